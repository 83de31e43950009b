"""How the user's files were read, as the lines with which a result opens."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from .. import tables
from .._core.notes import InputWarning, Reading, recording
from .terminal import notify, say


@contextmanager
def collecting() -> Iterator[Reading]:
    """Record the reading for a command, which shows the assumptions itself."""
    with recording() as reading, warnings.catch_warnings(action="ignore", category=InputWarning):
        yield reading


def show(reading: Reading) -> None:
    """Print the facts and the assumptions; the latter go to stderr too if the results go elsewhere."""
    for heading, lines in _sections(reading):
        say(heading)
        for line in lines:
            say(f"  {line}")
    say()
    for assumption in reading.assumptions if not sys.stdout.isatty() else ():
        notify(f"warning: {assumption}")


def lines(reading: Reading) -> list[str]:
    """Return the same as lines for a workbook, with the run's settings."""
    read = [line for heading, lines in _sections(reading) for line in (heading, *lines, "")]
    return read + tables.settings_notes(reading)


def _sections(reading: Reading) -> list[tuple[str, list[str]]]:
    assumptions = list(map(str, reading.assumptions))
    sections = ("How the input was read:", reading.facts), ("Check these assumptions:", assumptions)
    return [(heading, lines) for heading, lines in sections if lines]
