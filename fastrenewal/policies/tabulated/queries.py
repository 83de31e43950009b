"""What can be asked of a batch's rows. Each query declares its kernel, whose arguments name its columns."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import fastrenewal_kernels as kernels

from ..._core.checks import Array
from . import located

Kernel = Callable[..., int]
Trivial = tuple[np.ndarray, list[Any]]  # The rows that need no table, and their results.

# The columns with a dimension, which a change of the unit of time alters.
TIMES = frozenset({"intervals", "lows", "highs", "afters"})
RATES = frozenset({"rates", "levels", "never_costs"})


@dataclass(frozen=True)
class Query:
    """A kernel and how it is served. A kernel is looked up on use, so that Numba loads late."""

    kernel: Callable[[], Kernel]
    formulas: Callable[[], Kernel]  # What answers for a Weibull law with a location.
    times: int  # The results are this many times,
    rates: int  # and then this many rates.
    discounts: bool = False  # The kernel then needs the tables' quadrature rules.
    trivial: Callable[..., Trivial] | None = None
    horizon_after_formulas: int = 0  # The tables to start from, for a row that those leave open.


def _no_plan_pays(limits: Array, never_pays: np.ndarray, failure_costs: Array, **_: Array) -> Trivial:
    return never_pays | (limits == 0), [math.inf, 0.0, limits, limits * failure_costs, limits * failure_costs]


def _nothing_is_planned(limits: Array, intervals: Array, **_: Array) -> Trivial:
    return intervals == math.inf, [0.0, limits]


def _no_band_is_sought(levels: Array, **_: Array) -> Trivial:
    return ~(levels > 0), [math.inf, math.inf]


# The interval, the planned and the failure rate, and in money the cost rate and that of running to failure.
OPTIMA = Query(lambda: kernels.optima.solve, lambda: located.optima, times=1, rates=4, trivial=_no_plan_pays)
# The low and the high end of the band around an interval.
BANDS = Query(
    lambda: kernels.bands.solve,
    lambda: located.bands,
    times=2,
    rates=0,
    trivial=_no_band_is_sought,
    horizon_after_formulas=1,  # Such a band is seldom settled within the first life.
)
# The planned and the failure rate at an interval.
COST_RATES = Query(
    lambda: kernels.cost_rates.solve,
    lambda: located.cost_rates,
    times=0,
    rates=2,
    trivial=_nothing_is_planned,
)
# The same two, discounted.
DISCOUNTED_RATES = Query(
    lambda: kernels.discounted_rates.solve, lambda: located.discounted_rates, times=0, rates=2, discounts=True
)
# The interval of the lowest local minimum between two others, and the two discounted rates there.
VALLEYS = Query(
    lambda: kernels.valleys.solve, lambda: kernels.located.valleys, times=1, rates=2, discounts=True
)
# The two ends of the first range of intervals that costs at most a level.
SPANS = Query(lambda: kernels.spans.solve, lambda: kernels.located.spans, times=2, rates=0, discounts=True)
