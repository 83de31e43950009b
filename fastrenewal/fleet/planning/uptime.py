"""The share of the calendar for which a fleet's units run. Intervals and rates count that time alone."""

import math
from dataclasses import replace

import numpy as np

from ..._core.checks import Array
from ..inputs.checked import Fleet
from ..optimise.curves import FleetCurves
from ..rows import Rows


def uptime_shares(fleet: Fleet, intervals: Array) -> Array:
    """Return what turns each valid row's rates into rates by the calendar, if it keeps these `intervals`.

    It is the row's availability, unless a ``usage_per_year`` allows for the stops already; 1 with no
    downtime; and 0 where repairs grow ever more frequent. It holds in the long run: a unit's next planned
    replacement waits for no downtime, so its ``due_in`` is calendar time as it is.
    """
    if fleet.rows.failure_downtime is None:
        return np.ones(len(fleet.rows))
    return shares_at(fleet, availabilities(fleet.rows, intervals))


@np.errstate(all="ignore")
def availabilities(rows: Rows, intervals: Array, horizon: Array | float = math.inf) -> Array:
    """Return the availability of rows with downtimes. Repairs with no overhaul count up to the `horizon`."""
    is_endless = is_never_renewed(rows, intervals)
    curves = FleetCurves(rows.by_downtime(), threads=1)  # A forecast's rows may have no costs.
    schedule = curves.schedule_at(np.arange(len(rows)), np.where(is_endless, horizon, intervals))
    schedule.planned_rate[is_endless] = 0.0
    return rows.availability(schedule)


def is_never_renewed(rows: Rows, intervals: Array) -> np.ndarray:
    """Return a mask of the rows that are repaired at each failure, and never overhauled."""
    return (intervals == math.inf) & rows.where_policy(lambda policy: not policy.renews)


def delaying_rows(fleet: Fleet, intervals: Array, horizons: Array) -> Rows:
    """Return the rows with only that part of their downtimes for which their idle time has no room."""
    rows = fleet.rows
    if rows.preventive_downtime is None or rows.failure_downtime is None:
        return rows
    duty = duties(fleet)
    part = duty.copy()
    if (idles := np.flatnonzero((duty > 0) & (duty < 1))).size:
        availability = availabilities(rows[idles], intervals[idles], horizons[idles])
        excess = duty[idles] - availability
        part[idles] = np.divide(excess, 1 - availability, out=np.zeros(idles.size), where=excess > 0)
    planned, failure = part * rows.preventive_downtime, part * rows.failure_downtime
    return replace(rows, preventive_downtime=planned, failure_downtime=failure)


def shares_at(fleet: Fleet, availability: Array) -> Array:
    """Return the `uptime_shares` of rows with a known availability.

    A year's usage is what a unit really runs, so stops take nothing from it while they fit in its idle time.
    """
    duty = duties(fleet)
    return np.divide(availability, duty, out=np.ones(availability.size), where=availability < duty)


def duties(fleet: Fleet) -> Array:
    """Return the share of the calendar for which each valid row is meant to run."""
    return np.broadcast_to(fleet.units.time.duty(), len(fleet.table))[fleet.places]


def shares_of_visits(groups: np.ndarray, is_visited: np.ndarray, shares: Array) -> Array:
    """Return each row's share as its group's visits have it: they follow the member that runs the most."""
    highest = np.zeros(int(groups.max(initial=0)) + 1)
    np.maximum.at(highest, groups[is_visited], shares[is_visited])
    return np.where(is_visited, highest[groups], shares)
