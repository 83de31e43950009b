"""An asset's section: its range of failure costs against brute force, and its records."""

import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import fastrenewal as fr
from fastrenewal.fitting.empirical import nelson_aalen
from fastrenewal.fitting.observations import Observations
from fastrenewal.plots.charts import COLOURS, INK
from pages import Report, images, number, words

SEAL = {"asset": "seal", "shape": 2.5, "scale": 1000.0, "preventive_cost": 100.0, "failure_cost": 900.0}
COSTS = pd.DataFrame([SEAL]).drop(columns=["shape", "scale"])
JUST = 1.012  # The ends have three digits.


def cost_range(report, place=0):
    found = re.search(r"cost (?:from ([\d,.]+)|up) to ([\d,.]*\d)", words(report.section(place)))
    return number(found[1] or "0"), number(found[2])


def check_ends(holds, low, high):
    assert holds(high)
    assert not holds(high * JUST)
    assert holds(low or high / 100)
    assert not (low and holds(low / JUST))


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({}, {}),
        ({"policy": "age"}, {"tolerance": 0.01}),
        ({"policy": "minimal-repair"}, {"discount_rate": 0.0005}),
        ({"policy": "age", "max_interval": 250}, {}),
        ({"shape": 9, "failure_cost": 260}, {"intervals": [200, 650, 900]}),
        ({"preventive_downtime": 1, "failure_downtime": 10, "downtime_cost": 30}, {}),
        ({"preventive_downtime": 3, "failure_downtime": 4, "min_availability": 0.99}, {}),
        ({"shape": 1.5, "failure_cost": 150}, {}),  # It runs to failure.
    ],
)
def test_the_advice_holds_over_its_range_and_no_further(tmp_path, columns, options):
    table = pd.DataFrame([SEAL | columns])
    report = Report(tmp_path, table, **options)

    def holds(cost):
        changed = table.assign(failure_cost=cost, current_interval=report.plan.interval)
        plan = fr.plan_fleet(changed, **options)
        return plan.current_cost_rate[0] <= (1 + options.get("tolerance", 0.05)) * plan.cost_rate[0]

    check_ends(holds, *cost_range(report))


def regret_holds(table, report, place, **options):
    """Return a test of whether planning anew at a failure cost saves little of the row's cost."""

    def holds(cost):
        changed = table.assign(current_interval=report.plan.interval)
        changed.loc[place, "failure_cost"] = cost
        plan = fr.plan_fleet(changed, **options)
        kept = plan.attrs["current_cost_rate"] + report.plan.attrs.get("setup_cost_rate", 0)
        return kept - plan.attrs["cost_rate"] <= plan.current_cost_rate[place] * 0.05 / 1.05

    return holds


def test_a_groups_range_allows_for_other_visits(tmp_path):
    table = pd.DataFrame([SEAL, SEAL | {"scale": 2600.0}]).assign(group="pumps")
    report = Report(tmp_path, table, setup_cost=150)
    for place in 0, 1:
        check_ends(regret_holds(table, report, place, setup_cost=150), *cost_range(report, place))


def test_under_a_budget_the_range_errs_on_the_safe_side(tmp_path):
    table = pd.DataFrame([SEAL, SEAL | {"scale": 700.0}])
    report = Report(tmp_path, table, budget=0.4)
    low, high = cost_range(report)
    assert low < SEAL["failure_cost"] / 1.2 < SEAL["failure_cost"] * 1.2 < high
    assert all(map(regret_holds(table, report, 0, budget=0.4), (low, high)))
    assert "may be wider" in report.section(0)


def test_a_section_has_its_inputs_and_owns_up_to_a_typed_law(tmp_path):
    more = {"failure_downtime": 10, "downtime_cost": 30, "max_interval": 1234.5, "currency": "EUR"}
    text = words(Report(tmp_path, pd.DataFrame([SEAL | more]), time_unit="days").section(0))
    for each in (
        "Failure cost 900 EUR",
        "30 EUR per day",
        "1,234.5 days",
        "Shape 2.5",
        "No records stand behind",
    ):
        assert each in text


def dots_and_line(section):
    """Return the heights of the records' dots and of the law at the same ages, as shares of the panel's."""
    panel = ElementTree.fromstring(images(section)[0]).find(".//{*}svg")
    height = float(panel.get("height"))

    def points(colour):
        path = next(each.get("d") for each in panel if each.get("stroke") == colour)
        return np.array(re.findall(r"[ML]([-\d.]+) ([-\d.]+)", path), float).T

    (x, y), line = points(INK), points(COLOURS[0])
    return 1 - y / height, 1 - np.interp(x, *line) / height


def lives(kind):
    random = np.random.default_rng(1)
    ages, other = 1000 * random.weibull(2.5, (2, 1500))
    if kind == "late":
        entry = random.uniform(0, 900, ages.size)
        return {"time": ages.clip(max=1300), "event": (ages < 1300) * 1, "entry": entry}, ages > entry
    if kind == "inspected":
        return {"last_working": ages // 200 * 200, "time": ages // 200 * 200 + 200, "event": 1}, ages > 0
    if kind == "modes":
        return {
            "time": np.minimum(ages, other),
            "event": 1,
            "mode": np.where(ages < other, "a", "b"),
        }, ages > 0
    is_long = other > 900
    return {"time": ages * np.where(is_long, 3, 1), "event": 1, "Make": np.where(is_long, "A", "B")}, ages > 0


@pytest.mark.parametrize(
    ("kind", "options", "said"),
    [
        ("late", {}, "not watched from new"),
        ("inspected", {}, "Turnbull"),
        ("modes", {"by": "mode"}, "2 failure modes"),
        ("makes", {"covariates": ["Make"]}, "converted to this row's"),
    ],
)
def test_the_records_lie_along_a_law_that_fits(tmp_path, kind, options, said):
    columns, is_seen = lives(kind)
    records = pd.DataFrame(columns)[is_seen].assign(asset="seal")
    report = Report(tmp_path, COSTS, records=records, **options)
    for place in range(len(report.plan)):
        dots, line = dots_and_line(report.section(place))
        assert dots == pytest.approx(line, abs=0.06)
        assert f"{records.event.sum():,} failures" in report.section(place)
        assert said in words(report.section(place))


def test_the_records_stray_from_a_law_that_does_not(tmp_path):
    ages = np.random.default_rng(2).weibull(8, 200) * np.repeat([100, 1000], 100)
    report = Report(tmp_path, COSTS, records=pd.DataFrame({"asset": "seal", "time": ages, "event": 1}))
    dots, line = dots_and_line(report.section(0))
    assert abs(dots - line).max() > 0.15


def test_a_repaired_machines_failures_add_up(tmp_path):
    random = np.random.default_rng(3)
    hours = 1000 * np.sqrt(random.exponential(size=(40, 30)).cumsum(axis=1))  # Λ(t) = (t/1000)².
    log = [
        (f"M{machine}", *entry)
        for machine, own in enumerate(hours)
        for entry in [*((each, "failure") for each in own[own < 3000]), (3000, "End")]
    ]
    records = pd.DataFrame(log, columns=["machine", "hours", "event"]).assign(asset="seal")
    section = Report(tmp_path, COSTS, records=records, policy="minimal-repair").section(0)
    dots, line = dots_and_line(section)
    assert dots == pytest.approx(line, abs=0.04)
    assert f"{(hours < 3000).sum()} failures" in section


def test_nelson_and_aalen_count_only_the_units_that_are_watched():
    entry, time, event = np.array([[0, 2, 0, 3], [2, 5, 5, 4], [1, 1, 0, 1]], float)
    ages, steps = nelson_aalen(
        Observations.of(time, event, entry, np.array([1.0, 1, 2, 1]), np.full(4, np.nan))
    )
    assert (ages.tolist(), steps.tolist()) == ([2, 4, 5], [1 / 3, 1 / 4, 1 / 3])
