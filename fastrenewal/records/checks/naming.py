"""How a finding names rows, and the option that leaves them out."""

import numpy as np

from ..._core.questions import Answer
from ..._core.quoting import listing
from ..._core.rounding import figure
from ...fitting.selection import Selection
from .fitted_lives import FittedLives
from .suspects.timeline import is_log

MOST_NAMED = 6


def some(names: list[str]) -> str:
    """List the first few names, and count the rest."""
    more = [f"{len(names) - MOST_NAMED:,} more"] if len(names) > MOST_NAMED else []
    return listing(names[:MOST_NAMED] + more)


def fit_in_words(selection: Selection, sample: int, unit: str) -> str:
    """Describe a sample's fit as a clause."""
    if np.isnan(selection.scale[sample]):
        return "there is no fit" if selection.samples.failures[sample] else "nothing failed"
    scale = f"scale {figure(selection.scale[sample])} {unit}".rstrip()
    law = f" ({selection.laws[selection.chosen[sample]].name})" if selection.is_best else ""
    figures = selection.laws[selection.chosen[sample]].further_figures(selection.parameters[:, sample])
    further = [f"{each.label} {figure(float(value))}" for each, value in figures.items()]
    return f"the fit has {listing([f'shape {figure(selection.shape[sample], 3)}', scale, *further])}{law}"


def leaving_out(fitted: FittedLives, column: str, positions: np.ndarray) -> dict[str, list[str]]:
    """Return the keyword that drops some rows by their cells in a column, if it would drop no others."""
    table = fitted.lives.table
    if column not in table:
        return {}
    cells = table.text(column)
    values = cells.iloc[positions].unique().tolist()
    if len(values) > MOST_NAMED or "" in values or cells.isin(values).sum() > np.unique(positions).size:
        return {}
    return {"where": [f"{table.headers[column]}!={value}" for value in values]}


def start_rows(fitted: FittedLives, lives: np.ndarray) -> np.ndarray:
    """Return the position of the row that began each of some lives."""
    if is_log(fitted):
        return fitted.lives.frame.start_row.to_numpy()[fitted.position[lives]]
    return fitted.table_rows[lives]


def mend_or_drop(dropping: dict[str, list[str]]) -> tuple[Answer, ...]:
    """Return the answer to a mistaken record, with any keyword that drops it."""
    advice = "or correct the records" if dropping else "correct the records"
    return (Answer("that is a mistake", dropping, advice),)
