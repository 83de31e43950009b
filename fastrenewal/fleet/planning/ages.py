"""The ages that a fleet's units have today: from the table, or from the survivors in the records."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from ..._core.checks import Array
from ..._core.notes import assume, tell
from ..inputs.checked import Fleet
from ..rows import distinct_rows

if TYPE_CHECKING:
    from ..fitted.fits import Fits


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

    def merged(self) -> "Ages":
        """Join the entries that differ only in their `life`, which is then lost."""
        if (self.life < 0).all():
            return self
        first, kind = distinct_rows(self.row, self.age, self.virtual_age, self.since_planned)
        kinds = Ages(*(each[first] for each in self))
        return kinds._replace(units=np.bincount(kind, self.units), life=np.full(first.size, -1))

    def plus(self, other: "Ages") -> "Ages":
        """Return these units and some others."""
        return Ages(*map(np.append, self, other))


def known_ages(fleet: Fleet, guess: bool = False) -> Ages:
    """Return the known ages. With `guess`, a survivor is in service unless it was surely replaced."""
    rows = fleet.rows
    typed = np.full(len(rows), math.nan) if rows.current_age is None else rows.current_age
    given = np.flatnonzero(typed >= 0)
    ages = Ages.of_rows(fleet, given, typed[given])
    if fleet.fits:
        wanted = np.flatnonzero(fleet.fits.recorded[fleet.places] & np.isnan(typed))
        ages = ages.plus(_of_survivors(fleet, fleet.fits, wanted, guess and wanted.size > 0))
    if rows.time_since_planned is None:
        return ages
    stated = rows.time_since_planned[ages.row]
    return ages._replace(since_planned=np.where(np.isnan(stated), ages.since_planned, stated))


def unit_names(fleet: Fleet, ages: Ages) -> np.ndarray:
    """Return what the records call the units of each entry, or "" where they have no name."""
    names, is_recorded = np.full(ages.life.size, "", object), ages.life >= 0
    if fleet.fits and is_recorded.any():
        names[is_recorded] = fleet.fits.lives.ids(ages.life[is_recorded]).to_numpy(object)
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


def _in_service(fits: "Fits", guess: bool, has_repairs: bool) -> pd.DataFrame:
    """Return the lives in service, with their ``position`` among the lives, their counts and their ages."""
    lives = fits.lives.frame
    is_running = (lives.in_service & (lives.event == 0)).to_numpy()
    if guess and not fits.lives.knows_who_is_in_service:
        has_running = np.isin(lives.owner, lives.owner[is_running])
        if (unsure := ((lives.event == 0) & ~lives.replaced).to_numpy() & ~has_running).any():
            assume(
                f"{fits.table.title}: its survivors are taken to be in service today, at those ages; "
                "a column current_age says otherwise"
            )
        is_running = is_running | unsure
    units = {"owner": lives.owner, "position": np.arange(len(lives)), "count": lives["count"]}
    running = pd.DataFrame(units | _ages_of_lives(fits, has_repairs))
    return running[is_running & (lives["count"] > 0).to_numpy()]


def _ages_of_lives(fits: "Fits", has_repairs: bool) -> dict[str, Array]:
    """Return each life's length, and for the running ones of a log, what its machine's history adds."""
    lengths = fits.lives.frame.time.to_numpy(float)
    ages = {"age": lengths, "since_new": lengths.copy(), "virtual_age": lengths.copy()}
    if has_repairs and fits.samples.is_log:
        machines = fits.samples.units_in_service()
        for name in ("since_new", "virtual_age"):
            ages[name][machines.position] = machines[name]
    return ages


def _of_survivors(fleet: Fleet, fits: "Fits", wanted: np.ndarray, guess: bool) -> Ages:
    is_repaired = fleet.rows.where_policy(lambda policy: not policy.renews)
    running, title = _in_service(fits, guess, is_repaired[wanted].any()), fits.table.title
    if running.empty or not wanted.size:
        return Ages.of_rows(fleet, wanted[:0], np.empty(0))
    places = fleet.places[wanted]
    rows = pd.DataFrame({"row": wanted, "place": places, "owner": fits.owners[fits.asset[places]]})
    rows["factor"] = fleet.rows.scale[wanted] / fits.scales[places]
    keys = ["owner"]
    if fits.conditions:
        running = running.merge(fits.places_of(running.position.to_numpy()), on="position")
        keys.append("place")
    in_service = running.merge(rows[keys].drop_duplicates()).drop_duplicates("position")["count"].sum()
    pairs = rows.merge(running, on=keys)
    pairs["age"] = pairs.since_new.where(is_repaired[pairs.row], pairs.age)
    pairs["virtual_age"] = pairs.virtual_age.where(is_repaired[pairs.row], pairs.age)
    pairs = pairs.sort_values(["row", "age"])
    if len(pairs):
        tell(f"{title}: today's ages are those of its {in_service:,.0f} units in service")
    row, units = pairs.row.to_numpy(np.intp), pairs["count"].to_numpy(float)
    if "count" in fleet.table:
        units = _spread(pairs, fleet.rows.count[row], title)
    elif pairs.drop_duplicates("row").duplicated(keys).any():
        assume(
            f"several rows have the same asset and no count, so each is given all its survivors in {title}"
        )
    age, virtual_age = ((pairs[name] * pairs.factor).to_numpy(float) for name in ("age", "virtual_age"))
    ages = Ages(row, age, virtual_age, units, np.full(row.size, math.nan), pairs.position.to_numpy(np.intp))
    return Ages(*(each[units > 0] for each in ages))


def _spread(survivors: pd.DataFrame, counts: Array, title: str) -> Array:
    """Share out each row's count among its survivors' ages, in whole units."""
    by_row = survivors.groupby("row")["count"]
    totals, so_far = by_row.transform("sum").to_numpy(), by_row.cumsum().to_numpy()
    if (differs := totals != counts).any():
        assume(
            f"a row has a count of {counts[differs][0]:,.0f}, but {totals[differs][0]:,.0f} survivors in "
            f"{title}; such a row's units are spread over their ages"
        )
    before = so_far - survivors["count"].to_numpy(float)
    return np.round(so_far * counts / totals) - np.round(before * counts / totals)
