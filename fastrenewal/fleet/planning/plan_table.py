"""A finished plan as the user's table with its results and totals."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..._core.checks import Array
from ..._core.notes import tell
from ...policies.discounted import present_value
from ...policies.result import Status, saving
from ..inputs.columns import OCCASIONAL_RESULTS, is_a_plan, stale_results
from .planner import Planner

# The power of the unit of time in each result that has one.
_TIME_POWERS = dict.fromkeys(
    (
        "interval",
        "interval_low",
        "interval_high",
        "base_interval",
        "interval_ci_low",
        "interval_ci_high",
        "best_availability_interval",
        "due_in",
    ),
    1,
) | dict.fromkeys(
    (
        "cost_rate",
        "run_to_failure_cost_rate",
        "current_cost_rate",
        "planned_rate",
        "failure_rate",
        "limit_cost_rate",
    ),
    -1,
)


def _set_aside(frame: pd.DataFrame, results: Iterable[str]) -> pd.DataFrame:
    """Rename the user's own columns that have the names of results, so that none is lost."""
    renamed = {}
    for name in filter(frame.columns.__contains__, results):
        renamed[name] = f"input_{name}"
        while renamed[name] in frame:
            renamed[name] += "_"
        tell(f"kept the table's own column {name!r} as {renamed[name]!r}")
    return frame.rename(columns=renamed)


def plan_table(planner: Planner) -> pd.DataFrame:
    """Return the user's table with the results, and the totals in its ``attrs``."""
    optima, schedule = planner.optima.columns, planner.schedule
    cost_rate = planner.rows.cost_rate(schedule)
    numbers = {
        "interval": schedule.interval,
        "interval_low": optima["interval_low"],
        "interval_high": optima["interval_high"],
        "cost_rate": cost_rate,
        "run_to_failure_cost_rate": optima["run_to_failure_cost_rate"],
        "saving": saving(cost_rate, optima["run_to_failure_cost_rate"]),
        "planned_rate": schedule.planned_rate,
        "failure_rate": schedule.failure_rate,
    }
    if "current_interval" in planner.assets.table:
        numbers["current_cost_rate"] = optima["current_cost_rate"]
        numbers["saving_vs_current"] = saving(cost_rate, optima["current_cost_rate"])
    if planner.rows.discount_rate is not None:
        numbers["present_value"] = present_value(cost_rate, planner.rows.discount_rate)
    if planner.rows.failure_downtime is not None:
        numbers["availability"] = planner.rows.availability(schedule)
    numbers |= {
        name: optima[name] for name in OCCASIONAL_RESULTS if name in optima and name != "current_cost_rate"
    }
    results = {name: _for_every_row(planner, values) for name, values in (numbers | planner.columns).items()}
    if ((to_common := planner.assets.units.to_common) != 1).any():
        results |= {
            name: results[name] / to_common**power for name, power in _TIME_POWERS.items() if name in results
        }
    statuses = pd.Series([Status.OPTIMAL.value, Status.RUN_TO_FAILURE.value, Status.INVALID.value]).array
    status = statuses.take(np.where(planner.assets.valid, np.isinf(results["interval"]), 2))
    results = {"status": status, **results, "message": planner.messages(), **planner.of_fits}

    frame = planner.assets.frame()
    if is_a_plan(frame.columns):
        stale = {*results}.difference(OCCASIONAL_RESULTS, [] if "shape_low" in frame else ["failures"])
        stale |= stale_results(planner.assets.table.cells.frame.columns)
        frame = frame.drop(columns=list(stale), errors="ignore")
    plan = _set_aside(frame, results).assign(**results)
    plan.attrs = {name: float(value) for name, value in _totals(planner, cost_rate).items()}
    return plan


def _totals(planner: Planner, cost_rate: Array) -> dict[str, float]:
    setup_cost_rate = planner.figures.get("setup_cost_rate", 0.0)
    total = planner.rows.total(cost_rate) + setup_cost_rate
    baseline = planner.rows.total(planner.optima.columns["run_to_failure_cost_rate"])
    totals = {
        "cost_rate": total,
        "run_to_failure_cost_rate": baseline,
        "saving": float(saving(total, baseline)),
        "planned_rate": planner.rows.total(planner.schedule.planned_rate),
        "failure_rate": planner.rows.total(planner.schedule.failure_rate),
        "planned_spending": planner.rows.spending(planner.schedule).sum() + planner.setup_spending,
    }
    if "limit_cost_rate" in planner.optima.columns:
        totals["limit_cost_rate"] = planner.rows.total(planner.optima.columns["limit_cost_rate"])
    if (rates := planner.rows.discount_rate) is not None and len(planner.rows):
        is_one_rate = np.ptp(rates) <= 1e-9 * rates[0]
        of_setups = float(present_value(setup_cost_rate, rates[0])) if is_one_rate else math.nan
        totals["present_value"] = planner.rows.total(present_value(cost_rate, rates)) + (
            of_setups if setup_cost_rate else 0.0
        )
    given = ~np.isnan(planner.rows.current_interval)
    if given.any():
        current = planner.rows.total(np.where(given, planner.optima.columns["current_cost_rate"], 0.0))
        planned = planner.rows.total(np.where(given, cost_rate, 0.0))
        totals |= {"current_cost_rate": current, "saving_vs_current": float(saving(planned, current))}
    return planner.assets.units.addable(totals | planner.figures)


def _for_every_row(planner: Planner, values: Array) -> Array:
    if values.size == planner.assets.size:
        return values
    column = np.full(planner.assets.size, "" if values.dtype == object else math.nan, values.dtype)
    column[planner.assets.valid] = values
    return column
