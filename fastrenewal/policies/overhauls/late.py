"""Optima, bands and failures beyond the first few lives, from samples of H and h at even steps.

A row is tried on longer and longer horizons. It is answered once a bound rules out every longer interval, or
under Kijima II once h has settled, after which H is a straight line.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._core.checks import Array
from ..._core.grouping import split_by
from ..policy import Answers
from . import sampling
from .sampling import EARLY_STEPS, LEAST_RESTORATION, SHARES, STEPS
from .units import UnitKinds
from .zeros import find_zero

LATE_CHUNK = 64  # Rows whose samples fit into a processor's cache together.
_LEAST_HORIZON, _MOST_HORIZON = 8.0, 2.0**14
_GROWTH, _TRIES = 4, 3
_ROOM = 2.5  # The first horizon is at least so many times the interval that is expected.
_KEPT_SAMPLES = 4096  # Each takes 16 kB.
_STENCIL = np.arange(-4, 6)  # Steps from the one before a time, through which a polynomial is laid.
_TO_POWERS = np.linalg.inv(np.vander(_STENCIL, increasing=True)).T
_LAST_DIFFERENCE = (-1.0) ** _STENCIL * special.comb(_STENCIL.size - 1, np.arange(_STENCIL.size))
_MISS = 1e-3  # Times the last difference, what that polynomial may miss by.
_RATE_ERRORS, _INTERVAL_ERRORS = (3e-10, 1e-7), (1e-7, 1e-5)  # In each model.
_CLEAR_SAVING = 1e-6
_NEARLY_SETTLED, _SETTLED = 1e-4, 1e-6  # Enough for a verdict, and for a figure.


class _Sampled(NamedTuple):
    """Some rows at their `times`. A method that takes times takes one for each of those `asked`."""

    times: Array
    failures: Array
    rates: Array
    is_accurate: np.ndarray
    limits: Array
    models: np.ndarray  # 0 or 1.
    asked: np.ndarray  # Rows, which may repeat.

    @property
    def unsettledness(self) -> Array:
        """How far h strays from its limit in the last quarter, relative to it; NaN if that is infinite."""
        return abs(self.rates[:, -STEPS // 4 :] - self.limits[:, None]).max(axis=1) / self.limits

    def at(self, steps: np.ndarray) -> Array:
        return self.times[np.arange(steps.size), np.clip(steps, 0, STEPS - 1)]

    def value_and_slope(self, values: Array, t: Array) -> tuple[Array, Array]:
        near, place = self._around(values, t)
        series, powers = near @ _TO_POWERS, np.vander(place, _STENCIL.size, increasing=True)
        slopes = (series[:, 1:] * powers[:, :-1]) @ np.arange(1, _STENCIL.size)
        return (series * powers).sum(axis=1), slopes / self.times[self.asked, 1]

    def is_resolved(self, t: Array) -> np.ndarray:
        """Say where H between the steps is as accurate as at them."""
        near, _ = self._around(self.failures, t)
        allowed = np.take(_RATE_ERRORS, self.models[self.asked])
        is_smooth = _MISS * abs(near @ _LAST_DIFFERENCE) <= allowed * near[:, 0]
        is_inside = (self.times[self.asked, EARLY_STEPS] <= t) & (t <= self.times[self.asked, -_STENCIL.size])
        return self.is_accurate[self.asked] & is_smooth & is_inside

    def _around(self, values: Array, t: Array) -> tuple[Array, Array]:
        places = t / self.times[self.asked, 1]
        steps = np.clip(np.nan_to_num(places), -_STENCIL[0], STEPS - 1 - _STENCIL[-1]).astype(int)
        return values[self.asked[:, None], steps[:, None] + _STENCIL], places - steps


class LateCurves:
    """The samples of some `units`. Each method takes the numbers of some of those, which may repeat."""

    def __init__(self, units: UnitKinds) -> None:
        self._units = units
        self._kept: dict[tuple[int, float], tuple[Array, Array, bool]] = {}

    def optima(self, rows: np.ndarray, ratios: Array) -> Answers:
        """Find the lowest valley, or show that none pays."""
        shapes, left = self._units.shapes[rows], 1 - self._units.restorations[rows]
        in_old_age = (ratios / (shapes - 1) / left ** (shapes - 1)) ** (1 / shapes)  # Where H is Λ(qt)/q.
        expected = np.where(self._units.kijimas[rows] == 1, in_old_age, _LEAST_HORIZON / 2)
        return self._on_horizons(self._optima, 2, rows, expected, ratios)

    def bands(self, rows: np.ndarray, ratios: Array, intervals: Array, levels: Array) -> Answers:
        """Find where the cost passes its level on either side of an interval, which may be infinite."""
        expected = np.where(intervals < math.inf, intervals, _LEAST_HORIZON / 2)
        return self._on_horizons(_bands, 2, rows, expected, ratios, intervals, levels)

    def failures(self, rows: np.ndarray, intervals: Array) -> Answers:
        """Interpolate H. The intervals of a row that need the same horizon share its samples."""
        answers = Answers(np.zeros(rows.size, bool), np.empty((1, rows.size)))
        horizons = _first_horizons(intervals / 2)
        asked = np.flatnonzero(self._can_be_sampled(rows) & (horizons <= _MOST_HORIZON))
        keys = rows[asked] * (2 * _MOST_HORIZON) + horizons[asked]
        _, firsts, sample_of = np.unique(keys, return_index=True, return_inverse=True)
        for part in split_by(sample_of // LATE_CHUNK):
            start, at = sample_of[part].min(), asked[part]
            distinct = asked[firsts[start : start + LATE_CHUNK]]
            sampled = self._sample(rows[distinct], horizons[distinct])._replace(asked=sample_of[part] - start)
            answers.is_answered[at] = sampled.is_resolved(intervals[at])
            answers.results[0, at], _ = sampled.value_and_slope(sampled.failures, intervals[at])
        return answers

    def _can_be_sampled(self, rows: np.ndarray) -> np.ndarray:
        restorations = self._units.restorations[rows]
        least = np.where(self._units.kijimas[rows] == 1, 0.0, LEAST_RESTORATION)
        return (restorations > least) & (restorations < 1)

    def _on_horizons(
        self,
        find: Callable[..., Answers],
        count: int,
        rows: np.ndarray,
        expected: Array,
        *columns: Array,
    ) -> Answers:
        answers = Answers(np.zeros(rows.size, bool), np.empty((count, rows.size)))
        horizons, is_hopeful = _first_horizons(expected), self._can_be_sampled(rows)
        for _ in range(_TRIES):
            at = np.flatnonzero(is_hopeful & ~answers.is_answered & (horizons <= _MOST_HORIZON))
            if at.size:
                sampled = self._sample(rows[at], horizons[at])
                found = find(sampled, rows[at], *(column[at] for column in columns))
                answers.is_answered[at], answers.results[:, at] = found
                is_hopeful[at] = sampled.is_accurate
            horizons *= _GROWTH
        return answers

    def _sample(self, rows: np.ndarray, horizons: Array) -> _Sampled:
        units, keys = self._units, list(zip(rows.tolist(), horizons.tolist(), strict=True))
        kept = self._kept = self._kept if len(self._kept) < _KEPT_SAMPLES else {}
        for kijima, model in (1, sampling.first_model), (2, sampling.second_model):
            if new := [
                key for key in dict.fromkeys(keys) if key not in kept and units.kijimas[key[0]] == kijima
            ]:
                kinds, lengths = map(np.array, zip(*new, strict=True))
                samples = model(units.shapes[kinds], units.restorations[kinds], lengths)
                kept.update(zip(new, zip(*samples, strict=True), strict=True))
        failures, rates, is_accurate = map(np.array, zip(*map(kept.__getitem__, keys), strict=True))
        models = units.kijimas[rows].astype(int) - 1
        times, each = horizons[:, None] * SHARES, np.arange(rows.size)
        return _Sampled(times, failures, rates, is_accurate, units.limits[rows], models, asked=each)

    def _optima(self, sampled: _Sampled, rows: np.ndarray, ratios: Array) -> Answers:
        times, failures, limits = sampled.times, sampled.failures, sampled.limits
        costs = (ratios[:, None] + failures) / times
        lowest = costs.argmin(axis=1)

        def rise(t: Array) -> tuple[Array, Array]:
            rate, slope = sampled.value_and_slope(sampled.rates, t)
            return t * rate - sampled.value_and_slope(failures, t)[0] - ratios, t * slope

        best = find_zero(rise, sampled.at(lowest - 1), sampled.at(lowest + 1), guess=sampled.at(lowest))
        count = sampled.value_and_slope(failures, best)[0]
        least = (ratios + count) / best
        floors = _valley_floors(costs)
        is_apart = abs(np.arange(1, STEPS - 1) - lowest[:, None]) > 1
        has_rival = (is_apart & (floors <= least[:, None])).any(axis=1)
        rate_error = np.take(_RATE_ERRORS, sampled.models) / 10
        is_sharp = (
            rate_error * (ratios + count) <= np.take(_INTERVAL_ERRORS, sampled.models) * best * rise(best)[1]
        )

        end, unsettledness = times[:, -1], sampled.unsettledness
        # Once h has settled, an interval T beyond the end saves at most gain/T.
        gain = (1 + unsettledness + _CLEAR_SAVING) * limits * end - failures[:, -1] - ratios
        by_line = np.where(unsettledness <= _NEARLY_SETTLED, limits - np.maximum(gain, 0) / end, 0.0)
        beyond = np.maximum(by_line, self._units.lower_bounds(rows, end, failures[:, -1]))
        pays = (least <= beyond) & (least < (1 - _CLEAR_SAVING) * limits)
        is_found = pays & is_sharp & ~has_rival & sampled.is_resolved(best)
        never_pays = (by_line == limits) & (floors.min(axis=1) > limits) & sampled.is_accurate
        results = np.where(never_pays, [np.full(rows.size, math.inf), limits], [best, count / best])
        return Answers(is_found | never_pays, results)


def _first_horizons(expected: Array) -> Array:
    return 2 ** np.ceil(np.log2(np.maximum(_ROOM * expected, _LEAST_HORIZON)))


def _valley_floors(values: Array) -> Array:
    """Return a bound below each valley among the inner steps, and infinity at the other steps."""
    before, here, after = values[:, :-2], values[:, 1:-1], values[:, 2:]
    return np.where((here <= before) & (here <= after), here - (before - 2 * here + after) / 4, math.inf)


def _bands(sampled: _Sampled, rows: np.ndarray, ratios: Array, intervals: Array, levels: Array) -> Answers:
    times = sampled.times
    limits = sampled.limits
    steps = np.arange(STEPS)
    excesses = ratios[:, None] + sampled.failures - levels[:, None] * times
    is_later = times > intervals[:, None]
    before = np.where((excesses > 0) & ~is_later, steps, 0).max(axis=1)
    after = np.where((excesses > 0) & is_later, steps, STEPS).min(axis=1)

    def excess(t: Array) -> tuple[Array, Array]:
        failures, rate = sampled.value_and_slope(sampled.failures, t)
        return ratios + failures - levels * t, rate - levels

    low = find_zero(excess, sampled.at(before + 1), sampled.at(before), guess=sampled.at(before))
    high = find_zero(excess, sampled.at(after - 1), sampled.at(after), guess=sampled.at(after))
    starts_beyond, ends_beyond = before == STEPS - 1, after == STEPS
    is_straight = sampled.is_accurate & (sampled.unsettledness <= _SETTLED)
    is_found = np.where(starts_beyond, is_straight & (limits < levels), sampled.is_resolved(low))
    is_found &= np.where(ends_beyond, is_straight, sampled.is_resolved(high))
    is_inside = (steps[1:-1] > before[:, None]) & (steps[1:-1] < after[:, None])
    has_peak = (is_inside & (_valley_floors(-excesses) <= 0)).any(axis=1)  # It may pass between two steps.

    on_line = times[:, -1] + excesses[:, -1] / (levels - limits)
    low = np.where(starts_beyond, on_line, low)
    high = np.where(ends_beyond, np.where(limits > levels, on_line, math.inf), high)
    return Answers(is_found & ~has_peak & (low <= intervals) & (intervals <= high), np.array([low, high]))
