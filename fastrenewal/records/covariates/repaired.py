"""The regression of repaired machines, at the restoration that suits it best.

A machine keeps its virtual age when its conditions change.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._core.deferred import scipy, special
from ...fitting.estimates import drop_of
from ...fitting.regression import Regression
from ...fitting.repaired.restoration import across

_GRID_STEPS = 6  # On each side of a restoration of a half.
_SLICES_A_SIDE = 5
_TOLERANCE = 1e-6  # In the restoration.
_LEAST_DROP = 1e-4  # A slice with less room is a mere point.
_FAR_BELOW = 1e6  # The fall in log-likelihood that stands for no fit.


class Slice(NamedTuple):
    """The `regression` at one `restoration`, its `fall` from the peak, and the `confidence` that is left."""

    regression: Regression
    restoration: float
    fall: float
    confidence: float


class RestorationProfile:
    """The profile likelihood of the restoration, with the covariates' effects fitted anew at each.

    Attributes
    ----------
    restoration, regression
        At the highest point.

    Raises
    ------
    ValueError
        If `fit_at` does at every restoration.
    """

    def __init__(self, fit_at: Callable[[float], Regression]) -> None:
        self._fit_at = fit_at
        self._fits: dict[float, Regression | None] = {}
        grid = _across(0.0, 0.5, 1.0, _GRID_STEPS)
        heights = np.array([self._height(each) for each in grid])
        if not np.isfinite(heights).any():
            fit_at(1.0)  # Raises the cause.
        self._peak = heights.max()
        beside = np.pad(heights, 1, constant_values=-math.inf)
        for at in np.flatnonzero((heights > beside[:-2]) & (heights >= beside[2:])).tolist():
            bounds = grid[max(at - 1, 0)], grid[min(at + 1, len(grid) - 1)]
            scipy.optimize.minimize_scalar(self._fall, bounds=bounds, options={"xatol": _TOLERANCE})
        self.restoration = max(sorted(self._fits, reverse=True), key=self._height)
        best = self._fits[self.restoration]
        assert best
        self.regression, self._peak = best, best.log_likelihood

    def limits(self, confidence: float) -> tuple[float, float]:
        """Return the least and the greatest restoration within the confidence region."""
        drop, tried = drop_of(confidence), sorted(self._fits)
        inside = [at for at, each in enumerate(tried) if self._fall(each) <= drop]

        def end(inner: int, outer: int) -> float:
            if not 0 <= outer < len(tried):
                return tried[inner]
            ends = tried[inner], tried[outer]
            return float(scipy.optimize.brentq(lambda each: self._fall(each) - drop, *ends, xtol=_TOLERANCE))

        return end(inside[0], inside[0] - 1), end(inside[-1], inside[-1] + 1)

    def slices(self, confidence: float) -> list[Slice]:
        """Cut the confidence region across the restorations. The best one comes first."""
        low, high = self.limits(confidence)
        found = []
        for each in dict.fromkeys([self.restoration, *_across(low, self.restoration, high, _SLICES_A_SIDE)]):
            left = drop_of(confidence) - self._fall(each)
            if (left > _LEAST_DROP or each == self.restoration) and (regression := self._fits[each]):
                found.append(Slice(regression, each, self._fall(each), float(special.erf(math.sqrt(left)))))
        return found

    def _height(self, restoration: float) -> float:
        if restoration not in self._fits:
            try:
                self._fits[restoration] = self._fit_at(restoration)
            except ValueError:
                self._fits[restoration] = None
        regression = self._fits[restoration]
        return regression.log_likelihood if regression else -math.inf

    def _fall(self, restoration: float) -> float:
        return min(self._peak - self._height(float(restoration)), _FAR_BELOW)


def _across(low: float, best: float, high: float, steps: int) -> list[float]:
    return list(across(np.array([low]), np.array([best]), np.array([high]), steps)[0].tolist())
