"""Discrete lives, and sums with fixed or discrete terms."""

import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import fastrenewal as fr
from fastrenewal.lifetimes.affine import scaled
from fastrenewal.lifetimes.scipy_law import as_lifetime
from fastrenewal.lifetimes.traits import lattice_of

TABLE = fr.LifeTable([1, 2, 3], [0.2, 0.5, 1], "end")
GAMMA, POISSON = fr.Gamma(0.5, 2), stats.poisson(6)


def listed(values, chances):
    return stats.rv_discrete(values=(values, chances))


@pytest.mark.parametrize(
    ("life", "step", "chances"),
    [
        (TABLE, 1, [0, 0.2, 0.3, 0.5]),
        (fr.LifeTable([1, 2, 3, 4], [0, 0.5, 0.5, 1], "end"), 2, [0, 0.5, 0.5]),
        (fr.LifeTable([0.2, 0.3], [0.4, 1], "end"), 0.1, [0, 0, 0.4, 0.6]),
        (scaled(TABLE, 7), 7, [0, 0.2, 0.3, 0.5]),
        (stats.bernoulli(0.3, loc=0.5), 0.5, [0, 0.7, 0, 0.3]),
        (listed([0, 1.5], [0.1, 0.9]), 1.5, [0.1, 0.9]),
        (fr.Mixture([TABLE, stats.bernoulli(0.5)], [0.5, 0.5]), 1, [0.25, 0.35, 0.15, 0.25]),
        (fr.series([TABLE, TABLE]), 1, [0, 0.36, 0.39, 0.25]),
        (fr.hot_standby(TABLE, 2), 1, [0, 0.04, 0.21, 0.75]),
        (fr.convolve([TABLE, stats.bernoulli(0.5), 1]), 1, [0, 0, 0.1, 0.25, 0.4, 0.25]),
        (fr.convolve([3, 4]), 7, [0, 1]),
    ],
)
def test_the_lattice_is_the_coarsest(life, step, chances):
    lattice = lattice_of(as_lifetime("life", life))
    assert lattice.step == pytest.approx(step)
    assert_allclose(lattice.chances, chances, atol=1e-15)


def test_laws_without_a_lattice():
    survivors = fr.LifeTable([1, 2], [0.2, 0.5], "end")
    assert lattice_of(survivors, 2).beyond == 0.5
    irrational = listed([1, math.sqrt(2)], [0.5, 0.5])
    for life in (survivors, irrational, GAMMA, fr.LifeTable([1], [1]), fr.series([TABLE, GAMMA])):
        assert lattice_of(as_lifetime("life", life), 3) is None


@pytest.mark.parametrize("law", [POISSON, stats.geom(1e-3, loc=2), stats.binom(9, 0.4), stats.yulesimon(3.5)])
def test_a_discrete_law_is_scipys(law):
    life = pickle.loads(pickle.dumps(as_lifetime("life", law)))
    t, shares = np.array([0, 2.5, 3, 40]), np.array([0.01, 0.5, 0.99, 1])
    assert_allclose([life.cdf(t), life.sf(t)], [law.cdf(t // 1), law.sf(t // 1)], rtol=1e-10)
    assert_allclose(life.cumulative_hazard(3), -law.logsf(3))
    assert_allclose([life.mean(), life.var(), life.moment(2)], [law.mean(), law.var(), law.moment(2)])
    assert_allclose(life.ppf(shares[:-1]), law.ppf(shares[:-1]))
    assert life.isf(0) == law.support()[1]
    assert life.sample(4000, seed=1).mean() == pytest.approx(law.mean(), abs=law.std() / 15)


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy's discrete random variables")
def test_a_discrete_random_variable():
    life = as_lifetime("life", stats.Binomial(n=9, p=0.4))
    assert_allclose(life.cdf([0, 3.5]), stats.binom.cdf([0, 3], 9, 0.4))


def test_a_table_has_the_moments_and_the_draws_of_its_ages():
    assert_allclose([TABLE.mean(), TABLE.var()], [2.3, 0.61], rtol=1e-14)
    assert set(TABLE.sample(100, seed=1)) == {1, 2, 3}
    survivors = fr.LifeTable([1], [0.5], "end")
    assert survivors.mean() == pytest.approx(1 + 0.5 / math.log(2), rel=1e-14)
    assert survivors.sample(10_000, seed=1).mean() == pytest.approx(survivors.mean(), abs=0.05)


def test_a_table_of_an_earlier_release_has_its_lattice():
    stored = object.__new__(fr.LifeTable)
    vars(stored).update(ages=TABLE.ages, failed=TABLE.failed, placement="end")
    assert_allclose(lattice_of(pickle.loads(pickle.dumps(stored))).chances, [0, 0.2, 0.3, 0.5])


def test_fixed_terms_shift_a_sum():
    t = np.array([0, 21, 22, 30])
    assert_allclose(fr.convolve([GAMMA, 20, 1.5, 0]).cdf(t), GAMMA.cdf(t - 21.5))
    assert_allclose(fr.convolve([GAMMA, 21, GAMMA]).sf(t), stats.expon(21, 2).sf(t), atol=1e-11)
    assert_allclose(
        fr.cold_standby(fr.convolve([GAMMA, 10.5]), 2).sf(t), stats.expon(21, 2).sf(t), atol=1e-11
    )
    assert_allclose(fr.convolve([fr.Gamma([1, 2]), [[0], [3]]]).mean(), [[1, 2], [4, 5]])
    assert fr.cold_standby(3, 4).cdf([11.9, 12]).tolist() == [0, 1]
    assert_allclose(fr.simulate_sum([GAMMA, 20], 5, seed=1), fr.simulate_sum([GAMMA], 5, seed=1) + 20)
    assert fr.simulate_mean(fr.convolve([POISSON, 2]), 10_000, seed=1).value == pytest.approx(8, abs=0.1)


def test_discrete_terms_add_exactly():
    t = np.arange(0, 700, 7.5)
    assert_allclose(fr.cold_standby(POISSON, 100).cdf(t), stats.poisson(600).cdf(t), atol=1e-13)
    assert_allclose(fr.convolve([POISSON, 2]).cdf(t), POISSON.cdf(t - 2), atol=1e-15)
    assert fr.convolve([TABLE, TABLE]).failed == pytest.approx([0.04, 0.16, 0.45, 0.75, 1])
    mixed = 0.2 * GAMMA.cdf(t - 1) + 0.3 * GAMMA.cdf(t - 2) + 0.5 * GAMMA.cdf(t - 3)
    assert_allclose(fr.convolve([TABLE, GAMMA]).cdf(t), mixed)
    heavy, k = fr.convolve([stats.zipf(2.5), POISSON]), np.arange(10)
    assert heavy.cdf(9) == pytest.approx(stats.zipf(2.5).pmf(k) @ POISSON.cdf(9 - k), rel=1e-13)
    assert heavy.mean() == pytest.approx(stats.zipf(2.5).mean() + 6)
    apart = listed([0, 1, math.pi], [0.5, 0.25, 0.25])
    assert_allclose(fr.cold_standby(apart, 2).cdf([2, 1 + math.pi]), [9 / 16, 15 / 16])


def test_a_simulated_failure_at_t_counts_by_t():
    found = fr.simulate_renewals(fr.convolve([0.1]), [0.3, 0.7, 100], 4, seed=1)
    assert found.value.tolist() == [3, 7, 1000]


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: fr.LifeTable([1, math.nan, 3], [0, 0, 1]), ValueError, "ages must be positive"),
        (lambda: fr.LifeTable([1, 1], [0, 1]), ValueError, "ages must be rising"),
        (lambda: fr.LifeTable([1, 2], [0.5, 0.4]), ValueError, "never falling"),
        (lambda: fr.LifeTable([1, 2], [0.5, 1.1]), ValueError, "between 0 and 1"),
        (lambda: fr.convolve([GAMMA, -1]), ValueError, r"lives\[1\] must be zero or positive"),
        (lambda: fr.simulate_sum([math.nan], 1, seed=1), ValueError, r"lives\[0\] must be zero or positive"),
        (lambda: fr.convolve([GAMMA, True]), TypeError, "must be a number"),
        (lambda: fr.convolve([0, 0]), ValueError, "fixed times alone must be above zero"),
        (lambda: fr.convolve([GAMMA, stats.geom(1e-3)]), ValueError, "up to 1,000 values"),
        (lambda: as_lifetime("life", stats.poisson(-1)), ValueError, "SciPy rejects"),
        (lambda: as_lifetime("life", stats.poisson(1, loc=-1)), ValueError, "must start at zero"),
        (lambda: as_lifetime("life", stats.bernoulli(0)), ValueError, "sometimes be above zero"),
        (lambda: fr.age_replacement(POISSON, 1, 5), ValueError, r"poisson\(6\) is discrete"),
        (lambda: fr.block_replacement(POISSON, 1, 5), ValueError, "is discrete"),
        (lambda: fr.minimal_repair(POISSON, 1, 5), ValueError, "is discrete"),
        (lambda: fr.renewal(fr.Mixture([POISSON, GAMMA], [0.5, 0.5]), 9), ValueError, "is discrete"),
        (lambda: fr.simulate_renewals(POISSON, 9, 9, seed=1, restoration=0.5), ValueError, "is discrete"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_minimal_repairs_of_a_table_are_simulated_as_they_are_solved():
    found = fr.simulate_cost_rate(TABLE, "minimal-repair", 2, 1, 5, 20_000, seed=1)
    assert found.value == pytest.approx((1 + 5 * math.log(2)) / 2, abs=4 * found.standard_error)
    with pytest.raises(ValueError, match="is discrete"):
        fr.simulate_cost_rate(POISSON, "minimal-repair", 2, 1, 5, 10, seed=1)


def test_a_grid_refuses_lives_of_zero():
    with pytest.raises(ValueError, match="a grid needs lives above zero"):
        fr.renewal_on_grid(POISSON, 7, 70)
