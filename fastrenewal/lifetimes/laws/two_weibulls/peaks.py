"""The proper maxima of a mixture's likelihood.

The likelihood has no highest point: it grows without limit as one component narrows onto one failure, and it
has lesser spikes on chance clusters. A maximum is *proper* if the likelihood falls in every direction and
each component

- has a shape between 0.05 and 100,
- accounts for three failures, to the nearest one, and for at least half as many as its shape, and
- has those failures at three effectively different ages, again to the nearest one.

References
----------
McLachlan and Peel, "Finite Mixture Models", on spurious local maximizers.
"""

import math
from typing import NamedTuple

import numpy as np

from ...._core.checks import Array
from .climbing import climb, units
from .likelihood import LEVELS, ODDS, STEEPNESSES, Likelihood, Surface

SHAPES = 0.05, 100.0
SHAPE_PER_FAILURE = 2
_LEAST_FAILURES = 2.5
BOX = np.array([[-60, math.log(SHAPES[0])] * 2 + [-30], [60, math.log(SHAPES[1])] * 2 + [30]])

_CUTS = np.array([0.0, 0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.97, 1.0])  # Shares of the failures.
_BUMP_PLACES = np.array([0.02, 0.08, 0.18, 0.3, 0.43, 0.57, 0.7, 0.82, 0.92, 0.98])
_BUMPS = (2.5, 0.25), (7.0, 0.07)  # A shape, in those of the single law, and a share of the failures.
_BACKGROUNDS = 0.1, 0.5  # Weights of a component of half that shape.
_GUMBEL_DEVIATION = math.pi / math.sqrt(6)
_SAME = 0.15  # Climbs that come so close, in natural steps, lead to one peak.
_IN_THE_RUNNING = 4.0  # A peak so far below the best of the coarse likelihood is still climbed exactly.
_ROUGH, _EXACT = 1e-4, 1e-11
_FLAT = 1e-4  # A bend so slight, in natural steps, is that of a plateau.
_ARRIVED = 1e-3  # A step of Newton's method so short shows a peak.
_IDLE = 0.5  # A component with fewer failures stands for units that never fail.


class Summits(NamedTuple):
    """Proper maxima, best first, and the greatest height at which one component has no failures."""

    point: Array
    height: Array
    idle_height: float


def proper_maxima(likelihood: Likelihood, level: float, shape: float) -> Summits:
    """Climb from fixed starts around the single Weibull law of a level and a shape."""
    coarse = likelihood.coarse()
    starts = _ordered(_starts(coarse, level, shape))
    point, ends = climb(lambda at, _: coarse(at), starts, BOX, _ROUGH, 60, _is_promising)
    point = _ordered(point)
    is_candidate = _is_promising(point, ends.height) & np.isfinite(ends.height)
    failures, _ = coarse.explained(point)
    is_idle = failures.min(axis=0) < _IDLE
    idle_height = -math.inf
    if is_idle.any():
        idle_height = likelihood(point[:, [np.where(is_idle, ends.height, -math.inf).argmax()]]).height[0]
    is_candidate &= (failures > _needed(point) / 2).all(axis=0)

    found, heights = np.empty((len(point), 0)), np.empty(0)
    level_to_beat = -math.inf
    while (is_candidate & (ends.height > level_to_beat)).any():
        is_next = is_candidate & (ends.height > ends.height[is_candidate].max() - _IN_THE_RUNNING)
        is_candidate &= ~is_next
        tops, surface = climb(
            lambda at, _: likelihood(at), point[:, is_next], BOX, _EXACT, 100, _is_promising
        )
        is_proper = _is_proper(likelihood, tops, surface)
        found = np.hstack([found, _ordered(tops[:, is_proper])])
        heights = np.append(heights, surface.height[is_proper])
        if heights.size:
            level_to_beat = coarse(found).height.max() - _IN_THE_RUNNING
    order = np.argsort(-heights, kind="stable")
    return Summits(found[:, order], heights[order], float(idle_height))


def _starts(likelihood: Likelihood, level: float, shape: float) -> Array:
    """Return the failures cut in two at several ages, and the single law with a bump or a background."""
    x, count = likelihood.failures()
    order = np.argsort(x)
    x, count = x[order], count[order]
    shares = (count.cumsum() - count / 2) / count.sum()

    def failed_by(x: Array) -> Array:
        return -np.expm1(-np.exp((x + level) * shape))

    def component(weights: Array) -> tuple[Array, Array]:
        """Match the mean and the variance of x."""
        weights = weights / weights.sum(axis=1, keepdims=True)
        mean = weights @ x
        deviation = np.sqrt((weights * (x - mean[:, None]) ** 2).sum(axis=1))
        shapes = np.minimum(_GUMBEL_DEVIATION / deviation, SHAPES[1] / 4)
        return -mean - np.euler_gamma / shapes, np.log(shapes)

    def points(*rows: Array | float) -> Array:
        point = np.array(np.broadcast_arrays(*rows))
        weight = point[ODDS].clip(1e-12, 0.99)
        point[ODDS] = np.log(weight / (1 - weight))
        return point

    fewest = min(3, x.size // 2)
    cuts = np.unique(shares.searchsorted(_CUTS).clip(fewest, x.size - fewest))
    is_early = np.arange(x.size) < cuts[:, None]
    early, late = component(count * is_early), component(count * ~is_early)
    seen, steepness = failed_by(x[-1]), math.log(shape)
    early_weight = seen * (is_early @ count) / count.sum()
    places = np.interp(_BUMP_PLACES, shares, x)
    starts = [points(*early, np.minimum(late[0], level), late[1], early_weight)]
    starts += [
        points(-places, math.log(min(shape * times, SHAPES[1] / 2)), level, steepness, seen * share)
        for times, share in _BUMPS
    ]
    starts.append(points(level, steepness - math.log(2), level, steepness + 0.3, np.array(_BACKGROUNDS)))
    if seen < 0.9:  # Most of a component may then lie beyond the records.
        beyond = -x[-1] - np.array([0.1, 0.3, 1.0]) / shape
        starts.append(points(beyond, steepness + np.log([8, 4, 2]), level, steepness - 0.2, 0.5))
        starts.append(points(early[0][::2], early[1][::2], level - 1 / shape, steepness, early_weight[::2]))
    return np.hstack(starts)


def _ordered(point: Array) -> Array:
    """Put the component of the smaller scale first."""
    swapped = point[[2, 3, 0, 1, ODDS]]
    swapped[ODDS] *= -1
    first, second = point[LEVELS]
    return np.where(first >= second, point, swapped)


def _is_promising(point: Array, height: Array) -> np.ndarray:
    """Mark the climbs that have neither narrowed to a spike nor met a higher one."""
    distance = abs((point.T[:, None] - point.T) / units(point)[:, None]).max(axis=2)
    rank = np.argsort(np.argsort(height))
    has_met = ((distance < _SAME) & (rank[:, None] < rank)).any(axis=1)
    return ~has_met & (point[STEEPNESSES] < BOX[1, 1]).all(axis=0)


def _needed(point: Array) -> Array:
    return np.maximum(_LEAST_FAILURES, np.exp(point[STEEPNESSES]) / SHAPE_PER_FAILURE)


def _is_proper(likelihood: Likelihood, point: Array, surface: Surface) -> np.ndarray:
    failures, ages = likelihood.explained(point)
    unit = units(point)
    bends, axes = np.linalg.eigh(surface.bend * unit[:, None] * unit[..., None])
    steps = np.einsum("pi,pij->pj", surface.slope * unit, axes) / bends
    is_peak = (bends < -_FLAT).all(axis=1) & (abs(steps) < _ARRIVED).all(axis=1) & np.isfinite(surface.height)
    return is_peak & ((failures >= _needed(point)) & (ages >= _LEAST_FAILURES)).all(axis=0)
