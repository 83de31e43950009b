"""What a result rests on: its assumptions and warnings, and the account of how the files were read."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from .. import tables
from .._core.notes import InputWarning, Reading, recording
from .._core.quoting import listing
from .._core.rounding import counted
from .._core.spelling import option
from .terminal import notify, paragraph, say, show_files, show_list, streams_meet, width

_FACTS = "How the input was read:"
_ASSUMPTIONS = "Check these assumptions:"
_WARNINGS = "Before you act:"


@contextmanager
def collecting() -> Iterator[Reading]:
    """Record the reading for a command, which shows the assumptions itself."""
    with recording() as reading, warnings.catch_warnings(action="ignore", category=InputWarning):
        yield reading


def show_assumptions(reading: Reading) -> None:
    """Print the assumptions with the results. If stderr goes elsewhere, it gets their count."""
    show_list(_ASSUMPTIONS, list(map(str, reading.assumptions)))
    if reading.assumptions and not streams_meet():
        count = counted(len(reading.assumptions), "assumption")
        notify(f"warning: {count} could change the answer; the results say which")


def show_warnings(messages: Sequence[str], gist: Sequence[str]) -> None:
    """Print the messages of rows. If stderr goes elsewhere it gets them, and the results only their gist."""
    if streams_meet():
        show_list(_WARNINGS, messages)
        return
    show_list(_WARNINGS, gist)
    for message in messages:
        notify(message)


def show_account(reading: Reading, verbose: bool, *written: object) -> None:
    """End a result with how the files were read, in short unless `verbose`, and with the files written."""
    if verbose:
        show_list(_FACTS, reading.facts)
    else:
        say()
        read = listing(f"{title} ({extent})" for title, extent in reading.extents.items())
        line = f"Read {read or 'the input'}"
        with_hint = f"{line}; {option('verbose', True)} says more."
        paragraph(
            f"{line}." if len(line) < width() < len(with_hint) else with_hint
        )  # It gets no line of its own.
        for fact in reading.key_facts:
            paragraph(fact, "  - ")
    show_files(*written, reading.arguments.get("save_settings"))


def show_first(reading: Reading) -> None:
    """Print all that there is to say of a small table, such as a life table, ahead of a result."""
    for fact in reading.facts:
        paragraph(fact)
    show_assumptions(reading)
    say()


def lines(reading: Reading) -> list[str]:
    """Return the lines that follow the answer in a workbook: the assumptions, and then the account."""
    return [*assumption_lines(reading), "", *account_lines(reading)]


def assumption_lines(reading: Reading) -> list[str]:
    """Return a blank line and the assumptions, if there are any."""
    return ["", _ASSUMPTIONS, *map(str, reading.assumptions)] if reading.assumptions else []


def account_lines(reading: Reading) -> list[str]:
    """Return the whole account of the reading, and the run's settings."""
    facts = [_FACTS, *reading.facts, ""] if reading.facts else []
    return facts + tables.settings_notes(reading)
