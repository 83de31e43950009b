"""The calendar that a log's planned replacements show. A failure changes a unit's age, and not its date."""

import math

import numpy as np
import pandas as pd

from ..._core.checks import Array
from ..._core.notes import tell
from ...tables import Table

CALENDAR_COLUMNS = ("start_in_calendar", "is_after_planned")

# These are shares of an asset's usual interval.
_LATENESS = 0.25  # Of a first planned replacement that may yet come.
_CAMPAIGN_LENGTH = 0.03  # On each side of its middle day.
_NEW_ENOUGH_TO_SKIP = 0.5

_MOST = 0.5  # Of an asset's units. Planned work on fewer is occasional, and shows no interval.
_FEWEST_IN_CAMPAIGN = 4
_LEAST_SHARE_IN_CAMPAIGN = 0.8


def calendar_after(events: pd.DataFrame, clock: pd.Series, is_first: np.ndarray) -> dict[str, Array]:
    """Return the `CALENDAR_COLUMNS` of the life that follows each of a log's sorted events.

    They are the time on the `clock` since the unit's last planned replacement, or since it was put into
    service if it has had none, and whether it has had one. A dated log that does not show when a unit was put
    into service gives NaN. A failure that is entered together with an installation is still only a failure.
    """
    opening, is_renewal = events.opening.to_numpy(), events.renews.to_numpy() & ~events.closing.to_numpy()
    is_installed = opening & (is_first | np.roll(events.retired.to_numpy(), 1))
    is_planned = is_renewal & ~is_installed & ~(opening & (events.event.to_numpy() == 1))
    starts_calendar = is_planned | is_installed
    latest = np.maximum.accumulate(np.where(starts_calendar | is_first, np.arange(len(events)), 0))
    times, origin = clock.to_numpy(), np.asarray(events.origin)
    unstated = np.where(origin < times[latest], origin, math.nan)  # A meter starts from zero.
    start = np.where(starts_calendar[latest], times[latest], unstated)
    return dict(zip(CALENDAR_COLUMNS, (times - start, is_planned[latest]), strict=True))


def time_since_planned(lives: pd.DataFrame, table: Table, intervals: Array | None = None) -> Array:
    """Return, for each running life of `Lives.frame`, the time since its unit's last planned replacement.

    The times are in the unit of the lives. They are NaN where the records show no calendar, as when a plant
    has run to failure. `intervals` has each owner's current interval, or NaN, if the user has stated any.

    A unit that has had no planned replacement counts from its installation, unless its first date is long
    past, by its asset's usual interval. If nearly all of an asset's units were last replaced in one campaign,
    then a unit that missed it for having a new part, or that came later, keeps the date of the others.
    """
    times = np.full(len(lives), math.nan)
    if CALENDAR_COLUMNS[0] not in lives:
        return times
    survived, in_service = lives.event.to_numpy() == 0, lives.in_service.to_numpy(bool)
    with np.errstate(invalid="ignore"):  # The lives may be in another unit than the dates or readings.
        to_time = np.bincount(lives.owner, lives.time) / np.bincount(lives.owner, lives.end - lives.start)
    gaps, units = (_in_calendar(lives, survived & each, to_time) for each in (~in_service, in_service))
    units = units.assign(interval=_usual_intervals(units, gaps, intervals))

    awaits_first_date = (units.since <= (1 + _LATENESS) * units.interval) & (units.interval < math.inf)
    since = units.since.where(units.is_after_planned | awaits_first_date)
    times[units.index] = _with_campaigns(since, units, table.title) if "date" in table else since
    return times


def _in_calendar(lives: pd.DataFrame, chosen: np.ndarray, to_time: Array) -> pd.DataFrame:
    """Return, by position, each `chosen` life's ``age`` and the time ``since`` its calendar began."""

    def column(name: str) -> np.ndarray:
        return lives[name].to_numpy()[chosen]

    since = (column("start_in_calendar") + (column("end") - column("start"))) * to_time[column("owner")]
    columns = {name: column(name) for name in ("owner", "is_after_planned")}
    return pd.DataFrame(columns | {"age": column("time"), "since": since}, np.flatnonzero(chosen), copy=False)


def _usual_intervals(units: pd.DataFrame, gaps: pd.DataFrame, stated: Array | None) -> Array:
    """Return the median of the `gaps` before planned work, if most units have had any, or the `stated`."""
    is_practised = units.groupby("owner").is_after_planned.transform("mean") > _MOST
    seen = units.owner.map(gaps.groupby("owner").since.median()).where(is_practised).to_numpy(float)
    return seen if stated is None else np.where(np.isnan(seen), stated[units.owner], seen)


def _with_campaigns(since: pd.Series, units: pd.DataFrame, title: str) -> pd.Series:
    """Give the date of their asset's last campaign, if it has had one, to the units that it passed over."""
    own = units.since.where(units.is_after_planned)
    campaign, margin = own.groupby(units.owner).transform("median"), _CAMPAIGN_LENGTH * units.interval
    is_in_last_round = own < campaign + units.interval - 2 * margin
    took_part = ((own - campaign).abs() <= margin).groupby(units.owner).transform("sum")
    could_have = is_in_last_round.groupby(units.owner).transform("sum")
    is_evident = (took_part >= _FEWEST_IN_CAMPAIGN) & (took_part >= _LEAST_SHARE_IN_CAMPAIGN * could_have)
    has_new_part = units.age < campaign + _NEW_ENOUGH_TO_SKIP * units.interval
    joins = is_evident & ~is_in_last_round & has_new_part
    if joins.any():
        tell(
            f"{title}: units that were too new for their asset's last round of planned replacements "
            f"keep the date of the others: {joins.sum():,}"
        )
    return since.mask(joins, campaign)
