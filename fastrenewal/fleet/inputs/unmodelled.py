"""Columns which show that a row is outside the model: hidden failures, monitoring, redundancy."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..._core import lexicon
from ...tables.evidence import Evidence
from ...tables.table import Table
from ..result_columns import RESULTS
from .checked import Fleet

_MOST_WORDINGS = 500  # A column with more holds prose or names, and no categories.
_HIGHEST_SIL = 4
_NUMBER = re.compile(r"(?i)-?\d*[.,]?\d+(?:e[+-]?\d+)?")
_VOTING = re.compile(r"(?i)\b(\d+) ?(?:oo|out.of) ?(\d+)")
_SPARES = re.compile(r"(?i)\bn ?\+ ?(\d+)")


class Feature(NamedTuple):
    """Something that the model lacks, and which way a plan errs for the lack."""

    name: str
    error: str
    may_hide_failures: bool = False


_HIDDEN = Feature(
    "failures that stay hidden until a test",
    "the plan takes each to be found at once, so it understates downtime and risk and may replace too late, "
    "and it gives no availability",
    may_hide_failures=True,
)
_INSPECTED = Feature(
    "inspections",
    "the plan may replace too late if they find hidden failures, or too early if they catch wear in time, "
    "and it gives no availability",
    may_hide_failures=True,
)
_MONITORED = Feature(
    "inspections or monitoring that warn of a failure",
    "the plan takes each failure to come unannounced, so it may overstate their cost and replace too early",
)
_REDUNDANT = Feature(
    "standby or redundant units",
    "the plan takes every unit to run all the time and each failure to cost failure_cost in full, "
    "so it may replace too early",
)
_COMMON_CAUSE = Feature(
    "failures with a common cause",
    "the plan takes units to fail independently, so it overstates what a backup or a stock of spares covers",
)


def _number(cell: str) -> float:
    found = _NUMBER.search(cell)
    return float(found[0].replace(",", ".")) if found else np.nan


def _is_yes(cell: str) -> bool:
    return lexicon.spells(cell, "status.yes") or cell in ("1", "1.0")


def _is_no(cell: str) -> bool:
    return lexicon.spells(cell, "status.no") or cell in ("0", "0.0")


def _is_given(cell: str) -> bool:
    """Tell whether a cell states anything but the absence of the thing."""
    with suppress(ValueError):
        return 0 < float(cell) < np.inf
    is_denied = _is_no(cell) or lexicon.mentions(
        cell, "status.negation", "status.nothing", "unmodelled.absent"
    )
    return bool(lexicon.words(cell)) and not is_denied and not _number(cell) <= 0


def _is_chance(cell: str) -> bool:
    return 0 < _number(cell) < (100 if "%" in cell else 1) and not cell[0].isalpha()


def _is_sil(cell: str) -> bool:
    return _number(cell) in range(1, _HIGHEST_SIL + 1) or _is_yes(cell)


def _names(cell: str, topic: str) -> bool:
    return lexicon.mentions(cell, f"unmodelled.{topic}") and not lexicon.mentions(cell, "status.negation")


def _is_hidden(cell: str) -> bool:
    return _is_yes(cell) or cell.casefold() == "h" or _names(cell, "hidden")


def _names_redundancy(cell: str) -> bool:
    if voting := _VOTING.search(cell):
        return int(voting[1]) < int(voting[2])
    if spares := _SPARES.search(cell):
        return int(spares[1]) > 0
    return _names(cell, "redundancy")


def _is_redundant(cell: str) -> bool:
    return _names_redundancy(cell) if _VOTING.search(cell) else _is_given(cell)


class _HeaderRule(NamedTuple):
    """Under a header of this `topic`, a cell that passes the `test` shows a `feature`."""

    topic: str
    test: Callable[[str], bool]
    feature: Feature


# The first that fits a header holds for its column.
_RULES = (
    _HeaderRule("proof_test", _is_given, _HIDDEN),
    _HeaderRule("demand_failure", _is_chance, _HIDDEN),
    _HeaderRule("integrity_level", _is_sil, _HIDDEN),
    _HeaderRule("hidden", _is_hidden, _HIDDEN),
    _HeaderRule("evident", lambda cell: _is_no(cell) or _names(cell, "hidden"), _HIDDEN),
    _HeaderRule("monitoring", _is_given, _MONITORED),
    _HeaderRule("inspection", _is_given, _INSPECTED),
    _HeaderRule("common_cause", _is_given, _COMMON_CAUSE),
    _HeaderRule("redundancy", _is_redundant, _REDUNDANT),
)
# Under a header such as "Failure type" or "Duty", the cells name the feature.
_CATEGORIES = (
    _HeaderRule("category", lambda cell: _names(cell, "hidden") or _names(cell, "proof_test"), _HIDDEN),
    _HeaderRule("category", lambda cell: _names(cell, "monitoring"), _MONITORED),
    _HeaderRule("category", _names_redundancy, _REDUNDANT),
)


class Sign(NamedTuple):
    """The table's `rows`, as a mask, in which the column with this `header` shows a `feature`."""

    header: str
    feature: Feature
    rows: np.ndarray


def is_about_unmodelled(header: str) -> bool:
    """Tell whether a header names something outside the model, and so none of our columns."""
    return _rule_for(header) is not None


def find_signs(fleet: Fleet) -> list[Sign]:
    """Return what the unread columns show, if they show it of some valid row."""
    return [sign for sign in _in_table(fleet.table) if sign.rows[fleet.places].any()]


def _in_table(table: Table) -> Iterator[Sign]:
    columns = [Evidence(table, place) for place in table.unread if table.header_at(place) not in RESULTS]
    rules = {column: rule for column in columns if (rule := _rule_for(column.header))}
    for column, rule in rules.items():
        rows = column.rows_where(rule.test)
        if rule.topic == "inspection":  # Of evident failures, it can only give warning.
            is_evident = _stated_evident(rules, len(table))
            yield Sign(column.header, _MONITORED, rows & is_evident)
            rows &= ~is_evident
        yield Sign(column.header, rule.feature, rows)
    for column in columns:
        if column not in rules and _holds_categories(column):
            yield from (
                Sign(column.header, each.feature, column.rows_where(each.test)) for each in _CATEGORIES
            )


def _holds_categories(column: Evidence) -> bool:
    is_named = _says(column.header, "category") and not column.says("remark")
    return is_named and column.cells.dtype.kind == "O" and len(column.values) <= _MOST_WORDINGS


def _stated_evident(rules: dict[Evidence, _HeaderRule], rows: int) -> np.ndarray:
    is_evident = np.zeros(rows, bool)
    for column, rule in rules.items():
        if rule.topic in ("hidden", "evident"):
            is_evident |= ~column.blank & ~column.rows_where(rule.test)
    return is_evident


def _rule_for(header: str) -> _HeaderRule | None:
    if _says(header, "unrelated") and not lexicon.mentions(header, "header.interval"):
        return None
    return next((rule for rule in _RULES if _says(header, rule.topic)), None)


def _says(header: str, topic: str) -> bool:
    return lexicon.mentions(header, f"unmodelled.{topic}")
