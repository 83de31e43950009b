"""Lives on a lattice, through the public functions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import fastrenewal as fr


def by_recurrence(chances, steps):
    """H at each step, for chances of a life of 1, 2, … steps."""
    renewals = [1.0]
    for n in range(1, steps + 1):
        renewals.append(sum(p * renewals[n - k] for k, p in enumerate(chances[:n], 1)))
    return np.cumsum(renewals) - 1


def test_a_table_of_52_weeks_over_ten_years():
    weeks = np.arange(1, 53)
    failed = np.append(fr.Weibull(2, 25).cdf(weeks[:-1]), 1)
    life = fr.LifeTable(weeks, failed, placement="end")
    H, exact = fr.renewal(life, 520), by_recurrence(np.diff(failed, prepend=0), 520)
    assert_allclose(H(np.arange(521)), exact, rtol=1e-12)
    assert_allclose([H(519.5), H.asymptote(520)], exact[-2:], rtol=1e-9)
    counts = fr.failure_counts(life, [0, 52, 520])
    assert_allclose(counts @ np.arange(counts.shape[1]), exact[[0, 52, 520]], rtol=1e-12)
    with pytest.warns(fr.AccuracyWarning, match="slope of zero"):
        assert H.density(1.5) == 0
    assert list(fr.studies.renewal_table(H)) == ["t", "H", "density", "variance"]
    assert len(fr.plots.renewal(H).axes) == 2


def test_a_geometric_life_fails_binomially_at_any_age():
    life, t = stats.geom(0.3), np.array([[0], [1], [7.5], [40]])
    H = fr.renewal(life, 40, age=[0, 2, 2, 5])
    assert_allclose(H(t), np.tile(0.3 * np.floor(t), 4), atol=1e-12)
    assert_allclose(H.variance(t), np.tile(0.21 * np.floor(t), 4), atol=1e-10)
    assert_allclose(H.asymptote(t), H(t), atol=1e-10)
    assert_allclose(fr.failure_counts(life, 12), stats.binom.pmf(range(13), 12, 0.3), atol=1e-14)
    for ages in 0, 3, [0, 1, 4, 4, 9]:
        assert fr.spares(life, 12, 0.95, units=5, age=ages) == stats.binom.ppf(0.95, 60, 0.3)


def test_a_continuous_first_life_gives_a_density():
    H = fr.renewal(stats.randint(2, 3), 5, first=fr.Exponential())
    assert_allclose([H(3), H.density(3)], [2 - np.exp(-3) - np.exp(-1), np.exp(-3) + np.exp(-1)])


def test_many_mixtures_on_a_lattice():
    p = np.linspace(0.1, 0.9, 70)
    H = fr.renewal(fr.Mixture([stats.randint(1, 2), stats.randint(2, 3)], [p, 1 - p]), 300)
    exact = by_recurrence([p[9], 1 - p[9]], 300)
    assert_allclose([H(4)[9], H.asymptote(300)[9]], exact[[4, 300]])
    assert fr.studies.renewal_table(H, 2).density.isna().all()


def test_an_array_of_discrete_laws():
    p = np.array([0.2, 0.5])
    H = fr.renewal(stats.geom(p), 9, age=[[0], [3]])
    assert_allclose([H(9), H.asymptote(9)], np.broadcast_to(9 * p, (2, 2, 2)))
    assert_allclose(fr.failure_counts(stats.geom(p), 4), stats.binom.pmf(range(5), 4, p[:, None]))
    assert_allclose(fr.renewal(fr.convolve([[1, 2], 1]), 9)(9), [4, 3])
