"""The total costs of an earlier plan and a new one, without those of shared visits."""

import math

import numpy as np

from ..._core.checks import Array
from ...reports.changes import Costs
from ..inputs.time_units import duty_of
from ..planning.stages import Plan
from .conversion import to_totals
from .matching import Matches
from .written import WrittenPlan


class TwoTotals:
    """The totals of an `earlier` plan and of a `plan` that is written as `new`.

    `cost_rates_before` has the earlier cost rate of each new row, in that row's units. The mask `is_in_both`
    has the new rows that are valid in both plans.
    """

    def __init__(
        self,
        earlier: WrittenPlan,
        new: WrittenPlan,
        plan: Plan,
        matches: Matches,
        cost_rates_before: Array,
        is_in_both: np.ndarray,
    ) -> None:
        self._earlier, self._new, self._plan, self._matches = earlier, new, plan, matches
        is_lasting = is_in_both[matches.new]
        self._lasting_old, self._lasting_new = matches.old[is_lasting], matches.new[is_lasting]
        units = plan.fleet.units
        before = earlier.values("cost_rate") * to_totals(earlier, new, plan.fleet).of("cost_rate")
        before[self._lasting_old] = (cost_rates_before / units.time.to_common)[self._lasting_new]
        self._before = before * earlier.values("count")
        self._now = new.values("cost_rate") * new.values("count") / units.time.to_common
        if not (units.time.add_up and units.money.add_up):
            self._before[:] = self._now[:] = math.nan

    def of_uptime(self) -> Costs:
        """Return the totals per unit of the time that units are up."""
        return self._added_up(self._before, self._now, per_year=math.nan)

    def by_the_calendar(self, is_unchanged: np.ndarray) -> Costs:
        """Return the totals of a year, in which each plan has its own downtime, if its length is known."""
        earlier, matches, time = self._earlier, self._matches, self._plan.fleet.units.time
        if math.isnan(time.per_year):
            return self.of_uptime()
        duties = np.broadcast_to(time.duty(), len(self._new))
        old_duties = duty_of(earlier.original_time_units(), earlier.values("usage_per_year"))
        old_duties[matches.old] = duties[matches.new]
        old_shares, new_shares = _uptime_shares(earlier, old_duties), _uptime_shares(self._new, duties)
        is_same = is_unchanged[matches.new]  # The stored rates of events may be rounded.
        old_shares[matches.old[is_same]] = new_shares[matches.new[is_same]]
        return self._added_up(self._before * old_shares, self._now * new_shares, time.per_year)

    def _added_up(self, before: Array, now: Array, per_year: float) -> Costs:
        rises = now[self._lasting_new] - before[self._lasting_old]
        return Costs(
            before=float(before[~np.isnan(self._earlier.intervals())].sum()),
            now=float(now[self._plan.fleet.places].sum()),
            rise_in_lasting_rows=float(rises.sum()) if rises.size else math.nan,
            per_year=per_year,
            omits_visits=self._earlier.has("multiple") or self._plan.request.setup_cost is not None,
        )


def _uptime_shares(plan: WrittenPlan, duties: Array) -> Array:
    """Return what turns each row's rates into rates by the calendar, as in a plan's ``cost_per_year``."""
    availability = plan.availabilities()
    has_no_room = (availability > 0) & (availability < duties)
    return np.divide(availability, duties, out=np.ones(len(plan)), where=has_no_room)
