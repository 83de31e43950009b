"""``fastrenewal renewal``."""

from typing import Annotated, Any

import typer

import fastrenewal as fr

from .. import lifetimes, reports, solvers, tables
from .._core.deferred import pandas
from .options import Out, Plot, check_outputs, check_points, takes_lifetime, usual_horizon


@takes_lifetime
def renewal(
    life: "fr.Lifetime",
    horizon: Annotated[
        float | None, typer.Option(help="The last time.  [default: about 5 mean lives]")
    ] = None,
    points: Annotated[int, typer.Option(help="Tabulate at 0 and this many even times after it.")] = 20,
    age: Annotated[float, typer.Option(help="The age of the first unit at time 0.")] = 0.0,
    restoration: Annotated[
        float,
        typer.Option(help="The share of age that a repair removes: 1 is as good as new, 0 as bad as old."),
    ] = 1.0,
    kijima: Annotated[
        int, typer.Option(help="A repair acts on the age since the last repair (1), or on all age (2).")
    ] = 1,
    tol: Annotated[
        float | None,
        typer.Option(
            help="The error allowed, relative to max(1, H).  [default: 1e-10; 1e-6 with --kijima 2]"
        ),
    ] = None,
    out: Out = None,
    plot: Plot = None,
) -> None:
    """Tabulate H(t), the expected number of failures by time t, with its density and variance."""
    check_outputs(out, plot)
    check_points(points)
    if horizon is None:
        horizon = usual_horizon(lifetimes.traits.mean_or_median(life))
    accuracy: dict[str, Any] = {} if tol is None else {"tol": tol}
    function = fr.renewal(life, horizon, age=age, restoration=restoration, kijima=kijima, **accuracy)
    columns = solvers.tabulate_curves(function, points)
    subject = f"{life!r}, from age {age:g}" if age else repr(life)
    if restoration < 1:
        subject += f", restoration {restoration:g} in Kijima's model {kijima}"
    if out:
        tables.write_table(pandas.DataFrame(columns), out)
    if plot:
        fr.plots.save(fr.plots.renewal(function, title=subject), plot)
    reports.renewal.show(subject, columns, function.error, function._tol, is_saved=bool(out))
