"""What a reader needs to check the advice for some rows: their inputs, laws, cost curves and ranges."""

import math
from typing import Any

import numpy as np

from ..._core.accuracy import noting
from ...lifetimes.affine import scaled
from ...lifetimes.named import DISTRIBUTIONS
from ...lifetimes.traits import mean_or_median
from ...plots.check_charts import CostCurve, LifeCurve
from ...reports.page.contents import RecordedLives, Section
from ...reports.wording import number
from .. import reporting
from ..inputs.checked import Fleet
from ..optimise.curves import FleetCurves, curves_of
from ..planning.stages import Plan
from ..rows import Rows
from .cost_ranges import failure_cost_ranges, tied_to

_POINTS = 60  # Of a curve. So few are quicker to interpret than their kernel is to compile.
_MOST_POINTS = 300
_POINTS_A_DEVIATION = 4  # A narrow law's cost ripples, over about its standard deviation.
_NEAR_THE_PLAN = np.geomspace(0.2, 2.5, 25)  # Further points, as multiples of the planned interval.
_LIVES_IN_VIEW = 3  # Where no interval is planned.
_FURTHEST_MARK = 8  # Times the intervals in view. A further mark would squeeze the valley out of sight.
_MARGIN = 1.1  # Of an axis, beyond its last mark.
_SHARE_IN_VIEW = 0.95  # Of the units, that a typed law's picture sees fail.


def sections_of(plan: Plan, places: np.ndarray) -> list[Section]:
    """Return a section for each of the valid rows at some `places` of the table."""
    if not places.size:
        return []
    fleet, chosen = plan.fleet, plan.fleet.places.searchsorted(places)
    rows = fleet.rows[chosen]
    inputs = [_inputs(fleet, place, rows[at : at + 1]) for at, place in enumerate(places)]
    downtime_costs = np.array([_cost_of_downtime(each) for each in inputs])
    with noting([]), np.errstate(all="ignore"):  # A row's message has its warnings.
        ranges = failure_cost_ranges(plan, chosen, downtime_costs) - downtime_costs
        curves = curves_of(rows, plan.request.threads or 1)
        costs = [_cost_curve(plan, row, curves, at) for at, row in enumerate(chosen)]
        lives = [_lives(plan, row) for row in chosen]
    return [
        Section(
            place=place,
            inputs=inputs[at],
            conditions=_conditions(fleet, place),
            policy=rows.policy_of(at),
            law=_law_name(fleet, place, rows.distribution[at]),
            life=lives[at][0],
            records=lives[at][1],
            costs=costs[at],
            failure_costs=(max(ranges[0, at], 0.0), ranges[1, at]),
            rows_at_visits=int(tied_to(plan, chosen[at]).size),
        )
        for at, place in enumerate(places.tolist())
    ]


def _inputs(fleet: Fleet, place: int, row: Rows) -> dict[str, float]:
    """Return the numbers that bear on one row, in the units of its results and with no downtime in a cost."""
    inputs = {
        column.name: float(values[0])
        for column, values in row.declared_columns()
        if column.numeric and (values[0] != column.default or column.is_parameter)
    }
    inputs |= {"count": float(row.count[0]), "mean_life": float(row.mean_lives()[0])}
    if row.distribution[0] >= len(DISTRIBUTIONS):  # Such a law is more than a shape and a scale.
        del inputs["scale"]
    if "usage_per_year" in fleet.table:
        inputs["usage_per_year"] = float(fleet.table.numbers("usage_per_year")[place])
    if row.cost_without_downtime is not None:
        inputs["downtime_cost"] = number(fleet.shown["downtime_cost"][place])
        inputs["preventive_cost"] = float(row.cost_without_downtime[0])
        inputs["failure_cost"] -= _cost_of_downtime(inputs)
    return {name: value for name, value in inputs.items() if not math.isnan(value)}


def _cost_of_downtime(inputs: dict[str, float]) -> float:
    """Return what downtime adds to a failure's cost."""
    return float(np.nan_to_num(inputs.get("downtime_cost", 0.0) * inputs.get("failure_downtime", 0.0)))


def _conditions(fleet: Fleet, place: int) -> dict[Any, Any]:
    if not (fleet.fits and fleet.fits.conditions and fleet.fits.recorded[place]):
        return {}
    return fleet.fits.conditions.values.iloc[place].dropna().to_dict()


def _law_name(fleet: Fleet, place: int, distribution: int) -> str:
    if fleet.fits and fleet.fits.recorded[place]:
        return str(fleet.fits.law_names()[fleet.fits.asset[place]])
    return list(DISTRIBUTIONS)[distribution] if distribution < len(DISTRIBUTIONS) else ""


def _lives(plan: Plan, row: int) -> tuple[LifeCurve, RecordedLives | None]:
    """Return a row's law as a curve over the ages that matter, and what its records say, if it has any."""
    fleet, interval = plan.fleet, plan.tied.schedule.interval[row]
    life, place = scaled(fleet.rows.law(row), fleet.rows.scale[row]), fleet.places[row]
    records = None
    if fleet.fits and fleet.fits.recorded[place]:
        records = reporting.recorded_lives(
            fleet.fits, place, fleet.rows.scale[row], interval, life.cumulative_hazard
        )
    oldest = records.oldest if records else life.ppf(_SHARE_IN_VIEW)
    ages = np.linspace(0, _MARGIN * _in_view(oldest, [interval]), _POINTS)
    return LifeCurve(ages, life.cumulative_hazard(ages), interval), records


def _cost_curve(plan: Plan, row: int, curves: FleetCurves, at: int) -> CostCurve:
    """Trace the costs of a row, which is at the position `at` of the `curves`."""
    own, columns = curves.rows[at : at + 1], plan.optima.columns
    planned, current = plan.tied.schedule.interval[row], own.current_interval[0]
    band = columns["interval_low"][row], columns["interval_high"][row]
    life = own.scale[0] * mean_or_median(own.law(0))
    usual = _NEAR_THE_PLAN[-1] * planned if planned < math.inf else _LIVES_IN_VIEW * life
    horizon = _MARGIN * _in_view(usual / _MARGIN, [current, *band])
    deviations = np.nan_to_num(horizon / (life * own.variations()[0]))
    points = int(np.clip(_POINTS_A_DEVIATION * deviations, _POINTS, _MOST_POINTS))
    t = np.union1d(np.linspace(0, horizon, points), [current, planned, *(planned * _NEAR_THE_PLAN)])
    t = t[(t > 0) & (t <= horizon)]
    return CostCurve(
        intervals=t,
        costs=own.cost_rate(curves.schedule_at(np.full(t.size, at), t)),
        run_to_failure=curves.run_to_failure_cost_rate[at],
        planned=planned,
        current=current,
        band=band,
        longest=curves.longest()[at],
    )


def _in_view(usual: float, marks: list[float]) -> float:
    """Return the `usual` end of an axis, or the furthest of the marks that are not too far beyond it."""
    return max([usual, *(mark for mark in marks if mark <= _FURTHEST_MARK * usual)])
