"""Forecasts run on the calendar, on which units stand still at failures and for planned work."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fastrenewal as fr
from fastrenewal.fleet.forecasting import clocks
from plant import Machines, Plant

CASE = Path(__file__).parents[1] / "cases" / "fleets" / "downtime.csv"
DOWNTIMES = {"preventive_downtime": 2, "failure_downtime": 30}
PUMP = {"asset": "pump", "shape": 2.5, "scale": 200, "preventive_cost": 200, "failure_cost": 2000}
PUMP |= DOWNTIMES | {"policy": "age", "current_age": 0, "current_interval": 72}
ACCURACY = 0.003


def forecast(horizon=720, period=30, options=None, **changes):
    return fr.forecast(pd.DataFrame([PUMP | changes]), horizon, period, use="current", **options or {})


def simulated(row, ends, runs):
    restoration = row.get("restoration", float(row["policy"] != "minimal-repair"))
    terms = {name: row[name] for name in ("shape", "scale", "preventive_cost", "failure_cost", *DOWNTIMES)}
    machine = Machines(row["current_age"], row["current_age"])
    return Plant(restoration=restoration, **terms).ahead(
        machine, ends, row["current_interval"], by_age=row["policy"] == "age", discount_rate=0.001, runs=runs
    )


@pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")
def test_the_long_run_agrees_with_the_year():
    failing = fr.forecast(CASE, "10 years", "5 years", use="none", time_unit="days")
    assert failing.failures[1] == pytest.approx(100 * 5 * 365.25 / (200 * math.gamma(1.4) + 30), abs=0.1)
    planned = fr.forecast(CASE, "20 years", "10 years", time_unit="days")
    assert planned.cost[1] == pytest.approx(10 * 164_018, rel=1e-3)


@pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")
@pytest.mark.parametrize(
    "changes",
    [
        {"current_age": 50},
        {"current_age": 20, "shape": 0.4},
        {"current_interval": math.inf},
        {"current_interval": 200, "preventive_downtime": 25, "failure_downtime": 0, "current_age": 250},
        {"policy": "block", "current_interval": 150, "current_age": 90},
        {"policy": "block", "current_interval": 100, "shape": 0.6, "current_age": 120},
        {"policy": "minimal-repair", "current_interval": 250, "current_age": 100},
        {
            "policy": "minimal-repair",
            "current_interval": 200,
            "failure_downtime": 0,
            "preventive_downtime": 20,
        },
        {"policy": "minimal-repair", "current_interval": math.inf},
        {"policy": "imperfect-repair", "current_interval": 300, "restoration": 0.5},
    ],
    ids=str,
)
def test_every_period_agrees_with_a_plant(changes):
    found, units = forecast(options={"discount_rate": 0.001}, **changes), 30_000
    plant = simulated(PUMP | changes, found.end, units)
    for expected, so_far in (found.failures, plant.failures), (found.planned, plant.planned):
        allowed = 4 * so_far.std(axis=1) / math.sqrt(units) + ACCURACY
        assert (abs(expected.cumsum() - so_far.mean(axis=1)) < allowed).all()
    assert found.cost.sum() == pytest.approx(plant.cost[-1].mean(), rel=0.015)
    covered = (plant.failures <= found.spares.to_numpy()[:, None]).mean(axis=1)
    nearly = (plant.failures < found.spares.to_numpy()[:, None]).mean(axis=1)
    assert nearly.max() - 0.005 < 0.95 < covered.min() + 0.005


@pytest.mark.parametrize("policy", ["block", "minimal-repair"])
def test_an_exponential_life_has_erlang_times_between_its_stops(policy):
    options = {"discount_rate": 0.001}
    found = forecast(options=options, shape=1, scale=50, current_interval=math.inf, policy=policy)
    failure = np.arange(1, 30)
    running = found.end.to_numpy()[:, None] - 30 * (failure - 1)
    assert found.failures.cumsum().tolist() == pytest.approx(
        stats.gamma.cdf(running, failure, scale=50).sum(axis=1), abs=ACCURACY
    )
    discounts = np.exp(-0.001 * 30 * (failure - 1)) / 1.05**failure
    present_value = 2000 * discounts @ stats.gamma.cdf(running[-1], failure, scale=50 / 1.05)
    assert found.cost.sum() == pytest.approx(present_value, rel=2e-4)


def test_very_many_repairs_are_followed_by_their_mean():
    repairs = {"policy": "minimal-repair", "shape": 1, "scale": 0.5, "failure_downtime": 0.02}
    found = forecast(**repairs, current_interval=100, preventive_downtime=16)
    assert found.planned.tolist() == [0, 0, 0, 1] * 6
    # Each repair and the life before it take 0.52, and the first overhaul stops the unit from 100 to 116.
    assert found.failures[:4].sum() == pytest.approx((120 - 16) / 0.52, abs=0.01)
    assert found.failures[:8].sum() == pytest.approx((240 - 2 * 16) / 0.52, abs=0.01)


def test_nothing_delays_the_first_planned_replacement():
    found = forecast(90, 30, current_age=12)
    assert found.planned[1] == pytest.approx(math.exp((12 / 200) ** 2.5 - (72 / 200) ** 2.5))


@pytest.mark.parametrize(
    "changes",
    [{"policy": "block"}, {"policy": "minimal-repair"}, {"policy": "imperfect-repair", "restoration": 0.5}],
)
def test_a_failure_does_not_move_the_date_that_the_work_list_gives(changes):
    row = PUMP | changes | {"count": 12, "current_interval": 200, "current_age": 80}
    assert fr.work_list(pd.DataFrame([row]), 120, use="current")["count"].sum() == 12
    assert forecast(150, 30, **row).planned.tolist() == pytest.approx([0, 0, 0, 12, 0])


@pytest.mark.parametrize(("unit", "usage"), [("hours", 4000), ("km", 30_000)])
def test_a_years_usage_is_not_reduced_again(unit, usage):
    options = {"time_unit": unit, "usage_per_year": usage}
    never_down = forecast(options=options, preventive_downtime=0, failure_downtime=0)
    pd.testing.assert_frame_equal(forecast(options=options), never_down)


def test_a_usage_with_too_little_idle_time_agrees_with_its_year():
    options, table = {"time_unit": "hours", "usage_per_year": 8500}, pd.DataFrame([PUMP])
    second_year = fr.forecast(table, "2 years", "year", **options).cost[1]
    assert second_year == pytest.approx(fr.plan_fleet(table, **options).attrs["cost_per_year"], rel=1e-3)


def test_a_row_with_no_downtime_is_as_it_was():
    table = pd.DataFrame([PUMP, PUMP | {"asset": "seal", "preventive_downtime": 0, "failure_downtime": 0}])
    beside = fr.forecast(table, 720, 30, by="asset").query("asset == 'seal'")
    alone = fr.forecast(table[1:].drop(columns=list(DOWNTIMES)), 720, 30)
    assert beside.failures.tolist() == alone.failures.tolist()


def test_a_group_is_replaced_at_the_visits_that_it_pays_for():
    table = pd.DataFrame([PUMP, PUMP | {"failure_downtime": 10}]).assign(policy="block", group="line")
    plan = fr.plan_fleet(table, setup_cost=100)
    with pytest.warns(fr.AccuracyWarning, match="row 1 is down for longer than others of its group"):
        found = fr.forecast(table, 1000, 10, setup_cost=100)
    visits = plan.base_interval[0] * (1 + np.arange(20) / plan.availability.max())
    expected = np.histogram(visits, np.arange(0, 1001, 10))[0]
    assert found.planned.tolist() == (2 * expected).tolist()
    assert (found.cost - 2000 * found.failures).tolist() == pytest.approx(500 * expected, abs=1e-6)


@pytest.mark.parametrize("policy", ["age", "block"])
def test_too_large_a_fleet_has_slower_clocks_and_a_warning(monkeypatch, policy):
    table = pd.DataFrame([PUMP] * 20).assign(scale=np.linspace(200, 220, 20), policy=policy)
    followed = fr.forecast(table, 2400, 1200)
    monkeypatch.setattr(clocks, "_MOST_WORK", 1)
    with pytest.warns(fr.AccuracyWarning, match="downtime is spread evenly"):
        slowed = fr.forecast(table, 2400, 1200)
    assert slowed.failures.tolist() == pytest.approx(followed.failures.tolist(), rel=0.01)
    assert slowed.planned.tolist() == pytest.approx(followed.planned.tolist(), rel=0.02)


def test_failures_at_single_ages_are_warned_of():
    survivors = pd.DataFrame({"age": [50, 100, 150, 200], "survival": [0.9, 0.6, 0.2, 0]})
    options = {"lifetimes": {"pump": survivors}, "placement": "end"}
    with pytest.warns(fr.AccuracyWarning, match="only good to about"):
        forecast(options=options, shape=math.nan, scale=math.nan, policy="block", current_interval=120)


@pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")
def test_downtime_damps_the_error_of_a_fit():
    """A life as long as its downtime halves the failures, and also the share by which they may err."""
    lives = 200 * np.random.default_rng(1).weibull(2.5, 40)
    records = pd.DataFrame({"asset": "pump", "time": lives, "event": 1})
    table = pd.DataFrame([PUMP]).drop(columns=["shape", "scale"]).assign(count=10_000)
    running, stopping = (
        fr.forecast(table.assign(failure_downtime=down), 6000, 3000, use="none", records=records).iloc[1]
        for down in (0, lives.mean())
    )
    widths = [(each.failures_high - each.failures_low) / each.failures for each in (running, stopping)]
    assert stopping.failures == pytest.approx(running.failures / 2, rel=0.01)
    assert widths[1] == pytest.approx(widths[0] / 2, rel=0.05)


def test_a_log_with_no_restarts_already_holds_the_downtime():
    days = (30 + 200 * np.random.default_rng(2).weibull(2.5, (8, 10))).cumsum(axis=1).ravel()
    stops = pd.Timestamp("2015-01-01") + pd.to_timedelta(days.round(), "D")
    log = pd.DataFrame({"asset": "pump", "id": np.repeat(list("ABCDEFGH"), 10), "date": stops, "event": 1})
    table = pd.DataFrame([PUMP]).drop(columns=["shape", "scale"])

    def is_warned(records):
        with pytest.warns(fr.InputWarning) as caught:
            fr.plan_fleet(table, records=records, time_unit="days")
        return any("counted twice" in str(each.message) for each in caught)

    assert is_warned(log)
    assert not is_warned(log.assign(restarted=stops + pd.Timedelta(days=30)))


@pytest.mark.parametrize("policy", ["age", "block"])
def test_rows_that_are_used_differently_are_forecast_together_as_each_is_alone(policy):
    table = pd.DataFrame([PUMP | {"policy": policy, "current_age": 30}] * 2).assign(
        usage_per_year=[8700, 900]
    )
    options = {"use": "current", "time_unit": "hours", "interest": "8%", "as_of": "2024-12-31"}
    together, *alone = (
        fr.forecast(rows, "2 months", "month", **options) for rows in (table, table[:1], table[1:])
    )
    for name in ("failures", "planned", "cost"):
        assert together[name].tolist() == pytest.approx((alone[0][name] + alone[1][name]).tolist(), rel=1e-5)
    with pytest.raises(fr.Question, match="a horizon of 28 has no unit") as asked:
        fr.forecast(table, 28, 7, **options)
    assert asked.value.questions[0].answers[0].options == {"horizon": "28 days", "period": "7 days"}
