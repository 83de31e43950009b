"""A policy with a cycle of its own gets none of another's tables or formulas, even under the same name."""

import math
import pickle

import pytest
from numpy.testing import assert_allclose
from scipy import special

import fastrenewal as fr
from fastrenewal.policies.block import Block
from fastrenewal.policies.minimal_repair import MinimalRepair
from fastrenewal.policies.optimise import optimise
from fastrenewal.policies.policy import Cycle
from fastrenewal.policies.registry import POLICIES


class Worsening(MinimalRepair):
    """N = Λ^power, which for a Weibull law is minimal repair at `power` times the shape."""

    def __init__(self, power):
        self.power = power

    def cycles(self, lives, horizon, tol):
        return [self._raised(cycle) for cycle in super().cycles(lives, horizon, tol)]

    def _raised(self, cycle):
        def terms(t):
            failures, length, marginal = cycle.terms(t)
            return failures**self.power, length, self.power * failures ** (self.power - 1) * marginal

        return Cycle(terms, cycle.breaks, cycle.error)

    def failure_rate(self, life):
        return math.inf


class Pair(Block):
    """Two units are replaced together, so N = 2·H."""

    dearest = 2.0

    def cycles(self, lives, horizon, tol):
        def doubled(cycle):
            def terms(t):
                failures, length, marginal = cycle.terms(t)
                return 2 * failures, length, 2 * marginal

            return Cycle(terms, cycle.breaks, cycle.error)

        return list(map(doubled, super().cycles(lives, horizon, tol)))

    def failure_rate(self, life):
        return 2 / life.mean()


@pytest.mark.parametrize("shape", [0.8, 1, 2.5])
def test_policies_of_one_name_keep_their_own_cycles(shape):
    fr.minimal_repair(fr.Weibull(shape, 10), 1, 5)
    for power in 2, 3:
        best, steepness = optimise(Worsening(power), fr.Weibull(shape, 10), 1, 5, 1), shape * power
        exact = 10 * (5 * (steepness - 1)) ** (-1 / steepness)
        assert_allclose([best.interval, *(each.interval for each in best.extrema())], [exact, exact])


def test_a_location_brings_no_formulas():
    best = optimise(Worsening(2), fr.Weibull(1, 1, location=3), 7, 1, 1)  # (7 + (T − 3)²)/T
    assert_allclose([best.interval, best.cost_rate, *best.band(0.25)], [4, 2, 2.8, (17 + 33**0.5) / 4])


def test_endless_repairs_are_discounted_from_the_cycle():
    best = optimise(Worsening(2), fr.Weibull(1.5), 1, 5, 1, discount_rate=0.5)
    assert_allclose(best.run_to_failure_cost_rate, 5 * 0.5 * special.gamma(4) / 0.5**3)


@pytest.mark.parametrize("rate", [0, 0.1])
def test_two_units_cost_twice_the_failures(rate):
    life = fr.Weibull(2.5)
    pair, single = (
        optimise(Pair(), life, 1, 5, 1, rate),
        fr.block_replacement(life, 1, 10, discount_rate=rate),
    )
    for name in "interval", "cost_rate", "run_to_failure_cost_rate":
        assert_allclose(getattr(pair, name), getattr(single, name))


def test_a_cycle_that_the_kernels_would_misread_is_refused():
    class Delayed(MinimalRepair):
        def cycles(self, lives, horizon, tol):
            cycles = super().cycles(lives, horizon, tol)
            return [Cycle(lambda t: (t * t, t + 1, 2 * t * (t + 1)), each.breaks, 0.0) for each in cycles]

    with pytest.raises(NotImplementedError, match="must last one interval"):
        optimise(Delayed(), fr.Exponential(1), 1, 5, 1)


def test_a_policy_registered_later_can_be_swept(monkeypatch):
    monkeypatch.setitem(POLICIES, "worsening", Worsening(2))
    table = fr.sweep("worsening", {"shape": 1, "preventive_cost": 1, "failure_cost": [4, 25]})
    assert_allclose(table.interval, [1 / 2, 1 / 5])


@pytest.mark.parametrize("rate", [0, 0.1])
def test_a_result_survives_pickling(rate):
    best = fr.block_replacement(fr.Weibull([2, 3]), 1, 9, discount_rate=rate)
    assert_allclose(pickle.loads(pickle.dumps(best)).band(), best.band(), rtol=0)
