import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fastrenewal as fr


def assert_same(formula, search, tolerance):
    assert_allclose(search.interval, formula.interval, rtol=1e-6)
    assert_allclose(search.cost_rate, formula.cost_rate, rtol=1e-9)
    assert_allclose(search.band(tolerance), formula.band(tolerance), rtol=1e-6)
    assert_allclose(search.cost_ratio_band(tolerance), formula.cost_ratio_band(tolerance), rtol=1e-6)


def test_cosine_check_values():
    best = fr.cosine_age_replacement(1, 0.1, 1)
    expected = [0.45102681, 0.43588989, 0.33179746, 0.60911219]
    assert_allclose([best.interval, best.cost_rate, *best.band()], expected, rtol=0, atol=5e-9)
    assert {type(value) for value in (best.interval, *best.band(), *best.cost_ratio_band())} == {float}


def test_the_cosine_band_opens_when_running_to_failure_is_within_tolerance():
    _, high = fr.cosine_age_replacement(1, [0.695088, 0.695090], 1).band()
    assert_allclose(high, [math.pi / 2, math.inf], rtol=1e-5)


def test_weibull_repair_check_values():
    best = fr.weibull_minimal_repair(2, 1 / math.gamma(1.5), 0.1, 1)
    assert_allclose([best.interval, best.cost_rate], [0.35682482, 0.56049912], rtol=0, atol=5e-9)
    best = fr.weibull_minimal_repair([2, 4], 7, 3, 30)
    assert_allclose(best.band() / best.interval, [[0.729844, 0.824106], [1.370156, 1.187083]], atol=5e-7)
    assert_allclose(best.cost_ratio_band(), [[5.32672, 4.61246], [18.77328, 19.85748]], atol=5e-6)


@pytest.mark.parametrize("tolerance", [0.001, 0.05, 0.5])
def test_cosine_against_the_optimiser(tolerance):
    generator = np.random.default_rng(1)
    gamma = np.r_[10 ** generator.uniform(-5, 0, 30), 0.69, 0.7, 0.95, 1, 1.5, 2, 5]
    mean, cost = 10 ** generator.uniform(-6, 6, (2, gamma.size))
    formula = fr.cosine_age_replacement(mean, gamma * cost, cost)
    assert_same(formula, fr.age_replacement(fr.Cosine(mean), gamma * cost, cost), tolerance)


@pytest.mark.parametrize("tolerance", [0.001, 0.05, 0.5])
def test_weibull_repair_against_the_optimiser(tolerance):
    generator = np.random.default_rng(2)
    shape = np.r_[generator.uniform(1.1, 12, 15), 0.5, 1, 1.05]
    scale, cost, ratio = 10 ** generator.uniform(-3, 3, (3, shape.size))
    formula = fr.weibull_minimal_repair(shape, scale, cost, ratio * cost)
    assert_same(formula, fr.minimal_repair(fr.Weibull(shape, scale), cost, ratio * cost), tolerance)


@pytest.mark.parametrize("gamma", [0.01, 0.4, 0.8, 0.99])
def test_the_cosine_cost_ratio_band_ends_at_the_tolerance(gamma):
    best = fr.cosine_age_replacement(1, gamma, 1)
    true = 1 / np.array(best.cost_ratio_band())
    paid = (1 - (1 - true) * math.cos(best.interval)) / math.sin(best.interval)
    assert_allclose(paid, 1.05 * np.sin(np.arccos(np.maximum(1 - true, 0))), rtol=1e-12)


def test_bad_arguments():
    with pytest.raises(ValueError, match="mean must be positive and finite, got -1.0 at index 1"):
        fr.cosine_age_replacement([1, -1], 1, 5)
    with pytest.raises(ValueError, match=r"shape \(2,\), scale \(3,\)"):
        fr.weibull_minimal_repair([2, 3], [1, 2, 3], 1, 5)
    with pytest.raises(ValueError, match="tolerance"):
        fr.weibull_minimal_repair(2, 1, 1, 5).band(0)


def test_volodarskys_table(reference):
    table = reference("age_table")
    laws = {
        "truncated_normal": lambda row: fr.TruncatedNormal(1, row.cv),
        "weibull": lambda row: fr.Weibull(row.shape, 1 / math.gamma(1 + 1 / row.shape)),
        "gamma": lambda row: fr.Gamma(row.shape, 1 / row.shape),
    }
    results = [fr.age_replacement(laws[row.distribution](row), row.gamma, 1) for row in table.itertuples()]
    assert len(results) == 33
    assert_allclose([best.interval for best in results], table.exact_opt, rtol=1e-6)
    assert_allclose([best.cost_rate for best in results], table.exact_cost, rtol=1e-9)
    assert_allclose([best.band() for best in results], table[["exact_low", "exact_high"]], rtol=1e-6)
