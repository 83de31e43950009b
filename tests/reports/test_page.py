from html.parser import HTMLParser

import pandas as pd
import pytest

import fastrenewal as fr
from awkward import NAMES, awkward_fleet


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
    assert (page.tags.count("img"), "script" in page.tags) == (6, False)
    assert all(link.startswith(("data:", "#")) for link in page.links)
    assert set(NAMES) <= set(page.texts)
    assert any("shape must be positive" in text for text in page.texts)
    assert page.texts.index(NAMES[-1]) < page.texts.index(NAMES[0]) < page.texts.index(NAMES[1])  # By saving.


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
    fr.plan_fleet(pd.concat([fleet] * 5000), report=tmp_path / "plan.html")
    assert (tmp_path / "plan.html").stat().st_size < 500_000


@pytest.mark.parametrize(
    "options", [["--out", "plan.doc"], ["--report", "fleet.csv"], ["--report", "plan.pdf"]]
)
def test_a_wrong_output_is_refused_before_anything_is_written(command, fleet, tmp_path, options):
    fleet.to_csv(tmp_path / "fleet.csv", index=False)
    done = command("fleet", "fleet.csv", *options)
    assert (done.returncode, [path.name for path in tmp_path.iterdir()]) == (2, ["fleet.csv"])
    assert options[1] in done.stderr
