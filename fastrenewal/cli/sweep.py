"""``fastrenewal sweep``."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Any

import typer

import fastrenewal as fr

from .. import sweeps, tables
from .._figures import figure
from ..plots.files import file_format
from ..reports.terminal import notify, say, show_table
from .options import Plot, Scheduler, Threads, cluster

_SHOWN_ROWS = 20


def sweep(
    spec: Annotated[Path, typer.Argument(help="A TOML file with job, distribution and [grid].")],
    out: Annotated[
        Path | None, typer.Option(help="A folder for the results; the same command resumes it.")
    ] = None,
    plot: Plot = None,
    value: Annotated[str | None, typer.Option(help="The result to plot.  [default: the job's first]")] = None,
    scheduler: Scheduler = None,
    threads: Threads = None,
) -> None:
    """Evaluate a job over the product of a grid's axes.

    Jobs: block, age, minimal-repair, renewal, spares, scheme. An axis is a value, a list or a range such
    as {start = 2, stop = 200, num = 400, spacing = "log"}.

    Exits with 0 once every point has a row, invalid ones too; with 2 if it cannot run.
    """
    checked = sweeps.spec.Spec.read(spec)
    if value and value not in checked.results:
        raise ValueError(f"--value must be one of {', '.join(checked.results)}, got {value!r}")
    if plot:
        file_format(plot)
        if not (out and plot.resolve().parent == out.resolve()):
            tables.check_destination(plot, spec)
        elif not plot.name.startswith("_"):
            raise ValueError(
                f"a plot inside {out} needs a leading underscore, or pandas would read it as a chunk"
            )
    lengths = " x ".join(f"{len(axis):,} {name}" for name, axis in checked.axes.items())
    notify(f"{checked.points:,} points: {lengths}")
    with cluster(scheduler) as executor:
        result: Any = sweeps.running.run(checked, out, executor, threads)

    stored = isinstance(result, fr.SweepFolder)
    top = (next(result.chunks()) if stored else result).head(_SHOWN_ROWS).drop(columns="message")
    cells = (
        [cell if isinstance(cell, str) else figure(cell) for cell in row] for row in top.to_numpy(object)
    )
    show_table(list(top.columns), cells, text_columns=0)
    if checked.points > _SHOWN_ROWS:
        say(
            f"... and {checked.points - _SHOWN_ROWS:,} more rows; "
            + (f"see {out}" if out else "--out stores them")
        )
    statuses: Counter[str] = Counter()
    causes: list[str] = []
    for part in result.chunks(["status", "message"]) if stored else [result]:
        statuses += part.status.value_counts().to_dict()
        causes = causes or part.message[part.status == "invalid"].head(1).tolist()
    say(", ".join(f"{count:,} {status}" for status, count in statuses.items()))
    if causes:
        notify(f"The first invalid point: {causes[0]}")
    if plot:
        fr.plots.save(fr.plots.sweep(result.overview() if stored else result, value), plot)
