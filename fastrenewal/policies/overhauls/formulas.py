"""Undiscounted optima, bands and failures of imperfectly repaired Weibull units, without tables."""

import math
from operator import methodcaller

import numpy as np

from ..._core.checks import Array
from ..policy import Answers
from ..tabulated.varied import FallingFormulas
from .early import EarlyCurves
from .late import LATE_CHUNK, LateCurves
from .sampling import LEAST_RESTORATION, greatest_lead
from .units import UnitKinds

_MOST_SHAPE = 50.0
_EARLY_CHUNK = 4096  # Rows whose arrays fit into a processor's cache together.
_LATE_INTERVALS = 2**15


class WeibullOverhauls(FallingFormulas):
    """For flat rows of Weibull laws with no location. What the series leaves open goes to the samples."""

    def __init__(self, shapes: Array, restorations: Array, kijimas: Array) -> None:
        distinct, kinds = np.unique(
            np.column_stack([shapes, restorations, kijimas]), axis=0, return_inverse=True
        )
        self._units, self._kinds = UnitKinds(*distinct.T), kinds.ravel()
        self._early, self._late = EarlyCurves(self._units), LateCurves(self._units)
        self._is_served = (shapes > 1) & (shapes <= _MOST_SHAPE)

    @property
    def limits(self) -> Array:
        """The limit of h."""
        return self._units.limits[self._kinds]

    def optima(self, rows: np.ndarray, ratios: Array) -> Answers:
        """Find the optima that can be shown to be global."""
        is_dear = self._is_too_dear(rows, ratios)
        answers = Answers(is_dear.copy(), np.array([np.full(rows.size, math.inf), self.limits[rows]]))
        at = np.flatnonzero(~is_dear)
        answers.is_answered[at], answers.results[:, at] = self._answer("optima", 2, rows[at], ratios[at])
        return answers

    @np.errstate(all="ignore")
    def _is_too_dear(self, rows: np.ndarray, ratios: Array) -> np.ndarray:
        """Under Kijima II an overhaul that costs several repairs seldom pays, which is quickly shown."""
        units, kinds = self._units, self._kinds[rows]
        settles = (units.kijimas == 2) & (units.restorations > LEAST_RESTORATION) & (units.restorations < 1)
        tried = np.unique(kinds[self._is_served[rows] & settles[kinds] & (ratios > 1)])
        tried = tried[np.isfinite(units.limits[tried])]
        leads = np.full(units.shapes.size, math.inf)
        for start in range(0, tried.size, LATE_CHUNK):
            at = tried[start : start + LATE_CHUNK]
            leads[at] = greatest_lead(units.shapes[at], units.restorations[at], units.limits[at])
        return ratios > np.maximum(leads[kinds], 1)

    def bands(self, rows: np.ndarray, ratios: Array, intervals: Array, levels: Array) -> Answers:
        """Find the bands in which no peak comes near the level."""
        return self._answer("bands", 2, rows, ratios, intervals, levels)

    def failures(self, rows: np.ndarray, intervals: Array) -> Answers:
        """Find H."""
        return self._answer("failures", 1, rows, intervals)

    def falls_until(self, rows: np.ndarray, ratios: Array, times: Array) -> np.ndarray:
        """Say where the series shows that the cost falls all the way to a time."""
        falls, served = np.zeros(rows.size, bool), np.flatnonzero(self._is_served[rows])
        for start in range(0, served.size, _EARLY_CHUNK):
            at = served[start : start + _EARLY_CHUNK]
            falls[at] = self._early.falls_until(self._kinds[rows[at]], ratios[at], times[at])
        return falls

    @np.errstate(all="ignore")
    def _answer(self, question: str, count: int, rows: np.ndarray, *columns: Array) -> Answers:
        answers = Answers(np.zeros(rows.size, bool), np.empty((count, rows.size)))
        # The failures at many intervals of one row come from the same samples.
        late_chunk = _LATE_INTERVALS if question == "failures" else LATE_CHUNK
        for curves, chunk in (self._early, _EARLY_CHUNK), (self._late, late_chunk):
            left = np.flatnonzero(self._is_served[rows] & ~answers.is_answered)
            for start in range(0, left.size, chunk):
                at = left[start : start + chunk]
                ask = methodcaller(question, self._kinds[rows[at]], *(column[at] for column in columns))
                answers.is_answered[at], answers.results[:, at] = ask(curves)
        return answers
