"""Confidence regions of two coordinates, cut at many steepnesses: a slow, sure way to profile limits.

A region from few records may be curved, come in pieces, or run on without end along a ridge that narrows,
as under late entry. Newton's method then finds no limit, or a bump in the edge. A section at one steepness
needs only a search of the level, by bracketing.
"""

import math
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from .._core.bisection import bisect
from .._core.checks import Array
from .samples import Likelihoods
from .search import Figure, Peaks

_NODES_A_SIDE = 12  # Of a peak.
_MORE_NODES = 9  # Across a bracket, in each round of refinement.
_ROUNDS = 6
_LEAST_LEVEL = 1e-6  # Levels are searched along asinh(level/this), since their size may be anything.
_LEVEL_GRID = np.linspace(-28, 28, 29)  # Up to levels of about a million, which count as endless.
_GOLDEN = (3 - math.sqrt(5)) / 2
_GOLDEN_STEPS, _HALVINGS = 26, 24
_STILL_GROWING = 0.1  # A figure that changes so much between the last two nodes has no limit.


class Sections:
    """The regions within a `drop` of some peaks, between the least and the greatest steepness, its `ends`.

    A region that reaches one of those is endless.
    """

    def __init__(self, likelihoods: Likelihoods, top: Peaks, drop: Array, ends: Array) -> None:
        self._likelihoods = likelihoods
        self._top = top
        self._floor = top.height - drop
        peak, error = top.point[1], np.minimum(np.sqrt(top.covariance[1, 1]), 1)
        room = np.maximum([peak - ends[0], ends[1] - peak], 1)
        shares = np.linspace(0, 1, _NODES_A_SIDE + 1)[:, None, None]
        below, above = (error * np.sinh(shares * np.arcsinh(room / error))).swapaxes(0, 1)
        self._nodes = peak + np.vstack([-below[:0:-1], above])
        self._cuts = self._cut(np.arange(peak.size), self._nodes)

    def steepness_limits(self, found: Array) -> Array:
        """Return the limits of the steepness, as (side, sample). Those `found` are kept if none is wider."""
        limits = found.copy()
        for limit, side in zip(limits, (-1, 1), strict=True):
            nodes, excess = self._nodes[::-side], self._cuts.excess[::-side]  # From the outside inward.
            outermost = _pick(nodes, (excess >= 0).argmax(axis=0))
            limit[excess[0] >= 0] = side * math.inf
            if (due := np.flatnonzero(~(side * limit >= side * outermost))).size:
                limit[due] = self._crossing(due, nodes[:, due], excess[:, due])
        return limits

    def limits(self, figure: Figure, found: Array) -> Array:
        """Do the same for a figure that falls as the level rises."""
        limits = found.copy()
        for limit, side in zip(limits, (-1, 1), strict=True):
            values = self._cuts.extremes(figure, side)
            best = values.max(axis=0)
            is_growing = (values[[0, -1]] > values[[1, -2]] + _STILL_GROWING) & (values[[1, -2]] > -math.inf)
            is_endless = is_growing.any(axis=0) | (best == math.inf)
            limit[is_endless] = side * math.inf
            if (due := np.flatnonzero(~(side * limit >= best))).size:
                limit[due] = side * self._greatest(due, figure, side, values[:, due])
        return limits

    def _crossing(self, numbers: np.ndarray, nodes: Array, excess: Array) -> Array:
        """Return where profiles first rise through their floors, along nodes that begin outside."""
        for round_ in range(_ROUNDS + 1):
            inside = np.maximum((excess >= 0).argmax(axis=0), 1)
            start, end = _pick(nodes, inside - 1), _pick(nodes, inside)
            if round_ < _ROUNDS:
                nodes = np.linspace(start, end, _MORE_NODES)
                excess = self._cut(numbers, nodes).excess
        return (start + end) / 2

    def _greatest(self, numbers: np.ndarray, figure: Figure, side: int, values: Array) -> Array:
        """Close in on the greatest of a figure's `values` at the nodes."""
        nodes = self._nodes[:, numbers]
        for _ in range(_ROUNDS):
            best = values.argmax(axis=0)
            nodes = np.linspace(_pick(nodes, best - 1), _pick(nodes, best + 1), _MORE_NODES)
            values = self._cut(numbers, nodes).extremes(figure, side)
        return values.max(axis=0)

    def _cut(self, numbers: np.ndarray, nodes: Array) -> "_Cuts":
        owners = np.tile(numbers, len(nodes))
        return _Cuts(self._likelihoods.take(owners), nodes, self._floor[owners], self._top.point[:, owners])


class _Cuts:
    """Sections at the steepnesses `nodes`, as (node, sample). The profile has an `excess` over its floor.

    A *place* stands for a level: see `_LEAST_LEVEL`.
    """

    def __init__(self, likelihoods: Likelihoods, nodes: Array, floor: Array, peak: Array) -> None:
        self._likelihoods = likelihoods
        self._steepness = nodes.ravel()
        self._floor = floor
        grid = np.broadcast_to(_LEVEL_GRID[:, None], (_LEVEL_GRID.size, nodes.size))
        places = np.sort(np.vstack([grid, self._likely_places(peak)]), axis=0)
        heights = np.array([self._excess(each) for each in places])
        best = heights.argmax(axis=0)
        low, middle, high = (_pick(places, best + step) for step in (-1, 0, 1))
        self._summit, excess = _summit(self._excess, low, middle, high, heights.max(axis=0))
        self._places, self._is_inside = places, heights >= 0
        self.excess = excess.reshape(nodes.shape)

    def extremes(self, figure: Figure, side: int) -> Array:
        """Return the greatest of side·figure in each section, or −∞ in an empty one."""
        level = self._ends[(1 - side) // 2]
        values = side * figure(np.array([level, self._steepness]))
        values[np.isinf(level)] = math.inf
        values = values.reshape(self.excess.shape)
        return np.where((self.excess >= 0) & ~np.isnan(values), values, -math.inf)

    @cached_property
    def _ends(self) -> Array:
        """The least and the greatest level in each section that is not empty."""
        at = np.flatnonzero(self.excess.ravel() >= 0)
        part, ends = self._likelihoods.take(at), np.zeros((2, self._steepness.size))

        def is_within(side: int, outward: Array) -> np.ndarray:
            return _heights(part, np.array([_level(side * outward), self._steepness[at]])) >= self._floor[at]

        for end, side in zip(ends, (-1, 1), strict=True):
            outward, is_inside = side * self._places[:, at], self._is_inside[:, at]
            inner = np.maximum(side * self._summit[at], np.where(is_inside, outward, -math.inf).max(axis=0))
            outer = np.where(outward > inner, outward, math.inf).min(axis=0)
            inner, outer = bisect(partial(is_within, side), inner, outer, _HALVINGS)
            end[at] = _level(side * (inner + outer) / 2)
        return ends

    def _excess(self, place: Array) -> Array:
        return _heights(self._likelihoods, np.array([_level(place), self._steepness])) - self._floor

    def _likely_places(self, peak: Array) -> Array:
        """Put the median where the fit has it, and between the ages outlived and the failures.

        The section of a steep law is so short that the grid may miss it.
        """
        samples, form = self._likelihoods.samples, self._likelihoods.form
        between = np.log(samples.outlived * samples.first_failed) / 2 - samples.reference
        medians = np.array([form.log_quantile(0.5, peak), between])
        at_zero = form.log_quantile(0.5, np.array([np.zeros(between.size), self._steepness]))
        places = np.arcsinh((at_zero - medians) / form.width(self._steepness) / _LEAST_LEVEL)
        return np.nan_to_num(places, nan=1.0).clip(_LEVEL_GRID[0] + 1, _LEVEL_GRID[-1] - 1)


def _heights(likelihoods: Likelihoods, point: Array) -> Array:
    """Count a law as impossible if it gives a late entry no chance, which makes the height +∞ or NaN."""
    heights = likelihoods.heights(point)
    return np.where(np.isfinite(heights), heights, -math.inf)


def _level(place: Array) -> Array:
    return _LEAST_LEVEL * np.sinh(place)


def _pick(table: Array, rows: np.ndarray) -> Array:
    """Return each column's value in a row of its own, or in the nearest row that there is."""
    return table[rows.clip(0, len(table) - 1), np.arange(rows.size)]


def _summit(
    function: Callable[[Array], Array], low: Array, best: Array, high: Array, height: Array
) -> tuple[Array, Array]:
    """Return the place and the height of each bracketed maximum, by golden sections."""
    for _ in range(_GOLDEN_STEPS):
        trial = best + _GOLDEN * (np.where(high - best > best - low, high, low) - best)
        value = function(trial)
        best, beaten = np.where(value > height, [trial, best], [best, trial])
        low, high = np.where(beaten < best, beaten, low), np.where(beaten > best, beaten, high)
        height = np.maximum(height, value)
    return best, height
