"""The profile likelihood of the restoration, for many samples at once.

It may have several peaks, be nearly flat, or be highest at 0 or 1. So it is tabulated over the whole range,
and the table is refined at each peak and at the limits. The search runs along a logit, since the virtual
ages change fastest near the two ends.
"""

import math

import numpy as np

from ..._core.checks import Array
from ..._core.grouping import split_by
from ...lifetimes.named import WEIBULL, Distribution
from ..estimators import estimates_of
from ..weibull_profiles import WeibullLikelihoods
from .virtual_ages import Gaps

_MARGIN = 1e-3  # Keeps the logits of 0 and 1 finite.
_END = math.log(1 / _MARGIN + 1)
_GRID_POINTS = 13
_MOST_ROUNDS = 20
_PEAK_TOLERANCE = 1e-6  # In log-likelihood.
_LIMIT_TOLERANCE = 1e-3  # In the square root of its fall.
_SHAPE_TOLERANCE = 1e-3  # The height is right to about the cube of this.
_RIVAL_PEAK = 5.0  # A peak that lies further below the highest point is not refined.
_PROBE = 0.02  # How far, in logits, from a peak at an end the profile is seen to fall.
_GAPS_AT_ONCE = 60_000


def log_likelihoods(
    gaps: Gaps, numbers: np.ndarray, restoration: Array, law: Distribution, shape: float | None, guess: Array
) -> tuple[Array, Array]:
    """Return the greatest log-likelihood of samples at a restoration each, or −∞, and the shape there."""
    heights, shapes = np.empty((2, numbers.size))
    for at in split_by(gaps.sizes[numbers].cumsum() // _GAPS_AT_ONCE):
        part = gaps.take(numbers[at]).samples(restoration[at])
        if law is WEIBULL and shape:
            heights[at], shapes[at] = WeibullLikelihoods(part).heights(np.full(at.size, shape)), shape
        elif law is WEIBULL:
            heights[at], shapes[at] = WeibullLikelihoods(part).climb(guess[at], _SHAPE_TOLERANCE)
        else:
            fits = estimates_of(part, law, shape)
            heights[at], shapes[at] = fits.log_likelihood, fits.shape
    return np.where(np.isfinite(heights), heights, -math.inf), np.where(np.isfinite(heights), shapes, guess)


class Profile:
    """One law's profiles for the samples of some `gaps`, each of which must hold a failure.

    Attributes
    ----------
    restoration, log_likelihood
        At each sample's highest point. The latter is −∞ where the law has no fit.
    """

    @np.errstate(all="ignore")
    def __init__(self, gaps: Gaps, law: Distribution, shape: float | None) -> None:
        self._gaps, self._law, self._fixed_shape = gaps, law, shape
        size = gaps.kijima.size
        self._sample = np.empty(0, np.intp)
        self._logit = self._height = self._shape = np.empty(0)
        grid = np.tile(np.linspace(-_END, _END, _GRID_POINTS), size)
        self._add(np.arange(size).repeat(_GRID_POINTS), grid, np.full(grid.size, 2.0))
        self._probe_ends()
        for _ in range(_MOST_ROUNDS):
            if not self._refine_peaks():
                break
        # Of equal heights, as on a flat profile, the greatest restoration is taken.
        best = self._last(self._height >= self._tops()[self._sample] - _PEAK_TOLERANCE / 10)
        self.restoration, self.log_likelihood = _restoration(self._logit[best]), self._height[best]

    @np.errstate(all="ignore")
    def limits(self, drop: float) -> Array:
        """Return the least and greatest restoration at which each profile has fallen by at most `drop`."""
        for round_ in range(_MOST_ROUNDS):
            fall = np.maximum(self.log_likelihood[self._sample] - self._height, 0)
            excess = np.sqrt(fall) - math.sqrt(drop)
            is_inside = ~(excess > _LIMIT_TOLERANCE)
            inner = np.array([self._first(is_inside), self._last(is_inside)])
            is_open = (excess[inner] < -_LIMIT_TOLERANCE) & (abs(self._logit[inner]) < _END)
            if not is_open.any() or round_ == _MOST_ROUNDS - 1:
                break
            near, far = inner[is_open], (inner + np.array([[-1], [1]]))[is_open]
            share = excess[near] / (excess[near] - excess[far])
            share = np.where((share > 0) & (round_ % 4 < 3), share, 0.5)  # Halving cannot stall.
            logits = self._logit[near] + share * (self._logit[far] - self._logit[near])
            self._add(self._sample[near], logits, self._shape[near])
        return _restoration(self._logit[inner])

    def _add(self, samples: np.ndarray, logits: Array, guess: Array) -> None:
        """Tabulate more points, and keep all in order of sample and restoration."""
        heights, shapes = log_likelihoods(
            self._gaps, samples, _restoration(logits), self._law, self._fixed_shape, guess
        )
        samples, logits = np.append(self._sample, samples), np.append(self._logit, logits)
        order = np.lexsort((logits, samples))
        self._sample, self._logit = samples[order], logits[order]
        self._height = np.append(self._height, heights)[order]
        self._shape = np.append(self._shape, shapes)[order]

    def _probe_ends(self) -> None:
        """Look just inside each end that is higher than its neighbour, for a peak between the two."""
        ends = np.flatnonzero(abs(self._logit) == _END)
        inward = -np.sign(self._logit[ends]).astype(int)
        is_peak = (self._height[ends] > self._height[ends + inward]) & self._is_high()[ends]
        if is_peak.any():
            ends = ends[is_peak]
            self._add(self._sample[ends], self._logit[ends] + _PROBE * inward[is_peak], self._shape[ends])

    def _refine_peaks(self) -> bool:
        """Add the vertex of the parabola through each peak, and two points beside it; say if any was due."""
        at = np.flatnonzero((abs(self._logit) < _END) & self._is_high())
        left, right = (self._height[at] - self._height[at + side] for side in (-1, 1))
        before, after = (abs(self._logit[at] - self._logit[at + side]) for side in (-1, 1))
        move, bend = vertex(left, right, before, after)
        gain = bend * np.maximum(abs(move), before * after / 10) ** 2  # A wide parabola may be off.
        is_due = (left >= 0) & (right >= 0) & (gain > _PEAK_TOLERANCE) & (gain < math.inf)
        if not is_due.any():
            return False
        at, move, before, after = (each[is_due] for each in (at, move, before, after))
        # A parabola over a lopsided bracket falls short, so the point beyond its vertex lies further out.
        back, ahead = (
            np.maximum(np.maximum(abs(move) / 3, side * move), before * after / 20) for side in (-1, 1)
        )
        moves = [
            move - np.minimum(back, (before + move) / 3),
            move,
            move + np.minimum(ahead, (after - move) / 3),
        ]
        self._add(self._sample[at].repeat(3), (self._logit[at] + moves).T.ravel(), self._shape[at].repeat(3))
        return True

    def _is_high(self) -> np.ndarray:
        return self._height > self._tops()[self._sample] - _RIVAL_PEAK

    def _tops(self) -> Array:
        return np.maximum.reduceat(self._height, self._first(np.ones(self._sample.size, bool)))

    def _first(self, mask: np.ndarray) -> np.ndarray:
        """Return each sample's first point in a mask, which must hold one."""
        points = np.flatnonzero(mask)
        return points[np.diff(self._sample[points], prepend=-1) > 0]

    def _last(self, mask: np.ndarray) -> np.ndarray:
        points = np.flatnonzero(mask)
        return points[np.diff(self._sample[points], append=-1) != 0]


def vertex(left: Array, right: Array, before: Array, after: Array) -> tuple[Array, Array]:
    """Return how far a parabola peaks beyond the middle of three points, and its bend.

    It falls by `left` at the distance `before`, and by `right` at the distance `after`.
    """
    bend = (left / before + right / after) / (before + after)
    return (left / before - bend * before) / (2 * bend), bend


def across(low: Array, best: Array, high: Array, steps: int) -> Array:
    """Return restorations from `low` through `best` to `high`, closer near the ends, as (sample, point)."""
    shares = np.sin(np.linspace(0, math.pi / 2, steps + 1))
    middle = _logit(best)[:, None]
    below, above = (middle + shares * (_logit(end)[:, None] - middle) for end in (low, high))
    points = _restoration(np.hstack([below[:, :0:-1], above]))
    points[:, [0, steps, -1]] = np.column_stack([low, best, high])
    return points


def _logit(restoration: Array) -> Array:
    return np.log((restoration + _MARGIN) / (1 - restoration + _MARGIN))


def _restoration(logit: Array) -> Array:
    inside = (1 + 2 * _MARGIN) / (1 + np.exp(-logit)) - _MARGIN
    return np.where(abs(logit) < _END, inside.clip(0, 1), logit > 0)
