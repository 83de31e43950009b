"""Numbers as people write them: 1 234,5 €, $1,234.50 or 1.2E+03."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..._core.checks import Array
from ..._core.notes import tell
from ..._core.questions import Answer, Question
from ..._core.quoting import quoted
from ..._core.spelling import option
from ..cells import TEXT, as_text

MARKS = {".": "point", ",": "comma"}
_CURRENCY = (
    r"(?:[A-Z]{0,2}\p{Sc}|(?i:EUR|USD|GBP|CHF|RUB|UAH|PLN|CZK|HUF|SEK|NOK|DKK|CAD|AUD|NZD|JPY|CNY|INR|BRL|ZAR"
    r"|MXN|руб|р|грн|zł|Kč|kr|Ft|Fr|Rs)\.?)"
)
_TIDYING = {
    r"[\p{Z}\s]+": " ",
    r"\p{Cf}": "",
    "−": "-",
    rf"^ ?([+-]?) ?{_CURRENCY} ?| ?{_CURRENCY} ?$": r"\1",
    r"^[ ']+| $|[.,][-–]$": "",
    r"(?i)^(∞|infinity|inf|never|run.to.failure)$": "inf",
}
_PRICE = r"^\s*[A-Z]{0,2}\p{Sc} ?[1-9]\d{0,2},\d{3}\s*$"
_AFFIXES = (
    r"^(?P<before>[^\d.,+-]*)(?P<number>[+-]?[.,]?\d(?:[\d.,'’\p{Z}]*\d)?(?:[eE][+-]?\d+)?)(?P<after>\D*)$"
)
_EITHER = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"


def to_numbers(column: pd.Series, mark: str | None) -> Array:
    """Return floats, with NaN for what is no number. Without a `mark`, each cell shows its own."""
    if column.dtype.kind in "fiu":
        return column.to_numpy(np.float64, na_value=np.nan)
    text = _text_cells(column)
    values = _plain(text) if mark != "," else None
    if values is None:
        tidy = _tidy(text)
        values = pc.coalesce(*(_parse(tidy, each) for each in mark or MARKS))
    floats = values.to_numpy(zero_copy_only=False)
    if column.dtype == object:
        return np.where(_is_number(column), column.where(_is_number(column), 0).to_numpy(float), floats)
    return floats


def plain_numbers(column: pd.Series) -> Array | None:
    """Return the floats of a column that has only plain numbers and empty cells, else None."""
    if column.dtype.kind in "fiu":
        return to_numbers(column, None)
    values = None if column.dtype == object else _plain(_text_cells(column))
    return None if values is None else values.to_numpy(zero_copy_only=False)


def split_affixes(column: pd.Series) -> tuple[pd.Series, pd.Series] | None:
    """Part cells such as "12 months" into the number and the words around it, or None if no cell has any."""
    if column.dtype.kind != "O" or _plain(text := _text_cells(column)) is not None:
        return None
    parts = pc.extract_regex(pc.utf8_trim_whitespace(text), _AFFIXES)
    before, number, after = (pc.struct_field(parts, name) for name in ("before", "number", "after"))
    words = pc.utf8_trim_whitespace(pc.binary_join_element_wise(before, after, pa.scalar(" ", text.type)))
    return tuple(
        pd.Series(pd.arrays.ArrowStringArray(each), column.index).fillna("") for each in (number, words)
    )


def decimal_mark(
    numeric: Mapping[str, pd.Series],
    written: Iterable[pd.Series],
    others: Iterable[pd.Series],
    row_numbers: np.ndarray,
    expects_point: bool,
) -> str | None:
    """Return the mark by which to read cells such as 1,000, or None if the `numeric` columns have none.

    The evidence is the cells that can be read in only one way: in those columns, or else in the `others`.
    `written` has the same columns before their units were taken off.
    """
    texts = {name: _text_cells(column) for name, column in numeric.items() if column.dtype.kind == "O"}
    if expects_point and all(_plain(text) is not None for text in texts.values()):
        return None
    # Money has no third decimal, and where its sign comes first, the comma parts the thousands.
    priced = expects_point and any(_first(text, _PRICE) >= 0 for text in map(_text_cells, written))
    texts = {name: _tidy(text) for name, text in texts.items()}
    ambiguous = [
        (name, row)
        for mark in ",."
        for name, text in texts.items()
        if (row := _first(text, _EITHER.replace("[.,]", f"[{mark}]"))) >= 0
    ]
    shown = _marks_shown(texts.values()) | ({"."} if priced else set())
    if not ambiguous:
        if len(shown) > 1:
            tell(
                f"read both the point and the comma as decimal marks; {option('decimal')} allows only one",
                key=True,
            )
        return None
    name, row = ambiguous[0]
    cell = texts[name][row].as_py()
    if expects_point and "," not in cell and "," not in shown:
        return "."
    readings = {mark: _parse(pa.array([cell]), mark)[0].as_py() for mark in MARKS}
    shown = shown or _marks_shown(_tidy(_text_cells(other)) for other in others if other.dtype.kind == "O")
    if len(shown) != 1:
        raise Question(
            f"{cell!r} in column {quoted(name)}, row {row_numbers[row]}, may have a decimal mark or a "
            "thousands separator",
            [Answer(f"it is {value:g}", {"decimal": mark}) for mark, value in readings.items()],
        )
    mark = shown.pop()
    if mark not in cell or mark == ",":
        tell(
            f"read {cell!r} as {readings[mark]:g}, because other cells have a decimal {MARKS[mark]}", key=True
        )
    return mark


def _is_number(column: pd.Series) -> np.ndarray:
    return np.array(
        [isinstance(cell, Real | Decimal) and not isinstance(cell, bool) for cell in column], bool
    )


def _text_cells(column: pd.Series) -> pa.Array:
    """Return the cells that hold text, and null for the rest: a stored number has no mark."""
    if column.dtype == object:
        column = column.mask(_is_number(column))
    try:
        return pa.array(column.astype(TEXT))
    except (ValueError, TypeError):
        return pa.array(as_text(column))


def _plain(text: pa.Array) -> pa.Array | None:
    """Convert a column that holds only plain numbers and empty cells, which is much the quickest."""
    empty = pc.equal(text, "")
    if pc.any(empty).as_py():
        text = pc.if_else(empty, None, text)
    with suppress(pa.ArrowInvalid):
        text[:100].cast(pa.float64())  # Arrow is slow to fail on a long column.
        return text.cast(pa.float64())
    return None


def _tidy(text: pa.Array) -> pa.Array:
    if _first(text, r"[^\d.,eE+-]|-$") >= 0:
        text = pc.replace_substring_regex(text, r"\p{No}", "?")  # Or 10³ would be normalised to 103.
        text = pc.utf8_normalize(text, "NFKC")
        for pattern, replacement in _TIDYING.items():
            text = pc.replace_substring_regex(text, pattern, replacement)
    return text


def _first(text: pa.Array, pattern: str) -> int:
    return pc.index(pc.match_substring_regex(text, pattern), True).as_py()


def _separators(mark: str) -> str:
    return "[ '’,]" if mark == "." else "[ '’.]"


def _fits(text: pa.Array, mark: str) -> pa.Array:
    gap = _separators(mark)
    whole = rf"(\d+|[1-9]\d{{0,2}}({gap}\d{{3}})+|[1-9]\d?({gap}\d\d)+{gap}\d{{3}})"  # The last is Indian.
    return pc.match_substring_regex(text, rf"^[+-]?(({whole}([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?|inf)$")


def _parse(text: pa.Array, mark: str) -> pa.Array:
    digits = pc.replace_substring_regex(pc.if_else(_fits(text, mark), text, None), _separators(mark), "")
    return pc.replace_substring(digits, mark, ".").cast(pa.float64())


def _marks_shown(texts: Iterable[pa.Array]) -> set[str]:
    shown = set()
    for text in texts:
        point, comma = _fits(text, "."), _fits(text, ",")
        only = {".": pc.and_not(point, comma), ",": pc.and_not(comma, point)}
        shown |= {mark for mark, cells in only.items() if pc.any(cells).as_py()}
    return shown
