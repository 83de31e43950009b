"""Our own laws far from their usual parameters are right, or warn."""

import math

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

import fastrenewal as fr
from fastrenewal.solvers import equation


@pytest.mark.parametrize(("shape", "location"), [(5000, 0), (1e6, 0), (2, 1e5), (0.7, 1e3), (300, 40)])
def test_the_variance_of_a_narrow_system(shape, location):
    system = fr.series([fr.Weibull(shape, 1, location)] * 2)
    twin = fr.Weibull(shape, 2 ** (-1 / shape), location)
    assert_allclose([system.mean(), system.var()], [twin.mean(), twin.var()], rtol=1e-9)


def test_the_variance_of_a_redundant_system_far_from_zero():
    assert_allclose(fr.k_out_of_n(fr.Weibull(1, 1, 1e6), 2, 3).var(), 1 / 9 + 1 / 4, rtol=1e-9)
    with pytest.warns(fr.AccuracyWarning):
        fr.k_out_of_n(fr.Weibull(1, 1, 1e12), 2, 3).var()


@pytest.mark.parametrize("shape", [9e4, 1e5, 1e7, 1e10])
@pytest.mark.parametrize("score", [-30, -4.6, -0.01, 2, 25])
def test_a_gamma_law_of_a_large_shape(shape, score):
    life, t, width = fr.Gamma(shape), shape + score * math.sqrt(shape), math.sqrt(shape) / max(abs(score), 1)
    with mp.workdps(40):
        density = mp.exp((shape - 1) * mp.log(t) - t - mp.loggamma(shape))
        ends = [mp.mpf(t) + math.copysign(width, score) * k for k in (0, 1, 4, 12, 45)]
        tail = density * abs(mp.quad(lambda x: mp.exp((shape - 1) * mp.log(x / t) - (x - t)), ends))
    ours = life.sf(t) if score > 0 else life.cdf(t)
    assert_allclose([ours, life.pdf(t)], [float(tail), float(density)], rtol=1e-9)
    assert_allclose(life.isf(ours) if score > 0 else life.ppf(ours), t, rtol=1e-12)


def test_the_renewal_function_of_a_large_gamma_shape():
    assert_allclose(fr.renewal(fr.Gamma(1e7), 1.5e7)(9985453), 2.08933e-6, rtol=3e-6)


@pytest.mark.parametrize(("weight", "slow", "age"), [(0.999, 1e6, 3e6), (0.5, 1.02, 60), (0.9, 1.3, 400)])
def test_an_aged_mixture_of_exponential_lives(weight, slow, age):
    life = fr.Mixture([fr.Exponential(1), fr.Exponential(slow)], [weight, 1 - weight])
    rates = np.array([1, 1 / slow])
    t, weights = np.linspace(0, slow, 30), np.array([weight, 1 - weight])
    # The unit in service changes type as a Markov chain with two states.
    survivors = special.softmax(np.log(weights) - age * rates)
    decay, limit = weights @ rates[::-1], 1 / life.mean()
    exact = limit * t - (survivors @ rates - limit) * np.expm1(-decay * t) / decay
    assert_allclose(fr.renewal(life, slow, age=age)(t), exact, rtol=1e-10, atol=1e-10)


def test_an_aged_system_of_mixtures_keeps_its_tolerance():
    life = fr.series([fr.Mixture([fr.Weibull(3), fr.Weibull(1, 0.0101)], [0.5, 0.5]), fr.Exponential(50)])
    twin = fr.series([fr.Weibull(3), fr.Exponential(50)])
    t = np.linspace(0, 1, 20)
    assert_allclose(fr.renewal(life, 1, age=5)(t), fr.renewal(life, 1, first=twin, age=5)(t), atol=1e-10)


@pytest.mark.parametrize("policy", [fr.age_replacement, fr.block_replacement, fr.minimal_repair])
def test_a_sum_at_extreme_cost_ratios(policy):
    life, twin = fr.convolve([fr.Gamma(1.2), fr.Gamma(2.3)]), fr.Gamma(3.5)
    ours, exact = policy(life, 1, 1e14), policy(twin, 1, 1e14)
    assert_allclose([ours.interval, ours.cost_rate], [exact.interval, exact.cost_rate], rtol=1e-9)
    with pytest.warns(fr.AccuracyWarning):
        policy(life, 1, 1e18)


def test_a_solve_that_spends_its_budget_warns_and_keeps_to_its_estimate(monkeypatch):
    life, t = fr.Gamma(3000), np.linspace(0, 6e5, 400)
    monkeypatch.setattr(equation, "_WORK", 2000)
    with pytest.warns(fr.AccuracyWarning, match="cannot be met"):
        H = fr.renewal(life, t[-1])
    exact = special.gammainc(3000 * np.arange(1, 230)[:, None], t).sum(axis=0)
    assert (abs(H(t) - exact) <= H.error * np.maximum(exact, 1)).all()
