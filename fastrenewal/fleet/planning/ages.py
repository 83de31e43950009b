"""The ages that a fleet's units have today: from the table, or from the survivors in the records."""

import math
from typing import NamedTuple

import numpy as np

from ..._core.checks import Array
from ..._core.notes import assume, tell
from .. import planning
from ..inputs.checked import Fleet
from ..rows import distinct_rows

_MARGIN = 1.01  # Two times that differ by less may be one, rounded.


class Ages(NamedTuple):
    """So many units of each age in each valid row. A row of unknown age has none.

    A repaired machine's `age` is the time since its last overhaul or installation, by which the next one
    falls due. Its failures depend on its `virtual_age`, which is NaN where its repairs are not known.

    Attributes
    ----------
    since_planned
        The time since the last planned replacement, or NaN if that is not known.
    life
        The position of the units' running life in ``fits.lives.frame``, or −1 if the records have none.
    """

    row: np.ndarray
    age: Array
    virtual_age: Array
    units: Array
    since_planned: Array
    life: np.ndarray

    @classmethod
    def of_rows(cls, fleet: Fleet, row: np.ndarray, age: Array, virtual_age: float = math.nan) -> "Ages":
        """Give all the units of each `row` one age."""
        virtual, unknown = np.full(row.size, virtual_age), np.full(row.size, math.nan)
        return cls(row, age, virtual, fleet.rows.count[row], unknown, np.full(row.size, -1))

    def among(self, entries: np.ndarray) -> "Ages":
        """Return some of the entries."""
        return Ages._make(each[entries] for each in self)

    def merged(self) -> "Ages":
        """Join the entries that differ only in their `life`, which is then lost."""
        if (self.life < 0).all():
            return self
        first, kind = distinct_rows(self.row, self.age, self.virtual_age, self.since_planned)
        units = np.bincount(kind, self.units).astype(float)
        return self.among(first)._replace(units=units, life=np.full(first.size, -1))

    def retimed(self, factors: Array) -> "Ages":
        """Return the ages in another unit of time, in which each row's times are `factors` times as great."""
        own = factors[self.row]
        return self._replace(
            age=self.age * own, virtual_age=self.virtual_age * own, since_planned=self.since_planned * own
        )

    def plus(self, other: "Ages") -> "Ages":
        """Return these units and some others."""
        return Ages._make(map(np.append, self, other)) if other.row.size else self


def known_ages(fleet: Fleet, guess: bool = False) -> Ages:
    """Return the known ages. With `guess`, a survivor is in service unless it was surely replaced."""
    rows = fleet.rows
    ages = Ages.of_rows(fleet, np.empty(0, np.intp), np.empty(0))
    recorded = planning.ages_in_records(fleet, fleet.fits, guess) if fleet.fits else None
    if recorded is not None:
        ages = Ages(*(recorded[name].to_numpy(like.dtype) for name, like in ages._asdict().items()))
    if rows.current_age is None and rows.time_since_planned is None:
        return ages
    stated = _StatedTimes(fleet)
    is_unrecorded = np.bincount(ages.row, minlength=len(rows)) == 0
    given = np.flatnonzero(is_unrecorded & ~np.isnan(stated.greatest_age))
    stated.state_assumptions(given, ages)
    return stated.imposed_on(Ages.of_rows(fleet, given, stated.greatest_age[given]).plus(ages))


class _StatedTimes:
    """What the columns ``current_age`` and ``time_since_planned`` say. They override the records."""

    def __init__(self, fleet: Fleet) -> None:
        rows, self._fleet = fleet.rows, fleet
        blank = np.full(len(rows), math.nan)
        age = blank if rows.current_age is None else rows.current_age
        self._since_planned = blank if rows.time_since_planned is None else rows.time_since_planned
        # A repair leaves a machine's age as it is, so that age is the time since its overhaul.
        self._is_repaired = rows.where_policy(lambda policy: not policy.renews)
        self._age = np.where(np.isnan(age) & self._is_repaired, self._since_planned, age)
        self.greatest_age = np.where(np.isnan(age), self._since_planned, age)

    def imposed_on(self, ages: Ages) -> Ages:
        """Return the ages as they are stated. No unit is older than its last planned replacement."""
        stated, since_planned = self._age[ages.row], self._since_planned[ages.row]
        age = np.where(np.isnan(stated), np.fmin(ages.age, since_planned), stated)
        return ages._replace(
            age=age,
            virtual_age=np.where(age == ages.age, ages.virtual_age, math.nan),
            since_planned=np.where(
                np.isnan(since_planned), np.maximum(ages.since_planned, age), since_planned
            ),
        )

    def state_assumptions(self, unrecorded: np.ndarray, recorded: Ages) -> None:
        """Say what ``time_since_planned`` does to the ages of some `unrecorded` rows, and of the others."""
        title, numbers = self._fleet.table.title, self._fleet.rows.number
        if (ageless := unrecorded[np.isnan(self._age[unrecorded])]).size:
            assume(
                f"{title}: {ageless.size:,} of the rows, first row {numbers[ageless[0]]}, have no "
                "current_age, so their units are taken to be as old as time_since_planned, "
                "as if none had failed since"
            )
        is_older = np.isnan(self._age[recorded.row]) & (
            recorded.age > self._since_planned[recorded.row] * _MARGIN
        )
        if is_older.any():
            assume(
                f"{title}: by the records, {recorded.units[is_older].sum():,.0f} of the units, first in row "
                f"{numbers[recorded.row[is_older][0]]}, are older than time_since_planned; "
                "they are taken to have been replaced then"
            )
        if (contrary := numbers[self._age > self._since_planned * _MARGIN]).size:
            assume(
                f"{title}: in {contrary.size:,} of the rows, first row {contrary[0]}, current_age exceeds "
                "time_since_planned, though a planned replacement makes a unit new; both are used as given"
            )
        if (younger := numbers[self._is_repaired & (self._age * _MARGIN < self._since_planned)]).size:
            assume(
                f"{title}: in {younger.size:,} of the rows, first row {younger[0]}, a repaired machine is "
                "younger than its last overhaul, and is taken to be as worn as current_age says; "
                "if that is the time since a repair, leave it blank, or the failures will be too few"
            )


def unit_names(fleet: Fleet, lives: np.ndarray) -> np.ndarray:
    """Return what the records call the units with some values of `Ages.life`, or "" if they have no name."""
    names, is_recorded = np.full(lives.size, "", object), lives >= 0
    if fleet.fits and is_recorded.any():
        names[is_recorded] = fleet.fits.lives.ids(lives[is_recorded]).to_numpy(object)
    return names


def all_ages(fleet: Fleet) -> Ages:
    """Return the ages of all the units, taking those of unknown age to be new."""
    known = known_ages(fleet, guess=True)
    _mention_unknown_repairs(fleet, known)
    if not (new := np.setdiff1d(np.arange(len(fleet.rows)), known.row)).size:
        return known
    lacking = f"{new.size:,} of the rows have no" if known.row.size else "no row has"
    assume(f"{lacking} current_age or survivors in the records, so the forecast starts from new units there")
    return known.plus(Ages.of_rows(fleet, new, np.zeros(new.size), virtual_age=0.0))


def _mention_unknown_repairs(fleet: Fleet, ages: Ages) -> None:
    if fleet.rows.restoration is None:
        return
    is_unknown = np.isnan(ages.virtual_age) & (ages.age > 0) & (fleet.rows.restoration[ages.row] > 0)
    if is_unknown.any():
        tell(
            "under imperfect repair, current_age is the time since the last overhaul; "
            "the forecast averages over the repairs that a unit may have had since"
        )
