"""Weibull laws with a location: the formulas against a law's own tables, and against plain quadrature."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import fastrenewal as fr
from fastrenewal.policies.age import AGE
from fastrenewal.policies.block import BLOCK
from fastrenewal.policies.cost_curves import CostCurves
from fastrenewal.policies.minimal_repair import MINIMAL_REPAIR
from fastrenewal.policies.spans import Spans
from fastrenewal.policies.tabulated.batch import Batch
from fastrenewal.policies.tabulated.batch_tables import BatchTables

POLICIES = pytest.mark.parametrize("policy", [AGE, BLOCK, MINIMAL_REPAIR], ids=lambda policy: policy.name)


class TabulatedWeibull(fr.Weibull):
    """A subclass may be another law, so it gets tables of its own."""


def log_uniform(random, least, most, size):
    return np.exp(random.uniform(np.log(least), np.log(most), size))


def curves_of(policy, life, ratios, rates):
    return CostCurves(Batch(policy, life, ratios.shape, 1), ratios, rates)


def answers(curves, lows, highs, surcharges):
    """Return the times and the costs that a fleet asks for."""
    ratios, rows = curves.ratios, np.arange(lows.size)
    best = curves.optimum()
    low, high, _ = curves.band(best.interval, best.cost_rate(ratios), 0.05)
    limited = curves.within(Spans(rows, lows, highs)).optimum(surcharges)
    costs = [each.cost_rate(ratios) for each in (best, curves.schedule_at(rows, highs))]
    return [best.interval, low, high, limited.interval], [*costs, curves.run_to_failure_cost_rate]


@POLICIES
@pytest.mark.parametrize("is_discounted", [False, True])
@np.errstate(all="ignore")
def test_the_formulas_agree_with_own_tables(policy, is_discounted):
    random, size = np.random.default_rng(is_discounted), 8
    shapes = np.array([0.75, 0.95, 1, 1.2, 1.9, 2.3, 3.6, 6])
    locations = random.permutation(np.geomspace(1e-3, 5, size))
    ratios = log_uniform(random, 1e-3, 0.9, size)
    rates = log_uniform(random, 1e-3, 2, size) / (1 + locations) * is_discounted
    lows = (locations + 1) * log_uniform(random, 0.1, 2, size)
    limits = lows, lows * log_uniform(random, 1, 3, size), ratios * random.integers(2, size=size)
    (times, costs), (own_times, own_costs) = (
        answers(curves_of(policy, law(shapes, 1, locations), ratios, rates), *limits)
        for law in (fr.Weibull, TabulatedWeibull)
    )
    assert_allclose(times, own_times, rtol=1e-7)
    assert_allclose(costs, own_costs, rtol=1e-9)


@pytest.mark.parametrize("location", [1e-6, 0.02, 0.7, 40])
def test_block_costs_of_a_delayed_exponential_law(location):
    intervals, lives = (1 + location) * np.array([0.99, 1.7, 4.2, 30]), np.arange(1, 200)[:, None]
    rate = 0.2 / (1 + location)
    left = np.maximum(intervals - lives * location, 0)
    present = (np.exp(-rate * location) / (1 + rate)) ** lives * stats.gamma.cdf(left * (1 + rate), lives)
    annuities = -np.expm1(-rate * intervals) / rate
    life = fr.Weibull(1, 1, location)
    plain, discounted = (fr.block_replacement(life, 1, 10, discount_rate=each) for each in (0, rate))
    renewals = stats.gamma.cdf(left, lives).sum(axis=0)
    assert_allclose(plain.cost_rate_at(intervals), (1 + 10 * renewals) / intervals, rtol=1e-10)
    expected = (np.exp(-rate * intervals) + 10 * present.sum(axis=0)) / annuities
    assert_allclose(discounted.cost_rate_at(intervals), expected, rtol=1e-10)


@POLICIES
@pytest.mark.parametrize(("shape", "location"), [(0.55, 0.8), (0.9, 300), (1.6, 1.1), (7, 0.9)])
def test_discounted_costs_against_quadrature(policy, shape, location):
    rate, age = 0.4 / (1 + location), 1.9 * location  # No third failure fits.

    def integral(function, end):
        points = [each for each in (0.1, 1, 2, 10, 100) if each < end]
        return integrate.quad(function, 0, end, points=points, epsabs=1e-14, epsrel=1e-12, limit=200)[0]

    def present_failure(until, then=lambda _: 1.0):
        def by_exposure(exposure):
            own_age = exposure ** (1 / shape)
            decay = rate * (location + own_age) + exposure * policy.renews
            return math.exp(-decay) * then(until - own_age)

        return integral(by_exposure, until**shape)

    failures, planned = present_failure(age), math.exp(-rate * (location + age))
    length = (1 - planned) / rate
    if policy is BLOCK:
        spare = age - location
        failures += present_failure(spare, then=present_failure)
    elif policy is AGE:
        planned *= math.exp(-(age**shape))
        length = (1 - planned - failures) / rate
    curves = curves_of(policy, fr.Weibull(shape, 1, location), np.array([0.1]), rate)
    found = curves.schedule_at(np.arange(1), np.array([location + age])).cost_rate(0.1)
    assert_allclose(found, (0.1 * planned + failures) / length, rtol=1e-9)


def test_a_band_that_ends_after_thousands_of_lives():
    life = fr.Weibull(2, 1, 0.3)
    best = fr.block_replacement(life, 1, 5)
    tolerance = 5 / life.mean() / best.cost_rate * (1 - 1e-4) - 1
    offset = (life.var() / life.mean() ** 2 - 1) / 2  # H(t) tends to t/μ + offset.
    assert_allclose(best.band(tolerance)[1], -(0.2 + offset) * life.mean() / 1e-4, rtol=1e-7)


@POLICIES
@np.errstate(all="ignore")
def test_usual_rows_need_no_table_and_do_not_depend_on_their_batch(policy, monkeypatch):
    monkeypatch.delattr(BatchTables, "including")
    random, size = np.random.default_rng(2), 200
    shapes, locations = random.uniform(1.6, 4, size), log_uniform(random, 0.01, 2, size)
    ratios, rates = log_uniform(random, 0.01, 0.8, size), random.choice([0, 0.1], size)
    lows = random.uniform(0, 1, size)
    limits = lows, lows + random.uniform(0, 2, size), np.zeros(size)

    def of(rows):
        curves = curves_of(policy, fr.Weibull(shapes[rows], 1, locations[rows]), ratios[rows], rates[rows])
        return np.concatenate(answers(curves, *(each[rows] for each in limits)))

    assert_allclose(of(slice(None))[:, 150:153], of(slice(150, 153)), rtol=1e-12)


@POLICIES
def test_intervals_that_share_a_walk_cost_what_they_do_alone(policy):
    life = fr.Weibull([1.7, 2.4], 1, 0.3)
    curves = curves_of(policy, life, np.array([0.1, 0.2]), np.array([0.2, 3.0]))
    random = np.random.default_rng(3)
    rows, intervals = random.integers(2, size=40), log_uniform(random, 0.1, 30, 40)
    alone = [curves.schedule_at(rows[[at]], intervals[[at]]).discounted[0] for at in range(rows.size)]
    assert_allclose(curves.schedule_at(rows, intervals).discounted, alone, rtol=1e-12)


@pytest.mark.parametrize("policy", [fr.age_replacement, fr.block_replacement])
@pytest.mark.parametrize("rate", [0.0, 0.03])
@pytest.mark.parametrize("ratio", [1e-5, 0.01])
def test_an_optimum_at_the_location_of_a_singular_density_has_no_failures(policy, rate, ratio):
    location = 5.44
    best = policy(stats.gamma(0.55, loc=location), ratio, 1, discount_rate=rate)
    expected = ratio * rate / math.expm1(rate * location) if rate else ratio / location
    assert_allclose([best.interval, best.cost_rate], [location, expected], rtol=1e-9)
