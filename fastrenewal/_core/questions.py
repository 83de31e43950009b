"""What a table leaves open, with each possible meaning and the options that state it."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from .spelling import spelled

_given: ContextVar[Mapping[str, Any] | None] = ContextVar("given", default=None)


@contextmanager
def answering(given: Mapping[str, Any]) -> Iterator[None]:
    """Let the answers made in this block keep what the call was `given` for a repeatable option."""
    token = _given.set(given)
    try:
        yield
    finally:
        _given.reset(token)


@dataclass(frozen=True)
class Answer:
    """A `meaning`, in words that follow "if", and the keywords that it `adds` to the call.

    `advice` says what to do where no option is enough.
    """

    meaning: str
    adds: Mapping[str, Any] = field(default_factory=dict)
    advice: str = ""
    _given: Mapping[str, Any] | None = field(default_factory=_given.get, repr=False, compare=False)

    @property
    def options(self) -> dict[str, Any]:
        """The keywords to pass to the same call, with its earlier values of a repeatable one."""
        return {name: joined((self._given or {}).get(name), value) for name, value in self.adds.items()}

    def __str__(self) -> str:
        remedy = ", ".join(filter(None, [spelled(self.adds), self.advice]))
        return f"if {self.meaning}: {remedy}"


@dataclass(frozen=True)
class Offer(Answer):
    """An answer that reads as part of a sentence: "if ..., give ...", or its own `wording` around a {}."""

    wording: str = ""

    def __str__(self) -> str:
        before, _, after = (self.wording or f"if {self.meaning}, give {{}}").rpartition("{}")
        return before + spelled(self.adds) + after


@dataclass(frozen=True)
class Note:
    """Something to tell the user or to ask, and the `answers` that would settle it, the likeliest first."""

    text: str
    answers: tuple[Answer, ...] = ()

    def __str__(self) -> str:
        return "; ".join([self.text, *map(str, self.answers)])


class Question(ValueError):
    """A table can be read in several ways that give different results, so the caller must choose.

    Attributes
    ----------
    questions : list
        Each has a ``text`` and ``answers``. An answer has a ``meaning``, and ``options``: a dict of keywords
        to pass to the same call. A value in capitals, such as ``HEADER``, is for the caller to fill in.

    Examples
    --------
    >>> import pandas as pd
    >>> import fastrenewal as fr
    >>> seal = {"asset": ["seal"], "shape": 2.5, "alpha": 1000, "preventive_cost": 1, "failure_cost": 5}
    >>> try:
    ...     fr.plan_fleet(pd.DataFrame(seal))
    ... except fr.Question as asked:
    ...     answer = asked.questions[0].answers[0]
    >>> answer.meaning, answer.options
    ('it is the scale', {'columns': {'scale': 'alpha'}})
    """

    def __init__(self, text: str = "", answers: Iterable[Answer] = ()) -> None:
        super().__init__(text)
        self.questions = [Note(text, tuple(answers))]
        self._heading = ""

    def __str__(self) -> str:
        return "\n".join(lines_of(self))


def together(notes: Iterable[Note], heading: str = "") -> Question:
    """Return several questions as one error, whose first line begins with the `heading`."""
    question = Question()
    question.questions, question._heading = list(notes), heading
    question.args = (heading + question.questions[0].text,)
    return question


def headed(error: ValueError, heading: str) -> ValueError:
    """Return an error with words before its own; a question keeps its answers."""
    if isinstance(error, Question):
        return together(error.questions, heading + error._heading)
    return ValueError(f"{heading}{error}")


def note_of(error: ValueError) -> Note:
    """Return an error as a note, for a run that goes on in spite of it."""
    return error.questions[0] if isinstance(error, Question) else Note(str(error))


def lines_of(error: Exception) -> list[str]:
    """Put an error into words: a line for each question, and under it a line for each answer."""
    if not isinstance(error, Question):
        return [str(error)]
    lines = [
        line for note in error.questions for line in (note.text, *(f"  {each}" for each in note.answers))
    ]
    return [error._heading + lines[0], *lines[1:]]


def joined(earlier: Any, value: Any) -> Any:
    """Return an option's value, with its earlier ones if it is repeatable."""
    if earlier and isinstance(value, Mapping):
        return {**earlier, **value}
    if earlier and isinstance(value, list):
        kept = list(earlier) if isinstance(earlier, list | tuple | set) else [earlier]
        return kept + [each for each in value if each not in kept]
    return value
