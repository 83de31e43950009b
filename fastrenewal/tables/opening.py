"""A user's table, from a file or a DataFrame."""

import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TypeAlias, cast

import pandas as pd

from .._core import checks
from .._core.option_names import DecimalMark
from .._core.questions import Question, headed
from .._core.quoting import few
from .._core.spelling import option
from .columns import Column, Vocabulary, chosen_headers, letters, places_of
from .evidence import any_header
from .formats.arrow import ArrowFrame
from .formats.detection import from_frame, read_file
from .margins import without_margins
from .options import ReaderOptions, listed
from .table import Table, named_places
from .values.numbers import MARKS, to_numbers
from .values.units import TIME, header_unit

Source: TypeAlias = pd.DataFrame | ArrowFrame | str | os.PathLike[str]
_FEWEST_COMPARED = 4  # Rows.
_ROUNDING = 0.02  # Of the largest time.
_MARK_NAMES = {"dot": "."} | {name: mark for mark, name in MARKS.items()}


def open_table(
    source: Source,
    expected: Sequence[Column],
    options: ReaderOptions,
    title: str = "the table",
    elsewhere: Sequence[Column] = (),
) -> Table:
    """Read a table and recognise what its headers show; a DataFrame is called `title` in messages.

    The options may also point at the columns of another table, which are those `elsewhere`.
    """
    if not isinstance(source, pd.DataFrame | str | os.PathLike):
        raise TypeError(
            f"table must be a DataFrame, an Arrow-compatible frame or the path of a file, got {source!r}"
        )
    options = _checked(options)
    names = {column.name: column for column in expected}
    chosen = chosen_headers([*expected, *elsewhere], options.get("columns") or {})
    vocabulary = Vocabulary(expected, {name: header for name, header in chosen.items() if name in names})
    with blaming(title if isinstance(source, pd.DataFrame) else os.fspath(source)):
        if isinstance(source, pd.DataFrame):
            cells = from_frame(source)
        else:
            cells = read_file(Path(source), vocabulary, options.get("sheet"), options.get("encoding"))
            title = Path(source).name
        headers = dict(enumerate(cells.frame.columns))
        ignored = _set_aside(cells.frame, options, vocabulary.chosen.values())
        free = {place: header for place, header in headers.items() if place not in ignored}
        pointed = {name for name, header in vocabulary.chosen.items() if places_of(free, [header])}
        for name in vocabulary.chosen.keys() - pointed - {column.name for column in elsewhere}:
            raise _no_such_column(option("columns", {name: chosen[name]}), headers.values())
        places = vocabulary.match(free, partial(_are_one_time, cells.frame))
        return without_margins(
            Table(title, cells, names, places, options, frozenset(pointed), frozenset(ignored))
        )


def check_pointers(options: ReaderOptions, *tables: Table) -> None:
    """Refuse an option that names a column which none of the `tables` has."""
    headers = dict(enumerate(header for table in tables for header in table.cells.frame.columns))
    ours = {letters(name) for table in tables for name in table.places}
    expected = [column for table in tables for column in table.expected.values()]
    for name, header in chosen_headers(expected, options.get("columns") or {}).items():
        if not any(name in table.chosen for table in tables):
            raise _no_such_column(option("columns", {name: header}), headers.values())
    for name in "ignore", "covariates":
        for word in map(str, listed(options, name)):
            if not places_of(headers, [word]):
                raise _no_such_column(option(name, [word]), headers.values())
    for word, unit in (options.get("unit") or {}).items():
        if letters(word) not in ours and not places_of(headers, [word]):
            raise _no_such_column(option("unit", {word: unit}), headers.values())


def complete(table: Table) -> Table:
    """Return a table that has every required column, or ask which column is the missing one."""
    vocabulary = Vocabulary(list(table.expected.values()), {})
    if missing := vocabulary.missing(table.places):
        headers = table.cells.frame.columns
        raise Question(
            f"it has no column {', '.join(missing)}; it has {few(headers, 20)}",
            [any_header(name, f"one of those is {name}") for name in missing],
        )
    return table


@contextmanager
def blaming(title: str) -> Iterator[None]:
    """Name the table in an error that arises from it."""
    try:
        yield
    except ValueError as error:
        raise headed(error, f"cannot read {title}: ") from None


def _set_aside(frame: pd.DataFrame, options: ReaderOptions, chosen: Collection[str]) -> set[int]:
    """Return the columns to which no header or rule may give a role. The user may give a covariate one."""
    ignored, covariates = (set(named_places(frame, options, name)) for name in ("ignore", "covariates"))
    if both := ignored & covariates:
        header = [str(frame.columns[min(both)])]
        raise ValueError(f"{option('ignore', header)} and {option('covariates', header)} clash; drop one")
    headers = dict(enumerate(frame.columns))
    return ignored | (covariates - {place for header in chosen for place in places_of(headers, [header])})


def _are_one_time(frame: pd.DataFrame, places: list[int]) -> bool:
    """Tell whether columns hold the same times, each in the unit that its header states."""
    if len(frame) < _FEWEST_COMPARED or not all(header_unit(str(frame.columns[at]), TIME) for at in places):
        return False
    times = pd.DataFrame({at: to_numbers(frame.iloc[:, at], None) for at in places})
    shares = times / times.max()
    return bool((shares.max(axis=1, skipna=False) - shares.min(axis=1) <= _ROUNDING).all())


def _checked(options: ReaderOptions) -> ReaderOptions:
    if unknown := options.keys() - ReaderOptions.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    for name in ("columns", "unit", "exchange_rate"):
        if not isinstance(given := dict(options).get(name) or {}, Mapping):
            raise TypeError(f"{name} must be a mapping, got {given!r}")
    if (usage := options.get("usage_per_year")) is not None:
        checks.single("usage_per_year", usage)
    for row in listed(options, "keep_row"):
        checks.whole("keep_row", row)
    if (mark := options.get("decimal")) is not None:
        sign = checks.choice("decimal", _MARK_NAMES.get(mark, mark), MARKS)
        return options | {"decimal": cast(DecimalMark, sign)}
    return options


def _no_such_column(given: str, headers: Collection[object]) -> ValueError:
    return ValueError(f"no column is left for {given}; there are {few(headers, 20)}")
