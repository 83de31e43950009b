"""Small problems that take the kernels' rarer branches. `make kernel-coverage` runs them interpreted."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fastrenewal as fr
from fastrenewal.cli.exercises import EXERCISES


@pytest.mark.parametrize("exercise", EXERCISES)
def test_an_exercise_gives_numbers(exercise):
    assert not any(np.isnan(result).any() for result in exercise())


@pytest.mark.parametrize("rate", [0, 0.05, 4])
@pytest.mark.parametrize("policy", [fr.block_replacement, fr.age_replacement, fr.minimal_repair])
@pytest.mark.parametrize(("shape", "location"), [(0.8, 0), (1.3, 0), (8, 0), (0.8, 0.4), (4, 0.4)])
def test_an_optimum_and_its_band_lie_on_the_cost_curve(policy, shape, location, rate):
    costs = np.array([1.1, 2.1, 40])
    best = policy(fr.Weibull(shape, 1, location), 1, costs, discount_rate=rate)
    curve = best.cost_rate_at(np.geomspace(0.01, 100, 9)[:, None])
    assert (curve >= best.cost_rate * (1 - 1e-8)).all()
    for end in best.band(0.05):
        is_finite = (end > 0) & (end < math.inf)
        at_end = best.cost_rate_at(np.where(is_finite, end, 1.0))
        assert_allclose(at_end[is_finite], 1.05 * best.cost_rate[is_finite], rtol=1e-6)


def test_renewals_far_beyond_the_transient():
    times = np.array([0.1, 5, 1e5])
    solved = fr.renewal(fr.Mixture([fr.Gamma(2)], [1]), 1e5)
    assert_allclose(solved(times), times / 2 + np.expm1(-2 * times) / 4, rtol=1e-9)
