"""What the terminal, the page and the workbook say of a plan, worded once so that they agree."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .._core.notes import Reading
from .._core.rounding import figure, percent
from ..policies.registry import POLICIES
from ..tables.choices import choice_index

if TYPE_CHECKING:
    import pandas as pd

_HOURS_A_YEAR = 8766
_WIDE_SAVING = 0.1  # Between its limits, as a share of the cost of running to failure.
_UNLIMITED = "unlimited"  # The cost of repairs that grow ever more frequent, and what a plan saves of it.
CROW_AMSAA = "a Weibull law fitted under minimal repair is the Crow-AMSAA model"  # A fact, and no warning.


@dataclass(frozen=True)
class Total:
    """One of a plan's totals as text, for one unit of time and for a year."""

    name: str
    label: str
    value: str
    yearly: str
    remark: str


def per(time_unit: str) -> str:
    """Return "per day", "per thousand km" or "per unit of time"."""
    return f"per {time_unit if ' ' in time_unit else time_unit.removesuffix('s') or 'unit of time'}"


def amount(value: float) -> str:
    """Round a sum of money or a count, which may be infinite."""
    return _UNLIMITED if value == math.inf else figure(value)


def is_invalid(plan: "pd.DataFrame") -> "pd.Series":
    """Return a mask of the invalid rows. They have no interval, which is quicker to see than their status."""
    return plan["interval"].isna()


def verdicts(plan: "pd.DataFrame", reading: Reading) -> "pd.Series":
    """Return each row's status, with "unfunded" where a replacement would pay but for the budget."""
    statuses = plan["status"].copy()
    statuses.iloc[reading.unfunded_rows] = "unfunded"
    return statuses


def needs_attention(plan: "pd.DataFrame") -> "pd.Series":
    """Return a mask of the rows whose message does more than name their model."""
    return ~plan["message"].isin(["", CROW_AMSAA])


def tally(plan: "pd.DataFrame", reading: Reading) -> str:
    """Count the rows of each status, and the planned ones that have a message."""
    counts = ", ".join(
        f"{count:,} {verdict}" for verdict, count in verdicts(plan, reading).value_counts().items()
    )
    noted = int((needs_attention(plan) & ~is_invalid(plan)).sum())
    return (counts or "No rows.") + f"; read the message of {noted:,} before you act" * bool(noted)


def row_words(row: Mapping[str, Any]) -> dict[str, str]:
    """Return a row of a plan as text, with the unit beside each result."""
    unit = _text(row.get("time_unit"))
    words = dict.fromkeys(
        ["count", "availability", "limit", "due", "overdue_units", "saving", "saving_vs_current"], ""
    )
    words |= {
        "asset": _text(row["asset"]),
        "policy": policy_name(row.get("policy")),
        "interval": _length(row["interval"], unit),
        "band": _span(row["interval_low"], row["interval_high"], unit),
        "current": _length(number(row.get("current_interval")), unit),
        "visits": _visits(row.get("multiple", math.nan), row.get("base_interval", math.nan), unit),
        "cost_rate": _cost(row["cost_rate"], _text(row.get("currency")), unit),
        "failures": f"{number(row.get('failures')):,.0f}",
        **_limits(row, unit),
    }
    if row["status"] == "invalid":
        return words
    count = number(row.get("count"))
    words["count"] = f"{1 if math.isnan(count) else count:,.0f}"
    if row["cost_rate"] != 0:  # Against a cost of zero, a saving means nothing.
        words |= {name: percent(row.get(name, math.nan)) for name in ("saving", "saving_vs_current")}
    if row["run_to_failure_cost_rate"] == math.inf:
        words["saving"] = _UNLIMITED
    if has_wide_saving(row):
        words["saving"] += f" ({words['saving_limits']})"
    if "best_availability" in row:
        words["availability"] = f"{row['availability']:.3%}"
    if row.get("binding_limit"):
        words["limit"] = f"{row['binding_limit']}, +{figure(row['limit_cost_rate'])}"
    if "overdue_units" in row and (left := row["due_in"]) < math.inf:
        words["due"] = f"overdue by {_length(-left, unit)}" if left < 0 else f"in {_length(left, unit)}"
        words["overdue_units"] = f"{row['overdue_units']:,.0f}" if row["overdue_units"] else ""
    return words


def has_wide_saving(row: Mapping[str, Any]) -> bool:
    """Say whether a row's saving has limits so far apart that it must not be shown without them."""
    return number(row.get("saving_ci_high")) - number(row.get("saving_ci_low")) > _WIDE_SAVING


def wide_savings(plan: "pd.DataFrame") -> "pd.DataFrame":
    """Return the rows of which that holds."""
    if "saving_ci_low" not in plan:
        return plan.iloc[:0]
    return plan[plan["saving_ci_high"] - plan["saving_ci_low"] > _WIDE_SAVING]


def _saving_caveat(plan: "pd.DataFrame", name: str) -> str:
    """Qualify a total saving that rests on rough fits. Several rows' limits do not add up to its own."""
    wide = wide_savings(plan)
    if not len(wide):
        return ""
    if name == "saving" and (~is_invalid(plan)).sum() == 1 and "setup_cost_rate" not in plan.attrs:
        return f" ({row_words(wide.iloc[0].to_dict())['saving_limits']})"
    return f" if the fits are exact; {len(wide):,} {'row has' if len(wide) == 1 else 'rows have'} wide limits"


def _length(time: float, unit: str) -> str:
    return "never" if time == math.inf else figure(time) and f"{figure(time)} {unit}".strip()


def _span(low: float, high: float, unit: str) -> str:
    if low < high == math.inf:
        return f"{_length(low, unit)} or more"
    return f"{figure(low)} to {_length(high, unit)}" if low < math.inf else ""


def _visits(multiple: float, base: float, unit: str) -> str:
    return f"{multiple:.0f} x {_length(base, unit)}" if multiple < math.inf else _length(multiple, unit)


def _cost(rate: float, currency: str, unit: str) -> str:
    money = f"{figure(rate)} {currency}".strip() if figure(rate) else ""
    return f"{money}/{per(unit).removeprefix('per ')}" if money and unit else money


def _limits(row: Mapping[str, Any], unit: str) -> dict[str, str]:
    low, high = row.get("interval_ci_low", math.nan), row.get("interval_ci_high", math.nan)
    least, most = row.get("saving_ci_low", math.nan), row.get("saving_ci_high", math.nan)
    of_interval = f"{_length(low, unit)} to never" if high == math.inf else _span(low, high, unit)
    of_saving = f"{percent(least) if least > -10 else 'under -1000%'} to {percent(most)}"
    if not least < most:
        is_endless = low < math.inf and row["run_to_failure_cost_rate"] == math.inf
        of_saving = _UNLIMITED if is_endless else ""
    return {
        "interval_limits": "never" if low == math.inf else of_interval,
        "saving_limits": of_saving,
        "restoration_limits": _restoration_limits(row),
    }


def _restoration_limits(row: Mapping[str, Any]) -> str:
    best, low, high = (
        number(row.get(name)) for name in ("restoration", "restoration_low", "restoration_high")
    )
    return "" if math.isnan(low) else f"{figure(best, 3)} ({figure(low, 3)} to {figure(high, 3)})"


def by_urgency(plan: "pd.DataFrame", most: int) -> list[int]:
    """Return the positions of the rows to show: the most overdue for their intervals, then the next due."""
    if "overdue_units" not in plan:
        return list(range(min(most, len(plan))))
    left = plan["due_in"].reset_index(drop=True)
    return (
        left.mask(left < 0, left / plan["interval"].to_numpy())
        .sort_values(kind="stable")
        .index[:most]
        .tolist()
    )


def overdue(plan: "pd.DataFrame") -> str:
    """Say how many units are overdue, if any are."""
    units = plan["overdue_units"].sum() if "overdue_units" in plan else 0
    return (
        f"{units:,.0f} {'unit is' if units == 1 else 'units are'} overdue: older than the planned interval."
        * bool(units)
    )


def policy_name(cell: object) -> str:
    """Return the policy that a cell names, in one spelling."""
    text = _text(cell)
    place = choice_index(text, POLICIES) if text else 0
    return list(POLICIES)[place] if place >= 0 else text


def year(totals: Mapping[str, float], reading: Reading) -> tuple[str, float]:
    """Return the heading of the yearly totals and their factor, or "" and NaN if there are none."""
    if reading.time_unit != "years" and "time_units_per_year" in totals:
        return "a year", totals["time_units_per_year"]
    if reading.time_unit == "hours":
        return "a year, if run day and night", _HOURS_A_YEAR
    return "", math.nan


def year_heading(totals: Mapping[str, float], reading: Reading) -> str:
    """Return the heading of the yearly totals, or "" if there are none, or none that differ."""
    if not reading.year or (reading.time_unit == "years" and not reading.year.has_downtime):
        return ""
    heading = "a calendar year" if reading.year.has_downtime else "a year"
    return heading if "time_units_per_year" in totals else f"{heading}, if run day and night"


def per_uptime(reading: Reading) -> str:
    """Return the heading of the rates, which says what they count where a year has downtime."""
    has_downtime = reading.year and reading.year.has_downtime
    return f"{per(reading.time_unit)} of uptime" if has_downtime else per(reading.time_unit)


def totals(plan: "pd.DataFrame", reading: Reading) -> list[Total]:
    """Return the totals that the plan has, with what each means."""
    figures = dict(plan.attrs)
    yearly = dict(reading.year.totals) if reading.year and year_heading(plan.attrs, reading) else {}
    has_downtime = reading.year and reading.year.has_downtime
    has_setup, is_free = "setup_cost_rate" in figures, bool((plan["cost_rate"] == 0).any())

    def saves(name: str, words: str = "") -> str:
        share = (yearly or figures).get(name, math.nan)
        if math.isnan(share) or is_free:
            return "no saving is given, for a row costs nothing" * is_free
        caveat = _saving_caveat(plan, name)
        return f"the plan {'saves' if share >= 0 else 'adds'} {percent(abs(share))}{words}{caveat}"

    some = (
        "current_cost_rate" in plan and (plan["current_cost_rate"].isna() & plan["cost_rate"].notna()).any()
    )
    scope = " on the rows that have one" * bool(some)
    if has_setup:
        for each in filter(None, (figures, yearly)):
            each["cost_without_setup"] = each["cost_rate"] - each["setup_cost_rate"]
    lines = [
        ("cost_rate", "cost", "with the set-up costs" * has_setup),
        (
            "run_to_failure_cost_rate",
            "cost if run to failure",
            saves("saving")
            or "repairs alone would grow without limit" * (figures["run_to_failure_cost_rate"] == math.inf),
        ),
        ("cost_without_setup", "cost without set-up costs", ""),
        (
            "current_cost_rate",
            "cost at current intervals",
            "today's set-up costs are not known; with none on either side, "
            f"{saves('saving_vs_current', scope)}"
            if has_setup
            else saves("saving_vs_current", scope),
        ),
        ("limit_cost_rate", "cost of the limits", "what the rows' own optima would cost less without them"),
        ("planned_rate", "planned replacements", ""),
        ("failure_rate", "expected failures", ""),
        ("planned_spending", "planned spending", ""),
        ("setup_cost_rate", "set-up costs", "part of the cost and of the planned spending"),
        ("lower_bound", "lower bound", "no plan of shared visits costs less"),
        ("budget", "budget", "it is kept even while no unit is down" if has_downtime else ""),
        ("dual_bound", "dual bound", "no plan within the budget costs less"),
        ("gap", "gap to the bound", ""),
        ("marginal_saving", "one more unit of budget saves", "at the margin"),
    ]
    return [
        Total(
            name,
            label,
            amount(figures[name]),
            amount(yearly.get(name, math.nan)),
            remark,
        )
        for name, label, remark in lines
        if not math.isnan(figures.get(name, math.nan))
    ]


def present_value(plan: "pd.DataFrame") -> str:
    """Say what the discounted plan is worth, if it is one."""
    if not (value := plan.attrs.get("present_value", math.nan)) < math.inf:
        return ""
    return f"From new units on, all the plan's costs have a present value of {figure(value)}."


def totals_heading(plan: "pd.DataFrame", reading: Reading) -> str:
    """Say what the totals cover, or why there are none."""
    if math.isnan(plan.attrs["failure_rate"]):
        return "No totals: the rows have no common unit of time."
    money = (
        "; costs have no common currency"
        if math.isnan(plan.attrs["cost_rate"])
        else f", with costs in {reading.currency}" * bool(reading.currency)
    )
    return f"Totals for {'the valid rows' if is_invalid(plan).any() else 'the fleet'}{money}:"


def visits(plan: "pd.DataFrame") -> list[dict[str, str]]:
    """Return the groups that share visits: each one's name, base interval and rows."""
    if "setup_cost_rate" not in plan.attrs or "group" not in plan:
        return []
    sharing = plan[plan["multiple"].notna()]
    names = sharing["group"].astype(str).str.casefold().str.replace(r"\s+", "", regex=True)
    groups = []
    for _, rows in sharing.groupby(names.to_numpy(), sort=False):
        first = rows.iloc[0].to_dict()
        every = _length(first["base_interval"], _text(first.get("time_unit")))
        groups.append(
            {
                "group": _text(first["group"]),
                "every": every,
                "rows": f"{(rows['multiple'] < math.inf).sum():,} of {len(rows):,}",
            }
        )
        if len(groups) == 50:
            break
    return groups


def _text(cell: object) -> str:
    text = "" if cell is None else str(cell).strip()
    return "" if text in ("nan", "<NA>") and not isinstance(cell, str) else text


def number(cell: Any) -> float:
    """Return a cell as a float, or NaN."""
    try:
        return float(cell)
    except (TypeError, ValueError):
        return math.nan
