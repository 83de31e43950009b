"""The extremes of figures over the mixtures that a likelihood-ratio test does not reject.

Such a region is curved, and may have a part around each of several maxima. So each extreme is climbed from
each maximum, by the augmented Lagrangian method, and no component may narrow into a spike on the way.

References
----------
Nocedal and Wright, "Numerical Optimization".
"""

import math
from collections.abc import Callable

import numpy as np

from ...._core.checks import Array
from .climbing import climb
from .likelihood import SIZE, STEEPNESSES, Likelihood, Surface
from .peaks import BOX, SHAPE_PER_FAILURE, Summits

# Of points, whose last axis runs along the numbers of the figures that are wanted.
Figures = Callable[[Array, np.ndarray], Array]
ENDLESS = math.log(1e4)  # A logarithm that can move so far from its estimate has no limit.
_ROUNDS = 10
_STEPS_A_ROUND = 25
_PENALTY = 2.0
_OVERSHOOT = 0.25  # No step falls further past the edge, in drops: a plateau beyond it would lead away.
_ON_EDGE = 1e-6  # In log-likelihood.
_NEAR_EDGE = 0.05
_MOST_SUMMITS = 3
_STEP = 1e-4  # Of differences.
_AHEAD, _ASIDE = _STEP * np.eye(SIZE)[:, :, None], _STEP * np.eye(SIZE)[:, None]
_CORNERS = np.stack([_AHEAD + _ASIDE, _AHEAD - _ASIDE, _ASIDE - _AHEAD, -_AHEAD - _ASIDE], axis=1)


class Region:
    """The mixtures whose log-likelihood is within `drop` of the best of the `summits`."""

    def __init__(self, likelihood: Likelihood, summits: Summits, drop: float) -> None:
        self._likelihood, self._drop, self._floor = likelihood, drop, summits.height[0] - drop
        self._tops = summits.point[:, summits.height > self._floor][:, :_MOST_SUMMITS]

    def log_limits(self, figure: Callable[[Array], Array]) -> Array:
        """Return the least and the greatest value of a logarithm; infinite where the records set no limit."""
        signs = np.array([-1.0, 1.0])
        points, falls_short = self.extremes(lambda point, at: signs[at] * figure(point), signs.size, _ON_EDGE)
        values = np.where(falls_short, math.inf, signs * figure(points)).max(axis=0)
        is_endless = values - signs * figure(self._tops[:, :1]) > ENDLESS - _STEP
        return signs * np.where(is_endless, math.inf, values)

    def extremes(self, figures: Figures, count: int, accuracy: float) -> tuple[Array, np.ndarray]:
        """Return where each figure is greatest, as (row, maximum, figure), and where that is off the edge."""
        found = [self._around(top[:, None], figures, count, accuracy) for top in self._tops.T]
        points, excesses = zip(*found, strict=True)
        return np.stack(points, axis=1), np.array(excesses) < -_NEAR_EDGE

    def _around(self, top: Array, figures: Figures, count: int, accuracy: float) -> tuple[Array, Array]:
        """Return the extremes that one maximum leads to, and by how much their falls exceed the drop."""
        summit, point = self._likelihood(top), top.repeat(count, axis=1)
        slopes = _differences(figures, point, np.arange(count)).slope
        errors = np.sqrt((slopes @ np.linalg.inv(-summit.bend[0]) * slopes).sum(axis=1)).clip(1e-9)
        room = summit.height[0] - self._floor
        prices = np.full(count, 1 / math.sqrt(2 * room))  # Right if the likelihood is quadratic.
        penalty = _PENALTY / self._drop
        excess = np.zeros(count)
        left = np.arange(count)
        box = box_around(self._likelihood, top)

        def lagrangian(point: Array, columns: np.ndarray) -> Surface:
            at = left[columns]
            figure, fit = _differences(figures, point, at), self._likelihood(point)
            price = np.maximum(prices[at] + penalty * (self._floor - fit.height), 0.0)
            pull = fit.slope * (price > 0)[:, None]
            bend = figure.bend / errors[at, None, None] + price[:, None, None] * fit.bend
            is_near = fit.height > self._floor - _OVERSHOOT * self._drop
            return Surface(
                np.where(is_near, figure.height / errors[at] - price**2 / (2 * penalty), -math.inf),
                figure.slope / errors[at, None] + price[:, None] * fit.slope,
                bend - penalty * pull[:, None] * pull[..., None],
            )

        for _ in range(_ROUNDS):
            point[:, left], _ = climb(lagrangian, point[:, left], box, accuracy**2, _STEPS_A_ROUND)
            excess[left] = self._floor - self._likelihood(point[:, left]).height
            prices[left] = np.maximum(prices[left] + penalty * excess[left], 0.0)
            left, penalty = left[abs(excess[left]) > accuracy], 2 * penalty
            if not left.size:
                break
        return point, excess


def box_around(likelihood: Likelihood, top: Array) -> Array:
    """Return the least and the greatest coordinates that are searched around a maximum."""
    failures, _ = likelihood.explained(top)
    low, high = top[:, 0] - ENDLESS, top[:, 0] + ENDLESS
    low[STEEPNESSES] = BOX[0, STEEPNESSES]
    proper = np.log(SHAPE_PER_FAILURE * failures[:, 0])
    high[STEEPNESSES] = np.minimum(np.maximum(proper, top[STEEPNESSES, 0] + math.log(2)), BOX[1, STEEPNESSES])
    return np.array([low, high])


def _differences(figures: Figures, point: Array, numbers: np.ndarray) -> Surface:
    """Return figures with their derivatives, from one call at the corners of a square in each plane."""
    ahead, across, back_across, behind = figures(point[:, None, None, None] + _CORNERS[..., None], numbers)
    bend = (ahead - across - back_across + behind) / (2 * _STEP) ** 2
    return Surface(across[0, 0], (ahead - behind).diagonal() / (4 * _STEP), bend.T)
