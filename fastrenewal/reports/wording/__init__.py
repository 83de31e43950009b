"""What the terminal, the page and the workbook say of a plan, worded once so that they agree."""

from ..._core.rounding import length
from .cells import amount, number, per, policy_name
from .fleet_totals import Total, per_uptime, present_value, totals, totals_heading, year_heading
from .headline import answer
from .rows import row_words, visits, wide_savings
from .statuses import CROW_AMSAA, by_urgency, is_constrained, is_invalid, needs_attention, tally, verdicts

__all__ = [
    "CROW_AMSAA",
    "Total",
    "amount",
    "answer",
    "by_urgency",
    "is_constrained",
    "is_invalid",
    "length",
    "needs_attention",
    "number",
    "per",
    "per_uptime",
    "policy_name",
    "present_value",
    "row_words",
    "tally",
    "totals",
    "totals_heading",
    "verdicts",
    "visits",
    "wide_savings",
    "year_heading",
]
