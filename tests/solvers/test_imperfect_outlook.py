"""The outlook of imperfectly repaired machines against the reference, both ends and a plain simulation."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import fastrenewal as fr
from fastrenewal.policies.block import BlockOutlook
from fastrenewal.solvers.repairs.outlook import ImperfectOutlook

SHAPE, RUNS = 2.4, 40_000
LIFE, TIMES, NEVER = fr.Weibull(SHAPE), np.array([0.6, 2.1]), np.full(2, math.inf)


def simulate(restoration, kijima, interval, age, repairs, rate):
    """Each run's failures and their present value by each time. `repairs` are the ages at those so far."""
    random, kept = np.random.default_rng(0), 1 - restoration
    virtual = 0.0
    for gap in np.diff(repairs or [], prepend=0.0):
        virtual = virtual + kept * gap if kijima == 1 else kept * (virtual + gap)
    since = age - repairs[-1] if repairs else 0.0
    today = virtual + since if repairs else math.nan
    now, due = np.full(RUNS, -since if repairs else -age), np.full(RUNS, interval - age)
    virtual, counts = np.full(RUNS, virtual), np.zeros((2, TIMES.size, RUNS))
    while (now <= TIMES[-1]).any():
        life = ((virtual + since) ** SHAPE + random.exponential(size=RUNS)) ** (1 / SHAPE) - virtual
        fails, since = now + life < due, 0.0
        now = np.where(fails, now + life, due)
        virtual = fails * (virtual + kept * life if kijima == 1 else kept * (virtual + life))
        due = np.where(fails, due, due + interval)
        is_counted = fails & (now > 0) & (now <= TIMES[:, None])
        counts += [is_counted, is_counted * np.exp(-rate * now)]
    return today, counts


@pytest.mark.parametrize("kijima", [1, 2])
def test_the_reference_from_new_and_with_unknown_repairs(reference, kijima):
    row = next(reference("imperfect_repair").query("shape == 1.5 and kijima == @kijima").itertuples())
    outlook = ImperfectOutlook(fr.Weibull(1.5), math.inf, np.array([row.t / 2]), 0.0, row.restoration, kijima)
    halves = outlook.events(np.array([0, row.t / 2]), NEVER)
    assert halves.failures.sum() == pytest.approx(row.H, abs=1e-7)
    assert halves.error < 1e-7


@pytest.mark.parametrize("kijima", [1, 2])
def test_minimal_repair_gives_a_poisson_count(kijima):
    ages = np.array([0.0, 0.9])
    events = ImperfectOutlook(LIFE, math.inf, TIMES, 0.0, 0.0, kijima).events(ages, NEVER, ages)
    means, tails = (ages + TIMES[:, None]) ** SHAPE - ages**SHAPE, events.parts[0][0]
    assert_allclose(events.failures, means, rtol=0, atol=1e-7)
    assert_allclose(tails, stats.poisson.sf(np.arange(tails.shape[-1]), means[..., None]), atol=1e-7)


@pytest.mark.parametrize("kijima", [1, 2])
def test_full_restoration_is_block_replacement(kijima):
    ages, virtual_ages = np.array([0.5, 0.7]), np.array([0.5, 0.1])
    found = ImperfectOutlook(LIFE, 0.9, TIMES, 0.3, 1.0, kijima).events(ages, 0.9 - ages, virtual_ages)
    block = BlockOutlook(LIFE, 0.9, TIMES, 0.3).events(virtual_ages, 0.9 - ages)
    for name in ("failures", "planned", "discounted_failures", "discounted_planned"):
        assert_allclose(getattr(found, name), getattr(block, name), rtol=0, atol=1e-7)


@pytest.mark.parametrize("kijima", [1, 2])
@pytest.mark.parametrize(("interval", "repairs"), [(math.inf, [0.5, 1.1]), (1.8, [0.9]), (math.inf, None)])
def test_a_simulation(kijima, interval, repairs):
    virtual_age, (failures, discounted) = simulate(0.6, kijima, interval, 1.4, repairs, 0.3)
    outlook = ImperfectOutlook(LIFE, interval, TIMES, 0.3, 0.6, kijima)
    events = outlook.events(np.array([1.4]), np.array([interval - 1.4]), np.array([virtual_age]))
    for found, runs in (events.failures, failures), (events.discounted_failures, discounted):
        assert (abs(found[:, 0] - runs.mean(axis=1)) < 4 * runs.std(axis=1) / math.sqrt(RUNS)).all()
    if interval == math.inf:
        tails = events.parts[0][0][:, 0]
        assert_allclose(tails, (failures[..., None] > np.arange(tails.shape[-1])).mean(axis=1), atol=0.01)


def test_an_age_past_the_end_of_life_is_refused():
    outlook = ImperfectOutlook(fr.Cosine(1), math.inf, np.array([9.0]), 0.0, 0.5, 1)
    with pytest.raises(ValueError, match="fails without end"):
        outlook.events(np.zeros(2), NEVER)


def test_units_with_unknown_repairs_share_a_table_up_to_their_overhaul():
    ages = np.array([0.0, 0.2, 0.75, 1.0])
    events = ImperfectOutlook(LIFE, 1.2, np.array([1.2]), 0.0, 0.0, 1).events(ages, 1.2 - ages)
    assert_allclose(events.failures, 1.2**SHAPE, rtol=0, atol=1e-7)
    assert events.error < 1e-7
