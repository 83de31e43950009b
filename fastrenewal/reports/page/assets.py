"""An asset's section in words and pictures, for a colleague who wants to check the advice."""

import math
from typing import NamedTuple

from ..._core.quoting import listing
from ..._core.rounding import counted, figure, figure_towards, percent, stated_percent
from ...plots.check_charts import interval_chart, life_chart
from .. import wording
from .blocks import PageCell, Picture, anchor, as_sentence, name_of, pictures, shortened, unit_of
from .contents import FURTHEST_COST, LARGEST_GROUP, Contents, RecordedLives, Section
from .inputs import inputs_of
from .ranking import CHANGED, COSTLIEST

_LONGEST_MESSAGE = 2000
_LIMITS = {"min_availability", "max_failure_probability", "max_interval"}


class Asset(NamedTuple):
    """A `Section` as the template shows it."""

    anchor: str
    name: str
    row: int
    advice: str
    holds: str
    message: str
    inputs: list[tuple[str, PageCell]]
    life: Picture
    about_life: str
    costs: Picture
    about_costs: str


def about_sections(contents: Contents) -> str:
    """Say which rows have a section, if not all do."""
    shown, planned = len(contents.sections), contents.plan["interval"].count()
    if shown == planned:
        return ""
    which = "those whose cost changes by the greatest share"
    if contents.ranking.is_in_money:
        which = f"the {CHANGED} whose cost changes most, and the {COSTLIEST} costliest of the rest"
    return (
        f"Only {shown} of the {planned:,} planned rows have a section: {which}. "
        "The plan's table has the inputs and results of every row."
    )


def asset_of(contents: Contents, section: Section) -> Asset:
    """Put a section into words and pictures."""
    place, records = section.place, section.records
    row, name = contents.row(place), name_of(contents, place).text
    time, currency = unit_of(contents, place, "time_unit"), unit_of(contents, place, "currency")
    is_repaired = records is not None and records.restoration != 1
    age = "effective age" if records and 0 < records.restoration < 1 else "age"
    estimate = (records.ages, records.hazards) if records else None
    planned = wording.row_words(row | {"time_unit": ""})["interval"]
    life = life_chart(section.life, estimate, is_repaired, _label(age, time), planned)
    cost = _label(f"cost {wording.per(time)}", currency)
    costs = interval_chart(section.costs, contents.tolerance, _label("interval", time), cost, planned)
    of_life, of_costs = pictures([life, costs], [f"{name}: failures by age", f"{name}: cost by interval"])
    is_noted = wording.needs_attention(contents.plan.iloc[[place]]).item()
    return Asset(
        anchor=anchor(contents, place),
        name=name,
        row=contents.row_numbers[place],
        advice=_advice(contents, section),
        holds=_holds(contents, section, currency),
        message=as_sentence(shortened(row["message"], _LONGEST_MESSAGE)) if is_noted else "",
        inputs=inputs_of(contents, section),
        life=of_life,
        about_life=_about_records(records, row["interval"]) if records else _about_stated_law(section),
        costs=of_costs,
        about_costs=_about_costs(contents, section),
    )


def _label(quantity: str, unit: str) -> str:
    return f"{quantity}, {unit}" if unit else quantity


def _advice(contents: Contents, section: Section) -> str:
    row = contents.row(section.place)
    if row["interval"] < math.inf:
        return section.policy.rule.format(wording.row_words(row)["interval"])
    rule = "Run to failure: plan no replacements" if section.policy.renews else "Only repair the failures"
    is_unfunded = section.place in contents.reading.unfunded_rows
    return f"{rule}, since the budget does more good elsewhere." if is_unfunded else f"{rule}."


def _holds(contents: Contents, section: Section, currency: str) -> str:
    """Say over which failure costs the advice holds, and in what sense."""
    (low, high), stated = section.failure_costs, section.inputs["failure_cost"]
    if math.isnan(low):
        return f"No range of failure costs is given: {_why_no_range(contents, section)}."
    # The ends are rounded inwards, so that the advice holds at the figures shown.
    lowest, highest = (figure_towards(end, stated) for end in (low, high))
    money, event = f" {currency}".rstrip(), "failure" if section.policy.renews else "repair"
    if high == math.inf:
        highest = f"at least {figure_towards(FURTHEST_COST * stated, stated)}"
    span = f"from {lowest} to {highest}" if low else f"up to {highest}"
    apart = ", besides its downtime" if section.inputs.get("downtime_cost") else ""
    used = f"{figure(stated, 6)}{money}"
    sentences = [
        f"This advice holds for a {event} cost {span}{money}{apart}; the plan uses {used}.",
        _meaning_of_range(contents, section),
    ]
    if "budget" in contents.plan.attrs:
        sentences.append("Since the budget also holds the interval in place, the true range may be wider.")
    return " ".join(sentences)


def _meaning_of_range(contents: Contents, section: Section) -> str:
    tolerance = stated_percent(contents.tolerance)
    if not math.isnan(contents.row(section.place).get("multiple", math.nan)):
        return f"Over that range, planning its group anew would save under {tolerance} of this row's cost."
    allowed = " that is allowed" if contents.intervals or _LIMITS & set(section.inputs) else ""
    return f"Over that range it costs at most {tolerance} more than the best interval{allowed}."


def _why_no_range(contents: Contents, section: Section) -> str:
    if section.rows_at_visits > LARGEST_GROUP:
        return f"the interval follows from visits that more than {LARGEST_GROUP} rows share"
    if not 0 < contents.row(section.place)["cost_rate"] < math.inf:
        return "this row's long-run cost does not depend on it"
    return "the budget sets this interval, and more money could change it at any cost"


def _about_stated_law(section: Section) -> str:
    source = "typed in the table" if section.law else "given with the plan"
    return f"No records stand behind this law here: it was {source}, and the advice is only as good as it is."


def _about_records(records: RecordedLives, interval: float) -> str:
    """Count the records, and say how the dots were made."""
    spans = ("life", "lives") if records.restoration == 1 else ("run", "runs")
    failures, survivors = counted(records.failures, "failure"), counted(records.survivors, *spans)
    others = f", and {survivors} that did not end in one" if records.survivors else ""
    sentences = [f"The records have {failures}{others}."]
    if interval < math.inf and not math.isnan(records.reached_interval):
        sentences.append(f"Lives that reached the planned interval: {figure(records.reached_interval)}.")
    if records.failures:
        sentences.append(f"The dots are {_estimate(records)}, and should lie near the line.")
    if records.late_entries:
        sentences.append(
            f"They allow for {counted(records.late_entries, 'life', 'lives')} not watched from new; "
            "over ages at which none was watched, they follow the law."
        )
    if 0 < records.restoration < 1:
        sentences.append(f"Each repair is taken to remove {percent(records.restoration, 0)} of the age.")
    if records.is_rescaled:
        sentences.append(
            "The lives at all conditions count, each converted to this row's by the fitted effects."
        )
    if records.modes > 1:
        sentences.append(f"Dots and line are for the {records.modes} failure modes together.")
    return " ".join(sentences)


def _estimate(records: RecordedLives) -> str:
    if records.restoration != 1:
        return "the failures per machine (Nelson–Aalen estimate)"
    if records.found_failed:
        return f"Turnbull's estimate, for {counted(records.found_failed, 'failure')} found at inspections"
    return "their Kaplan–Meier estimate, which assumes no law"


def _about_costs(contents: Contents, section: Section) -> str:
    row = contents.row(section.place)
    words = wording.row_words(row)
    time, currency = (unit_of(contents, section.place, column) for column in ("time_unit", "currency"))
    costs = [f"{wording.amount(row['cost_rate'])} as planned"]
    if not math.isnan(section.costs.current):
        costs.append(f"{wording.amount(row['current_cost_rate'])} at today's interval")
    if row["interval"] < math.inf:
        costs.append(f"{wording.amount(row['run_to_failure_cost_rate'])} if run to failure")
    money = f" in {currency}" if currency else ""
    sentences = [f"One unit's long-run cost{money} {wording.per(time)} is {listing(costs)}."]
    if section.inputs.get("failure_downtime") or section.inputs.get("preventive_downtime"):
        sentences.append("Time counts only while the unit is up.")
    if words["limit"]:
        sentences.append(
            f"The interval is set by {row['binding_limit']}, which adds {figure(row['limit_cost_rate'])}."
        )
    if wording.number(row.get("multiple")) < math.inf:
        sentences.append(f"The interval is {words['visits']}, for visits whose set-up is extra.")
    if words["interval_limits"]:
        sentences.append(
            f"By the records, the best interval is {words['interval_limits']}, at 95% confidence."
        )
    return " ".join(sentences)
