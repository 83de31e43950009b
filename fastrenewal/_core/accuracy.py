"""The warning that comes with a number that may miss its stated accuracy."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_notes: ContextVar[list[str] | None] = ContextVar("notes", default=None)


class AccuracyWarning(UserWarning):
    """A result may be less accurate than its documentation states; the message says why."""


def warn_accuracy(message: str) -> None:
    """Issue an `AccuracyWarning` that points at the user's call, however deep in the package we are."""
    if (notes := _notes.get()) is not None:
        notes.append(message)
        return
    warnings.warn(message, AccuracyWarning, stacklevel=user_stack_level())


def user_stack_level() -> int:
    """Return the ``stacklevel`` at which the caller's warning points at the user's own code."""
    frame, level = inspect.currentframe(), 0
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "fastrenewal":
        frame, level = frame.f_back, level + 1
    return level


@contextmanager
def noting(notes: list[str]) -> Iterator[None]:
    """Add this thread's accuracy warnings to `notes` in place of issuing them."""
    token = _notes.set(notes)
    try:
        yield
    finally:
        _notes.reset(token)
