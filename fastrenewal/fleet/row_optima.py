"""Each row planned by itself: a pure function of one chunk of rows, so that chunks can run anywhere."""

from dataclasses import dataclass
from functools import partial

import numpy as np

import fastrenewal_kernels as kernels

from .._core.checks import Array
from .._core.executors import Executor, completed
from .._core.progress import progress
from ..policies.schedule import Schedule
from .asset_arrays import AssetArrays
from .cost_curves import FleetCostCurves

CHUNK = 250_000


@dataclass(frozen=True)
class RowOptima:
    """What is known of each row. Cost rates are for one unit."""

    schedule: Schedule
    low: Array
    high: Array
    run_to_failure_cost_rate: Array
    current_cost_rate: Array
    doubtful_band: np.ndarray
    doubtful_current: np.ndarray


def optimise_rows(rows: AssetArrays, tolerance: float, threads: int, executor: Executor | None) -> RowOptima:
    """Plan every row, in chunks whose boundaries depend only on the number of rows."""
    low, high, baseline, current = np.empty((4, len(rows)))
    doubtful_band, doubtful_current = np.empty((2, len(rows)), bool)
    whole = RowOptima(
        Schedule.blank(len(rows)), low, high, baseline, current, doubtful_band, doubtful_current
    )
    chunks = ((chunk, rows[chunk]) for chunk in kernels.threads.chunks(len(rows), CHUNK))
    # Locally the threads share one chunk at a time, which takes less memory than a chunk for each.
    task = partial(_plan_chunk, tolerance, threads if executor is None else 1)
    with progress("Planning", len(rows)) as advance, completed(task, chunks, executor, 1) as results:
        for (chunk, _), part in results:
            whole.schedule[chunk] = part.schedule
            for name in vars(whole).keys() - {"schedule"}:
                getattr(whole, name)[chunk] = getattr(part, name)
            advance(part.low.size)
    return whole


def _plan_chunk(tolerance: float, threads: int, chunk: tuple[slice, AssetArrays]) -> RowOptima:
    """Find each row's optimum, its band and the cost of its current interval."""
    _, rows = chunk
    with np.errstate(all="ignore"):
        curves = FleetCostCurves(rows, threads)
        best = curves.optimum()
        low, high, doubtful_band = curves.band(best, tolerance)
        current = _current(curves)
        baseline, current_cost_rate = curves.run_to_failure_cost_rate, rows.cost_rate(current)
    return RowOptima(best, low, high, baseline, current_cost_rate, doubtful_band, current.doubtful)


def _current(curves: FleetCostCurves) -> Schedule:
    rows, result = curves.rows, Schedule.blank(len(curves.rows))
    given = np.flatnonzero(~np.isnan(rows.current_interval))
    result[given] = curves.schedule_at(given, rows.current_interval[given])
    return result
