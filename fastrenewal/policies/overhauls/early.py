"""Optima, bands and failures within the first few lives, from the power series of H.

With r the ratio of the costs, R(T) = (r + H(T))/T rises where ψ = T·h − H exceeds r. A row is answered only
where two sets of nodes agree on the series, and an optimum only where it is proved to be the global one.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._core.checks import Array
from ..policy import Answers
from .series import POWERS, TERMS, coefficients, rising_powers
from .units import UnitKinds
from .zeros import find_zero

_NODE_COUNTS = (36, 48)
_GRID = np.arange(81) / 8  # Of z, up to where the series cancels.
_GRID_POWERS = rising_powers(_GRID).T
_RATE_ERROR, _INTERVAL_ERROR = 1e-10, 1e-7
_CLEAR_SAVING = 1e-6
_RIVAL = 1e-3  # Another valley that comes within this share of the first is left to the tables.


class _Series(NamedTuple):
    """Some rows at unit scale. Each function takes a time for each."""

    shapes: Array
    failures: Array  # The coefficients of H.
    errors: Array  # What another set of nodes adds to them.
    trusted: np.ndarray  # How many points of the grid the series holds for.

    def take(self, rows: np.ndarray) -> "_Series":
        return _Series(*(column[rows] for column in self))

    @property
    def orders(self) -> Array:
        """The power of t in each term."""
        return self.shapes[:, None] * POWERS

    @property
    def psi(self) -> Array:
        """The coefficients of ψ."""
        return self.failures * (self.orders - 1)

    @property
    def grid_times(self) -> Array:
        return _GRID ** (1 / self.shapes[:, None])

    @property
    def is_trusted(self) -> np.ndarray:
        return np.arange(_GRID.size) < self.trusted[:, None]

    def value_and_slope(self, series: Array, t: Array) -> tuple[Array, Array]:
        terms = series * rising_powers(t**self.shapes)
        return terms.sum(axis=1), self.shapes * (terms @ POWERS) / t


class EarlyCurves:
    """The series of some `units`. Each method takes the numbers of some of those, which may repeat."""

    def __init__(self, units: UnitKinds) -> None:
        self._units = units
        size = units.shapes.size
        failures, errors = np.empty((2, size, TERMS))
        self._series = _Series(units.shapes, failures, errors, trusted=np.empty(size, np.intp))
        self._is_known = np.zeros(size, bool)

    def _series_of(self, rows: np.ndarray) -> _Series:
        """Return some series, each of which is found on its first use."""
        units, series = self._units, self._series
        if (new := np.unique(rows[~self._is_known[rows]])).size:
            parameters = units.shapes[new], units.restorations[new], units.kijimas[new]
            coarse, fine = (coefficients(*parameters, count) for count in _NODE_COUNTS)
            errors = abs((coarse - fine) @ _GRID_POWERS) + abs(fine[:, -2:]) @ _GRID_POWERS[-2:]
            is_accurate = errors <= _RATE_ERROR * (fine @ _GRID_POWERS)
            series.failures[new] = fine
            series.errors[new] = coarse - fine
            series.trusted[new] = np.logical_and.accumulate(is_accurate, axis=1).sum(axis=1)
            self._is_known[new] = True
        return series.take(rows)

    def failures(self, rows: np.ndarray, intervals: Array) -> Answers:
        """Sum the series."""
        curves = self._series_of(rows)
        is_within = intervals**curves.shapes <= _GRID[np.maximum(curves.trusted - 1, 0)]
        return Answers(is_within, curves.value_and_slope(curves.failures, intervals)[0][None])

    def falls_until(self, rows: np.ndarray, ratios: Array, times: Array) -> np.ndarray:
        """Say where ψ rises up to a time and is still below r there, so that no valley is earlier."""
        curves = self._series_of(rows)
        is_earlier = curves.grid_times[:, :-1] < times[:, None]  # Of each step of the grid, by its start.
        rises = (np.diff(curves.psi @ _GRID_POWERS) > 0) & curves.is_trusted[:, 1:]
        is_within = times < curves.grid_times[:, -1]
        is_below = curves.value_and_slope(curves.psi, times)[0] < ratios * (1 - _CLEAR_SAVING)
        return is_within & is_below & (rises | ~is_earlier).all(axis=1)

    def optima(self, rows: np.ndarray, ratios: Array) -> Answers:
        """Find the first valley, where no later one can be lower."""
        curves, each = self._series_of(rows), np.arange(rows.size)
        times, psi = curves.grid_times, curves.psi
        rises = (psi @ _GRID_POWERS > ratios[:, None]) & curves.is_trusted
        after = rises.argmax(axis=1)
        has_valley = after > 0

        def excess(t: Array) -> tuple[Array, Array]:
            value, slope = curves.value_and_slope(psi, t)
            return value - ratios, slope

        low, high = times[each, after - 1], np.where(has_valley, times[each, after], math.nan)
        best = find_zero(excess, low, high, guess=(ratios / (curves.shapes - 1)) ** (1 / curves.shapes))
        failures = curves.value_and_slope(curves.failures, best)[0]
        least = (ratios + failures) / best

        on_grid = curves.failures @ _GRID_POWERS
        is_later = curves.is_trusted & (times > best[:, None])
        is_rival = is_later & ~rises & (ratios[:, None] + on_grid < (1 + _RIVAL) * least[:, None] * times)
        is_proof = is_later & (self._units.lower_bounds(rows[:, None], times, on_grid) >= least[:, None])
        is_global = (is_proof & ~np.logical_or.accumulate(is_rival, axis=1)).any(axis=1)
        psi_error = curves.value_and_slope(curves.errors * (curves.orders - 1), best)[0]
        is_sharp = abs(psi_error) + _RATE_ERROR * failures <= _INTERVAL_ERROR * best * excess(best)[1]
        pays = least < (1 - _CLEAR_SAVING) * self._units.limits[rows]
        return Answers(is_global & is_sharp & pays, np.array([best, failures / best]))

    def bands(self, rows: np.ndarray, ratios: Array, intervals: Array, levels: Array) -> Answers:
        """Find the ends of a band that holds a single valley."""
        curves, each = self._series_of(rows), np.arange(rows.size)
        times = curves.grid_times
        is_later = times > intervals[:, None]
        is_above = ratios[:, None] + curves.failures @ _GRID_POWERS > levels[:, None] * times
        exits = is_above & is_later & curves.is_trusted
        after = exits.argmax(axis=1)
        before = _GRID.size - 1 - (is_above & ~is_later)[:, ::-1].argmax(axis=1)

        def excess(t: Array) -> tuple[Array, Array]:
            failures, rate = curves.value_and_slope(curves.failures, t)
            return ratios + failures - levels * t, rate - levels

        # Where R turns anywhere else, a peak could pass the level between two points of the grid.
        rises = curves.psi @ _GRID_POWERS > ratios[:, None]
        is_simple = ((rises == is_later) | (np.arange(_GRID.size) > after[:, None])).all(axis=1)
        is_found = exits.any(axis=1) & is_simple & (excess(intervals)[0] <= 0)
        inside = np.where(is_found, intervals, math.nan)
        low = find_zero(excess, inside, times[each, before], guess=ratios / levels)
        high = find_zero(excess, inside, times[each, after], guess=2 * inside)
        return Answers(is_found & (low < high), np.array([low, high]))
