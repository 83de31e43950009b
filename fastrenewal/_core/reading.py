"""How a user's table was read: the facts, the assumptions, and the questions that stop a run."""

import logging
import re
import shlex
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from itertools import islice

from .accuracy import user_stack_level

ANSWER = " | if "  # What comes before each answer to a question.
_LONGEST_QUOTE = 40


class InputWarning(UserWarning):
    """An assumption about the user's table that could change the answer; the message says which."""


@dataclass
class Reading:
    """What one run made of its tables. `time_unit` and `currency` are those of the totals, if known."""

    facts: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    time_unit: str = ""
    currency: str = ""


_current: ContextVar[Reading | None] = ContextVar("reading", default=None)


@contextmanager
def recording() -> Iterator[Reading]:
    """Collect what is said of the tables read in this block. A block within another adds to it."""
    reading = _current.get() or Reading()
    token = _current.set(reading)
    try:
        yield reading
    finally:
        _current.reset(token)


def tell(fact: str) -> None:
    """State how something was read."""
    logging.getLogger("fastrenewal.reading").info("%s", fact)
    if (reading := _current.get()) and fact not in reading.facts:
        reading.facts.append(fact)


def assume(assumption: str) -> None:
    """State an assumption that could change the answer, and issue an `InputWarning`."""
    if reading := _current.get():
        if assumption in reading.assumptions:
            return
        reading.assumptions.append(assumption)
    warnings.warn(assumption, InputWarning, stacklevel=user_stack_level())


def question(doubt: str, answers: Iterable[tuple[str, str]]) -> ValueError:
    """Return the error that states a `doubt`, and then each meaning with what to do about it."""
    return ValueError(doubt + "".join(f"{ANSWER}{meaning}: {remedy}" for meaning, remedy in answers))


def option(flag: str, value: object) -> str:
    """Write an option so that a shell passes its value on as it is."""
    text = " ".join(str(value).split())
    if re.search(r'[$`\\"!]', text):
        return f"--{flag} {shlex.quote(text)}"
    return f"--{flag} {text}" if re.fullmatch(r"[\w=.+-]+", text) else f'--{flag} "{text}"'


def quoted(value: object) -> str:
    """Quote a user's text, cut short if it is long."""
    text = str(value)
    return (
        repr(text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "...") if text else "blank"
    )


def listing(words: Iterable[str]) -> str:
    """Join words as in "a, b and c"."""
    *first, last = list(words) or [""]
    return f"{', '.join(first)} and {last}" if first else last


def few(values: Iterable[object], most: int = 4) -> str:
    """Quote the first few values, never all of a long column."""
    first = list(islice(values, most + 1))
    return ", ".join(map(quoted, first[:most])) + (", ..." if len(first) > most else "")
