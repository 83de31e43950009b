"""The likelihood ratio of repaired against new units, under a Weibull law.

A few restorations screen all samples, and only those that show something get a whole profile. A restoration
of 1 lies at the end of the range, so twice the gain is half χ² with one degree of freedom, and half zero.

References
----------
Self and Liang, "Asymptotic properties of maximum likelihood estimators and likelihood ratio tests under
nonstandard conditions".
"""

import math

import numpy as np
from scipy import special

from ..._core.checks import Array
from ...lifetimes.named import WEIBULL
from .restoration import Profile, log_likelihoods
from .virtual_ages import Gaps

_SCREENS = {1: (0.97, 0.7, 0.0), 2: (0.7, 0.2)}  # Restorations, by Kijima's model.
_PROMISING = 1.0  # A gain in log-likelihood that chance gives to one log in twelve.


class TrendTest:
    """The best `restoration` of each sample under one of Kijima's models, and the `log_likelihood` there.

    `of_new` is the log-likelihood with new units. It is −∞ for a sample that has no fit.
    """

    def __init__(self, gaps: Gaps, kijima: int, of_new: Array, shape: Array) -> None:
        gaps = gaps.under(kijima)
        self.of_new, self.log_likelihood = of_new, of_new.copy()
        self.restoration = np.ones(of_new.size)
        numbers = np.flatnonzero(np.isfinite(of_new))
        for restoration in _SCREENS[kijima]:
            tried = np.full(numbers.size, restoration)
            self._keep(
                numbers, tried, log_likelihoods(gaps, numbers, tried, WEIBULL, None, shape[numbers])[0]
            )
        if (promising := np.flatnonzero(self.gain > _PROMISING)).size:
            profile = Profile(gaps.take(promising), WEIBULL, None)
            self._keep(promising, profile.restoration, profile.log_likelihood)

    @property
    @np.errstate(invalid="ignore")
    def gain(self) -> Array:
        """How much higher the log-likelihood is than with new units; NaN where there is no fit."""
        return self.log_likelihood - self.of_new

    def _keep(self, numbers: np.ndarray, restoration: Array, heights: Array) -> None:
        is_higher = heights > self.log_likelihood[numbers]
        self.log_likelihood[numbers[is_higher]] = heights[is_higher]
        self.restoration[numbers[is_higher]] = restoration[is_higher]


def weibull_fits(gaps: Gaps, restoration: Array, guess: Array) -> tuple[Array, Array]:
    """Return each sample's log-likelihood at a restoration, or −∞ if it has no fit, and its shape."""
    heights, shapes = np.full(guess.size, -math.inf), np.nan_to_num(guess, nan=1.0)
    numbers = np.flatnonzero(gaps.sizes)
    heights[numbers], shapes[numbers] = log_likelihoods(
        gaps, numbers, restoration[numbers], WEIBULL, None, shapes[numbers]
    )
    return heights, shapes


def p_value(gain: Array) -> Array:
    """Return the chance of so great a gain in log-likelihood, if the truth is at an end of the range."""
    return np.where(gain < 1e-6, 1.0, special.chdtrc(1, 2 * gain) / 2)
