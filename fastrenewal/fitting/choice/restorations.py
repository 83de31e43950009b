"""Fitted restorations where several laws are tried. Each law has its own."""

import math

import numpy as np

from ..._core.checks import Array
from ...lifetimes.named import Distribution
from ..estimates import Estimates
from ..repaired.repairs import Limits, Restorations, Slices
from ..repaired.virtual_ages import Gaps
from ..selection import Selection, best_of, laws_tried, remaining_drops


class RestorationsByLaw:
    """The `best` restoration of the samples with some `numbers`, under the law that each one takes."""

    def __init__(self, gaps: Gaps, numbers: np.ndarray, distribution: str, shape: float | None) -> None:
        self.numbers, laws = numbers, laws_tried(distribution)
        self.of_law = {law: Restorations(gaps, numbers, law, shape) for law in laws}
        restorations = [each.best for each in self.of_law.values()]
        free = [law.form.size - (shape is not None or not law.has_shape) for law in laws if law.form]
        heights = np.array([each.log_likelihood for each in self.of_law.values()])
        self._aics = np.where(np.isfinite(heights), 2 * (np.array(free)[:, None] + 1 - heights), math.nan)
        self._winner = np.zeros(numbers.size, np.intp)
        if len(laws) > 1:
            fits = [
                Estimates(gaps.take(numbers).samples(np.nan_to_num(restoration, nan=1.0)), law)
                for law, restoration in zip(laws, restorations, strict=True)
            ]
            self._winner = best_of(fits, self._aics, is_repaired=True)
        self.best = self._winner.choose(restorations)

    def count_in(self, selection: Selection) -> None:
        """Give fits at the best restoration their laws, and AICs that count it. A rival has its own."""
        places = np.array([selection.laws.index(law) for law in self.of_law])
        if selection.is_best:
            chosen = selection.chosen.copy()
            chosen[self.numbers] = places[self._winner]
            selection.adopt(chosen)
        selection.aic[self.numbers] += 2
        selection.aics[:, self.numbers] = self._aics
        selection.aics[self._winner, self.numbers] = selection.aic[self.numbers]

    def limits(self, confidence: float) -> Array:
        """Return the low and the high ends of the intervals, over all the laws that the records allow."""
        ends = np.array([each.limits(confidence) for each in self.of_law.values()])
        if len(ends) == 1:
            return ends[0]
        drops = remaining_drops(list(self.of_law), self._aics, self._winner, confidence)
        ends = np.where(drops[:, None] > 0, ends, math.nan)
        return np.array([np.fmin.reduce(ends[:, 0]), np.fmax.reduce(ends[:, 1])])

    def slices(self, confidence: float, law: Distribution | None = None) -> Slices:
        """Cut each sample's region under a law, which may be left out if only one was tried."""
        (restorations,) = [self.of_law[law]] if law else self.of_law.values()
        return restorations.slices(confidence)

    def widened(self, ends: Array, find: Limits, confidence: float) -> Array:
        """Widen the limits of a figure, as (side, sample), to its extremes over the chosen law's region."""
        for at, restorations in enumerate(self.of_law.values()):
            if (own := self.numbers[self._winner == at]).size:
                ends[:, own] = restorations.widened(ends.copy(), find, confidence)[:, own]
        return ends
