"""The share of the calendar for which a fleet's units run. Intervals and rates count that time alone."""

import numpy as np

from ..._core.checks import Array
from ..inputs.checked import Fleet
from ..optimise.curves import FleetCurves


def uptime_shares(fleet: Fleet, intervals: Array) -> Array:
    """Return what turns each valid row's rates into rates by the calendar, if it keeps these `intervals`.

    It is the row's availability, unless a ``usage_per_year`` allows for the stops already; 1 with no
    downtime; and 0 where repairs grow ever more frequent. It holds in the long run: a unit that does not
    fail has no downtime before its next planned replacement, so its ``due_in`` is calendar time as it is.
    """
    if fleet.rows.failure_downtime is None:
        return np.ones(len(fleet.rows))
    return shares_at(fleet, availabilities(fleet, intervals))


@np.errstate(all="ignore")
def availabilities(fleet: Fleet, intervals: Array) -> Array:
    """Return the availability of each row of a fleet with downtimes, at these intervals."""
    rows = fleet.rows
    return rows.availability(FleetCurves(rows, threads=1).schedule_at(np.arange(len(rows)), intervals))


def shares_at(fleet: Fleet, availability: Array) -> Array:
    """Return the `uptime_shares` of rows with a known availability.

    A year's usage is what a unit really runs, so stops take nothing from it while they fit in its idle time.
    """
    duty = duties(fleet)
    return np.divide(availability, duty, out=np.ones(availability.size), where=availability < duty)


def duties(fleet: Fleet) -> Array:
    """Return the share of the calendar for which each valid row is meant to run."""
    return np.broadcast_to(fleet.units.time.duty(), len(fleet.table))[fleet.places]


def shares_of_visits(groups: np.ndarray, multiples: Array, shares: Array) -> Array:
    """Return each row's share as its group's visits have it: they follow the member that runs the most."""
    is_visited = multiples < np.inf
    highest = np.zeros(int(groups.max(initial=0)) + 1)
    np.maximum.at(highest, groups[is_visited], shares[is_visited])
    return np.where(is_visited, highest[groups], shares)
