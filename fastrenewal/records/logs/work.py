"""What a log's words for work leave open: whether a part was replaced, and whether its unit was retired."""

from dataclasses import replace

import numpy as np

from ..._core import lexicon
from ..._core.notes import assume, tell
from ..._core.questions import Offer
from ..._core.quoting import few, quoted
from ..._core.spelling import option
from ...tables import Table
from ...tables.cells import as_text
from ...tables.columns import letters
from ...tables.evidence import Evidence, unread
from ...tables.options import listed
from ..rules.status import Outcome, StatusColumn, key
from ..sources.matching import names_outcomes

RETIRED = "retired"  # The lexicon's word, which stands in for the user's.
_MOST_WORDS = 500
_SAMPLED = 5000  # Rows.
_REPLACING = (
    *("replac", "renew", "chang", "swap", "remov", "tausch", "wechsel", "ersatz", "erneuer", "ausbau"),
    *(
        "reemplaz",
        "cambi",
        "sustitu",
        "substitu",
        "sostitu",
        "remplac",
        "troca",
        "vervang",
        "wymian",
        "замен",
    ),
)
_NO_WORK = ("status.opening", "status.closing", "status.retired", "status.telling")
_STATES = ("status.survived", "status.survived_code", "status.yes", "status.no")


def with_retirements(table: Table) -> Table:
    """Put our own word in place of those that the option ``retired`` names."""
    if not (words := listed(table.options, "retired")):
        return table
    places = [table.places["event"]] if "event" in table else table.unread
    columns = [each for place in places if len((each := Evidence(table, place)).values) <= _MOST_WORDS]
    wanted = set(map(key, words))
    found = [each for each in columns if wanted & set(map(key, each.values))]
    column = max(found, key=names_outcomes, default=None)
    present = set(map(key, column.values)) if column else set()
    if absent := [word for word in words if key(word) not in present]:
        assume(f"{table.title}: no entry's work is {few(absent)}, which {option('retired')} names")
    if column is None:
        return table
    for name in ("failed", "no_replacement"):
        if both := [word for word in listed(table.options, name) if key(word) in wanted]:
            raise ValueError(f"the options give {few(both)} two meanings")
    tell(
        f"{table.title}: read {few(words)} as {RETIRED!r}: the life ends as a survivor, and none follows",
        key=True,
    )
    is_retired = column.rows_where(lambda word: key(word) in wanted)
    table = table.with_cells(column.place, as_text(column.cells).mask(is_retired, RETIRED))
    if survived := listed(table.options, "survived"):
        table = replace(table, options=table.options | {"survived": [*survived, RETIRED]})
    return table.taking("event", column.place)


def assume_replacements(status: StatusColumn, table: Table) -> None:
    """Warn that planned work is taken to replace the part, unless its name or the user says that it does."""
    named = set(map(key, listed(table.options, "survived")))
    words = [word for word in status.values(Outcome.survived) if key(word) not in named and _is_vague(word)]
    if not words:
        return
    rows = status.column.rows_where(set(words).__contains__)
    failed = status.values(Outcome.failed)
    assume(
        f"{table.title}: took {few(words)} in column {quoted(status.column.header)} ({rows.sum():,} entries"
        f"{_usual_description(table, rows)}) for a replacement, after which the age starts from 0",
        Offer("it leaves the part in place", {"no_replacement": words}),
        Offer(
            "it replaces the part", {**status.column.as_column("event"), "failed": failed, "survived": words}
        ),
    )


def _is_vague(word: str) -> bool:
    """Tell whether a word names work, and does not say that this replaces anything."""
    text = letters(word)
    if (
        text.isdigit()
        or not text
        or any(stem in text for stem in _REPLACING)
        or lexicon.spells(word, *_NO_WORK)
    ):
        return False
    return lexicon.mentions(word, "status.replaced") or not lexicon.spells(word, *_STATES)


def _usual_description(table: Table, rows: np.ndarray) -> str:
    """Quote the longest of the phrases that are commonest among these rows in each unused column."""
    phrases = []
    for column in unread(table, slice(_SAMPLED)):
        counts = np.bincount(column.codes[rows[:_SAMPLED]], minlength=1)
        text = column.values[counts.argmax()]
        if counts.max() > 1 and len(text.split()) > 1 and not column.is_dates:
            phrases.append(text)
    return f", most often described as {quoted(max(phrases, key=len))}" if phrases else ""
