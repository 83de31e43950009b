"""The best interval for each row of a fleet table."""

import math

import numpy as np
import pandas as pd

from .. import _checks as checks
from .._accuracy import warn_accuracy
from .._progress import progress
from ..policies.curves import Curves
from ..policies.result import Status, saving
from ..tables import read_table
from ..tables.reading import Source
from .assets import REQUIRED, Assets

RESULTS = ("status", "interval", "cost_rate", "run_to_failure_cost_rate", "saving", "message")


def plan_fleet(table: Source, *, threads: int | None = None) -> pd.DataFrame:
    """Find the best replacement interval of every row of a fleet table.

    Parameters
    ----------
    table : DataFrame or path
        With the columns ``asset, shape, scale, preventive_cost, failure_cost``.
    threads : int, optional
        By default, every core that the process may use.

    Returns
    -------
    DataFrame
        The same rows in the same order, with ``status, interval, cost_rate, run_to_failure_cost_rate,
        saving, message``. A bad row is marked invalid, and the others are planned.
    """
    threads = checks.thread_count(threads)
    assets = Assets(read_table(table, REQUIRED))
    interval, cost_rate, baseline = np.full((3, assets.size), math.nan)
    doubtful = np.zeros(assets.size, bool)
    with progress("Planning", assets.valid.sum()) as advance:
        for batch in assets.batches(assets.valid):
            rows = batch.rows
            curves = Curves(batch.policy, batch.life, rows.shape, threads)
            best = curves.optimum(assets.ratio[rows])
            interval[rows], doubtful[rows] = best.interval, best.doubtful
            cost_rate[rows] = best.cost_rate(assets.ratio[rows]) * assets.failure_cost[rows]
            baseline[rows] = curves.limit * assets.failure_cost[rows]
            advance(rows.size)

    status = np.where(np.isinf(interval), Status.RUN_TO_FAILURE, Status.OPTIMAL)
    message = np.full(assets.size, "", object)
    message[doubtful] = "the result may miss its stated accuracy"
    if doubtful.any():
        warn_accuracy(f"{doubtful.sum()} rows may miss the stated accuracy; their messages say so")
    for row, causes in assets.faults.items():
        status[row], message[row] = (
            Status.INVALID,
            f"row {assets.table.row_numbers[row]}: {'; '.join(causes)}",
        )
    results = status, interval, cost_rate, baseline, saving(cost_rate, baseline), message
    frame = assets.frame().drop(columns=list(RESULTS), errors="ignore")
    return frame.assign(**dict(zip(RESULTS, results, strict=True)))
