"""Rows that frame the data and are no part of it: units, repeated headers, totals and notes."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from .._core import lexicon
from .._core.notes import assume, tell
from .._core.questions import Offer
from .._core.quoting import quoted
from .cells import is_blank
from .columns import letters
from .options import listed
from .table import Table
from .totals import Verdict, find_totals
from .values.units import MONEY, TIME, known_unit

_DASHES = {"", "-", "–", "—"}
_NO_UNIT = re.compile(r"[(\[].*[)\]]|pcs|units", re.IGNORECASE)
_FOOTNOTE = re.compile(r"[#*†]+ |[*†]+[^\W\d]")
_SENTENCE = re.compile(r"[:;.!]( |$)")
_MOST_NOTES = 200
_SHOWN_ROWS = 5


def without_margins(table: Table) -> Table:
    """Leave out the rows that hold no data, and say which and why."""
    if len(table) > 1 and (units := _units_row(table)):
        tell(f"{table.title}: read row {table.row_numbers[0]} as units")
        table = replace(table.without([0]), unit_row=dict(enumerate(units)))
    if not (numeric := [name for name in table.places if table.expected[name].numeric]):
        return table
    values = np.array([table.numbers(name) for name in numeric])
    kept = np.isin(table.row_numbers, np.array(listed(table.options, "keep_row"), int))
    suspects = {row: verdict for row, verdict in find_totals(table, values) if not kept[row]}
    certain, guessed, called = ([row for row in suspects if suspects[row] is each] for each in Verdict)
    has_figures = ~np.isnan(values).all(axis=0)
    wordy = np.flatnonzero(~has_figures & ~kept)[-_MOST_NOTES:].tolist()
    headers = [row for row in wordy if _repeats_header(table, row)]
    foot = _foot(table, has_figures, certain + guessed)
    notes = [row for row in wordy if row not in headers and _is_note(table, row, row >= foot)]

    for why, rows in {"the header again": headers, "totals": certain, "a note": notes}.items():
        if rows:
            tell(f"{table.title}: left out as {why}: {_named_rows(table, rows)}", key=True)
    if guessed:
        assume(
            f"{table.title}: left out {_named_rows(table, guessed)}, whose figures are the sums or means of "
            "other rows",
            Offer("it holds data", {"keep_row": [int(table.row_numbers[guessed[0]])]}),
        )
    if called:
        assume(
            f"{table.title}: took {_named_rows(table, called)} for data, since its figures are not the sums "
            "of other rows; if it is a total, delete it"
        )
    return _without_strays(table.without([*headers, *certain, *guessed, *notes]))


def _units_row(table: Table) -> list[str] | None:
    """Return the first row's cells if they are all units, with "" where a column has none."""
    cells = table.row(0)
    is_unit = (
        cell in _DASHES or _NO_UNIT.fullmatch(cell) or known_unit(cell, TIME) or known_unit(cell, MONEY)
        for cell in cells
    )
    figures = [cells[place] for name, place in table.places.items() if table.expected[name].numeric] or cells
    return [cell.strip("()[]-–—") for cell in cells] if any(figures) and all(is_unit) else None


def _repeats_header(table: Table, row: int) -> bool:
    cells = table.row(row)
    return all(letters(cells[place]) == letters(table.header_at(place)) for place in table.places.values())


def _foot(table: Table, has_figures: np.ndarray, totals: Collection[int]) -> int:
    """Return the row from which all is notes, if a total or an empty row closes the figures."""
    end = len(table) - int(has_figures[::-1].argmax()) if has_figures.any() else len(table)
    is_closed = end < len(table) and (
        end - 1 in totals or table.row_numbers[end] > table.row_numbers[end - 1] + 1
    )
    return end if is_closed else len(table)


def _is_note(table: Table, row: int, is_at_foot: bool) -> bool:
    """Tell a remark, or a stray cell, from an asset or a record whose figures are missing."""
    filled = {place: cell for place, cell in enumerate(table.row(row)) if cell}
    if not filled:
        return False
    if filled.keys() <= table.cells.unnamed - set(table.places.values()):
        return True
    text, *others = filled.values()
    if not (others or letters(text)):  # A rule, or the end of a pasted block.
        return True
    if text[0].isdigit() or lexicon.mentions(text, "status.telling"):  # Such as "800 h, still running".
        return False
    if lexicon.mentions(text.split()[0], "row.note") and (is_at_foot or ":" in text or not others):
        return True
    is_prose = _FOOTNOTE.match(text) or (_SENTENCE.search(text) and len(text.split()) > 3)
    return not others and bool(is_prose or is_at_foot)


def _without_strays(table: Table) -> Table:
    """Drop the columns at the right that have no header, and whose only cells were notes."""
    frame = table.cells.frame
    strays = table.cells.unnamed - {*table.places.values(), *table.ignored}
    while frame.shape[1] - 1 in strays and is_blank(frame.iloc[:, -1]).all():
        frame = frame.iloc[:, :-1]
    return table if frame is table.cells.frame else replace(table, cells=replace(table.cells, frame=frame))


def _named_rows(table: Table, rows: list[int]) -> str:
    first_cells = ((row, next(filter(None, table.row(row)), "")) for row in rows[:_SHOWN_ROWS])
    named = ", ".join(f"row {table.row_numbers[row]} ({quoted(cell)})" for row, cell in first_cells)
    return named + (f" and {len(rows) - _SHOWN_ROWS:,} more" if len(rows) > _SHOWN_ROWS else "")
