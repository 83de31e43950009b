"""Finding all of a table's questions in one run, by supposing the first answer to each."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeVar, cast

from .._core.notes import recording
from .._core.questions import Note, Question
from .._core.spelling import Placeholder
from .columns import chosen_headers, places_of
from .options import ReaderOptions
from .table import Table, named_places

_MOST_ROUNDS = 8
_Result = TypeVar("_Result")


def asking_once(read: Callable[[Table], _Result], table: Table) -> _Result:
    """Read a table that is open already, with all of its questions in one error."""
    return with_all_questions(lambda options: read(_answered(table, options)), table.options)


def with_all_questions(read: Callable[[ReaderOptions], _Result], options: ReaderOptions) -> _Result:
    """Call `read`. If it raises a question, add those to which the first answers would lead."""
    try:
        return read(options)
    except Question as asked:
        asked.questions = _with_later(asked.questions, read, options)
        raise


def _with_later(
    first: list[Note], read: Callable[[ReaderOptions], object], options: ReaderOptions
) -> list[Note]:
    notes = list(first)
    latest = first
    for _ in range(_MOST_ROUNDS):
        if (answered := _with_first_answers(options, latest)) == options:
            break
        options = answered
        latest = [note for note in _questions_of(read, options) if note not in notes]
        notes += latest
    return notes


def _questions_of(read: Callable[[ReaderOptions], object], options: ReaderOptions) -> list[Note]:
    try:
        with _in_silence():
            read(options)
    except Question as asked:
        return asked.questions
    except ValueError:  # The fault may lie in what was supposed.
        pass
    return []


@contextmanager
def _in_silence() -> Iterator[None]:
    """Drop what is said of a reading that the user has not chosen."""
    with recording() as reading, warnings.catch_warnings(action="ignore"):
        facts, assumptions = list(reading.facts), list(reading.assumptions)
        try:
            yield
        finally:
            reading.facts[:], reading.assumptions[:] = facts, assumptions


def _with_first_answers(options: ReaderOptions, notes: list[Note]) -> ReaderOptions:
    merged: dict[str, Any] = dict(options)
    for answer in (note.answers[0] for note in notes if note.answers):
        if not _has_placeholder(answer.adds) and answer.adds.keys() <= ReaderOptions.__annotations__.keys():
            merged |= replace(answer, _given=merged).options
    return cast(ReaderOptions, merged)


def _has_placeholder(value: object) -> bool:
    if isinstance(value, Mapping):
        value = list(value.values())
    return any(map(_has_placeholder, value)) if isinstance(value, list) else isinstance(value, Placeholder)


def _answered(table: Table, options: ReaderOptions) -> Table:
    """Return the table as it would have been opened with further options."""
    if options is table.options:
        return table
    headers = dict(enumerate(table.cells.frame.columns))
    ignored = set(named_places(table.cells.frame, options, "ignore"))
    table = table.releasing(*(name for name, place in table.places.items() if place in ignored))
    earlier = table.options.get("columns") or {}
    added = {name: each for name, each in (options.get("columns") or {}).items() if earlier.get(name) != each}
    for name, header in chosen_headers(table.expected.values(), added).items():
        for place in places_of(headers, [header])[:1]:
            table = replace(table.taking(name, place), chosen=table.chosen | {name})
    return replace(table, options=options, ignored=table.ignored | ignored)
