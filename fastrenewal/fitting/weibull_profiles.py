"""The Weibull likelihood of failures at known ages, whose peak and limits need a search of the shape alone.

At a shape b the best scale is known, which leaves N·ln(N·b/U) + (b − 1)·Σ ln t − N for N failures at the
ages t, where U adds up end^b − entry^b. That is concave in b. Whatever these quick searches cannot settle
is NaN, and is left to the general fitter.
"""

import math
from collections.abc import Callable

import numpy as np

from .._core.checks import Array
from .samples import Samples
from .search import Peaks

_MOST_STEPS = 40
_MOST_STEPS_TO_A_LIMIT = 10
_CLOSE = 1e-6  # A step's share of the shape. After it, Newton's method is at about its square.
_SHAPES = 1e-3, 1e3  # The range that is searched.
TERMS = 20  # Of a power series.
_NEGLIGIBLE = 1e-11  # Its last term, for each failure.
_SIDES = np.array([[-1.0], [1.0]])  # A low and a high limit.


class WeibullLikelihoods:
    """The likelihoods of samples that each hold a failure, and no failure within a span."""

    @np.errstate(all="ignore")
    def __init__(self, samples: Samples) -> None:
        records = samples.records
        self._samples, self._firsts = samples, samples.starts[:-1]
        ages = np.array([records.lower, records.entry] if records.entry.any() else [records.lower])
        is_counted = (ages > 0) & (records.lower > records.entry)
        # In units of the oldest age, no power overflows.
        self._logs = np.log(np.where(is_counted, ages / samples.spread(samples.oldest), 1.0))
        self._weights = records.count * is_counted
        self._weights[1:] *= -1
        self._sum_of_logs = samples.total(records.failed * self._logs[0])

    @np.errstate(all="ignore")
    def heights(self, shape: Array) -> Array:
        """Return the greatest log-likelihood at each sample's shape."""
        return self._height(shape, *self._power_sums(shape, 1))

    @np.errstate(all="ignore")
    def climb(self, shape: Array, tolerance: float) -> tuple[Array, Array]:
        """Return the greatest log-likelihood and its shape, from a guess at that.

        The last step is within a `tolerance` of the shape, and the height is right to about its cube.
        """
        failures = self._samples.failures
        for _ in range(_MOST_STEPS):
            exposure, first, second = self._power_sums(shape, 3)
            mean, start = first / exposure, shape
            slope = failures * (1 / shape - mean) + self._sum_of_logs
            step = slope / (failures * (1 / shape**2 + second / exposure - mean**2))
            shape = np.clip(shape + step, shape / 3, 3 * shape).clip(*_SHAPES)
            if not (abs(shape - start) > tolerance * start).any():
                break
        height = self._height(start, exposure) + slope * step / 2
        return np.where(abs(step) <= tolerance * start, height, math.nan), shape

    @np.errstate(all="ignore")
    def peaks(self, guess: Array) -> Peaks:
        """Return the peaks as `search.peaks` does, from a guess at the shapes."""
        samples, failures = self._samples, self._samples.failures
        height, shape = self.climb(guess, _CLOSE)
        exposure, first, second = self._power_sums(shape, 3)
        shift = np.log(samples.oldest) - samples.reference
        level = np.log(failures / exposure) - shape * shift
        mean = shape * (first / exposure + shift)
        variance = 1 / (failures * (1 + shape**2 * (second / exposure - (first / exposure) ** 2)))
        covariance = [[1 / failures + mean**2 * variance, -mean * variance], [-mean * variance, variance]]
        return Peaks(np.array([level, np.log(shape)]), height - samples.constant, np.array(covariance))

    @np.errstate(all="ignore")
    def series(self, shape: Array, scale: Array) -> Array:
        """Return the coefficients of `WeibullLimits` about the fitted laws, as (power, sample)."""
        samples = self._samples
        log_hazards = samples.spread(shape) * (self._logs + samples.spread(np.log(samples.oldest / scale)))
        log_hazards *= self._weights != 0
        sums = self._moments(np.exp(log_hazards), log_hazards, TERMS)
        factorials = np.maximum(np.arange(float(TERMS)), 1).cumprod()
        return sums / (factorials[:, None] * samples.failures)

    def _height(self, shape: Array, exposure: Array) -> Array:
        failures, oldest = self._samples.failures, self._samples.oldest
        rate = failures * shape / (exposure * oldest)
        return failures * (np.log(rate) - 1) + (shape - 1) * self._sum_of_logs

    def _power_sums(self, shape: Array, orders: int) -> Array:
        """Return U and its derivatives."""
        powers = self._logs * self._samples.spread(shape)
        return self._moments(np.exp(powers, out=powers), self._logs, orders)

    def _moments(self, terms: Array, logs: Array, orders: int) -> Array:
        """Add up the terms times each power of the logs. The terms are overwritten."""
        sums = np.empty((orders, len(terms), self._firsts.size))
        for order, row in enumerate(sums):
            terms *= logs if order else self._weights
            np.add.reduceat(terms, self._firsts, axis=1, out=row)
        return sums.sum(axis=1)


class WeibullLimits:
    """The profile limits of fitted laws, from a power series that stands in for the records.

    A law near the fitted one has the cumulative hazard exp(a)·H^(1 + r), where H is the fit's. For each
    failure, its log-likelihood is greater by a + ln(1 + r) + r·(M′(0) − 1) + 1 − exp(a)·M(r), where M(r)
    is the growth of H^(1 + r) over all records, divided by the failures. The `series` is that of M, and
    the `fall` is in log-likelihood for each failure. Limits come as (side, sample).
    """

    def __init__(self, series: Array, fall: Array) -> None:
        self._series, self._fall = series, fall
        powers = np.arange(1.0, TERMS)[:, None]
        slopes = series[1:] * powers
        self._derivatives = series, slopes, slopes[1:] * powers[:-1]
        self._mean = series[1]
        self._bend = 1 + 2 * series[2] - self._mean**2  # Of the shape's profile.

    def shape_ratios(self) -> Array:
        """Return the limits of the shape, as multiples of the fitted one."""

        def advance(r: Array) -> Array:
            growth, slope, _ = self._growth(r)
            gain = np.log((1 + r) / growth) + r * (self._mean - 1)
            return -(gain + self._fall) / (1 / (1 + r) - slope / growth + self._mean - 1)

        start = np.expm1(_SIDES * np.sqrt(2 * self._fall / self._bend))
        (r,) = self._settled(advance, start[None])
        return np.where(_SIDES * r > 0, 1 + r, math.nan)

    def log_hazards(self, log_hazard: float) -> Array:
        """Return the limits of the age at which the hazard has a logarithm, as the fit's ln H there."""

        def advance(y: Array, r: Array) -> Array:
            # With a = log_hazard − (1 + r)·y, a limit lies on the contour, where that is level in r.
            growth, slope, bend = self._growth(r)
            a = log_hazard - (1 + r) * y
            expected, tilt = np.exp(a) * growth, np.exp(a) * (slope - y * growth)
            gain = a + np.log1p(r) + r * (self._mean - 1) + 1 - expected + self._fall
            by_y, by_r = (1 + r) * (expected - 1), 1 / (1 + r) + self._mean - 1 - y - tilt
            mixed = expected - 1 + (1 + r) * tilt
            by_r_twice = y * tilt - np.exp(a) * (bend - y * slope) - 1 / (1 + r) ** 2
            steps = np.array([by_r * by_r - gain * by_r_twice, gain * mixed - by_r * by_y])
            steps /= by_y * by_r_twice - by_r * mixed
            return np.where((_SIDES * by_y < 0) & (by_r_twice < 0), steps, math.nan)

        # The start is where a quadratic log-likelihood would have the limit.
        distance = log_hazard - self._mean
        radius = _SIDES * np.sqrt(2 * self._fall / (1 + distance**2 / self._bend))
        r = np.expm1(-radius * distance / self._bend)
        y = (log_hazard + radius + np.log(self._growth(r)[0])) / (1 + r)
        return self._settled(advance, np.array([y, r]))[0]

    def _growth(self, r: Array) -> tuple[Array, Array, Array]:
        """Return M with two derivatives."""
        powers = np.empty((TERMS, *r.shape))
        powers[0] = 1
        for order in range(1, TERMS):
            np.multiply(powers[order - 1], r, out=powers[order])
        growth, slope, bend = (
            np.einsum("kn,ksn->sn", each, powers[: len(each)]) for each in self._derivatives
        )
        return growth, slope, bend

    def _settled(self, advance: Callable[..., Array], point: Array) -> Array:
        """Step a point, whose last row is r, until it stands still; NaN unless the series is exact there."""
        for _ in range(_MOST_STEPS_TO_A_LIMIT):
            step = advance(*point)
            point = point + step
            if not (abs(step) > _CLOSE).any():
                break
        is_close = (abs(step.reshape(point.shape)) <= _CLOSE).all(axis=0)
        last_terms = abs(self._series[-2:]).sum(axis=0) * abs(point[-1]) ** (TERMS - 2)
        return np.where(is_close & (last_terms < _NEGLIGIBLE), point, math.nan)
