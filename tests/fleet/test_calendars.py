"""Calendars and shared visits, held against the simulated plant."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fastrenewal as fr
from plant import BREAKDOWN, INSTALLED, PLANNED, TODAY, Machines, Plant, in_order, shared_visits

pytestmark = pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")

BELTS = pd.read_csv(Path(__file__).parents[1] / "cases" / "logs" / "belts.csv", parse_dates=["Date"])
BELT_COSTS = pd.DataFrame(
    [{"asset": "Belt", "preventive_cost": 100, "failure_cost": 600, "current_interval": 365}]
).assign(policy="block")
DATED = {"as_of": TODAY, "time_unit": "days"}
SINCE_MARCH = 305


def assert_agrees(forecast, *runs, setup_costs=0.0):
    """Each period's failures, planned work and cost are within the error of the plant's runs."""
    for name, so_far in zip(("failures", "planned", "cost"), np.sum(runs, axis=0), strict=True):
        steps = np.diff(so_far, axis=0, prepend=0.0)
        expected = steps.mean(axis=1) + (setup_costs if name == "cost" else 0.0)
        error = steps.std(axis=1) / math.sqrt(steps.shape[1])
        np.testing.assert_array_less(abs(forecast[name] - expected), 4 * error + 1e-6, err_msg=name)


def fitted(plant, row):
    """Return the plant with the law and the costs of a plan's row."""
    costs = row.preventive_cost, row.failure_cost
    return Plant(row["shape"], row.scale, plant.restoration, plant.kijima, *costs, part=row.asset)


def planned_by_quarter(log, costs=BELT_COSTS, **options):
    return fr.forecast(costs, 364, 91, use="current", records=log, **DATED, **options).planned.tolist()


def longest_since_planned(log, costs=BELT_COSTS, **options):
    row = fr.plan_fleet(costs, records=log, **(DATED | options)).iloc[0]
    return pytest.approx(row.interval - row.due_in)


def with_orders(log, equipment, **dates_of_work):
    work = {"installed": INSTALLED, "failed": BREAKDOWN, "planned": PLANNED}
    orders = [(pd.Timestamp(date), equipment, "Belt", work[name]) for name, date in dates_of_work.items()]
    return in_order(pd.concat([log, pd.DataFrame(orders, columns=log.columns)]))


def test_the_belts_are_all_changed_in_march():
    assert planned_by_quarter(BELTS) == [20, 0, 0, 0]
    row = fr.plan_fleet(BELT_COSTS, records=BELTS, **DATED).iloc[0]
    assert row.due_in == pytest.approx(row.interval - SINCE_MARCH)
    assert row.overdue_units == 20


def test_the_calendar_survives_other_readings_of_the_log():
    files = [BELTS[BELTS.Work != BREAKDOWN], BELTS[BELTS.Work == BREAKDOWN]]
    assert planned_by_quarter(files) == [20, 0, 0, 0]
    assert planned_by_quarter(BELTS, watched_from="2021-06-01") == [20, 0, 0, 0]
    assert longest_since_planned(BELTS, time_unit="weeks") == SINCE_MARCH / 7


def test_a_meter_has_a_calendar_in_its_readings():
    ends = BELTS.drop_duplicates("Equipment").assign(Date=pd.Timestamp(TODAY), Work="End")
    log = pd.concat([BELTS, ends], ignore_index=True)
    log["Meter (hours)"] = 10 * (log.pop("Date") - pd.Timestamp("2019-03-01")).dt.days
    found = fr.forecast(BELT_COSTS.assign(current_interval=3650), 3640, 910, use="current", records=log)
    assert found.planned.tolist() == [20, 0, 0, 0]


@pytest.mark.parametrize(
    ("dates", "expected"),
    [
        ({"installed": "2024-08-01"}, [21, 0, 0, 0]),
        ({"failed": "2024-08-01"}, [21, 0, 0, 0]),
        ({"installed": "2022-03-01", "planned": "2023-03-01", "failed": "2024-02-20"}, [21, 0, 0, 0]),
        ({"installed": "2023-08-01", "planned": "2024-08-01", "failed": "2024-12-01"}, [20, 0, 1, 0]),
    ],
    ids=["installed since", "only a failure", "skipped", "a date of its own"],
)
def test_a_unit_that_missed_the_campaign(dates, expected):
    log = with_orders(BELTS, "F-21", **dates)
    assert planned_by_quarter(log) == expected
    assert longest_since_planned(log) == SINCE_MARCH


def test_a_unit_that_was_forgotten_is_overdue():
    log = with_orders(BELTS, "F-21", installed="2022-03-01", planned="2023-03-01")
    assert longest_since_planned(log) == SINCE_MARCH + 366


def test_two_rounds_a_year_keep_their_own_dates():
    plant = Plant(part="Belt")
    spring = plant.log_of_campaigns(0, [1500] * 8, 365, SINCE_MARCH, prefix="S")
    autumn = plant.log_of_campaigns(1, [1500] * 12, 365, 120, prefix="A")
    assert planned_by_quarter(in_order(pd.concat([spring, autumn]))) == [8, 0, 12, 0]


def test_planned_work_that_is_merged_with_a_failure_keeps_the_date():
    log = with_orders(BELTS, "F-21", installed="2023-08-01", failed="2024-07-31", planned="2024-08-01")
    log = with_orders(log, "F-21", failed="2024-12-01")
    assert planned_by_quarter(log, merge_within="2days") == [20, 0, 1, 0]


def test_the_installation_of_a_failed_parts_successor_is_no_planned_work():
    successors = BELTS[BELTS.Work == BREAKDOWN].assign(Work=INSTALLED)
    assert planned_by_quarter(in_order(pd.concat([BELTS, successors]))) == [20, 0, 0, 0]


def test_a_plant_that_ran_to_failure_goes_by_its_ages():
    plant = Plant(part="Belt")
    log = plant.log(0)
    assert longest_since_planned(log) == plant.machines_in(log).since_work.max()


@pytest.mark.parametrize("work", [PLANNED, "Retired"])
def test_one_late_removal_makes_no_calendar_for_the_others(work):
    plant = Plant(part="Belt")
    log = plant.log(0)
    removal = log[:1].assign(Date=pd.Timestamp(TODAY), Work=work)
    others = plant.machines_in(log[log.Equipment != removal.Equipment[0]])
    assert longest_since_planned(pd.concat([log, removal])) == others.since_work.max()


def test_a_plant_that_awaits_its_first_date_counts_from_the_installations():
    log = Plant(scale=250, part="Belt").log_of_campaigns(0, [SINCE_MARCH] * 30, 365, SINCE_MARCH)
    assert planned_by_quarter(log) == [30, 0, 0, 0]


@pytest.mark.parametrize(
    ("terms", "use"),
    [
        ({"policy": "block"}, "current"),
        ({"policy": "block"}, "plan"),
        ({"policy": "age"}, "current"),
        ({"policy": "minimal-repair"}, "plan"),
        ({"policy": "imperfect-repair", "restoration": 0.5}, "current"),
    ],
)
def test_a_forecast_from_a_log_is_what_the_plant_goes_on_to_do(terms, use):
    by_age = terms["policy"] == "age"
    plant = Plant(restoration=terms.get("restoration", float(terms["policy"] != "minimal-repair")))
    log = plant.log(4, machines=10, days=2600, interval=450, by_age=by_age)
    costs = plant.costs(current_interval=450, discount_rate=3e-4, **terms)
    row = fr.plan_fleet(costs, records=log, **DATED).iloc[0]
    found = fr.forecast(costs, 600, 100, use=use, records=log, **DATED)
    interval = row.interval if use == "plan" else 450
    ends = np.arange(100, 601, 100)
    runs = fitted(plant, row).ahead(plant.machines_in(log), ends, interval, by_age, discount_rate=3e-4)
    assert_agrees(found, runs)


def test_newcomers_join_the_campaign_as_they_do_in_the_plant():
    plant = Plant()
    log = plant.log_of_campaigns(2, np.linspace(40, 2400, 24).round(), 365, SINCE_MARCH)
    costs = plant.costs(current_interval=365, policy="block")
    found = fr.forecast(costs, 728, 91, use="current", records=log, **DATED)
    plant = fitted(plant, fr.plan_fleet(costs, records=log, **DATED).iloc[0])
    ends = np.arange(91, 729, 91)
    assert_agrees(found, plant.ahead(plant.machines_in(log), ends, 365, first_due=365 - SINCE_MARCH))


@pytest.mark.parametrize("rows", [2, 20], ids=["like", "unlike"])
def test_a_typed_calendar(rows):
    random = np.random.default_rng(rows)
    table = pd.DataFrame(
        {"scale": random.uniform(250, 500, rows), "time_since_planned": random.uniform(0, 420, rows)}
    )
    table["current_age"] = table.time_since_planned * random.random(rows)
    table = table.assign(asset="Seal", shape=3, preventive_cost=1200, failure_cost=6000, current_interval=365)
    found = fr.forecast(table, 600, 100, use="current", policy="block")
    runs = [
        Plant(scale=row.scale).ahead(Machines(row.current_age, row.time_since_planned), found.end, 365)
        for row in table.itertuples()
    ]
    assert_agrees(found, *runs)


def test_age_replacement_has_no_calendar():
    table = Plant().costs(shape=3, scale=400, current_age=50, time_since_planned=300, policy="age")
    row = fr.plan_fleet(table).iloc[0]
    assert row.due_in == pytest.approx(row.interval - 50)


def group(since_planned, **columns):
    """Two parts that share visits, one that is never worth replacing, and one that is replaced by age."""
    table = pd.DataFrame(
        {
            "asset": ["Belt", "Bearing", "Fuse", "Seal"],
            "policy": ["block", "block", "block", "age"],
            "shape": [3, 3, 1, 3],
            "scale": [400, 1300, 500, 300],
            "time_since_planned": since_planned,
        }
    )
    ages = table.time_since_planned / 2
    return table.assign(current_age=ages, preventive_cost=100, failure_cost=900, group="Fan", **columns)


@pytest.mark.parametrize(
    "since_planned",
    [[20, 100, 900, 110], [20, 480, 900, 110], [400, 400, 0, 0], [math.nan, 100, 0, 0], [0, 0, 0, 0]],
    ids=["belt first", "bearing first", "overdue", "unknown", "new"],
)
def test_a_group_is_first_visited_when_its_first_row_is_due(since_planned):
    table, setup_cost, rate = group(since_planned, discount_rate=3e-4), 60, 3e-4
    plan = fr.plan_fleet(table, setup_cost=setup_cost)
    found = fr.forecast(table, 900, 50, setup_cost=setup_cost)
    assert plan.multiple.tolist()[:3] == [1, 3, math.inf]

    states = plan[["current_age", "time_since_planned"]].fillna(0).to_numpy()
    days_left = plan.interval.to_numpy() - np.append(states[:3, 1], states[3, 0])
    visits, replaced = shared_visits(days_left[:3], plan.base_interval[0], 900)
    first_due = np.append(replaced, days_left[3])
    due_in = np.where(np.isnan(since_planned), math.nan, np.where(days_left < 0, days_left, first_due))
    np.testing.assert_allclose(plan.due_in, due_in, atol=1e-9)

    runs = [
        fitted(Plant(), row).ahead(
            Machines(*states[at]), found.end, row.interval, row.policy == "age", first_due[at], rate, 5000
        )
        for at, row in plan.iterrows()
    ]
    setup_costs = np.bincount(found.end.searchsorted(visits), setup_cost * np.exp(-rate * visits), len(found))
    assert_agrees(found, *runs, setup_costs=setup_costs)


def test_the_plan_the_work_list_and_the_forecast_tell_one_story():
    table = group([20, 480, 900, 110])[:2].assign(count=[3, 5])
    plan, work = fr.plan_fleet(table, setup_cost=60), fr.work_list(table, 900, setup_cost=60)
    assert dict(zip(work.asset, work.due_in, strict=True)) == dict(zip(plan.asset, plan.due_in, strict=True))
    found = (
        fr.forecast(table, 200, 1, setup_cost=60, by="asset").query("planned > 0").groupby("asset").first()
    )
    assert found.end[plan.asset].tolist() == np.ceil(plan.due_in).tolist()
    assert found.planned[plan.asset].tolist() == [3, 5]


def test_survivors_that_may_be_in_service_move_the_visit_in_the_plan_too():
    lives = 1300 * np.random.default_rng(0).weibull(3, 60)
    records = pd.DataFrame({"asset": "Bearing", "time": [*lives, 2000], "event": [1] * 60 + [0]})
    table = group([20, math.nan, 0, 0])[:2]
    table.loc[1, ["shape", "scale"]] = math.nan
    plan = fr.plan_fleet(table, records=records, setup_cost=60)
    work = fr.work_list(table, 900, records=records, setup_cost=60).set_index("asset")
    assert plan.due_in[0] == work.due_in["Belt"] == 0


def test_each_group_has_its_own_first_visit():
    first, second = group([20, 100, 0, 0]), group([90, 480, 0, 0]).assign(group="Pump")
    tables = first, second, pd.concat([first, second], ignore_index=True)
    costs = [fr.forecast(each, 900, 50, setup_cost=60).cost for each in tables]
    np.testing.assert_allclose(costs[0] + costs[1], costs[2], rtol=1e-7)


def test_a_groups_forecast_tends_to_its_plan():
    table = group([20, 480, 900, 110])
    plan = fr.plan_fleet(table, setup_cost=60)
    cycle = plan.interval[1]
    found = fr.forecast(table, 20 * cycle, 10 * cycle, setup_cost=60)
    assert found.cost[1] / (10 * cycle) == pytest.approx(plan.attrs["cost_rate"], rel=1e-4)


def test_a_new_groups_forecast_has_its_plans_present_value():
    table = group([0, 0, 0, 0], discount_rate=1e-3)
    found, plan = fr.forecast(table, 25_000, 5000, setup_cost=60), fr.plan_fleet(table, setup_cost=60)
    assert found.cost.sum() == pytest.approx(plan.attrs["present_value"], rel=1e-8)


def test_later_visits_slip_with_downtime_alike_in_the_work_list_the_forecast_and_the_plant():
    table = group([20, 100, 0, 0])[:2].assign(preventive_downtime=[3, 6], failure_downtime=[15, 25])
    options = {"setup_cost": 60, "time_unit": "days"}
    plan, work = fr.plan_fleet(table, **options), fr.work_list(table, 900, as_of=TODAY, **options)
    days = (work.set_index("asset").due_date[plan.asset] - pd.Timestamp(TODAY)).dt.days.to_numpy()
    daily = fr.forecast(table, 600, 1, by="asset", **options).query("planned > 0").groupby("asset").first()
    assert daily.start[plan.asset].tolist() == days.tolist()
    assert days[1] > plan.due_in[1] + 1

    found = fr.forecast(table, 800, 100, **options)
    first, share, runs = plan.due_in.min(), plan.availability.max(), []
    for _, row in plan.iterrows():
        plant = replace(
            fitted(Plant(), row),
            preventive_downtime=row.preventive_downtime,
            failure_downtime=row.failure_downtime,
        )
        machine = Machines(row.current_age, row.time_since_planned)
        interval, due = row.interval / share, first + (row.due_in - first) / share
        runs.append(plant.ahead(machine, found.end, interval, first_due=due, runs=5000, on_dates=True))
    visits = np.arange(first, 800, plan.base_interval[0] / share)
    assert_agrees(found, *runs, setup_costs=60 * np.bincount(found.end.searchsorted(visits), minlength=8))


@pytest.mark.parametrize(
    ("interval", "last", "following", "quarter"),
    [
        ("1 year", "2024-03-31", "2025-03-31", 0),
        ("12 months", "2024-12-31", "2025-12-31", 3),
        ("6 months", "2024-12-31", "2025-06-30", 1),
        ("6 months", "2024-10-01", "2025-04-01", 1),
    ],
)
def test_an_interval_of_months_ends_on_the_same_day_of_a_month(interval, last, following, quarter):
    since = (pd.Timestamp(TODAY) - pd.Timestamp(last)).days
    belts = BELT_COSTS.assign(shape=3, scale=400, current_interval=interval, time_since_planned=since)
    work = fr.work_list(belts, f"{quarter + 1} quarters", use="current", **DATED)
    assert work.due_date.astype(str).tolist() == [following]
    planned = fr.forecast(belts, "1 year", "quarter", use="current", **DATED).planned.tolist()
    assert planned[: quarter + 1] == [0] * quarter + [1]


def test_todays_intervals_are_forecast_with_a_word_on_set_ups_and_none_on_the_plans_visits():
    table = group([20, 100, 0, 0])[:2].assign(policy=["age", "block"], current_interval=300, current_age=0)
    with pytest.warns(fr.InputWarning) as caught:
        fr.forecast(table, 600, 300, use="current", setup_cost=60)
    (warning,) = caught
    assert "leaves out their set-up costs" in str(warning.message)


def test_a_repaired_machine_that_is_younger_than_its_overhaul_is_warned_of():
    gears = BELT_COSTS.assign(shape=3, scale=400, policy="minimal-repair", time_since_planned=300)
    with pytest.warns(fr.InputWarning, match="younger than its last overhaul"):
        fr.plan_fleet(gears.assign(current_age=20))
