"""``fastrenewal availability``."""

import math
from typing import Annotated

import typer

import fastrenewal as fr

from .. import lifetimes, reports, solvers, tables
from .._core.deferred import pandas
from .options import Out, Plot, check_outputs, check_points, named_law, takes_lifetime, usual_horizon


@takes_lifetime
def availability(
    life: "fr.Lifetime",
    repair_time: Annotated[float | None, typer.Option(help="The fixed time that each repair takes.")] = None,
    repair_distribution: Annotated[
        str | None, typer.Option(help="The law of a repair time that varies; any that --distribution takes.")
    ] = None,
    repair_shape: Annotated[float | None, typer.Option(help="That law's shape.")] = None,
    repair_scale: Annotated[
        float | None, typer.Option(help="That law's scale, in the unit of --scale.")
    ] = None,
    horizon: Annotated[
        float | None, typer.Option(help="The last time.  [default: about 5 mean lives and repairs]")
    ] = None,
    points: Annotated[int, typer.Option(help="Tabulate at 0 and this many even times after it.")] = 20,
    out: Out = None,
    plot: Plot = None,
) -> None:
    """Tabulate A(t), the chance that a repaired unit is up at time t, with its mean since time 0."""
    check_outputs(out, plot)
    check_points(points)
    repair = _repair(repair_time, repair_distribution, repair_shape, repair_scale)
    if horizon is None:
        cycle = lifetimes.traits.mean_or_median(life)
        cycle += repair if isinstance(repair, float) else lifetimes.traits.mean_or_median(repair)
        horizon = usual_horizon(cycle)
    function = fr.availability(life, repair, horizon)
    columns = solvers.tabulate_availability(function, points)
    subject = f"{life!r}, repair time {repair!r}"
    if out:
        tables.write_table(pandas.DataFrame(columns), out)
    if plot:
        fr.plots.save(fr.plots.availability(function, title=subject), plot)
    reports.availability.show(subject, columns, function.limit, function.error, is_saved=bool(out))


def _repair(
    time: float | None, distribution: str | None, shape: float | None, scale: float | None
) -> "fr.Lifetime | float":
    if time is not None:
        if (distribution, shape, scale) != (None, None, None):
            raise ValueError(
                "--repair-time takes the place of --repair-distribution, --repair-shape and --repair-scale"
            )
        if not 0 <= time < math.inf:
            raise ValueError(f"--repair-time must be non-negative and finite, got {time}")
        return time
    if distribution is None or scale is None:
        raise ValueError(
            "give --repair-time, or --repair-distribution with --repair-scale and any --repair-shape"
        )
    for flag, value in ("--repair-shape", shape), ("--repair-scale", scale):
        if value is not None and not 0 < value < math.inf:
            raise ValueError(f"{flag} must be positive and finite, got {value}")
    return named_law(distribution, shape, scale, prefix="--repair-")
