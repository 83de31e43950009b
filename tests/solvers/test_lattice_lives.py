"""Lives on a lattice, against closed forms and a list of all histories."""

import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import fastrenewal as fr
from fastrenewal.lifetimes.residual import residual
from fastrenewal.lifetimes.scipy_law import as_lifetime
from fastrenewal.lifetimes.traits import lattice_of
from fastrenewal.solvers.lattice import LatticeRenewals, LatticeSolution, lattice_counts
from fastrenewal.solvers.table_tail import TailedRenewals

TENTHS = {Fraction(1, 10): 0.2, Fraction(2, 10): 0.3, Fraction(3, 10): 0.5}
TABLE = fr.LifeTable(0.1 * np.arange(1, 4), [0.2, 0.5, 1], "end")
SURVIVORS = fr.LifeTable([1, 2, 3, 4], [0.04, 0.18, 0.45, 0.8], "end")


def solved(law, horizon, first=None, age=0):
    life = as_lifetime("life", law)
    return LatticeRenewals(lattice_of(life, horizon), life, residual(first or life, age), horizon)


def listed_counts(t, age):
    """P(N = k) from all histories, whose times are fractions."""
    left = {life - age: chance for life, chance in TENTHS.items() if life > age}
    clocks, counts = {time: chance / sum(left.values()) for time, chance in left.items()}, []
    while clocks:
        counts.append(sum(chance for time, chance in clocks.items() if time > t))
        later = Counter()
        for time, chance in clocks.items():
            for life, own in TENTHS.items() if time <= t else ():
                later[time + life] += chance * own
        clocks = later
    return np.array(counts)


@pytest.mark.parametrize("age", ["0", "0.1", "0.15"])
@pytest.mark.parametrize("t", ["0", "0.3", "0.35", "0.7", "2.3"])
def test_counts_and_their_moments_however_the_steps_round(t, age):
    counts = listed_counts(Fraction(t), Fraction(age))
    t, age, k = np.array(float(t)), float(age), np.arange(counts.size)
    found = solved(TABLE, 3, age=age)
    assert_allclose(found.failures(t), counts @ k, atol=1e-13)
    assert_allclose(found.variance(t), counts @ (k - counts @ k) ** 2, atol=1e-12)
    listed, _ = lattice_counts(lattice_of(TABLE), float(t), residual(TABLE, age) if age else None)
    assert_allclose(listed, counts[: listed.size], atol=1e-15)
    assert listed.sum() == pytest.approx(1, abs=1e-14)


def test_a_life_of_zero_fails_again_at_once():
    t, k = np.array([0, 0.5, 7]), np.arange(1, 200)[:, None]
    assert_allclose(solved(stats.poisson(0.7), 7).failures(t), stats.poisson.cdf(t, 0.7 * k).sum(axis=0))
    counts, _ = lattice_counts(lattice_of(as_lifetime("life", stats.poisson(0.7))), 7)
    at_least = np.append(1, stats.poisson.cdf(7, 0.7 * k[: counts.size, 0]))
    assert_allclose(counts, -np.diff(at_least), atol=1e-14)


def test_the_error_covers_a_long_running_total():
    found = fr.renewal(stats.geom(1e-5), 1e5)
    assert abs(found(1e5) - 1) <= found.error < 1e-11


def test_a_tail_without_a_mean():
    law = stats.zipf(1.5)
    one, two = law.pmf([1, 2])
    found = solved(law, 2)
    assert found.failures(np.array(2.0)) == pytest.approx(one + two + one**2)
    with pytest.raises(ValueError, match="no straight asymptote"):
        found.asymptote(np.array(2.0))


@pytest.mark.parametrize(("first", "age"), [(None, 0), (None, 0.15), (fr.Weibull(2), 0)])
def test_h_settles_on_its_staircase(first, age):
    found, t = solved(TABLE, 31, first, age), np.array([30, 30.03, 30.05, 30.3])
    assert_allclose(found.asymptote(t), found.failures(t), rtol=1e-13)


def test_a_continuous_first_life():
    first, t = fr.Gamma(2), np.array([0.5, 2, 3.7])
    found, since = solved(fr.convolve([1]), 4, first), t - np.arange(4)[:, None]
    assert_allclose(found.failures(t), first.cdf(since).sum(axis=0))
    assert_allclose(found.density(t), first.pdf(since).sum(axis=0))
    counts, _ = lattice_counts(lattice_of(fr.convolve([1])), 3.7, first)
    assert_allclose(counts, -np.diff([1, *first.cdf(since[:, 2]), 0]))


def test_a_horizon_past_the_recurrence():
    found, t = solved(stats.bernoulli(0.5), 1e12), np.array([3, 1e12])
    assert_allclose(found.failures(t), 2 * t + 1)
    with pytest.raises(ValueError, match="up to 8,388,608 steps"):
        found.variance(t)


@pytest.mark.parametrize("mass", [0.5, 1, 1.5])
def test_any_forcing_and_mass(mass):
    lattice = lattice_of(fr.convolve([0.1]))
    pulse = LatticeSolution(lattice, lambda t: 1.0 * (t <= 0.3), 2, mass, breaks=[0.3])
    expected = [sum(mass**k for k in steps) for steps in ([0], range(4), range(4, 8), range(5, 8))]
    assert_allclose(pulse(np.array([0, 0.3, 0.7, 0.75])), expected)


def test_a_mass_that_never_leaves_time_zero():
    with pytest.raises(ValueError, match="never end"):
        LatticeSolution(lattice_of(as_lifetime("life", stats.bernoulli(0.5))), np.exp, 2, mass=2)


def test_survivors_of_one_period_have_a_closed_form():
    life, t = fr.LifeTable([1], [0.5], "end"), np.array([0.5, 1, 2.5, 6.2])
    expected = sum(
        stats.binom.pmf(late, k, 0.5) * (stats.gamma.cdf(math.log(2) * (t - k), late) if late else t >= k)
        for k in range(1, 8)
        for late in range(k + 1)
    )
    assert_allclose(TailedRenewals.of(life, life, 7).failures(t), expected, rtol=1e-13)


@pytest.mark.parametrize("age", [0, 1.5, 7])
def test_survivors_of_a_table(age):
    first, t = residual(SURVIVORS, age), np.array([3.3, 8.3])
    found = TailedRenewals.of(SURVIVORS, first, 400)
    assert found.failures(np.array(400.0)) == pytest.approx(found.asymptote(400.0), rel=1e-13)
    assert_allclose(found.density(t), (found.failures(t + 1e-5) - found.failures(t - 1e-5)) / 2e-5, rtol=1e-7)
    lives = np.vstack([first.sample(20_000, seed=1), SURVIVORS.sample((9, 20_000), seed=2)])
    counts = (lives.cumsum(axis=0)[..., None] <= t).sum(axis=0)
    assert_allclose([found.failures(t), found.variance(t)], [counts.mean(0), counts.var(0)], atol=0.02)


def test_renewal_takes_the_exact_path_for_survivors():
    found = fr.renewal(SURVIVORS, 400, age=[0, 1.5])
    assert_allclose(found(400), found.asymptote(400), rtol=1e-13)
