"""``fastrenewal sweep``."""

from pathlib import Path
from typing import Annotated, Any

import typer

import fastrenewal as fr

from .. import reports, sweeps, tables
from ..plots.files import file_format
from ..reports.terminal import notify
from .options import Plot, Scheduler, Threads, WaitForWorkers, cluster


def sweep(
    spec: Annotated[Path, typer.Argument(help="A TOML file with job, distribution and [grid].")],
    out: Annotated[
        Path | None, typer.Option(help="A folder for the results; the same command resumes it.")
    ] = None,
    plot: Plot = None,
    value: Annotated[str | None, typer.Option(help="The result to plot.  [default: the job's first]")] = None,
    scheduler: Scheduler = None,
    wait_for_workers: WaitForWorkers = 30,
    threads: Threads = None,
) -> None:
    """Evaluate a job over the product of a grid's axes.

    The job is {jobs}. An axis is a value, a list or a range such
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
    with cluster(scheduler, wait_for_workers) as executor:
        result: Any = fr.sweep(
            checked.job,
            checked.axes,
            distribution=checked.distribution,
            out=out,
            executor=executor,
            threads=threads,
        )

    stored = isinstance(result, fr.SweepFolder)
    reports.sweep.show(result.chunks if stored else lambda *_: iter([result]), checked.points, out)
    if plot:
        fr.plots.save(fr.plots.sweep(result.overview() if stored else result, value), plot)
