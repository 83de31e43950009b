"""How what the rules say of the unread columns ends in a reading, a warning or questions.

A rule is a small function that yields an `Answer` for each meaning that a column may have. A `Conclusion` is
taken unasked, a `Possibility` is pointed out, and any other answer is asked about.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace

from .._core.notes import assume
from .._core.questions import Answer, Note, Offer, together
from .._core.quoting import few, quoted
from .evidence import Conclusion, Evidence, Possibility, unread
from .table import Table

Rule = Callable[[Evidence], Iterable[Answer]]
_Meanings = dict[Evidence, list[Answer]]
_MOST_NAMED = 12


def settle(table: Table, rule: Rule, rows: slice = slice(None), *, ask: bool = True) -> Table:
    """Take each unread column whose meaning is sure, and then ask about all that may have one.

    If we may not `ask`, such a column stays unused, with a warning.
    """
    columns = sorted(unread(table, rows), key=_likeliest_first)
    found = {column: answers for column in columns if (answers := list(rule(column)))}
    sure = [(column, each) for column in found for each in found[column] if isinstance(each, Conclusion)]
    for column, conclusion in sure:
        if sum(each.name == conclusion.name for _, each in sure) == 1:
            if conclusion.assumed:
                offer = Offer("not", {"ignore": [column.header]})
                assume(f"{table.title}: took {column} to mean that {conclusion.meaning}", offer)
            return settle(table.taking(conclusion.name, column.place), rule, rows, ask=ask)
    for answers in found.values():
        answers.sort(key=lambda each: isinstance(each, Possibility))
    unsettled = {column: each for column, each in found.items() if not isinstance(each[0], Possibility)}
    if unsettled and ask:
        raise together(_questions(unsettled))
    for column, answers in found.items():
        assume(f"{table.title}: {column} is not used", answers[0])
    return table


def _likeliest_first(column: Evidence) -> tuple[bool, bool, int, int]:
    """A column that bears on the times tends to say so, to hold 0 and 1, or to stand next to them."""
    after_time = column.place - column.table.places.get("time", 0)
    is_named = column.says("status", "failure", "survivor", "censoring", "count", "time")
    return not is_named, not column.is_flag, abs(after_time), -after_time


def _questions(found: _Meanings) -> list[Note]:
    """Ask once about columns that vie for the same roles, so that the first answers go together."""
    rivals: dict[frozenset[str], _Meanings] = {}
    for column, answers in found.items():
        roles = frozenset(role for each in answers for role in _roles(each))
        rivals.setdefault(roles, {})[column] = answers
    notes: list[Note] = []
    filled: set[str] = set()
    for group in rivals.values():
        question = _about_one(*group.popitem()) if len(group) == 1 else _about_several(group)
        answers = sorted(question.answers, key=lambda each: bool(_roles(each) & filled))
        if _roles(question.answers[0]) & filled:
            answers.sort(key=lambda each: "ignore" not in each.adds)
        filled |= _roles(answers[0])
        notes.append(Note(question.text, tuple(answers)))
    return notes


def _roles(answer: Answer) -> set[str]:
    """Return the columns and options that an answer sets, and that no other may set as well."""
    return {*answer.adds.get("columns", ()), *answer.adds} - {"columns", "ignore"}


def _about_one(column: Evidence, answers: list[Answer]) -> Note:
    unused = Answer("it has no bearing", {"ignore": [column.header]})
    return Note(f"{column} is not read, and could change the answer", (*answers, unused))


def _about_several(group: _Meanings) -> Note:
    headers = [column.header for column in group]
    own: list[Answer] = []
    shared: dict[str, Answer] = {}
    for column, answers in group.items():
        for answer in answers:
            if all(answer in others for others in group.values()):
                shared[answer.meaning] = answer
            else:
                own.append(replace(answer, meaning=f"{answer.meaning} (column {quoted(column.header)})"))
    unused = Answer("they have no bearing", {"ignore": headers})
    text = f"columns {few(headers, _MOST_NAMED)} are not read, and one could change the answer"
    return Note(text, (*own, *shared.values(), unused))
