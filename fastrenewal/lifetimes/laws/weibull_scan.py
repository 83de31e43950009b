"""A scan of one sample's Weibull likelihood, where it may have several peaks or an endless region.

The cumulative hazard is written exp(level)·(t/unit)^shape, where `unit` is the greatest age through which
a unit is known to have worked. No power of an age then overflows, and the user's unit of time drops out.
At a fixed shape the log-likelihood is concave in the level, which leaves a search over the shape alone.
"""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ..._core.checks import Array
from ..._core.deferred import scipy
from .forms import ONE_AGE

_FEW_SHAPES = np.log([1e-6, 0.5, 2, 8, 1e9])  # The ends stand for zero and infinity.
_MANY_SHAPES = np.concatenate([np.linspace(_FEW_SHAPES[0], -4, 6), np.arange(-3, 6, 0.2), [6, 8, 11, 15]])
_ENDLESS = 1e100  # The logarithmic width of a span that starts at age 0.
_NO_AGEING = (
    "the likelihood has no maximum: it is highest as the shape falls to 0, "
    "because the failures are too much among the youngest units"
)


class _AgeRanges:
    """Ranges of age, with the growth of (t/unit)^shape across each."""

    def __init__(self, start: Array, end: Array, count: Array, unit: float) -> None:
        self.count, self._end = count, np.log(end) - math.log(unit)
        self._width = np.minimum(np.log1p((end - start) / start), _ENDLESS)

    def log_growth(self, shape: float) -> tuple[Array, Array]:
        """Return the logarithm of each growth, and its derivative with respect to the shape."""
        share = -np.expm1(-shape * self._width)
        return shape * self._end + np.log(share), self._end + self._width * (1 - share) / share


class _Section:
    """The log-likelihood at one shape, as a function of the level."""

    def __init__(self, scan: "WeibullScan", log_shape: float) -> None:
        self._shape = shape = math.exp(log_shape)
        self._exact, self._log_ages = scan.exact_failures, scan.sum_of_log_ages
        log_growth, slopes = scan.worked.log_growth(shape)
        exposures = scan.worked.count * np.exp(log_growth)
        self._log_exposure = math.log(exposures.sum())
        self._exposure_slope = float(exposures @ slopes / exposures.sum())
        self._found = scan.found.count
        self._log_growth, self._growth_slopes = scan.found.log_growth(shape)
        self.best_level = self._best_level()

    def value(self, level: float) -> float:
        """Return the log-likelihood, with ages in the scan's own unit."""
        log_hazards = level + self._log_growth
        log_chances = np.log(-np.expm1(-self._hazards(level))) + np.minimum(log_hazards + 40, 0)
        densities = self._exact * (level + math.log(self._shape)) + (self._shape - 1) * self._log_ages
        return densities - self._expected(level) + float(self._found @ log_chances)

    def slope(self) -> float:
        """Return the derivative of the profile log-likelihood with respect to the log of the shape."""
        found = self._pulls(self.best_level) @ self._growth_slopes
        expected = self._expected(self.best_level) * self._exposure_slope
        return self._exact + self._shape * float(self._log_ages - expected + found)

    def level_at(self, height: float, direction: int) -> float:
        """Return the level above (1) or below (−1) the best at which the value has fallen to `height`."""
        if self.value(self.best_level) <= height:
            return self.best_level
        step = float(direction)
        while self.value(self.best_level + step) > height:
            step *= 2
        return _root(lambda level: self.value(level) - height, self.best_level, self.best_level + step)

    def _best_level(self) -> float:
        log_failures = math.log(self._exact + self._found.sum())
        highest = log_failures - self._log_exposure
        if not self._found.size:
            return highest
        # Each pull lies between 1 − hazard and 1, which brackets the root.
        most_growth = self._log_growth.max() + math.log(self._found.sum())
        lowest = log_failures - np.logaddexp(self._log_exposure, most_growth)
        return _root(
            lambda level: self._exact + self._pulls(level).sum() - self._expected(level),
            lowest - 1,
            highest + 1,
        )

    def _expected(self, level: float) -> float:
        return math.exp(min(level + self._log_exposure, 600))

    def _hazards(self, level: float) -> Array:
        # Beyond these limits, the chance of failing in a span is its hazard, or 1, to the last digit.
        return np.exp(np.clip(level + self._log_growth, -40, 6))

    def _pulls(self, level: float) -> Array:
        """Return the derivative of each inspected failure's term with respect to the level."""
        hazards = self._hazards(level)
        return self._found * hazards / np.expm1(hazards)


class WeibullScan:
    """The `shape`, `scale` and log-likelihood (`maximum`) at the highest point, or else a ValueError.

    `count` units were watched from age `entry` and failed in (`lower`, `upper`]. Some failed and some worked.
    """

    def __init__(self, entry: Array, lower: Array, upper: Array, count: Array) -> None:
        failed, exact, worked = upper < math.inf, lower == upper, lower > entry
        found = failed & ~exact
        self._unit = unit = float(lower[worked].max())
        # Only late entry together with inspections can give the profile more than one peak.
        irregular = entry.any() and found.any()
        if unit < upper.min() or (unit == upper.min() and (exact.any() or not irregular)):
            raise ValueError(ONE_AGE)

        self.worked = _AgeRanges(entry[worked], lower[worked], count[worked], unit)
        self.found = _AgeRanges(lower[found], upper[found], count[found], unit)
        self.exact_failures = float(count[exact].sum())
        self.sum_of_log_ages = float(count[exact] @ (np.log(upper[exact]) - math.log(unit)))
        self._heights = self._survey(np.union1d(_FEW_SHAPES, _MANY_SHAPES) if irregular else _FEW_SHAPES)
        self._log_shape, self._top = max(self._heights.items(), key=lambda point: point[1])
        rounding = 1e-12 * (abs(self._top) + count[failed].sum())
        for edge, cause in ((_FEW_SHAPES[-1], ONE_AGE), (_FEW_SHAPES[0], _NO_AGEING)):
            if self._heights[edge] >= self._top - rounding:
                raise ValueError(cause)
        self.shape = math.exp(self._log_shape)
        self.maximum = self._top - self.exact_failures * math.log(unit)
        self.scale = self._age(-_Section(self, self._log_shape).best_level / self.shape)

    def steepness_range(self, drop: float) -> Array:
        """Return the extremes of ln(shape) over the laws within `drop` of the maximum."""
        ends = np.array(self._log_shape_range(drop))
        return np.where(ends == _FEW_SHAPES[[0, -1]], [-math.inf, math.inf], ends)

    def age_range(self, hazard: float, drop: float) -> tuple[float, float]:
        """Return the extremes, over those laws, of the age at which the cumulative hazard is `hazard`."""
        low, high = self._log_shape_range(drop)
        nodes = np.union1d(np.linspace(low, high, 9), self._log_shape)

        def extreme(direction: int) -> float:
            def signed_log_age(log_shape: float) -> float:
                level = _Section(self, log_shape).level_at(self._top - drop, direction)
                return direction * (math.log(hazard) - level) / math.exp(log_shape)

            values = [signed_log_age(node) for node in nodes]
            best = int(np.argmin(values))
            around = nodes[max(best - 1, 0)], nodes[min(best + 1, nodes.size - 1)]
            found = scipy.optimize.minimize_scalar(signed_log_age, bounds=around, options={"xatol": 1e-7})
            return self._age(direction * min(found.fun, values[best]))

        return extreme(1), extreme(-1)

    def _survey(self, nodes: Array) -> dict[float, float]:
        """Return the profile at the given log shapes and at each peak between them, in order."""
        heights, slopes = {}, {}
        for node in nodes.tolist():
            section = _Section(self, node)
            heights[node], slopes[node] = section.value(section.best_level), section.slope()
        for left, right in pairwise(slopes):
            if slopes[left] > 0 >= slopes[right]:
                peak = _root(lambda log_shape: _Section(self, log_shape).slope(), left, right)
                heights[peak] = self._profile(peak)
        return dict(sorted(heights.items()))

    def _profile(self, log_shape: float) -> float:
        section = _Section(self, log_shape)
        return section.value(section.best_level)

    def _log_shape_range(self, drop: float) -> tuple[float, float]:
        height = self._top - drop

        def first_crossing(nodes: list[float]) -> float:
            inside = next(index for index, node in enumerate(nodes) if self._heights[node] >= height)
            if inside == 0:
                return nodes[0]
            return _root(lambda node: self._profile(node) - height, nodes[inside - 1], nodes[inside])

        return first_crossing(list(self._heights)), first_crossing(list(reversed(self._heights)))

    def _age(self, log_age: float) -> float:
        return float(np.exp(log_age + math.log(self._unit)))


def _root(function: Callable[[float], float], start: float, end: float) -> float:
    return scipy.optimize.brentq(function, start, end, xtol=1e-14, maxiter=1000)
