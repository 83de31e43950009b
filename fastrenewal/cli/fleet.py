"""``fastrenewal fleet``."""

from pathlib import Path
from typing import Annotated

import typer

import fastrenewal as fr

from .. import reports, tables
from ..tables.options import ReaderOptions
from .options import (
    ByMode,
    DiscountRate,
    FittedLaw,
    FixedShape,
    Interest,
    Out,
    Scheduler,
    Threads,
    WaitForWorkers,
    cluster,
)
from .reading import pairs, reads_tables


@reads_tables
def fleet(
    reader: ReaderOptions,
    file: Annotated[
        Path, typer.Argument(help="A table of asset, shape, scale, preventive_cost, failure_cost.")
    ],
    out: Out = None,
    report: Annotated[
        Path | None, typer.Option(help="Write a page for a manager to this .html file.")
    ] = None,
    records: Annotated[
        Path | None, typer.Option(help="Fit each asset's lifetime to these failure records.")
    ] = None,
    distribution: FittedLaw = "weibull",
    shape: FixedShape = None,
    by: ByMode = None,
    policy: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="block, age or minimal-repair, for rows that name none.  [default: block]"
        ),
    ] = None,
    budget: Annotated[
        float | None, typer.Option(help="The most to spend on planned replacements per unit of time.")
    ] = None,
    setup_cost: Annotated[
        float | None, typer.Option(help="The cost of one visit, shared by the rows with the same group.")
    ] = None,
    discount_rate: DiscountRate = None,
    interest: Interest = None,
    intervals: Annotated[
        str | None, typer.Option(metavar="LIST", help="Allow only these intervals: 30,90,180,365.")
    ] = None,
    tolerance: Annotated[
        float, typer.Option(help="The band holds the intervals that cost at most this share above the best.")
    ] = 0.05,
    exchange_rate: Annotated[
        list[str] | None,
        typer.Option(metavar="CURRENCY=RATE", help="What one of a currency is worth: SEK=0.09. Repeatable."),
    ] = None,
    scheduler: Scheduler = None,
    wait_for_workers: WaitForWorkers = 30,
    threads: Threads = None,
) -> None:
    """Find the best replacement interval for every asset of a fleet.

    Optional columns: distribution, policy, count, group, current_interval, usage_per_year, failure_free_time,
    discount_rate, preventive_downtime, failure_downtime, downtime_cost, min_availability,
    max_failure_probability, max_interval; mean_life can stand for scale.

    Exits with 0; with 1 if some rows are invalid (the others are planned); with 2 if it cannot run, or
    must ask how to read a file.
    """
    if out:
        tables.check_table_destination(out, file, records, report)
    rates = pairs("--exchange-rate", "SEK=0.09", exchange_rate)
    reader["exchange_rate"] = {currency: _rate(rate) for currency, rate in rates.items()}
    with cluster(scheduler, wait_for_workers) as executor, reports.reading.collecting() as reading:
        plan = fr.plan_fleet(
            file,
            records=records,
            distribution=distribution,
            by=by,
            shape=shape,
            policy=policy,
            budget=budget,
            setup_cost=setup_cost,
            discount_rate=discount_rate,
            interest=interest,
            intervals=_intervals(intervals),
            tolerance=tolerance,
            report=report,
            executor=executor,
            threads=threads,
            **reader,
        )
    if out:
        tables.write_table(plan, out, reports.plan.notes(plan, reading))
    reports.plan.show(plan, reading, tolerance, out)
    raise typer.Exit(1 if (plan.status == fr.Status.INVALID).any() else 0)


def _rate(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ValueError(f"--exchange-rate needs a number, as in SEK=0.09, got {text!r}") from None


def _intervals(text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(each) for each in text.replace(",", " ").split()]
    except ValueError:
        raise ValueError(f"--intervals must be numbers such as 30,90,180,365, got {text!r}") from None
