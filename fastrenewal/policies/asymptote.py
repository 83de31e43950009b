"""Very long intervals under a policy whose failures ripple about a straight line."""

import numpy as np

from .._core.checks import Array
from .._core.deferred import special
from .schedule import Schedule

SEARCHED_LIVES = 64  # A search takes H to be a straight line beyond this many mean lives.


def continued(known: Schedule, intervals: Array, limits: Array, rates: Array) -> Schedule:
    """Lengthen a schedule to `intervals`, with failures at their limiting rates; the result is doubtful."""
    share = known.interval / intervals
    failure_rate = limits + (known.failure_rate - limits) * share
    known_length, length = (t * special.exprel(-rates * t) for t in (known.interval, intervals))
    discounted = (
        np.exp(-rates * intervals) / length,
        limits + (known.discounted_failure_rate - limits) * known_length / length,
    )
    doubtful = np.ones(intervals.size, bool)
    return Schedule(intervals, known.planned_rate * share, failure_rate, doubtful, np.transpose(discounted))
