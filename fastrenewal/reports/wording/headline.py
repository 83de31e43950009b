"""A plan in a few sentences: what to do, and what that costs and saves."""

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from ..._core.notes import Reading
from ..._core.quoting import MOST_NAMES, listing
from ..._core.rounding import counted, in_full, percent, with_unit
from ...policies.registry import POLICIES
from .cells import per, policy_name, text
from .fleet_totals import (
    has_free_rows,
    lacks_current_intervals,
    rounded_costs,
    rounded_saving,
    totals_heading,
    year_heading,
    yearly_totals,
)
from .rows import row_words, wide_savings
from .statuses import is_invalid, overdue

if TYPE_CHECKING:
    import pandas as pd

_NAMELESS = "a row with no name"
_BY_CALENDAR = "by the calendar, whatever a unit's age"
_SETUPS_ASIDE = " (set-ups aside)"  # Those of today are not known.
_BY_AGE = "each unit by its own age"


def answer(plan: "pd.DataFrame", reading: Reading) -> list[str]:
    """Return the paragraphs with which the terminal and a workbook open."""
    what_to_do = f"{_decision(plan, reading)} {overdue(plan)}".rstrip()
    return list(filter(None, [what_to_do, _cost_and_saving(plan, reading), _next_year(plan, reading)]))


def _decision(plan: "pd.DataFrame", reading: Reading) -> str:
    """Say what to do."""
    if is_invalid(plan).all():
        return "There is no plan, for no row is valid." if len(plan) else "The table has no rows."
    is_planned, is_left = plan["interval"] < math.inf, plan["interval"] == math.inf
    sentences = [_replacements(plan, is_planned)] if is_planned.any() else []
    if count := int(is_left.sum()):
        first = plan.iloc[is_left.to_numpy().nonzero()[0][:MOST_NAMES]]
        names = [text(name) or _NAMELESS for name in first["asset"]]
        subject = listing(names) if count <= MOST_NAMES else counted(count, "asset")
        is_repaired = count <= MOST_NAMES and _are_repaired(first)
        advice = f"Keep repairing {subject}" if is_repaired else f"Run {subject} to failure"
        is_plain = not (sentences or reading.unfunded_rows)
        sentences.append(f"{advice}: no planned replacement pays." if is_plain else f"{advice}.")
    return " ".join(sentences)


def _cost_and_saving(plan: "pd.DataFrame", reading: Reading) -> str:
    """Say what the plan costs in the long run, beside today's practice and running to failure."""
    if is_invalid(plan).all():
        return ""
    if math.isnan(plan.attrs["failure_rate"]):
        return totals_heading(plan, reading)
    if math.isnan(plan.attrs["cost_rate"]):
        return "There is no total cost, for the rows have no common currency."
    figures = yearly_totals(plan, reading) or plan.attrs
    period = year_heading(plan.attrs, reading) or per(reading.time_unit)
    subject = "the valid rows cost" if is_invalid(plan).any() else "that costs"
    cost = with_unit(in_full(rounded_costs(figures)["cost_rate"]), reading.currency)
    comparisons = "" if has_free_rows(plan) else ", and ".join(_comparisons(plan, figures))
    sentence = ": ".join(filter(None, [f"In the long run {subject} {cost} {period}", comparisons]))
    if len(wide_savings(plan)):
        return f"{sentence}, if the fits are exact; the records leave the saving uncertain."
    return f"{sentence}."


def _next_year(plan: "pd.DataFrame", reading: Reading) -> str:
    """Say what the plan costs next year, if that was forecast."""
    if reading.first_year is None:
        return ""
    cost, saved = reading.first_year.rounded_cost_and_saving()
    if not math.isfinite(cost):
        return ""
    other = "today's intervals" if "current_cost_rate" in plan.attrs else "running to failure"
    if "current_cost_rate" in plan.attrs and "setup_cost_rate" in plan.attrs:
        other += _SETUPS_ASIDE
    difference = f"{in_full(abs(saved))} {'less' if saved > 0 else 'more'} than" if saved else "the same as"
    money = with_unit(in_full(cost), reading.currency)
    return f"Next year, from today's ages, it costs {money}: {difference} {other}."


def _replacements(plan: "pd.DataFrame", is_planned: "pd.Series") -> str:
    count = int(is_planned.sum())
    if count > MOST_NAMES:
        subject = f"all {count:,}" if count == len(plan) else f"{count:,} of the {len(plan):,}"
        return f"Replace {subject} assets at planned intervals, {_how_timed(plan, is_planned)}."
    rows = [row_words(row) for row in plan[is_planned].to_dict("records")]
    names = [row["asset"] or _NAMELESS for row in rows]
    policies = [POLICIES[row["policy"]] for row in rows]
    if count == 1:
        return f"{names[0]}: {policies[0].rule.format(rows[0]['interval'])}"
    on_calendar, by_age = [], []
    for name, row, policy in zip(names, rows, policies, strict=True):
        if policy.keeps_calendar:
            on_calendar.append(f"{name} every {row['interval']}")
        else:
            by_age.append(f"{name} at the age of {row['interval']}")
    timed = {_BY_CALENDAR: on_calendar, _BY_AGE: by_age}
    clauses = (f"{listing(parts)}, {how}" for how, parts in timed.items() if parts)
    verbs = dict.fromkeys(policy.rule.split()[0] for policy in policies)
    return f"{' or '.join(verbs).capitalize()} {'; and '.join(clauses)}."


def _how_timed(plan: "pd.DataFrame", is_planned: "pd.Series") -> str:
    cells = plan["policy"][is_planned].unique() if "policy" in plan else [""]
    calendars = {POLICIES[policy_name(cell)].keeps_calendar for cell in cells}
    if len(calendars) > 1:
        return "some by the calendar and some by each unit's age"
    return _BY_CALENDAR if calendars.pop() else _BY_AGE


def _are_repaired(rows: "pd.DataFrame") -> bool:
    return "policy" in rows and not any(POLICIES[policy_name(cell)].renews for cell in rows["policy"])


def _comparisons(plan: "pd.DataFrame", figures: Mapping[str, float]) -> Iterator[str]:
    if not math.isnan(share := figures.get("saving_vs_current", math.nan)):
        saved = rounded_saving(plan, figures, against_today=True)
        scope = " where those are known" if lacks_current_intervals(plan) else ""
        scope += _SETUPS_ASIDE if "setup_cost_rate" in figures else ""
        yield f"{_difference(saved, share)} today's intervals{scope}"
    if figures["run_to_failure_cost_rate"] == math.inf:
        yield "the cost of repairs alone would grow without limit"
    elif (plan["interval"] < math.inf).any() and math.isfinite(figures["saving"]):
        saved = rounded_saving(plan, figures, against_today=False)
        yield f"{_difference(saved, figures['saving'])} running to failure"


def _difference(saved: float, share: float) -> str:
    if percent(share) == percent(0):
        return "about the same as"
    return f"{in_full(abs(saved))} ({percent(abs(share))}) {'less' if share > 0 else 'more'} than"
