"""Undiscounted optima, bands and failures of imperfectly repaired Weibull units, without tables."""

import math
from functools import cached_property
from operator import methodcaller

import numpy as np

from ..._core.checks import Array
from ..policy import Answers, Formulas
from .early import EarlyCurves
from .late import LateCurves
from .sampling import LEAST_RESTORATION, greatest_lead
from .units import Units

_MOST_SHAPE = 50.0
_EARLY_CHUNK, _LATE_CHUNK = 4096, 64  # Rows whose arrays fit into a processor's cache together.


class WeibullOverhauls(Formulas):
    """For flat rows of Weibull laws with no location. What the series leaves open goes to the samples."""

    def __init__(self, shapes: Array, restorations: Array, kijimas: Array) -> None:
        distinct, kinds = np.unique(
            np.column_stack([shapes, restorations, kijimas]), axis=0, return_inverse=True
        )
        self._units, self._kinds = Units(*distinct.T), kinds.ravel()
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
        for start in range(0, tried.size, _LATE_CHUNK):
            at = tried[start : start + _LATE_CHUNK]
            leads[at] = greatest_lead(units.shapes[at], units.restorations[at], units.limits[at])
        return ratios > np.maximum(leads[kinds], 1)

    def bands(self, rows: np.ndarray, ratios: Array, intervals: Array, levels: Array) -> Answers:
        """Find the bands in which no peak comes near the level."""
        return self._answer("bands", 2, rows, ratios, intervals, levels)

    def failures(self, rows: np.ndarray, intervals: Array) -> Answers:
        """Find H."""
        return self._answer("failures", 1, rows, intervals)

    @np.errstate(all="ignore")
    def _answer(self, question: str, count: int, rows: np.ndarray, *columns: Array) -> Answers:
        answers = Answers(np.zeros(rows.size, bool), np.empty((count, rows.size)))
        for curves, chunk in self._methods:
            left = np.flatnonzero(self._is_served[rows] & ~answers.is_answered)
            for start in range(0, left.size, chunk):
                at = left[start : start + chunk]
                ask = methodcaller(question, self._kinds[rows[at]], *(column[at] for column in columns))
                answers.is_answered[at], answers.results[:, at] = ask(curves)
        return answers

    @cached_property
    def _methods(self) -> list[tuple[EarlyCurves | LateCurves, int]]:
        return [(EarlyCurves(self._units), _EARLY_CHUNK), (LateCurves(self._units), _LATE_CHUNK)]
