"""``fastrenewal fleet``."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import fastrenewal as fr

from .. import tables
from .._figures import figure, percent, stretch
from .options import Out, Scheduler, Threads, cluster
from .reading import Columns, Decimal, Encoding, Sheet, reader_options
from .terminal import notify, say, show_table

if TYPE_CHECKING:
    import pandas as pd

_SHOWN_ROWS = 30
_SHOWN_MESSAGES = 10


def fleet(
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
    budget: Annotated[
        float | None, typer.Option(help="The most to spend on planned replacements per unit of time.")
    ] = None,
    setup_cost: Annotated[
        float | None, typer.Option(help="The cost of one visit, shared by the rows with the same group.")
    ] = None,
    tolerance: Annotated[
        float, typer.Option(help="The band holds the intervals that cost at most this share above the best.")
    ] = 0.05,
    sheet: Sheet = None,
    column: Columns = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    scheduler: Scheduler = None,
    threads: Threads = None,
) -> None:
    """Find the best replacement interval for every asset of a fleet.

    Optional columns: distribution, policy (block, age, minimal-repair), count, group, current_interval.

    Exits with 0; with 1 if some rows are invalid (the others are planned); with 2 if it cannot run.
    """
    if out:
        tables.check_table_destination(out, file, records, report)
    with cluster(scheduler) as executor:
        plan = fr.plan_fleet(
            file,
            records=records,
            budget=budget,
            setup_cost=setup_cost,
            tolerance=tolerance,
            report=report,
            executor=executor,
            threads=threads,
            **reader_options(sheet, column, decimal, encoding),
        )
    if out:
        tables.write_table(plan, out)
    _show_rows(plan.head(_SHOWN_ROWS), tolerance)
    if len(plan) > _SHOWN_ROWS:
        say(
            f"... and {len(plan) - _SHOWN_ROWS:,} more rows; "
            + (f"see {out}" if out else "--out writes them all")
        )
    say()
    say(
        ", ".join(f"{count:,} {status}" for status, count in plan.status.value_counts().items()) or "No rows."
    )
    invalid = plan.status == fr.Status.INVALID
    if not invalid.all():
        _show_totals(plan.attrs, partial=invalid.any())
    notes = plan[["asset", "message"]][~invalid & (plan.message != "")]
    _notify_first(
        [f"{asset}: {note}" for asset, note in notes.head(_SHOWN_MESSAGES).to_numpy()], len(notes), "notes"
    )
    _notify_first(plan.message[invalid].head(_SHOWN_MESSAGES).tolist(), invalid.sum(), "invalid rows")
    raise typer.Exit(1 if invalid.any() else 0)


def _show_rows(top: "pd.DataFrame", tolerance: float) -> None:
    columns = {"asset": top.asset, "status": top.status, "interval": map(figure, top.interval)}
    if "setup_cost_rate" in top.attrs:
        columns["visits"] = map(_visits, top.multiple, top.base_interval)
    columns[f"within {100 * tolerance:g}%"] = map(stretch, top.interval_low, top.interval_high)
    columns |= {"cost rate": map(figure, top.cost_rate), "saving": map(percent, top.saving)}
    if "current_cost_rate" in top.attrs:
        columns["vs current"] = map(percent, top.saving_vs_current)
    show_table(list(columns), zip(*columns.values(), strict=True), text_columns=2)


def _visits(multiple: float, base: float) -> str:
    if math.isnan(multiple):
        return ""
    return "never" if multiple == math.inf else f"{multiple:.0f} x {figure(base)}"


def _show_totals(totals: dict[str, float], partial: bool) -> None:
    def saves(share: float, words: str) -> str:
        return (
            ""
            if math.isnan(share)
            else f"the plan {'saves' if share >= 0 else 'adds'} {percent(abs(share))}{words}"
        )

    lines = [
        ("cost", "cost_rate", ""),
        ("cost if run to failure", "run_to_failure_cost_rate", saves(totals["saving"], "")),
        (
            "cost at current intervals",
            "current_cost_rate",
            saves(totals.get("saving_vs_current", math.nan), " on the rows that have one")
            + (", set-up costs apart" if "setup_cost_rate" in totals else ""),
        ),
        ("planned replacements", "planned_rate", ""),
        ("expected failures", "failure_rate", ""),
        ("planned spending", "planned_spending", ""),
        ("set-up costs", "setup_cost_rate", "part of the cost and of the planned spending"),
        ("lower bound", "lower_bound", "no plan of shared visits costs less"),
        ("budget", "budget", ""),
        ("dual bound", "dual_bound", "no plan within the budget costs less"),
        ("gap to the bound", "gap", ""),
        ("one more unit of budget saves", "marginal_saving", "at the margin"),
    ]
    say(f"Totals for {'the valid rows' if partial else 'the fleet'}, per unit of time:")
    shown = [(label, figure(totals[name]), remark) for label, name, remark in lines if name in totals]
    width = max(len(label) + len(value) for label, value, _ in shown) + 2
    for label, value, remark in shown:
        say(f"  {label}{value.rjust(width - len(label))}  {remark}")


def _notify_first(first: list[str], count: int, what: str) -> None:
    for message in first:
        notify(message)
    if count > len(first):
        notify(f"... and {count - len(first):,} more {what}; see the plan's column message")
