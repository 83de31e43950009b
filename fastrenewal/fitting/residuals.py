"""The failures that a fitted law expects of some records, beside those that were seen."""

import math
from typing import NamedTuple

import numpy as np

from .._core.checks import Array
from .observations import Observations
from .selection import Selection


class HazardAges(NamedTuple):
    """The ages of `Observations` as cumulative hazards, in which the lives of a true law are exponential."""

    entry: Array
    lower: Array
    upper: Array

    @classmethod
    def of(cls, records: Observations, samples: np.ndarray, selection: Selection) -> "HazardAges":
        """Convert records under the fits of their `samples`; `lower` is NaN where there is no fit."""
        lower = selection.hazards(samples, records.lower)
        entry, upper = np.zeros(lower.size), np.where(records.failed, lower, math.inf)
        is_late, is_span = records.entry > 0, records.failed & ~records.exact
        if is_late.any():
            entry[is_late] = selection.hazards(samples[is_late], records.entry[is_late])
        if is_span.any():
            upper[is_span] = selection.hazards(samples[is_span], records.upper[is_span])
        return cls(entry, lower, upper)

    @np.errstate(all="ignore")
    def failures_up_to(self, limit: Array | float) -> tuple[Array, Array]:
        """Return the failures seen and those expected of each record, if it is watched up to a hazard.

        Their difference is the martingale residual, whose mean is 0 and whose variance is the mean of the
        second. A failure within a span is spread over it by the law, which lessens the variance.

        References
        ----------
        Therneau, Grambsch and Fleming, "Martingale-based residuals for survival models".
        """
        failed = self.upper < math.inf
        seen = ((self.upper <= limit) & failed).astype(float)
        expected = np.minimum(self.lower, limit)
        expected -= np.minimum(self.entry, limit)
        if not (spans := np.flatnonzero((self.lower < self.upper) & failed)).size:
            return seen, expected
        width = self.upper[spans] - self.lower[spans]
        watched = np.clip(np.broadcast_to(limit, seen.size)[spans] - self.lower[spans], 0, width)
        seen[spans] = np.expm1(-watched) / np.expm1(-width)
        expected[spans] += seen[spans] - watched / np.expm1(width)
        return seen, expected


@np.errstate(all="ignore")
def deviance(seen: Array, expected: Array) -> Array:
    """Return twice the log-likelihood ratio of a Poisson count against its expected value."""
    gain = np.where(seen > 0, seen * np.log(seen / expected), 0.0)
    return 2 * np.maximum(gain - seen + expected, 0.0)
