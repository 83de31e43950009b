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
from .repairs import RepairModels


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
        How many of each row's units are among the `units`; are not, and may be of any age; and have no entry
        in the log. All three are 0 in a row whose own ``current_age`` sets it apart from the records.
    is_shared, is_repeat, is_short, is_long
        Whether a row shares its pool's `units` with others; whether each of those counts them all; and
        whether together they count fewer, or more.
    """

    def __init__(
        self, fleet: Table, owner: np.ndarray, values: pd.DataFrame, lives: Lives, repairs: RepairModels
    ) -> None:
        self._fleet, self.owner, self._lives = fleet, owner, lives
        running, presumed_owners = _running_lives(lives)
        self.is_presumed = np.isin(owner, presumed_owners)
        self.pools = Pools(fleet, owner, values, lives, running)
        self._pool = self.pools.of_rows
        units = {"life": running, "pool": self.pools.of_lives, "count": lives.columns["count"][running]}
        self.units = pd.DataFrame(units)[self.pools.of_lives >= 0]
        self._running = np.bincount(self.units.pool, self.units["count"], len(fleet))[self._pool]
        self._without_life = self._of_owners(_owners_without_life(lives, running))
        is_only_pool = (self._by_owner(self._is_first_of_pool()) == 1) & (not self.pools.are_machines)
        self._in_service = self._running + np.where(is_only_pool, self._without_life, 0)
        self._has_own_age = np.isfinite(_numbers(fleet, "current_age"))
        self._fill_counts(self._have_unlike_policies(repairs))
        self._share_out()

    @property
    def beyond_the_log(self) -> Array:
        """Each row's units that are not in the log, including those of a stated age."""
        if not self._lives.coverage or self._lives.coverage.is_filtered:
            return self.unlogged
        apart = self.counts * self._is_apart
        excess = self._by_owner(self.counts - self.unlogged) - self._of_owners(
            self._lives.coverage.units.owner
        )
        return self.unlogged + apportion(np.maximum(excess, 0.0), apart, self.owner)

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
                f"{self.counts[is_unsure].sum():,.0f} in all; a column count says otherwise"
            )
        is_gone = self._is_blank & (self.owner >= 0) & (self._by_owner(self._running) == 0)
        if self._lives.coverage and (is_gone := is_gone & (self._without_life == 0)).any():
            assume(
                f"{title}: no unit of {self.asset_names(is_gone)} is in service, yet the totals count one; "
                "give the row its count, or delete it"
            )

    def warn_of_missing_survivors(self) -> None:
        """Warn if a register of lives has fewer units than the fleet, and none of them in service."""
        lives = self._lives
        if lives.coverage or not lives.knows_who_is_in_service:
            return
        recorded = np.bincount(lives.frame.owner + 1, lives.columns["count"], len(lives.units) + 1)[
            self.owner + 1
        ]
        lacks_survivors = (self._by_owner(self._running) == 0) & ~np.isin(self.owner, [-1, *lives.faults])
        if (lacks_survivors := lacks_survivors & (self._by_owner(self.counts) > recorded)).any():
            assume(
                f"{lives.table.title}: no unit of {self.asset_names(lacks_survivors)} is in service there, "
                "though the fleet counts more than it lists; without those survivors, lives may look far "
                "too short and the plan replace too early, so add each with its date of installation"
            )

    def asset_names(self, rows: np.ndarray) -> str:
        """Name the assets of some rows."""
        names = list(self._lives.units)
        return few(names[owner] for owner in pd.unique(self.owner[rows]))

    def _have_unlike_policies(self, repairs: RepairModels) -> np.ndarray:
        """Return a mask of the rows whose pool has several policies, or several kinds of repair."""
        policies = [taken(self._fleet, "policy").codes] if "policy" in self._fleet else []
        first_of_kinds, _ = distinct_rows(self._pool, *policies, *repairs)
        return np.bincount(self._pool[first_of_kinds])[self._pool] > 1

    def _fill_counts(self, have_unlike_policies: np.ndarray) -> None:
        """Divide among the rows with no count what the other rows leave of their pool's units.

        Rows that try several policies on one asset, and state no count, are each about all its units. A row
        with its own age and no count is one unit, whatever the records hold.
        """
        fleet, typed = self._fleet, _numbers(self._fleet, "count")
        lacks_count = is_blank(fleet.column("count")) if "count" in fleet else np.ones(len(fleet), bool)
        self._is_blank = lacks_count & ~self._has_own_age
        typed = np.where((typed >= 1) & (typed < math.inf), np.floor(typed), 0.0)
        typed[lacks_count & self._has_own_age] = 1.0
        left = np.maximum(self._in_service - self._by_pool(np.where(self._has_own_age, 0.0, typed)), 0.0)
        shares = apportion(left, self._is_blank.astype(float), self._pool)
        are_alternatives = have_unlike_policies & (self._by_pool(~self._is_blank) == 0)
        shares = np.where(are_alternatives, self._in_service, shares)
        self.is_counted = shares > 0
        self.counts = np.where(self._is_blank, np.maximum(shares, 1.0), typed)

    def _share_out(self) -> None:
        """Divide each row's count into `named`, `unaged` and `unlogged` units."""
        counts, running, pool = self.counts, self._running, self._pool
        has_siblings = self._by_pool(counts > 0) > 1
        self._is_apart = self._has_own_age & (has_siblings | (counts != running))
        counts = np.where(self._is_apart, 0.0, counts)
        self.is_shared = has_siblings & (counts > 0) & ((self._by_pool(counts) > counts) | (counts < running))
        # Rows that each have all the units are likelier to be alternatives than to be further units.
        self.is_repeat = self.is_shared & (self._by_pool((counts > 0) & (counts != running)) == 0)
        self.named = apportion(np.minimum(self._by_pool(counts), running), counts, pool)
        is_first = pd.Series(counts).groupby(pool).cumsum().to_numpy() == counts
        self.named[self.is_repeat] = (counts * is_first)[self.is_repeat]
        if not self._lives.coverage:  # Only rows of single lives can be dealt out evenly.
            has_batches = np.isin(pool, self.units.pool[self.units["count"] > 1])
            self.named[self.is_shared & has_batches] = 0.0
        self.unlogged = self._excess(counts)
        self.unaged = counts - self.named - self.unlogged
        self.is_short = self._by_pool(self.counts) < running
        self.is_long = self._by_pool(counts) > running

    def _excess(self, counts: Array) -> Array:
        """Return each row's part of the units for which a log has no entry."""
        coverage = self._lives.coverage
        if not coverage or coverage.is_filtered:
            return np.zeros(counts.size)
        lacking = np.where(self.is_repeat, 0.0, counts - self.named)
        if self.pools.are_machines:
            return lacking * ((self._running > 0) | self.pools.unlogged_machines())
        lacking *= self._in_service > 0
        # Units that the log counts under other conditions, or without an age, do have entries.
        left_out = self._running - self._by_pool(self.named)
        to_spare = self._by_owner(left_out * self._is_first_of_pool())
        unexplained = np.maximum(self._by_owner(lacking) - to_spare - self._without_life, 0.0)
        return apportion(unexplained, lacking, self.owner)

    def _is_first_of_pool(self) -> np.ndarray:
        return ~pd.Series(self._pool).duplicated().to_numpy()

    def _by_pool(self, of_rows: np.ndarray) -> Array:
        """Give each row the total of its pool."""
        return np.bincount(self._pool, of_rows)[self._pool]

    def _by_owner(self, of_rows: np.ndarray) -> Array:
        """Give each row the total of its asset."""
        return np.bincount(self.owner + 1, of_rows)[self.owner + 1]

    def _of_owners(self, owners: np.ndarray | pd.Series) -> np.ndarray:
        """Give each row the number of times that its owner occurs among some."""
        return np.bincount(owners + 1, minlength=len(self._lives.units) + 1)[self.owner + 1]


def _numbers(fleet: Table, name: str) -> Array:
    return fleet.numbers(name) if name in fleet else np.full(len(fleet), math.nan)


def _running_lives(lives: Lives) -> tuple[np.ndarray, np.ndarray]:
    """Return the positions of the lives in service, and the owners of those only presumed to be."""
    frame, owner = lives.frame, lives.frame.owner.to_numpy()
    survives = (lives.columns["event"] == 0) & (lives.columns["count"] > 0)
    survives &= ~np.isin(owner, list(lives.faults))
    is_running = survives & frame.in_service.to_numpy(bool)
    if lives.knows_who_is_in_service:
        return np.flatnonzero(is_running), owner[:0]
    is_presumed = survives & ~frame.replaced.to_numpy(bool) & ~np.isin(owner, owner[is_running])
    return np.flatnonzero(is_running | is_presumed), np.unique(owner[is_presumed])


def _owners_without_life(lives: Lives, running: np.ndarray) -> np.ndarray:
    """Return the owner of each unit of a log that is not retired, but whose present life is not known."""
    if not lives.coverage:
        return np.empty(0, np.intp)
    units = lives.coverage.units
    has_life = units.index.isin(lives.frame.unit.to_numpy()[running])
    return units.owner[~units.is_retired & ~has_life].to_numpy()
