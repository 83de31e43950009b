"""What an unread column of failure records may mean."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..._core import lexicon
from ..._core.checks import Array
from ..._core.quoting import quoted
from ..._core.reading import option
from ...tables.columns import letters
from ...tables.evidence import Evidence, Meaning
from ...tables.table import Table
from ...tables.values.dates import SERIAL_DAYS, to_days
from ...tables.values.units import CALENDAR, CLOCK, TIME, header_unit, split_brackets
from .status import Outcome, read_status, ways_to_read
from .status_columns import evident_status, is_about_status, may_be_status

_FEW_ROWS = 100
_LEAST_CODE = 1000  # Numbers that are all so large are codes, and count nothing.
_LEAST_ENTRY = 0.1  # Of the time. A column that never reaches this share is no entry age.
_BY_CHANCE = 0.05


@dataclass(frozen=True, eq=False)
class ColumnRules:
    """What is known of the records so far; each public method is a rule.

    `time` holds ages, or is None where the layout has dates. `survived` is a mask, or None with no status.
    """

    table: Table
    time: Array | None
    survived: np.ndarray | None

    def status(self, column: Evidence) -> Iterator[Meaning]:
        """A few repeated values, blanks, or a word such as "censored" may tell survivors from failures."""
        prefix = column.as_column("event")
        if self.survived is not None and self.survived.any():
            rival = None if "event" in self.table.chosen else evident_status(column)
            if rival and (rival.rows(Outcome.survived) != self.survived).any():
                yield Meaning("it is the status, for it disagrees with the one that was found", prefix)
            return
        if self.table.options.get("all_failed") or not may_be_status(
            column, self.time, self.survived is not None
        ):
            return
        status = read_status(column, None)
        if Outcome.survived in status.outcomes.values() and not status.values(None):
            yield Meaning(f"{quoted(status.values(Outcome.survived)[0])} marks a survivor", prefix)
        elif column.repeats or status.values(Outcome.survived):
            yield from (each for each in ways_to_read(status, prefix) if each.remedy != "--all-failed")
        elif column.blank.any():
            yield Meaning("a blank marks a survivor", f"{prefix} {option('survived', '')}")
            yield Meaning("a blank marks a failure", f"{prefix} {option('failed', '')}")
        else:
            yield Meaning("some values mark survivors", f"{prefix} --survived WORD for each")
        yield Meaning("every record is a failure", "--all-failed")

    def count(self, column: Evidence) -> Iterator[Meaning]:
        """Whole numbers beside few or distinct records may say how many units share each."""
        if "count" in self.table or not column.is_whole or set(np.unique(column.figures)) <= {0, 1}:
            return
        says, remedy = "it is the number of units in each record", column.as_column("count")
        if column.says("failure") and self.survived is None and not self.table.options.get("all_failed"):
            return  # See `failures_found`.
        if column.is_aside and not column.says("count"):
            return
        others = ("count", "number", "status", "failure", "asset")
        if (
            column.says_only("count", *others) or column.says_only("number", *others)
        ) and not column.is_numbering:
            is_sure = column.says("count") or lexicon.spells(lexicon.words(column.header)[0], "header.number")
            is_sure &= column.figures.min() <= 1 or column.says("count")
            yield Meaning(says, remedy, "count" * bool(is_sure), assumed=True)
            return
        is_other = column.says("time", "not_a_life", "mode", "individual", "entry", "installed")
        if (is_other and not column.says("count")) or column.is_measurement or column.is_numbering:
            return
        is_grouped = len(self.table) <= _FEW_ROWS or (column.figures.min() <= 3 and self._are_distinct)
        if is_grouped and np.ptp(column.figures) > 0 and column.figures.min() < _LEAST_CODE:
            yield Meaning(says, remedy)

    def failures_found(self, column: Evidence) -> Iterator[Meaning]:
        """Numbers under a header about failures or survivors count them, or list their times."""
        if column.numbers is None or column.is_numbering or set(np.unique(column.figures)) <= {-1, 0, 1, 2}:
            return
        if (
            self.survived is not None
            or column.says("mode", "cost")
            or (column.is_aside and not column.says("survivor"))
        ):
            return
        if column.says("survivor", "censoring", "inspected"):
            yield Meaning(
                "it counts the units that were inspected or survived, or lists the times of survivors",
                "call the columns time, failed, and survived or inspected; or give each time a row, "
                "with the columns event (1 or 0) and count",
            )
        elif (
            column.says("failure")
            and column.is_whole
            and "count" not in self.table
            and not self.table.options.get("all_failed")
        ):
            counted = f"{column.as_column('count')} --all-failed"
            yield Meaning(
                "it counts failures, and other units survived",
                "the survivors are missing; add a row for them, and the columns event (1 or 0) and count",
            )
            yield Meaning(
                "it counts the failures found at each inspection, and no unit survived",
                f"{counted} --layout inspections",
            )
            yield Meaning("it counts the failures at each exact time, and no unit survived", counted)

    def earlier_age(self, column: Evidence) -> Iterator[Meaning]:
        """A number that is always under the time may be an entry age, a last inspection or a start."""
        if self.time is None or not self._may_be_age(column):
            return
        assert column.numbers is not None
        with np.errstate(all="ignore"):
            shares = column.numbers / self.time
        is_named = column.says("entry", "installed", "lower")
        if letters(split_brackets(column.header)[0]) in ("start", "starttime", "startage"):
            shares = np.minimum(shares, 1)  # The time may then be counted from the start.
        if (
            (shares > 1).any()
            or (column.figures < 0).any()
            or not (shares >= _LEAST_ENTRY * (not is_named)).any()
            or not column.figures.any()
        ):
            return
        start = f"--layout dates {column.as_column('installed')}"
        if SERIAL_DAYS[0] < column.figures.min() and np.nanmax(self.time) < SERIAL_DAYS[1]:
            yield Meaning("both are day numbers, and a life is their difference", start)
        elif column.says("entry") and "entry" not in self.table:
            yield Meaning(
                "it is the age from which each unit was watched",
                column.as_column("entry"),
                "entry",
                assumed=True,
            )
            return
        else:
            yield Meaning("a life is the time minus this reading", start)
        if "entry" not in self.table:
            yield Meaning("it is the age from which each unit was watched", column.as_column("entry"))
        if "last_working" not in self.table:
            yield Meaning(
                "it is the age at which a failed unit was last seen working", column.as_column("last_working")
            )

    def later_age(self, column: Evidence) -> Iterator[Meaning]:
        """A number that is never under the time, and near it, may be the other end of a span."""
        if self.time is None or "last_working" in self.table or not self._may_be_age(column):
            return
        assert column.numbers is not None
        with np.errstate(all="ignore"):
            ratios = (column.numbers / self.time)[np.isfinite(column.numbers) & (self.time > 0)]
        if ratios.size and ratios.min() >= 1 and np.median(ratios) < 3 and np.ptp(column.figures) > 0:
            lower = option("column", f"last_working={self.table.headers['time']}")
            yield Meaning("a failure lies between the time and it", f"{lower} {column.as_column('time')}")

    def rival_time(self, column: Evidence) -> Iterator[Meaning]:
        """Beside a vague header such as "age", another column of times may be the life."""
        if not (self._time_is_vague and self._may_be_age(column) and (column.figures > 0).any()):
            return
        if column.says("time") or header_unit(column.header, TIME) or len(column.values) > 3:
            yield Meaning("it is the life", column.as_column("time"))
            yield self._time_is_the_life

    def second_list(self, column: Evidence) -> Iterator[Meaning]:
        """With no status, other numbers as large as the times may be the times of survivors."""
        if self.survived is not None or self.table.options.get("all_failed") or self.time is None:
            return
        if not self._may_be_age(column) or column.repeats or is_about_status(column):
            return
        if 1 / 3 < np.median(column.figures) / np.nanmedian(self.time) < 10:
            yield Meaning(
                "it lists the times of survivors",
                "call the two columns failures and survivors",
            )

    def running_totals(self, column: Evidence) -> Iterator[Meaning]:
        """Times that rise within a repeated id may be running totals."""
        if self.table.options.get("layout") or not self.rise_within(column):
            return
        yield Meaning(
            "the times are running totals within each of its values", f"--layout log {column.as_column('id')}"
        )
        yield Meaning("each row is one whole life", "--layout lives")

    def dated_log(self, column: Evidence) -> Iterator[Meaning]:
        """Beside dates, times that are far shorter than the gaps between them may be those of repairs."""
        if (
            self.time is None
            or self.table.options.get("layout")
            or "time" in self.table.chosen
            or not column.may_be_dates
        ):
            return
        days = pd.Series(to_days(column.cells, self.table.options.get("date_order"), guess=True))
        order = days.sort_values().index
        gaps = days[order].groupby(self._assets[order]).diff()
        unit = header_unit(self.table.headers["time"], TIME)
        if unit and unit.kind not in (CLOCK, CALENDAR):
            return
        in_days = 1 / 24 if self._time_is_vague else 0.5
        if unit:
            in_days = unit.size / 24 if unit.kind == CLOCK else unit.size * 365.25
        if np.nanmedian(self.time) * in_days < _BY_CHANCE * gaps[gaps > 0].median():
            yield Meaning(
                "it dates a log of work, and a life is the gap between two entries",
                f"--layout log {column.as_column('date')}",
            )
            yield self._time_is_the_life

    def rise_with(self, dates: Evidence, owner: Evidence | None) -> bool:
        """Tell whether the times never fall as the dates go on, within each value of `owner`."""
        log = pd.DataFrame(
            {"day": to_days(dates.cells, self.table.options.get("date_order"), guess=True), "time": self.time}
        )
        log["owner"] = 0 if owner is None else owner.codes
        steps = log.sort_values(["day", "time"]).groupby("owner").time.diff().dropna()
        return len(steps) > 1 and bool((steps >= 0).all() and (steps > 0).any())

    def rise_within(self, column: Evidence) -> bool:
        """Tell whether the times behave as running totals within each value of a column."""
        if self.time is None or not 0 < len(column.values) < len(self.table) or column.is_dates:
            return False
        is_id = column.says("individual")
        if not is_id and (
            column.is_aside or is_about_status(column) or len(column.values) == 1 or column.holds_units(TIME)
        ):
            return False
        owner = pd.factorize(self._assets * len(column.values) + column.codes)[0]
        time = pd.Series(self.time)
        steps = time.groupby(owner).diff().dropna()
        if steps.empty or column.blank.mean() > 0.5:
            return False
        is_ordered = (steps >= 0).all() or ((steps <= 0).all() and len(steps) > 2)
        is_last = (time == time.groupby(owner).transform("max")).to_numpy()
        ends_once = self.survived is not None and bool((self.survived == is_last).all()) and owner.max() > 0
        if is_id:
            return bool(is_ordered or ends_once)
        by_asset = time.groupby(self._assets).diff().dropna()
        is_sorted = (by_asset >= 0).all() or (by_asset <= 0).all()
        ends_early = self.survived is not None and (self.survived & ~is_last).any()
        is_asset = column.place == self.table.places.get("asset")
        return bool(
            len(steps) > 2 and (ends_once or (is_ordered and not (is_sorted or ends_early or is_asset)))
        )

    @property
    def _time_is_vague(self) -> bool:
        header = self.table.headers.get("time", "")
        return "time" not in self.table.chosen and lexicon.mentions(header, "header.vague_time")

    @property
    def _time_is_the_life(self) -> Meaning:
        header = self.table.headers["time"]
        return Meaning(f"{quoted(header)} is the life", option("column", f"time={header}"))

    @cached_property
    def _assets(self) -> np.ndarray:
        return (
            pd.factorize(self.table.text("asset"))[0]
            if "asset" in self.table
            else np.zeros(len(self.table), int)
        )

    @cached_property
    def _are_distinct(self) -> bool:
        """Whether few records repeat, as where equal ones have been counted."""
        records = pd.DataFrame({"asset": self._assets, "time": self.time, "survived": self.survived})
        return bool(records.duplicated().mean() < _BY_CHANCE)

    def _may_be_age(self, column: Evidence) -> bool:
        """Tell whether a column's numbers could be ages, and are not the time over again in another unit."""
        if (
            self.time is None
            or column.numbers is None
            or column.is_numbering
            or set(np.unique(column.figures)) <= {-1, 0, 1, 2}
        ):
            return False
        is_named = column.says("entry", "installed", "lower", "upper")
        if not is_named and (column.is_aside or column.says("not_a_life", "count", "individual", "mode")):
            return False
        both = np.isfinite(column.numbers) & (self.time > 0)
        ratios = column.numbers[both] / self.time[both]
        is_copy = (
            both.sum() == (self.time > 0).sum() > 1
            and np.ptp(ratios) <= 0.05 * np.median(ratios)
            and not is_named
        )
        return bool(both.any()) and not is_copy
