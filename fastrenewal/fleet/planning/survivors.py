"""The ages of the units that the records have in service, row by row."""

import math

import numpy as np
import pandas as pd

from ..._core.checks import Array
from ..._core.notes import assume, tell
from ..._core.quoting import few, quoted
from ...records.logs.calendars import time_since_planned
from ..fitted.fits import Fits
from ..inputs.checked import Fleet
from ..rows import apportion
from .unlogged import unlogged_ages

_TIMES = ["age", "virtual_age", "since_planned"]
_GOLDEN_RATIO = (1 + math.sqrt(5)) / 2  # The fractional parts of its multiples are evenly spread.
_MOST_NAMED = 6


def ages_in_records(fleet: Fleet, fits: Fits, guess: bool) -> pd.DataFrame | None:
    """Return the fields of `Ages` for the valid rows whose records show their units, if there are any.

    With `guess`, a survivor is in service unless it was surely replaced.
    """
    census, places = fits.census, fleet.places
    has_own_age = np.zeros(places.size, bool)
    if fleet.rows.current_age is not None:
        has_own_age = ~np.isnan(fleet.rows.current_age)
    is_wanted = fits.recorded[places] & (~census.is_presumed[places] | (guess & ~has_own_age))
    if not is_wanted.any():
        return None
    rows = pd.DataFrame({"row": np.arange(places.size), "place": places})[is_wanted]
    rows["pool"] = census.pools.of_rows[rows.place]
    times = _LifeTimes(fleet, fits, rows)

    running = census.units.assign(age=fits.lives.columns["time"][census.units.life])
    running = running[running.pool.isin(rows.pool)].sort_values(["pool", "age"], kind="stable")
    named = _dealt_out(running, fits).merge(rows, on="place")
    unaged = rows.assign(wanted=census.unaged[rows.place]).query("wanted > 0")
    parts = [times.of(named), _like_the_others(unaged, running, times)]
    in_service = np.concatenate([each.row for each in parts])
    _state_assumptions(fits, places[in_service[~has_own_age[in_service]]], running, named)

    # A row has the ages of all its units or of none.
    is_whole = (census.unaged[rows.place] == 0) | rows.row.isin(in_service)
    parts.append(unlogged_ages(fleet, fits, rows.row[is_whole].to_numpy()))
    return pd.concat(parts).sort_values(["row", "age"], kind="stable")


class _LifeTimes:
    """The `_TIMES` of running lives, as the policies and the units of time of some `rows` have them."""

    def __init__(self, fleet: Fleet, fits: Fits, rows: pd.DataFrame) -> None:
        self._fits, self._factors = fits, fleet.from_records()
        self._is_repaired = fleet.rows.where_policy(lambda policy: not policy.renews)
        self._has_calendar = fleet.rows.where_policy(lambda policy: policy.renews and policy.keeps_calendar)
        self._machines = self._calendars = None
        if fits.samples.is_log and self._is_repaired[rows.row].any():
            self._machines = fits.samples.units_in_service().set_index("position")
        if fits.samples.is_log and self._has_calendar[rows.row].any():
            intervals = np.full(len(fits.lives.units), math.nan)
            current = fleet.rows.current_interval / self._factors
            np.fmax.at(intervals, fits.owners[fits.asset[rows.place]], current[rows.row])
            self._calendars = time_since_planned(fits.lives.frame, fits.table, intervals)

    def of(self, pairs: pd.DataFrame) -> pd.DataFrame:
        """Return the ages of so many ``units`` of a ``life`` in a ``row``, which has a ``place``."""
        row = pairs.row.to_numpy(np.intp)
        life = self._fits.fitted_lives(pairs.life.to_numpy(np.intp), pairs.place.to_numpy(np.intp))
        age = virtual_age = self._fits.lives.columns["time"][life]
        since_planned: Array = np.full(row.size, math.nan)
        if self._machines is not None:
            machines = self._machines.reindex(life)
            age = np.where(self._is_repaired[row], machines.since_new, age)
            virtual_age = np.where(self._is_repaired[row], machines.virtual_age, virtual_age)
        if self._calendars is not None:
            since_planned = np.where(self._has_calendar[row], self._calendars[life], math.nan)
        times = dict(
            zip(_TIMES, np.array([age, virtual_age, since_planned]) * self._factors[row], strict=True)
        )
        return pd.DataFrame({"row": row, "life": life, "units": pairs.units.to_numpy(float), **times})


def _dealt_out(running: pd.DataFrame, fits: Fits) -> pd.DataFrame:
    """Give each ``place`` its named ``units``, each of one ``life``, from over all the ages of its pool."""
    census, pool = fits.census, running.pool.to_numpy()
    places = np.flatnonzero(np.isin(census.pools.of_rows, pool))
    places = places[census.pools.of_rows[places].argsort(kind="stable")]
    wanted = np.bincount(census.pools.of_rows, census.named)[pool]
    kept = apportion(wanted, running["count"].to_numpy(float), pool)
    shuffled = np.lexsort((np.arange(pool.size) * _GOLDEN_RATIO % 1, pool))
    # With the lives in one line and the rows in another, each span between two ends is one pair.
    ends_of_lives, ends_of_rows = kept[shuffled].cumsum(), census.named[places].cumsum()
    ends = np.union1d(ends_of_lives, ends_of_rows)
    ends = ends[ends > 0]
    pairs = {
        "place": places[ends_of_rows.searchsorted(ends)],
        "life": running.life.to_numpy()[shuffled][ends_of_lives.searchsorted(ends)],
        "units": np.diff(ends, prepend=0.0),
    }
    return pd.DataFrame(pairs).sort_values("life", kind="stable")


def _like_the_others(rows: pd.DataFrame, running: pd.DataFrame, times: _LifeTimes) -> pd.DataFrame:
    """Spread the units that are ``wanted`` of each row over the ages of its pool, without their names."""
    pairs = rows.merge(running, on="pool")
    units = apportion(pairs.wanted.to_numpy(float), pairs["count"].to_numpy(float), pairs.row.to_numpy())
    return times.of(pairs.assign(units=units)[units > 0]).assign(life=-1)


def _state_assumptions(fits: Fits, places: np.ndarray, running: pd.DataFrame, named: pd.DataFrame) -> None:
    """Say how the rows at some `places` came by their ages."""
    census, title = fits.census, fits.table.title
    if not (places := np.unique(places)).size:
        return
    if census.is_presumed[places].any():
        assume(
            f"{title}: its survivors are taken to be in service today, at those ages; "
            "a column current_age says otherwise"
        )
    census.pools.mention_misfits(places)
    running = running[running.pool.isin(census.pools.of_rows[places])]
    tell(f"{title}: today's ages are those of its {running['count'].sum():,.0f} units in service")
    if (repeats := places[census.is_repeat[places]]).size:
        assume(
            f"several rows of {census.asset_names(repeats)} each count all its units in {title}, "
            "so each is given their ages, and the totals count them more than once"
        )
    places = places[~census.is_repeat[places]]
    if (shared := places[census.is_shared[places]]).size and census.named[shared].any():
        header = fits.table.headers.get("id") if fits.samples.is_log else None
        assume(
            f"several rows have the asset {census.asset_names(shared)}, so its units in {title} are dealt "
            "out among them, whichever they really belong to"
            + (f"; a row for each machine, with a column {quoted(header)}, would settle it" if header else "")
        )
    if (unaged := places[(census.unaged[places] > 0) & census.is_long[places]]).size:
        assume(
            f"{title}: for {census.asset_names(unaged)}, the count exceeds the survivors of known age; "
            "the other units are spread over their ages"
        )
    if (short := places[census.is_short[places]]).size:
        _mention_left_out(fits, short, running[running.pool.isin(census.pools.of_rows[short])], named)


def _mention_left_out(fits: Fits, places: np.ndarray, running: pd.DataFrame, named: pd.DataFrame) -> None:
    """Say which of the `running` lives are in no row, because the counts at some `places` are too low."""
    census = fits.census
    text = (
        f"for {census.asset_names(places)}, the table has a count of {census.counts[places].sum():,.0f}, but "
        f"there are {running['count'].sum():,.0f} survivors in {fits.table.title}; "
        "the units are spread over their ages"
    )
    left_out = fits.lives.ids(np.setdiff1d(running.life, named.life))
    if (left_out := left_out[left_out != ""]).size:
        text += f", which leaves {few(left_out.tolist(), _MOST_NAMED)} off any work list"
    assume(f"{text}; leave the count blank to plan for them all")
