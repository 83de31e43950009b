"""A DataFrame as a formatted XLSX workbook, in which no cell is ever a formula."""

import datetime
import math
import tempfile
from collections.abc import Sequence
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import lazy_loader
import pandas as pd

from ..cells import cell_text, objects, plain
from .blocks import rows

xlsxwriter = lazy_loader.load("xlsxwriter")

MOST_ROWS = 1_048_575  # Under the header.
_MOST_COLUMNS = 16_384
_LONGEST_TEXT = 32_767
_LONGEST_INTEGER = 10**15  # A spreadsheet keeps 15 digits, so a longer one is written as text.
_NUMBER_WIDTH = 10
_SHARES = {"saving", "saving_vs_current", "saving_ci_low", "saving_ci_high"}
_SHARES |= {"failure_probability", "failure_probability_if_left"}


class SheetChart(NamedTuple):
    """Stacked `bars` and `lines`, each a column of a sheet, against its first column."""

    title: str
    bars: Sequence[str]
    lines: Sequence[str] = ()


class Sheet(NamedTuple):
    """A further table for a workbook."""

    title: str
    frame: pd.DataFrame
    charts: Sequence[SheetChart] = ()


def write_workbook(
    frame: pd.DataFrame, path: Path, notes: Sequence[str] = (), more: Sequence[Sheet] = ()
) -> None:
    """Write the table as the first sheet, with its header frozen, then its ``attrs``, `more` and the `notes`.

    A program reads the first sheet, while a spreadsheet opens on the notes.
    """
    if len(frame) > MOST_ROWS or frame.shape[1] > _MOST_COLUMNS:
        raise ValueError(
            f"a sheet holds {MOST_ROWS:,} rows of {_MOST_COLUMNS:,} columns; write .csv or .parquet"
        )
    totals = {name: value for name, value in frame.attrs.items() if isinstance(value, Real)}
    with tempfile.TemporaryDirectory() as scratch:
        book = xlsxwriter.Workbook(path, {"constant_memory": True, "tmpdir": scratch})
        book.use_zip64()
        _add_sheet(book, "Plan" if "status" in frame else "Table", frame)
        if totals:
            summary = pd.DataFrame({"total": list(totals), "value": list(totals.values())})
            _add_sheet(book, "Totals", summary)
        for sheet in more:
            _add_sheet(book, sheet.title, sheet.frame, "#,##0.00")
            if sheet.charts:
                _add_charts(book, sheet)
        if notes:
            _add_notes(book, notes)
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None


def _add_sheet(book: Any, title: str, frame: pd.DataFrame, fractions: str = "General") -> None:
    sheet = book.add_worksheet(title)
    days, moments = (book.add_format({"num_format": "yyyy-mm-dd" + clock}) for clock in ("", " hh:mm"))
    heading = book.add_format({"bold": True, "bg_color": "#E8EEF4", "bottom": 1})
    for index, (name, column) in enumerate(frame.head(200).items()):
        if column.dtype.kind in "fiu":
            usual = fractions if column.dtype.kind == "f" else "General"
            look = {"num_format": "0.0%" if name in _SHARES else usual, "align": "right"}
            widest = _NUMBER_WIDTH
        else:
            look = {}
            widest = max((len(cell_text(cell)) for cell in objects(column)), default=0)
        width = max(len(str(name)) + 2, widest)
        sheet.set_column(index, index, min(width, 60) + 2, book.add_format(look))
        _write_text(sheet, 0, index, str(name), heading)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(frame), frame.shape[1] - 1)
    for number, row in enumerate(rows(frame), 1):
        for index, cell in enumerate(row):
            value = cell if type(cell) is float else plain(cell)
            if isinstance(value, bool):
                sheet.write_boolean(number, index, value)
            elif isinstance(value, float) and math.isfinite(value):
                sheet.write_number(number, index, _EveryDigit(value))
            elif isinstance(value, int) and abs(value) < _LONGEST_INTEGER:
                sheet.write_number(number, index, value)
            elif _is_a_sheets_date(cell):
                has_time = isinstance(cell, datetime.datetime) and cell.time() != datetime.time()
                sheet.write_datetime(number, index, cell, moments if has_time else days)
            elif value is not None and (text := cell_text(cell)):
                _write_text(sheet, number, index, text)


def _add_charts(book: Any, sheet: Sheet) -> None:
    def column(at: int) -> list[object]:
        return [sheet.title, 1, at, len(sheet.frame), at]

    page = book.add_worksheet(f"{sheet.title} charts")
    page.hide_gridlines(2)
    is_dated = sheet.frame.iloc[:, 0].dtype.kind == "M"
    for number, wanted in enumerate(sheet.charts):
        bars = book.add_chart({"type": "column", "subtype": "stacked"})
        lines = book.add_chart({"type": "line"})
        for chart, names in ((bars, wanted.bars), (lines, wanted.lines)):
            for at in map(sheet.frame.columns.get_loc, names):
                cells = {"name": [sheet.title, 0, at], "categories": column(0), "values": column(at)}
                chart.add_series({**cells, "gap": 30})
        if wanted.lines:
            bars.combine(lines)
        bars.set_title({"name": wanted.title, "name_font": {"size": 12}})
        bars.set_x_axis({"text_axis": True, "num_format": "yyyy-mm-dd" if is_dated else "General"})
        bars.set_legend({"position": "bottom"})
        bars.set_size({"width": 900, "height": 320})
        page.insert_chart(17 * number, 0, bars)


class _EveryDigit(float):
    """XlsxWriter formats a number to 16 digits, and a float may need 17."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).removesuffix(".0")


def _is_a_sheets_date(cell: object) -> bool:
    """Tell whether a sheet can hold a date as it is. It has no time zones, and a false 29 February 1900."""
    if not isinstance(cell, datetime.date) or (cell.year, cell.month) < (1900, 3) or cell.year > 9999:
        return False
    too_fine = getattr(cell, "microsecond", 0) % 1000 or getattr(cell, "nanosecond", 0)
    return not (too_fine or getattr(cell, "tzinfo", None))


def _add_notes(book: Any, notes: Sequence[str]) -> None:
    sheet = book.add_worksheet("Read me")
    sheet.set_column(0, 0, 120, book.add_format({"text_wrap": True, "valign": "top"}))
    for number, note in enumerate(notes):
        _write_text(sheet, number, 0, note[: _LONGEST_TEXT // 2])
    sheet.activate()


def _write_text(sheet: Any, row: int, column: int, text: str, *look: Any) -> None:
    if len(text.encode("utf-16-le")) > 2 * _LONGEST_TEXT:  # To a spreadsheet, an emoji is two characters.
        raise ValueError(
            f"row {row + 1} has a text of over {_LONGEST_TEXT:,} characters; write .csv or .parquet"
        )
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take this for its own XML.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *look)
    else:
        sheet.write_string(row, column, text, *look)
