"""Spares for very many units."""

import numpy as np
import pytest
from scipy import stats

import fastrenewal as fr
from fastrenewal.solvers.counting.large_totals import LargeTotal


@pytest.mark.parametrize(("chance", "copies"), [(0.5, 10**4), (0.01, 10**5), (0.9, 10**7)])
def test_the_series_is_within_its_error_of_a_binomial_law(chance, copies):
    total, exact = LargeTotal.of(np.array([1 - chance, chance]), copies), stats.binom(copies, chance)
    totals = np.round(exact.mean() + exact.std() * np.linspace(-6, 6, 49)).astype(int)
    assert np.abs([total.cdf(each) for each in totals] - exact.cdf(totals)).max() < total.error / 2
    levels = np.array([0.001, 0.3, 0.95, 0.9999])
    assert total.quantiles(levels).tolist() == exact.ppf(levels).tolist()


@pytest.mark.parametrize("age", [0, 1])
@pytest.mark.parametrize("t", [1e-9, 1e-5, 0.01])
def test_a_trillion_units_have_poissons_stock(t, age):
    stock = fr.spares(fr.Exponential(1), t, 0.95, units=10**12, age=age)
    assert stats.poisson.cdf(stock - 1, t * 1e12) < 0.95 <= stats.poisson.cdf(stock, t * 1e12)


@pytest.mark.parametrize("age", [0, 1])
@pytest.mark.parametrize(("t", "units"), [(100, 10**12), (1e-19, 10**21)])
def test_what_cannot_be_counted_is_refused(t, units, age):
    with pytest.raises(ValueError, match="to count"):
        fr.spares(fr.Exponential(1), t, 0.95, units=units, age=age)
