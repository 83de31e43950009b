"""Fits of a law that always wears, and whose likelihood may be highest at its limit, the exponential law."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from .._core.checks import Array, Values
from ..lifetimes.laws.distribution import Distribution
from . import search
from .estimates import Estimates, drops_of
from .samples import Likelihoods, Samples
from .search import Figure, Peaks
from .sections import Sections

_STEEPEST = 6.0  # A confidence region that passes this steepness is endless.
_LONGEST_RAY = 200.0  # In standard errors.
_VAGUE = 0.05  # A variance of the steepness.
_ONLY_LEVEL = np.array([True, False])
_SAME_HEIGHT = 1e-9


class LimitEstimates(Estimates):
    """The fits of a law with a `limit_form`. One at the limit has the shape `exponential_from`.

    Newton's method climbs as if the law went on beyond its limit, and a peak there gives way to the limit.
    Confidence regions are then traced with all that lies beyond standing for the limit itself.
    """

    def __init__(self, samples: Samples, law: Distribution, shape: None = None) -> None:
        assert law.limit_form
        self._bounded_form = law.limit_form
        super().__init__(samples, replace(law, form=replace(law.limit_form, least_steepness=-math.inf)))
        self.law = law

    def _read_peaks(self) -> None:
        self._limit_height = np.full(len(self.samples), math.nan)
        self.peaks.height[~(self.peaks.point[1] > 0)] = math.nan
        hopeful = np.flatnonzero(self.causes == "")
        for positions, part in self.samples.parts(hopeful):
            self._try_limit(hopeful[positions], Likelihoods(part, self.form, _ONLY_LEVEL))
        self.form = self._bounded_form
        super()._read_peaks()
        self._refuse(self.shape < self.law.shapes[0], "the lives are too alike for a float to hold the shape")
        self.aic[self.causes != ""] = math.nan

    def _try_limit(self, numbers: np.ndarray, likelihoods: Likelihoods) -> None:
        """Take the limit as the peak where the likelihood falls away from it, and no peak is higher."""
        point, height, _ = search.peaks(likelihoods, likelihoods.first_guess(np.zeros(numbers.size)))
        self._limit_height[numbers] = height
        _, _, slope, by_level, mixed, by_steepness = likelihoods.jet(point)
        is_peak = (slope < math.sqrt(_SAME_HEIGHT)) & ~(self.peaks.height[numbers] > height + _SAME_HEIGHT)
        # The covariance only aims the rays. A slope narrows the region as a bend does.
        lean = -mixed / by_level
        variance = 1 / (abs(by_steepness + lean * mixed) + slope**2)
        covariance = np.array(
            [[lean**2 * variance - 1 / by_level, lean * variance], [lean * variance, variance]]
        )
        for kept, found in zip(self.peaks, (point, height, covariance), strict=True):
            kept[..., numbers[is_peak]] = found[..., is_peak]

    def shape_interval(self, numbers: np.ndarray, confidence: Values) -> Array:
        """Return the low and the high ends. The high one is infinite if the limit cannot be ruled out."""

        def log_inverse(point: Array) -> Array:  # As an age does, it falls as the level rises.
            return -np.log(self.form.parameters(point)[0])

        return self._opened(numbers, confidence, log_inverse, power=-1)

    def age_interval(self, numbers: np.ndarray, share: float | None, confidence: Values) -> Array:
        """Return the ends for the age by which a share has failed, or with None for the scale."""
        unit = np.exp(self.samples.reference[numbers])
        if share is None:
            return unit * self._opened(numbers, confidence, self.form.log_scale, power=1)
        return unit * self._interval(numbers, confidence, partial(self.form.log_quantile, share))[0]

    @np.errstate(divide="ignore")
    def _opened(self, numbers: np.ndarray, confidence: Values, log_figure: Figure, power: int) -> Array:
        """Return the ends for a power of a figure, which is infinite at the limit, and 0 for a fixed life."""
        ends, is_endless = self._interval(numbers, confidence, log_figure)
        ends = np.sort(ends**power, axis=0)
        ends[0, is_endless] = 0.0
        ends[1, self._allows_limit(numbers, confidence)] = math.inf
        return ends

    @np.errstate(all="ignore")
    def _interval(
        self, numbers: np.ndarray, confidence: Values, log_figure: Figure
    ) -> tuple[Array, np.ndarray]:
        """Return a figure's profile limits, and a mask of the regions that go on to ever steeper laws."""
        drop, is_endless = drops_of(confidence, numbers), np.zeros(numbers.size, bool)
        low, high = self._extremes(numbers, drop, log_figure)
        # Newton's method cannot find a corner, which a region has where it meets the limit.
        traced = np.flatnonzero(np.isnan(low + high) | self._allows_limit(numbers, confidence))
        if traced.size:
            point = self._edge(numbers[traced], drop[traced])
            logs = log_figure(point)
            low[traced] = np.fmin(low[traced], np.fmin.reduce(logs, axis=1))
            high[traced] = np.fmax(high[traced], np.fmax.reduce(logs, axis=1))
            is_endless[traced] = point[1].max(axis=1) > _STEEPEST * (1 - 1e-6)
        # Under late entry, a region from few failures may curve out of the sight of its peak.
        is_vague = (self.peaks.covariance[1, 1, numbers] > _VAGUE) & self._enters_late[numbers]
        ends, vague = np.array([low, high]), np.flatnonzero(is_vague)
        for positions, part in self._parts(numbers[vague]):
            at = vague[positions]
            sections = Sections(part, self.peaks.take(numbers[at]), drop[at], _STEEPEST * np.array([-1, 1]))
            ends[:, at] = sections.limits(log_figure, ends[:, at])
        return np.exp(ends), is_endless

    def _allows_limit(self, numbers: np.ndarray, confidence: Values) -> np.ndarray:
        return self._limit_height[numbers] >= self.peaks.height[numbers] - drops_of(confidence, numbers)

    def _furthest(self, top: Peaks, direction: Array) -> Array:
        room = np.maximum(_STEEPEST - top.point[1], 1.0)
        return np.where(direction[1] > 0, np.minimum(room / direction[1], _LONGEST_RAY), _LONGEST_RAY)
