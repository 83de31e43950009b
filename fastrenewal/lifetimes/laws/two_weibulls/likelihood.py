"""The log-likelihood of a mixture of two Weibull laws, at many points at once.

Ages enter as x = ln(t/reference). A point has five rows: the level and the steepness of one component, those
of the other, and the log odds of the first. A component's cumulative hazard is exp(z), where
z = (x + level)·exp(steepness).
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...._core.checks import Array

SIZE = 5
LEVELS, STEEPNESSES, ODDS = slice(0, 4, 2), slice(1, 4, 2), 4
_Z_RANGE = -200.0, 60.0  # Beyond, a component has no share in a term.
_AGE_ZERO = -1e6  # As an x.
_TINY = 1e-150
_SURE = 200.0  # A cumulative hazard that no unit outlives.
_LEAST_LOG_ENTRY = -25.0  # If entry is less likely, rounding spoils the terms that are divided by its chance.
_BINS = 40


class Surface(NamedTuple):
    """A function's `height` at each point, its `slope` as (point, row), its `bend` as (point, row, row)."""

    height: Array
    slope: Array
    bend: Array


def log_weights(point: Array) -> Array:
    """Return the logarithms of the two components' weights."""
    return -np.logaddexp(0.0, np.array([-point[ODDS], point[ODDS]]))


def reduced(x: Array, point: Array) -> Array:
    """Return z of each component, along a new first axis."""
    return np.clip((x + point[LEVELS]) * np.exp(point[STEEPNESSES]), *_Z_RANGE)


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Terms, each with its `count`: exact failures, failures in spans, ages outlived, and late entries.

    `ends` says where each of the first three kinds ends. A span runs from its `x` to its `span_end`, and an
    entry's count is negative. Densities are those of x.
    """

    x: Array
    count: Array
    span_end: Array
    ends: tuple[int, int, int]

    @classmethod
    def of(cls, entry: Array, lower: Array, upper: Array, count: Array, log_reference: float) -> "Likelihood":
        """Return that of `count` units, watched from age `entry`, that failed in (`lower`, `upper`]."""
        is_exact, has_failed = lower == upper, upper < math.inf
        is_span, is_survivor = has_failed & ~is_exact, ~has_failed & (lower > entry)
        is_late = (has_failed | is_survivor) & (entry > 0)
        tied, place = np.unique(lower[is_exact], return_inverse=True)
        ages = [tied, lower[is_span], lower[is_survivor], entry[is_late]]
        ties = np.bincount(place, count[is_exact]).astype(float)
        counts = [ties, count[is_span], count[is_survivor], -count[is_late]]
        x = [np.maximum(np.log(each) - log_reference, _AGE_ZERO) for each in ages]
        return cls._joined(x, counts, np.log(upper[is_span]) - log_reference)

    @classmethod
    def _joined(cls, x: list[Array], counts: list[Array], span_end: Array) -> "Likelihood":
        exact, spans, outlived, _ = np.cumsum([each.size for each in x]).tolist()
        return cls(np.concatenate(x), np.concatenate(counts), span_end, (exact, spans, outlived))

    def failures(self) -> tuple[Array, Array]:
        """Return x of the failures, with those in spans at the middle age, and their counts."""
        exact, spans, _ = self.ends
        middles = np.logaddexp(self.x[exact:spans], self.span_end) - math.log(2)
        return np.append(self.x[:exact], middles), self.count[:spans]

    def coarse(self) -> "Likelihood":
        """Return a like one of few terms, in which neighbours are merged at their mean."""
        failed = np.sort(self.failures()[0])
        # Even steps resolve a sparse tail, and steps in rank a dense cluster.
        ranks = (1 - np.cos(np.linspace(0, math.pi, _BINS))) / 2 * (failed.size - 1)
        even = np.linspace(failed[0], max(failed[-1], self.x.max()), _BINS)
        edges = np.sort(np.append(failed[ranks.astype(int)], even))
        x, counts, span_end = np.split(self.x, self.ends), np.split(self.count, self.ends), self.span_end
        for kind, (ages, count) in enumerate(zip(x, counts, strict=True)):
            if ages.size <= edges.size:
                continue
            bins = edges.searchsorted(ages) + (ages > _AGE_ZERO)
            is_span = kind == 1
            if is_span:
                bins = bins * (edges.size + 1) + edges.searchsorted(span_end)
            _, place = np.unique(bins, return_inverse=True)
            counts[kind] = np.bincount(place, count).astype(float)
            x[kind] = np.bincount(place, count * ages) / counts[kind]
            if is_span:
                span_end = np.bincount(place, count * span_end) / counts[kind]
        return self._joined(x, counts, span_end)

    def explained(self, point: Array) -> tuple[Array, Array]:
        """Return the failures that each component accounts for, and the effective number of their ages.

        With m failures at each age, the latter is (Σm)²/Σm². Failures in a span are at different ages.
        """
        exact, spans, _ = self.ends
        _, shares = self._mixed(self._jets(point)[0], point)
        failures = shares[..., :spans] * self.count[:spans]
        squares = np.square(failures)
        squares[..., exact:] /= self.count[exact:spans]
        total = failures.sum(axis=-1)
        return total, total**2 / (squares.sum(axis=-1) + _TINY)

    def __call__(self, point: Array) -> Surface:
        """Return the log-likelihood with its derivatives."""
        jets = self._jets(point)
        logs, shares = self._mixed(jets[0], point)
        height = logs @ self.count
        height[logs[:, self.ends[2] :].min(axis=1, initial=0.0) < _LEAST_LOG_ENTRY] = -math.inf
        counts = shares * self.count
        by_level, by_steepness, *second = np.einsum("jcpt,cpt->jpc", jets[1:], counts)
        weight, units = np.exp(log_weights(point)[0]), self.count.sum()
        slope = np.empty((height.size, SIZE))
        slope[:, LEVELS], slope[:, STEEPNESSES] = by_level, by_steepness
        slope[:, ODDS] = counts[0].sum(axis=1) - units * weight

        # A term bends as its components do on average, plus the variance of their slopes.
        apart = np.ones((height.size, SIZE, self.x.size))
        apart[:, :2] = jets[1:3, 0].swapaxes(0, 1)
        apart[:, 2:ODDS] = -jets[1:3, 1].swapaxes(0, 1)
        bend = (apart * (counts[0] * shares[1])[:, None]) @ apart.swapaxes(1, 2)
        levels, steepnesses = [0, 2], [1, 3]
        bend[:, levels, levels] += second[0]
        bend[:, levels, steepnesses] += second[1]
        bend[:, steepnesses, levels] += second[1]
        bend[:, steepnesses, steepnesses] += second[2]
        bend[:, ODDS, ODDS] -= units * weight * (1 - weight)
        return Surface(height, slope, bend)

    def _jets(self, point: Array) -> Array:
        """Return each component's log terms with derivatives, as (derivative, component, point, term)."""
        exact, spans, _ = self.ends
        point = point[..., None]
        steepness = point[STEEPNESSES]
        shape, z = np.exp(steepness), reduced(self.x, point)
        jets = _log_survival(z, shape)
        if spans > exact:
            ending = _log_survival(reduced(self.span_end, point), shape)
            jets[..., exact:spans] += _log_chance(jets[..., exact:spans] - ending)
        failing, z = jets[..., :exact], z[..., :exact]  # The log hazard, z + steepness, makes a density.
        failing[0] += z + steepness
        failing[1] += shape
        failing[2] += z + 1
        failing[4] += shape
        failing[5] += z
        return jets

    @staticmethod
    def _mixed(logs: Array, point: Array) -> tuple[Array, Array]:
        """Return the mixture's log terms, and each component's share in them."""
        logs = logs + log_weights(point)[..., None]
        greater = np.maximum(*logs)
        parts = np.exp(np.maximum(logs - greater, -_SURE * 2))
        total = parts[0] + parts[1]
        return greater + np.log(total), parts / total


def _log_survival(z: Array, shape: Array) -> Array:
    """Return −exp(z) and its derivatives, in the order of a jet."""
    jet = np.empty((6, *z.shape))
    np.negative(np.exp(z), out=jet[0])
    np.multiply(jet[0], shape, out=jet[1])
    np.multiply(jet[0], z, out=jet[2])
    np.multiply(jet[1], shape, out=jet[3])
    np.multiply(jet[1:3], z + 1, out=jet[4:])
    return jet


def _log_chance(hazard: Array) -> Array:
    """Return the jet of ln(1 − exp(−hazard)), given that of the hazard across a span."""
    across = np.clip(hazard[0], _TINY, _SURE)
    jet = np.where(across < _SURE, hazard, 0.0) / np.expm1(across)
    jet[3:] -= jet[[1, 1, 2]] * (jet[[1, 2, 2]] + np.where(across < _SURE, hazard[[1, 2, 2]], 0.0))
    jet[0] = np.log(-np.expm1(-across))
    return jet
