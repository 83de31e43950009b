"""A plan's totals: for a unit of the time that its units run, and for a calendar year."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._core.checks import Array
from ..._core.notes import CalendarYear
from ...policies.result import present_value, saving
from ..optimise.visits import discounted_visit_rate
from .due import Practice
from .stages import Plan
from .uptime import shares_at, shares_of_visits

_SAVINGS = ("saving", "saving_vs_current")
_ROUNDING = 1e-9
_NO_RATES = ("present_value", "marginal_saving")
# These compare the plan with others, whose uptime is not known.
_OF_OTHER_PLANS = ("limit_cost_rate", "lower_bound", "dual_bound", "gap")


class _Shares(NamedTuple):
    """Each row's share of uptime under three practices."""

    plan: Array
    run_to_failure: Array
    current: Array


def totals(plan: Plan, figures: dict[str, Array]) -> dict[str, float]:
    """Add up the `figures` of the valid rows, per unit of running time."""
    rows, tied = plan.fleet.rows, plan.tied
    setup_cost_rate = tied.totals.get("setup_cost_rate", 0.0)
    found = _added_up(plan, figures, rows.spending(tied.schedule), setup_cost_rate, tied.setup_spending)
    if "limit_cost_rate" in figures:
        found["limit_cost_rate"] = rows.total(figures["limit_cost_rate"] / plan.fleet.to_common())
    if rows.discount_rate is not None and len(rows):
        of_visits = _present_value_of_visits(setup_cost_rate, rows.discount_rate / plan.fleet.to_common())
        found["present_value"] = rows.total(figures["present_value"]) + of_visits
    return plan.fleet.units.addable(found | _against_current(plan, figures) | tied.totals)


def calendar_year(plan: Plan, figures: dict[str, Array], of_uptime: dict[str, float]) -> CalendarYear | None:
    """Return the figures of a calendar year, given the `totals`; None if its length is not known."""
    length = plan.fleet.units.time.likely_per_year
    if math.isnan(length):
        return None
    rates = {name: rate for name, rate in of_uptime.items() if name not in _NO_RATES}
    if shares := _shares(plan, figures):
        figures = _by_the_calendar(figures, shares)
        rates = {name: rate for name, rate in rates.items() if name not in _OF_OTHER_PLANS}
        rates |= _calendar_rates(plan, figures, shares.plan)
    yearly = {name: float(rate if name in _SAVINGS else rate * length) for name, rate in rates.items()}
    return CalendarYear(yearly, partial(_by_row, plan, figures, length), has_downtime=bool(shares))


def _added_up(
    plan: Plan, figures: dict[str, Array], spending: Array, setup_cost_rate: float, setup_spending: float
) -> dict[str, float]:
    rows, to_common = plan.fleet.rows, plan.fleet.to_common()
    cost_rate = rows.total(figures["cost_rate"] / to_common) + setup_cost_rate
    baseline = rows.total(figures["run_to_failure_cost_rate"] / to_common)
    return {
        "cost_rate": cost_rate,
        "run_to_failure_cost_rate": baseline,
        "saving": float(saving(cost_rate, baseline)),
        "planned_rate": rows.total(figures["planned_rate"] / to_common),
        "failure_rate": rows.total(figures["failure_rate"] / to_common),
        "planned_spending": (spending / to_common).sum() + setup_spending,
    }


def _against_current(plan: Plan, figures: dict[str, Array]) -> dict[str, float]:
    rows, to_common = plan.fleet.rows, plan.fleet.to_common()
    if not (is_compared := ~np.isnan(rows.current_interval)).any():
        return {}
    current = rows.total(np.where(is_compared, figures["current_cost_rate"], 0.0) / to_common)
    planned = rows.total(np.where(is_compared, figures["cost_rate"], 0.0) / to_common)
    return {"current_cost_rate": current, "saving_vs_current": float(saving(planned, current))}


def _present_value_of_visits(cost_rate: float, rates: Array) -> float:
    if not cost_rate:
        return 0.0
    is_one_rate = np.ptp(rates) <= _ROUNDING * rates[0]
    return float(present_value(cost_rate, rates[0])) if is_one_rate else math.nan


def _shares(plan: Plan, figures: dict[str, Array]) -> _Shares | None:
    """Return None if downtime takes nothing from any row's year."""
    if "availability" not in figures:
        return None
    optima = plan.optima.columns
    own = shares_at(plan.fleet, figures["availability"])
    others = (shares_at(plan.fleet, optima[f"{name}_availability"]) for name in ("run_to_failure", "current"))
    # A unit whose repairs grow without limit ends up always down, which must not make that practice free.
    own[own == 0] = 1.0
    shares = _Shares(own, *(np.where(other == 0, own, other) for other in others))
    return shares if np.min(shares, initial=1.0) < 1 else None


def _by_the_calendar(figures: dict[str, Array], shares: _Shares) -> dict[str, Array]:
    """Return the rows' rates per unit of calendar time, each under its own practice."""
    share_of = dict.fromkeys(("cost_rate", "planned_rate", "failure_rate"), shares.plan)
    share_of |= {"run_to_failure_cost_rate": shares.run_to_failure, "current_cost_rate": shares.current}
    return {name: figures[name] * share for name, share in share_of.items() if name in figures}


def _calendar_rates(plan: Plan, figures: dict[str, Array], shares: Array) -> dict[str, float]:
    """Add up `figures` that are per unit of calendar time, with the visits."""
    setup_cost_rate, setup_spending = _calendar_setups(plan, shares)
    spending = plan.fleet.rows.spending(plan.tied.schedule) * shares
    rates = _added_up(plan, figures, spending, setup_cost_rate, setup_spending)
    if plan.request.setup_cost is not None:
        rates["setup_cost_rate"] = setup_cost_rate
    return plan.fleet.units.addable(rates | _against_current(plan, figures))


def _calendar_setups(plan: Plan, shares: Array) -> tuple[float, float]:
    """Return what the visits cost per unit of calendar time, and what they take from a budget."""
    rows, practice = plan.fleet.rows, Practice.of(plan)
    firsts = practice.leading_rows()
    of_visits = shares_of_visits(rows.group, practice.is_visited(), shares)
    weights = (plan.request.setup_cost or 0.0) * (of_visits / plan.fleet.to_common())[firsts]
    rates = np.zeros(firsts.size) if rows.discount_rate is None else rows.discount_rate[firsts]
    bases = practice.bases[firsts]
    return float(weights @ discounted_visit_rate(bases, rates)), float((weights / bases).sum())


@np.errstate(invalid="ignore")
def _by_row(
    plan: Plan, figures: dict[str, Array], length: float, places: Sequence[int] | slice = slice(None)
) -> dict[str, Array]:
    fleet = plan.fleet
    among_valid = np.full(len(fleet.table), -1)
    among_valid[fleet.places] = np.arange(fleet.places.size)
    wanted = among_valid[places]
    rows = wanted[wanted >= 0]
    units_in_a_year = (fleet.rows.count * length / fleet.to_common())[rows]
    figures = {name: values[rows] for name, values in figures.items()}
    names = "cost_rate", "run_to_failure_cost_rate", "current_cost_rate", "planned_rate", "failure_rate"
    yearly = {name: units_in_a_year * figures.get(name, math.nan) for name in names}
    for name, other in ("saving", "run_to_failure_cost_rate"), ("saving_vs_current", "current_cost_rate"):
        yearly[name] = saving(yearly["cost_rate"], yearly[other])
        yearly[f"{name}_amount"] = yearly[other] - yearly["cost_rate"]
    columns = np.full((len(yearly), wanted.size), math.nan)
    columns[:, wanted >= 0] = list(yearly.values())
    return dict(zip(yearly, columns, strict=True))
