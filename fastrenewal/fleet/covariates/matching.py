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
from ...tables.evidence import Evidence, taken, unread
from ...tables.names import likeness
from ..rows import distinct_rows

# Distances are in standard deviations of the numeric covariates.
_BETWEEN_KINDS, _FROM_BLANK = 1e9, 1e3
_ROUNDING = 0.01


class Kinds(NamedTuple):
    """A number for each row and each life. They share one if they agree in all that must agree exactly."""

    of_rows: np.ndarray
    of_lives: np.ndarray
    are_machines: bool


def kinds_of(
    fleet: Table, owner: np.ndarray, values: pd.DataFrame, lives: Lives, chosen: np.ndarray | slice
) -> Kinds:
    """Sort rows and `chosen` lives by asset, by the categories among the `values`, and by any machine."""
    keys = [np.append(owner, lives.frame.owner.to_numpy()[chosen])]
    for name in values.columns.difference(numeric(lives.covariates)):
        keys.append(np.append(values[name].to_numpy(object), lives.covariates[name].to_numpy(object)[chosen]))
    if machines := _machine_columns(fleet, owner, lives):
        in_fleet, in_log = machines
        keys.append(np.append(_likenesses(in_fleet), _likenesses(in_log)[lives.frame.index[chosen]]))
    kind = distinct_rows(*keys)[1]
    return Kinds(kind[: owner.size], kind[owner.size :], bool(machines))


def numeric(covariates: pd.DataFrame) -> list[str]:
    """Return the names of the covariates that are numbers."""
    return [name for name in covariates if covariates[name].dtype.kind == "f"]


class Pools:
    """The rows of a `fleet` that stand for each of the `running` lives.

    Each row has an `owner` among the `lives`, and the `values` of its covariates. Rows that agree in all of
    those are one pool. A life joins the pool of its kind whose numbers are nearest.

    Attributes
    ----------
    of_rows, of_lives
        The number of the pool, which is −1 for a life that has none.
    are_machines
        Whether each row names a machine of the log.
    """

    def __init__(
        self, fleet: Table, owner: np.ndarray, values: pd.DataFrame, lives: Lives, running: np.ndarray
    ) -> None:
        self._fleet, self._owner, self._lives, self._running = fleet, owner, lives, running
        kinds = kinds_of(fleet, owner, values, lives, running)
        self.are_machines, self._distance = kinds.are_machines, np.zeros(running.size)
        if numeric(lives.covariates):
            rows = _points(kinds.of_rows, values, lives.covariates)
            units = _points(kinds.of_lives, lives.covariates.iloc[running], lives.covariates)
            first, self.of_rows = distinct_rows(*rows.T)
            self._distance, nearest = scipy.spatial.KDTree(rows[first]).query(units)
            self.of_lives = np.where(kinds.of_rows[first[nearest]] == kinds.of_lives, nearest, -1)
        else:
            self.of_rows, with_rows = pd.factorize(kinds.of_rows)
            self.of_lives = pd.Index(with_rows).get_indexer(pd.Index(kinds.of_lives))

    def unlogged_machines(self) -> np.ndarray:
        """Return a mask of the rows that name a machine on which the log has no entry for their asset."""
        machines, coverage = _machine_columns(self._fleet, self._owner, self._lives), self._lives.coverage
        assert machines
        assert coverage
        in_fleet, in_log = map(_likenesses, machines)
        logged = pd.MultiIndex.from_arrays([coverage.units.owner, in_log[coverage.units.row]])
        return ~pd.MultiIndex.from_arrays([self._owner, in_fleet]).isin(logged)

    def mention_misfits(self, places: np.ndarray) -> None:
        """Say which units of some rows' assets have no pool, or one with other figures than their own."""
        running, title = self._running, self._fleet.title
        is_theirs = np.isin(self._lives.frame.owner.to_numpy()[running], self._owner[places])
        has_pool = self.of_lives >= 0
        self._mention(running[is_theirs & ~has_pool], f"have no row in {title}, and are left out")
        self._mention(
            running[is_theirs & has_pool & (self._distance > _ROUNDING)],
            f"have the figures of no row in {title}, so each counts in the nearest one",
        )

    def _mention(self, positions: np.ndarray, what: str) -> None:
        if not positions.size:
            return
        lives, first = self._lives, positions[0]
        units, asset = lives.frame["count"].iloc[positions].sum(), lives.frame.asset.iloc[first]
        which = f"of {quoted(asset)}"
        if self.are_machines:
            which += f" on {quoted(lives.ids(positions[:1]).iloc[0])}"
        if list(lives.covariates):
            which += f", with {in_words(lives.covariates.iloc[first].to_dict())}"
        assume(f"{lives.table.title}: {units:,.0f} of the units in service {what}; the first is {which}")


def in_words(condition: Mapping[Any, object]) -> str:
    """Name the value of each covariate."""
    return ", ".join(f"{name} {_shown(value)}" for name, value in condition.items())


def _shown(value: object) -> str:
    if not isinstance(value, float):
        return quoted(value)
    return "blank" if math.isnan(value) else f"{value:g}"


def _points(kind: np.ndarray, conditions: pd.DataFrame, recorded: pd.DataFrame) -> Array:
    """Place conditions so that unlike kinds are far apart. A blank is near another, or else at the mean."""
    scores = np.column_stack([_score(conditions[name], recorded[name]) for name in numeric(recorded)])
    is_blank = ~np.isfinite(scores)
    known = np.where(is_blank, 0, scores).clip(-_FROM_BLANK, _FROM_BLANK)
    return np.column_stack([kind * _BETWEEN_KINDS, is_blank * _FROM_BLANK, known])


def _score(values: pd.Series, recorded: pd.Series) -> Array:
    return (values.to_numpy(float) - recorded.mean()) / (recorded.std() or 1.0)


def _machine_columns(fleet: Table, owner: np.ndarray, lives: Lives) -> tuple[Evidence, Evidence] | None:
    """Return the fleet's column of machines and the log's, if the fleet has such a column too.

    Under the log's header, one name in common will do. Under another, most must be the log's, and no mere
    numbers, which any two columns may share.
    """
    if "unit" not in lives.frame or "id" not in lives.table:
        return None
    in_log = taken(lives.table, "id")
    same_header = places_of(dict(enumerate(fleet.cells.frame.columns)), [in_log.header])
    others = [each for each in unread(fleet) if _shares_names(each, in_log)]
    candidates = [*(Evidence(fleet, place) for place in same_header), *others]
    logged = set(map(likeness, in_log.values)) if candidates else set()
    for in_fleet in candidates:
        if in_fleet.blank[owner >= 0].any():
            continue
        names = {likeness(in_fleet.values[code]) for code in np.unique(in_fleet.codes[owner >= 0])}
        needed = 0 if in_fleet.place in same_header else max(len(names) / 2, 1)
        if len(names & logged) > needed:
            return in_fleet, in_log
    return None


def _shares_names(column: Evidence, in_log: Evidence) -> bool:
    if column.cells.dtype.kind != "O" or column.numbers is not None:
        return False
    return not set(column.values).isdisjoint(in_log.values)


def _likenesses(column: Evidence) -> np.ndarray:
    return np.array(list(map(likeness, column.values)), object)[column.codes]
