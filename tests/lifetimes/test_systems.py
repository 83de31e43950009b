import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

import fastrenewal as fr


def assert_same_law(life, twin, atol=1e-11):
    q = np.concatenate([np.geomspace(1e-13, 0.5, 40), np.linspace(0.01, 0.99, 200)])
    t = np.concatenate([twin.ppf(q), twin.isf(q)])
    error = abs(life.cdf(t) - twin.cdf(t)).max()
    assert error <= min(atol, max(life._error, 2e-14))
    assert_allclose(
        [life.mean(), life.var(), life.moment(3)], [twin.mean(), twin.var(), twin.moment(3)], rtol=1e-9
    )


@pytest.mark.parametrize("seed", range(12))
def test_sums_of_unlike_gammas(seed):
    random = np.random.default_rng(seed)
    shapes = np.exp(random.uniform(np.log(0.2), np.log(300), random.integers(2, 6)))
    scale = 10 ** random.uniform(-6, 22)
    life, twin = fr.convolve([fr.Gamma(shape, scale) for shape in shapes]), fr.Gamma(shapes.sum(), scale)
    assert_same_law(life, twin)
    t = twin.isf([0.999, 0.5, 1e-10, 1e-60])
    assert_allclose([life.sf(t), life.hazard(t)], [twin.sf(t), twin.hazard(t)], rtol=1e-9)


@pytest.mark.parametrize(("shape", "n"), [(0.2, 2), (0.3, 100), (2, 100), (0.5, 1000), (3, 1000)])
def test_long_cold_standby(shape, n):
    assert_same_law(fr.cold_standby(fr.Gamma(shape), n), fr.Gamma(n * shape), 1e-11 if n <= 100 else 1e-9)


def test_many_unlike_terms():
    # The greatest of n exponential lives is the sum of those with the means 1, 1/2, …, 1/n.
    assert_same_law(
        fr.convolve([fr.Exponential(1 / k) for k in range(1, 101)]), fr.hot_standby(fr.Exponential(), 100)
    )


def test_kinks_heavy_tails_and_scales_far_apart():
    t = np.linspace(0, 6, 601)
    uniforms = (
        sum((-1) ** k * math.comb(5, k) * np.clip(np.minimum(t, 5) - k, 0, None) ** 5 for k in range(6)) / 120
    )
    assert_allclose(fr.cold_standby(stats.uniform(), 5).cdf(t), uniforms, rtol=0, atol=1e-12)
    shifted = fr.convolve([stats.gamma(0.5, 1), stats.gamma(0.7, 2.5)])
    assert_allclose(shifted.cdf(t), fr.Gamma(1.2).cdf(t - 3.5), rtol=0, atol=1e-11)
    t = np.geomspace(1e-3, 1e12, 100)
    stable = fr.cold_standby(stats.levy(), 3)
    assert_allclose(stable.sf(t), special.erf(np.sqrt(4.5 / t)), rtol=1e-11)
    assert stable.mean() == fr.hot_standby(stable, 2).mean() == math.inf
    apart = fr.convolve([fr.Exponential(1e6), fr.Exponential(1)])
    assert_allclose(apart.sf(t), (1e6 * np.exp(-t / 1e6) - np.exp(-t)) / (1e6 - 1), rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    ("shape", "n", "expected"), [(0.8, 3, 0.335181435608), (1.5, 3, 0.273093861725), (2, 2, 0.657884406880)]
)
def test_weibull_check_values(shape, n, expected):
    assert abs(fr.cold_standby(fr.Weibull(shape), n).cdf(2) - expected) < 1e-12


@pytest.mark.parametrize(("k", "n"), [(1, 2), (2, 3), (3, 3), (7, 50), (500, 1000)])
def test_k_out_of_n_exponentials(k, n):
    life, rates = fr.k_out_of_n(fr.Exponential(), k, n), np.arange(k, n + 1)
    assert_allclose([life.mean(), life.var()], [(1 / rates).sum(), (1 / rates**2).sum()], rtol=1e-11)
    t = life.ppf([1e-9, 0.5, 0.999])
    assert_allclose(life.sf(t), stats.binom.sf(k - 1, n, np.exp(-t)), rtol=1e-11)
    assert_allclose(life.pdf(t), k * stats.binom.pmf(k, n, np.exp(-t)), rtol=1e-10)
    assert_allclose(
        [life.hazard(2000), life.cumulative_hazard(2000)], [k, 2000 * k - math.log(math.comb(n, k))]
    )


def test_a_series_of_weibulls_is_weibull():
    assert_same_law(fr.series([fr.Weibull(0.4, 1), fr.Weibull(0.4, 32)]), fr.Weibull(0.4, 1.25**-2.5))


def test_systems_nest():
    block = fr.hot_standby(fr.cold_standby(fr.Exponential(), 2), 2)
    life = pickle.loads(pickle.dumps(fr.convolve([fr.series([block, fr.Weibull(3, 4)]), fr.Exponential()])))

    def series_cdf(t):
        return 1 - (1 - special.gammainc(2, t) ** 2) * math.exp(-((t / 4) ** 3))

    exact = integrate.quad(lambda x: series_cdf(3 - x) * math.exp(-x), 0, 3, epsabs=1e-13)[0]
    assert abs(life.cdf(3) - exact) < 1e-12
    assert stats.kstest(life.sample(3000, 0), life.cdf).pvalue > 1e-3


@pytest.mark.parametrize("policy", [fr.block_replacement, fr.age_replacement, fr.minimal_repair])
@pytest.mark.parametrize("n", [3, 300])
def test_a_sum_goes_into_every_policy(policy, n):
    ours, twin = (
        policy(life, 1, [1.2, 8, 1e5]) for life in (fr.cold_standby(fr.Gamma(0.7), n), fr.Gamma(0.7 * n))
    )
    assert_allclose([ours.interval, *ours.band()], [twin.interval, *twin.band()], rtol=1e-6)
    assert_allclose(ours.cost_rate, twin.cost_rate, rtol=1e-9)


def test_the_error_of_h_includes_that_of_the_sum():
    life, t = fr.cold_standby(fr.Gamma(0.3), 200), np.linspace(0, 1000, 300)
    H = fr.renewal(life, 1000)
    exact = special.gammainc(60 * np.arange(1, 40)[:, None], t).sum(axis=0)
    assert max(life._error, (abs(H(t) - exact) / np.maximum(1, exact)).max()) < H.error


def test_an_old_unit_whose_life_is_a_sum():
    H, t = fr.renewal(fr.cold_standby(fr.Exponential(), 2), 5, age=100), np.linspace(0, 5, 50)
    assert abs(H(t) - (t / 2 - 99 / 101 / 4 * np.expm1(-2 * t))).max() < H.error


def test_a_tail_too_deep_to_know_warns():
    life = fr.cold_standby(fr.Exponential(), 2)
    with pytest.warns(fr.AccuracyWarning, match="extrapolated"):
        assert_allclose(life.hazard(1000), 1, rtol=0.02)
    with pytest.warns(fr.AccuracyWarning, match="optimum"):
        fr.minimal_repair(life, 8, 1)


@pytest.mark.parametrize(("shape", "t"), [(1, 1e-5), (1, 3), (0.3, 10), (2, 3000), (50, 777)])
def test_failure_counts_of_gamma_lives(shape, t):
    counts = fr.failure_counts(fr.Gamma(shape), t)
    at_least = np.append(1, special.gammainc(shape * np.arange(1, counts.size + 1), t))
    assert_allclose(counts, -np.diff(at_least), rtol=0, atol=1e-11)
    assert at_least[-1] < 1e-16


@pytest.mark.parametrize(
    "life", [fr.Weibull(0.5), fr.Weibull(20), fr.Lognormal(1.5), stats.uniform(0.2), fr.Cosine()]
)
def test_counts_have_the_moments_of_the_renewal_function(life):
    counts, H = fr.failure_counts(life, 12), fr.renewal(life, 12)
    k = np.arange(counts.size)
    assert_allclose(
        [counts.sum(), counts @ k, counts @ (k - H(12)) ** 2], [1, H(12), H.variance(12)], rtol=1e-8
    )


@pytest.mark.parametrize(
    ("t", "units"), [(0, 5), (1e-7, 100_000), (0.5, 1), (3, 17), (2, 100_000), (400, 1000)]
)
def test_spares_of_exponential_lives_are_poisson_quantiles(t, units):
    for level in 0.01, 0.5, 0.95, 0.999999:
        assert fr.spares(fr.Exponential(), t, level, units) == stats.poisson.ppf(level, t * units)


def test_spares_equal_repeated_convolution():
    counts = -np.diff(np.append(1, special.gammainc(3 * np.arange(1, 20), 7)))
    total = np.polynomial.polynomial.polypow(counts, 12).cumsum()
    for level in 0.2, 0.9, 0.9999:
        assert fr.spares(fr.Gamma(3), 7, level, 12) == np.argmax(total >= level)


def test_the_spares_command(command):
    options = ["spares", "--distribution", "exponential", "--scale", 1000, "--time", 500, "--units", 20]
    assert "Stock 15 spares" in command(*options).stdout
    refused = command(*options, "--service-level", 95)
    assert (refused.returncode, "service_level" in refused.stderr) == (2, True)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fr.convolve([]), "at least one"),
        (lambda: fr.cold_standby(fr.Gamma(2), 2.5), "n must.*2.5"),
        (lambda: fr.k_out_of_n(fr.Gamma(2), 4, 3), "k must.*4"),
        (lambda: fr.spares(fr.Gamma(2), 1, 1), "service_level"),
        (lambda: fr.failure_counts(fr.Gamma(2), 1e12), "t must"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
