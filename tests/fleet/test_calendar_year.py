"""A year is a calendar year, in which each practice has its own downtime."""

import math
from pathlib import Path

import pandas as pd
import pytest

import fastrenewal as fr
from fastrenewal._core.notes import recording

CASE = Path(__file__).parents[1] / "cases" / "fleets" / "downtime.csv"
PUMPS = pd.read_csv(CASE)
MEAN_LIFE = 200 * math.gamma(1.4)
FAILURE_COST = 500 + 50 * 30


def planned(table, **options):
    with recording() as reading:
        return fr.plan_fleet(table, **options), reading.year


def test_each_practice_has_its_own_uptime():
    plan, year = planned(PUMPS.assign(current_interval=math.inf), time_unit="days")
    of_failures = 100 * FAILURE_COST * 365.25 / (MEAN_LIFE + 30)
    assert plan.attrs["cost_per_year"] == pytest.approx(164_018, abs=0.5)
    assert plan.attrs["cost_rate"] * 365.25 == pytest.approx(173_514, abs=0.5)
    for name in "run_to_failure_cost_rate", "current_cost_rate":
        assert year.totals[name] == pytest.approx(of_failures)
    for name in "saving", "saving_vs_current":
        assert year.totals[name] == pytest.approx(1 - 164_018 / 352_128, abs=1e-5)
    assert 200 * year.totals["planned_rate"] + FAILURE_COST * year.totals["failure_rate"] == pytest.approx(
        164_018, abs=0.5
    )
    assert year.totals["planned_spending"] == pytest.approx(100 * year.totals["planned_rate"])


def test_rows_add_up_to_the_totals_and_an_invalid_one_has_no_figures():
    table = pd.concat([PUMPS.assign(shape=-1), PUMPS, PUMPS.assign(failure_downtime=3, count=7)])
    _, year = planned(table, time_unit="days")
    rows = pd.DataFrame(year.by_row())
    assert rows.iloc[0].isna().all()
    assert rows.saving_amount[1] == pytest.approx(352_128 - 164_018, abs=1)
    assert rows.cost_rate.sum() == pytest.approx(year.totals["cost_rate"])


def test_a_year_costs_the_same_in_any_unit():
    in_days = PUMPS.assign(time_unit="days")
    for unit in "years", "weeks":
        assert planned(in_days, time_unit=unit)[0].attrs["cost_per_year"] == pytest.approx(164_018, abs=0.5)
    in_hours = PUMPS.assign(preventive_downtime=48, failure_downtime=720, downtime_cost=50 / 24)
    hours = dict.fromkeys(["preventive_downtime", "failure_downtime"], "hours")
    plan, _ = planned(in_hours, time_unit="days", unit=hours)
    assert plan.attrs["cost_per_year"] == pytest.approx(164_018, abs=0.5)


@pytest.mark.parametrize(("unit", "usage"), [("hours", 4000), ("km", 30_000)])
def test_a_years_usage_is_not_reduced_again(unit, usage):
    plan, year = planned(PUMPS, time_unit=unit, usage_per_year=usage)
    assert plan.attrs["cost_per_year"] == pytest.approx(usage * plan.attrs["cost_rate"])
    assert not year.has_downtime


def test_a_unit_that_is_to_run_day_and_night_loses_its_downtime():
    stated, _ = planned(PUMPS, time_unit="hours", usage_per_year=8766)
    unstated, year = planned(PUMPS, time_unit="hours")
    assert stated.attrs["cost_per_year"] == pytest.approx(24 * 164_018, abs=12)
    assert year.totals["cost_rate"] == pytest.approx(24 * 164_018, abs=12)
    assert "cost_per_year" not in unstated.attrs


def test_discounting_leaves_the_downtime_as_it_is():
    plan, year = planned(PUMPS, time_unit="days", interest=0.3)
    assert year.totals["run_to_failure_cost_rate"] == pytest.approx(
        plan.attrs["run_to_failure_cost_rate"] * 365.25 * MEAN_LIFE / (MEAN_LIFE + 30)
    )


def test_repairs_without_end_stay_without_limit():
    plan, year = planned(PUMPS.assign(policy="minimal_repair"), time_unit="days")
    interval = plan.interval[0]
    repairs = (interval / 200) ** 2.5
    assert plan.attrs["cost_per_year"] == pytest.approx(
        100 * 365.25 * (200 + FAILURE_COST * repairs) / (interval + 2 + 30 * repairs)
    )
    assert year.totals["run_to_failure_cost_rate"] == math.inf


def test_discounted_repairs_without_end_are_not_free():
    plan, year = planned(PUMPS.assign(policy="minimal_repair"), time_unit="days", interest=0.04)
    assert 0 < plan.attrs["saving"] == pytest.approx(year.totals["saving"])


def test_visits_slip_with_the_downtime_and_a_budget_does_not():
    table = pd.concat([PUMPS, PUMPS]).assign(policy="block", group="line")
    plan, year = planned(table, time_unit="days", setup_cost=900, budget=200)
    days_up = 365.25 * plan.availability.iloc[0]
    assert year.totals["setup_cost_rate"] == pytest.approx(900 * days_up / plan.base_interval.iloc[0])
    for name in "cost_rate", "planned_spending":
        assert year.totals[name] == pytest.approx(days_up * plan.attrs[name])
    assert year.totals["budget"] == 200 * 365.25
    assert "dual_bound" not in year.totals


@pytest.mark.parametrize(("unit", "usage"), [("hours", 3000), ("hours", 8700), ("km", 30_000)])
def test_a_plan_that_was_converted_to_days_keeps_its_year_when_it_is_read_back(unit, usage):
    table = PUMPS.assign(time_unit=unit)
    hours = {"unit": {"failure_downtime": "hours", "preventive_downtime": "hours"}}
    for given, options in (table, {"usage_per_year": usage}), (table.assign(usage_per_year=usage), {}):
        plan = fr.plan_fleet(given, time_unit="days", **hours, **options)
        assert fr.plan_fleet(plan).attrs["cost_per_year"] == pytest.approx(plan.attrs["cost_per_year"])


@pytest.mark.parametrize("unit", ["days", "weeks", "hours"])
def test_a_plan_of_lives_in_days_keeps_its_year_whatever_its_usage(unit):
    table = PUMPS.assign(time_unit="days")
    year = fr.plan_fleet(table).attrs["cost_per_year"]
    plan = table.assign(usage_per_year=4000)
    for _ in range(3):
        plan = fr.plan_fleet(plan, time_unit=unit)
        assert plan.attrs["cost_per_year"] == pytest.approx(year)
