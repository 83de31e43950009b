"""The columns that a plan adds, and which of them an earlier plan's table still holds."""

from collections.abc import Collection, Hashable, Iterable
from typing import Any

from .._core.notes import tell

_IN_EVERY_PLAN = (
    *("status", "interval", "interval_low", "interval_high", "cost_rate", "run_to_failure_cost_rate"),
    *("saving", "planned_rate", "failure_rate", "message"),
)
_OF_FITS = ("failures", "shape_low", "shape_high")
# An older release let a user's own column of some of these names pass through. So in an earlier plan, such
# a column counts as a result only beside its companion.
_OCCASIONAL = dict.fromkeys(
    (
        *("current_cost_rate", "saving_vs_current", "base_interval", "multiple"),
        *("interval_ci_low", "interval_ci_high", "saving_ci_low", "saving_ci_high"),
        *(
            "best_availability",
            "best_availability_interval",
            "binding_limit",
            "limit_cost_rate",
            "overdue_units",
        ),
    ),
    "status",
) | {"availability": "best_availability", "present_value": "discount_rate", "due_in": "overdue_units"}
_OCCASIONAL |= dict.fromkeys(("restoration_low", "restoration_high"), "interval_ci_low")
_OCCASIONAL |= dict.fromkeys(
    ("previous_interval", "kept_interval", "change", "change_reason"), "change_reason"
)
RESULTS = (*_IN_EVERY_PLAN, *_OF_FITS, *_OCCASIONAL, "reorder_point")


def is_a_plan(headers: Collection[object]) -> bool:
    """Tell whether a table is an earlier plan."""
    return {"status", "interval", "cost_rate"}.issubset(headers)


def stale_results(headers: Collection[object], new_results: Collection[str]) -> list[str]:
    """Return the results of an earlier plan that are replaced, or no longer apply."""
    if not is_a_plan(headers):
        return []
    replaced = [name for name in new_results if name not in (*_OCCASIONAL, "reorder_point")]
    if _has_our_reorder_point(list(headers)):
        replaced.append("reorder_point")
    if "shape_low" not in headers:  # The failures are then the user's own.
        replaced = [name for name in replaced if name != "failures"]
    return replaced + [name for name, companion in _OCCASIONAL.items() if companion in headers]


def _has_our_reorder_point(headers: list[object]) -> bool:
    """A user's own may have passed through beside a lead time, but never into the midst of the results."""
    if not {"reorder_point", "message"}.issubset(headers):
        return False
    return headers.index("status") < headers.index("reorder_point") < headers.index("message")


def set_aside(inputs: dict[Hashable, Any], results: Iterable[str]) -> dict[Hashable, Any]:
    """Rename the user's own columns that have the names of results, so that none is lost."""
    renamed: dict[Hashable, str] = {}
    for name in filter(inputs.__contains__, results):
        renamed[name] = f"input_{name}"
        while renamed[name] in inputs:
            renamed[name] += "_"
        tell(f"kept the table's own column {name!r} as {renamed[name]!r}")
    return {renamed.get(name, name): column for name, column in inputs.items()}
