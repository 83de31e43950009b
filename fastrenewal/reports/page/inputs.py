"""All that bears on one row's advice, as labelled values."""

import math

from ..._core.rounding import confidence_limits, counted, figure, in_full, percent, precise
from ...tables.values.units import MONEY, TIME
from .. import wording
from .blocks import PageCell, shortened, unit_of
from .contents import Contents, Section

_FITTED_DIGITS = 3
_MOST_INTERVALS = 12
_SHARE, _COUNT, _RATE = "share", "count", "rate"
# In the order in which they are shown.
_COLUMNS = {
    "count": ("Units", _COUNT),
    "preventive_cost": ("Planned cost", MONEY),
    "failure_cost": ("Failure cost", MONEY),
    "current_interval": ("Interval today", TIME),
    "shape": ("Shape", _COUNT),
    "scale": ("Scale", TIME),
    "failure_free_time": ("Failure-free time", TIME),
    "mean_life": ("Mean life", TIME),
    "restoration": ("Restoration", _SHARE),
    "kijima": ("Kijima's model", _COUNT),
    "current_age": ("Age today", TIME),
    "time_since_planned": ("Time since planned work", TIME),
    "usage_per_year": ("Usage a year", _COUNT),
    "preventive_downtime": ("Planned downtime", TIME),
    "failure_downtime": ("Failure downtime", TIME),
    "downtime_cost": ("Downtime cost", _RATE),
    "discount_rate": ("Discount rate", _RATE),
    "min_availability": ("Least availability", _SHARE),
    "max_failure_probability": ("Greatest risk in an interval", _SHARE),
    "max_interval": ("Longest interval", TIME),
    "lead_time": ("Lead time", TIME),
}
_OF_THE_LAW = ("shape", "scale", "failure_free_time", "mean_life", "restoration")


def inputs_of(contents: Contents, section: Section) -> list[tuple[str, PageCell]]:
    """Return the row's policy, its numbers, its law and covariates, and what ties it to other rows."""
    names = [name for name in _COLUMNS if name in section.inputs]
    names += [name for name in section.inputs if name not in _COLUMNS]
    lines = [("Policy", PageCell(section.policy.title))]
    for name in names:
        if name in _OF_THE_LAW and "Law" not in dict(lines):
            source = "fitted to records" if section.records else "no records behind it"
            lines.append(("Law", PageCell(section.law.capitalize() or "Given", source)))
        lines.append(_number(contents, section, name))
    for name, value in section.conditions.items():
        text = precise(value) if isinstance(value, float) else shortened(str(value))
        lines.append((shortened(str(name)), PageCell(text)))
    return lines + _ties(contents, section)


def _number(contents: Contents, section: Section, name: str) -> tuple[str, PageCell]:
    label, measure = _COLUMNS.get(name, (name.replace("_", " ").capitalize(), _COUNT))
    value, row = section.inputs[name], contents.row(section.place)
    time, currency = (unit_of(contents, section.place, column) for column in ("time_unit", "currency"))
    if name == "failure_cost" and not section.policy.renews:
        label = "Repair cost"
    if value == math.inf:
        return label, PageCell("run to failure" if name == "current_interval" else "unlimited")
    low, high = (wording.number(row.get(f"{name}_{end}")) for end in ("low", "high"))
    has_limits = section.records is not None and name in _OF_THE_LAW and low < high
    is_fitted = section.records is not None and name in _OF_THE_LAW and name != "restoration"
    is_derived = name == "mean_life" or has_limits or is_fitted
    if measure == _SHARE:
        limits = f"95% limits: {percent(low, 0)} to {percent(high, 0)}" if has_limits else ""
        return label, PageCell(f"{precise(100 * value, _FITTED_DIGITS if is_derived else 6)}%", limits)
    per = wording.per(time) if name == "discount_rate" else f"{currency} {wording.per(time)}".strip()
    unit = {TIME: time, MONEY: currency, _RATE: per}.get(measure, "")
    text = figure(value) if is_derived else _as_typed(value)
    limits = f"95% limits: {confidence_limits(value, low, high)}" if has_limits else ""
    return label, PageCell(f"{text} {unit}".strip(), "continuous" if name == "discount_rate" else limits)


def _as_typed(value: float) -> str:
    return in_full(float(f"{value:.6g}")) if value % 1 else in_full(value)


def _ties(contents: Contents, section: Section) -> list[tuple[str, PageCell]]:
    row, totals, lines = contents.row(section.place), contents.plan.attrs, []
    time, currency = (unit_of(contents, section.place, column) for column in ("time_unit", "currency"))
    if contents.intervals:
        listed = "; ".join(map(_as_typed, contents.intervals[:_MOST_INTERVALS]))
        more = "; …" if len(contents.intervals) > _MOST_INTERVALS else ""
        lines.append(("Allowed intervals", PageCell(f"{listed}{more} {time}".strip())))
    if contents.setup_cost is not None and not math.isnan(row["multiple"]):
        group = PageCell(
            shortened(str(row["group"])), f"{counted(section.rows_at_visits, 'row')} at its visits"
        )
        lines.append(("Group", group))
        lines.append(
            ("Set-up cost of a visit", PageCell(f"{_as_typed(contents.setup_cost)} {currency}".strip()))
        )
    if "budget" in totals:
        budget = f"{_as_typed(totals['budget'])} {currency}".strip()
        lines.append(("The fleet's budget", PageCell(f"{budget} {wording.per(contents.reading.time_unit)}")))
    return lines
