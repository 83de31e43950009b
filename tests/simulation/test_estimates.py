import math
import signal
import sys
import tracemalloc

import numpy as np
import pytest
from scipy import special, stats

import fastrenewal as fr
from fastrenewal.simulation.estimate import SampleMoments

UNIT = fr.Exponential()
NESTED = fr.series(
    [fr.cold_standby(fr.hot_standby(fr.Weibull(1.5), 2), 2), fr.k_out_of_n(fr.Gamma(2, 2), 2, 3)]
)
TUNED = [
    (fr.Exponential(3), lambda e: 3 * e),
    (fr.Weibull(1, 2, 5), lambda e: 5 + 2 * e),
    (fr.Weibull(1.7, 1e200), lambda e: 1e200 * e ** (1 / 1.7)),
    (fr.Weibull(0.1, 2), lambda e: 2 * e**10),
    (fr.Weibull(50, 2, 1), lambda e: 1 + 2 * e**0.02),
    (fr.Rayleigh(3), lambda e: 3 * np.sqrt(2 * e)),
    (fr.SplineExponential(0.5, 2, 0.7), lambda e: np.where(e < 0.35, 2 * e, 0.7 + (e - 0.35) / 2)),
    (fr.SplineWeibull(0.5, 3, 2, 8), lambda e: np.where(e < 2, 2 * e**2, 8 * np.cbrt(e / 2))),
]


def agrees(estimate, truth):
    return np.all(abs(estimate.value - truth) <= 4.5 * estimate.standard_error)


@pytest.mark.parametrize(("life", "inverse"), TUNED)
def test_tuned_laws_invert_their_cumulative_hazard(life, inverse):
    exponentials = fr.simulate_sum([UNIT], 50_000, seed=4)
    np.testing.assert_allclose(fr.simulate_sum([life], 50_000, seed=4), inverse(exponentials), rtol=1e-13)


def test_both_tails_of_a_long_run():
    shares = np.array([1e-6, 1e-4, 0.01, 0.5, 0.99, 1 - 1e-4, 1 - 1e-6])
    assert agrees(fr.simulate_cdf(fr.Weibull(1.7), stats.weibull_min(1.7).ppf(shares), 10**8, seed=5), shares)


def test_lanes_and_chunks_are_uncorrelated():
    draws = fr.simulate_sum([UNIT], 2**20, seed=6) - 1
    correlations = np.fft.irfft(abs(np.fft.rfft(draws)) ** 2)[1:] / draws.size
    assert abs(correlations).max() < 6 / math.sqrt(draws.size)
    assert np.unique(draws).size == draws.size


class Lomax(fr.Lifetime):
    def _cdf(self, t):
        return 1 - self._sf(t)

    def _sf(self, t):
        return (1 + t) ** -3

    def _pdf(self, t):
        return 3 * (1 + t) ** -4


@pytest.mark.parametrize(
    ("lives", "cdf"),
    [
        ([UNIT] * 7, stats.gamma(7).cdf),
        ([UNIT, fr.Gamma(0.3), stats.gamma(2)], stats.gamma(3.3).cdf),
        ([Lomax()], stats.lomax(3).cdf),
        ([fr.hot_standby(fr.cold_standby(UNIT, 2), 3)], lambda t: special.gammainc(2, t) ** 3),
        ([fr.k_out_of_n(UNIT, 2, 5)], lambda t: stats.binom.cdf(1, 5, np.exp(-t))),
        ([fr.k_out_of_n(UNIT, 40, 40)], stats.expon(scale=1 / 40).cdf),
        ([fr.series([fr.Weibull(2), fr.Rayleigh()])], lambda t: -np.expm1(-1.5 * t**2)),
        (
            [fr.Mixture([UNIT, fr.cold_standby(UNIT, 3)], [0.3, 0.7])],
            lambda t: 0.3 * special.gammainc(1, t) + 0.7 * special.gammainc(3, t),
        ),
    ],
)
def test_laws_of_sums_and_systems(lives, cdf):
    assert stats.kstest(fr.simulate_sum(lives, 50_000, seed=7), cdf).pvalue > 1e-3


def test_composites_are_drawn_without_their_cdf(monkeypatch):
    for composite in NESTED, *NESTED.lives:
        for method in "_cdf", "_sf", "_sample":
            monkeypatch.setattr(type(composite), method, None)
    mean = fr.simulate_mean(NESTED, 200_000, seed=8)
    monkeypatch.undo()
    assert agrees(mean, NESTED.mean())


@pytest.mark.parametrize(
    "simulate",
    [
        lambda **options: fr.simulate_sum([NESTED, stats.lognorm(1)], 70_001, **options),
        lambda **options: fr.simulate_mean(NESTED, 70_001, **options).value,
        lambda **options: fr.simulate_renewals(NESTED, [3, 9], 70_001, **options).standard_error,
        lambda **options: fr.simulate_cost_rate(NESTED, "age", 2, 1, 5, 70_001, **options).value,
    ],
)
def test_the_seed_alone_fixes_the_numbers(simulate):
    alone = simulate(seed=9, threads=1)
    assert np.array_equal(alone, simulate(seed=9, threads=2))
    assert np.array_equal(alone, simulate(seed=np.random.SeedSequence(9), threads=5))
    assert not np.array_equal(alone, simulate(seed=np.random.default_rng(10)))


@pytest.mark.parametrize("unit", [1e-250, 1, 1e250])
def test_streamed_moments_are_those_of_the_whole_sample(unit):
    values, total = np.random.default_rng(11).normal(1e6, 1, 1000), SampleMoments()
    for part in np.split(values * unit, [1, 300, 310]):
        total.absorb(SampleMoments.of(part))
    assert total.mean / unit == pytest.approx(values.mean(), rel=1e-14)
    assert total.spread / unit == pytest.approx(values.std() * math.sqrt(1000), rel=1e-8)


def test_renewals_of_an_erlang_law_and_the_variance_of_a_poisson_count():
    t = np.array([[5, 0, 0.3], [1, 5, 40]])
    assert agrees(fr.simulate_renewals(fr.Gamma(2), t, 100_000, seed=12), t / 2 + np.expm1(-2 * t) / 4)
    count = fr.simulate_renewals(UNIT, 30, 100_000, seed=12)
    assert count.samples * count.standard_error**2 == pytest.approx(30, rel=0.02)


@pytest.mark.parametrize(
    ("policy", "interval", "truth"),
    [
        ("block", 2, (1 + 5 * (1 + math.expm1(-4) / 4)) / 2),
        ("age", 2, (5 - 12 * math.exp(-2)) / (2 - 4 * math.exp(-2))),
        ("age", math.inf, 2.5),
        ("block", math.inf, 2.5),
        ("minimal-repair", 2, (1 + 5 * (2 - math.log(3))) / 2),
        ("minimal-repair", 20, (1 + 5 * (20 - math.log(21))) / 20),
    ],
)
def test_cost_rates_of_an_erlang_law_and_the_scatter_of_their_errors(policy, interval, truth):
    runs = [fr.simulate_cost_rate(fr.Gamma(2), policy, interval, 1, 5, 2000, seed=s) for s in range(400)]
    scores = [(run.value - truth) / run.standard_error for run in runs]
    assert abs(np.mean(scores)) < 0.2
    assert np.std(scores) == pytest.approx(1, abs=0.13)


def test_memory_does_not_grow_with_the_samples():
    fr.simulate_mean(UNIT, 10, seed=13)
    tracemalloc.start()
    fr.simulate_mean(UNIT, 10**8, seed=13, threads=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_ends_chunks_that_would_run_for_days(python, threads):
    script = f"""
import os, signal, threading, fastrenewal as fr
signal.signal(signal.SIGINT, signal.default_int_handler)
fr.simulate_renewals(fr.Exponential(), 1, 10, seed=1)
threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
fr.simulate_renewals(fr.Exponential(), 1e12, 1e15, seed=1, threads={threads})
"""
    # Compiled by the first call, so that the signal meets running chunks.
    assert python("-c", script, FASTRENEWAL_ALWAYS_COMPILE="1").returncode == -signal.SIGINT


def test_an_infinite_variance_warns():
    with pytest.warns(fr.AccuracyWarning, match="variance"):
        fr.simulate_mean(fr.cold_standby(stats.lomax(1.5), 2), 100, seed=1)


def test_empty_requests():
    assert fr.simulate_sum([UNIT], 0, seed=None).shape == (0,)
    assert fr.simulate_cdf(UNIT, [], 10, seed=1).value.shape == (0,)


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: fr.simulate_sum(UNIT, 10, seed=1), "lives"),
        (lambda: fr.simulate_sum([fr.Weibull([1, 2])], 10, seed=1), r"lives\[0\]"),
        (lambda: fr.simulate_sum([UNIT], 10, seed=-1), "seed"),
        (lambda: fr.simulate_sum([UNIT], 10, seed=1.5), "seed"),
        (lambda: fr.simulate_sum([UNIT], 10, seed=1, threads=0), "threads"),
        (lambda: fr.simulate_mean(UNIT, 1, seed=1), "samples"),
        (lambda: fr.simulate_renewals(UNIT, math.inf, 10, seed=1), "t"),
        (lambda: fr.simulate_cost_rate(UNIT, "blok", 1, 1, 5, 10, seed=1), "policy"),
        (lambda: fr.simulate_cost_rate(UNIT, "age", 0, 1, 5, 10, seed=1), "interval"),
        (lambda: fr.simulate_cost_rate(UNIT, "minimal-repair", math.inf, 1, 5, 10, seed=1), "interval"),
    ],
)
def test_bad_arguments_are_named(call, name):
    with pytest.raises((TypeError, ValueError), match=f"^{name} must"):
        call()


def test_an_error_in_any_thread_reaches_the_caller():
    class Broken(Lomax):
        def _sample(self, size, generator):
            return np.full(size, math.nan if size[0] == 7 else 1.0)

    with pytest.raises(ValueError, match="gave nan"):
        fr.simulate_sum([Broken()], 2**20 + 7, seed=1, threads=4)
