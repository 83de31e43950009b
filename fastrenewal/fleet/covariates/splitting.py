"""A fleet table that lacks a covariate: each row becomes one for every condition of its units."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..._core.notes import assume, tell
from ..._core.quoting import listing, quoted
from ...records.lives import Lives
from ...tables import Table
from ..rows import apportion, distinct_rows
from .matching import kinds_of

_MOST_PAST_CONDITIONS = 50  # With more, they are those of single lives, and no plan is wanted for each.
_MOST_ROWS = 1_000_000


def split_rows(
    fleet: Table, owner: np.ndarray, values: pd.DataFrame, lives: Lives
) -> tuple[Table, pd.DataFrame, np.ndarray]:
    """Give the table the covariates that its `values` lack, from the lives of each row's `owner`.

    A row's conditions are those of its units in service, or of all its records if they show none in service.
    Returns the table, the values of all the covariates, and the position from which each row came.
    """
    lacking = [name for name in lives.covariates if name not in values]
    if not lacking:
        return fleet, values, np.arange(len(fleet))
    names = listing(map(quoted, lacking))
    kinds = kinds_of(fleet, owner, values, lives, slice(None))
    conditions = _conditions(lives, kinds.of_lives, lacking)
    _check_size(
        conditions[conditions.kind.isin(kinds.of_rows)], kinds.of_rows, f"{fleet.title} needs {names}"
    )
    parts = pd.DataFrame({"row": np.arange(len(fleet)), "kind": kinds.of_rows})
    parts = parts.merge(conditions, how="left", on="kind")
    parts["count"] = _counts(fleet, parts)
    parts = parts[parts["count"] != 0]

    origin = parts.row.to_numpy()
    found = lives.covariates[lacking].reset_index(drop=True).reindex(parts.life).reset_index(drop=True)
    tell(
        f"{fleet.title} has no column {names}, so a row with records becomes one for each such condition "
        "of its units, with their count",
        key=True,
    )
    table = _with_counts(_with_columns(_repeated(fleet, origin), found), parts["count"].to_numpy(float))
    values = pd.concat([values.iloc[origin].reset_index(drop=True), found], axis=1)
    return table, values, origin


def _conditions(lives: Lives, kind: np.ndarray, lacking: list[str]) -> pd.DataFrame:
    """Return each ``kind``'s conditions in order, each as a ``life`` that has it, with its ``units``."""
    frame, covariates = lives.frame, lives.covariates[lacking].reset_index(drop=True)
    is_running = (frame.in_service & (frame.event == 0)).to_numpy(bool)
    has_running = np.isin(frame.owner, frame.owner[is_running])
    is_stated = covariates.notna().any(axis=1).to_numpy()
    counts = (is_running | ~has_running & is_stated) & (frame["count"] > 0).to_numpy()
    life = covariates[counts].sort_values(lacking, kind="stable").index.to_numpy()
    first, condition = distinct_rows(kind[life], *(covariates[name].to_numpy()[life] for name in lacking))
    units = np.bincount(condition, frame["count"].to_numpy(float)[life])
    life = life[first]
    return pd.DataFrame({"kind": kind[life], "life": life, "units": units, "is_running": has_running[life]})


def _check_size(conditions: pd.DataFrame, kind_of_rows: np.ndarray, need: str) -> None:
    past = conditions.kind[~conditions.is_running].value_counts().max()
    rows = conditions.kind.value_counts().reindex(kind_of_rows).sum()
    if past > _MOST_PAST_CONDITIONS or rows > _MOST_ROWS:
        raise ValueError(
            f"{need} as a column, with a row for each condition to plan for: "
            "the records have too many conditions to plan for them all"
        )


def _counts(fleet: Table, parts: pd.DataFrame) -> np.ndarray:
    """Return each part's share of its row's count, or NaN to keep the cell."""
    rows, units = parts.row.to_numpy(), parts.units.to_numpy(float)
    is_running = parts.is_running.to_numpy() == 1
    if "count" not in fleet:
        return np.full(len(parts), np.nan)
    typed = fleet.numbers("count")[rows]
    total = parts.groupby("row").units.transform("sum").to_numpy()
    is_shared = (typed >= 1) & (typed < np.inf) & (np.floor(typed) == typed) & (units > 0)
    if (differs := is_shared & (units < total) & ~(is_running & (typed == total))).any():
        at = differs.argmax()
        whose = "units in service" if is_running[at] else "records"
        assume(
            f"{fleet.title}: the count of row {fleet.row_numbers[rows[at]]} ({typed[at]:,.0f}) is shared "
            f"among the conditions as its {total[at]:,.0f} {whose} are; "
            "a row for each condition, with its count, says otherwise"
        )
    with np.errstate(invalid="ignore"):
        return np.where(is_shared, apportion(typed, units, rows), np.nan)


def _repeated(fleet: Table, origin: np.ndarray) -> Table:
    frame = fleet.cells.frame.iloc[origin]
    if isinstance(fleet.cells.frame.index, pd.RangeIndex):
        frame = frame.reset_index(drop=True)
    return replace(fleet, cells=replace(fleet.cells, frame=frame, row_numbers=fleet.row_numbers[origin]))


def _with_columns(fleet: Table, columns: pd.DataFrame) -> Table:
    frame = fleet.cells.frame.copy(deep=False)
    for name, cells in columns.items():
        frame.insert(frame.shape[1], name, cells.to_numpy(), allow_duplicates=True)
    return replace(fleet, cells=replace(fleet.cells, frame=frame))


def _with_counts(fleet: Table, counts: np.ndarray) -> Table:
    is_kept = np.isnan(counts)
    if is_kept.all():
        return fleet
    whole = np.nan_to_num(counts).astype(np.int64)
    cells = np.where(is_kept, fleet.column("count").to_numpy(object), whole.astype(object))
    return fleet.with_cells(fleet.places["count"], pd.Series(cells).infer_objects())
