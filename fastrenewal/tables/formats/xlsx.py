"""The markup of an XLSX workbook, and its size."""

import re
from collections.abc import Iterable, Iterator
from io import BytesIO
from pathlib import PurePosixPath
from xml.etree import ElementTree
from zipfile import ZipFile

from .limits import check_limit
from .markup import NEVER_CALCULATED, Markup, Place

_TAG = rb"<(?:\w+:)?"
_FILLED_CELL = re.compile(_TAG + rb'c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_END_TAG = rb"</(?:\w+:)?"
_CELL = _TAG + rb'c(?=[^>]*? r="([A-Z]+)(\d+)")'  # Its attributes may come in any order.
_FORMULA = rb"%bf\b(?:[^>]*/>|[^>]*>[^<]*%bf>)\s*" % (_TAG, _END_TAG)
_ERROR_CELL = re.compile(_CELL + rb'[^>]* t="e"[^>]*>\s*(?:%b)?%bv>([^<]*)' % (_FORMULA, _TAG))
_NO_VALUE = rb"%bv(?: ?/>|>%bv>)\s*" % (_TAG, _END_TAG)
_BARE_FORMULA = re.compile(
    _CELL + rb'(?![^>]* t="str")[^>]*>\s*%b(?:%b)?%bc>' % (_FORMULA, _NO_VALUE, _END_TAG)
)
_ANY_FORMULA = re.compile(rb"[<:]f[ >/]")
_STYLED_CELL = re.compile(_TAG + rb'c (?=[^>]*?\bs="(\d+)")[^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_SHARED = re.compile(rb't="s"[^>]*>\s*%bv>(\d+)' % _TAG)
_LONG_INTEGER = re.compile(_CELL + rb'(?![^>]* t="[^n])[^>]*>\s*%bv>(-?\d{16,300})<' % _TAG)
_ANY_LONG_INTEGER = re.compile(rb"v>-?\d{16}")
_MERGE = re.compile(_TAG + rb'mergeCell ref="([A-Z]+)(\d+):([A-Z]+)(\d+)"')
_EMPTY_CELL = re.compile(_TAG + rb"c [^>]*/>")
_CELL_NAME = re.compile(rb'(%bc [^>]*?\br=")([A-Z]+)(\d+)' % _TAG)
_LITERAL = re.compile(r'"([^"]*)"|\[\$([^\]-]*)[^\]]*\]|\\(.)|[_*].|\[[^\]]*\]|([$¢-¥₠-₿])')
_CHUNK, _OVERLAP = 1 << 22, 1 << 14
_SMALL_AREA = 100_000  # Cells; calamine holds so many in no time, however few are filled.


def inspect_xlsx(data: bytes, archive: ZipFile) -> tuple[bytes, dict[str, Markup]]:
    """Return the workbook that calamine should read, and the markup of each sheet by name.

    Calamine holds a sheet as a full rectangle, so one far cell would exhaust memory. A sheet that is
    mostly gaps is therefore packed.
    """
    labels, files = _style_labels(archive), dict(_sheet_files(archive))
    _check_shared_texts(archive, files.values())
    markups = {name: _inspect_sheet(archive, member, labels) for name, member in files.items()}
    packed = {files[name]: markup for name, markup in markups.items() if markup.packed}
    if packed:
        with ZipFile(copy := BytesIO(), "w") as target:
            for member in archive.namelist():
                content = archive.read(member)
                target.writestr(member, _packed(content, packed[member]) if member in packed else content)
        data = copy.getvalue()
    return data, markups


def _check_shared_texts(archive: ZipFile, sheets: Iterable[str]) -> None:
    """Count a long text as often as cells refer to it, for calamine copies it into each."""
    texts = archive.read("xl/sharedStrings.xml") if "xl/sharedStrings.xml" in archive.namelist() else b""
    lengths = {
        b"%d" % number: len(text)
        for number, text in enumerate(re.split(_TAG + rb"si\b", texts)[1:])
        if len(text) > 200
    }
    chunks = (chunk for sheet in sheets for chunk in _chunks(archive, sheet)) if lengths else ()
    check_limit(
        "bytes when unpacked",
        sum(lengths.get(each, 0) for chunk in chunks for each in _SHARED.findall(chunk)),
    )


def _inspect_sheet(archive: ZipFile, member: str, labels: dict[bytes, str]) -> Markup:
    markup = Markup()
    for chunk in _chunks(archive, member):
        cells = _FILLED_CELL.findall(chunk)
        markup.rows |= {int(row) - 1 for row in {row for _, row in cells}}
        markup.columns |= set(map(_column_index, {column for column, _ in cells}))
        check_limit("cells between a sheet's corners", len(markup.rows) * len(markup.columns))
        for column, row, error in _ERROR_CELL.findall(chunk) if b't="e"' in chunk else ():
            markup.faults[_place(column, row)] = error.decode()
        for column, row in _BARE_FORMULA.findall(chunk) if _ANY_FORMULA.search(chunk) else ():
            markup.faults[_place(column, row)] = NEVER_CALCULATED
        for column, row, digits in _LONG_INTEGER.findall(chunk) if _ANY_LONG_INTEGER.search(chunk) else ():
            markup.faults[_place(column, row)] = int(digits)
        for style, column, row in _STYLED_CELL.findall(chunk) if labels else ():
            if style in labels:
                markup.labels[_place(column, row)] = labels[style]
        for corners in _MERGE.findall(chunk) if b"mergeCell" in chunk else ():
            markup.merges.add((_place(*corners[:2]), _place(*corners[2:])))
    area = (max(markup.rows, default=0) + 1) * (max(markup.columns, default=0) + 1)
    markup.packed = area > max(_SMALL_AREA, 2 * len(markup.rows) * len(markup.columns))
    return markup


def _packed(sheet: bytes, markup: Markup) -> bytes:
    rows = {row: index for index, row in enumerate(sorted(markup.rows))}
    columns = {column: index for index, column in enumerate(sorted(markup.columns))}

    def moved(cell: re.Match[bytes]) -> bytes:
        row, column = _place(cell[2], cell[3])
        return cell[1] + _column_name(columns[column]) + b"%d" % (rows[row] + 1)

    return _CELL_NAME.sub(moved, _EMPTY_CELL.sub(b"", sheet))


def _style_labels(archive: ZipFile) -> dict[bytes, str]:
    """Return the words that each cell style shows, by its number."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/*")}
    shown = (_format_label(codes.get(each.get("numFmtId"), "")) for each in styles.iterfind("{*}cellXfs/*"))
    return {b"%d" % number: label for number, label in enumerate(shown) if label}


def _format_label(code: str) -> str:
    positive = code.split(";")[0]
    label = "".join("".join(parts) for parts in _LITERAL.findall(positive)).strip(" -/.:")
    if re.search(r"[0#],+(?![0#?,])", _LITERAL.sub("", positive)):
        # The format divides by thousands for show, so the stored number is not in k€ but in €.
        return re.sub(r"(?i)\b(k|m|t|mn|mio|tsd)\.? ?(?=[$¢-¥₠-₿]|[a-z]{3}|$)|(?<=[$¢-¥₠-₿])[km]$", "", label)
    return label


def _chunks(archive: ZipFile, member: str) -> Iterator[bytes]:
    """Yield overlapping pieces. A member that is longer than it claims fails its checksum here."""
    with archive.open(member) as file:
        tail = b""
        while chunk := file.read(_CHUNK):
            yield tail + chunk
            tail = chunk[-_OVERLAP:]


def _sheet_files(archive: ZipFile) -> Iterator[tuple[str, str]]:
    members = {PurePosixPath(member).parts[-2:]: member for member in archive.namelist()}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    files = {link.get("Id"): PurePosixPath("xl", link.get("Target", "")).parts[-2:] for link in links}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        if (file := files.get(link)) in members:
            yield sheet.attrib["name"], members[file]


def _place(column: bytes, row: bytes) -> Place:
    return int(row) - 1, _column_index(column)


def _column_index(name: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(name))) - 1


def _column_name(index: int) -> bytes:
    return (_column_name(index // 26 - 1) if index >= 26 else b"") + bytes([ord("A") + index % 26])
