"""Forecasts against the reference, closed forms and a plain simulation."""

import math
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import fastrenewal as fr
from fastrenewal._core.spelling import as_flags

EXAMPLES = Path(__file__).parents[2] / "examples"
SEAL = {"asset": ["seal"], "shape": 2.5, "scale": 1000, "preventive_cost": 1, "failure_cost": 5}


def seal(**columns):
    return pd.DataFrame(SEAL | columns)


def simulate(life, policy, interval, age, ends, rate, size=100_000):
    """Each run's failures, planned replacements and discounted cost by each end, for costs of 1 and 5."""
    random = np.random.default_rng(0)
    now, age, due = np.zeros(size), np.full(size, float(age)), np.full(size, max(interval - age, 0.0))
    tallies = np.zeros((3, len(ends), size))
    while (now <= ends[-1]).any():
        lasts = life.isf(life.sf(age) * random.random(size)) - age
        fails = now + lasts < due
        now = np.where(fails, now + lasts, due)
        tallies += np.array([fails, ~fails, np.where(fails, 5, 1) * np.exp(-rate * now)])[:, None] * (
            now <= ends[:, None] * (1 + 1e-12)
        )
        age = np.where(fails & (policy == "minimal-repair") & (now <= ends[-1]), age + lasts, 0.0)
        due = np.where(~fails | (policy == "age"), now + interval, due)
    return tallies


def test_the_reference(reference):
    for row in reference("forecast").itertuples():
        table = seal(policy=row.policy, current_interval=row.interval, current_age=row.current_age)
        found = fr.forecast(table, row.t, 70, use="current")
        assert (found.failures.sum(), found.planned.sum()) == pytest.approx(
            (row.failures, row.planned), rel=1e-7, abs=1e-8
        )


@pytest.mark.parametrize("policy", ["age", "block", "minimal-repair"])
@pytest.mark.parametrize(
    ("life", "interval", "age"),
    [
        (fr.Weibull(0.6, 900), 400, 0),
        (fr.Lognormal(0.4, 500), 450, 300),
        (fr.Weibull(1.5, 400, location=170), 500, 620),
        (fr.Gamma(3, 150), math.inf, 700),
        (fr.LifeTable([100, 200, 400, 700], [0.05, 0.2, 0.5, 0.9]), 330, 150),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_simulation(policy, life, interval, age):
    table = seal(policy=policy, current_interval=interval, current_age=age, count=10, discount_rate=5e-4)
    found = fr.forecast(table, 1600, 400, use="current", lifetimes={"seal": life}, service_level=0.9)
    tallies = simulate(life, policy, interval, age, found.end.to_numpy(), 5e-4, 40_000)
    for name, tally in zip(("failures", "planned", "cost"), tallies, strict=True):
        assert (
            abs(found[name].cumsum() / 10 - tally.mean(axis=1)) <= 4.5 * tally.std(axis=1) / 200 + 1e-8
        ).all()
    demand = tallies[0].reshape(4, -1, 10).sum(axis=2)
    for stock, own in zip(found.spares, demand, strict=True):
        assert (own < stock).mean() - 0.02 < 0.9 < (own <= stock).mean() + 0.02


@pytest.mark.parametrize("seed", range(6))
def test_running_to_failure_is_the_delayed_renewal_process(seed):
    random = np.random.default_rng(seed)
    shape = np.exp(random.uniform(-1, 2.5))
    age = random.uniform(0, 1200)
    horizon = 10 ** random.uniform(2, 4.6)
    found = fr.forecast(seal(shape=shape, current_age=age), horizon, horizon / 7, use="none")
    assert_allclose(
        found.failures.cumsum(),
        fr.renewal(fr.Weibull(shape, 1000), horizon, age=age)(found.end),
        rtol=1e-7,
        atol=1e-8,
    )


@pytest.mark.parametrize("policy", ["age", "block", "minimal-repair"])
def test_a_long_forecast_of_new_units_has_the_plans_present_value(policy):
    table = seal(
        policy=policy,
        discount_rate=1e-3,
        current_age=0,
        preventive_downtime=1,
        failure_downtime=3,
        downtime_cost=2,
        time_unit="km",  # A stop takes no distance, so the forecast's clock is the plan's.
    )
    assert fr.forecast(table, 25_000, 5000).cost.sum() == pytest.approx(
        fr.plan_fleet(table).present_value[0], rel=1e-8
    )


@pytest.mark.parametrize("count", [3, 700, 10**7])
def test_spares_come_from_the_distribution(count):
    table = pd.DataFrame(
        {
            "asset": list("abca"),
            "policy": ["age", "block", "minimal-repair", "block"],
            "scale": [100, 200, 400, 50],
        }
    )
    table = table.assign(
        distribution="exponential",
        shape=1,
        cp=1,
        cf=5,
        count=count,
        current_interval=70,
        current_age=[0, 30, 90, 10],
    )
    ends = np.array([100, 200, 250])
    found = fr.forecast(table, 250, 100, use="current", service_level=0.99)
    assert found.spares.tolist() == stats.poisson.ppf(0.99, count * ends * 0.0375).tolist()
    found = fr.forecast(table, 250, 100, use="current", by="asset")
    assert found.asset.tolist() == list("aaabbbccc")
    assert (
        found.spares.tolist()
        == stats.poisson.ppf(0.95, count * np.outer([0.03, 0.005, 0.0025], ends)).ravel().tolist()
    )


def test_many_units_of_their_own_ages():
    life, ages = fr.Weibull(2.5, 1000), np.random.default_rng(0).uniform(0, 1500, 600)
    table = pd.DataFrame(
        SEAL | {"asset": "seal", "current_age": ages, "group": np.resize(["x", "y", ""], 600)}
    )
    whole, parts = fr.forecast(table, 40, 20, use="none"), fr.forecast(table, 40, 20, use="none", by="group")
    assert_allclose(parts.groupby("end").failures.sum(), whole.failures)
    chances = np.ones(1)
    for lasting in life.sf(ages + 20) / life.sf(ages):  # A second failure so soon has a chance of under 1e-5.
        chances = np.convolve(chances, [lasting, 1 - lasting])
    assert whole.spares[0] == chances.cumsum().searchsorted(0.95) == fr.spares(life, 20, 0.95, age=ages)


def test_an_event_at_a_periods_end_belongs_to_it():
    for policy in "block", "age":
        found = fr.forecast(
            seal(shape=30, scale=10, policy=policy, current_interval=0.1 * 3, current_age=0.2),
            1,
            0.1,
            use="current",
        )
        assert_allclose(found.planned, [1, 0, 0, 1, 0, 0, 1, 0, 0, 1], atol=1e-9)


def test_new_units_are_an_assumption():
    with pytest.warns(fr.InputWarning, match="starts from new units"):
        fr.forecast(seal(), 100, 50)


def test_periods_on_the_calendar():
    found = fr.forecast(
        seal(current_age=0), "1 year", "quarter", as_of="2024-01-31", time_unit="days", use="none"
    )
    assert found.end.dt.strftime("%F").tolist() == ["2024-04-30", "2024-07-31", "2024-10-31", "2025-01-31"]
    assert_allclose(
        found.failures.cumsum(), fr.renewal(fr.Weibull(2.5, 1000), 366)([90, 182, 274, 366]), rtol=1e-6
    )


@pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")
def test_a_warranty_chart_and_a_cost_table_are_enough():
    chart = Path(__file__).parents[1] / "cases" / "records" / "warranty_chart.csv"
    found = fr.forecast(pd.DataFrame({"asset": ["part"], "cp": 1, "cf": 2}), 2, 1, records=chart, use="none")
    running = fr.read_records(chart).query("event == 0")
    H = fr.renewal(fr.Weibull(1.74275, 13.5090), 2, age=running.time.to_numpy())
    assert_allclose(found.failures.cumsum(), H([[1], [2]]) @ running["count"].to_numpy(), rtol=1e-4)


@pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")
def test_a_log_says_what_is_due():
    log = pd.read_csv(EXAMPLES / "illustrative_log.csv", parse_dates=["Date"])
    ages = (
        pd.Timestamp("2024-12-31")
        - log[log.Work != "Inspection"].groupby(["Component", "Equipment"]).Date.max()
    ).dt.days
    plan = fr.plan_fleet(EXAMPLES / "illustrative_costs.csv", records=log, as_of="2024-12-31", policy="age")
    for row in plan.itertuples():
        assert row.due_in == pytest.approx(row.interval - ages[row.asset].max())
        assert row.overdue_units == (ages[row.asset] > row.interval).sum()


@pytest.mark.parametrize(
    ("arguments", "options", "words"),
    [
        ((1e6, 1), {}, "at most 1,200 periods"),
        ((1e9, 1e7), {}, "at most 500 lives or intervals"),
        ((100, 10), {"use": "current"}, "needs a column current_interval"),
        ((100, 10), {"by": "group"}, "needs a column group"),
        (("2 years", 10), {}, "--time-unit days"),
        (("-2", 10), {}, "horizon must be a positive time"),
    ],
)
@as_flags()
def test_refusals(arguments, options, words):
    with pytest.raises(ValueError, match=words):
        fr.forecast(seal(current_age=0), *arguments, **options)


def test_the_commands(command, tmp_path):
    pd.concat([seal(current_age=10), seal(asset=["<b>old"], current_age=900)]).to_csv(
        tmp_path / "fleet.csv", index=False
    )
    done = command("fleet", "fleet.csv", "--report", "plan.html", "--out", "plan.xlsx")
    page = (tmp_path / "plan.html").read_text("utf-8")
    page = page[page.index("Work list") :]
    rows = done.stdout.partition("------")[2]
    assert rows.index("<b>old") < rows.index("overdue by 422") < rows.index("seal ")
    assert page.index("&lt;b&gt;old") < page.index("seal") < page.index("Forecast from today")
    assert "xl/charts/chart3.xml" in zipfile.ZipFile(tmp_path / "plan.xlsx").namelist()
    done = command("forecast", "plan.xlsx", "--horizon=1000", "--period=500", "--out=f.csv", "--plot=f.png")
    assert done.returncode == 0, done.stderr
    assert pd.read_csv(tmp_path / "f.csv").planned.tolist() == [3, 2]
    spares = ["spares", "--shape=8.00136", "--scale=14838.2", "--time=1095", "--units=87"]
    assert "assumes new units" in command(*spares).stdout
    assert "Stock 17 spares" in command(*spares, "--age=11584").stdout
