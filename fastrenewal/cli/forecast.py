"""``fastrenewal forecast``."""

from typing import Annotated, Any

import typer

import fastrenewal as fr

from .. import reports, tables
from ..tables.options import input_files
from .options import Bom, Out, Plot, check_outputs, typed
from .planning import FleetFile, plans_fleet
from .table_options import Verbose


@plans_fleet
def forecast(
    options: dict[str, Any],
    file: FleetFile,
    horizon: Annotated[
        str | None, typer.Option(metavar="TIME", help='How far to look: 730, or "2 years".')
    ] = None,
    period: Annotated[
        str | None, typer.Option(metavar="TIME", help="The length of a period: 30, or month.")
    ] = None,
    use: Annotated[
        str | None,
        typer.Option(
            help="plan (the default), current (each row's current_interval) or none (run to failure)."
        ),
    ] = None,
    by: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="asset or group.  [default: in total]")
    ] = None,
    service_level: Annotated[
        float | None, typer.Option(help="The chance with which the spares must last.  [default: 0.95]")
    ] = None,
    out: Out = None,
    bom: Bom = False,
    plot: Plot = None,
    fit_by: Annotated[
        str | None, typer.Option(metavar="mode", help="Fit each failure mode by itself.")
    ] = None,
    verbose: Verbose = False,
) -> None:
    """Forecast failures, planned work, cost and spares from the ages that the units have today.

    The table is that of the command fleet. Ages come from its column current_age, or from the survivors in
    --records. With --as-of, the periods are dates. --horizon and --period must be given.

    Exits with 0; with 1 if some rows are invalid and left out; with 2 if it cannot run, or must ask.
    """
    check_outputs(out, plot, file, *input_files(options))
    options |= {"horizon": horizon, "period": period, "use": use, "by": by, "fit_by": fit_by}
    with reports.notes.collecting() as reading:
        reading.wants_stocks = True
        table = fr.forecast(file, **typed(options | {"service_level": service_level}))
    check_outputs(out, plot, *input_files(reading.arguments))  # The settings may have named more.
    use = reading.arguments["use"]
    if out:
        notes = [*reports.forecast.summary(table, reading, use), *reports.notes.lines(reading)]
        tables.write_table(table, out, notes, reports.forecast.sheets(table, reading), bom=bom)
    if plot:
        names = reports.forecast.USES[use], ""
        shown = reports.forecast.without_pooled_stocks(table, reading.stocks)
        fr.plots.save(
            fr.plots.forecast(shown, names=names, time_unit=reading.time_unit, title=file.name), plot
        )
    reports.forecast.show(table, reading, use, out, verbose)
    reports.notes.show_account(reading, verbose, out, plot)
    raise typer.Exit(1 if table.attrs["invalid_rows"] else 0)
