"""Which rows of a plan are invalid, unfunded, overdue or in need of a look."""

from typing import TYPE_CHECKING

from ..._core.notes import Reading
from ..._core.rounding import counted

if TYPE_CHECKING:
    import pandas as pd

CROW_AMSAA = "a Weibull law fitted under minimal repair is the Crow-AMSAA model"  # A fact, and no warning.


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
    counts = verdicts(plan, reading).value_counts()
    words = ", ".join(f"{count:,} {verdict}" for verdict, count in counts.items()) or "No rows."
    if noted := int((needs_attention(plan) & ~is_invalid(plan)).sum()):
        words += f"; read the message of {counted(noted, 'row')} before you act"
    return words


def is_constrained(plan: "pd.DataFrame") -> bool:
    """Tell whether limits or a budget may forbid an interval that lies within its row's band."""
    return "binding_limit" in plan or "budget" in plan.attrs


def by_urgency(plan: "pd.DataFrame", most: int) -> list[int]:
    """Return the positions of the rows to show: the most overdue for their intervals, then the next due."""
    if "overdue_units" not in plan:
        return list(range(min(most, len(plan))))
    left = plan["due_in"].reset_index(drop=True)
    urgency = left.mask(left < 0, left / plan["interval"].to_numpy())
    return urgency.sort_values(kind="stable").index[:most].tolist()


def overdue(plan: "pd.DataFrame") -> str:
    """Say how many units are overdue, if any are."""
    units = plan["overdue_units"].sum() if "overdue_units" in plan else 0
    return f"{counted(round(units), 'unit is', 'units are')} overdue." if units else ""
