"""A date or a reading at which each unit was installed, and one at which it failed or was removed."""

import math

import numpy as np
import pandas as pd

from ..._core.checks import Array
from ..._core.notes import assume, tell
from ..._core.questions import Answer, Question
from ..._core.quoting import quoted
from ..._core.spelling import Placeholder, option
from ...tables import Column, Table
from ...tables.evidence import all_taken, any_header, taken, unread
from ...tables.values.conversion import stated_units
from ...tables.values.dates import SERIAL_DAYS, as_of_day, looks_like_dates
from ..rules.log_units import names_a_unit
from ..rules.missing_time import dated_columns, find_time, with_one
from ..sources.rows import named_rows
from .layout import Layout
from .log import INSTALLED, SHORTEST_LIFE, LogLayout
from .spans import has_no_end, spans_of, without_bad_rows

_REMOVAL = ("removed", "last_seen", "survivor", "censoring", "upper")


class DatesLayout(Layout):
    """A life runs from ``installed`` to ``time``, or else to ``removed``, or else to the option ``as_of``."""

    name = "dates"
    columns = (Column("removed", numeric=False, by_name=False), INSTALLED)
    time_is_an_end = subtracts_times = knows_who_is_in_service = True

    def recognise(self, table: Table) -> tuple[Layout, Table] | None:
        """Find a date of installation, with a later one of failure or removal."""
        if "time" in table or "installed" in table:
            return None
        dates = dated_columns(table)
        starts = [each for each in dates if each.says("installed") and not each.says("failure", "removed")]
        starts = starts or [each for each in dates if each.says("shipped", "lower")]
        others = [each for each in dates if each not in starts]
        failed = [each for each in others if each.says("failure")]
        removed = [each for each in others if each not in failed and each.says(*_REMOVAL)]
        ends = failed + removed or others
        if len(starts) != 1 or len(failed) > 1 or len(removed) > 1 or not (failed or len(ends) == 1):
            return None
        if not _are_lives(ends[0].rough_days - starts[0].rough_days, bool(failed)):
            return None
        table = table.taking("installed", starts[0].place)
        if _has_several_entries_for_one_installation(table):
            return LogLayout().recognise(table)
        if not (failed or removed):
            return None
        until = " or else ".join(quoted(each.header) for each in ends)
        tell(f"{table.title}: a life runs from {quoted(starts[0].header)} to {until}", key=True)
        table = table.taking("time", ends[0].place)
        return self, table.taking("removed", ends[1].place) if ends[1:] else table

    def find_times(self, table: Table) -> Table:
        """Take a start, and an end of the same kind."""
        if "installed" not in table:
            starts = [each for each in unread(table) if each.is_dates or each.numbers is not None]
            named = [each for each in starts if each.says("installed")]
            table = with_one(table, "installed", named or starts)
        has_end = "time" in table and ("time" in table.chosen or taken(table, "time").may_be_dates)
        if taken(table, "installed").is_dates and not has_end:
            return with_one(table, "time", [each for each in unread(table) if each.is_dates])
        return table if "time" in table else find_time(table)

    def survivors(self, table: Table) -> np.ndarray | None:
        """A survivor has no date of failure."""
        return has_no_end(table, "time") if taken(table, "time").says("failure") else None

    def check(self, table: Table, survived: np.ndarray | None) -> None:
        """Ask whether a removal is a failure, unless the user has said."""
        if survived is None and not (table.options.get("layout") or table.options.get("all_failed")):
            raise Question(
                f"no column says why the units in {taken(table, 'time')} came out",
                [Answer("all of them had failed", {"all_failed": True}), any_header("event", "one does")],
            )

    def is_dated(self, table: Table) -> bool:
        """Tell dates, and a spreadsheet's day numbers, from a meter's readings."""
        starts = table.numbers("installed")
        starts = starts[~np.isnan(starts)]
        are_day_numbers = starts.size and ((SERIAL_DAYS[0] < starts) & (starts < SERIAL_DAYS[1])).all()
        has_unit = any(stated_units(table, "time").values)
        return looks_like_dates(table.column("installed")) or bool(are_day_numbers and not has_unit)

    def to_lives(self, records: pd.DataFrame, table: Table) -> pd.DataFrame:
        """Take each life from the unit's installation to its end, or to ``as_of`` if it has no end yet.

        Lives that come from dates also have their ``start`` and ``end``, as day numbers.
        """
        is_dated = self.is_dated(table)
        as_of = _as_of(table) if is_dated else None
        spans = spans_of(records, table, is_dated, as_of)
        if as_of is None and (is_waiting := spans.is_open & (spans.event != 1)).any():
            raise _ask_about_open_ends(table, int(is_waiting.idxmax()), is_dated)
        spans = without_bad_rows(spans, table)
        if as_of is not None:
            spans = _up_to(spans, as_of, table)
        is_at_once = (spans.end == spans.start) & (spans.event == 1) & is_dated
        if sudden := is_at_once.sum():
            tell(f"{table.title}: {sudden:,} failures on the day of installation count as within one day")
        lives = spans.assign(
            time=(spans.end - spans.start).mask(is_at_once, 1.0),
            last_working=spans.last_working.mask(is_at_once, 0.0),
        )
        return lives[[*records.columns, "start", "end"] if is_dated else records.columns]


def _are_lives(days: Array, end_in_failure: bool) -> bool:
    """Tell whether spans mostly run forwards, and are too long for repairs."""
    are_brief = (days >= SHORTEST_LIFE).sum() < (days < SHORTEST_LIFE).sum()
    return (days < 0).sum() <= (days > 0).sum() and (end_in_failure or not are_brief)


def _has_several_entries_for_one_installation(table: Table) -> bool:
    if not (ids := all_taken(table, "id") or list(filter(names_a_unit, unread(table)))):
        return False
    keys = [each.codes for each in ids + all_taken(table, "asset")]
    by_unit = pd.Series(taken(table, "installed").codes).groupby(keys)
    return bool((by_unit.size() > 1).any() and (by_unit.nunique() == 1).all())


def _as_of(table: Table) -> float | None:
    given = table.options.get("as_of")
    return None if given is None else as_of_day(given, table.options.get("date_order"))


def _up_to(spans: pd.DataFrame, today: float, table: Table) -> pd.DataFrame:
    """End today the lives that are open, or that end later. A unit that is marked as failed needs its end."""
    if (is_late := spans.end >= math.floor(today) + 1).any():
        assume(
            f"{table.title}: {is_late.sum():,} lives end after {option('as_of')}, and count as survivors "
            f"then: {named_rows(table, is_late.index[is_late])}"
        )
    end = spans.end.mask(is_late | (spans.is_open & (spans.event != 1)), today)
    in_service = spans.in_service | is_late
    if (is_unborn := (spans.start > today) & in_service).any():
        unborn = named_rows(table, is_unborn.index[is_unborn])
        assume(f"{table.title}: left out {unborn}, installed after {option('as_of')}")
    return spans.assign(
        start=spans.start.mask(in_service, np.minimum(spans.start, end)),
        end=end,
        event=spans.event.mask(is_late, 0.0),
        count=spans["count"].mask(is_unborn, 0.0),
        in_service=in_service,
    )


def _ask_about_open_ends(table: Table, row: int, is_dated: bool) -> Question:
    meaning = "those units are still in service"
    if is_dated:
        answer = Answer(meaning, {"as_of": Placeholder("DATE")}, "the day up to which they were watched")
    else:
        answer = Answer(meaning, advice="give each its present reading, and a column event")
    header = quoted(table.headers["time"])
    cell = table.text("time").iloc[row]
    lack = f"has no end, but {quoted(cell)}," if cell else "is blank"
    return Question(f"column {header} {lack} in row {table.row_numbers[row]}", [answer])
