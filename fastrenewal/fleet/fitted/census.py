"""How many units each row of a fleet has, and how many of those are in the records."""

import math
from functools import partial

import numpy as np
import pandas as pd

from ..._core.checks import Array
from ..._core.notes import assume, tell
from ..._core.quoting import few
from ...records.lives import Lives
from ...tables import Table
from ...tables.cells import is_blank
from ...tables.evidence import taken
from ..covariates.matching import Pools
from ..rows import apportion, distinct_rows
from .in_service import owners_of_unknown_lives, running_lives
from .repairs import RowRepairs


class Census:
    """The units of the rows of a `fleet`, each of which has an `owner` among the `lives`, or −1.

    Rows that the records cannot tell apart form a *pool*, and share its units in service. Once the counts
    are known, nothing depends on which of them were typed, so a plan that is planned again stays the same.

    Attributes
    ----------
    units
        The running lives that have a pool: each one's position ``life``, its ``pool`` and its ``count``.
    is_presumed
        For each row, whether the records leave open that its survivors are still in service.
    counts, is_counted
        Each row's units, and whether the records gave that number. A count that cannot be used is 0.
    named, unaged, unlogged
        A row's count in three parts: units that are among the `units`; further ones, whose ages are not
        known; and further ones for which a log has no entry. All three are 0 in a row that its own
        ``current_age`` sets apart from the records.
    is_shared, is_repeat
        Whether a row shares its pool's `units` with other rows, and whether each of those counts them all.
    is_short, is_long
        Whether the rows of a pool together count fewer units than it has in service, or more.
    """

    def __init__(
        self, fleet: Table, owner: np.ndarray, values: pd.DataFrame, lives: Lives, repairs: RowRepairs
    ) -> None:
        self._fleet, self.owner, self._lives = fleet, owner, lives
        running, presumed_owners = running_lives(lives, self._current_intervals())
        self.is_presumed = np.isin(owner, presumed_owners)
        self.pools = Pools(fleet, owner, values, lives, running)
        self._pool = self.pools.of_rows
        units = {"life": running, "pool": self.pools.of_lives, "count": lives.columns["count"][running]}
        self.units = pd.DataFrame(units)[self.pools.of_lives >= 0]

        # Each row has the figures of its whole pool, or for unknown lives those of its whole asset.
        self._running = np.bincount(self.units.pool, self.units["count"], len(fleet))[self._pool]
        self._unknown_lives = self._occurrences(owners_of_unknown_lives(lives, running))
        is_only_pool = (self._asset_total(self._is_first_of_pool()) == 1) & (not self.pools.are_machines)
        self._in_service = self._running + np.where(is_only_pool, self._unknown_lives, 0)

        self._lacks_count = is_blank(fleet.column("count")) if "count" in fleet else np.ones(len(fleet), bool)
        self._has_own_age = np.isfinite(_numbers(fleet, "current_age"))
        self._fill_counts(repairs)
        self._divide_counts()

    @property
    def beyond_the_log(self) -> Array:
        """Each row's units that are not in the log, including those of a stated age."""
        if not self._lives.coverage or self._lives.coverage.is_filtered:
            return self.unlogged
        in_the_log = self._occurrences(self._lives.coverage.units.owner)
        excess = np.maximum(self._asset_total(self.counts - self.unlogged) - in_the_log, 0.0)
        return self.unlogged + apportion(excess, self.counts * self._is_apart, self.owner)

    def tell_counts(self, bear_on_intervals: bool) -> None:
        """Say which counts the records gave. With visits or a budget, they `bear_on_intervals`."""
        title, counted = self._lives.table.title, self.is_counted
        if (is_sure := counted & ~self.is_presumed).any():
            tell(
                f"{title}: rows with no count have as many units as are in service there, "
                f"{self.counts[is_sure].sum():,.0f} in all",
                key=True,
            )
        if (is_unsure := counted & self.is_presumed).any():
            say = assume if bear_on_intervals else partial(tell, key=True)
            say(
                f"{title}: rows with no count have a unit for each of its survivors, "
                f"{self.counts[is_unsure].sum():,.0f} in all; "
                "if some of those are out of service, give a column count"
            )
        has_no_units = self._asset_total(self._running) + self._unknown_lives == 0
        if self._lives.coverage and (is_gone := self._is_blank & (self.owner >= 0) & has_no_units).any():
            assume(
                f"{title}: no unit of {self.asset_names(is_gone)} is in service, yet the totals count one; "
                "give the row its count, or delete it"
            )

    def warn_of_missing_survivors(self) -> None:
        """Warn if a register of lives has fewer units than the fleet, and none of them in service."""
        lives = self._lives
        if lives.coverage or not lives.knows_who_is_in_service:
            return
        recorded = self._occurrences(lives.frame.owner, lives.columns["count"])
        is_fitted = ~np.isin(self.owner, [-1, *lives.faults])
        lacks_survivors = is_fitted & (self._asset_total(self._running) == 0)
        if (lacks_survivors := lacks_survivors & (self._asset_total(self.counts) > recorded)).any():
            assume(
                f"{lives.table.title}: no unit of {self.asset_names(lacks_survivors)} is in service there, "
                "though the fleet counts more than it lists; without those survivors, lives may look far "
                "too short and the plan replace too early, so add each with its date of installation"
            )

    def asset_names(self, rows: np.ndarray) -> str:
        """Name the assets of some rows."""
        names = list(self._lives.units)
        return few(names[owner] for owner in pd.unique(self.owner[rows]))

    def _current_intervals(self) -> Array:
        """Return each owner's longest current interval as it was typed, or NaN."""
        intervals = np.full(len(self._lives.units) + 1, math.nan)
        if "current_interval" in self._fleet:
            typed = self._fleet.numbers("current_interval")
            np.fmax.at(intervals, self.owner + 1, np.where(typed > 0, typed, math.nan))
        return intervals[1:]

    def _fill_counts(self, repairs: RowRepairs) -> None:
        """Divide among the rows with no count what the other rows leave of their pool's units.

        A row with its own age and no count is one of those units. So is each of several rows whose
        survivors are only presumed to be in service: the table then tells the fleet better than the records.
        """
        fleet, typed = self._fleet, _numbers(self._fleet, "count")
        is_one_unit = self._lacks_count & self._has_own_age
        self._is_blank = self._lacks_count & ~is_one_unit
        typed = np.where((typed >= 1) & (typed < math.inf), np.floor(typed), is_one_unit)

        spoken_for = self._pool_total(np.where(self._has_own_age, is_one_unit, typed))
        left = np.maximum(self._in_service - spoken_for, 0.0)
        shares = apportion(left, self._is_blank.astype(float), self._pool)
        shares[self.is_presumed & (self._pool_total(np.ones(len(fleet))) > 1)] = 0.0
        shares = np.where(self._are_alternatives(repairs), self._in_service, shares)
        self.is_counted = shares > 0
        self.counts = np.where(self._is_blank, np.maximum(shares, 1.0), typed)

    def _are_alternatives(self, repairs: RowRepairs) -> np.ndarray:
        """Return a mask of the rows that each try another policy, or kind of repair, on all of a pool.

        They state no count, no two have one policy, and they are not as many as the units.
        """
        policies = [taken(self._fleet, "policy").codes] if "policy" in self._fleet else []
        first_of_kinds, _ = distinct_rows(self._pool, *policies, *repairs)
        kinds = np.bincount(self._pool[first_of_kinds])[self._pool]
        rows = np.bincount(self._pool)[self._pool]
        lack_counts = self._pool_total(self._is_blank) == rows
        return lack_counts & (kinds == rows) & (rows > 1) & (rows != self._in_service)

    def _divide_counts(self) -> None:
        """Divide each row's count into `named`, `unaged` and `unlogged` units."""
        running, pool = self._running, self._pool
        has_siblings = self._pool_total(self.counts > 0) > 1
        self._is_apart = self._has_own_age & (has_siblings | (self.counts != running))
        counts = np.where(self._is_apart, 0.0, self.counts)
        total, takes_part = self._pool_total(counts), counts > 0

        self.is_shared = has_siblings & takes_part & ((total > counts) | (counts < running))
        # Rows that each have all the units are likelier to be alternatives than to be further units.
        self.is_repeat = self.is_shared & (self._pool_total(takes_part & (counts != running)) == 0)
        self.is_long = total > running
        self.is_short = (self._pool_total(~self._lacks_count) > 0) & (self._pool_total(self.counts) < running)

        self.named = apportion(np.minimum(total, running), counts, pool)
        is_first = pd.Series(counts).groupby(pool).cumsum().to_numpy() == counts
        self.named[self.is_repeat] = np.where(is_first, counts, 0.0)[self.is_repeat]
        if not self._lives.coverage:  # Only rows of single lives can be dealt out evenly.
            has_batches = np.isin(pool, self.units.pool[self.units["count"] > 1])
            self.named[self.is_shared & has_batches] = 0.0
        self.unlogged = self._without_entry(np.where(self.is_repeat, 0.0, counts - self.named))
        self.unaged = counts - self.named - self.unlogged

    def _without_entry(self, unnamed: Array) -> Array:
        """Return for how many of each row's `unnamed` units a log has no entry."""
        coverage = self._lives.coverage
        if not coverage or coverage.is_filtered:
            return np.zeros(unnamed.size)
        if self.pools.are_machines:
            return np.where((self._running > 0) | self.pools.unlogged_machines(), unnamed, 0.0)
        unnamed = np.where(self._in_service > 0, unnamed, 0.0)
        # Units that the log counts under other conditions, or without an age, do have entries.
        left_out = np.where(self._is_first_of_pool(), self._running - self._pool_total(self.named), 0.0)
        with_entries = self._asset_total(left_out) + self._unknown_lives
        return apportion(np.maximum(self._asset_total(unnamed) - with_entries, 0.0), unnamed, self.owner)

    def _is_first_of_pool(self) -> np.ndarray:
        return ~pd.Series(self._pool).duplicated().to_numpy()

    def _pool_total(self, of_rows: np.ndarray) -> Array:
        """Give each row the total of its pool."""
        return np.bincount(self._pool, of_rows)[self._pool]

    def _asset_total(self, of_rows: np.ndarray) -> Array:
        """Give each row the total of its asset."""
        return np.bincount(self.owner + 1, of_rows)[self.owner + 1]

    def _occurrences(self, owners: np.ndarray | pd.Series, counts: Array | None = None) -> np.ndarray:
        """Give each row the number of times that its owner occurs among some, which may have `counts`."""
        return np.bincount(owners + 1, counts, len(self._lives.units) + 1)[self.owner + 1]


def _numbers(fleet: Table, name: str) -> Array:
    return fleet.numbers(name) if name in fleet else np.full(len(fleet), math.nan)
