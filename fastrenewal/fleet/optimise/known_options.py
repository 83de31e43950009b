"""The plans that have been found for each group, among which it chooses at a shadow price."""

import math

import numpy as np

from ..._core.checks import Array
from .curves import FleetCurves
from .grouping import Grouping
from .groups import Options
from .plans import GroupPlans, costs_and_spendings

_NEARBY = np.geomspace(1e-5, 3, 48)  # Steps in ln T from a base interval that is known to be good.
_FACTORS = np.exp(np.concatenate([[0], -_NEARBY, _NEARBY]))


class KnownOptions:
    """The options of each of the `groups`: some patterns of multiples, each at many base intervals."""

    def __init__(self, curves: FleetCurves, groups: Grouping, setup_cost: float) -> None:
        self._curves, self._groups, self._setup_cost = curves, groups, setup_cost
        # The first pattern is that of no visits.
        self._patterns = np.full((1, groups.members.size), math.inf)  # The axes are (pattern, member).
        self._pattern_of = np.zeros(1, np.intp)  # Each option's.
        self._bases = np.full((len(groups), 1), math.inf)  # The axes are (group, option).
        self._costs = np.add.reduceat(curves.never_cost_rate()[groups.members], groups.starts)[:, None]
        self._spendings = np.zeros((len(groups), 1))

    def add_around(self, bases: Array, multiples: Array) -> None:
        """Add a plan for each group, and its pattern at other base intervals."""
        listed = np.array(self._curves.rows.intervals)
        trials = np.outer(_FACTORS, bases)
        if listed.size:
            trials = np.where(bases < math.inf, listed[:, None], math.inf)
        costs, spendings = costs_and_spendings(
            self._curves, self._groups, self._setup_cost, trials, multiples
        )
        self._pattern_of = np.append(self._pattern_of, np.full(len(trials), len(self._patterns)))
        self._patterns = np.vstack([self._patterns, multiples])
        self._bases = np.hstack([self._bases, trials.T])
        self._costs = np.hstack([self._costs, costs.T])
        self._spendings = np.hstack([self._spendings, spendings.T])

    def least_priced_cost(self, price: float) -> float:
        """Return the groups' least sum of cost and priced spending."""
        return float((self._costs + price * self._spendings).min(axis=1).sum())

    def choose(self, plan: GroupPlans, price: float) -> None:
        """Give each group the option that leads to that sum."""
        priced = self._costs + price * self._spendings
        groups = np.arange(len(priced))
        chosen = priced.argmin(axis=1)
        pattern_of = self._pattern_of[chosen][self._groups.group_of]
        multiples = self._patterns[pattern_of, np.arange(pattern_of.size)]
        at = groups, chosen
        plan.visit(self._groups, self._bases[at], multiples, self._costs[at], self._spendings[at])

    def of(self, group: int) -> Options:
        """Return one group's undominated options."""
        patterns = self._patterns[:, self._groups.group_of == group][self._pattern_of]
        return Options(self._bases[group], patterns, self._costs[group], self._spendings[group]).frontier()
