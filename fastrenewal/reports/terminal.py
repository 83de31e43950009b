"""Text for people: results on stdout, all else on stderr. Nothing in a user's text is interpreted."""

import os
import re
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence

from rich.cells import cell_len, set_cell_size

from .._core.quoting import listing
from .._core.rounding import counted
from .._core.running.progress import line_cleared
from .._core.spelling import option

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]+")
_SHORTEST_NAME = 24
_WIDEST, _NARROWEST = 100, 40
# No line ends within quotes, or between an option or a number and the word after it.
_INSEPARABLE = re.compile(r"""(?:--[\w-]+ |\d )?(?:"[^"]{1,60}"|(?<!\w)'[^']{1,60}')|--[\w-]+ |\d """)
_CLAUSE_END = re.compile(r"(?<=[.;:]) ")
_FIXED_SPACE = "\0"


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


def streams_meet() -> bool:
    """Say whether stdout and stderr go to the same terminal, file or pipe."""
    try:
        out, errors = (os.fstat(stream.fileno()) for stream in (sys.stdout, sys.stderr))
    except (OSError, ValueError):
        return False
    if sys.stdout.isatty() and sys.stderr.isatty():
        return True
    return bool(out.st_ino) and os.path.samestat(out, errors)  # Windows numbers no pipes.


def width() -> int:
    """Return how many columns prose, and a table that can choose, should fill at most."""
    return max(min(shutil.get_terminal_size((_WIDEST, 24)).columns, _WIDEST), _NARROWEST)


def paragraph(text: str, bullet: str = "") -> None:
    """Print prose, wrapped to the terminal. Lines end with a clause, unless that takes more of them."""
    room = width() - len(bullet)
    glued = _INSEPARABLE.sub(lambda found: found[0].replace(" ", _FIXED_SPACE), printable(text))
    lines = min(_by_clauses(glued, room), _by_words(glued, room), key=len)
    for number, line in enumerate(lines):
        say((" " * len(bullet) if number else bullet) + line.replace(_FIXED_SPACE, " "))


def _by_words(text: str, room: int) -> list[str]:
    return textwrap.wrap(text, room, break_long_words=False, break_on_hyphens=False)


def _by_clauses(text: str, room: int) -> list[str]:
    lines: list[str] = []
    for clause in _CLAUSE_END.split(text):
        filled = len(lines[-1]) if lines else 0
        if filled > room / 2 and len(clause) <= room <= filled + len(clause):
            lines.append(clause)
        else:
            lines[-1:] = _by_words(" ".join([*lines[-1:], clause]), room)
    return lines


def show_list(heading: str, points: Sequence[str]) -> None:
    """Print a blank line, a heading and its points, if there are any."""
    if points:
        say()
        say(heading)
    for point in points:
        paragraph(point, "  - ")


def show_files(*files: object) -> None:
    """Name the files that were written, if any."""
    if written := [str(file) for file in files if file]:
        paragraph(f"Wrote {listing(written)}.")


def table_width(header: Sequence[str], rows: Iterable[Sequence[str]]) -> int:
    """Return how wide `show_table` would make a table whose first column is shortened all it may be."""
    first, *others = (max(map(cell_len, column)) for column in zip(header, *rows, strict=True))
    return min(first, _SHORTEST_NAME) + sum(each + 2 for each in others)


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


def more_rows(rows: int, shown: int, out: object, row: str = "row") -> None:
    """Say how many rows were not shown, and where they are."""
    if rows > shown:
        where = f"see {out}" if out else f"{option('out')} writes them all"
        say(f"... and {counted(rows - shown, f'more {row}')}; {where}")
