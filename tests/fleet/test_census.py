"""One fleet in the totals, the forecast and the ages, whatever the counts and the records."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fastrenewal as fr
from fastrenewal.fleet.planning.ages import known_ages, unit_names
from fastrenewal.fleet.planning.stages import make_plan
from plant import BREAKDOWN, INSTALLED, TODAY, Plant, with_silent_machines

pytestmark = pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")

PLANT = Plant()
LOG = PLANT.log(1, machines=20, days=1500, interval=365)
DATED = {"records": LOG, "as_of": TODAY}
SPAN = (pd.Timestamp(TODAY) - LOG.Date.min()).days
AGES = (pd.Timestamp(TODAY) - LOG.groupby("Equipment").Date.max()).dt.days


def rows(**columns):
    return pd.DataFrame({"asset": "Seal", "preventive_cost": 1200, "failure_cost": 6000, **columns})


def said(function, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(*arguments, **options)
    return result, " | ".join(str(each.message) for each in caught)


@pytest.fixture
def units_of(monkeypatch):
    """Return a function that plans a table, and gives its units and the warnings."""
    plans = []

    def keeping(*arguments):
        plans.append(make_plan(*arguments))
        return plans[-1]

    monkeypatch.setattr("fastrenewal.fleet.plan.make_plan", keeping)

    def units(table, **options):
        _, words = said(fr.plan_fleet, table, **options)
        ages = known_ages(plans[-1].fleet)
        return pd.DataFrame(ages._asdict() | {"name": unit_names(plans[-1].fleet, ages.life)}), words

    return units


@pytest.mark.parametrize("columns", [{}, {"count": None}])
def test_a_row_with_no_count_has_the_units_of_the_log(columns):
    plan, words = said(fr.plan_fleet, PLANT.costs(**columns), **DATED)
    assert plan["count"].tolist() == [20]
    assert "count" not in words
    assert plan.attrs["cost_rate"] == pytest.approx(20 * plan.cost_rate[0])
    assert fr.forecast(PLANT.costs(**columns), 100, 100, **DATED).attrs["units"] == 20
    again = fr.plan_fleet(plan, **DATED)
    assert again.attrs == pytest.approx(plan.attrs)
    assert again.due_in[0] == pytest.approx(plan.due_in[0])


def test_retired_units_are_not_counted_and_a_log_with_no_end_still_counts_the_others():
    log = with_silent_machines(LOG, 0, machines=3, last_word="Scrapped")
    for options in {"as_of": TODAY}, {}:
        plan = fr.plan_fleet(PLANT.costs(), records=log, retired=["Scrapped"], **options)
        assert plan["count"].tolist() == [17]


def test_an_asset_with_none_in_service_is_one_unit_with_a_warning():
    log = with_silent_machines(LOG, 0, machines=20, after=0.9, last_word="Scrapped")
    plan, words = said(fr.plan_fleet, PLANT.costs(), records=log, retired=["Scrapped"], as_of=TODAY)
    assert "no unit of 'Seal' is in service" in words
    assert plan.attrs["cost_rate"] == pytest.approx(plan.cost_rate[0])
    assert "due_in" not in plan


@pytest.mark.parametrize(("counts", "expected"), [([None] * 3, [7, 6, 7]), ([5, None], [5, 15])])
def test_rows_of_one_asset_share_its_units(units_of, counts, expected):
    units, words = units_of(rows(count=counts), **DATED)
    assert units.groupby("row").units.sum().tolist() == expected
    assert units.set_index("name").age.to_dict() == AGES.to_dict()
    assert "dealt out" in words


@pytest.mark.parametrize("count", [20, None])
def test_rows_that_try_several_policies_each_have_all_the_units(units_of, count):
    units, words = units_of(rows(count=count, policy=["age", "block"]), **DATED)
    for _, own in units.groupby("row"):
        assert own.age.repeat(own.units.astype(int)).tolist() == sorted(AGES)
    assert sorted(units.name[units.name != ""]) == sorted(AGES.index)
    assert "more than once" in words


@pytest.mark.parametrize("header", ["Equipment", "Tag"])
def test_a_row_for_each_machine_has_that_machine(units_of, header):
    machines = [*AGES.index[::-1], "P-999"]
    units, _ = units_of(rows(**{header: machines}).rename(columns={"asset": "Component"}), **DATED)
    assert units.name.tolist() == [*machines[:-1], ""]
    assert units.age.tolist() == [*AGES[::-1], SPAN]


def test_each_level_of_a_covariate_has_its_own_units():
    log = LOG.assign(Duty=np.where(LOG.Equipment < "P-108", "heavy", "light"))
    for table in PLANT.costs(), rows(Duty=["heavy", "light"]):
        plan = fr.plan_fleet(table, records=log, as_of=TODAY, covariates=["Duty"])
        assert dict(zip(plan.Duty, plan["count"], strict=True)) == {"heavy": 7, "light": 13}


@pytest.mark.parametrize("survivor", ["S", "running"])
def test_a_table_of_lives_gives_one_fleet_to_the_totals_and_the_forecast(survivor):
    lives = pd.DataFrame({"time": [150, 260, 310, 420, 300, 450], "event": [*"FFFF", survivor, survivor]})
    lives["count"] = [1, 2, 2, 1, 30, 4]
    plan = fr.plan_fleet(PLANT.costs(), records=lives)
    assert plan.attrs["cost_rate"] == pytest.approx(34 * plan.cost_rate[0])
    assert fr.forecast(PLANT.costs(), 100, 100, records=lives).attrs["units"] == 34


def test_units_with_no_entry_are_as_old_as_the_log(units_of):
    units, words = units_of(PLANT.costs(count=50), time_unit="years", **DATED)
    extra = units[units.name == ""]
    assert_allclose(extra[["units", "age", "since_planned"]], [[30, SPAN / 365.25, SPAN / 365.25]])
    assert len(units) == 21
    assert "no entry for 30" in words
    assert "hardly any of the units would last so long" in words


def test_units_of_a_stated_age_are_set_apart_from_the_log(units_of):
    units, words = units_of(rows(count=[None, 30], current_age=[None, 10]), **DATED)
    assert units.groupby("row").units.sum().tolist() == [20, 30]
    assert units.age[units.row == 1].tolist() == [10]
    assert "no entry" not in words
    assert "dealt out" not in words


def test_units_that_a_filter_or_a_bad_entry_hides_are_not_taken_to_be_old(units_of):
    spoilt = LOG.assign(Date=LOG.Date.mask(LOG.index == LOG.index[-1]))
    for options in {"records": spoilt}, {"records": LOG, "where": ["Equipment!=P-101"]}:
        units, words = units_of(PLANT.costs(count=20), as_of=TODAY, **options)
        assert units.units.sum() == 20
        assert units.age.max() <= AGES.max()
        assert "spread over" in words


@pytest.mark.parametrize("law", ["weibull", "gompertz"])
def test_an_age_that_the_law_rules_out_fails_at_once_with_a_warning(law):
    log = Plant(shape=12, scale=100).log(0, machines=3, days=3000)
    options = {"records": log, "as_of": TODAY, "distribution": law, "use": "none"}
    few, many = (said(fr.forecast, PLANT.costs(count=count), 10, 10, **options) for count in (3, 13))
    assert many[0].failures[0] - few[0].failures[0] == pytest.approx(10, rel=1e-3)
    assert "hardly any" in many[1]


def test_a_low_count_names_the_units_that_it_leaves_out(units_of):
    units, words = units_of(PLANT.costs(count=18), **DATED)
    assert units.age.tolist() == AGES[units.name].tolist()
    assert len(left_out := AGES.index.difference(units.name)) == 2
    assert all(name in words for name in left_out)


def test_a_log_of_only_the_units_that_failed_from_new_is_said_to_shorten_lives():
    log = Plant(scale=2500).log(0, machines=1000, days=1095)
    log = log[log.Equipment.isin(log.Equipment[log.Work == BREAKDOWN])]
    plan, words = said(fr.plan_fleet, PLANT.costs(count=1000), records=log, as_of=TODAY)
    assert plan.scale[0] < 1200
    assert "the plan replaces too early" in plan.message[0]
    scale = words.partition("as survivors")[2].partition("scale")[2].split()[0]
    assert float(scale.replace(",", "").rstrip(";")) == pytest.approx(2500, rel=0.15)


def test_a_register_of_only_the_failed_units_is_said_to_shorten_lives():
    register = pd.DataFrame({"Installed": "2020-01-01", "Failed": ["2021-03-01", "2022-05-01", "2023-01-09"]})
    for count in 3, 100:
        _, words = said(fr.plan_fleet, PLANT.costs(count=count), records=register)
        assert ("far too short" in words) == (count == 100)


def test_a_short_log_of_an_old_plant_is_said_to_understate_ages():
    log = Plant(shape=2.5, scale=2500).log(2, machines=1000, days=15_365)
    log = log[(log.Work != INSTALLED) & (log.Date > "2021-12-31")]
    plan, words = said(fr.plan_fleet, PLANT.costs(count=1000), records=log, as_of=TODAY)
    assert "probably older" in words
    assert "replaces too early" not in plan.message[0]  # Lives that begin at an entry are a fair sample.


def test_the_time_since_planned_work_is_converted_and_overrides_the_log(units_of):
    units, words = units_of(PLANT.costs(**{"time_since_planned (weeks)": 2}), **DATED)
    assert_allclose(units.since_planned, 14)
    assert_allclose(units.age, np.minimum(AGES[units.name], 14))
    assert "replaced then" in words


@pytest.mark.parametrize("policy", ["block", "minimal-repair"])
def test_the_time_since_planned_work_alone_gives_a_due_time(policy):
    table = PLANT.costs(shape=3, scale=400, time_since_planned=50, policy=policy)
    plan, words = said(fr.plan_fleet, table)
    assert plan.due_in[0] == pytest.approx(plan.interval[0] - 50)
    assert ("as old as time_since_planned" in words) == (policy == "block")


def test_an_age_beyond_the_time_since_planned_work_is_pointed_out():
    with pytest.warns(fr.InputWarning, match="current_age exceeds time_since_planned"):
        fr.plan_fleet(PLANT.costs(shape=3, scale=400, time_since_planned=50, current_age=90))


def test_a_row_with_its_own_age_and_no_count_is_one_unit():
    table = rows(current_age=[10, 200, 300])
    plan, twin = (fr.plan_fleet(each, **DATED) for each in (table, table.assign(count=1)))
    assert plan.attrs["cost_rate"] == twin.attrs["cost_rate"]
    assert fr.forecast(table, 100, 100, **DATED).attrs["units"] == 3


LIVES = pd.DataFrame({"time": [150, 260, 310, 350, 40, 120, 200, 290], "event": [1, 1, 1, 1, 0, 0, 0, 0]})


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"tag": ["a", "b"]}, {"records": LIVES}),
        ({"current_age": [10, None]}, {"records": LIVES}),
        ({"current_age": [10] * 19 + [None]}, DATED),
        ({"policy": ["age", "block"] * 10}, DATED),
    ],
)
def test_a_table_with_a_row_for_each_unit_keeps_its_totals(columns, options):
    plan = fr.plan_fleet(rows(**columns), **options)
    assert plan.attrs["cost_rate"] == pytest.approx(plan.cost_rate.sum())
    forecast, words = said(fr.forecast, rows(**columns), 100, 100, **options)
    assert forecast.attrs["units"] == len(plan)
    assert "has a count" not in words


def test_survivors_that_pile_up_at_the_current_interval_were_replaced():
    lives = pd.concat([LIVES, pd.DataFrame({"time": [364, 365, 367] * 10, "event": 0})])
    assert fr.plan_fleet(PLANT.costs(current_interval=365), records=lives)["count"].tolist() == [4]
