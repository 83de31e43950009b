"""The first rows of a sweep, and the tally of its points, on the terminal."""

from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from .._core.rounding import precise
from .._core.spelling import option
from .terminal import notify, say, show_table

if TYPE_CHECKING:
    from pandas import DataFrame

_SHOWN_ROWS = 20
_DIGITS = 4  # Neighbouring points must not look alike.


def show(chunks: Callable[..., Iterator["DataFrame"]], points: int, out: Path | None) -> None:
    """Print a sweep, whose `chunks` yields its tables, with all columns or with those listed."""
    top = next(chunks()).head(_SHOWN_ROWS).drop(columns="message")
    cells = (
        [cell if isinstance(cell, str) else precise(cell, _DIGITS) for cell in row]
        for row in top.to_numpy(object)
    )
    show_table(list(top.columns), cells, text_columns=0)
    if points > _SHOWN_ROWS:
        where = f"see {out}" if out else f"{option('out')} stores them"
        say(f"... and {points - _SHOWN_ROWS:,} more rows; {where}")
    statuses: Counter[str] = Counter()
    causes: list[str] = []
    for part in chunks(["status", "message"]):
        statuses += part.status.value_counts().to_dict()
        causes = causes or part.message[part.status == "invalid"].head(1).tolist()
    say(", ".join(f"{count:,} {status}" for status, count in statuses.items()))
    if causes:
        notify(f"The first invalid point: {causes[0]}")
