"""``fastrenewal forecast``."""

from typing import Annotated, Any

import typer

import fastrenewal as fr

from .. import reports, tables
from .options import Out, Plot, check_outputs
from .planning import FleetFile, plans_fleet


@plans_fleet
def forecast(
    options: dict[str, Any],
    file: FleetFile,
    horizon: Annotated[str, typer.Option(metavar="TIME", help="How far to look: 730, or '2 years'.")],
    period: Annotated[str, typer.Option(metavar="TIME", help="The length of a period: 30, or month.")],
    use: Annotated[
        str, typer.Option(help="plan, current (each row's current_interval) or none (run to failure).")
    ] = "plan",
    by: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="asset or group.  [default: in total]")
    ] = None,
    service_level: Annotated[float, typer.Option(help="The chance with which the spares must last.")] = 0.95,
    out: Out = None,
    plot: Plot = None,
    fit_by: Annotated[
        str | None, typer.Option(metavar="mode", help="Fit each failure mode by itself.")
    ] = None,
) -> None:
    """Forecast failures, planned work, cost and spares from the ages that the units have today.

    The table is that of the command fleet. Ages come from its column current_age, or from the survivors in
    --records. With --as-of, the periods are dates.

    Exits with 0; with 1 if some rows are invalid and left out; with 2 if it cannot run, or must ask.
    """
    check_outputs(out, plot, file, options["records"], *options["lifetimes"].values())
    with reports.notes.collecting() as reading:
        table = fr.forecast(
            file, horizon, period, use=use, by=by, service_level=service_level, fit_by=fit_by, **options
        )
    if out:
        notes = [*reports.notes.lines(reading), *reports.forecast.summary(table, reading, use)]
        tables.write_table(table, out, notes, [reports.forecast.sheet(table)])
    if plot:
        names = reports.forecast.USES[use], ""
        fr.plots.save(
            fr.plots.forecast(table, names=names, time_unit=reading.time_unit, title=file.name), plot
        )
    reports.forecast.show(table, reading, use, out)
    raise typer.Exit(1 if table.attrs["invalid_rows"] else 0)
