"""Running a sweep, into memory or into a folder."""

import logging
import os
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, overload

import pandas as pd
import pyarrow as pa

import fastrenewal_kernels as kernels

from .._core import checks
from .._core.accuracy import warn_accuracy
from .._core.option_names import LawName
from .._core.running.executors import Executor, check_executor, completed
from .._core.running.machine import require_memory
from .._core.running.progress import progress
from . import chunks
from .delivery import deliver, receiving
from .folder import SweepFolder, claimed
from .jobs import JOBS
from .preparing import prepared
from .spec import AnySpec, FunctionSpec, Spec, columns_of

_MOST_IN_MEMORY = 100_000_000
_DEFAULT_LAW: LawName = "weibull"
_Function = Callable[..., Mapping[str, Any] | pd.DataFrame]


@overload
def sweep(
    job: str | _Function,
    grid: Mapping[str, Any],
    *,
    distribution: LawName = ...,
    out: None = ...,
    executor: Executor | None = ...,
    threads: int | None = ...,
) -> pd.DataFrame: ...
@overload
def sweep(
    job: str | _Function,
    grid: Mapping[str, Any],
    *,
    distribution: LawName = ...,
    out: str | os.PathLike[str],
    executor: Executor | None = ...,
    threads: int | None = ...,
) -> SweepFolder: ...
def sweep(
    job: str | _Function,
    grid: Mapping[str, Any],
    *,
    distribution: LawName = _DEFAULT_LAW,
    out: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
    threads: int | None = None,
) -> pd.DataFrame | SweepFolder:
    """Evaluate a job or a function at every point of the product of the grid's axes.

    Parameters
    ----------
    job : str or callable
        "block", "age", "minimal-repair", "imperfect-repair", "renewal", "spares" or "scheme"; or a
        function. That is called as ``job(**axes)`` with an array for each axis, of one value for each
        point of a chunk, and returns a mapping of names to arrays of that length. Each point's results
        must depend on that point alone. Several threads call it at once, and it gets some points more
        than once.
    grid : mapping
        The law's parameters and the job's arguments, by their names in the API. Each is a value, a list
        or a range such as ``{"start": 2, "stop": 200, "num": 400, "spacing": "log"}``. A function's axes
        have any names but ``status`` and ``message``, and hold numbers, booleans or text.
    distribution : str
        A named job's law, such as ``"weibull"``, ``"gamma"`` or ``"truncated-normal"``.
    out : path, optional
        A folder for the results. The same call resumes an interrupted sweep. Without it, a sweep may
        have 10⁸ points, if the memory holds them.
    executor : dask.distributed.Client or concurrent.futures.Executor, optional
        Where the chunks run, each on one thread. On one kind of CPU a named job's results are the same,
        bit for bit.
    threads : int, optional
        Without an executor, the chunks that run at once. By default, one for each core.

    Returns
    -------
    DataFrame, or with `out` a SweepFolder
        The axes in the grid's order, the last changing fastest; then the job's results, ``status`` and
        ``message``. A point that cannot be computed has the status ``invalid``.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> table = fr.sweep("block", {"shape": [-1, 2], "preventive_cost": 1, "failure_cost": [2, 10]})
    >>> table[["shape", "failure_cost", "interval", "status"]].round(4)
       shape  failure_cost  interval          status
    0   -1.0           2.0       NaN         invalid
    1   -1.0          10.0       NaN         invalid
    2    2.0           2.0       inf  run-to-failure
    3    2.0          10.0    0.3343         optimal
    >>> def median(shape):
    ...     return {"median": fr.Weibull(shape).ppf(0.5)}
    >>> fr.sweep(median, {"shape": [-1, 1]})[["shape", "median", "status"]].round(4)
       shape  median   status
    0     -1     NaN  invalid
    1      1  0.6931       ok
    """
    check_executor(executor)
    if isinstance(job, str) and threads is None and job in JOBS and JOBS[job].timed:
        threads = 1
    threads = checks.thread_count(threads)
    spec: AnySpec
    if not callable(job):
        spec = Spec.of(job, grid, distribution)
    elif distribution == _DEFAULT_LAW:
        spec = prepared(FunctionSpec.of(job, grid), None if out is None else Path(out), executor)
    else:
        raise ValueError("distribution is for the named jobs; a function makes its own laws")
    result: pd.DataFrame | SweepFolder
    if out is None:
        result, doubtful = _into_memory(spec, executor, threads)
    else:
        result, doubtful = _into_folder(spec, Path(out), executor, threads)
    if doubtful:
        warn_accuracy(f"{doubtful:,} of the points may miss the stated accuracy; see the column message")
    return result


def _into_memory(spec: AnySpec, executor: Executor | None, threads: int) -> tuple[pd.DataFrame, int]:
    if spec.points > _MOST_IN_MEMORY:
        raise ValueError(
            f"{spec.points:,} points are too many for memory; give out, a folder to write them to"
        )
    # The chunks and the table that they become are held at once, beside the threads' own work.
    needed = 16 * len(columns_of(spec)) * spec.points + 300 * min(spec.points, threads * spec.chunk_size)
    require_memory(f"{spec.points:,} points", needed, "give out, a folder to write them to")
    tables, parts = {}, kernels.threads.chunks(spec.points, spec.chunk_size)
    with (
        progress("Sweeping", spec.points) as advance,
        completed(partial(chunks.evaluate, spec), parts, executor, threads) as results,
    ):
        for points, table in results:
            tables[points.start] = table
            advance(len(table))
    doubtful = sum(map(chunks.count_doubtful, tables.values()))
    return chunks.to_frame(pa.concat_tables(tables.pop(start) for start in sorted(tables))), doubtful


def _into_folder(
    spec: AnySpec, out: Path, executor: Executor | None, threads: int
) -> tuple[SweepFolder, int]:
    with claimed(out, spec) as folder:
        sound, damaged = folder._tidy()
        if sound or damaged:
            logging.getLogger("fastrenewal").info(
                "Resuming: %d of %d chunks are done, %d damaged.", len(sound), folder._chunk_count, damaged
            )
        missing = (folder._points_of(index) for index in range(folder._chunk_count) if index not in sound)
        done, doubtful = sum(each.stop - each.start for each in map(folder._points_of, sound)), 0
        # A lone worker hands its chunks to this thread, so as not to stand idle while the disk syncs.
        is_alone = executor is None and threads == 1
        with (
            progress("Sweeping", spec.points, done) as advance,
            receiving(folder) as (destination, token),
            completed(
                partial(deliver, spec, destination, None if is_alone else token), missing, executor, threads
            ) as results,
        ):
            for points, (name, unwritten, doubtful_in_chunk) in results:
                if unwritten is not None:
                    destination._store(name, unwritten)
                doubtful += doubtful_in_chunk
                advance(points.stop - points.start)
    return folder, doubtful
