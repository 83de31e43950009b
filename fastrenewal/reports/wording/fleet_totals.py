"""The totals of a plan as text, for one unit of time and for a year."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..._core.notes import Reading
from ..._core.rounding import comparable, counted, figure, figure_towards, in_full, percent, with_unit
from .cells import amount, per
from .rows import row_words, wide_savings
from .statuses import is_invalid

if TYPE_CHECKING:
    import pandas as pd

_LABELS = {
    "cost_rate": "cost",
    "run_to_failure_cost_rate": "cost if run to failure",
    "cost_without_setup": "cost without set-up costs",
    "current_cost_rate": "cost at current intervals",
    "limit_cost_rate": "cost of the limits",
    "planned_rate": "planned replacements",
    "failure_rate": "expected failures",
    "planned_spending": "planned spending",
    "setup_cost_rate": "set-up costs",
    "lower_bound": "lower bound",
    "budget": "budget",
    "dual_bound": "least possible cost",
    "gap": "most left to gain",
    "marginal_saving": "one more unit of budget saves",
}
_MEANINGS = {
    "limit_cost_rate": "what the rows' own optima would cost less without them",
    "setup_cost_rate": "part of the cost and of the planned spending",
    "lower_bound": "no plan of shared visits costs less",
    "dual_bound": "no plan within the budget costs less",
    "marginal_saving": "at the margin",
}
_COMPARED = ("cost_rate", "run_to_failure_cost_rate", "cost_without_setup", "current_cost_rate")
_LOWER_BOUNDS = ("lower_bound", "dual_bound")


@dataclass(frozen=True)
class Total:
    """One of a plan's totals as text, for one unit of time and for a year."""

    name: str
    label: str
    value: str
    yearly: str
    remark: str


def totals(plan: "pd.DataFrame", reading: Reading) -> list[Total]:
    """Return the totals that the plan has, with what each means."""
    of_year = yearly_totals(plan, reading)
    values, yearly = total_words(plan.attrs), total_words(of_year)
    remarks = _remarks(plan, reading, of_year or plan.attrs)
    return [
        Total(name, label, values[name], yearly.get(name, ""), remarks.get(name, ""))
        for name, label in _LABELS.items()
        if values.get(name)
    ]


def yearly_totals(plan: "pd.DataFrame", reading: Reading) -> Mapping[str, float]:
    """Return the totals of a calendar year, or none if it is unknown or adds nothing to the plan's own."""
    return reading.year.totals if reading.year and year_heading(plan.attrs, reading) else {}


def rounded_costs(figures: Mapping[str, float]) -> dict[str, float]:
    """Round the costs of the plan and of other practices together, so that their differences hold."""
    costs = {name: figures[name] for name in _COMPARED if name in figures}
    if "setup_cost_rate" in figures:
        costs["cost_without_setup"] = figures["cost_rate"] - figures["setup_cost_rate"]
    return dict(zip(costs, comparable(*costs.values()), strict=True))


def rounded_saving(plan: "pd.DataFrame", figures: Mapping[str, float], against_today: bool) -> float:
    """Return what the plan saves against today's intervals or running to failure, as its costs are shown."""
    costs = rounded_costs(figures)
    if not against_today:
        return costs["run_to_failure_cost_rate"] - costs["cost_rate"]
    if lacks_current_intervals(plan):  # The plan's side of the comparison is then not its whole cost.
        return comparable(figures["saving_vs_current"] * figures["current_cost_rate"])[0]
    return costs["current_cost_rate"] - costs.get("cost_without_setup", costs["cost_rate"])


def total_words(figures: Mapping[str, float]) -> dict[str, str]:
    """Round totals so that none seems to contradict another."""
    words = {name: amount(value) for name, value in figures.items()}
    words |= {name: in_full(cost) for name, cost in rounded_costs(figures).items() if cost < math.inf}
    words |= {name: figure_towards(figures[name], 0.0) for name in _LOWER_BOUNDS if name in figures}
    if "budget" in figures and comparable(figures["planned_spending"]) >= comparable(figures["budget"]):
        words["planned_spending"] = words["budget"]  # It is used up, but never overspent.
    return words


def year_heading(totals: Mapping[str, float], reading: Reading) -> str:
    """Return the heading of the yearly totals, or "" if there are none, or none that differ."""
    if not reading.year or (reading.time_unit == "years" and not reading.year.has_downtime):
        return ""
    heading = "a calendar year" if reading.year.has_downtime else "a year"
    return heading if "time_units_per_year" in totals else f"{heading}, if run day and night"


def per_uptime(reading: Reading) -> str:
    """Return the heading of the rates, which says what they count where a year has downtime."""
    return f"{per(reading.time_unit)} of uptime" if _has_downtime(reading) else per(reading.time_unit)


def totals_heading(plan: "pd.DataFrame", reading: Reading) -> str:
    """Say what the totals cover, or why there are none."""
    if math.isnan(plan.attrs["failure_rate"]):
        return "No totals: the rows have no common unit of time."
    heading = "Totals for the valid rows" if is_invalid(plan).any() else "Totals for the fleet"
    if math.isnan(plan.attrs["cost_rate"]):
        return f"{heading}; costs have no common currency:"
    return f"{heading}, with costs in {reading.currency}:" if reading.currency else f"{heading}:"


def present_value(plan: "pd.DataFrame", currency: str = "") -> str:
    """Say what the discounted plan is worth, if it is one."""
    if not (value := plan.attrs.get("present_value", math.nan)) < math.inf:
        return ""
    money = with_unit(figure(value), currency)
    return f"From new units on, all the plan's costs have a present value of {money}."


def has_free_rows(plan: "pd.DataFrame") -> bool:
    """Say whether some row costs nothing in the long run, which leaves a saving no meaning."""
    return bool((plan["cost_rate"] == 0).any())


def lacks_current_intervals(plan: "pd.DataFrame") -> bool:
    """Say whether today's practice is known for only some of the valid rows."""
    if "current_cost_rate" not in plan:
        return False
    return bool((plan["current_cost_rate"].isna() & plan["cost_rate"].notna()).any())


def _has_downtime(reading: Reading) -> bool:
    return bool(reading.year and reading.year.has_downtime)


def _remarks(plan: "pd.DataFrame", reading: Reading, figures: Mapping[str, float]) -> dict[str, str]:
    scope = " on the rows that have one" if lacks_current_intervals(plan) else ""
    remarks = _MEANINGS | {
        "run_to_failure_cost_rate": _saves(plan, figures, "saving"),
        "current_cost_rate": _saves(plan, figures, "saving_vs_current", scope),
    }
    if not remarks["run_to_failure_cost_rate"] and figures["run_to_failure_cost_rate"] == math.inf:
        remarks["run_to_failure_cost_rate"] = "repairs alone would grow without limit"
    if "setup_cost_rate" in figures:
        remarks["cost_rate"] = "with the set-up costs"
        remarks["current_cost_rate"] = (
            f"today's set-up costs are not known; with none on either side, {remarks['current_cost_rate']}"
        )
    if _has_downtime(reading):
        remarks["budget"] = "it is kept even while no unit is down"
    return remarks


def _saves(plan: "pd.DataFrame", figures: Mapping[str, float], name: str, scope: str = "") -> str:
    if has_free_rows(plan):
        return "no saving is given, for a row costs nothing"
    if math.isnan(share := figures.get(name, math.nan)):
        return ""
    verb = "saves" if share >= 0 else "adds"
    return f"the plan {verb} {percent(abs(share))}{scope}{_saving_caveat(plan, name)}"


def _saving_caveat(plan: "pd.DataFrame", name: str) -> str:
    """Qualify a total saving that rests on rough fits. Several rows' limits do not add up to its own."""
    wide = wide_savings(plan)
    if not len(wide):
        return ""
    if name == "saving" and (~is_invalid(plan)).sum() == 1 and "setup_cost_rate" not in plan.attrs:
        return f" ({row_words(wide.iloc[0].to_dict())['saving_limits']})"
    return f" if the fits are exact; {counted(len(wide), 'row has', 'rows have')} wide limits"
