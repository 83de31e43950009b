"""``fastrenewal fleet``."""

from pathlib import Path
from typing import Annotated

import typer

import fastrenewal as fr

from .. import tables
from .terminal import figure, notify, percent, say, show_table


def fleet(
    file: Annotated[
        Path, typer.Argument(help="A table of asset, shape, scale, preventive_cost, failure_cost.")
    ],
    out: Annotated[Path | None, typer.Option(help="Write the plan to this file.")] = None,
) -> None:
    """Find the best replacement interval for every asset of a fleet.

    Exits with 0; with 1 if some rows are invalid (the others are planned); with 2 if it cannot run.
    """
    if out:
        tables.check_destination(out, file)
    plan = fr.plan_fleet(file)
    if out:
        tables.write_table(plan, out)
    rows = zip(
        plan.asset,
        plan.status,
        map(figure, plan.interval),
        map(figure, plan.cost_rate),
        map(percent, plan.saving),
        strict=True,
    )
    show_table(["asset", "status", "interval", "cost rate", "saving"], rows, text_columns=2)
    say(", ".join(f"{count} {status}" for status, count in plan.status.value_counts().items()))
    invalid = plan.message[plan.status == fr.Status.INVALID]
    for message in invalid:
        notify(message)
    raise typer.Exit(1 if len(invalid) else 0)
