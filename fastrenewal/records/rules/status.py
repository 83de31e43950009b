"""Which values of a column mean a failure, and which a survivor."""

import math
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from ..._core import lexicon
from ..._core.questions import Note, Offer
from ..._core.quoting import few
from ..._core.spelling import option
from ...tables.columns import letters
from ...tables.evidence import Evidence
from ...tables.options import ReaderOptions, listed
from ..layouts.layout import Layout

_MOST_VALUES = 500
_LONGEST_PHRASE = 6
_MOST_STRAYS = 0.05  # Of the rows.
_RAREST_WORK = 0.005  # Of the rows. A word that is as common names a kind of work.
_SAME_SLIP = 2  # Times that one slip may recur in a short log.


class Outcome(Enum):
    """What became of a record's units. The names are those of the lexicon's topics and of the options."""

    failed = "failed"
    survived = "survived"
    found_failed = "found failed"
    failed_between = "failed between two inspections"
    no_replacement = "no replacement"

    @property
    def opposite(self) -> "Outcome":
        """A failure for a survivor, and the reverse."""
        return Outcome.failed if self is Outcome.survived else Outcome.survived


NAMED = (Outcome.failed, Outcome.survived, Outcome.found_failed, Outcome.no_replacement)
_IN_ANY_TABLE = (Outcome.failed, Outcome.survived, Outcome.found_failed, Outcome.failed_between)
_BLANKS = {"blank", "empty"}


@dataclass
class StatusColumn:
    """The outcome of each of a column's values, None where it is unknown, and what was assumed on the way."""

    column: Evidence
    outcomes: dict[str, Outcome | None]
    assumptions: list[Note] = field(default_factory=list)

    def values(self, outcome: Outcome | None) -> list[str]:
        """Return the values that have an outcome."""
        return [value for value, each in self.outcomes.items() if each is outcome]

    def rows(self, *outcomes: Outcome | None) -> np.ndarray:
        """Return a mask of the rows that have one of the `outcomes`."""
        return self.column.rows_where(lambda value: self.outcomes.get(value) in outcomes)

    def settle(self, values: list[str], outcome: Outcome, why: str = "") -> None:
        """Give values an outcome. With a reason, that is an assumption."""
        self.outcomes |= dict.fromkeys(values, outcome)
        if values and why:
            text = f"read {few(values)} in column {self.column.header!r} as {outcome.value}, {why}"
            offer = Offer("that is wrong", {outcome.opposite.name: values[:1]})
            self.assumptions.append(Note(text, (offer,)))


def key(value: object) -> str:
    """Return what all spellings of a value share: 1, 1.0 and "1,0" are one, and so are "PM" and "p.m."."""
    text = str(value).strip()
    try:
        number = float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        return letters(text) or text
    return f"{number:g}" if math.isfinite(number) else letters(text)


def plain_outcome(value: str, topic: str = "status.{}") -> Outcome | None:
    """Return the outcome that a word names wherever it stands, or under another `topic` of the lexicon."""
    return next((each for each in _IN_ANY_TABLE if lexicon.spells(value, topic.format(each.name))), None)


def phrase_outcome(value: str, in_log: bool) -> Outcome | None:
    """Return the outcome that a short phrase names, as "corrective repair" does, if it names only one."""
    words = lexicon.words(value)
    if len(words) > _LONGEST_PHRASE or lexicon.mentions(value, "status.negation"):
        return None
    initials = () if any(map(str.isdigit, words)) else words  # PM01 is a code, and often that of a repair.
    failed = lexicon.mentions(value, "status.failed") or "cm" in initials
    survived = lexicon.mentions(value, "status.survived") or "pm" in initials
    if lexicon.mentions(value, "status.no_replacement"):
        replaces = failed or lexicon.mentions(value, "header.removed")
        return Outcome.no_replacement if in_log and not replaces else None
    if in_log and lexicon.spells(value, "status.opening", "status.closing", "status.retired"):
        return Outcome.survived
    if failed == survived or len(words) < 2:
        return None
    return Outcome.failed if failed else Outcome.survived


def named_words(options: ReaderOptions) -> list[object]:
    """Return the values to which the options give a meaning."""
    return [word for outcome in NAMED for word in listed(options, outcome.name)]


def is_named_by_user(column: Evidence) -> bool:
    """Tell whether the column has every value to which an option gives a meaning."""
    given = named_words(column.table.options)
    is_short = len(column.values) <= _MOST_VALUES
    return bool(given) and is_short and all(_matching(column, word) for word in given)


def read_status(column: Evidence, yes: Outcome | None, layout: Layout) -> StatusColumn:
    """Read a column as the status. `yes` is what 1 or yes means in it, if that is known."""
    values = column.values[:_MOST_VALUES]
    status = StatusColumn(column, {value: plain_outcome(value) for value in values})
    is_modes = column.says("mode")
    for value in status.values(None):
        status.outcomes[value] = _coded_outcome(value, None if is_modes else yes, is_modes)
    if column.says("status", "kind") or not (column.is_aside or is_modes):
        status.outcomes |= {value: phrase_outcome(value, layout.lists_work) for value in status.values(None)}
    may_be_open = layout.time_is_an_end and "" in status.outcomes
    if may_be_open and (column.table.text("time")[column.blank] == "").all():
        status.settle([""], Outcome.survived)
    if named_words(column.table.options):
        _follow_options(status, column.table.options, layout)
    else:
        _read_blanks(status, yes)
        if is_modes:
            _read_modes(status)
        if layout.lists_work:
            _read_recurrences(status)
    return status


def has_only_strays(status: StatusColumn) -> bool:
    """Tell whether the values of unknown meaning are a few slips of the pen, and no kind of work."""
    unknown, column = status.rows(None), status.column
    repeats = np.bincount(column.codes[unknown & ~column.blank]).max(initial=0)
    rows = len(unknown)
    are_few = unknown.sum() <= max(1, _MOST_STRAYS * rows) and repeats <= max(_SAME_SLIP, _RAREST_WORK * rows)
    return bool(are_few and unknown.sum() < status.rows(Outcome.failed).sum() / 2)


def failed_or_survived() -> str:
    """Spell the two options that name the values of a status."""
    return f"{option('failed')} or {option('survived')}"


def _matching(column: Evidence, word: object) -> list[str]:
    wanted = key(word)
    found = [value for value in column.values[:_MOST_VALUES] if key(value) == wanted]
    return [""] if not found and wanted in _BLANKS and "" in column.values else found


def _coded_outcome(value: str, yes: Outcome | None, is_modes: bool) -> Outcome | None:
    if key(value) == "1" or lexicon.spells(value, "status.yes"):
        return yes
    if key(value) == "0" or lexicon.spells(value, "status.no"):
        return yes and yes.opposite
    if is_modes and lexicon.spells(value, "status.nothing"):
        return Outcome.survived
    if is_modes and len(value) == 1:  # Modes are often lettered.
        return None
    return plain_outcome(value, "status.{}_code")


def _follow_options(status: StatusColumn, options: ReaderOptions, layout: Layout) -> None:
    """Give the values the meanings that the user named."""
    column = status.column
    named: dict[str, Outcome] = {}
    words = {outcome: listed(options, outcome.name) for outcome in NAMED}
    for outcome, word in [(each, word) for each in NAMED for word in words[each]]:
        if not (values := _matching(column, word)):
            status.assumptions.append(Note(f"no record has {few([word])} in column {column.header!r}"))
        for value in values:
            if named.setdefault(value, outcome) is not outcome:
                raise ValueError(f"the options give {few([value])} two meanings")
    if not named:
        raise ValueError(f"{column} has none of the values that {failed_or_survived()} name")
    rest = [value for value in status.outcomes if value not in named]
    if layout.lists_work and column.blank.mean() <= _MOST_STRAYS:  # Work that nobody wrote down.
        rest = [value for value in rest if value]
    if bool(words[Outcome.failed]) != bool(words[Outcome.survived]):
        other = Outcome.survived if words[Outcome.failed] else Outcome.failed
        special = {Outcome.no_replacement}
        if other is Outcome.failed:
            special |= {Outcome.found_failed, Outcome.failed_between}
        rest = [value for value in rest if status.outcomes[value] not in special]
        against = [value for value in rest if plain_outcome(value) not in (None, other)]
        status.settle(rest, other)
        status.settle(against, other, "since the options do not name it")
    status.outcomes |= named
    keys = {key(value): outcome for value, outcome in status.outcomes.items()}
    if keys.keys() == {"-1", "0", "1"} and (keys["0"], keys["1"]) == (Outcome.failed, Outcome.survived):
        minus_one = [each for each in rest if key(each) == "-1"]
        status.settle(minus_one, Outcome.found_failed, "as is usual beside 0 and 1")


def _read_blanks(status: StatusColumn, yes: Outcome | None) -> None:
    """Under a header such as "suspension", a mark says so, and a blank says the opposite."""
    marks = [value for value in status.outcomes if value not in ("", "-")]
    is_explicit = status.column.says("failure", "survivor") and not status.column.says("mode")
    are_marks = all(status.outcomes[mark] is yes or mark in ("+", "*", "✓", "✔") for mark in marks)
    if yes and is_explicit and are_marks and 0 < len(marks) < len(status.outcomes):
        status.settle(marks, yes)
        status.settle(status.values(None), yes.opposite, f"since only {few(marks)} is marked")


def _read_modes(status: StatusColumn) -> None:
    """Beside a word for survivors, the other values of a column of failure modes are failures."""
    unknown = status.values(None)
    are_clear = all(letters(each) and not lexicon.mentions(each, "status.unclear") for each in unknown)
    if status.values(Outcome.survived) and are_clear:
        status.settle(unknown, Outcome.failed, "since they seem to be failure modes")


def _read_recurrences(status: StatusColumn) -> None:
    """In a log that marks only where watching ends, the one other kind of entry is a failure."""
    unknown, survived = status.values(None), status.values(Outcome.survived)
    are_ends = all(lexicon.spells(each, "status.opening", "status.closing") for each in survived)
    is_one_word = len(unknown) == 1 and letters(unknown[0])
    if is_one_word and survived and are_ends and not status.values(Outcome.failed):
        status.settle(unknown, Outcome.failed, "since the other entries only begin or end the watching")
