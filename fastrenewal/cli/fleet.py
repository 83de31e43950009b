"""``fastrenewal fleet``."""

from pathlib import Path
from typing import Annotated, Any

import typer

import fastrenewal as fr

from .. import reports
from .options import Bom, ByMode, Out, Scheduler, WaitForWorkers, cluster, typed
from .planning import FleetFile, plans_fleet
from .table_options import Verbose


@plans_fleet
def fleet(
    options: dict[str, Any],
    file: FleetFile,
    compare: Annotated[
        Path | None, typer.Option(metavar="PLAN", help="Say what changed since this earlier plan.")
    ] = None,
    out: Out = None,
    bom: Bom = False,
    report: Annotated[
        Path | None, typer.Option(help="Write a page for a manager to this .html file.")
    ] = None,
    work_list: Annotated[
        Path | None, typer.Option(help="Write the units that are due, most urgent first, to this table.")
    ] = None,
    horizon: Annotated[
        str | None, typer.Option(metavar="TIME", help="How far the work list and any forecast go.")
    ] = None,
    period: Annotated[
        str | None, typer.Option(metavar="TIME", help="The length of the forecast's periods.")
    ] = None,
    tolerance: Annotated[
        float | None,
        typer.Option(
            help="The band holds the intervals that cost at most this share above the best.  [default: 0.05]"
        ),
    ] = None,
    service_level: Annotated[
        float | None, typer.Option(help="The chance with which a stock must last.  [default: 0.95]")
    ] = None,
    by: ByMode = None,
    scheduler: Scheduler = None,
    wait_for_workers: WaitForWorkers = 30,
    verbose: Verbose = False,
) -> None:
    """Find the best replacement interval for every asset of a fleet.

    Exits with 0; with 1 if some rows are invalid (the others are planned); with 2 if it cannot run, or
    must ask how to read a file.
    """
    options |= {
        "by": by,
        "tolerance": tolerance,
        "service_level": service_level,
        "compare": compare,
        "out": out,
        "bom": bom,
        "report": report,
        "work_list": work_list,
        "horizon": horizon,
        "period": period,
    }
    with cluster(scheduler, wait_for_workers) as executor, reports.notes.collecting() as reading:
        reading.wants_most_urgent = True
        plan = fr.plan_fleet(file, executor=executor, **typed(options))
    named = reports.conditions.with_conditions(plan, reading)
    reports.plan.show(named, reading, verbose=verbose)
    raise typer.Exit(1 if plan["interval"].isna().any() else 0)
