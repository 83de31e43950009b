"""The markup of an ODS workbook, and its size."""

import html
import re
from io import BytesIO
from xml.etree import ElementTree
from zipfile import ZipFile

from .limits import check_limit
from .markup import NEVER_CALCULATED, Markup

_ELEMENT = re.compile(rb"<(?:\w+:)?(table|table-row|(?:covered-)?table-cell|s)(?=[\s/>])([^>]*)>")
_REPEATED = re.compile(rb"(?:-repeated|:c)\s*=\s*[\"'](\d+)")
_SMALL_AREA = 2_000_000  # Cells; calamine holds so many in a moment, however few are filled.


def _check_size(content: bytes) -> None:
    """Refuse a sheet that repeats or spreads its cells too far: calamine writes out the whole rectangle."""
    row = column = height = width = rows = columns = written = filled = size = start = 0
    for element in _ELEMENT.finditer(content):
        name, repeats = element[1], _REPEATED.search(element[2])
        count = int(repeats[1]) if repeats else 1
        is_filled = b"value-type" in element[2] or b":formula" in element[2]
        size, start = size + (element.start() - start) * filled, element.start()
        if name == b"s":  # A run of spaces.
            size += count * max(filled, 1)
        elif name == b"table":
            row = height = rows = columns = written = filled = 0
        elif name == b"table-row":
            row, column, height, filled = row + height, 0, count, 0
        else:
            column, width, filled = column + count, count, count * height * is_filled
            rows, columns = (row + height, max(columns, column)) if is_filled else (rows, columns)
            written += min(width, 64) * is_filled
        check_limit("bytes when unpacked", size)
        if rows * columns > max(_SMALL_AREA, 20 * written):
            raise ValueError(
                f"a sheet is too large: its few cells reach to row {rows:,} and column {columns:,}; "
                "delete any stray cell, or save the workbook as .xlsx"
            )
    check_limit("cells between a sheet's corners", rows * columns)


def inspect_ods(archive: ZipFile) -> dict[str, Markup]:
    """Return the markup of each sheet by name."""
    content = archive.read("content.xml")
    _check_size(content)
    styles = archive.read("styles.xml") if "styles.xml" in archive.namelist() else b""
    labels = _labels((styles + content.partition(b"<office:body")[0]).decode(errors="replace"))
    has_long_integers = re.search(rb':value="-?\d{16,}"', content)
    has_markup = any(sign in content for sign in (b"-spanned", b":formula=", b":currency="))
    if not (labels or has_long_integers or has_markup):
        return {}
    markups: dict[str, Markup] = {}
    markup, row, column = Markup(), 0, 0
    defaults: list[str] = []  # The style of each column.
    for event, element in ElementTree.iterparse(BytesIO(content), ("start", "end")):
        tag = element.tag.rpartition("}")[2]
        given = {key.rpartition("}")[2]: value for key, value in element.items()}
        width, height = (int(given.get(f"number-{each}-repeated", 1)) for each in ("columns", "rows"))
        if event == "start":
            if tag == "table":
                markup, row, defaults = markups.setdefault(given.get("name", ""), Markup()), 0, []
            elif tag == "table-column":
                defaults += [given.get("default-cell-style-name", "")] * min(width, 1024)
        elif tag == "table-row":
            row, column = row + height, 0
            element.clear()
        elif tag in ("table-cell", "covered-table-cell"):
            down, across = (int(given.get(f"number-{each}-spanned", 1)) - 1 for each in ("rows", "columns"))
            if down or across:
                markup.merges.add(((row, column), (row + down, column + across)))
            text = "".join(element.itertext())
            if "formula" in given and (text.startswith(("#", "Err:")) or not (text or "value-type" in given)):
                markup.faults[row, column] = text or NEVER_CALCULATED
            if re.fullmatch(r"-?\d{16,300}", given.get("value", "")):
                markup.faults[row, column] = int(given["value"])
            for at in range(column, column + min(width, 1024)) if "value" in given else ():
                style = given.get("style-name") or "".join(defaults[at : at + 1])
                if label := given.get("currency") or labels.get(style):
                    markup.labels[row, at] = label
            column += width
    return markups


def _labels(styles: str) -> dict[str, str]:
    """Return the words that each cell style of an ODS file shows, by its name."""
    formats = {
        name: html.unescape(
            "".join(re.findall(r"<number:(?:text|currency-symbol)[^>]*>([^<]*)", body))
        ).strip(" -")
        for name, body in re.findall(
            r'(?s)<number:(?:number|currency)-style [^>]*?style:name="([^"]*)"(.*?)-style>', styles
        )
        if "display-factor" not in body
    }
    cells = re.findall(r'<style:style (?=[^>]*?style:name="([^"]*)")[^>]*?data-style-name="([^"]*)"', styles)
    return {name: formats[code] for name, code in cells if formats.get(code)}
