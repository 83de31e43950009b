"""The rows of a plan, and its groups, as text."""

import math
from collections.abc import Mapping
from itertools import islice
from typing import TYPE_CHECKING, Any

from ..._core.rounding import figure, figure_towards, from_to, in_full, length, percent, precise, with_unit
from .cells import UNLIMITED, number, per, policy_name, text, when_due

if TYPE_CHECKING:
    import pandas as pd

_WIDE_SAVING = 0.1  # Between its limits, as a share of the cost of running to failure.
_FURTHEST_LIMIT = 100  # An interval so many times the plan's is as good as never.
_MOST_GROUPS = 50
_OF_VALID_ROWS = ("count", "availability", "limit", "due", "overdue_units", "saving", "saving_vs_current")

Row = Mapping[str, Any]


def row_words(row: Row) -> dict[str, str]:
    """Return a row of a plan as text, with the unit beside each result."""
    unit = text(row.get("time_unit"))
    words = dict.fromkeys(_OF_VALID_ROWS, "") | {
        "asset": text(row["asset"]),
        "policy": policy_name(row.get("policy")),
        "interval": _interval(row, unit),
        "band": _span(row["interval_low"], row["interval_high"], unit),
        "current": length(number(row.get("current_interval")), unit),
        "visits": _visits(row, unit),
        "cost_rate": _cost(row["cost_rate"], text(row.get("currency")), unit),
        "failures": figure(number(row.get("failures"))),
        "interval_limits": _interval_limits(row, unit),
        "saving_limits": _saving_limits(row),
        "restoration_limits": _restoration_limits(row),
    }
    if row["status"] == "invalid":
        return words
    count = number(row.get("count"))
    words["count"] = "1" if math.isnan(count) else figure(count)
    words |= _savings(row) | _due(row, unit)
    if "best_availability" in row:
        words["availability"] = _availability(row["availability"])
    if row.get("binding_limit"):
        words["limit"] = f"{row['binding_limit']}, +{figure(row['limit_cost_rate'])}"
    return words


def has_wide_saving(row: Row) -> bool:
    """Say whether a row's saving has limits so far apart that it must not be shown without them."""
    return number(row.get("saving_ci_high")) - number(row.get("saving_ci_low")) > _WIDE_SAVING


def wide_savings(plan: "pd.DataFrame") -> "pd.DataFrame":
    """Return the rows of which that holds."""
    if "saving_ci_low" not in plan:
        return plan.iloc[:0]
    return plan[plan["saving_ci_high"] - plan["saving_ci_low"] > _WIDE_SAVING]


def visits(plan: "pd.DataFrame") -> list[dict[str, str]]:
    """Return the groups that share visits: each one's name, base interval and rows."""
    if "setup_cost_rate" not in plan.attrs or "group" not in plan:
        return []
    sharing = plan[plan["multiple"].notna()]
    names = sharing["group"].astype(str).str.casefold().str.replace(r"\s+", "", regex=True)
    groups = islice(sharing.groupby(names.to_numpy(), sort=False), _MOST_GROUPS)
    return [_group_words(rows) for _, rows in groups]


def _group_words(rows: "pd.DataFrame") -> dict[str, str]:
    first = rows.iloc[0].to_dict()
    return {
        "group": text(first["group"]),
        "every": _base_interval(first, text(first.get("time_unit"))),
        "rows": f"{(rows['multiple'] < math.inf).sum():,} of {len(rows):,}",
    }


def _interval(row: Row, unit: str) -> str:
    """Round the interval so that it keeps the row's limits, and agrees with its group's visits."""
    if not row["interval"] < math.inf:
        return length(row["interval"], unit)
    if row.get("multiple", math.nan) < math.inf:
        base = float(_rounded_base(row).replace(",", ""))
        return with_unit(in_full(row["multiple"] * base), unit)
    return with_unit(_within_limits(row["interval"], row), unit)


def _within_limits(interval: float, row: Row) -> str:
    if "binding_limit" not in row:
        return figure(interval)
    if float(precise(interval).replace(",", "")) == interval:  # One of the user's own numbers.
        return precise(interval)
    # Every other limit is an upper one.
    is_least = "min_availability" in text(row["binding_limit"])
    return figure_towards(interval, row["best_availability_interval"] if is_least else 0.0)


def _rounded_base(row: Row) -> str:
    """Round a group's base interval, alike for all its rows."""
    base = row["base_interval"]
    if "binding_limit" not in row:
        return figure(base)
    return precise(base) if "best_availability" in row else _within_limits(base, row)


def _base_interval(row: Row, unit: str) -> str:
    return with_unit(_rounded_base(row), unit) if row["base_interval"] < math.inf else "never"


def _visits(row: Row, unit: str) -> str:
    multiple = row.get("multiple", math.nan)
    return f"{multiple:.0f} x {_base_interval(row, unit)}" if multiple < math.inf else length(multiple, unit)


def _span(low: float, high: float, unit: str) -> str:
    if low < high == math.inf:
        return f"{length(low, unit)} or more"
    return with_unit(from_to(low, high), unit)


def _cost(rate: float, currency: str, unit: str) -> str:
    money = with_unit(figure(rate), currency)
    return f"{money}/{per(unit).removeprefix('per ')}" if money and unit else money


def _savings(row: Row) -> dict[str, str]:
    words = {name: percent(row.get(name, math.nan)) for name in ("saving", "saving_vs_current")}
    if row["cost_rate"] == 0:  # Against a cost of zero, a saving means nothing.
        words = dict.fromkeys(words, "")
    if row["run_to_failure_cost_rate"] == math.inf:
        words["saving"] = UNLIMITED
    if has_wide_saving(row):
        words["saving"] += f" ({_saving_limits(row)})"
    return words


def _due(row: Row, unit: str) -> dict[str, str]:
    if "overdue_units" not in row or not (left := row["due_in"]) < math.inf:
        return {}
    return {
        "due": when_due(left, unit),
        "overdue_units": f"{row['overdue_units']:,.0f}" if row["overdue_units"] else "",
    }


def _availability(share: float) -> str:
    """Give a share of uptime the decimals that show two digits of the downtime."""
    if not 0 < share < 1:
        return percent(share)
    return percent(share, max(-1 - math.floor(math.log10(1 - share)), 1))


def _interval_limits(row: Row, unit: str) -> str:
    low, high = row.get("interval_ci_low", math.nan), row.get("interval_ci_high", math.nan)
    if low == math.inf:
        return "never"
    if high == math.inf:
        return f"{length(low, unit)} to never"
    return _span(low, math.inf if high > _FURTHEST_LIMIT * row["interval"] else high, unit)


def _saving_limits(row: Row) -> str:
    least, most = row.get("saving_ci_low", math.nan), row.get("saving_ci_high", math.nan)
    if not least < most:
        has_limits = row.get("interval_ci_low", math.nan) < math.inf
        return UNLIMITED if has_limits and row["run_to_failure_cost_rate"] == math.inf else ""
    decimals = 0 if has_wide_saving(row) else 1
    if least < 0 < most:
        return f"a loss to {percent(most, decimals)}"
    return "a loss" if least < 0 else f"{percent(least, decimals)} to {percent(most, decimals)}"


def _restoration_limits(row: Row) -> str:
    low, high = number(row.get("restoration_low")), number(row.get("restoration_high"))
    return "" if math.isnan(low) else f"{figure(number(row.get('restoration')))} ({from_to(low, high)})"
