"""A plan's first rows as a table, with the columns that a screen has room for."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ..._core.notes import Reading
from ..._core.rounding import figure, percent, stated_percent
from .. import wording
from ..terminal import more_rows, paragraph, say, show_table, table_width, width

if TYPE_CHECKING:
    import pandas as pd

_SHOWN_ROWS = 20
_SHOWN_GROUPS = 10
_NAMES = ("asset", "policy")
_DISPENSABLE = ("band", "visits", "count", "due", "cost", "interval_limits")  # The most useful first.
_SAVINGS = ("saving", "saving_vs_current")

_Line = dict[str, str]


def show_rows(plan: "pd.DataFrame", reading: Reading, verbose: bool) -> None:
    """Print the most urgent rows, or the first ones, and when each group is visited."""
    lines = list(_lines(plan, reading, wording.by_urgency(plan, _SHOWN_ROWS)))
    headings = {
        name: heading
        for name, heading in _headings(plan, reading).items()
        if any(line[name] for line in lines)
    }
    if "policy" not in plan and not verbose:  # The account of the reading names the one policy.
        del headings["policy"]
    if verbose:  # The limits then have a table of their own.
        headings.pop("interval_limits", None)
    else:
        headings = _those_that_fit(headings, lines)
    say()
    _show(lines, headings)
    more_rows(len(plan), _SHOWN_ROWS, reading.arguments["out"])
    if "band" in headings:
        tolerance = stated_percent(reading.arguments["tolerance"])
        band = f"An interval in the range '{headings['band']}' costs at most {tolerance} more than the best"
        if wording.is_constrained(plan) or "setup_cost_rate" in plan.attrs:
            band += " for its row alone, but may not fit the limits, budget or visits"
        paragraph(f"{band}.")
    for group in wording.visits(plan)[:_SHOWN_GROUPS]:
        if group["every"] == "never":
            paragraph(f"Group {group['group']} is never visited.")
        else:
            paragraph(f"Group {group['group']} is visited every {group['every']}, for {group['rows']} rows.")
    if verbose:
        _show_limits([line for line in lines if line["interval_limits"]])


def _headings(plan: "pd.DataFrame", reading: Reading) -> dict[str, str]:
    return {
        "asset": "asset",
        "policy": "policy",
        "count": "units",
        "interval": "interval",
        "visits": "visits",
        "band": f"within {stated_percent(reading.arguments['tolerance'])}",
        "interval_limits": "best (95% limits)",
        "due": "next due",
        "cost": "cost a year" if _has_yearly_costs(plan) else "cost of one",
        "saving": "saving (95% limits)" if len(wording.wide_savings(plan)) else "saving",
        "saving_vs_current": "vs today",
        "availability": "availability",
        "limit": "held by",
    }


def _those_that_fit(headings: dict[str, str], lines: list[_Line]) -> dict[str, str]:
    """Keep the columns that a planner needs, and as many of the others as there is room for."""
    kept = {name: heading for name, heading in headings.items() if name not in _DISPENSABLE}
    for name in filter(headings.__contains__, _DISPENSABLE):
        wider = kept | {name: headings[name]}
        if table_width(list(wider.values()), _cells(lines, wider)) <= width():
            kept = wider
    return {name: heading for name, heading in headings.items() if name in kept}


def _has_yearly_costs(plan: "pd.DataFrame") -> bool:
    return not math.isnan(plan.attrs.get("cost_per_year", math.nan))


def _lines(plan: "pd.DataFrame", reading: Reading, places: list[int]) -> Iterator[_Line]:
    yearly = reading.year.by_row(places) if reading.year and _has_yearly_costs(plan) else {}
    unfunded = set(reading.unfunded_rows)
    for at, row in enumerate(plan.iloc[places].to_dict("records")):
        # Downtime makes the shares of a calendar year differ from those of running time.
        row |= {name: yearly[name][at] for name in _SAVINGS if yearly and name in row}
        line = _line(row)
        line["cost"] = figure(yearly["cost_rate"][at]) if yearly else line["cost_rate"]
        if places[at] in unfunded:
            line["interval"] = "unfunded"
        yield line


def _line(row: dict[Any, Any]) -> _Line:
    line = wording.row_words(row)
    if row["status"] == "invalid":
        return line | {"interval": "invalid"}
    if line["overdue_units"] and line["count"] != "1":
        line["due"] = f"{line['overdue_units']} overdue"
    line["limit"] = row.get("binding_limit") or ""
    if line["limit"] or row["interval"] == math.inf:  # The band is that of an optimum which is not planned.
        line["band"] = ""
    if row["interval"] == math.inf:
        line["visits"] = ""
        if line["saving"] == percent(0):
            line["saving"] = ""
    return line


def _show_limits(lines: list[_Line]) -> None:
    if not lines:
        return
    headings = {"asset": "asset", "failures": "failures", "interval_limits": "best interval"}
    if any(line["restoration_limits"] for line in lines):
        headings["restoration_limits"] = "restoration"
    say()
    say("What the records leave open, at 95% confidence:")
    _show(lines, headings | {"saving_limits": "the plan saves"})


def _cells(lines: list[_Line], headings: dict[str, str]) -> list[list[str]]:
    return [[line[name] for name in headings] for line in lines]


def _show(lines: list[_Line], headings: dict[str, str]) -> None:
    show_table(list(headings.values()), _cells(lines, headings), sum(name in headings for name in _NAMES))
