"""``fastrenewal renewal``."""

import math
from typing import Annotated

import typer

import fastrenewal as fr

from .._figures import figure
from ..reports.terminal import say, show_table
from .options import Out, Plot, check_outputs, takes_lifetime, write_outputs

_MOST_ROWS_BESIDE_A_FILE = 50


@takes_lifetime
def renewal(
    life: "fr.Lifetime",
    horizon: Annotated[
        float | None, typer.Option(help="The last time.  [default: about 5 mean lives]")
    ] = None,
    points: Annotated[int, typer.Option(help="Tabulate at 0 and this many even times after it.")] = 20,
    age: Annotated[float, typer.Option(help="The age of the first unit at time 0.")] = 0.0,
    tol: Annotated[float, typer.Option(help="The error allowed, relative to max(1, H).")] = 1e-10,
    out: Out = None,
    plot: Plot = None,
) -> None:
    """Tabulate H(t), the expected number of failures by time t, with its density and variance."""
    check_outputs(out, plot)
    if points < 1:
        raise ValueError(f"--points must be at least 1, got {points}")
    function = fr.renewal(life, _round_horizon(life) if horizon is None else horizon, tol=tol, age=age)
    table = fr.studies.renewal_table(function, points)
    subject = f"{life!r}, from age {age:g}" if age else repr(life)
    write_outputs(table, out, lambda: fr.plots.renewal(function, title=subject), plot)

    say(subject)
    if not out or len(table) <= _MOST_ROWS_BESIDE_A_FILE:
        digits = min(max(round(-math.log10(tol)), 3), 15)
        rows = ([figure(value, digits) for value in row] for row in table.itertuples(index=False))
        show_table(list(table.columns), rows, text_columns=0)
    say(f"Estimated error of H: {function.error:.0e} times max(1, H).")


def _round_horizon(life: "fr.Lifetime") -> float:
    return float(f"{5 * life._mean_or_median():.1g}")
