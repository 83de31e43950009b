"""Several files of records as one table, with numbers and dates written in one way."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np
import pandas as pd

from ..._core import lexicon
from ..._core.checks import Array
from ..._core.notes import assume, tell
from ..._core.questions import Answer, Question
from ..._core.quoting import listing, quoted
from ...tables import ReaderOptions, Table
from ...tables.cells import TEXT, as_text
from ...tables.evidence import Evidence
from ...tables.opening import blaming
from ...tables.options import listed
from ...tables.values.conversion import stated_units, unit_of_header
from ...tables.values.dates import EPOCH, to_days
from ..rules.log_units import IDS, names_a_unit
from .matching import Matched, first, matched_columns, names_outcomes, role
from .numbered_units import in_first_spelling
from .rows import RecordCells, named_rows, record_cells

_SECONDS_A_DAY = 86_400
_MOST_BY_CHANCE = 0.2  # The share of a file's rows that may equal another file's without being copies.
_FEWEST_KEYS = 5


def stacked(tables: Sequence[Table]) -> Table:
    """Put the rows of the tables one under another, and keep once a row that two of them have."""
    groups, titles = matched_columns(tables), [table.title for table in tables]
    places: dict[str, int] = {}
    # The widest file shows best what a header means: "Equipment" is the asset only if no part is named.
    for number in sorted(range(len(tables)), key=lambda at: -tables[at].cells.frame.shape[1]):
        for place, group in enumerate(groups):
            if number in group and (name := role(group[number])) and place not in places.values():
                places.setdefault(name, place)
    columns = [_joined(group, tables) for group in groups]
    lacking = {
        place: [title for number, title in enumerate(titles) if number not in group]
        for place, group in enumerate(groups)
        if len(group) < len(tables)
    }
    cells = RecordCells(
        pd.concat(columns, axis=1),
        np.concatenate([table.row_numbers for table in tables]),
        files=titles,
        file_of_row=np.repeat(np.arange(len(tables), dtype=np.int16), list(map(len, tables))),
        lacking=lacking,
    )
    ignored = (at for at, group in enumerate(groups) if any(map(_is_ignored, group.values())))
    table = Table(
        listing(titles),
        cells,
        tables[0].expected,
        places,
        tables[0].options | {"decimal": None},
        frozenset().union(*(each.chosen for each in tables)),
        frozenset(ignored) - set(places.values()),
    )
    tell(f"read as one table: {listing(f'{each.title} ({len(each):,} rows)' for each in tables)}", key=True)
    return _without_copies(_with_status_of_files(table, groups))


def _is_ignored(column: Evidence) -> bool:
    return column.place in column.table.ignored


def _joined(group: Matched, tables: Sequence[Table]) -> pd.Series:
    """Return a column of all the files as text, which is blank for a file that lacks it."""
    are_dates = any(each.is_dates for each in group.values())
    needs_units = not are_dates and _units_differ(group)
    parts = []
    for number, table in enumerate(tables):
        with blaming(table.title):
            if (column := group.get(number)) is None:
                parts.append(pd.Series("", range(len(table)), TEXT))
            elif needs_units:
                parts.append(_with_units(column))
            elif are_dates and not _is_ignored(column):
                parts.append(_as_iso_dates(column))
            else:
                parts.append(_with_decimal_points(column))
    if _names_units(first(group)):
        parts = in_first_spelling(parts, [table.title for table in tables])
    header = role(first(group)) if needs_units else first(group).header
    return pd.concat(parts, ignore_index=True).astype(TEXT).rename(header)


def _names_units(column: Evidence) -> bool:
    if name := role(column):
        return name in ("asset", *IDS)
    return names_a_unit(column) and not column.is_measurement and column.place not in column.table.covariates


def _units_differ(group: Matched) -> bool:
    """Tell whether the first file's header would not give the unit of every file's figures."""
    name, columns = role(first(group)), group.values()
    if not (
        name and first(group).table.expected[name].measures and all(role(each) == name for each in columns)
    ):
        return False
    is_elsewhere = any(each.place in {*each.table.cells.labels, *each.table.unit_row} for each in columns)
    return is_elsewhere or len({unit_of_header(each.table, name) for each in columns}) > 1


def _with_units(column: Evidence) -> pd.Series:
    table, name = column.table, role(column)
    units = stated_units(table, name)
    numbers = table.numbers(name) * units.map(lambda unit: unit.multiple if unit else 1.0).array()
    words = units.map(lambda unit: f" {unit.word}" if unit else "").array(object)
    written = _written(numbers, column) + np.broadcast_to(words, len(table))
    return as_text(column.cells).mask(np.isfinite(numbers), written)


def _with_decimal_points(column: Evidence) -> pd.Series:
    text, name = as_text(column.cells), role(column)
    is_numeric = bool(name) and column.table.expected[name].numeric
    if not is_numeric and (name or column.says("identifier", "individual", "asset")):
        return text
    numbers = column.table.numbers(name) if is_numeric else column.numbers
    if numbers is None:
        return text
    is_bare = text.str.fullmatch(r"[-+\d\s'.,]*[.,]\d+").to_numpy(bool)
    return text.mask(is_bare & np.isfinite(numbers), _written(numbers, column))


def _written(numbers: Array, column: Evidence) -> pd.Series:
    return as_text(pd.Series(numbers, column.cells.index))


def _as_iso_dates(column: Evidence) -> pd.Series:
    order = column.table.options.get("date_order")
    days = to_days(column.cells, order)
    if order and np.isnan(own := to_days(column.cells, None, guess=True)).sum() < np.isnan(days).sum():
        days = own  # The option is for another file, since this one shows its own order.
    seconds = np.round(np.nan_to_num(days) * _SECONDS_A_DAY).astype("timedelta64[s]")
    written = pd.Series(np.datetime_as_string(np.datetime64(EPOCH, "s") + seconds), column.cells.index, TEXT)
    return as_text(column.cells).mask(np.isfinite(days), written.str.removesuffix("T00:00:00"))


def _with_status_of_files(table: Table, groups: list[Matched]) -> Table:
    """Fill in the status of a file that has none, if the option ``failed`` or ``survived`` names the file."""
    cells, options = record_cells(table), dict(table.options)
    outcomes: dict[str, str] = {}
    for outcome in ("failed", "survived"):
        given = listed(table.options, outcome)
        options[outcome] = words = [word for word in given if word not in cells.files]
        outcomes |= {file: str(words[0]) if words else outcome for file in cells.files if file in given}
    found = [place for place, group in enumerate(groups) if any(map(names_outcomes, group.values()))]
    place = table.places.get("event", min(found, key=lambda at: len(cells.lacking.get(at, ())), default=None))
    if options.get("all_failed") or (place is None and not outcomes):
        return table
    if place is None:
        place = len(groups)
        cells = replace(
            cells, frame=cells.frame.assign(event=""), lacking={**cells.lacking, place: cells.files}
        )
        table = replace(table, cells=cells).taking("event", place)
        outcomes = (
            dict.fromkeys(cells.files, "survived" if "failed" in outcomes.values() else "failed") | outcomes
        )
    status = cells.frame.iloc[:, place]
    if needless := [file for file in outcomes if file not in cells.lacking.get(place, ())]:
        raise ValueError(
            f"{needless[0]} has its own column {quoted(status.name)}; name its values, not the file"
        )
    for file in cells.lacking.get(place, ()):
        if file not in outcomes:
            raise Question(f"{file} has no column like {quoted(status.name)}", answers_for_file(file))
        tell(f"{file}: every row is read as {quoted(outcomes[file])}, as asked", key=True)
        status = status.mask(cells.file_of_row == cells.files.index(file), outcomes[file])
    cells = replace(cells, lacking={at: files for at, files in cells.lacking.items() if at != place})
    return replace(table, cells=cells, options=cast(ReaderOptions, options)).with_cells(place, status)


def answers_for_file(file: str) -> list[Answer]:
    """Return the meanings that the rows of a file with no status may have."""
    answers = [
        Answer(f"all rows of {file} are failures", {"failed": [file]}),
        Answer(f"all rows of {file} are planned replacements or survivors", {"survived": [file]}),
    ]
    return answers[::-1] if is_named_for_survivors(file) else answers


def is_named_for_survivors(file: str) -> bool:
    """Tell whether a file's name speaks of planned work or of survivors."""
    return lexicon.mentions(file, "status.survived", "status.replaced")


def _without_copies(table: Table) -> Table:
    """Leave out a row that an earlier file has too, if a column shows that the unit or order is the same."""
    cells = record_cells(table)
    shared = [Evidence(table, at) for at in range(cells.frame.shape[1]) if at not in cells.lacking]
    if not shared:
        raise ValueError(f"{table.title} have no column in common")
    keys = [each for each in shared if each.says("identifier", "individual") and not each.is_dates]
    is_dated = any(each.is_dates for each in shared)
    is_copy = _in_an_earlier_file(cells, shared)
    if is_copy.any() and (keys or (is_dated and any(map(names_a_unit, shared)))):
        copies = np.flatnonzero(is_copy)
        assume(f"{table.title}: rows that two files have count once: {named_rows(table, copies)}")
    elif pd.Series(is_copy).groupby(cells.file_of_row).mean().max() > _MOST_BY_CHANCE:
        rows = named_rows(table, np.flatnonzero(is_copy))
        assume(f"{table.title}: rows that equal another file's count again: {rows}; delete any copies")
        return table
    else:
        is_copy[:] = False
    for key in filter(_names_each_row, keys):
        if (again := np.flatnonzero(_in_an_earlier_file(cells, [key]) & ~is_copy)).size:
            assume(
                f"{table.title}: {named_rows(table, again)} repeat another file's {quoted(key.header)} with "
                "other cells, and count again; if the exports overlap, delete the older rows"
            )
    return table.without(np.flatnonzero(is_copy).tolist())


def _in_an_earlier_file(cells: RecordCells, columns: list[Evidence]) -> np.ndarray:
    """Return a mask of the rows that match one of an earlier file in these columns, each at most once."""
    rows = pd.DataFrame({at: each.codes for at, each in enumerate(columns)})
    occurrence = rows.assign(file=cells.file_of_row).groupby([*rows.columns, "file"], sort=False).cumcount()
    return rows.assign(occurrence=occurrence).duplicated().to_numpy(copy=True)


def _names_each_row(column: Evidence) -> bool:
    """Tell whether no value comes twice in one file, and yet the values do not just count its rows."""
    pairs = pd.DataFrame({"value": column.codes, "file": record_cells(column.table).file_of_row})
    counts_rows = column.figures.min(initial=np.inf) <= 1
    return len(pairs) >= _FEWEST_KEYS and not (counts_rows or pairs.duplicated().any())
