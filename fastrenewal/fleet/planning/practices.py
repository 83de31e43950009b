"""The intervals that a forecast or a work list follows: the plan's, today's, or none."""

import math

import numpy as np

from ..._core.notes import assume
from ..._core.spelling import Placeholder, option
from ..inputs.checked import Fleet
from .due import Practice
from .monthly import MonthlyIntervals
from .stages import Plan

_LONGEST_LIFE = 10  # Scales. A mean life may be infinite.
_WIDEST_SPREAD = 100  # Of the usual cycle over the shortest.


def practice_of(plan: Plan, use: str) -> Practice:
    """Return the practice that `use` names: "plan", "current" or "none"."""
    if use == "plan":
        return Practice.of(plan)
    rows = plan.fleet.rows
    never = np.full(len(rows), math.inf)
    if use == "none":
        return Practice.without_visits(rows, never)
    if (is_missing := np.isnan(rows.current_interval)).all():
        raise needs_column(option("use", use), "current_interval")
    if is_missing.any():
        assume(
            f"{is_missing.sum():,} of the rows have no current_interval, "
            "and are taken to run to failure today"
        )
    practice = Practice.without_visits(rows, np.fmin(rows.current_interval, never))
    return practice._replace(monthly=MonthlyIntervals.of(plan.fleet))


def usual_cycle(practice: Practice, fleet: Fleet) -> float:
    """Return about how long the units that cost the most to renew stay in place, in the common unit."""
    rows = practice.rows
    with np.errstate(all="ignore"):
        lives = np.fmin(rows.mean_lives(), _LONGEST_LIFE * rows.scale)
    cycles = np.minimum(practice.intervals, lives) * fleet.to_common()
    weights = rows.count * rows.preventive_cost / cycles
    return float(min(np.average(cycles, weights=weights), _WIDEST_SPREAD * cycles.min()))


def needs_column(asked: str, name: str) -> ValueError:
    """Return the error for an option that is `asked` of a table without the column `name`."""
    naming = option("columns", {name: Placeholder("HEADER")})
    return ValueError(f"{asked} needs a column {name}; {naming} names it")
