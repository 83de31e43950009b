"""Every policy, with every feature, agrees with a simulated socket or refuses by name."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

import fastrenewal as fr
from fastrenewal.policies.block import Block
from fastrenewal.policies.policy import Policy
from fastrenewal.policies.registry import POLICIES, register
from outside_policy import UsedSpares

LIFE = fr.Weibull(2.5, 1000)
PREVENTIVE_COST, FAILURE_COST, RATE = 1, 8, 1e-3
SOCKETS = 20_000
ERRORS = 4.5  # The standard errors by which a simulation may miss.
ENDLESS = 14 / RATE  # Later costs count for under a millionth.


class Renamed(Block):
    name = "renamed"


class Patched(UsedSpares):
    """The same events, read as repairs."""

    name = "patched"
    renews = False


class Bare(UsedSpares):
    name = "bare"
    outlook = Policy.outlook


def new_unit(life, ages, random):
    return life.isf(random.random(ages.size))


def same_unit(life, ages, random):
    return life.isf(life.sf(ages) * random.random(ages.size)) - ages


def same_weibull_unit(life, ages, random):
    """Work with Λ, since S underflows at the ages that endless repairs lead to."""
    hazards = life.cumulative_hazard(ages) + random.exponential(size=ages.size)
    return life.location + life.scale * hazards ** (1 / life.shape) - ages


def used_spare(life, ages, random):
    return random.exponential(life.mean(), ages.size)


class Twin(NamedTuple):
    """A policy as a plant runs it: the time from a failure to the next, and whether the date moves."""

    after_failure: object
    moves_the_date: bool = False
    restoration: float = 0.0  # The share that a failure takes off the age that `after_failure` is given,
    kijima: int = 1  # of that since the last failure (1), or of all (2).


TWINS = {
    "block": Twin(new_unit),
    "age": Twin(new_unit, moves_the_date=True),
    "minimal-repair": Twin(same_weibull_unit),
    "imperfect-repair": Twin(same_weibull_unit, restoration=0.6),
    "imperfect-repair II": Twin(same_weibull_unit, restoration=0.4, kijima=2),
    "renamed": Twin(new_unit),
    "used-spares": Twin(used_spare),
    "patched": Twin(used_spare),
}
OUTSIDERS = {policy.name: policy for policy in (Renamed(), UsedSpares(), Patched(), Bare())}


@pytest.fixture
def outsiders():
    for policy in OUTSIDERS.values():
        register(policy)
    yield
    for name in OUTSIDERS:
        del POLICIES[name]


@pytest.fixture(params=[*POLICIES, "imperfect-repair II", "renamed", "used-spares", "patched"])
def policy(request, outsiders):
    return request.param


def name_of(policy):
    return policy.removesuffix(" II")


def arguments_of(policy):
    return {name: getattr(TWINS[policy], name) for name in POLICIES[name_of(policy)].parameters}


class Events(NamedTuple):
    """The next event of some sockets."""

    sockets: np.ndarray
    times: np.ndarray
    is_failure: np.ndarray


def history(policy, life, interval, horizon, age=0.0):
    """Yield the sockets' events one by one, up to the horizon."""
    twin, random = TWINS[policy], np.random.default_rng(0)
    sockets = np.arange(SOCKETS)
    fitted_at, due = np.full(SOCKETS, -age), np.full(SOCKETS, max(interval - age, 0.0))
    failed_at = fitted_at  # A repair moves `fitted_at` on, so that the age counted from it is virtual.
    fails_at = same_unit(life, -fitted_at, random)
    if twin.restoration and 0 < age < interval:  # Such a machine's age is the time since its overhaul.
        yield from repaired_since(policy, life, interval, horizon, age)
        return
    while sockets.size:
        now, failed = np.minimum(fails_at, due), fails_at < due
        live = now <= horizon
        state = sockets, now, failed, fitted_at, failed_at, due
        sockets, now, failed, fitted_at, failed_at, due = (each[live] for each in state)
        yield Events(sockets, now, failed)
        fitted_at = fitted_at + twin.restoration * (now - (failed_at if twin.kijima == 1 else fitted_at))
        failed_at = now
        ages = now - fitted_at
        fails_at = now + np.where(
            failed, twin.after_failure(life, ages, random), new_unit(life, ages, random)
        )
        fitted_at = np.where(failed, fitted_at, now)
        due = np.where(~failed | twin.moves_the_date, now + interval, due)


def repaired_since(policy, life, interval, horizon, age):
    for events in history(policy, life, interval, age + horizon):
        yield Events(*(each[events.times > age] for each in events._replace(times=events.times - age)))


def costs_of(events):
    return np.where(events.is_failure, FAILURE_COST, PREVENTIVE_COST)


def assert_mean(claim, samples):
    error = samples.std() / math.sqrt(samples.size)
    assert claim == pytest.approx(samples.mean(), abs=ERRORS * error + 1e-9)


def assert_long_run(policy, row, life=LIFE):
    """Hold a row's rates against each socket's first cycle, by the renewal-reward theorem."""
    costs, planned, lengths = np.zeros((3, SOCKETS))
    is_open = np.ones(SOCKETS, bool)
    for events in history(policy, life, row.interval, row.interval):
        events = Events(*(each[is_open[events.sockets]] for each in events))
        costs[events.sockets] += costs_of(events)
        planned[events.sockets] += ~events.is_failure
        lengths[events.sockets] = events.times
        is_open[events.sockets] = events.is_failure & (not TWINS[policy].moves_the_date)
    assert not is_open.any()
    assert_mean(0, costs - row.cost_rate * lengths)
    assert_mean(0, planned - getattr(row, "planned_rate", planned.sum() / lengths.sum()) * lengths)


def assert_discounted(policy, interval, cost_rate):
    values = np.zeros(SOCKETS)
    for events in history(policy, LIFE, interval, ENDLESS):
        values[events.sockets] += costs_of(events) * np.exp(-RATE * events.times)
    assert_mean(cost_rate / RATE, values)


def fleet(policy, **columns):
    costs = {"preventive_cost": PREVENTIVE_COST, "failure_cost": FAILURE_COST}
    row = {"asset": ["seal"], "shape": 2.5, "scale": 1000, "policy": name_of(policy)}
    return pd.DataFrame(row | costs | arguments_of(policy) | columns)


def planned(table, **options):
    return list(fr.plan_fleet(table, **options).itertuples())


@pytest.mark.parametrize("location", [0, 150])
def test_a_plan(policy, location):
    [row] = planned(fleet(policy, failure_free_time=location))
    assert_long_run(policy, row, fr.Weibull(2.5, 1000, location=location))
    others = row.interval * np.array([1, 0.3, 0.999, 1.001, 3])
    rivals = fleet(policy, asset=list("abcde"), failure_free_time=location, current_interval=others)
    same, *dearer = fr.plan_fleet(rivals).current_cost_rate
    assert row.cost_rate == pytest.approx(same, rel=1e-8)
    assert min(dearer) > row.cost_rate


def test_discounting(policy):
    [row] = planned(fleet(policy), discount_rate=RATE)
    assert_discounted(policy, row.interval, row.cost_rate)


def test_discounted_running_to_failure(policy):
    [row] = planned(fleet(policy), discount_rate=RATE)
    assert_discounted(policy, math.inf, row.run_to_failure_cost_rate)


def test_a_longest_interval(policy):
    [row] = planned(fleet(policy, max_interval=250))
    assert (row.interval, row.binding_limit) == (pytest.approx(250), "max_interval")
    assert_long_run(policy, row)


def test_a_least_availability(policy):
    downtimes = {"preventive_downtime": 1, "failure_downtime": 100}
    [free] = planned(fleet(policy, **downtimes))
    least = (free.availability + free.best_availability) / 2
    [row] = planned(fleet(policy, min_availability=least, **downtimes))
    assert 1 / (1 + row.planned_rate + 100 * row.failure_rate) == pytest.approx(least, rel=1e-8)
    assert_long_run(policy, row)


def test_visits(policy):
    table = fleet(policy, asset=["seal", "belt"], scale=[1000, 2100], group="pump")
    rows = planned(table, setup_cost=0.5)
    for row in rows:
        assert_long_run(policy, row, fr.Weibull(2.5, row.scale))
        if TWINS[policy].moves_the_date:
            assert f"{policy} replacement" in row.message
        else:
            assert row.interval == pytest.approx(row.multiple * rows[0].base_interval)


def test_a_budget(policy):
    budget = 0.8 * planned(fleet(policy))[0].planned_rate * PREVENTIVE_COST
    [row] = planned(fleet(policy), budget=budget)
    assert row.planned_rate * PREVENTIVE_COST == pytest.approx(budget, rel=1e-6)
    assert_long_run(policy, row)


def test_records(policy):
    lives = LIFE.isf(np.random.default_rng(1).random(200))
    records = pd.DataFrame({"asset": "seal", "time": np.minimum(lives, 1200), "failed": lives < 1200})
    [row] = planned(fleet(policy).drop(columns=["shape", "scale"]), records=records)
    assert row.interval_ci_low < row.interval < row.interval_ci_high
    assert_long_run(policy, row, fr.Weibull(row.shape, row.scale))


@pytest.mark.parametrize(("interval", "age"), [(450, 300.0), (450, 600.0), (math.inf, 700.0)])
def test_a_forecast(policy, interval, age):
    table = fleet(policy, current_interval=interval, current_age=age, count=10)
    found = fr.forecast(table, 1600, 400, use="current", discount_rate=RATE, service_level=0.9)
    failures, replaced, costs = np.zeros((3, len(found), SOCKETS))
    for events in history(policy, LIFE, interval, 1600, age):
        has_happened = events.times <= found.end.to_numpy()[:, None]
        failures[:, events.sockets] += has_happened & events.is_failure
        replaced[:, events.sockets] += has_happened & ~events.is_failure
        costs[:, events.sockets] += has_happened * costs_of(events) * np.exp(-RATE * events.times)
    for name, totals in {"failures": failures, "planned": replaced, "cost": costs}.items():
        for claim, samples in zip(found[name].cumsum() / 10, totals, strict=True):
            assert_mean(claim, samples)
    for stock, demand in zip(found.spares, failures.reshape(len(found), -1, 10).sum(axis=2), strict=True):
        assert (demand < stock).mean() - 0.03 < 0.9 < (demand <= stock).mean() + 0.03


def test_a_sweep(policy):
    grid = {
        "shape": [2.5, 4],
        "scale": 1000,
        "preventive_cost": PREVENTIVE_COST,
        "failure_cost": FAILURE_COST,
    }
    for row in fr.sweep(name_of(policy), grid | arguments_of(policy)).itertuples():
        assert_long_run(policy, row, fr.Weibull(row.shape, 1000))


def test_its_own_simulation(policy):
    name, arguments = name_of(policy), arguments_of(policy)
    best = fr.compare_policies(LIFE, PREVENTIVE_COST, FAILURE_COST, policies=[name], **arguments)[name]
    assert_long_run(policy, best)
    try:
        found = fr.simulate_cost_rate(
            LIFE, name, best.interval, PREVENTIVE_COST, FAILURE_COST, 10**5, seed=1, **arguments
        )
    except ValueError as refusal:
        assert isinstance(POLICIES[name], UsedSpares)
        assert str(refusal) == f"the policy {policy!r} has no simulation"
    else:
        assert best.cost_rate == pytest.approx(found.value, abs=ERRORS * found.standard_error)


def test_a_study(policy):
    table = fr.studies.model_equivalence(
        {"seal": LIFE}, FAILURE_COST / PREVENTIVE_COST, policy=name_of(policy), **arguments_of(policy)
    )
    assert_long_run(policy, next(table.itertuples()))


def test_a_renamed_copy_forecasts_as_the_original(outsiders):
    copy, original = (
        fr.forecast(fleet(name, current_interval=500, current_age=0, count=100), 3000, 500, use="current")
        for name in ("renamed", "block")
    )
    assert copy.planned.sum() == pytest.approx(600)
    pd.testing.assert_frame_equal(copy, original)


def test_a_missing_forecast_is_refused_by_name(outsiders):
    with pytest.raises(ValueError, match="the policy 'bare' has no forecast"):
        fr.forecast(fleet("bare", current_age=0), 1000, 500)


def test_an_unknown_name_lists_every_policy(outsiders):
    for call in (
        lambda: fr.compare_policies(LIFE, 1, 5, policies=["often"]),
        lambda: fr.simulate_cost_rate(LIFE, "often", 500, 1, 5, 10, seed=1),
        lambda: fr.plan_fleet(fleet("block"), policy="often"),
    ):
        with pytest.raises(ValueError, match="used-spares"):
            call()


def test_a_name_is_taken_once():
    with pytest.raises(ValueError, match="already a policy named 'block'"):
        register(Block())
