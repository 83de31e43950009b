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
from fastrenewal.tables.writing import delimited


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


def test_a_small_table_is_written_without_a_kernel(tmp_path, monkeypatch):
    monkeypatch.delattr(delimited, "kernels")
    write_table(pd.DataFrame({"x": [0.1, 100.0, np.inf, np.nan], "y": 1e-7}), tmp_path / "small.csv")
    assert (tmp_path / "small.csv").read_text() == "x,y\n0.1,1e-7\n100,1e-7\ninf,1e-7\n,1e-7\n"


@pytest.mark.parametrize("dtype", [object, "string[pyarrow]"])
def test_one_awkward_cell_among_plain_ones_is_guarded_or_quoted(tmp_path, dtype):
    written = {cell: f"'{cell}" for cell in ["=1", "+a", "-a", "@a", " =1", "\f=1", "''=1"]}
    written |= {cell: f'"{cell}"' for cell in ["a,", "a;", "a\t", "a\r", "a\n", "\n"]}
    written |= {'a"': '"a"""', "-1": "-1", "P-1": "P-1", " a": " a", "": "", None: ""}
    for cell, text in written.items():
        cells = pd.Series(["left,out", "", "pump", cell], dtype=dtype)[1:]
        write_table(pd.DataFrame({"name": cells}), tmp_path / "names.csv")
        assert (tmp_path / "names.csv").read_bytes().decode() == f"name\n\npump\n{text}\n"


@pytest.mark.parametrize("width", [0, 120])
@pytest.mark.parametrize("dtype", [float, str])
def test_editing_a_plan_changes_one_cell_and_never_the_input(dtype, width):
    figures = {
        "shape": 2.5,
        "scale": [9, 300],
        "preventive_cost": 1,
        "failure_cost": 5,
        "current_interval": 4,
    }
    labels = {"asset": ["seal", "belt"], "scale_unit": ["weeks", "days"]}
    labels |= {f"remark {number}": "fine" for number in range(width)}
    table = pd.concat([pd.DataFrame(figures).astype(dtype), pd.DataFrame(labels)], axis=1).set_axis([7, 7])
    original, plan = table.copy(), fr.plan_fleet(table, time_unit="days")
    marks = [-at if each.kind == "f" else str(at) for at, each in enumerate(plan.dtypes)]
    for at, mark in enumerate(marks):
        plan.iloc[0, at] = mark
    plan["added"] = 1
    assert plan.iloc[0].tolist() == [*marks, 1]
    pd.testing.assert_frame_equal(table, original)
