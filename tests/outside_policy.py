"""A policy from outside the package, whole in one module."""

import math

import numpy as np

import fastrenewal as fr
from fastrenewal.policies.policy import NEGLIGIBLE, Cycle, Policy
from fastrenewal.solvers.equation import tabulate_survivals
from fastrenewal.solvers.outlook import CalendarOutlook, Failures
from fastrenewal.solvers.tallies import COMPOUNDED_RENEWALS, TAILS, Tallies


class UsedSpares(Policy):
    """Fit a new unit every T. Until then, failures get used spares, which fail at random at the rate 1/μ.

    So N = F(T) + ∫₀ᵀ F/μ, and L = T.
    """

    name = "used-spares"
    title = "Replacement with used spares"
    rule = "Fit a new unit every {}, and used ones at the failures in between."

    def cycles(self, lives, horizon, tol):
        return list(map(self._cycle, lives, tabulate_survivals(lives, horizon, tol)))

    def _cycle(self, life, survival):
        failed, mean = survival.table.complement(), life.mean()

        def terms(t):
            failures = life.cdf(t) + failed.integral_to(t) / mean
            return failures, t, t * (life.pdf(t) + life.cdf(t) / mean)

        return Cycle(terms, survival.table.breaks, survival.error)

    def search_horizon(self, life, largest_ratio):
        return life.isf(NEGLIGIBLE)

    def has_settled(self, cycle, horizon, limit):
        return True  # N is a straight line once the new unit has failed.

    def outlook(self, life, interval, times, rate):
        return UsedSparesOutlook(life, interval, times, rate)


class UsedSparesOutlook(CalendarOutlook):
    def __init__(self, life, interval, times, rate):
        super().__init__(life, interval, times, rate)
        self._spares = Tallies(fr.Exponential(life.mean()), min(interval, times[-1]), math.inf, rate)
        self.width = self._spares.width

    def _failures(self, ages, lengths):
        found, error = self._spares.after_first_failures(self._life, ages, lengths, lengths)
        discounted = np.exp(-self._rate * lengths) * found[..., COMPOUNDED_RENEWALS]
        return Failures(found[..., TAILS:-1].sum(axis=2), discounted, error, found[..., TAILS:-1])
