import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import fastrenewal as fr
import naive

SECOND_ORDER = ["mean", "linear-spline", "midpoint"]


def gamma_renewal(shape, t):
    return special.gammainc(shape * np.arange(1, 400), t).sum()


def error(shape, n, scheme, extrapolate=True):
    solution = fr.renewal_on_grid(fr.Gamma(shape), 3, n, scheme=scheme, extrapolate=extrapolate)
    return abs(solution.values[-1] - gamma_renewal(shape, 3))


def erratic(life, left, right):
    return (life.cdf(right) - life.cdf(left)) * (left.size % 7) / 7


def of_order(order):
    def scheme(life, left, right):
        return (life.cdf(right) - life.cdf(left)) * (0.5 + (right - left) ** (order - 1))

    return scheme


@pytest.mark.parametrize(("scheme", "order"), [("right-node", 1), *((each, 2) for each in SECOND_ORDER)])
def test_richardsons_formula_on_the_naive_twin(scheme, order):
    law = stats.gamma(2)
    coarse, fine = (naive.renewal_on_grid(law.cdf, 1, n, scheme) for n in (25, 50))
    expected = fine[::2] + (fine[::2] - coarse) / (2**order - 1)
    assert_allclose(
        fr.renewal_on_grid(law, 1, 25, scheme=scheme, extrapolate=True).values, expected, atol=1e-13
    )


@pytest.mark.parametrize(
    ("shape", "scheme", "order"),
    [
        (2, "right-node", 2),
        *((2, each, 4) for each in SECOND_ORDER),
        *((0.5, each, 2) for each in SECOND_ORDER),
    ],
)
def test_the_order_rises(shape, scheme, order):
    n = 100 if shape > 1 else 2000
    assert np.log2(error(shape, n, scheme) / error(shape, 2 * n, scheme)) == pytest.approx(order, abs=0.1)


@pytest.mark.parametrize("scheme", ["right-node", *SECOND_ORDER])
@pytest.mark.parametrize("shape", [0.2, 0.35, 0.8, 1.2])
def test_singular_densities_gain_a_digit(shape, scheme):
    assert error(shape, 1001, scheme) < error(shape, 2002, scheme, extrapolate=False) / 10


@pytest.mark.parametrize("order", [1, 1.5, 1.7])
def test_the_order_of_a_function_is_observed(order):
    assert error(2, 1000, of_order(order)) < error(2, 2000, of_order(order), extrapolate=False) / 50


def test_terms_that_hide_each_other_are_both_removed():
    life = fr.Mixture([fr.Weibull(0.5), fr.Weibull(3)], [0.05, 0.95])
    exact = fr.renewal(life, 5, tol=1e-12)(5)
    extrapolated = fr.renewal_on_grid(life, 5, 200, extrapolate=True).values[-1]
    assert abs(extrapolated - exact) < abs(fr.renewal_on_grid(life, 5, 800).values[-1] - exact) / 20


def test_a_delayed_singular_density_on_a_node():
    life = fr.Weibull(0.5, location=0.5)
    exact = fr.renewal(life, 5)(4.8)
    extrapolated = fr.renewal_on_grid(life, 5, 1000, extrapolate=True).values[960]
    assert abs(extrapolated - exact) < abs(fr.renewal_on_grid(life, 5, 2000).values[1920] - exact) / 10


@pytest.mark.parametrize(
    ("life", "scheme"),
    [
        (stats.uniform(0.313, 1), "midpoint"),
        (fr.Gamma(2), erratic),
    ],
)
def test_no_order_warns_and_gives_the_finest_grid(life, scheme):
    with pytest.warns(fr.AccuracyWarning, match="no steady order") as caught:
        values = fr.renewal_on_grid(life, 5, 200, scheme=scheme, extrapolate=True).values
    assert [warning.filename for warning in caught] == [__file__]
    assert_allclose(values, fr.renewal_on_grid(life, 5, 800, scheme=scheme).values[::4], rtol=1e-14)


@pytest.mark.parametrize("n", [1, 2, 3, 5000])
def test_an_exact_scheme_needs_no_order(n):
    solution = fr.renewal_on_grid(fr.Exponential(), n / 50, n, extrapolate=True)
    assert_allclose(solution.values, solution.t, rtol=1e-11)


@pytest.mark.parametrize("horizon", [1e3, 1e300])
def test_a_step_far_too_long_warns(horizon):
    with pytest.warns(fr.AccuracyWarning) as caught:
        values = fr.renewal_on_grid(fr.Weibull(2), horizon, 10, scheme="right-node", extrapolate=True).values
    assert "median life" in str(caught[0].message)
    assert not np.isnan(values).any()
