"""Parts to buy, stocks by asset, forecasts with no costs, and periods that overspend a budget."""

import math
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fastrenewal as fr
from fastrenewal import reports
from fastrenewal.plots.forecast_charts import forecast_charts
from plant import TODAY, Machines, Plant

SEALS = {"shape": 3.0, "scale": 400.0, "preventive_cost": 1200, "failure_cost": 6000}
TWO_ASSETS = pd.DataFrame(
    {
        "asset": ["seal", "gearbox", "Seal"],
        "shape": 1.0,
        "scale": [100, 1000, 200],
        "count": [10, 4, 20],
        "current_age": 0,
        "current_interval": [150, math.inf, math.inf],
    }
)


@pytest.mark.parametrize(
    ("policy", "shape", "interval"), [("block", 3, 200), ("age", 3, 200), ("age", 8, 420), ("age", 0.7, 300)]
)
def test_the_parts_last_in_the_plant(policy, shape, interval):
    ages, ends = np.linspace(0, 1.1 * interval, 30), 90.0 * np.arange(1, 9)
    table = pd.DataFrame(SEALS | {"asset": "seal", "shape": shape, "current_age": ages})
    found = fr.forecast(table.assign(current_interval=interval), ends[-1], 90, use="current", policy=policy)
    runs = Plant(shape).ahead(Machines(ages, ages), ends, interval, by_age=policy == "age")
    assert (runs.failures + runs.planned <= found.parts.to_numpy()[:, None]).mean(axis=1).min() > 0.935
    margin = found.parts - found.spares - found.planned.cumsum()
    assert margin.between(-1e-6, 1).all()


def test_rounding_noise_buys_no_part():
    table = pd.DataFrame(SEALS | {"asset": "belt", "count": 20, "current_age": 10.1 * np.arange(3)})
    found = fr.forecast(table.assign(current_interval=30.7), 307, 30.7, use="current")
    assert (found.parts - found.spares).tolist() == (60 * np.arange(1, 11)).tolist()


@pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")
def test_a_workbook_has_the_stocks_of_a_forecast_by_asset(tmp_path):
    seals, belts = Plant(), Plant(2.0, 900.0, part="Belt")
    log = pd.concat([seals.log(1, 6, 900), belts.log(2, 8, 1500, prefix="B")])
    typed = Plant(part="Fan").costs(shape=2, scale=300, current_age=50)
    table = pd.concat([seals.costs(), typed, belts.costs()], ignore_index=True).assign(count=[600, 9, 80])
    options = {"records": log, "as_of": TODAY, "time_unit": "days", "horizon": 360, "period": 90}
    fr.plan_fleet(table, out=tmp_path / "plan.xlsx", service_level=0.9, **options)
    stocks = pd.read_excel(tmp_path / "plan.xlsx", "Stocks", engine="calamine")
    last = fr.forecast(table, by="asset", service_level=0.9, **options).groupby("asset", sort=False).last()
    names = ["spares", "spares_predictive", "parts"]
    assert stocks.asset.tolist() == ["Seal", "Fan", "Belt"]
    assert stocks[names].to_numpy().tolist() == last[names].to_numpy().tolist()
    assert stocks.spares_predictive[0] > stocks.spares[0]
    assert (stocks.parts >= stocks.spares_predictive + stocks.planned - 1e-6).all()


def test_the_command_gives_each_asset_its_own_stock_without_costs(command, tmp_path):
    TWO_ASSETS.to_csv(tmp_path / "fleet.csv", index=False)
    done = command("forecast", "fleet.csv", "--horizon=200", "--period=100", "--use=current", "--out=f.xlsx")
    seals, gearboxes = stats.poisson.ppf(0.95, [40, 0.8]).astype(int)
    lines = [line.split() for line in done.stdout.splitlines()]
    assert done.stdout.startswith(
        "In the next 200 units of time, with current intervals, expect 40.8 failures"
    )
    assert ["seal", "30", "40", "10", str(seals), str(seals + 10)] in lines
    assert ["gearbox", "4", "0.80", "0", str(gearboxes), str(gearboxes)] in lines
    assert ["start", "end", "failures", "planned"] in lines
    assert "cost" not in pd.read_excel(tmp_path / "f.xlsx", "Periods", engine="calamine")


def test_a_large_fleet_shows_its_largest_stocks():
    table = pd.DataFrame(SEALS | {"asset": range(100), "count": range(1, 101), "current_age": 0})
    with reports.notes.collecting() as reading:
        reading.wants_stocks = True
        fr.forecast(table, 700, 700)
    shown = reports.stocks.stock_table(reading, 3)
    assert [row[0] for row in shown.rows] == ["99", "98", "97"]
    assert "3 largest of 100" in shown.notes[0]


@pytest.mark.parametrize("use", ["none", "current"])
def test_counts_need_no_costs(use):
    found = fr.forecast(TWO_ASSETS, 300, 100, use=use)
    priced = fr.forecast(TWO_ASSETS.assign(preventive_cost=1, failure_cost=9), 300, 100, use=use)
    pd.testing.assert_frame_equal(found.drop(columns="cost"), priced.drop(columns="cost"))
    assert found.cost.isna().all()
    assert math.isnan(found.attrs["cost"])
    charts = forecast_charts(found, None, ("it", ""), "")
    assert [chart.title for chart in charts] == ["Replacements in each period: it"]


def test_only_a_cost_that_is_incurred_must_be_known():
    found = fr.forecast(TWO_ASSETS.assign(failure_cost=10), 100, 100, use="none")
    assert found.cost[0] == pytest.approx(204)
    with pytest.warns(fr.InputWarning, match="1 of the rows lack a cost"):
        found = fr.forecast(TWO_ASSETS.assign(failure_cost=[10, None, 10]), 100, 100, use="none", by="asset")
    np.testing.assert_allclose(found[["failures", "cost"]], [[20, 200], [0.4, np.nan]])


def test_a_plan_needs_costs():
    with pytest.raises(fr.Question, match=r"(?s)no plan to forecast.*use='current'.*use='none'"):
        fr.forecast(TWO_ASSETS, 300, 100)


@pytest.mark.parametrize("by", [None, "asset"])
def test_a_period_that_overspends_is_named(by):
    table = pd.DataFrame([SEALS | {"asset": "seal", "count": 10, "current_age": 50, "group": "A"}])
    options = {"budget": 100, "setup_cost": 500, "intervals": [200], "interest": 0.1, "time_unit": "days"}
    with pytest.warns(fr.InputWarning, match="in 1 period: 12,500 against 10,000 from 100 to 200; "):
        fr.forecast(table, 300, 100, by=by, **options)
    with warnings.catch_warnings(action="error"):
        fr.forecast(table, 400, 200, by=by, **options)
