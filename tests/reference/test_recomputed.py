"""The tables in this folder, computed again with no code of the package's.

H comes from an 80-digit power series (Weibull), a sum of gamma cdfs (gamma) or the trapezoid rule
(lognormal), and block optima from that series. The schemes are summed cell by cell, and age optima come from
quadrature; age_table.csv also has the values that Volodarsky printed. The tables of imperfect repair and
availability are not computed again.
"""

import math
from functools import cache

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import naive


@cache
def weibull_series(shape, terms=260):
    """Smith and Leadbetter's series: H = Σ (−1)^(k−1)·A_k·t^(k·shape)/Γ(k·shape + 1)."""
    factors = [mp.gamma(k * mp.mpf(shape) + 1) for k in range(terms)]
    of_cdf, of_renewals = [factor / mp.factorial(k) for k, factor in enumerate(factors)], [0]
    for k in range(1, terms):
        of_renewals.append(of_cdf[k] - mp.fdot(of_cdf[1:k], of_renewals[:0:-1]))
    return [(-1) ** (k - 1) * of_renewals[k] / factors[k] for k in range(terms)]


def weibull_renewals(shape, t):
    with mp.workdps(80):
        power = mp.mpf(t) ** mp.mpf(shape)
        terms = [each * power**k for k, each in enumerate(weibull_series(shape))]
        return float(mp.fsum(terms)), float(mp.fdot(terms, range(len(terms))) * shape / t)


def gamma_renewals(shape, t):
    shapes = shape * np.arange(1, 2 * t / shape + 200)
    return math.fsum(special.gammainc(shapes, t)), math.fsum(stats.gamma.pdf(t, shapes))


def lognormal_renewals(shape, t, steps=6000):
    """All derivatives vanish at zero, so the trapezoid rule converges faster than any power."""
    times, law = np.linspace(0, t, steps + 1), stats.lognorm(shape)
    weights = law.pdf(times) * t / steps
    return tuple(naive.toeplitz_solve(weights, forcing(times))[-1] for forcing in (law.cdf, law.pdf))


def test_renewal_functions(reference):
    solvers = {"weibull": weibull_renewals, "gamma": gamma_renewals, "lognormal": lognormal_renewals}
    for row in reference("renewal").itertuples():
        failures, density = solvers[row.distribution](row.shape, row.t)
        assert failures == pytest.approx(row.H, rel=1e-9, abs=0)
        assert math.isnan(row.h) or density == pytest.approx(row.h, rel=1e-9, abs=0)


def test_block_optima(reference):
    for row in reference("block").itertuples():
        mean, ratio = math.gamma(1 + 1 / row.shape), row.cost_ratio
        assert math.isfinite(row.interval) == (ratio > row.critical_cost_ratio)
        if math.isinf(row.interval):
            assert row.cost_rate == pytest.approx(ratio / mean, rel=1e-12)
            continue
        failures, density = weibull_renewals(row.shape, row.interval)
        rates = (1 + ratio * failures) / row.interval, ratio * density  # They are equal at a turning point.
        assert rates == pytest.approx([row.cost_rate] * 2, rel=1e-9)


def test_schemes(reference):
    for row in reference("schemes").itertuples():
        values = naive.renewal_on_grid(
            lambda t, b=row.shape: -np.expm1(-(t**b)), row.horizon, row.n, row.scheme
        )
        assert values[row.i] == pytest.approx(row.H, rel=1e-11)


def test_age_optima(reference):
    for row in reference("age_table").itertuples():
        law = {
            "truncated_normal": lambda row: stats.truncnorm(-1 / row.cv, math.inf, 1, row.cv),
            "weibull": lambda row: stats.weibull_min(row.shape, scale=1 / math.gamma(1 + 1 / row.shape)),
            "gamma": lambda row: stats.gamma(row.shape, scale=1 / row.shape),
        }[row.distribution](row)

        def cost(age, law=law, gamma=row.gamma):
            return (1 - (1 - gamma) * law.sf(age)) / integrate.fixed_quad(law.sf, 0, age, n=200)[0]

        best = optimize.minimize_scalar(cost, bounds=(0.01, 1.5), options={"xatol": 1e-7})
        assert (best.x, best.fun) == pytest.approx((row.exact_opt, row.exact_cost), rel=1e-6)
        ends = [cost(end) for end in (row.exact_low, row.exact_high) if math.isfinite(end)]
        assert ends == pytest.approx([1.05 * row.exact_cost] * len(ends), rel=1e-8)
