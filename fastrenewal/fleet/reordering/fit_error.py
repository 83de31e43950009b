"""The demand in a lead time under the other laws that the records allow, as for ``spares_predictive``."""

import math
from typing import NamedTuple

import numpy as np

from ..._core.checks import Array
from ...solvers.counting.mixed_counts import MixedCounts
from ...solvers.counting.windows import WindowMoments
from ..forecasting.alternatives import Alternatives
from ..forecasting.rough_failures import RoughFailures
from ..rows import Rows

DRAWS = 377  # A Fibonacci number, which spreads the most evenly.
_SETTLED_CYCLES = 12  # Failures are counted from so many lives or intervals to twice as many.
_SLIGHT = 0.02  # As a share of the alternatives' median, failures too few to give a ratio.


class LikelyDemand(NamedTuple):
    """The `means` of a demand under laws with these `weights`."""

    weights: Array
    means: Array

    def quantile(self, fitted: WindowMoments, level: float) -> int:
        """Return the stock, if each law keeps the fitted one's ratios: between phases, and of variance."""
        means, variances = (each[:, 0] for each in fitted)
        ones = np.ones(means.size)
        profile = means / means[-1] if means[-1] > 0 else ones
        dispersions = np.divide(variances, means, out=ones.copy(), where=means > 0)
        stocks = []
        for cases in (slice(-1), slice(-1, None)):
            mixed = np.outer(profile[cases], self.means)
            weights = np.broadcast_to(self.weights / len(mixed), mixed.shape)
            components = weights, mixed, mixed * dispersions[cases, None]
            counts = MixedCounts(*(each.reshape(1, -1) for each in components))
            stocks.append(int(counts.condensed().quantile(level)[0]))
        return max(stocks)


def likely_demand(
    rows: Rows, row: int, interval: float, lead: float, failure_rate: float, laws: Alternatives
) -> LikelyDemand:
    """Return the long-run failures of a row's units in a `lead` of operating time, under other `laws`."""
    scale = rows.scale[row]
    if rows.policy_of(row).keeps_calendar and interval < math.inf:
        times = np.array([0.0, interval])
    else:
        times = (
            _SETTLED_CYCLES * min(interval, 1 / max(failure_rate, np.finfo(float).tiny)) * np.array([1, 2])
        )
    failures = RoughFailures(rows, row, interval / scale, laws)
    so_far = failures.so_far(np.zeros(1), np.array([interval / scale]), np.ones(1), times / scale)
    rates = np.diff(so_far)[:, 0].clip(0) / np.diff(times)
    slight = _SLIGHT * np.median(rates) + np.finfo(float).eps / scale
    corrected = rates[1:] * (failure_rate + slight) / (rates[0] + slight)
    return LikelyDemand(laws.weights, rows.count[row] * lead * corrected)
