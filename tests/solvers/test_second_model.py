"""Kijima's second model, against reference values, closed forms and its Monte Carlo twin."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import fastrenewal as fr
from fastrenewal.lifetimes.residual import residual
from fastrenewal.lifetimes.scipy_law import single_lifetime
from fastrenewal.solvers.repairs.second_model import long_run_rate, solve

UNIFORM = single_lifetime("life", stats.uniform())


@pytest.mark.parametrize(
    ("life", "restoration", "t", "expected"),
    [
        (fr.Weibull(2), 0.5, 5, 8.1272145),
        (fr.Weibull(1.5), 0.25, 3, 4.4108456),
        (fr.Weibull(3.5), 0.8, 3, 3.4587893),
        (fr.Weibull(2.5), 0.1, 4, 15.008836),
        (fr.Gamma(3), 0.6, 15, 6.4252449),
        (fr.Lognormal(0.5), 0.7, 5, 5.3682493),
    ],
)
def test_reference_values(life, restoration, t, expected):
    repairs = solve(life, t, restoration, 1e-9)
    assert repairs.error <= 1e-9
    assert repairs.failures(np.array([t], float)) == pytest.approx(expected, rel=4e-8)


@pytest.mark.parametrize("age", [0.0, 1.3])
def test_the_ends_are_renewal_and_minimal_repair(age):
    life, t = fr.Weibull(2.5), np.linspace(0, 3, 13)
    renewed, minimal = (solve(life, 3, restoration, 1e-9, age) for restoration in (1 - 1e-12, 1e-13))
    function = fr.renewal(life, 3, age=age)
    assert renewed.failures(t) == pytest.approx(function(t), rel=1e-9)
    assert renewed.rates(t) == pytest.approx(function.density(t), rel=1e-7)
    assert minimal.failures(t) == pytest.approx((age + t) ** 2.5 - age**2.5, rel=1e-9)


def test_repairs_do_not_matter_to_an_exponential_life():
    t = np.geomspace(1e-9, 600, 30)
    repairs = solve(fr.Exponential(2), 600, 0.3, 1e-8, 5.0)
    assert repairs.failures(t) == pytest.approx(t / 2, rel=1e-10, abs=0)
    assert repairs.rates(t) == pytest.approx(0.5, rel=1e-10)


@pytest.mark.parametrize("t", [1e-3, 0.01, 0.03])
def test_a_small_count_keeps_its_relative_accuracy(t):
    life = fr.Weibull(3.5)
    second = integrate.quad(lambda x: life.pdf(x) * residual(life, x / 2).cdf(t - x), 0, t, epsabs=0)[0]
    found = solve(life, 2, 0.5, 1e-9).failures(np.array([t]))
    assert found == pytest.approx(life.cdf(t) + second, rel=1e-9, abs=0)


@pytest.mark.parametrize("restoration", [0.02, 0.5, 0.9])
def test_long_run_rates_in_closed_form(restoration):
    """The rate is 1/(restoration·E W), for the age W at a failure."""
    kept = 1 - restoration
    mean_root, variance_of_root = 1 / (1 - math.sqrt(kept)), 1 / restoration
    singular = 1 / (restoration * (mean_root**2 + variance_of_root))
    assert long_run_rate(fr.Weibull(0.5), restoration) == pytest.approx(singular, rel=1e-9)
    assert long_run_rate(UNIFORM, restoration) == pytest.approx((2 - kept) / restoration, rel=1e-7)


def test_long_run_rates_at_the_limits():
    assert long_run_rate(single_lifetime("life", stats.lomax(0.5)), 0.2) == 0
    for restoration in (1e-7, 1e-20):
        assert long_run_rate(fr.Weibull(2), restoration) == pytest.approx(
            math.sqrt(2 / restoration), rel=1e-6
        )


def test_the_count_settles_to_a_line():
    repairs = solve(fr.Weibull(2), 1e15, 0.5, 1e-9)
    rate = long_run_rate(fr.Weibull(2), 0.5)
    assert repairs.rates(np.array([50, 1e15])) == pytest.approx(rate, rel=1e-9)


@pytest.mark.parametrize(
    ("life", "restoration", "horizon"),
    [
        (fr.Weibull(2), 0.5, 300),
        (fr.Weibull(0.5), 0.5, 300),
        (fr.Weibull(8), 0.02, 3),
        (fr.Weibull(25), 0.7, 10),
        (fr.Weibull(2, 1, 0.5), 0.6, 5),
        (fr.Mixture([fr.Weibull(0.8, 0.3), fr.Weibull(4, 2)], [0.2, 0.8]), 0.5, 6),
        (UNIFORM, 0.5, 4),
    ],
    ids=str,
)
def test_the_twin_agrees(life, restoration, horizon):
    t = horizon * np.array([0.3, 1])
    repairs = solve(life, horizon, restoration, 1e-3)
    twin = fr.simulate_renewals(life, t, 4000, seed=1, restoration=restoration, kijima=2)
    assert repairs.error <= 1e-3
    assert np.all(abs(repairs.failures(t) - twin.value) < 4 * twin.standard_error)


def test_an_aged_unit_agrees_with_simulated_histories():
    generator, ages = np.random.default_rng(1), np.full(20_000, 4.0)
    clocks, counts = np.zeros((2, ages.size))
    while clocks.min() < 2:
        failed_at = np.cbrt(ages**3 + generator.standard_exponential(ages.size))
        clocks += failed_at - ages
        counts += clocks <= 2
        ages = 0.7 * failed_at
    found = solve(fr.Weibull(3), 2, 0.3, 1e-8, 4.0).failures(np.array([2.0]))
    assert found == pytest.approx(counts.mean(), abs=4 * stats.sem(counts))


def test_the_error_estimate_covers_a_kinked_law():
    t = np.linspace(0, 3, 301)
    repairs, exact = solve(UNIFORM, 3, 1 - 1e-12, 1e-3), fr.renewal(UNIFORM, 3)(t)
    assert np.max(abs(repairs.failures(t) - exact) / np.maximum(exact, 1)) <= repairs.error <= 1e-3
