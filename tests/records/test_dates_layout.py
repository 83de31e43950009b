"""Lives from dates of installation and failure, as databases and workbooks export them."""

import re
from pathlib import Path
from zipfile import ZipFile

import pandas as pd
import pytest
import xlsxwriter

import fastrenewal as fr
from fastrenewal.records.reading import read_lives

CASES = Path(__file__).parents[1] / "cases" / "dates"
CLEAN = 3.24016, 1645.39
AS_OF = "2024-12-31"


def law(source, **options):
    fit = fr.fit_records(source, as_of=AS_OF, **options)
    return pytest.approx((fit["shape"][0], fit["scale"][0]), rel=1e-5)


def clean():
    return pd.read_csv(CASES / "clean.csv", sep=";", dtype=str, keep_default_na=False)


def with_prefixes(path):
    with ZipFile(path) as book:
        members = {name: book.read(name) for name in book.namelist()}
    with ZipFile(path, "w") as book:
        for name, xml in members.items():
            if b'xmlns="http://schemas.openxmlformats.org/spreadsheetml' in xml:
                xml = re.sub(rb"<(/?)(\w+[ />])", rb"<\1x:\2", xml).replace(b"xmlns=", b"xmlns:x=")
            book.writestr(name, xml)
    return path


@pytest.mark.parametrize(
    "name", ["clean.csv", "end_9999.csv", "end_zeros.csv", "int96.parquet", "day_numbers_1904.xlsx"]
)
def test_exports_of_one_table_agree(name):
    assert law(CASES / name) == CLEAN


@pytest.mark.parametrize("never", ["2999-12-31", "0000-00-00", "1900-01-01", "1970-01-01", "31.12.99"])
def test_a_placeholder_is_an_open_end(never):
    table = clean().replace("", never)
    assert law(table) == CLEAN
    with pytest.raises(fr.Question, match="still in service"):
        fr.fit_records(table)


@pytest.mark.parametrize("never", [0, 2_958_465])
def test_a_placeholder_among_day_numbers(never):
    days = clean().apply(lambda column: (pd.to_datetime(column) - pd.Timestamp("1899-12-30")).dt.days)
    assert law(days.fillna(never).set_axis(["install date", "failure date"], axis=1)) == CLEAN


def test_day_1_among_day_numbers_is_an_unknown_start():
    days = clean().apply(lambda column: (pd.to_datetime(column) - pd.Timestamp("1899-12-30")).dt.days)
    days.iloc[:2, 0] = 1
    with pytest.warns(fr.InputWarning, match="left out rows 1 and 2"):
        assert law(days) == (3.23904, 1602.39)


def test_an_unknown_start_is_left_out_unless_kept():
    with pytest.warns(fr.InputWarning, match="left out rows 2 and 3, .*1900-01-01") as caught:
        assert law(CASES / "start_1900.csv") == (3.23904, 1602.39)
    kept = fr.read_records(CASES / "start_1900.csv", as_of=AS_OF, **caught[0].message.answers[0].options)
    assert kept.time[2] == (pd.Timestamp(AS_OF) - pd.Timestamp("1900-01-01")).days


@pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")
def test_two_digit_years():
    assert law(CASES / "two_digit_years.csv") == (2.61826, 34474.8)


def test_an_end_follows_its_start():
    table = pd.DataFrame({"installed": ["15.05.20", "16.05.35"], "failed on": ["15.05.15", "16.05.99"]})
    assert (fr.read_records(table, as_of=AS_OF).time // 365).tolist() == [95, 64]


def test_error_cells_with_a_prefix_are_named():
    with pytest.warns(fr.InputWarning, match=r"left out rows 6, 7, 10, \d+ and \d+, .*#N/A"):
        assert len(fr.read_records(CASES / "error_cells_prefixed.xlsx", as_of=AS_OF)) == 35


@pytest.mark.parametrize("date_format", ["yyyy-mm-dd", "0"])
def test_prefixes_change_nothing_in_a_workbook_of_1904(tmp_path, date_format):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx", {"date_1904": True}) as book:
        sheet, style = book.add_worksheet(), book.add_format({"num_format": date_format})
        sheet.write_row(0, 0, ["installed", "failed on", "asset"])
        sheet.merge_range(1, 2, 40, 2, "seal")
        for row, cells in enumerate(clean().to_numpy(), 1):
            for column, cell in enumerate(filter(None, cells)):
                sheet.write_datetime(row, column, pd.Timestamp(cell), style)
    assert law(tmp_path / "a.xlsx") == CLEAN
    assert law(with_prefixes(tmp_path / "a.xlsx")) == CLEAN


@pytest.mark.parametrize(
    ("column", "cell"), [(0, "soon"), (0, ""), (0, "2031-01-05"), (1, "2023-02-30"), (1, "2001-05-05")]
)
def test_a_bad_cell_spoils_only_its_row(column, cell):
    table = clean()
    table.iloc[4, column] = cell
    with pytest.warns(fr.InputWarning, match="left out row 5"):
        found = fr.read_records(table, as_of=AS_OF)
    assert found.time.tolist() == fr.read_records(clean().drop(4), as_of=AS_OF).time.tolist()


def test_a_unit_installed_after_the_last_day_is_named():
    with pytest.warns(fr.InputWarning, match="left out row 41, installed after"):
        assert law(pd.concat([clean(), clean()[:1].assign(installed="2025-03-04")])) == CLEAN


def test_lives_keep_their_days():
    lives = read_lives(CASES / "clean.csv", as_of=AS_OF).frame
    assert lives[["start", "end"]].iloc[0].tolist() == [44047, 45657]
