"""New units and Kijima's two models of repair, compared on a log."""

import math
from functools import cached_property

import numpy as np

from .._core.checks import Array
from ..fitting.repaired.restoration import log_likelihoods
from ..fitting.repaired.trend_test import TrendTest, p_value, weibull_fits
from ..fitting.repaired.virtual_ages import Gaps
from ..fitting.selection import Selection
from ..lifetimes.named import LOGNORMAL, WEIBULL
from .histories import Histories


class RepairComparison:
    """The likelihoods of each sample's `gaps`. `assumed` has its fit's restoration, or NaN if fitted."""

    def __init__(self, histories: Histories, selection: Selection, assumed: Array) -> None:
        self.histories, self.gaps, self.assumed = histories, histories.gaps, assumed
        self._is_weibull = selection.distribution == WEIBULL.name
        # A virtual age can make a Weibull law look like one that bends, so that law must have its turn.
        chosen = [selection.laws[place] for place in np.unique(selection.chosen)]
        self._other_laws = [LOGNORMAL, *(law for law in chosen if law.limit_form or law.delays)]
        guess = np.where(selection.trait("name") == WEIBULL.name, selection.shape, 1.0)
        self._of_new, self._shape = weibull_fits(self.gaps, np.ones(assumed.size), guess)
        self._tests: dict[int, TrendTest] = {}

    def test(self, kijima: int) -> TrendTest:
        """Return the test of one model against new units."""
        if kijima not in self._tests:
            self._tests[kijima] = TrendTest(self.gaps, kijima, self._of_new, self._shape)
        return self._tests[kijima]

    def weibull_log_likelihoods(self, restoration: Array) -> Array:
        """Return each sample's Weibull log-likelihood at a restoration, under its own model."""
        if (restoration == 1).all():
            return self._of_new
        return weibull_fits(self.gaps, restoration, self._shape)[0]

    def p_values(self) -> Array:
        """Return the p-value of each sample's trend, under its own model; NaN where it has no fit."""
        gains = np.full(self.assumed.size, math.nan)
        for kijima in np.unique(self.gaps.kijima).tolist():
            test, is_own = self.test(kijima), self.gaps.kijima == kijima
            gains[is_own] = test.gain[is_own]
            if self._running_on or not self._is_weibull:
                at = np.flatnonzero(is_own & (test.gain > 0))
                gains[at] = self.sure_gains(
                    at, kijima, test.restoration[at], np.ones(at.size), not self._is_weibull
                )
        return p_value(gains)

    @np.errstate(invalid="ignore")
    def sure_gains(
        self, numbers: np.ndarray, kijima: np.ndarray | int, restoration: Array, assumed: Array, any_law: bool
    ) -> Array:
        """Return how much likelier a model and its restorations make some samples than `assumed` ones do.

        The gain must hold if units ran on after their last entries. With `any_law`, both sides may take
        a lognormal law, so that a long tail does not pass for a kind of repair.
        """
        gains, every = np.full(numbers.size, math.nan), np.arange(numbers.size)
        laws = (WEIBULL, *self._other_laws) if any_law else (WEIBULL,)

        def under_best_law(gaps: Gaps, at: Array) -> Array:
            by_law = [log_likelihoods(gaps, every, at, law, None, self._shape[numbers])[0] for law in laws]
            return np.max(by_law, axis=0)

        for gaps in filter(None, [self.gaps, self._running_on]):
            own = gaps.take(numbers)
            gain = under_best_law(own.under(kijima), restoration) - under_best_law(own, assumed)
            gains = np.fmin(gains, gain)
        return gains

    @cached_property
    def _running_on(self) -> Gaps | None:
        return self.histories.running_on()
