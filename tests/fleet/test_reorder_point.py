"""Reorder points, against Poisson's law and a simulated plant."""

import math
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fastrenewal as fr
from plant import TODAY, Plant

SEALS = {"asset": "seal", "shape": 3.0, "scale": 400.0, "preventive_cost": 1200, "failure_cost": 6000}
RANDOM_FAILURES = SEALS | {"shape": 1.0, "count": 100}


def planned(row, options=None, **columns):
    size = max(np.size(each) for each in [0, *columns.values()])
    return fr.plan_fleet(pd.DataFrame(row | columns, index=range(size)), **(options or {}))


def simulated(plant, interval, by_age, lead, units, is_together, draws=6000):
    """Return the failures of so many units in many lead times, each of which starts at a random moment."""
    random = np.random.default_rng(5)
    has_calendar = interval < math.inf and not by_age
    starts = random.random((draws, 1 if is_together else units)) * np.ones(units)
    starts = (interval * starts if has_calendar else (6 + 4 * starts) * min(interval, plant.scale)).ravel()
    counts = np.zeros(starts.size)
    for machines, times, fails in plant.events(random, starts + lead, interval, by_age):
        counts[machines] += fails & (times > starts[machines])
    return counts.reshape(draws, units).sum(axis=1)


def is_least(stock, demands, level):
    margin = 3 * math.sqrt(level * (1 - level) / demands[0].size)
    enough, one_less = (min(np.mean(demand <= each) for demand in demands) for each in (stock, stock - 1))
    return enough > level - margin and one_less < level + margin


@pytest.mark.parametrize("policy", ["block", "age", "minimal-repair"])
@pytest.mark.parametrize("longest", [150, math.inf])
def test_random_failures_are_a_poisson_demand(policy, longest):
    counts, leads = np.array([1, 7, 100, 3000, 10**7]), np.array([30, 500, 45, 2, 60])
    options = {"policy": policy, "service_level": 0.98}
    plan = planned(
        RANDOM_FAILURES, options, asset=list("abcde"), count=counts, lead_time=leads, max_interval=longest
    )
    assert plan.reorder_point.tolist() == stats.poisson.ppf(0.98, counts * leads / 400).tolist()


@pytest.mark.parametrize(
    ("policy", "plant", "lead", "longest"),
    [
        ("block", Plant(), 40, math.inf),
        ("block", Plant(), 700, math.inf),
        ("block", Plant(shape=0.6), 60, 300),
        ("block", Plant(shape=0.6), 200, math.inf),
        ("age", Plant(), 300, math.inf),
        ("age", Plant(failure_cost=1200), 500, math.inf),
        ("minimal-repair", Plant(restoration=0, failure_cost=400), 100, math.inf),
        ("imperfect-repair", Plant(restoration=0.6, failure_cost=400), 100, math.inf),
        ("imperfect-repair", Plant(shape=0.7, restoration=0.9, kijima=2), 300, math.inf),
    ],
)
def test_it_is_the_least_stock_that_lasts_in_the_plant(policy, plant, lead, longest):
    table = plant.costs(shape=plant.shape, scale=plant.scale, count=20, lead_time=lead, max_interval=longest)
    if policy == "imperfect-repair":
        table = table.assign(restoration=plant.restoration, kijima=plant.kijima)
    row = fr.plan_fleet(table, policy=policy).iloc[0]
    cases = [False, True] if policy != "age" and row.interval < math.inf else [False]
    demands = [simulated(plant, row.interval, policy == "age", lead, 20, each) for each in cases]
    assert is_least(row.reorder_point, demands, 0.95)


@pytest.mark.parametrize("policy", ["block", "age", "minimal-repair"])
def test_unlike_rows_get_what_each_would_alone(policy):
    shape, lead, count = np.random.default_rng(1).uniform([0.9, 5, 1], [5, 90, 300], (40, 3)).T
    table = pd.DataFrame(
        SEALS | {"asset": range(40), "shape": shape, "lead_time": lead, "count": count.round()}
    )
    table["max_interval"] = 500
    alone = [fr.plan_fleet(table[at : at + 10], policy=policy).reorder_point for at in range(0, 40, 10)]
    assert fr.plan_fleet(table, policy=policy).reorder_point.tolist() == pd.concat(alone).tolist()


def test_units_do_not_fail_while_they_are_down():
    plan = planned(RANDOM_FAILURES, lead_time=100, failure_downtime=100)
    assert plan.reorder_point[0] == stats.poisson.ppf(0.95, 100 * 100 / 500)


def test_rows_of_one_asset_may_need_more_than_their_sum():
    with pytest.warns(fr.InputWarning, match=f"add up to 0, .* needs {stats.poisson.ppf(0.95, 5):.0f}$"):
        plan = planned(RANDOM_FAILURES, count=np.ones(200), lead_time=10)
    assert not plan.reorder_point.any()


def test_no_text_spoils_a_row_and_all_stays_as_typed():
    leads = ["6 weeks", "42", "ask supplier", "", "0", "-3", "1008 hours"]
    with pytest.warns(fr.InputWarning, match="2 of the rows get no reorder point.*'ask supplier'"):
        plan = planned(RANDOM_FAILURES, {"time_unit": "days"}, lead_time=leads, reorder_point="mine")
    stock = stats.poisson.ppf(0.95, 10.5)
    np.testing.assert_array_equal(plan.reorder_point, [stock, stock, np.nan, np.nan, 0, np.nan, stock])
    assert plan.lead_time.tolist() == leads
    assert set(plan.input_reorder_point) == {"mine"}
    assert "invalid" not in set(plan.status)


def test_a_lead_time_that_does_not_convert_is_no_question():
    with pytest.warns(fr.InputWarning, match="no reorder point.*state no unit"):
        plan = planned(RANDOM_FAILURES, lead_time=["6 weeks", "42"])
    np.testing.assert_array_equal(plan.reorder_point, [np.nan, stats.poisson.ppf(0.95, 10.5)])
    with pytest.warns(fr.InputWarning):
        plan = planned(RANDOM_FAILURES, lead_time="6 weeks", time_unit=["km", "days"])
    np.testing.assert_array_equal(plan.reorder_point, [np.nan, stats.poisson.ppf(0.95, 10.5)])


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"Lead time (weeks)": 6, "time_unit": "days"}, {}),
        ({"lead_time": 6, "lead_time_unit": "weeks", "time_unit": "days"}, {}),
        ({"lead_time": 6, "time_unit": "days"}, {"unit": {"lead_time": "weeks"}}),
        ({"lead_time": pd.Timedelta(weeks=6), "time_unit": "days"}, {}),
        ({"lead_time": 42, "time_unit": "days"}, {"time_unit": "years"}),
        ({"lead_time": "3 months", "time_unit": "km", "usage_per_year": 168}, {}),
    ],
)
def test_a_plan_as_input_gives_the_same_points(columns, options):
    plan = planned(RANDOM_FAILURES, options, **columns)
    again = fr.plan_fleet(plan)
    assert plan.reorder_point[0] == again.reorder_point[0] == stats.poisson.ppf(0.95, 10.5)
    assert list(again) == list(plan)
    assert fr.plan_fleet(plan, **options).reorder_point[0] == plan.reorder_point[0]


@pytest.mark.parametrize(
    ("columns", "options", "words"),
    [
        ({"Lead time (working days)": 20, "time_unit": "months"}, {}, "no reorder point.*not known"),
        ({"Lead time (days)": 14, "Lead time (weeks)": 2}, {}, "no reorder points.*more than one"),
        ({"lead_time": 30, "time_unit": "km"}, {}, "km that a unit runs"),
        ({"lead_time": "48 h", "time_unit": "hours"}, {"usage_per_year": 2000}, "hours that a unit runs"),
        ({"lead_time": 30}, {"unit": {"scale": "days"}, "time_unit": "weeks"}, "in weeks, like the results"),
    ],
)
def test_an_unclear_lead_time_gets_a_warning_and_stays_as_typed(columns, options, words):
    with pytest.warns(fr.InputWarning, match=words):
        plan = planned(RANDOM_FAILURES, options, **columns)
    assert plan.loc[0, next(iter(columns))] == next(iter(columns.values()))


def test_an_older_plan_keeps_the_reorder_point_that_passed_through_it():
    older = planned(RANDOM_FAILURES, reorder_point=3)
    assert fr.plan_fleet(older).reorder_point[0] == 3
    assert fr.plan_fleet(older.assign(lead_time=42)).input_reorder_point[0] == 3
    assert "reorder_point" not in fr.plan_fleet(planned(SEALS, lead_time=42).drop(columns="lead_time"))


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"shape": 0.7, "policy": "minimal-repair", "lead_time": 9}, "never settles"),
        ({"lead_time": 1e9}, "500 lives"),
    ],
)
def test_a_row_with_no_answer_says_why(columns, cause):
    with pytest.warns(fr.InputWarning, match=cause):
        plan = planned(SEALS, **columns)
    assert np.isnan(plan.reorder_point[0])
    assert plan.status[0] != "invalid"


@pytest.mark.parametrize("policy", ["block", "age"])
def test_few_records_call_for_more_stock(policy):
    table = Plant().costs(count=2000, lead_time=60, policy=policy)
    with warnings.catch_warnings(action="ignore"):
        fitted = fr.plan_fleet(table, records=Plant().log(1, 3, 1500), as_of=TODAY, time_unit="days")
    exact = fr.plan_fleet(table.assign(shape=fitted["shape"], scale=fitted.scale))
    assert 1.3 * exact.reorder_point[0] < fitted.reorder_point[0] < 5 * exact.reorder_point[0]
