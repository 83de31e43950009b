"""Failures that lie between two times: a lower and an upper bound, or two inspections."""

import math

import numpy as np
import pandas as pd

from ..._core.notes import assume, tell
from ..._core.questions import Answer, Question
from ..._core.quoting import quoted
from ..._core.spelling import Placeholder
from ...tables import Table
from ...tables.evidence import Evidence, unread
from ..rules.missing_time import ordered_pairs
from ..rules.running_totals import asset_codes, group_codes
from .layout import Layout


class BoundsLayout(Layout):
    """The bounds are the columns ``last_working`` and ``time``."""

    name = "bounds"

    def recognise(self, table: Table) -> tuple[Layout, Table] | None:
        """Find a lower and an upper bound, by their headers or by the infinities in the upper."""
        if "time" in table.chosen or "last_working" in table:
            return None
        free = table.releasing("time")
        numeric = [
            each for each in unread(free) if each.figures.size and not (each.is_aside or each.is_dates)
        ]
        lowers = [each for each in numeric if each.says("lower", "lower_code")]
        uppers = [each for each in numeric if each.says("upper", "upper_code") and each not in lowers]
        pairs = [(lower, upper) for lower in lowers for upper in uppers] or _open_spans(numeric)
        if len(pairs) != 1:
            return None
        ((lower, upper),) = pairs
        if table.places.get("time") not in (None, lower.place, upper.place) or lower.may_be_dates:
            return None
        tell(
            f"{table.title}: each failure lies between {quoted(lower.header)} and {quoted(upper.header)}",
            key=True,
        )
        return self, free.taking("last_working", lower.place).taking("time", upper.place)

    def find_times(self, table: Table) -> Table:
        """Insist on both bounds."""
        if not ("time" in table and "last_working" in table):
            raise Question("this layout needs two columns of bounds", [any_bounds("it has them")])
        return super().find_times(table)

    def survivors(self, table: Table) -> np.ndarray | None:
        """A survivor has no upper bound. If none is open, equal bounds may hide survivors."""
        lower, upper = table.numbers("last_working"), table.numbers("time")
        is_open = ~((upper >= 0) & np.isfinite(upper))
        return is_open if is_open.any() or not (lower == upper).any() else None

    def to_lives(self, records: pd.DataFrame, table: Table) -> pd.DataFrame:
        """Read a blank lower end as 0, and an upper one of −1 as open. A survivor was seen at its lower."""
        lower, upper = table.numbers("last_working"), table.numbers("time")
        survived = (records.event == 0).to_numpy() | (upper == -1)
        if (is_odd := survived & (lower < upper) & (upper < math.inf)).any():
            low, high = table.headers["last_working"], table.headers["time"]
            watched, seen = ({"columns": {name: low, "time": high}} for name in ("entry", "last_working"))
            raise Question(
                f"row {table.row_numbers[is_odd.argmax()]} is a survivor, "
                f"but has both {quoted(low)} and {quoted(high)}",
                [
                    Answer("each unit was watched from the one age to the other", watched),
                    Answer("a survivor was last seen at the second", seen),
                ],
            )
        return records.assign(
            time=records.time.mask(survived & ~np.isnan(lower), lower),
            event=records.event.mask(survived, 0.0),
            last_working=records.last_working.fillna(0.0),
        )


class InspectionsLayout(Layout):
    """All units were inspected at the listed times. No table shows this, so the user names it."""

    name = "inspections"
    has_inspections = True

    def to_lives(self, records: pd.DataFrame, table: Table) -> pd.DataFrame:
        """Place each failure between its time and the asset's inspection before that."""
        if "count" in table and table.covariates:
            _check_one_schedule(table)
        rounds = records[["asset", "time"]].drop_duplicates().sort_values("time")
        rounds["before"] = rounds.groupby("asset").time.shift(fill_value=0.0)
        before = records.merge(rounds, on=["asset", "time"], how="left").before.to_numpy()
        return records.assign(last_working=records.last_working.fillna(pd.Series(before, records.index)))


def _check_one_schedule(table: Table) -> None:
    times = pd.Series(table.numbers("time"))
    of_group, of_asset = (
        times.groupby(codes(table)).transform("nunique") for codes in (group_codes, asset_codes)
    )
    if (of_group < of_asset).any():
        assume(
            f"{table.title}: all units are taken to have been inspected at all the listed times; if the "
            "covariates' groups had their own inspections, give each row's earlier one as last_working"
        )


def _open_spans(columns: list[Evidence]) -> list[tuple[Evidence, Evidence]]:
    """Return the pairs of columns in which a finite bound lies under one that is at times infinite."""
    if not any(np.isposinf(each.floats).any() for each in columns):
        return []
    return [(lower, upper) for lower, upper in ordered_pairs(columns) if np.isposinf(upper.floats).any()]


def any_bounds(meaning: str) -> Answer:
    """Return the answer that two columns which we cannot point out are the bounds."""
    return Answer(meaning, {"columns": {"last_working": Placeholder("LOWER"), "time": Placeholder("UPPER")}})
