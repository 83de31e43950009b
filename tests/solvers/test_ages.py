"""Renewals and spares of units that are not new."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import fastrenewal as fr


@pytest.mark.parametrize(
    "life", [fr.Weibull(0.5), fr.Weibull(4), fr.Lognormal(0.7), fr.Weibull(2, location=0.6)], ids=repr
)
def test_an_array_of_ages_is_each_age_by_itself(life):
    ages, t = np.array([0, 0.3, 1.1, 6]), np.array([[0], [0.2], [1], [7]])
    H, each = fr.renewal(life, 7, age=ages), [fr.renewal(life, 7, age=age) for age in ages]
    assert_allclose(H(t), np.hstack([own(t) for own in each]), rtol=2e-10, atol=2e-10)
    assert_allclose(H.variance(2), [own.variance(2) for own in each])


def test_the_age_of_a_unit_that_does_not_wear_changes_nothing():
    assert fr.spares(fr.Exponential(3), 10, 0.9, age=np.arange(1500.0)) == stats.poisson.ppf(0.9, 5000)
    assert fr.spares(fr.Exponential(3), 10, 0.9, units=10**6, age=5) == stats.poisson.ppf(0.9, 1e7 / 3)


def test_bad_ages():
    with pytest.raises(ValueError, match="one for each of the 3 units, got 2"):
        fr.spares(fr.Weibull(2), 1, 0.9, units=3, age=[1, 2])
    with pytest.raises(ValueError, match="age must be one that a unit can reach"):
        fr.spares(fr.Cosine(1), 1, 0.9, age=[1, 2])
