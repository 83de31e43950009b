"""Reading a sheet of an XLSX, XLS or ODS workbook."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from io import BytesIO
from typing import Any
from zipfile import ZipFile

import numpy as np
import pandas as pd
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ..._core.notes import assume, tell
from ..._core.questions import Offer
from ..._core.quoting import few, quoted
from ..._core.spelling import option
from ..cells import RawTable, below_header, typed_column
from ..columns import Vocabulary, letters
from .header import HEADER_ROWS, find_header
from .limits import check_limit
from .markup import Markup
from .ods import inspect_ods
from .xlsx import inspect_xlsx

_DAY_ZERO_OF_1904 = 1462
# How a workbook declares the 1904 system, by the member that does so. An XLS file has two records in a row.
_SIGNS_OF_1904 = {
    "xl/workbook.xml": rb"""date1904=["'](?:1|true)""",
    "content.xml": rb'null-date [^>]*date-value="1904-01-01',
}
_XLS_SIGN_OF_1904 = bytes.fromhex("2200 0200 0100 0e00 0200")


def read_sheet(data: bytes, sheet: str | int | None, vocabulary: Vocabulary) -> RawTable:
    """Read the given sheet, or else the first visible one with rows that names the most required columns."""
    data, markups = _inspected(data) if data.startswith(b"PK") else (data, {})
    book = CalamineWorkbook.from_filelike(BytesIO(data))
    names = [_named(sheet, book.sheet_names)] if sheet is not None else _visible(book)
    merits, best = {}, None
    for name in names:
        candidate = _Sheet(book.get_sheet_by_name(name), markups.get(name, Markup()), vocabulary)
        if candidate.merit:
            merits[name] = candidate.merit
            best = candidate if best is None or candidate.merit > best.merit else best
    if best is None:
        raise ValueError("it is empty" if sheet is None else f"sheet {names[0]!r} is empty")
    rivals = [name for name, merit in merits.items() if merit == best.merit and name != best.name]
    if rivals:
        assume(
            f"read only sheet {quoted(best.name)}, though {few(rivals)} could be the table too",
            Offer("the table is on the other", {"sheet": rivals[0]}, wording="{} reads that instead"),
        )
    elif len(names) > 1:
        tell(f"read sheet {quoted(best.name)} of {few(names)}; {option('sheet')} chooses another", key=True)
    return replace(best.cells(), rival_sheets=rivals, day_zero=_DAY_ZERO_OF_1904 if _is_of_1904(data) else 0)


def _is_of_1904(data: bytes) -> bool:
    if not data.startswith(b"PK"):
        return _XLS_SIGN_OF_1904 in data
    archive = ZipFile(BytesIO(data))
    members = _SIGNS_OF_1904.keys() & archive.namelist()
    return any(re.search(_SIGNS_OF_1904[member], archive.read(member)) for member in members)


def _inspected(data: bytes) -> tuple[bytes, dict[str, Markup]]:
    archive = ZipFile(BytesIO(data))
    check_limit("bytes when unpacked", sum(member.file_size for member in archive.infolist()))
    if "content.xml" in archive.namelist():
        return data, inspect_ods(archive)
    return inspect_xlsx(data, archive) if "xl/workbook.xml" in archive.namelist() else (data, {})


class _Sheet:
    """A sheet with its header. Its `merit` as the table is empty if it has no cells."""

    def __init__(self, sheet: Any, markup: Markup, vocabulary: Vocabulary) -> None:
        self.name, self._sheet, self._markup = sheet.name, sheet, markup
        self.merit: tuple[int, ...] = ()
        if not sheet.height:
            return
        top, left = sheet.start or (0, 0)
        # Where each of calamine's rows and columns stands in the sheet as the user sees it.
        self._rows: Sequence[int] = range(top, top + sheet.height)
        self._columns: Sequence[int] = range(left, left + sheet.width)
        if markup.packed:
            self._rows, self._columns = sorted(markup.rows)[top:], sorted(markup.columns)[left:]
        head = self._values(HEADER_ROWS)
        self._header = find_header(head, vocabulary)
        body = [cell for row in head[self._header.body :] for cell in row if cell != ""]
        names = self._header.names
        described = sum(any(map(each.is_described_by, names)) for each in vocabulary.columns if each.required)
        self.merit = max(vocabulary.score(names)[0], described), bool(body)

    def _values(self, rows: int | None = None) -> list[list[Any]]:
        try:
            return self._sheet.to_python(nrows=rows)
        except BaseException as error:  # Calamine's panic is no Exception, and has no name to import.
            if type(error).__name__ not in ("OverflowError", "PanicException"):
                raise
            raise ValueError(
                f"sheet {quoted(self.name)} has a date or a duration far out of range; "
                "correct that cell, or give it a number format"
            ) from None

    def cells(self) -> RawTable:
        """Return what lies under the header."""
        start, markup = self._header.body, self._markup
        rows = self._values()[start:]
        numbers = self._rows[start : start + len(rows)]
        across = {column: place for place, column in enumerate(self._columns[: len(self._header.names)])}
        for (row, column), fault in markup.faults.items():
            if (at := bisect_left(numbers, row)) < len(rows) and numbers[at] == row and column in across:
                rows[at][across[column]] = fault
        for (first, column), (last, _) in markup.merges or self._sheet.merged_cell_ranges or ():
            covered = rows[bisect_left(numbers, first) : bisect_right(numbers, last)]
            if covered and first >= numbers[0] and column in across:
                for cells in covered:  # A cell merged down several rows holds for each of them.
                    cells[across[column]] = covered[0][across[column]]
        labels: dict[int, dict[int, str]] = {}
        for (row, column), label in markup.labels.items():
            labels.setdefault(across.get(column, -1), {})[row + 1] = label
        return below_header(
            self._header.names,
            [typed_column([row[place] for row in rows]) for place in range(len(self._header.names))],
            np.array(numbers, int) + 1,
            expects_point=False,
            labels={place: pd.Series(shown, dtype=object) for place, shown in labels.items()},
        )


def _visible(book: CalamineWorkbook) -> list[str]:
    return [
        sheet.name
        for sheet in book.sheets_metadata
        if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet
    ]


def _named(sheet: str | int, names: list[str]) -> str:
    numbered = [name for number, name in enumerate(names, 1) if str(number) == str(sheet)]
    alike = [name for name in names if letters(name) == letters(sheet)]
    for name in numbered if isinstance(sheet, int) else [sheet, *alike, *numbered]:
        if name in names:
            return name
    raise ValueError(f"it has no sheet {sheet!r}; {option('sheet')} can be {few(names, 10)}")
