"""A plan's totals on the terminal: in sentences those that the decision leaves out, or all in a table."""

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from ..._core.notes import Reading
from ..._core.rounding import counted, figure, percent, with_unit
from .. import wording
from ..terminal import paragraph, say, show_table
from ..wording.fleet_totals import total_words, yearly_totals

if TYPE_CHECKING:
    import pandas as pd


def show_totals(plan: "pd.DataFrame", reading: Reading, verbose: bool) -> None:
    """Print the work, the failures and the spending that the plan brings."""
    if math.isnan(plan.attrs["failure_rate"]):
        return
    say()
    if verbose:
        _show_all(plan, reading)
    else:
        paragraph(" ".join(_sentences(plan, reading)))
    paragraph(wording.present_value(plan, reading.currency))


def _show_all(plan: "pd.DataFrame", reading: Reading) -> None:
    totals, year = wording.totals(plan, reading), wording.year_heading(plan.attrs, reading)
    say(wording.totals_heading(plan, reading))
    header = ["", wording.per_uptime(reading), *filter(None, [year])]
    show_table(header, ([each.label, each.value, each.yearly][: len(header)] for each in totals))
    for each in totals:
        if each.remark:
            paragraph(f"{each.label}: {each.remark}", "  - ")


def _sentences(plan: "pd.DataFrame", reading: Reading) -> Iterator[str]:
    figures = yearly_totals(plan, reading) or plan.attrs
    period = wording.year_heading(plan.attrs, reading) or wording.per(reading.time_unit)
    money = {name: with_unit(words, reading.currency) for name, words in total_words(figures).items()}
    work = counted(figures["planned_rate"], "planned replacement")
    span = f"{period}, in the long run" if reading.first_year else period
    yield f"Totals {span}: {work} and {counted(figures['failure_rate'], 'expected failure')}."
    if math.isnan(figures["cost_rate"]):
        return
    if figures["planned_spending"] or "budget" in figures:
        budget = f", of a budget of {money['budget']}" if "budget" in figures else ""
        visits = f", with {money['setup_cost_rate']} for set-ups" if figures.get("setup_cost_rate") else ""
        yield f"Planned work takes {money['planned_spending']}{visits}{budget}."
    if price := plan.attrs.get("marginal_saving"):
        yield f"At the margin, one more unit of budget saves {figure(price)}."
    if limits := plan.attrs.get("limit_cost_rate"):
        yield f"The limits make up {percent(limits / plan.attrs['cost_rate'])} of the cost."
    yield from _room_to_improve(plan.attrs)


def _room_to_improve(totals: Mapping[str, float]) -> Iterator[str]:
    bound = totals.get("dual_bound", totals.get("lower_bound", math.nan))
    if not (bound >= 0 and 0 < totals["cost_rate"] < math.inf):
        return
    most = math.ceil(100 * (1 - bound / totals["cost_rate"]))
    if most > 1 or "budget" not in totals:
        yield f"A lower bound shows that no other plan is over {max(most, 1)}% cheaper."
