"""Reading a sheet of an XLSX, XLS or ODS workbook."""

import re
from collections.abc import Iterator
from io import BytesIO
from pathlib import PurePosixPath
from xml.etree import ElementTree
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from .cells import Cells, below_header, notice, typed_column
from .columns import HEADER_ROWS, Vocabulary, letters
from .limits import check_limit

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_ERROR_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^>]*>(?:[^<]*</f>)?)?<v>([^<]*)')
_CHUNK, _OVERLAP = 1 << 22, 1 << 14


def read_sheet(data: bytes, sheet: str | int | None, vocabulary: Vocabulary) -> Cells:
    """Read the given sheet, or else the first visible one that names the most required columns."""
    errors = _inspect(ZipFile(BytesIO(data))) if data.startswith(b"PK") else {}
    book = CalamineWorkbook.from_filelike(BytesIO(data))
    names = [_named(sheet, book.sheet_names)] if sheet is not None else _visible(book)
    best, most = None, -1
    for name in names:
        candidate = book.get_sheet_by_name(name)
        if not candidate.height:
            continue
        head = candidate.to_python(nrows=HEADER_ROWS)
        header = vocabulary.header_row(head)
        if (named := vocabulary.score(head[header])[0]) > most:
            best, most = (candidate, header), named
        if most == sum(column.required for column in vocabulary.columns):
            break
    if best is None:
        raise ValueError("it is empty" if sheet is None else f"sheet {names[0]!r} is empty")
    chosen, header = best
    if len(names) > 1:
        notice(f"read sheet {chosen.name!r} of {', '.join(map(repr, names))}; --sheet chooses another")

    rows, (top, left) = chosen.to_python(), chosen.start or (0, 0)

    def is_in_body(row: int, column: int) -> bool:
        return header < row - top < len(rows) and 0 <= column - left < len(rows[0])

    for (row, column), error in errors.get(chosen.name, {}).items():
        if is_in_body(row, column):
            rows[row - top][column - left] = error
    for (first, column), (last, _) in chosen.merged_cell_ranges or ():
        if is_in_body(first, column):  # A cell merged down several rows holds for each of them.
            for cells in rows[first - top : last - top + 1]:
                cells[column - left] = rows[first - top][column - left]
    headers = [
        str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell) for cell in rows[header]
    ]
    body = [typed_column([row[place] for row in rows[header + 1 :]]) for place in range(len(headers))]
    return below_header(headers, body, top + header + 2, expects_point=False)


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
    raise ValueError(f"it has no sheet {sheet!r}; --sheet can be {', '.join(map(repr, names))}")


def _inspect(archive: ZipFile) -> dict[str, dict[tuple[int, int], str]]:
    """Refuse what would exhaust memory, and return each sheet's errors, which calamine reads as empty.

    Calamine holds a sheet as a full rectangle, so one far cell is enough to exhaust memory.
    """
    check_limit("bytes when unpacked", sum(member.file_size for member in archive.infolist()))
    errors: dict[str, dict[tuple[int, int], str]] = {}
    for member in archive.namelist():
        height = width = 0
        for chunk in _chunks(archive, member):
            if cells := _FILLED_CELL.findall(chunk):
                height = max(height, *(int(row) for _, row in cells))
                width = max(width, *map(_column_number, {column for column, _ in cells}))
                check_limit("cells between a sheet's corners", height * width)
            for column, row, error in _ERROR_CELL.findall(chunk) if b't="e"' in chunk else ():
                found = errors.setdefault(PurePosixPath(member).name, {})
                found[int(row) - 1, _column_number(column) - 1] = error.decode()
    return {name: errors.get(file, {}) for name, file in _sheet_files(archive)} if errors else {}


def _chunks(archive: ZipFile, member: str) -> Iterator[bytes]:
    """Yield overlapping pieces. A member that is longer than it claims fails its checksum here."""
    with archive.open(member) as file:
        tail = b""
        while chunk := file.read(_CHUNK):
            yield tail + chunk
            tail = chunk[-_OVERLAP:]


def _sheet_files(archive: ZipFile) -> Iterator[tuple[str, str]]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    files = {link.get("Id"): PurePosixPath(link.get("Target", "")).name for link in links}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        yield sheet.attrib["name"], files[link]


def _column_number(name: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(name)))
