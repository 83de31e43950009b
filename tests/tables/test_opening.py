import codecs
import csv
import io
import json
import logging
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from numpy.testing import assert_array_equal

import fastrenewal as fr
from fastrenewal import Question
from fastrenewal._core.questions import answering
from fastrenewal.cli.table_options import reader_options
from fastrenewal.fleet import columns as of_fleets
from fastrenewal.reports.notes import collecting
from fastrenewal.tables import Column, opening
from fastrenewal.tables.cells import GUARDED
from fastrenewal.tables.formats import limits

COLUMNS = list(of_fleets.COLUMNS.values())
NAMES = ["asset", "shape", "scale", "preventive_cost", "failure_cost"]
HEADER = ",".join(NAMES)
ROWS = [["007", 2.5, 1000, 300, 1500.5], ["NA", 1.125, 2200, 45, 400], ["Lüfter", 3, 540, 60, 700]]
BODY = "\n".join(",".join(map(str, row)) for row in ROWS)
CLEAN = f"{HEADER}\n{BODY}\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def read_table(source, expected, **options):
    with answering(options):
        table = opening.open_table(source, expected, options)
        opening.check_pointers(options, table)
        with opening.blaming(table.title):
            return opening.complete(table)


@pytest.fixture
def read(tmp_path, caplog):
    caplog.set_level(logging.INFO, "fastrenewal")

    def read(content, expected=COLUMNS, **options):
        (tmp_path / "table").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(tmp_path / "table", expected, **options)

    return read


def workbook(edit=lambda book, sheet: None, **sheets):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        edit(book, sheet)
    return file.getvalue()


def open_document(rows):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="Fleet">{body}</table:table>')
    return file.getvalue()


def assert_is_the_fleet(table):
    assert list(table.frame) == NAMES
    assert table.frame.asset.tolist() == ["007", "NA", "Lüfter"]
    assert_array_equal(np.transpose([table.numbers(name) for name in NAMES[1:]]), [row[1:] for row in ROWS])


CLEAN_FILES = {
    "csv": CLEAN,
    "xlsx": workbook(Fleet=[NAMES, *ROWS]),
    "ods": open_document([NAMES, *ROWS]),
    "parquet": pd.DataFrame(ROWS, columns=NAMES).set_index("asset").reset_index().to_parquet(),
    "json": json.dumps([dict(zip(NAMES, row, strict=True)) for row in ROWS]),
}
SAVED_FILES = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "german": GERMAN,
    "tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "declared": "sep=:\n" + CLEAN.replace(",", ":"),
    "title": "Fleet, by asset; 2024\n\n" + GERMAN,
    "margins": ",,,,,,\n" + "".join(f",{line},\n \n" for line in CLEAN.splitlines()),
    "trailing commas": HEADER + "\n" + BODY.replace("\n", ",\n") + ",",
    "padded quotes": CLEAN.replace(",1500.5", ', "$1,500.50"'),
    "units row": f"{HEADER}\n,-,[h],$,$\n{BODY}",
    "no units": f"{HEADER}\n,-,-,,\n{BODY}",
    "totals row": f"{CLEAN}Total:,,,405,2600.5",
    "wide digits": CLEAN.replace("540", "５４０"),
    "usual names": f" ASSET ,Beta,η [h],Cost PM (€),c_f (EUR)\n{BODY}",
    "sheet with margins": workbook(Fleet=[["Fleet"], [], ["", *NAMES], [], *(["", *row] for row in ROWS)]),
    "numbers as text": workbook(Fleet=[NAMES, ["007", "2,5", "1.000", 300, "1 500,5"], *ROWS[1:]]),
}


@pytest.mark.parametrize("name", CLEAN_FILES)
def test_a_clean_file_gives_no_notice(read, caplog, name):
    assert_is_the_fleet(read(CLEAN_FILES[name]))
    assert not caplog.messages


@pytest.mark.parametrize("name", SAVED_FILES)
def test_a_file_as_people_save_it_equals_a_clean_one(read, name):
    assert_is_the_fleet(read(SAVED_FILES[name]))


@pytest.mark.parametrize(
    ("page", "name"),
    [
        *(("cp1251", name) for name in ("Насос", "ТП", "Вал A1", "Pump №3", "Підшипник", "Ёмкость")),
        *(
            ("cp1252", name)
            for name in ("Größe", "Pompe à eau", "Ação", "Öl", "Ø 20", "Jäähdytin", "„Öl“", "5 €")
        ),
    ],
)
def test_two_rows_tell_the_code_page(read, page, name):
    with collecting() as reading:
        assert read(f"{HEADER}\n{name},2,1,1,5".encode(page)).frame.asset[0] == name
    assert page[2:] in "".join(map(str, reading.facts + reading.assumptions))


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("gbk", "给水泵密封 传动皮带"),
        ("euc-kr", "펌프씰 구동벨트"),
        ("shift_jis", "ポンプシール 駆動ベルト"),
        ("big5", "給水泵密封 傳動皮帶"),
        ("cp1250", "Čerpadlo těsnění Řemen"),
        ("cp1250", "Łożysko Uszczelnienie wału"),
        ("cp1253", "Αντλία Ιμάντας"),
        ("cp1254", "Sızdırmazlık Kayış"),
        ("cp1255", "משאבה רצועה"),
        ("cp874", "ปั๊มน้ำ สายพาน"),
    ],
)
def test_another_script_is_read_rightly_or_asked_about(read, page, names):
    content = "\n".join([HEADER, *(f"{name},2,1,1,5" for name in names.split())]).encode(page)
    try:
        with collecting():
            found = read(content).frame.asset.tolist()
    except Question as asked:
        offered = asked.questions[0].answers
        assert names.split() in [read(content, **each.options).frame.asset.tolist() for each in offered]
    else:
        assert found == names.split()


@pytest.mark.parametrize(
    ("page", "name"), [("cp1250", "Koło"), ("cp850", "Lüfter"), ("koi8-r", "Насос"), ("cp1251", "Pump Б")]
)
def test_another_code_page_must_be_named(read, page, name):
    content = f"{HEADER}\n{name},2,1,1,5".encode(page)
    with pytest.raises(ValueError, match="line 2.*encoding"):
        read(content)
    assert read(content, encoding=page).frame.asset[0] == name


@pytest.mark.parametrize("seed", range(20))
def test_numbers_survive_any_local_style(read, seed):
    random = np.random.default_rng(seed)
    mark, other = random.permutation([".", ","])
    gap = random.choice([other, " ", "\xa0", "\u202f", "'", ""])
    money = random.choice(["{}", "${}", "{}\xa0€", "EUR {}", "{} руб.", " £ {} "])
    values = np.round(10 ** random.uniform(-1, 8, 30), 2)
    values[::2] = np.ceil(values[::2])
    cells = [f"{value:,.2f}".removesuffix(".00").translate({44: gap, 46: mark}) for value in values]
    lines = ["x;y", *(f"{money.format(cell)};1{mark}5E+03" for cell in cells)]
    table = read("\n".join(lines), [Column("x"), Column("y")])
    assert_array_equal(table.numbers("x"), values)
    assert_array_equal(table.numbers("y"), 1500)


@pytest.mark.parametrize(
    "cell", ["1 2", "1.2.3", "12,34,5", "5%", "5k", "1-2", "0x10", "1e", "€", "(5)", "10³"]
)
def test_what_is_no_number_is_not_read_as_one(read, cell):
    assert_array_equal(read(f"x;y\n{cell};1\n2;1", [Column("x")]).numbers("x"), [np.nan, 2])


@pytest.mark.parametrize(
    ("content", "point", "comma"),
    [
        (f'{HEADER}\na,2,"1,000",1,5', 1000, 1),
        (f"{';'.join(NAMES)}\n1.1;2;1.000;1;5", 1, 1000),
        (f"{';'.join(NAMES)}\na;2.5;1,000;1,5;5", 1000, 1),
    ],
)
def test_a_doubtful_mark_must_be_settled(read, content, point, comma):
    with pytest.raises(ValueError, match="(?s)'scale', row 2.*decimal=','"):
        read(content)
    assert [read(content, decimal=mark).numbers("scale")[0] for mark in ".,"] == [point, comma]


def test_alpha_must_be_settled(read):
    content = f"asset,beta,Alpha (h),cp,cf\n{BODY}"
    with pytest.raises(ValueError, match=r"Alpha \(h\).*\n.*columns="):
        read(content)
    for pair in ("scale=alpha", "alpha=Scale"):
        table = read(content, **reader_options(column=[pair]))
        assert_is_the_fleet(table)
    assert table.headers["scale"] == "Alpha (h)"


def test_our_name_wins_and_nothing_is_lost(read):
    table = read(f"{HEADER},alpha,beta,interval,note,note,\na,2,1,1,5,01,02,03,04,05,06")
    assert list(table.frame)[5:] == ["alpha", "beta", "interval", "note", "note 2", "column 11"]
    assert table.frame.iloc[0, 5:].tolist() == ["01", "02", "03", "04", "05", "06"]
    assert list(table.headers) == NAMES


def test_a_dataframe_has_the_same_names_and_is_left_alone():
    frame = pd.DataFrame(ROWS, columns=["Name", "beta", "eta", "cp", "cf"])
    assert_is_the_fleet(read_table(frame, COLUMNS))
    assert frame.columns[0] == "Name"


def test_an_asset_may_be_called_total(read):
    with pytest.warns(fr.InputWarning, match="row 5 .* for data"):
        assert len(read(f"{CLEAN}Total,2,100,1,5").frame) == 4


def test_rows_are_numbered_as_a_spreadsheet_shows_them(read):
    assert read(f"Title\n{HEADER}\n\n{BODY}").row_numbers.tolist() == [4, 5, 6]
    assert read(f'{HEADER}\n"a\nb",1,1,1,1\n\nc,1').row_numbers.tolist() == [2, 4]
    assert read(SAVED_FILES["sheet with margins"]).row_numbers.tolist() == [5, 6, 7]


def test_the_guard_comes_off(read):
    names = ["=1+1", "'=1", "''@x", " +a", "-b", "\tc", "'tis", "a'=", "'", 'x,"y"\nz']
    file = io.StringIO()
    csv.writer(file).writerows([["'" * bool(re.match(GUARDED, name)) + name, "x"] for name in ["=h", *names]])
    assert read(file.getvalue(), ()).frame["=h"].tolist() == names


def test_sheets_are_found_and_chosen(read):
    content = workbook(Notes=[["Read me"]], Fleet=[NAMES, *ROWS], Old=[NAMES, [7, 1, 1, 1, 1]])
    with pytest.warns(fr.InputWarning, match="only sheet 'Fleet', though 'Old'"):
        assert_is_the_fleet(read(content))
    for sheet in ("old", "3", 3):
        assert read(content, sheet=sheet).text("asset").tolist() == ["7"]


def test_errors_and_merged_cells_are_not_empty(read):
    def edit(book, sheet):
        sheet.write_formula(1, 5, "=1/0", None, "#DIV/0!")
        sheet.merge_range(1, 6, 2, 6, "hall")

    table = read(workbook(edit, Fleet=[[*NAMES, "count", "group"], *ROWS]))
    assert table.text("count").tolist() == ["#DIV/0!", "", ""]
    assert table.text("group").tolist() == ["hall", "hall", ""]


REFUSED = [
    (f"{HEADER}\na,2,5,1000,1,5", {}, "row 2 has more cells"),
    (f"{HEADER},note\na,2,1000,1,5,\nb,2,5,1000,1,5,", {}, "row 3 has more cells"),
    (f'{HEADER},note\na,2,1,1,5,"x\nb,2,1,1,5,y\n', {}, "row 2 .* quote"),
    (f'{HEADER}\n"a,2,1,1,5\n"b,2,1,1,5\n', {}, "row 2 .* quote"),
    (f"{HEADER},Shape\n", {"columns": {"shape": "gamma"}}, "'shape': 'gamma'"),
    (f"{HEADER},shape\n", {}, "more than one column"),
    ("asset,shape,scale,cp,cost_pm,cf\n", {}, "'cp', 'cost_pm'\\n.*columns="),
    (CLEAN, {"columns": {"size": "weight"}}, "names none"),
    (CLEAN, {"encoding": "klingon"}, "no encoding"),
    (CLEAN, {"decimal": ";"}, "decimal must be"),
    (CLEAN, {"sheet": "Fleet"}, "not a workbook"),
    (CLEAN.encode() + "Öl,1,1,1,1".encode("cp1252"), {}, "line 5.*no encoding fits"),
    (codecs.BOM_UTF8, {}, "empty"),
    (bytes(range(256)), {}, "not text"),
    ('{"asset": []}', {}, "list"),
    (CLEAN_FILES["xlsx"], {"sheet": "Other"}, "no sheet 'Other'.*'Fleet'"),
    (
        workbook(lambda book, sheet: [sheet.write(n, n, 1) for n in range(8000)], Fleet=[NAMES]),
        {},
        "too large",
    ),
    *((CLEAN_FILES[name][:-30], {}, "damaged") for name in ("xlsx", "ods", "parquet", "json")),
]


@pytest.mark.parametrize(("content", "options", "words"), REFUSED, ids=[case[2] for case in REFUSED])
def test_what_cannot_be_read_is_refused_with_its_cause(read, content, options, words):
    with pytest.raises(ValueError, match=words):
        read(content, **options)


@pytest.mark.parametrize(
    ("what", "name"),
    [("bytes", "csv"), ("rows", "csv"), ("cells", "parquet"), ("bytes when unpacked", "xlsx")],
)
def test_each_limit_is_enforced(read, monkeypatch, what, name):
    monkeypatch.setitem(limits._LIMITS, what, 2)
    with pytest.raises(ValueError, match=f"too large.*{what}"):
        read(CLEAN_FILES[name])


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (CLEAN.encode("cp1252"), {"encoding": "utf-8"}, "line 4 is not in the encoding utf-8"),
        (workbook(Blank=[]), {}, "it is empty"),
        (workbook(Blank=[]), {"sheet": 1}, "sheet 'Blank' is empty"),
    ],
    ids=["encoding", "workbook", "sheet"],
)
def test_a_file_without_a_readable_table_is_refused(read, content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options)


def test_a_list_is_no_table():
    with pytest.raises(TypeError, match="must be a DataFrame, .* or the path"):
        read_table(ROWS, COLUMNS)


def test_each_cell_may_show_its_own_decimal_mark(read, caplog):
    caplog.set_level("INFO", "fastrenewal.reading")
    table = read(f"{HEADER.replace(',', ';')}\na;2,5;10;1;5\nb;1.5;20;1;7\n")
    assert table.numbers("shape").tolist() == [2.5, 1.5]
    assert "both the point and the comma" in caplog.text


def test_a_ruled_line_is_no_row(read):
    assert_is_the_fleet(read(CLEAN + "-----\n"))


def test_a_format_that_shows_thousands_does_not_scale_the_number(read):
    def edit(book, sheet):
        sheet.write(1, 4, 1500.5, book.add_format({"num_format": '#,##0,"k€"'}))

    unit = read(workbook(edit, Fleet=[NAMES, *ROWS])).cell_units("failure_cost").at(0)
    assert (unit.word, unit.multiple) == ("EUR", 1)
