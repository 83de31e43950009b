"""Nothing is lost between formats, and nothing unusual in a file stops a run without a cause."""

import datetime
import json
import re
import zipfile
from pathlib import Path
from xml.dom import minidom

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

import fastrenewal as fr
from fastrenewal.tables import check_table_destination, write_table

CASES = Path(__file__).parents[1] / "cases" / "formats"
FLEET = {
    "asset": ["a", "b"],
    "shape": [2.5, 3],
    "scale": [1000, 500],
    "preventive_cost": [1, 1],
    "failure_cost": [5, 9],
}
FORMATS = ["csv", "xlsx", "json", "parquet"]


def read_back(plan, path, column="extra"):
    write_table(plan, path)
    return [None if pd.isna(cell) or cell == "" else str(cell) for cell in fr.plan_fleet(path)[column]]


def workbook(path, cell, code):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for place, (name, cells) in enumerate((FLEET | {"extra": []}).items()):
            sheet.write_column(0, place, [name, *cells])
        sheet.write(1, len(FLEET), cell, book.add_format({"num_format": code}))
    return path


def edited(path, member, edit):
    with zipfile.ZipFile(path) as old:
        contents = {name: old.read(name) for name in old.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name, content in contents.items():
            new.writestr(name, edit(content) if name == member else content)
    return path


@pytest.mark.parametrize(
    ("cells", "text"),
    [
        (pa.array([2**64 - 1, None], pa.uint64()), "18446744073709551615"),
        (pa.array([10**15 + 1, None]), "1000000000000001"),
        (pa.array([0.1 + 0.2, None]), "0.30000000000000004"),
        (pa.array([datetime.date(1900, 1, 1), None]), "1900-01-01"),
        (pa.array([datetime.date(1600, 5, 1), None]), "1600-05-01"),
        (pa.array([1_700_000_000, None], pa.timestamp("s", "+01:00")), "2023-11-14 23:13:20+01:00"),
        (pa.array([b"\xff\x12", None]), "ff12"),
        (pa.array([b"\x12", None]), "12"),
        (pa.array([[1, 2], None]), "[1, 2]"),
        (pa.array([{"a": b"x"}, None]), '{"a": "78"}'),
        (pa.array([2**62, None], pa.duration("s")), str(2**62)),
        (pa.array(["_x0041_\x01", None]), "_x0041_\x01"),
    ],
    ids=str,
)
def test_a_column_passes_through_every_format(cells, text, tmp_path):
    pq.write_table(pa.table(FLEET | {"extra": cells}), tmp_path / "fleet.parquet")
    plan = fr.plan_fleet(tmp_path / "fleet.parquet").rename(columns={"extra": "note"})
    for suffix in FORMATS[:3]:
        assert read_back(plan, tmp_path / f"plan.{suffix}", "note") == [text, None]
    write_table(plan, tmp_path / "plan.parquet")
    assert pq.read_table(tmp_path / "plan.parquet")["note"].cast(cells.type).combine_chunks() == cells


@pytest.mark.parametrize("suffix", FORMATS)
def test_long_identifiers_keep_every_digit(suffix, tmp_path):
    plan = fr.plan_fleet(CASES / "long_ids.parquet")
    assert read_back(plan, tmp_path / f"plan.{suffix}", "asset") == [
        "123456789012345678",
        "123456789012345679",
    ]
    for cells in [2**62 + 1, None], [10**25 + 1, 1.5], [10**400, None]:
        rows = [
            dict(zip([*FLEET, "note"], row, strict=True)) for row in zip(*FLEET.values(), cells, strict=True)
        ]
        (tmp_path / "fleet.json").write_text(json.dumps(rows))
        assert read_back(fr.plan_fleet(tmp_path / "fleet.json"), tmp_path / f"plan.{suffix}", "note")[
            0
        ] == str(cells[0])


def test_a_long_integer_that_a_program_put_in_a_workbook(tmp_path):
    path = workbook(tmp_path / "fleet.xlsx", 77777, "0")
    edited(path, "xl/worksheets/sheet1.xml", lambda xml: xml.replace(b"77777", b"123456789012345679"))
    assert fr.plan_fleet(path).extra[0] == 123456789012345679


def test_a_binary_column_is_no_count():
    assert (fr.plan_fleet(CASES / "binary_column.parquet").status == "optimal").all()


def test_a_text_that_a_spreadsheet_would_cut_is_refused(tmp_path):
    for frame in pd.DataFrame({"note": ["😀" * 20_000]}), pd.DataFrame({"😀" * 20_000: [1]}):
        with pytest.raises(ValueError, match="32,767 characters"):
            write_table(frame, tmp_path / "plan.xlsx")


@pytest.mark.parametrize(
    "extra",
    [{"note": ["ab cd " * 400_000, "b"]}, {"note": ["a,\n" * 500_000, "b"]}, {"h" * 1_500_000: ["x", "b"]}],
)
def test_a_very_long_cell_or_header(extra, tmp_path):
    pd.DataFrame(FLEET | extra).to_csv(tmp_path / "fleet.csv", index=False)
    assert fr.plan_fleet(tmp_path / "fleet.csv")[list(extra)].to_dict("list") == extra


def test_absurd_dates_and_durations_in_a_workbook(tmp_path):
    assert fr.plan_fleet(workbook(tmp_path / "date.xlsx", 1e20, "yyyy-mm-dd")).extra[0] == 1e20
    for days in 2e9, -1e300:
        with pytest.raises(ValueError, match="a date or a duration far out of range"):
            fr.plan_fleet(workbook(tmp_path / "duration.xlsx", days, "[h]:mm:ss"))


def test_small_files_that_stand_for_gigabytes_are_refused(tmp_path):
    repeated = pa.DictionaryArray.from_arrays(np.zeros(3000, np.int32), ["x" * 10**6])
    pq.write_table(
        pa.table({"asset": pa.ListArray.from_arrays([0, 3000], repeated)}),
        tmp_path / "list.parquet",
        store_schema=False,
    )
    with xlsxwriter.Workbook(tmp_path / "shared.xlsx") as book:
        book.add_worksheet().write_column(0, 0, ["xyz"] * 2000)
    edited(tmp_path / "shared.xlsx", "xl/sharedStrings.xml", lambda xml: xml.replace(b"xyz", b"x" * 10**6))
    (tmp_path / "spaces.ods").write_bytes((CASES / "stray_cell.ods").read_bytes())
    edited(
        tmp_path / "spaces.ods",
        "content.xml",
        lambda xml: xml.replace(b"</text:p>", b'<text:s text:c="4000000000"/></text:p>', 1),
    )
    for path in CASES / "repeated_text.parquet", CASES / "stray_cell.ods", *tmp_path.iterdir():
        with pytest.raises(ValueError, match="too large"):
            fr.plan_fleet(path)


def test_a_control_character_does_not_break_a_drawing(tmp_path):
    records = pd.DataFrame({"asset": "seal\x01\ufffe", "time": [310, 480, 620]})
    fr.fit_records(records, plot=tmp_path / "fit.svg")
    assert minidom.parse(str(tmp_path / "fit.svg")).documentElement.tagName == "svg"


def test_a_read_only_file_is_not_replaced(tmp_path):
    (path := tmp_path / "plan.csv").write_text("kept")
    path.chmod(0o444)
    for attempt in check_table_destination, lambda path: write_table(pd.DataFrame(FLEET), path):
        with pytest.raises(ValueError, match="read-only"):
            attempt(path)
    assert path.read_text() == "kept"


@pytest.mark.skipif(not Path("/proc/self").exists(), reason="needs a folder that not even root can write")
def test_an_unwritable_folder_is_found_before_the_work():
    with pytest.raises(ValueError, match=re.escape("its folder takes no new file")):
        check_table_destination(Path("/proc/plan.csv"))
