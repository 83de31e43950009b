"""Finding a table's header among its first rows: it may lie under a title, fill two rows, or be absent."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from ..columns import Vocabulary
from ..values.units import MONEY, TIME, known_unit, split_brackets

HEADER_ROWS = 100  # A header is looked for in this many rows.
_NUMBER = re.compile(r"[+-]?\d[\d.,' \xa0]*([eE][+-]?\d+)?[+*]?|[+-]?[.,]\d+")
_DATE = re.compile(r"\d{1,4}[-/.]\w{1,9}[-/.]\d{1,4}([ T][\d:.+Z-]+)?")
Row = Sequence[object]


@dataclass(frozen=True)
class Header:
    """The name of each column, "" where it has none, and the index of the first row of data."""

    names: list[str]
    body: int


def find_header(rows: Sequence[Row], vocabulary: Vocabulary) -> Header:
    """Take the first row that names the most columns, or else the fullest."""
    # A row of data can hold a word such as "age" or "failure" too.
    scores = [
        (0, 0) if _is_data(row, rows[at + 1 :]) else vocabulary.score(row) for at, row in enumerate(rows)
    ]
    if not any(max(scores)):
        index = max(range(len(rows)), key=lambda index: sum(map(bool, _texts(rows[index]))))
        if all(sum(map(bool, _texts(row))) <= 1 for row in rows):  # A lone column is as full as its titles.
            first = next((at for at, row in enumerate(rows) if any(_figures(row))), 0)
            index = first - 1 if first and any(_texts(rows[first - 1])) else max(first, index)
        # R and pandas leave the corner above the row numbers empty.
        if index and _texts(rows[index - 1])[:1] == [""] and all(above := _texts(rows[index - 1])[1:]):
            index -= len(above) == len(rows[index]) - 1 > 0 and not any(_figures(above))
        if _is_data(rows[index], rows[index + 1 :]):
            return Header([""] * len(rows[index]), index)
    else:
        index = scores.index(max(scores))
    best = Header(_texts(rows[index]), index + 1)
    for top in range(max(index - 1, 0), min(index + 1, len(rows) - 1)):
        upper, lower = _texts(rows[top]), _texts(rows[top + 1])
        if _may_be_stacked(upper, lower):
            stack = Header(_stacked(upper, lower, vocabulary), top + 2)
            gain = vocabulary.score(stack.names), vocabulary.score(best.names)
            # One cell above the header is a title, and the row below it may be data.
            is_heading = top < index and len(set(upper) - {""}) > 1
            if gain[0] > gain[1] or (is_heading and gain[0] == gain[1]):
                best = stack
    return best


def _texts(row: Row) -> list[str]:
    return [str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell).strip() for cell in row]


def _figures(row: Row) -> list[bool]:
    return [bool(_NUMBER.fullmatch(text) or _DATE.fullmatch(text)) for text in _texts(row)]


def _is_data(row: Row, below: Sequence[Row]) -> bool:
    """Tell whether a row has numbers or dates just where the next one has, as no header would."""
    if not any(numbers := _figures(row)):
        return False
    following = next((each for each in below if any(_texts(each))), row)
    cells = zip(numbers, _figures(following), _texts(row), strict=False)
    return all(mine or not theirs or not text for mine, theirs, text in cells)


def _may_be_stacked(upper: list[str], lower: list[str]) -> bool:
    """Tell whether two rows of words leave each other gaps, as a heading over several columns does."""
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    spans = any(below and not above for above, below in pairs) or len(set(upper)) < len(upper)
    return spans and any(upper) and any(lower) and not any(map(_NUMBER.fullmatch, upper + lower))


def _stacked(upper: list[str], lower: list[str], vocabulary: Vocabulary) -> list[str]:
    """Join each cell to the heading above it, unless it names a column by itself."""
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    names, heading = [], ""
    for above, below in pairs:
        heading = above or heading
        title, unit = split_brackets(heading)
        if not below or below == above:
            names.append(above)
            continue
        candidates = [below, f"{below} {title}".strip(), f"{title.strip()} {below}".strip()]
        known = (name for name in candidates if any(vocabulary.score([name])))
        described = (
            name for name in candidates if any(each.is_described_by(name) for each in vocabulary.columns)
        )
        name = next(known, None) or next(described, below)
        has_unit = known_unit(unit, TIME) or known_unit(unit, MONEY)
        names.append(f"{name} ({unit})" if has_unit and not split_brackets(name)[1] else name)
    return names
