"""Each row planned by itself: a pure function of one chunk of rows, so that chunks can run anywhere."""

from dataclasses import dataclass
from functools import partial

import numpy as np

import fastrenewal_kernels as kernels

from ..._core.checks import Array
from ..._core.running.executors import Executor, completed
from ..._core.running.progress import progress
from ...policies.schedule import Schedule
from ..rows import Rows
from .binding import binding_limits
from .curves import FleetCurves
from .limits import limits_of

CHUNK = 250_000


@dataclass(frozen=True)
class RowOptima:
    """Each row's best allowed interval, or NaN, and further `columns`; cost rates are for one unit."""

    schedule: Schedule
    columns: dict[str, np.ndarray]

    def __getitem__(self, rows: np.ndarray) -> "RowOptima":
        return RowOptima(self.schedule[rows], {name: column[rows] for name, column in self.columns.items()})


def optimise_rows(rows: Rows, tolerance: float, threads: int, executor: Executor | None) -> RowOptima:
    """Plan every row, in chunks whose boundaries depend only on the table."""
    whole = RowOptima(Schedule.blank(len(rows), rows.discount_rate is not None), {})
    slices = kernels.threads.chunks(len(rows), CHUNK // (1 + len(rows.intervals) // 4)) or [slice(0)]
    # Locally the threads share one chunk at a time, which takes less memory than a chunk for each.
    task = partial(_plan_chunk, tolerance, threads if executor is None else 1)
    chunks = ((chunk, rows[chunk]) for chunk in slices)
    with progress("Planning", len(rows)) as advance, completed(task, chunks, executor, 1) as results:
        for (chunk, _), part in results:
            whole.schedule[chunk] = part.schedule
            for name, column in part.columns.items():
                whole.columns.setdefault(name, np.empty(len(rows), column.dtype))[chunk] = column
            advance(part.schedule.interval.size)
    return whole


@np.errstate(all="ignore")
def _plan_chunk(tolerance: float, threads: int, chunk: tuple[slice, Rows]) -> RowOptima:
    """Find each row's optimum, its band, the cost of its current interval, and what its limits do."""
    _, rows = chunk
    curves = FleetCurves(rows, threads)
    best = free = curves.optimum()
    low, high, doubtful_band = curves.band(free, tolerance)
    current = _current(curves)
    columns: dict[str, np.ndarray] = {
        "interval_low": low,
        "interval_high": high,
        "run_to_failure_cost_rate": curves.run_to_failure_cost_rate,
        "current_cost_rate": rows.cost_rate(current),
        "doubtful_band": doubtful_band,
        "doubtful_current": current.doubtful,
    }
    if rows.failure_downtime is not None:
        never = curves.schedule_at(np.arange(len(rows)), np.full(len(rows), np.inf))
        columns["run_to_failure_availability"] = rows.availability(never)
        columns["current_availability"] = rows.availability(current)
        columns |= _most_available(rows, threads)
    if limits := limits_of(rows):
        best = curves.within(limits).optimum(free=free)
        columns["binding_limit"] = binding_limits(rows, best, free, threads)
        columns["limit_cost_rate"] = np.maximum(rows.cost_rate(best) - rows.cost_rate(free), 0.0)
    return RowOptima(best, columns)


def _current(curves: FleetCurves) -> Schedule:
    rows, result = curves.rows, curves.blank(len(curves.rows))
    given = np.flatnonzero(~np.isnan(rows.current_interval))
    result[given] = curves.schedule_at(given, rows.current_interval[given])
    return result


def _most_available(rows: Rows, threads: int) -> dict[str, Array]:
    best = FleetCurves(rows.by_downtime(), threads).optimum()
    highest = rows.availability(best)
    return {
        "best_availability": highest,
        "best_availability_interval": np.where(highest < 1, best.interval, np.nan),
    }
