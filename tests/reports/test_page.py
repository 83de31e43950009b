import re
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

import fastrenewal as fr
from awkward import NAMES, awkward_fleet
from pages import Report, images, words

SEALS = pd.DataFrame(
    {"asset": ["seal"], "shape": 2.5, "scale": 1000, "preventive_cost": 100, "failure_cost": 900, "count": 20}
)


@pytest.fixture
def fleet():
    return awkward_fleet()


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts, self.links = [], [], []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, text):
        self.texts.append(text.strip())


def test_the_report_is_self_contained_and_shows_names_as_text(fleet, tmp_path):
    fr.plan_fleet(fleet, report=tmp_path / "plan.html")
    page = Page(tmp_path / "plan.html")
    assert (page.tags.count("img"), "script" in page.tags) == (2 * (len(NAMES) - 1), False)
    assert all(link.startswith(("data:", "#")) for link in page.links)
    assert set(NAMES) <= set(page.texts)
    assert any("shape must be positive" in text for text in page.texts)
    listed = page.texts[page.texts.index("What to do") :]
    assert listed.index(NAMES[-1]) < listed.index(NAMES[0]) < listed.index(NAMES[1])  # By saving.


def test_no_control_character_of_the_users_reaches_the_page(tmp_path):
    odd = "a\x01\x1b\r\x85\x9b\u202e\u2066\u200fb"
    table = pd.concat([SEALS] * 2).assign(asset=odd, group=odd, shape=[2.5, odd], current_age=900)
    table.assign(**{odd: odd}).to_json(path := tmp_path / "fleet\u202e.json", orient="records")
    markup = Report(tmp_path, path, setup_cost=5, ignore=[odd], time_unit="days").markup
    assert "a" + 8 * " " + "b" in markup
    assert not set(odd[1:-1]) & set(markup + "".join(images(markup)))
    assert all(re.findall(r'<img alt="([^"]*)"', markup))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"horizon": 100},
        {"horizon": "2 years", "period": "month", "as_of": "2023-06-30"},
        {"interest": 0.2},
    ],
)
def test_the_page_opens_with_the_forecast_of_next_year(tmp_path, options):
    table = SEALS.assign(current_age=700, current_interval=1200, time_unit="days")
    report = Report(tmp_path, table, **options)
    shared = {name: value for name, value in options.items() if name in ("as_of", "interest")}
    own, today = (fr.forecast(table, "1 year", "1 year", use=use, **shared) for use in ("plan", "current"))
    cost, other = (each.get("undiscounted_cost", each.cost)[0] for each in (own, today))
    assert report.headlines == pytest.approx([cost, abs(other - cost), own.planned[0]], abs=0.005 * cost)
    assert report.headlines[2] == own.planned[0]
    assert report.headings[0].startswith("Next year")
    assert "20 overdue units" in report.opening


def test_a_dear_first_year_is_squared_with_the_long_run(tmp_path):
    table = SEALS.assign(current_age=200, time_since_planned=700, current_interval=1200, time_unit="days")
    opening = Report(tmp_path, table.assign(preventive_cost=250)).opening
    assert re.search("Extra cost against today's intervals .* In the long run: saves .* at first", opening)


def test_next_years_saving_leaves_out_the_visits_on_both_sides(tmp_path):
    table = SEALS.assign(current_age=700, current_interval=900, time_unit="days", group="pumps")
    report = Report(tmp_path, table, setup_cost=3000)
    own = fr.forecast(table, "1 year", "1 year", setup_cost=3000, by="asset").cost[0]
    today = fr.forecast(table, "1 year", "1 year", use="current").cost[0]
    assert report.headlines[:2] == pytest.approx([own + 3000, abs(today - own)], rel=0.02)


@pytest.mark.parametrize(
    ("options", "heading", "length"),
    [({"time_unit": "days"}, "An average year", 365.25), ({}, "On average, per unit of time", 1)],
)
def test_with_no_ages_it_opens_with_the_long_run(tmp_path, options, heading, length):
    report = Report(tmp_path, SEALS, **options)
    best = fr.block_replacement(fr.Weibull(2.5, 1000), 100, 900)
    rates = [best.cost_rate, best.run_to_failure_cost_rate - best.cost_rate, 1 / best.interval]
    assert report.headings[0] == heading
    assert report.headlines == pytest.approx(20 * length * np.array(rates), rel=0.01)


def test_what_spoils_the_decision_follows_the_opening(tmp_path):
    records = pd.DataFrame({"asset": "seal", "time": [500, 900, 600], "event": [1, 1, 0]})
    table = pd.concat([SEALS, SEALS.assign(asset="belt", shape=-1)])
    report = Report(tmp_path, table, records=pd.concat([records, records.assign(asset="fan")]))
    assert report.headings[1:3] == ["Needs attention", "What to do"]
    for each in "1 row could not be planned", "match no asset", "Thin records":
        assert each in report.opening


@pytest.mark.parametrize(
    ("changes", "options"),
    [
        ({"shape": -1}, {}),
        ({"policy": "minimal-repair"}, {}),
        ({}, {"budget": 0.001}),
        ({"group": "a"}, {"setup_cost": 1}),
    ],
)
def test_every_kind_of_plan_has_a_report(fleet, tmp_path, changes, options):
    fr.plan_fleet(fleet.head(3).assign(**changes), report=tmp_path / "plan.html", **options)
    assert "Assumptions" in Page(tmp_path / "plan.html").texts


def test_the_report_of_a_huge_fleet_is_small(fleet, tmp_path):
    table = pd.concat([fleet] * 5000, ignore_index=True)
    table.loc[40_000, ["preventive_cost", "failure_cost"]] = 100, 500
    table.loc[40_001, ["preventive_cost", "failure_cost"]] = 1000, 5000  # It saves nothing.
    report = Report(tmp_path, table)
    assert all(map(report.section, (40_000, 40_001)))
    assert "Only 30 of the 45,000 planned rows have a section" in words(report.markup)
    assert (tmp_path / "plan.html").stat().st_size < 500_000


@pytest.mark.parametrize(
    "options", [["--out", "plan.doc"], ["--report", "fleet.csv"], ["--report", "plan.pdf"]]
)
def test_a_wrong_output_is_refused_before_anything_is_written(command, fleet, tmp_path, options):
    fleet.to_csv(tmp_path / "fleet.csv", index=False)
    done = command("fleet", "fleet.csv", *options)
    assert (done.returncode, [path.name for path in tmp_path.iterdir()]) == (2, ["fleet.csv"])
    assert options[1] in done.stderr


def test_a_planner_finds_the_changes_the_work_and_the_stocks(tmp_path):
    table = pd.concat([SEALS, SEALS.assign(asset="belt")]).assign(
        current_age=700, lead_time=30, time_unit="days"
    )
    earlier = fr.plan_fleet(table.assign(failure_cost=300))
    report = Report(tmp_path, table, compare=earlier, budget=12)
    order = [
        "Next year",
        "Needs attention",
        "What to do",
        "What changed",
        "Work list",
        "Stocks by",
        "Forecast",
    ]
    assert [each[: len(start)] for each, start in zip(report.headings, order, strict=False)] == order
    assert "Over budget: " in report.opening
    for each in "failure_cost from 300 to 900", "Reorder point", "20 units of row 1":
        assert each in words(report.markup)
