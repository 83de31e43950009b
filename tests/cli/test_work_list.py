"""``fleet --work-list``, and the work list of a plan's workbook."""

from pathlib import Path

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import fastrenewal as fr
from fastrenewal._core.notes import recording
from fastrenewal.reports import work as in_words
from fastrenewal.tables.writing import workbook

IDS = ["=1+1", "007", "P\x1b[31m-3", "P-4"]
FLEET = pd.DataFrame({"asset": "seal", "tag": IDS, "current_age": [700, 450, 400, 10]}).assign(
    shape=2.5, scale=1000, preventive_cost=100, failure_cost=500, policy="age"
)
PLAN = "fleet fleet.csv --time-unit days --as-of 2024-12-31"


@pytest.fixture(autouse=True)
def fleet_file(tmp_path):
    FLEET.to_csv(tmp_path / "fleet.csv", index=False)


def sheet(path, name):
    header, *rows = CalamineWorkbook.from_path(path).get_sheet_by_name(name).to_python()
    return pd.DataFrame(rows, columns=header)


@pytest.mark.parametrize(
    ("name", "read", "first"),
    [
        ("work.csv", lambda path: pd.read_csv(path, dtype=str), "'=1+1"),
        ("work.json", lambda path: pd.read_json(path, dtype=False), "=1+1"),
        ("work.parquet", pd.read_parquet, "=1+1"),
        ("work.xlsx", lambda path: sheet(path, "Table"), "=1+1"),
    ],
)
def test_a_years_work_is_written_with_its_ids_as_text(run, name, read, first):
    status, out, _ = run(f"{PLAN} --work-list {name}")
    work = read(name)
    assert status == 0
    assert work.unit[:2].tolist() == [first, "007"]
    assert [str(date)[:10] for date in work.due_date] == ["2024-06-07", "2025-02-12", "2025-04-03"]
    assert "leaves out 1 unit not yet due" in out
    assert "\x1b" not in out


@pytest.mark.parametrize(("horizon", "lines"), [("'2 months'", 2), ("inf --out plan.xlsx", 4)])
def test_a_horizon_sets_how_far_the_list_goes(run, horizon, lines):
    assert run(f"{PLAN} --work-list work.csv --horizon {horizon}")[0] == 0
    assert len(pd.read_csv("work.csv")) == lines


def test_with_no_year_the_horizon_is_the_forecasts(run):
    assert run("fleet fleet.csv --out plan.xlsx")[0] == 0
    assert len(sheet("plan.xlsx", "Work list")) == 4
    end = sheet("plan.xlsx", "Forecast").end.max()
    assert f"within {end:,.0f}: 4 units (1 overdue)" in str(sheet("plan.xlsx", "Read me").to_numpy().tolist())
    assert run("fleet plan.xlsx --work-list work.csv")[0] == 0  # The plan still opens as a fleet.
    assert pd.read_csv("work.csv", dtype=str).unit[1] == "007"


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ("--work-list fleet.csv", "would overwrite"),
        ("--work-list same.csv --out same.csv", "would overwrite"),
        ("--work-list work.txt --out plan.csv", "must end in"),
        ("--work-list work.csv --period month", "only to a report or a workbook"),
        ("--work-list work.csv --out plan.csv --ignore current_age", "needs the ages"),
    ],
)
def test_a_refusal_writes_nothing(run, options, complaint):
    status, _, errors = run(f"{PLAN} {options}")
    assert status == 2
    assert complaint in errors
    assert [each.name for each in Path().iterdir()] == ["fleet.csv"]


def test_a_list_may_be_too_long_for_a_sheet(run, monkeypatch):
    monkeypatch.setattr(in_words, "MOST_ROWS", 2)
    assert "only the most urgent 2 of" in run(f"{PLAN} --out plan.xlsx")[1]
    assert sheet("plan.xlsx", "Work list").unit.tolist() == IDS[:2]
    monkeypatch.setattr(workbook, "MOST_ROWS", 2)
    assert "write .csv or .parquet" in run(f"{PLAN} --work-list work.xlsx --out plan.csv")[2]
    assert not Path("plan.csv").exists()


def test_the_lists_file_is_no_saved_setting(run):
    assert run(f"{PLAN} --work-list work.csv --save-settings run.toml")[0] == 0
    assert "work" not in Path("run.toml").read_text()


def test_the_most_urgent_units_in_words():
    table = FLEET.iloc[[0, 1, 2, 2, 2, 2, 2, 3]].assign(tag=["P-1", "", *"ABCDEF"], count=[1, 3, *[1] * 6])
    with recording() as reading:
        reading.wants_most_urgent = True
        fr.plan_fleet(table, time_unit="days")
    work = reading.most_urgent
    assert len(work) == 5
    assert in_words.heading(work, reading) == "Due for planned work within a year: 9 units (1 overdue)."
    assert in_words.table(work, reading, 2) == (
        ["asset", "unit", "age", "due", "chance of a failure"],
        [
            ["seal", "P-1", "700 days", "overdue by 207 days", "53% within a year if left"],
            ["seal", "3 units of row 2", "450 days", "in 43 days", "3% before then"],
        ],
    )
    assert in_words.more_units(work, 2) == "... and 5 more units"
