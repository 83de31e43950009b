"""What the plots of studies share: a line for each method, and a title from the table."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from . import style

TINY = 1e-16  # Where a logarithmic axis shows an error of zero.


def lines(table: pd.DataFrame, column: str) -> Iterator[tuple[str, pd.DataFrame, dict[str, Any]]]:
    """Yield each method's name, rows and look. The exact one is a thin black line on top."""
    others = [name for name in table[column].unique() if name != "exact"]
    for name, rows in table.groupby(column, sort=False):
        exact = {"color": style.INK, "linewidth": 1, "zorder": 3}
        yield name, rows, {"label": name} | (style.line(others.index(name)) if name in others else exact)


def heading(table: pd.DataFrame, subject: str, title: str | None) -> str:
    """Return `title` if one is given, or else the subject and the lifetime that was studied."""
    if title is not None:
        return title
    return f"{subject}: {table.attrs['life']}" if "life" in table.attrs else subject
