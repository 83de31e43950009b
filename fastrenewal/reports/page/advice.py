"""The tables that say what to do for each asset, and what that comes to in the long run."""

import math
from collections.abc import Mapping
from typing import Any

from ..._core.rounding import percent, stated_percent
from ...policies.registry import POLICIES
from .. import wording
from ..wording.fleet_totals import lacks_current_intervals
from .blocks import PageCell, PageTable, long_run_period, name_of, shortened
from .contents import Contents


def actions(contents: Contents) -> PageTable:
    """List the rows that matter most, with the greatest saving first."""
    period = long_run_period(contents)
    money = f"in {currency} {period}" if (currency := contents.reading.currency) else period
    headings = ["Asset", "What to do", "Today", "Next due", "Units"]
    headings += (
        [f"Cost {money}", f"Saving {money}"] if contents.ranking.is_in_money else ["Cost of one", "Saving"]
    )
    rows = [_action(contents, place) for place in contents.ranking.listed]
    return PageTable(headings, rows, words=(0, 1, 2, 3)).without_blank_columns()


def about_actions(contents: Contents) -> str:
    """Say how many rows are not worth replacing early, and what the table's savings are set against."""
    plan, listed = contents.plan, contents.ranking.listed.size
    verdicts = wording.verdicts(plan, contents.reading).value_counts()
    planned, unfunded = plan["interval"].count(), verdicts.get("unfunded", 0)
    sentences = []
    if (paying := verdicts.get("optimal", 0) + unfunded) < planned or unfunded:
        left_out = f", of which the budget leaves {unfunded:,} unfunded" if unfunded else ""
        sentences.append(f"Planned replacement pays for {paying:,} of the rows{left_out}.")
    before = ", before set-up costs" if "setup_cost_rate" in plan.attrs else ""
    sentences.append(f"Costs are long-run averages{before}, and savings are against {_baseline(contents)}.")
    if paying and not wording.is_constrained(plan):
        sentences.append(
            f"Any interval in a row's range costs at most {stated_percent(contents.tolerance)} more."
        )
    if planned > listed:
        sentences.append(
            f"These are the {listed} rows of {planned:,} whose cost changes most; "
            "the plan's table has them all."
        )
    return " ".join(sentences)


def visits(contents: Contents) -> PageTable:
    """List the groups that share visits."""
    rows = [[shortened(each["group"]), each["every"], each["rows"]] for each in wording.visits(contents.plan)]
    return PageTable(["Group", "Visit every", "Rows replaced at its visits"], rows, is_grid=True)


def totals(contents: Contents) -> PageTable:
    """List the long-run totals, as the terminal words them."""
    plan, reading = contents.plan, contents.reading
    headings = ["Total", wording.per_uptime(reading), wording.year_heading(plan.attrs, reading)]
    rows: list[list[PageCell | str]] = [
        [PageCell(each.label.capitalize(), each.remark), each.value, each.yearly]
        for each in wording.totals(plan, reading)
    ]
    return PageTable([each.capitalize() for each in headings], rows, is_grid=True).without_blank_columns()


def confidence_limits(contents: Contents) -> PageTable:
    """List what the records leave open in the rows that matter most."""
    headings = ["Asset", "Failures", "Restoration", "Planned", "The best interval", "The plan saves"]
    names = "failures", "restoration_limits", "interval", "interval_limits", "saving_limits"
    rows: list[list[PageCell | str]] = []
    for place in contents.ranking.listed:
        words = wording.row_words(contents.row(place))
        if words["interval_limits"]:
            rows.append([name_of(contents, place), *(words[name] for name in names)])
    return PageTable(headings, rows).without_blank_columns()


def _baseline(contents: Contents) -> str:
    if "saving_vs_current" not in contents.plan.attrs:
        return "running to failure"
    if lacks_current_intervals(contents.plan):
        return "today's interval, or running to failure where none is given"
    return "today's interval"


def _saving(contents: Contents, place: int) -> PageCell:
    saved, share = contents.ranking.saved[place], contents.ranking.share[place]
    if math.isinf(saved):
        return PageCell("unlimited" if saved > 0 else "an unlimited loss")
    return (
        PageCell(wording.amount(saved), percent(share))
        if contents.ranking.is_in_money
        else PageCell(percent(share))
    )


def _action(contents: Contents, place: int) -> list[PageCell | str]:
    row, ranking = contents.row(place), contents.ranking
    words = wording.row_words(row)
    overdue = f"{words['overdue_units']} of {words['count']} units" if words["overdue_units"] else ""
    return [
        name_of(contents, place),
        PageCell(_instruction(contents, place, words), "; ".join(_details(contents, row, words))),
        "run to failure" if wording.number(row.get("current_interval")) == math.inf else words["current"],
        PageCell(words["due"], overdue),
        words["count"],
        wording.amount(ranking.cost[place]) if ranking.is_in_money else words["cost_rate"],
        _saving(contents, place),
    ]


def _instruction(contents: Contents, place: int, words: Mapping[str, str]) -> str:
    policy = POLICIES[words["policy"]]
    if contents.plan["interval"].iloc[place] == math.inf:
        unplanned = "Run to failure" if policy.renews else "Only repair"
        return f"{unplanned}: unfunded" if place in contents.reading.unfunded_rows else unplanned
    verb = "Replace" if policy.renews else "Replace or overhaul"
    when = "every" if policy.keeps_calendar else "at the age of"
    return f"{verb} {when} {words['interval']}"


def _details(contents: Contents, row: Mapping[str, Any], words: Mapping[str, str]) -> list[str]:
    """Say what else there is to an interval. Its band is no advice where something ties the row."""
    policy = POLICIES[words["policy"]]
    is_at_visits = wording.number(row.get("multiple")) < math.inf
    details = []
    if row["interval"] < math.inf and policy.keeps_calendar and not is_at_visits:
        details.append("by the calendar")
    if row["interval"] < math.inf and not policy.renews:
        details.append("repair the failures")
    is_tied = is_at_visits or wording.is_constrained(contents.plan)
    if is_at_visits:
        details.append(f"at visits, {words['visits']}")
    if row["interval"] < math.inf and words["band"] and not is_tied:
        details.append(f"range {words['band']}")
    if words["limit"]:
        details.append(f"set by {row['binding_limit']}")
    if words["availability"]:
        details.append(f"up {words['availability']} of the time")
    return details
