"""What an unread column of failure records may mean."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd

from ..._core.checks import Array
from ..._core.questions import Answer
from ..._core.quoting import quoted
from ...tables.columns import letters
from ...tables.evidence import Evidence, Possibility, taken
from ...tables.unit_rules import unit_of_time
from ...tables.values.dates import SERIAL_DAYS
from ...tables.values.units import CALENDAR, CLOCK, DAYS_A_YEAR, TIME, header_unit, split_brackets
from ..layouts.layout import Layout
from .counts import CountRule
from .missing_time import names_a_time, possible_ages
from .running_totals import asset_codes, rise_within, totals_or_lives
from .status import Outcome, read_status
from .status_answers import ANY_WORD, ways_to_read
from .status_columns import closing_value, evident_status, is_about_status, may_be_status, may_name_work

_WIDE_RANGE = 6  # The longest life over the shortest. People's ages vary less.
_MOST_CODES = 3  # A status seldom has more values.
_TYPICAL_ENTRY = 0.25  # Of the time.
_LEAST_ENTRY = 0.1  # Of the time. A column that never reaches this share is no entry age.
_BY_CHANCE = 0.05
_STATUS_CODES = (-1, 0, 1, 2)


def meanings(column: Evidence, layout: Layout, survived: np.ndarray | None) -> list[Answer]:
    """Return what a column may mean, by the first rank of rules that has anything to say."""
    rules = _ColumnRules(column, layout, survived)
    if layout.lists_work:
        return [*unit_of_time(column), *_in_log(column, list(rules.status()), list(layout.meanings(column)))]
    anywhere = [*unit_of_time(column), *rules.status(), *layout.meanings(column)]
    if counted := list(rules.failures_found()):
        return counted
    logs = [] if layout.is_certain else [*rules.running_totals(), *rules.dated_log()]
    ages = [*rules.earlier_age(), *rules.later_age()]
    are_units = len(column.values) > _MOST_CODES
    first = [*logs, *anywhere] if are_units else [*anywhere, *logs]
    counts = list(CountRule(column, rules.time, survived).answers())
    numbers = [*counts, *ages] if column.repeats else [*ages, *counts]
    return [*first, *numbers] or list(rules.second_list())


def rival_times(column: Evidence, layout: Layout) -> list[Answer]:
    """Return the answers about a column that may be the life, in place of the one that was taken."""
    return [] if layout.lists_work else list(_ColumnRules(column, layout, None).rival_time())


def _in_log(column: Evidence, as_status: list[Answer], as_unit: list[Answer]) -> list[Answer]:
    """What parts a log's units further may name a part of each, which has a law of its own."""
    table = column.table
    if (
        as_unit
        and "asset" not in table.chosen
        and not ("asset" in table and taken(table, "asset").says("part"))
    ):
        as_part = column.answer("asset", "it names the part that was worked on, and each is fitted by itself")
        if "asset" in table and "id" not in table:
            as_part = Answer(
                as_part.meaning, {"columns": {"asset": column.header, "id": table.headers["asset"]}}
            )
        has_units = "id" in table or "asset" in table
        as_unit = [as_part, *as_unit] if has_units else [*as_unit, as_part]
    is_work = len(column.values) == 2 or may_name_work(column)
    return [*as_status, *as_unit] if is_work else [*as_unit, *as_status]


class _ColumnRules:
    """Each public method is a rule about the `column`. `survived` is a mask, or None with no status."""

    def __init__(self, column: Evidence, layout: Layout, survived: np.ndarray | None) -> None:
        self.column, self.layout, self.survived = column, layout, survived
        self.table = column.table
        self.has_ages = "time" in self.table and not layout.time_is_an_end
        self.time = self.table.numbers("time") if self.has_ages else np.full(len(self.table), np.nan)
        self.all_failed = self.table.options.get("all_failed")

    def status(self) -> Iterator[Answer]:
        """A few repeated values, blanks, or a word such as "censored" may tell survivors from failures."""
        column, pointer = self.column, self.column.as_column("event")
        if self.survived is not None and self.survived.any() and not self.survived.all():
            rival = None if "event" in self.table.chosen else evident_status(column, self.layout)
            if rival and (rival.rows(Outcome.survived) != self.survived).any():
                yield Answer("it is the status, for it disagrees with the one that was found", pointer)
            return
        has_status = self.survived is not None
        if self.all_failed:
            return
        if self.layout.lists_work and not has_status and (end := closing_value(column)) is not None:
            yield Answer(f"{quoted(end)} ends the watching of a unit", {**pointer, "survived": [end]})
            return
        is_work = self.layout.lists_work and not has_status and may_name_work(column)
        if not (is_work or may_be_status(column, self.time, has_status)):
            return
        status = read_status(column, None, self.layout)
        survivors = status.values(Outcome.survived)
        if survivors and not status.values(None):
            yield Answer(f"{quoted(survivors[0])} marks a survivor", pointer)
        elif column.repeats or survivors:
            ways = ways_to_read(status, self.layout, pointer)
            yield from (each for each in ways if "all_failed" not in each.adds)
        elif column.blank.any():
            yield Answer("a blank marks a survivor", {**pointer, "survived": [""]})
            yield Answer("a blank marks a failure", {**pointer, "failed": [""]})
        else:
            yield Answer("some values mark survivors", {**pointer, "survived": [ANY_WORD]}, "for each")
        yield Answer("every record is a failure", {"all_failed": True})

    def failures_found(self) -> Iterator[Answer]:
        """Numbers under a header about failures or survivors count them, or list their times."""
        column = self.column
        is_other = column.says("mode", "cost") or (column.is_aside and not column.says("survivor"))
        if self.survived is not None or is_other or not self._is_quantity():
            return
        if column.says("survivor", "censoring", "inspected"):
            yield Answer(
                "it counts the units that were inspected or survived, or lists the times of survivors",
                advice="call the columns time, failed, and survived or inspected; or give each time a row, "
                "with the columns event (1 or 0) and count",
            )
        elif column.says("failure") and column.is_whole and "count" not in self.table and not self.all_failed:
            advice = "the survivors are missing; add a row for them, and the columns event (1 or 0) and count"
            exact = {**column.as_column("count"), "all_failed": True}
            inspected = {**exact, "layout": "inspections"}
            yield Answer("it counts failures, and other units survived", advice=advice)
            yield Answer("it counts the failures found at each inspection, and no unit survived", inspected)
            yield Answer("it counts the failures at each exact time, and no unit survived", exact)

    def earlier_age(self) -> Iterator[Answer]:
        """A number that is always under the time may be an entry age, a last inspection or a start."""
        column, shares = self.column, self._age_over_time
        if shares is None or (self._is_in_another_measure() and not column.says("entry")):
            return
        least = 0 if column.says("entry", "installed", "lower") else _LEAST_ENTRY
        if letters(split_brackets(column.header)[0]) in ("start", "starttime", "startage"):
            shares = np.minimum(shares, 1)  # The time may then be counted from the start.
        if (shares > 1).any() or not (shares >= least).any():
            return
        if (column.figures < 0).any() or not column.figures.any():
            return
        start = {"layout": "dates", **column.as_column("installed")}
        watched = "it is the age from which each unit was watched"
        are_day_numbers = SERIAL_DAYS[0] < column.figures.min() and np.nanmax(self.time) < SERIAL_DAYS[1]
        if are_day_numbers:
            yield Answer("both are day numbers, and a life is their difference", start)
        elif column.says("entry") and "entry" not in self.table:
            yield column.answer("entry", watched, sure=True, assumed=True)
            return
        elif not self._is_evidently_earlier(shares):
            if "entry" not in self.table and (not column.is_levels or np.nanmedian(shares) > _TYPICAL_ENTRY):
                yield Possibility(watched, column.as_column("entry"))
            return
        if "entry" not in self.table:
            yield column.answer("entry", watched)
        if "last_working" not in self.table:
            yield column.answer("last_working", "it is the age at which a failed unit was last seen working")
        if not are_day_numbers:
            yield Answer("a life is the time minus this reading", start)

    def later_age(self) -> Iterator[Answer]:
        """A number that is never under the time, and near it, may be the other end of a span."""
        if "last_working" in self.table or self._age_over_time is None or self._is_in_another_measure():
            return
        ratios = self._age_over_time[self._has_both]
        if ratios.min() >= 1 and np.median(ratios) < 3 and np.ptp(self.column.figures) > 0:
            bounds = {"last_working": self.table.headers["time"], "time": self.column.header}
            yield Answer("a failure lies between the time and it", {"columns": bounds})

    def rival_time(self) -> Iterator[Answer]:
        """Beside a vague header such as "age", another column of times may be the life."""
        column = self.column
        if self._age_over_time is None or not (self._time_is_vague() and (column.figures > 0).any()):
            return
        if self.table.chosen & {"entry", "last_working"} or column.says("entry", "installed", "lower"):
            return
        time = taken(self.table, "time")
        is_narrow = time.figures.min() < 0 or time.figures.max() < _WIDE_RANGE * time.figures.min()
        may_be_a_trait = time.says("age") and is_narrow  # As a patient's age is.
        is_varied = len(column.values) > _MOST_CODES and not column.is_levels
        if names_a_time(column) or (may_be_a_trait and is_varied and np.median(column.figures) > _MOST_CODES):
            yield column.answer("time", "it is the life")
            yield self._time_is_the_life()
        elif time.says("age") and 2 * len(column.values) > len(self.table) and column.figures.min() >= 0:
            yield Possibility("it is the life", column.as_column("time"))

    def second_list(self) -> Iterator[Answer]:
        """With no status, other numbers as large as the times may be the times of survivors."""
        if self.survived is not None or self.all_failed or self._age_over_time is None:
            return
        is_as_large = 1 / 3 < np.median(self.column.figures) / np.nanmedian(self.time) < 10
        is_other = self.column.repeats or is_about_status(self.column) or self._is_in_another_measure()
        if is_as_large and not is_other and len(possible_ages(self.table)) == 1:
            advice = "call the two columns failures and survivors"
            yield Answer("it lists the times of survivors", advice=advice)

    def running_totals(self) -> Iterator[Answer]:
        """Times that rise within a repeated id may be running totals."""
        if not self.column.is_flag and rise_within(self.column, self.survived):
            yield from totals_or_lives(self.column.as_column("id"))

    def dated_log(self) -> Iterator[Answer]:
        """Beside dates, times that are far shorter than the gaps between them may be those of repairs."""
        if "time" in self.table.chosen or not self.column.may_be_dates or np.isnan(self.time).all():
            return
        unit = header_unit(self.table.headers["time"], TIME)
        if unit and unit.kind not in (CLOCK, CALENDAR):
            return
        in_days = 1 / 24 if self._time_is_vague() else 0.5
        if unit:
            in_days = unit.size / 24 if unit.kind == CLOCK else unit.size * DAYS_A_YEAR
        days = pd.Series(self.column.rough_days).sort_values()
        gaps = days.groupby(asset_codes(self.table)[days.index]).diff()
        if np.nanmedian(self.time) * in_days < _BY_CHANCE * gaps[gaps > 0].median():
            log = {"layout": "log", **self.column.as_column("date")}
            yield Answer("it dates a log of work, and a life is the gap between two entries", log)
            yield self._time_is_the_life()

    def _time_is_vague(self) -> bool:
        return "time" not in self.table.chosen and taken(self.table, "time").says("vague_time")

    def _time_is_the_life(self) -> Answer:
        time = taken(self.table, "time")
        return time.answer("time", f"{quoted(time.header)} is the life")

    def _is_evidently_earlier(self, shares: Array) -> bool:
        """Tell whether the numbers stay under the times for a reason, and not by being of a smaller size."""
        column = self.column
        earlier = np.sort(column.figures)
        overtaking = earlier.size - np.searchsorted(earlier, self.time[self._has_both], side="right")
        if column.says("entry", "installed", "lower") or overtaking.sum() >= earlier.size:
            return True  # In another order, a row would be expected to exceed its time.
        return not column.is_levels and bool(np.nanmedian(shares) > _TYPICAL_ENTRY)

    def _is_in_another_measure(self) -> bool:
        """Tell whether the column and the time state units that do not convert, as hours and km."""
        own, other = (header_unit(each, TIME) for each in (self.column.header, self.table.headers["time"]))
        if not (own and other and own.known and other.known and names_a_time(self.column)):
            return False
        return own.kind != other.kind and not {own.kind, other.kind} <= {CLOCK, CALENDAR}

    def _is_quantity(self) -> bool:
        return not (self.column.has_only(*_STATUS_CODES) or self.column.is_numbering)

    @cached_property
    def _has_both(self) -> np.ndarray:
        """A mask of the rows that have a number in the column, and a time."""
        return np.isfinite(np.asarray(self.column.numbers)) & (self.time > 0)

    @cached_property
    def _age_over_time(self) -> Array | None:
        """The numbers over the times, if they could be ages and are not the time again in another unit."""
        column = self.column
        is_named = column.says("entry", "installed", "lower", "upper")
        is_other = column.is_aside or column.says("not_a_life", "count", "individual", "mode")
        if not self.has_ages or column.numbers is None or (is_other and not is_named):
            return None
        if not (self._is_quantity() and self._has_both.any()):
            return None
        with np.errstate(all="ignore"):
            ratios = column.numbers / self.time
        known = ratios[self._has_both]
        is_copy = known.size == (self.time > 0).sum() > 1 and np.ptp(known) <= _BY_CHANCE * np.median(known)
        return None if is_copy and not is_named else ratios
