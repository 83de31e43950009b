"""Simulation and convolution.

2²⁰ sums of ten Weibull(1.7) draws, in float64, against NumPy's `Generator.weibull` and a sum. Four digits
of a cdf mean a standard error of 5e-5 near the median, which takes 10⁸ sums; the exact cdf is good to 1e-11.
"""

from functools import partial

import numpy as np
import pytest

import fastrenewal as fr
from comparison import Figure
from fastrenewal._core.running.machine import usable_cores

SHAPE, TERMS, SAMPLES = 1.7, 10, 2**20
LIVES = [fr.Weibull(SHAPE)] * TERMS


def sums(threads):
    return partial(fr.simulate_sum, LIVES, SAMPLES, seed=1, threads=threads)


def test_against_numpy(race, report):
    generator = np.random.default_rng(1)
    times = race(sums(1), lambda: generator.weibull(SHAPE, (TERMS, SAMPLES)).sum(axis=0))
    report(Figure("simulate_sum against NumPy", times.speedup, "×", must=5, aim=12, detail=str(times)))


@pytest.mark.skipif(usable_cores() < 2, reason="needs two cores")
def test_two_threads(race, report):
    times = race(sums(2), sums(1), rounds=60)
    report(Figure("simulate_sum, two threads", times.speedup, "×", must=1.7, aim=1.9, detail=str(times)))


def test_exact_against_four_digits(race, report):
    t = TERMS * LIVES[0].mean()
    samples = 10**8  # Near the median, a standard error of half a unit in the fourth decimal.
    times = race(
        lambda: fr.convolve(LIVES).cdf(t),
        lambda: fr.simulate_cdf(fr.convolve(LIVES), t, samples, seed=1, threads=1),
        rounds=2,
    )
    report(Figure("exact cdf against four simulated digits", times.speedup, "×", detail=str(times)))
