"""The top of the page: the cost, the saving and the work, next year's where they can be forecast."""

import math
from typing import NamedTuple

from ..._core.quoting import listing
from ..._core.rounding import counted, figure, in_full, percent, with_unit
from .. import wording
from ..forecast import FirstYear
from ..stocks import moment
from ..wording.fleet_totals import has_free_rows, lacks_current_intervals, rounded_costs, rounded_saving
from .blocks import long_run_period, shortened
from .contents import Contents

_TIES = {"limit_cost_rate": "the limits", "setup_cost_rate": "shared visits", "budget": "the budget"}
_FEW = 10
_UNUSUAL = 2  # Times the long-run saving.


class Headline(NamedTuple):
    """One large `figure`, in some `unit`, with the `notes` under it."""

    label: str
    figure: str
    unit: str
    notes: list[str]


class Opening(NamedTuple):
    """The `headlines` under a `heading`, and what they are figures of."""

    heading: str
    headlines: list[Headline]
    explanation: str


class _LongRun:
    """The plan's long-run totals, against today's intervals if any are given."""

    def __init__(self, contents: Contents) -> None:
        plan, reading = contents.plan, contents.reading
        totals = reading.year.totals if reading.year else plan.attrs
        self.period = long_run_period(contents)
        self.currency = reading.currency
        costs = rounded_costs(totals)  # As the terminal rounds them.
        self.cost = costs["cost_rate"]
        self.planned = totals["planned_rate"]
        self.failures = totals["failure_rate"]
        has_current = "current_cost_rate" in totals
        self.other = "today's intervals" if has_current else "running to failure"
        self.other_cost = costs["current_cost_rate" if has_current else "run_to_failure_cost_rate"]
        self.share = totals["saving_vs_current" if has_current else "saving"]
        self.lacks_setups = has_current and "setup_cost_rate" in totals
        self.lacks_rows = has_current and lacks_current_intervals(plan)
        self.saved = math.nan if has_free_rows(plan) else rounded_saving(plan, totals, has_current)

    def money(self, amount: float) -> str:
        """Write a rounded amount with its currency."""
        return with_unit(_written(amount), self.currency)

    def label(self, saved: float) -> str:
        """Name a saving, which may be negative."""
        return f"{'Saving' if saved >= 0 else 'Extra cost'} against {self.other}"

    def saving(self) -> str:
        """Say what the plan saves or adds."""
        if self.saved == 0:
            return "about the same"
        share = f" ({percent(abs(self.share))})" if math.isfinite(self.share) else ""
        if math.isinf(self.saved):
            return "an unlimited saving" if self.saved > 0 else "an unlimited extra cost"
        return f"{'saves' if self.saved >= 0 else 'adds'} {self.money(abs(self.saved))} {self.period}{share}"


def subtitle(contents: Contents) -> str:
    """Say what was planned."""
    rows, units = counted(len(contents.plan), "row"), counted(contents.units, "unit")
    return f"For {units}, from the {rows} of {shortened(contents.title)}"


def opening(contents: Contents) -> Opening:
    """Return next year's figures beside those of the long run, or else the latter alone."""
    if not contents.ranking.listed.size:
        return Opening("No row could be planned", [], "")
    long_run = _LongRun(contents)
    if math.isnan(long_run.failures):
        return Opening("No totals", [], "The rows count time differently, so each has only its own figures.")
    if year := contents.reading.first_year:
        return _first_year(contents, year, long_run)
    return _long_run(contents, long_run)


def _first_year(contents: Contents, year: FirstYear, long_run: _LongRun) -> Opening:
    own_cost, saved = year.rounded_cost_and_saving()
    currency = long_run.currency
    cost = Headline(
        "Cost",
        in_full(own_cost),
        currency,
        [f"In the long run: {long_run.money(long_run.cost)} {long_run.period}"],
    )
    saving = Headline(
        long_run.label(saved),
        in_full(abs(saved)),
        currency,
        [] if math.isnan(long_run.saved) else [f"In the long run: {long_run.saving()}"],
    )
    work = Headline(
        "Work",
        _whole(year.planned),
        "planned replacements",
        [
            f"and about {_whole(year.failures)} failures",
            f"In the long run: {_whole(long_run.planned)} planned {long_run.period}",
        ],
    )
    sentences = [
        "This is a forecast from the ages that the units have today.",
        _why_apart(contents, year, long_run),
    ]
    if long_run.lacks_rows:
        sentences.append(
            "Next year's saving takes the rows with no current interval to run to failure today; "
            "the long-run saving leaves them out."
        )
    until = f", to {moment(year.end)}" if hasattr(year.end, "year") else ""
    return Opening(
        f"Next year{until}", [cost, saving, work], " ".join([*sentences, *_caveats(contents, long_run)])
    )


def _why_apart(contents: Contents, year: FirstYear, long_run: _LongRun) -> str:
    """Say why the first year is not the average one."""
    overdue = contents.plan["overdue_units"].sum()
    cause = "replacements fall due unevenly"
    if overdue:
        cause += f", and this one starts with {counted(overdue, 'overdue unit')}"
    uneven = f"One year differs from the long-run average because {cause}."
    saved = year.other_cost - year.compared_cost
    if saved < 0 < long_run.saved:
        sooner = "does more planned work" if year.planned > year.other_planned else "costs more"
        return f"{uneven} The plan {sooner} at first, and {_payback(contents, year)}."
    if long_run.saved < 0 < saved:
        return f"{uneven} Next year's saving will not last."
    if saved > _UNUSUAL * long_run.saved > 0 and year.planned < year.other_planned:
        return f"{uneven} Part of next year's saving is work that is only put off."
    return uneven


def _payback(contents: Contents, year: FirstYear) -> str:
    if year.payback is None or year.payback <= year.end:
        return "its saving comes later"
    if hasattr(year.payback, "year"):
        return f"has made up for that by {moment(year.payback)}"
    return f"has made up for that after {wording.length(year.payback, contents.reading.time_unit)}"


def _long_run(contents: Contents, long_run: _LongRun) -> Opening:
    period = long_run.period
    headlines = []
    unit = f"{long_run.currency} {period}".strip()
    if not math.isnan(long_run.cost):
        headlines.append(Headline("Cost", _written(long_run.cost), unit, []))
    if not math.isnan(long_run.saved):
        headlines.append(_long_run_saving(long_run, unit))
    failures = "ever more" if long_run.failures == math.inf else figure(long_run.failures)
    headlines.append(
        Headline(
            "Work", figure(long_run.planned), f"planned replacements {period}", [f"and {failures} failures"]
        )
    )
    sentences = [_why_no_first_year(contents), *_caveats(contents, long_run)]
    if long_run.lacks_rows:
        sentences.append("The saving is that of the rows which have a current interval.")
    if math.isnan(long_run.cost):
        sentences.append("The costs are in several currencies, so they are not added up.")
    heading = "An average year" if contents.reading.year else f"On average, {period}"
    return Opening(heading, headlines, " ".join(sentences))


def _long_run_saving(long_run: _LongRun, unit: str) -> Headline:
    label, saved = long_run.label(long_run.saved), _written(abs(long_run.saved))
    if math.isinf(long_run.saved):
        return Headline(label, saved, "", ["Repairs alone would grow without limit"])
    share = f"{percent(abs(long_run.share))} of {long_run.money(long_run.other_cost)}"
    return Headline(label, saved, unit, [share] if math.isfinite(long_run.share) else [])


def _why_no_first_year(contents: Contents) -> str:
    if "cost_per_year" not in contents.plan.attrs:
        return "These are long-run averages. The tables do not say how much time passes in a year."
    if "overdue_units" not in contents.plan:
        return "These are long-run averages. Next year may differ, but the units' ages are not known."
    return "These are long-run averages. Next year may differ; this report has no forecast of it."


def _caveats(contents: Contents, long_run: _LongRun) -> list[str]:
    caveats = []
    if long_run.lacks_setups:
        caveats.append(
            "The cost includes the set-up of visits. The saving does not, since today's is not known."
        )
    ties = [words for name, words in _TIES.items() if name in contents.plan.attrs]
    if long_run.saved < 0 and ties:
        caveats.append(f"In the long run the plan costs more, because it allows for {listing(ties)}.")
    if "present_value" in contents.plan.attrs:
        caveats.append("Long-run costs allow for interest.")
    return caveats


def _written(amount: float) -> str:
    return wording.amount(amount) if amount == math.inf else in_full(amount)


def _whole(count: float) -> str:
    """Round an expected number of events as a planner would: to a whole one, unless they are few."""
    return figure(count, 2) if count < _FEW else wording.amount(round(count, 0))
