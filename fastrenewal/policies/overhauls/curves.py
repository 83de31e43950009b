"""Undiscounted optima, bands and cost rates of imperfectly repaired Weibull units, from their power series.

With r the ratio of the costs, R(T) = (r + H(T))/T rises where ψ = T·h − H exceeds r. A row is answered only
where two sets of nodes agree on the series, and an optimum only where it is proved to be the global one.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._core.checks import Array
from ..policy import Answers, Formulas
from .series import POWERS, coefficients, rising_powers, settled_rates

_MOST_SHAPE = 20.0
_NODE_COUNTS = (36, 48)
_GRID = np.arange(81) / 8  # Of z, up to where the series cancels.
_GRID_POWERS = rising_powers(_GRID).T
_RATE_ERROR, _INTERVAL_ERROR = 1e-10, 1e-7
_CLEAR_SAVING = 1e-6
_RIVAL = 1e-3  # Another valley that comes within this share of the first is left to the tables.
_MOST_STEPS, _LAST_STEP = 60, 1e-10
_CHUNK = 4096

Columns = tuple[np.ndarray, list[Array]]  # Which rows are answered, and their results.


class _Curves(NamedTuple):
    """Some rows at unit scale. Each function takes a time for each."""

    shapes: Array
    failures: Array  # The coefficients of H.
    errors: Array  # What another set of nodes adds to them.
    trusted: np.ndarray  # How many points of the grid the series holds for.

    def take(self, rows: np.ndarray) -> "_Curves":
        return _Curves(*(column[rows] for column in self))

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


class WeibullOverhauls(Formulas):
    """The formulas for flat rows of Weibull laws with no location."""

    def __init__(self, shapes: Array, restorations: Array, kijimas: Array) -> None:
        self._shapes, self._restorations, self._kijimas = shapes, restorations, kijimas
        self._is_served = (shapes > 1) & (shapes <= _MOST_SHAPE)

    @cached_property
    def limits(self) -> Array:
        """The limit of h."""
        shapes, restorations = self._shapes, self._restorations
        limits = np.select([shapes > 1, shapes < 1], [math.inf, 0.0], 1.0)
        is_new = restorations == 1
        limits[is_new] = 1 / special.gamma(1 + 1 / shapes[is_new])
        settles = (self._kijimas == 2) & (restorations > 0) & ~is_new
        limits[settles] = settled_rates(shapes[settles], restorations[settles])
        return limits

    def optima(self, rows: np.ndarray, ratios: Array) -> Answers:
        """Find the first valley, where no later one can be lower."""
        return self._in_chunks(self._optima, 2, rows, ratios)

    def bands(self, rows: np.ndarray, ratios: Array, intervals: Array, levels: Array) -> Answers:
        """Find the ends of a band that holds a single valley."""
        return self._in_chunks(self._bands, 2, rows, ratios, intervals, levels)

    def failures(self, rows: np.ndarray, intervals: Array) -> Answers:
        """Sum the series."""
        return self._in_chunks(self._failures, 1, rows, intervals)

    @np.errstate(all="ignore")
    def _in_chunks(
        self, find: Callable[..., Columns], count: int, rows: np.ndarray, *columns: Array
    ) -> Answers:
        answers = Answers(np.zeros(rows.size, bool), np.empty((count, rows.size)))
        served = np.flatnonzero(self._is_served[rows])
        for start in range(0, served.size, _CHUNK):
            at = served[start : start + _CHUNK]
            answers.is_answered[at], answers.results[:, at] = find(rows[at], *(each[at] for each in columns))
        return answers

    def _curves_of(self, rows: np.ndarray) -> _Curves:
        kinds, curves = self._kinds
        return curves.take(kinds[rows])

    @cached_property
    def _kinds(self) -> tuple[np.ndarray, _Curves]:
        """The number of each row's series among the distinct ones, and those."""
        table = np.column_stack([self._shapes, self._restorations, self._kijimas])
        kinds = np.zeros(len(table), np.intp)
        distinct, numbers = np.unique(table[self._is_served], axis=0, return_inverse=True)
        kinds[self._is_served] = numbers.ravel()
        shapes, restorations, kijimas = distinct.T
        coarse, fine = (coefficients(shapes, restorations, kijimas, count) for count in _NODE_COUNTS)
        errors = abs((coarse - fine) @ _GRID_POWERS) + abs(fine[:, -2:]) @ _GRID_POWERS[-2:]
        is_accurate = errors <= _RATE_ERROR * (fine @ _GRID_POWERS)
        trusted = np.logical_and.accumulate(is_accurate, axis=1).sum(axis=1)
        return kinds, _Curves(shapes, fine, coarse - fine, trusted)

    def _failures(self, rows: np.ndarray, intervals: Array) -> Columns:
        curves = self._curves_of(rows)
        is_within = intervals**curves.shapes <= _GRID[np.maximum(curves.trusted - 1, 0)]
        return is_within, [curves.value_and_slope(curves.failures, intervals)[0]]

    def _optima(self, rows: np.ndarray, ratios: Array) -> Columns:
        curves, each = self._curves_of(rows), np.arange(rows.size)
        times, psi = curves.grid_times, curves.psi
        rises = (psi @ _GRID_POWERS > ratios[:, None]) & curves.is_trusted
        after = rises.argmax(axis=1)
        has_valley = after > 0

        def excess(t: Array) -> tuple[Array, Array]:
            value, slope = curves.value_and_slope(psi, t)
            return value - ratios, slope

        low, high = times[each, after - 1], np.where(has_valley, times[each, after], math.nan)
        best = _zero(excess, low, high, guess=(ratios / (curves.shapes - 1)) ** (1 / curves.shapes))
        failures = curves.value_and_slope(curves.failures, best)[0]
        least = (ratios + failures) / best

        on_grid = curves.failures @ _GRID_POWERS
        is_later = curves.is_trusted & (times > best[:, None])
        is_rival = is_later & ~rises & (ratios[:, None] + on_grid < (1 + _RIVAL) * least[:, None] * times)
        is_proof = is_later & (self._lower_bounds(rows, times, on_grid) >= least[:, None])
        is_global = (is_proof & ~np.logical_or.accumulate(is_rival, axis=1)).any(axis=1)
        psi_error = curves.value_and_slope(curves.errors * (curves.orders - 1), best)[0]
        is_sharp = abs(psi_error) + _RATE_ERROR * failures <= _INTERVAL_ERROR * best * excess(best)[1]
        pays = least < (1 - _CLEAR_SAVING) * self.limits[rows]
        return is_global & is_sharp & pays, [best, failures]

    def _lower_bounds(self, rows: np.ndarray, times: Array, failures: Array) -> Array:
        """Return for each time τ a cost that no longer interval undercuts, unless a shorter one does too.

        Under a rising hazard, an older unit fails sooner than a new one. So H(τ + s) ≥ H(τ) + H(s), which
        gives the bound H(τ)/τ; and H ≥ F + H∗F, which gives F(τ)/μ. Under Kijima I, h(t) ≥ λ(qτ) as well.
        """
        shapes, left = self._shapes[rows, None], 1 - self._restorations[rows, None]
        by_first_life = -np.expm1(-_GRID) / special.gamma(1 + 1 / shapes)
        by_hazard = np.where(self._kijimas[rows, None] == 1, shapes * (left * times) ** (shapes - 1), 0.0)
        return np.maximum(failures / times, np.maximum(by_first_life, by_hazard))

    def _bands(self, rows: np.ndarray, ratios: Array, intervals: Array, levels: Array) -> Columns:
        curves, each = self._curves_of(rows), np.arange(rows.size)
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
        low = _zero(excess, inside, times[each, before], guess=ratios / levels)
        high = _zero(excess, inside, times[each, after], guess=2 * inside)
        return is_found & (low < high), [low, high]


def _zero(
    function: Callable[[Array], tuple[Array, Array]], below: Array, above: Array, guess: Array
) -> Array:
    """Find a zero between times at which a function is below and above it; NaN where one of those is."""
    t = guess
    for _ in range(_MOST_STEPS):
        t = np.where((t - below) * (above - t) >= 0, t, (below + above) / 2)
        value, slope = function(t)
        below, above = np.where(value <= 0, t, below), np.where(value > 0, t, above)
        step = value / slope
        t = t - step
        if not (abs(step) > _LAST_STEP * t).any():
            break
    return np.where(abs(step) <= _LAST_STEP * t, t, math.nan)
