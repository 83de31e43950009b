"""A finished plan as the user's table, with its results and its totals."""

import math
from dataclasses import replace
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..._core.checks import Array
from ..._core.notes import recording
from ...policies.result import Status, present_value, saving
from .. import planning, reordering
from ..inputs.checked import Fleet
from ..result_columns import RESULTS, set_aside, stale_results
from .due import countdown
from .messages import joined, messages, with_remarks
from .stages import Plan
from .totals import calendar_year, totals

if TYPE_CHECKING:
    from .fit_results import WeighedFits

_MOST_SEPARATE_COLUMNS = 50  # A copy joins them into blocks; pandas warns of a table with over 100.


def plan_table(plan: Plan) -> pd.DataFrame:
    """Return the user's table with the results, and the totals in its ``attrs``."""
    fleet, figures = plan.fleet, _figures(plan)
    weighed = planning.weigh_fits(plan, fleet.fits) if fleet.fits else None
    figures |= (weighed.limits if weighed else {}) | countdown(plan)
    if "lead_time" in fleet.table:
        figures["reorder_point"], lead_times = reordering.reorder_columns(plan)
        fleet = replace(fleet, shown=fleet.shown | lead_times)
    results = {name: _for_every_row(fleet, values) for name, values in figures.items()}
    results = {"status": _statuses(results["interval"]), **plan.outside_model.without_claims(results)}
    results |= {"message": _messages(plan, weighed), **(weighed.columns if weighed else {})}
    table = _beside_the_inputs(fleet, results)
    table.attrs = {name: float(value) for name, value in totals(plan, figures).items()}
    year = calendar_year(plan, figures, table.attrs)
    if year and not math.isnan(per_year := fleet.units.time.per_year):
        table.attrs |= {"time_units_per_year": per_year, "cost_per_year": year.totals["cost_rate"]}
    with recording() as reading:
        reading.year = year
        reading.unfunded_rows = fleet.places[plan.tied.unfunded].tolist()
    return table


def _messages(plan: Plan, weighed: "WeighedFits | None") -> np.ndarray:
    """Return every row's message. Record as its remarks the part that no assumption states."""
    fleet, fits, plain = plan.fleet, plan.fleet.fits, messages(plan)
    remarks = with_remarks(plain, fleet, weighed.notes if weighed else ())
    with recording() as reading:
        reading.remarks = remarks.tolist()
        reading.gists = with_remarks(plain, fleet, weighed.gists).tolist() if weighed else reading.remarks
    message = with_remarks(remarks, fleet, plan.outside_model.remarks(fleet))
    if not (fits and weighed):
        return message
    cautions = [fits.conditions.cautions] if fits.conditions else []
    return reduce(joined, [*cautions, planning.state_findings(plan, fits), message, weighed.models])


def _figures(plan: Plan) -> dict[str, Array]:
    """Return the results of the valid rows, in the order of the plan's columns."""
    rows, optima, schedule = plan.fleet.rows, plan.optima.columns, plan.tied.schedule
    cost_rate = rows.cost_rate(schedule)
    figures = {
        "interval": schedule.interval,
        "interval_low": optima["interval_low"],
        "interval_high": optima["interval_high"],
        "cost_rate": cost_rate,
        "run_to_failure_cost_rate": optima["run_to_failure_cost_rate"],
        "saving": saving(cost_rate, optima["run_to_failure_cost_rate"]),
        "planned_rate": schedule.planned_rate,
        "failure_rate": schedule.failure_rate,
    }
    if "current_interval" in plan.fleet.table:
        figures["current_cost_rate"] = optima["current_cost_rate"]
        figures["saving_vs_current"] = saving(cost_rate, optima["current_cost_rate"])
    if rows.discount_rate is not None:
        figures["present_value"] = present_value(cost_rate, rows.discount_rate)
    if rows.failure_downtime is not None:
        figures["availability"] = rows.availability(schedule)
    figures |= {name: optima[name] for name in RESULTS if name in optima and name != "current_cost_rate"}
    if plan.request.setup_cost is not None:
        figures |= {"base_interval": plan.tied.bases, "multiple": plan.tied.multiples}
    return figures


def _statuses(intervals: Array) -> Any:
    words = pd.Series([Status.OPTIMAL.value, Status.RUN_TO_FAILURE.value, Status.INVALID.value]).array
    return words.take(np.where(np.isnan(intervals), 2, np.isinf(intervals)))


def _beside_the_inputs(fleet: Fleet, results: dict[str, Any]) -> pd.DataFrame:
    """Put the table together in one step, for pandas 2 would copy every column at each of several."""
    frame = fleet.table.frame
    inputs = dict(frame.items()) | fleet.shown
    stale = stale_results(fleet.table.cells.frame.columns, results)
    kept = {name: column for name, column in inputs.items() if name not in stale}
    columns = {name: _writable(column) for name, column in (set_aside(kept, results) | results).items()}
    table = frame._constructor(columns, index=frame.index, copy=len(columns) > _MOST_SEPARATE_COLUMNS)
    table.columns.name = frame.columns.name
    return table.__finalize__(frame)  # A subclass of DataFrame stays one, with what it carries.


def _writable(column: Any) -> Any:
    """Copy an array that is only a view of Arrow's memory, so that the user can edit the plan."""
    return column.copy() if isinstance(column, np.ndarray) and not column.flags.writeable else column


def _for_every_row(fleet: Fleet, values: Array) -> Array:
    if values.size == len(fleet.table):
        return values
    column = np.full(len(fleet.table), "" if values.dtype == object else math.nan, values.dtype)
    column[fleet.places] = values
    return column
