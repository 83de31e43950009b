"""What a run says of how it read the user's tables: the facts, and the assumptions."""

import logging
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from .accuracy import user_stack_level
from .questions import Answer, Note


class InputWarning(UserWarning):
    """An assumption about the user's table that could change the answer; the message says which.

    Attributes
    ----------
    answers
        The other meanings that it offers, each as an answer of a `Question`.
    """

    answers: tuple[Answer, ...] = ()


@dataclass(frozen=True)
class CalendarYear:
    """A plan's figures for a calendar year, in which each practice has its own downtime.

    Attributes
    ----------
    totals
        Under the names of the plan's ``attrs``. The two savings are shares, of these yearly costs. A total
        that has no true yearly figure is left out.
    by_row
        Returns arrays with a figure for all the units of each row of the plan, or NaN: ``cost_rate,
        run_to_failure_cost_rate, current_cost_rate, planned_rate, failure_rate``; the shares ``saving,
        saving_vs_current``; and those two in money, as ``saving_amount, saving_vs_current_amount``.
        Given a list of positions, it returns those rows alone.
    has_downtime
        Whether some year is shortened by it, so that the plan's rates are per unit of uptime alone.
    """

    totals: dict[str, float]
    by_row: Callable[..., dict[str, Any]]
    has_downtime: bool


@dataclass
class Reading:
    """What one run made of its tables, beyond what its result holds.

    `time_unit` and `currency` are those of the totals, if known. `unfunded_rows` are the positions of the
    rows whose replacement would pay but for the budget. `arguments` are the call's, with its stored settings
    and defaults, and `settings` are the options that it would take to repeat it. `remarks` are the rows'
    messages without the findings of the checks, which are among the assumptions, and `gists` are the
    remarks in short. `effects` has a row for each effect of a covariate in a table of fits.
    """

    facts: list[str] = field(default_factory=list)
    key_facts: list[str] = field(default_factory=list)  # Those of the facts that a user should check.
    extents: dict[str, str] = field(default_factory=dict)  # How much of each table was read, by its title.
    assumptions: list[Note] = field(default_factory=list)
    time_unit: str = ""
    currency: str = ""
    year: CalendarYear | None = None  # Of a plan, if the length of a year is known.
    unfunded_rows: list[int] = field(default_factory=list)
    arguments: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    gists: list[str] = field(default_factory=list)
    effects: Any = None
    first_year: Any = None  # Of a plan whose files have a forecast: a `reports.forecast.FirstYear`.
    reorder_points: dict[str, float] = field(default_factory=dict)  # By asset, for one stock of all its rows.
    wants_stocks: bool = False  # Whether a forecast is to fill in `stocks`, with a row for each asset.
    stocks: Any = None
    wants_most_urgent: bool = False  # Whether a plan is to fill in `most_urgent` though no file shows it.
    most_urgent: Any = None  # A plan's work list if a file shows it, else its first lines; None with no ages.
    changes: Any = None  # Since an earlier plan, if one was given: a `reports.changes.Changes`.


_current: ContextVar[Reading | None] = ContextVar("reading", default=None)


@contextmanager
def recording() -> Iterator[Reading]:
    """Collect what is said of the tables read in this block. A block within another adds to it."""
    reading = current_reading()
    token = _current.set(reading)
    try:
        yield reading
    finally:
        _current.reset(token)


def current_reading() -> Reading:
    """Return what has been recorded so far."""
    return _current.get() or Reading()


def tell(fact: str, key: bool = False) -> None:
    """State how something was read. A `key` fact is one to check, and is shown even in a short account."""
    logging.getLogger("fastrenewal.reading").info("%s", fact)
    if (reading := _current.get()) and fact not in reading.facts:
        reading.facts.append(fact)
        if key:
            reading.key_facts.append(fact)


def assume(text: str, *answers: Answer) -> None:
    """State an assumption that could change the answer, and issue an `InputWarning`."""
    assumption = Note(text, answers)
    if reading := _current.get():
        if assumption in reading.assumptions:
            return
        reading.assumptions.append(assumption)
    warning = InputWarning(str(assumption))
    warning.answers = answers
    warnings.warn(warning, stacklevel=user_stack_level())
