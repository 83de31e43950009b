"""The terminal, the page and the workbook say how a file was read, and agree on the result."""

import html
import os
import re
import shutil
import subprocess
import zipfile
from pathlib import Path

import pandas as pd
import pytest

EXAMPLE = Path(__file__).parents[2] / "examples" / "illustrative_fleet.csv"
CASES = Path(__file__).parents[1] / "cases"
BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")


def words(markup):
    return " ".join(html.unescape(re.sub(r"(?s)<style.*?</style>|<[^>]*>", " ", markup)).split())


def test_all_three_say_how_the_records_were_read(command, tmp_path):
    records = CASES / "records" / "zero_means_failed.csv"
    fleet = CASES / "records" / "seal_costs.csv"
    done = command("fleet", fleet, "--records", records, "--out", "plan.xlsx", "--report", "plan.html")
    sheets = pd.read_excel(tmp_path / "plan.xlsx", engine="calamine", sheet_name=None, header=None)
    page, notes = words((tmp_path / "plan.html").read_text("utf-8")), " ".join(sheets["Read me"][0].dropna())
    for text in (" ".join(done.stdout.split()), page, notes):
        assert "read '1' as failed; '0' as survived: 3 failed and 4 survived" in text
        assert 0 < text.find("give --failed 0") < text.find("Totals")
    assert "warning: 1 assumption could change the answer" in done.stderr
    assert list(sheets) == ["Plan", "Totals", "Read me"]
    assert b'activeTab="2"' in zipfile.ZipFile(tmp_path / "plan.xlsx").read("xl/workbook.xml")


def test_totals_can_be_followed_and_are_given_a_year(command):
    done = command("fleet", CASES / "fleets" / "clean.csv", "--time-unit", "days", "--verbose")
    assert re.search(r"Seal +block +12 +478 days .* 4,790 ", done.stdout)  # 12 units at 1.093 a day.
    assert re.search(r"per day +a year\n[- ]+\ncost +25.3 +9,240\n", done.stdout)


@pytest.mark.parametrize(
    ("option", "both", "page_only"),
    [
        ("--setup-cost=5000", ["128", "113", "with none on either side", "pump house"], "Visit every"),
        ("--budget=5", ["unfunded"], "pays for 4 of the rows, of which the budget leaves"),
    ],
)
def test_the_page_agrees_with_the_terminal(command, tmp_path, option, both, page_only):
    done = command("fleet", EXAMPLE, option, "--report", "plan.html", "--verbose")
    page = words((tmp_path / "plan.html").read_text("utf-8"))
    totals = re.findall(r"(?m)^[a-z][a-z -]+? {2,}([\d.,e+-]+)", done.stdout)
    assert len(totals) > 8
    assert all(text in page and text in done.stdout for text in (*both, *totals))
    assert page_only in page


def test_a_cost_of_zero_saves_nothing(command, tmp_path):
    (tmp_path / "fleet.csv").write_text("asset,shape,scale,cp,cf,current_interval\na,0.5,100,1,5,50")
    done = command("fleet", "fleet.csv", "--policy", "minimal-repair")
    assert ("100.0%" in done.stdout, "a cost of zero" in done.stderr) == (False, True)


@pytest.mark.skipif(not BROWSER, reason="needs Chromium")
def test_a_browser_shows_what_needs_attention_first(command, tmp_path):
    table = pd.read_csv(EXAMPLE).rename(columns={"count": "Units"})
    table.loc[0, ["asset", "shape"]] = "<img src=x>", -1
    table.to_csv(tmp_path / "fleet.csv", index=False)
    command("fleet", "fleet.csv", "--report", "plan.html")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += [
        "--disable-background-networking",
        "--disable-component-update",
        f"--user-data-dir={tmp_path / 'profile'}",
    ]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)  # Root has no sandbox.
    page = (tmp_path / "plan.html").as_uri()
    dom = subprocess.run(
        [BROWSER, *flags, "--dump-dom", page], capture_output=True, encoding="utf-8", timeout=120
    ).stdout
    headings = re.findall(r"<h2[^>]*>([^<]*)", dom)
    assert headings[:3] == ["On average, per unit of time", "Needs attention", "What to do"]
    assert "took column 'Units'" in words(dom)
    assert re.findall(r'<img [^>]*src="(.{4})', dom) == ["data"] * 10
