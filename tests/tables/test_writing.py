import csv
import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fastrenewal as fr
from awkward import NAMES, awkward_fleet
from fastrenewal.tables import write_table


@pytest.fixture
def fleet():
    return awkward_fleet()


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx", ".parquet", ".json"])
def test_a_plan_can_be_fed_back_in(fleet, tmp_path, suffix):
    plan, path = fr.plan_fleet(fleet), tmp_path / f"plan{suffix}"
    write_table(plan, path)
    again = fr.plan_fleet(path)
    assert again.columns.tolist() == plan.columns.tolist()
    for name in "asset", "=note", "status":
        assert again[name].tolist() == plan[name].tolist()
    assert_allclose(
        again[["interval", "saving_vs_current"]], plan[["interval", "saving_vs_current"]], rtol=1e-9
    )


def test_no_cell_of_a_csv_is_a_formula(fleet, tmp_path):
    write_table(fr.plan_fleet(fleet), tmp_path / "plan.csv")
    with (tmp_path / "plan.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))
    assert [row[0] for row in rows[1:]] == [f"'{name}" for name in NAMES[:4]] + NAMES[4:]
    assert [cell for row in rows for cell in row if cell.startswith(tuple("=+-@"))] == ["-1"]


def test_a_workbook_has_a_frozen_header_and_no_formula(fleet, tmp_path):
    write_table(fr.plan_fleet(fleet), tmp_path / "plan.xlsx")
    sheet = zipfile.ZipFile(tmp_path / "plan.xlsx").read("xl/worksheets/sheet1.xml").decode()
    assert ('state="frozen"' in sheet, "<f>" in sheet, "run-to-failure" in sheet) == (True, False, True)
    assert pd.read_excel(tmp_path / "plan.xlsx", engine="calamine").interval[1] == np.inf


def test_json_is_strictly_valid(fleet, tmp_path):
    write_table(fr.plan_fleet(fleet), tmp_path / "plan.json")
    rows = json.loads((tmp_path / "plan.json").read_text("utf-8"), parse_constant=pytest.fail)
    assert [(row["status"], row["interval"]) for row in rows[1:3]] == [
        ("run-to-failure", "inf"),
        ("invalid", None),
    ]
