"""Text for people: results on stdout, all else on stderr. Nothing in a user's text is interpreted."""

import re
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence

from rich.cells import cell_len, set_cell_size

from .._core.progress import line_cleared
from .._core.spelling import option

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]+")
_SHORTEST_NAME = 24


def printable(text: object) -> str:
    """Return text on one line, without the control characters that a terminal would obey."""
    line = _CONTROL.sub(" ", str(text)).rstrip()
    encoding = sys.stdout.encoding or "utf-8"
    return line.encode(encoding, "replace").decode(encoding)


def say(text: str = "") -> None:
    """Print a line of results."""
    with line_cleared():
        print(printable(text))


def notify(text: str) -> None:
    """Print an error or a notice."""
    with line_cleared():
        print(printable(text), file=sys.stderr)


def paragraph(text: str, bullet: str = "") -> None:
    """Print prose, wrapped to the terminal."""
    width = max(min(shutil.get_terminal_size((100, 24)).columns, 100), 40)
    for line in textwrap.wrap(text, width, initial_indent=bullet, subsequent_indent=" " * len(bullet)):
        say(line)


def show_table(header: Sequence[str], rows: Iterable[Sequence[object]], text_columns: int = 1) -> None:
    """Print aligned columns. Only the first is ever shortened to fit the terminal, so no number is cut."""
    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    room = shutil.get_terminal_size((160, 24)).columns - sum(width + 2 for width in widths[1:])
    widths[0] = min(widths[0], max(room, _SHORTEST_NAME))
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        if cell_len(line[0]) > widths[0]:
            line[0] = set_cell_size(line[0], widths[0] - 3) + "..."
        pads = [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
        say("  ".join(cell + pads[i] if i < text_columns else pads[i] + cell for i, cell in enumerate(line)))


def more_rows(rows: int, shown: int, out: object) -> None:
    """Say how many rows were not shown, and where they are."""
    if rows > shown:
        where = f"see {out}" if out else f"{option('out')} writes them all"
        say(f"... and {rows - shown:,} more rows; {where}")
