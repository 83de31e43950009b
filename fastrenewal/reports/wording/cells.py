"""Single cells of a plan as text."""

import math
from typing import Any

from ..._core.rounding import figure, roughly, with_unit
from ...policies.registry import POLICIES
from ...tables.choices import choice_index

UNLIMITED = "unlimited"  # The cost of repairs that grow ever more frequent, and what a plan saves of it.
_DAY_DECIMALS = 6  # Any further are noise.


def text(cell: object) -> str:
    """Return a cell as text, which is empty if the cell is missing."""
    words = "" if cell is None else str(cell).strip()
    return "" if words in ("nan", "<NA>") and not isinstance(cell, str) else words


def number(cell: Any) -> float:
    """Return a cell as a float, or NaN."""
    try:
        return float(cell)
    except (TypeError, ValueError):
        return math.nan


def per(time_unit: str) -> str:
    """Return "per day", "per thousand km" or "per unit of time"."""
    one = time_unit if " " in time_unit else time_unit.removesuffix("s")
    return f"per {one or 'unit of time'}"


def amount(value: float) -> str:
    """Round a sum of money or a count, which may be infinite."""
    return UNLIMITED if value == math.inf else figure(value)


def when_due(wait: float, unit: str) -> str:
    """Say "in 8 days" or "overdue by 89 days". Days are counted as dates are, to the day on which it ends."""
    if unit == "days" and abs(wait) >= 1:
        wait = math.floor(round(wait, _DAY_DECIMALS))
    if wait == 0:
        return "today" if unit == "days" else "now"
    time = with_unit(roughly(abs(wait)), unit)
    return f"in {time}" if wait > 0 else f"overdue by {time}"


def policy_name(cell: object) -> str:
    """Return the policy that a cell names, in one spelling."""
    name = text(cell)
    place = choice_index(name, POLICIES) if name else 0
    return list(POLICIES)[place] if place >= 0 else name
