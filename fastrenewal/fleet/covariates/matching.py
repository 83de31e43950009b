"""Which rows of a fleet stand for which units of the records, when the units differ in their conditions."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy  # Its submodules load on first use.

from ..._core.checks import Array
from ..._core.notes import assume
from ..._core.quoting import quoted
from ...records.lives import Lives
from ...tables import Table
from ...tables.columns import places_of
from ...tables.evidence import Evidence, taken
from ...tables.names import likeness
from ..rows import distinct_rows

# Distances are in standard deviations of the numeric covariates.
_BETWEEN_KINDS, _FROM_BLANK = 1e9, 1e3
_ROUNDING = 0.01


class Kinds(NamedTuple):
    """A number for each row and each life. They share one if they agree in all that must agree exactly."""

    of_rows: np.ndarray
    of_lives: np.ndarray


def kinds_of(fleet: Table, owner: np.ndarray, values: pd.DataFrame, lives: Lives) -> Kinds:
    """Sort rows and lives by asset, by the categories among the rows' `values`, and by any named machine."""
    keys = [np.append(owner, lives.frame.owner)]
    for name in values.columns.difference(numeric(lives.covariates)):
        keys.append(np.append(values[name].to_numpy(object), lives.covariates[name].to_numpy(object)))
    if (machines := _machines(fleet, owner, lives)) is not None:
        keys.append(machines)
    kind = distinct_rows(*keys)[1]
    return Kinds(kind[: owner.size], kind[owner.size :])


def numeric(covariates: pd.DataFrame) -> list[str]:
    """Return the names of the covariates that are numbers."""
    return [name for name in covariates if covariates[name].dtype.kind == "f"]


class UnitsOfRows:
    """The rows of a `fleet`, with each one's `owner` among the `lives` and the `values` of its covariates."""

    def __init__(self, fleet: Table, owner: np.ndarray, values: pd.DataFrame, lives: Lives) -> None:
        self._fleet, self._owner, self._values, self._lives = fleet, owner, values, lives

    def rows_of(self, running: np.ndarray) -> pd.DataFrame:
        """Pair each `running` ``life`` with the ``place`` of the row of its kind whose numbers are nearest.

        Like rows divide their units. If they have counts, each gets all the ages, to spread its count over.
        """
        fleet, lives = self._fleet, self._lives
        running = running[np.isin(lives.frame.owner.to_numpy()[running], self._owner)]
        kinds = kinds_of(fleet, self._owner, self._values, lives)
        of_rows = _points(kinds.of_rows, self._values, lives.covariates)
        of_lives = _points(kinds.of_lives, lives.covariates, lives.covariates)[running]
        first, condition = distinct_rows(*of_rows.T)
        distance, nearest = scipy.spatial.KDTree(of_rows[first]).query(of_lives)
        has_row = kinds.of_rows[first[nearest]] == kinds.of_lives[running]
        self._mention(running[~has_row], f"have no row in {fleet.title}, and are left out")
        self._mention(
            running[has_row & (distance > _ROUNDING)],
            f"have the figures of no row in {fleet.title}, so each counts in the nearest one",
        )
        units = pd.DataFrame({"life": running, "condition": nearest})[has_row]
        rows = pd.DataFrame({"place": np.arange(len(fleet)), "condition": condition})
        if "count" in fleet:
            return units.merge(rows, on="condition")
        like_rows = np.bincount(condition)[units.condition]
        if (like_rows > 1).any():
            assume(
                f"several rows of {fleet.title} have the same asset and conditions and no count, "
                "so their units in service are dealt out among them"
            )
        units["turn"] = units.groupby("condition").cumcount() % like_rows
        return units.merge(rows.assign(turn=rows.groupby("condition").cumcount()), on=["condition", "turn"])

    def _mention(self, positions: np.ndarray, what: str) -> None:
        if not positions.size:
            return
        lives, first = self._lives, positions[0]
        units, asset = lives.frame["count"].iloc[positions].sum(), lives.frame.asset.iloc[first]
        assume(
            f"{lives.table.title}: {units:,.0f} of the units in service {what}; "
            f"the first is of {quoted(asset)}, with {in_words(lives.covariates.iloc[first].to_dict())}"
        )


def in_words(condition: Mapping[Any, object]) -> str:
    """Name the value of each covariate."""
    return ", ".join(f"{name} {_shown(value)}" for name, value in condition.items())


def _shown(value: object) -> str:
    if not isinstance(value, float):
        return quoted(value)
    return "blank" if math.isnan(value) else f"{value:g}"


def _points(kind: np.ndarray, conditions: pd.DataFrame, recorded: pd.DataFrame) -> Array:
    """Place conditions so that unlike kinds are far apart. A blank is near another, or else at the mean."""
    numbers = recorded[numeric(recorded)]
    scores = ((conditions[numbers.columns] - numbers.mean()) / numbers.std().replace(0, 1)).to_numpy(float)
    is_blank = ~np.isfinite(scores)
    known = np.where(is_blank, 0, scores).clip(-_FROM_BLANK, _FROM_BLANK)
    return np.column_stack([kind * _BETWEEN_KINDS, is_blank * _FROM_BLANK, known])


def _machines(fleet: Table, owner: np.ndarray, lives: Lives) -> np.ndarray | None:
    """Return the machine of each row and then of each life, if the fleet has the log's column of machines."""
    if "unit" not in lives.frame or "id" not in lives.table:
        return None
    in_log = taken(lives.table, "id")
    for place in places_of(dict(enumerate(fleet.cells.frame.columns)), [in_log.header]):
        in_fleet = Evidence(fleet, place)
        of_rows, of_entries = _likenesses(in_fleet), _likenesses(in_log)
        if not in_fleet.blank[owner >= 0].any() and not set(of_rows).isdisjoint(of_entries):
            return np.append(of_rows, of_entries[lives.frame.index])
    return None


def _likenesses(column: Evidence) -> np.ndarray:
    return np.array(list(map(likeness, column.values)), object)[column.codes]
