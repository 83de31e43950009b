"""Which column of failure records may be the status."""

import numpy as np
import pandas as pd

from ..._core import lexicon
from ..._core.checks import Array
from ...tables.evidence import FEW_VALUES, Evidence, all_taken
from ...tables.values.units import TIME
from ..layouts.layout import Layout
from .status import Outcome, StatusColumn, has_only_strays, key, phrase_outcome, plain_outcome, read_status
from .status_answers import descriptions

_NOTES_READ = 5000
_GREATEST_CODE = 9  # Larger numbers are the settings of a test.


def meaning_of_yes(column: Evidence) -> Outcome | None:
    """Return what 1 or yes means under a header such as "failed?" or "is suspended"."""
    for topic, outcome in (("failure", Outcome.failed), ("survivor", Outcome.survived)):
        if column.says_only(topic, "status", "yes_or_no"):
            return outcome
    return None


def evident_status(column: Evidence, layout: Layout) -> StatusColumn | None:
    """Read a column as the status if its words are clear, and tell failures from survivors."""
    if (column.numbers is not None and not column.repeats) or column.is_dates:
        return None
    values = column.values[: 4 * FEW_VALUES]
    plain = {plain_outcome(value) or phrase_outcome(value, layout.lists_work) for value in values} - {None}
    is_lettered = {key(value) for value in column.values[:3]} in ({"f", "s"}, {"f", "c"})
    coded = {plain_outcome(value, "status.{}_code") for value in values}
    if coded >= {Outcome.failed_between, Outcome.survived}:  # "Right" beside "Interval" is no side.
        is_trusted = True
    elif column.is_aside and not is_about_status(column):
        is_trusted = len(plain) > 1
    else:
        is_trusted = bool(plain) or is_lettered or is_about_status(column)
    if not is_trusted:
        return None
    status = read_status(column, meaning_of_yes(column), layout)
    is_whole = not status.rows(None).any() or (layout.lists_work and has_only_strays(status))
    outcomes = set(status.outcomes.values()) - {None}
    tells_apart = len(outcomes) > 1 and outcomes & {Outcome.survived, Outcome.no_replacement}
    return status if is_whole and tells_apart else None


def all_survived(column: Evidence) -> bool:
    """Tell whether a column about the status says in plain words that no unit failed."""
    are_survivors = all(plain_outcome(value) is Outcome.survived for value in column.values[:FEW_VALUES])
    return are_survivors and is_about_status(column)


def may_name_work(column: Evidence) -> bool:
    """Tell whether a log's column has codes for kinds of work, by its header or by their descriptions."""
    if not column.repeats or column.is_dates:
        return False
    is_code = all(len(value.split()) < 2 for value in column.values)
    return (column.says("kind") and column.says("paperwork")) or (is_code and bool(descriptions(column)))


def closing_value(column: Evidence) -> str | None:
    """Return the value that the last reading of each of a log's units has, and no other reading."""
    table = column.table
    if "time" not in table or "date" in table or "id" not in table:
        return None
    readings = pd.Series(table.numbers("time"))
    last = readings.groupby([each.codes for each in all_taken(table, "asset", "id")]).transform("max")
    is_last = (readings == last).to_numpy()
    code = column.codes[is_last.argmax()]
    is_mark = 1 < is_last.sum() < len(table) and ((column.codes == code) == is_last).all()
    return column.values[code] if is_mark else None


def is_about_status(column: Evidence) -> bool:
    """Tell whether the header speaks of what became of the units."""
    return column.says("status", "failure", "survivor", "censoring", "mode")


def may_be_status(column: Evidence, time: Array, has_status: bool) -> bool:
    """Tell whether a column beside these times could tell survivors from failures."""
    notes = column.values[:_NOTES_READ] if column.numbers is None else []
    if any(
        lexicon.mentions(each, "status.telling") or plain_outcome(each) is Outcome.survived for each in notes
    ):
        return True
    all_failed = all(plain_outcome(each) is Outcome.failed for each in column.values[:FEW_VALUES])
    if all_failed or len(column.values) == 1 or (has_status and not is_about_status(column)):
        return False
    is_coded = column.repeats and len(column.values) <= 3
    if is_coded and _marks_the_oldest(column, time):
        return True
    is_partly_blank = bool(column.blank.any())
    if column.says("mode") or (column.says("failure") and column.is_aside):
        return is_partly_blank or any(
            lexicon.spells(each, "status.unclear", "status.survived_code", "status.nothing")
            or not key(each).isalnum()
            for each in column.values[:FEW_VALUES]
            if not column.is_dates
        )
    if column.is_dates:
        return is_partly_blank and not column.says("installed")
    if (column.is_aside or column.says("individual")) and not is_about_status(column):
        return False
    if column.numbers is not None:
        is_quantity = column.is_measurement or column.says("count") or column.figures.max() > _GREATEST_CODE
        return is_coded and (column.has_only(0, 1) or not is_quantity)
    is_few = is_coded or (column.repeats and 2 * len(column.values) <= len(column.table))
    return (is_few and not column.holds_units(TIME)) or is_partly_blank or is_about_status(column)


def _marks_the_oldest(column: Evidence, time: Array) -> bool:
    """Tell whether one value marks just the units that share the largest time, as when a test ends."""
    if not np.isfinite(time).any():
        return False
    oldest = time == np.nanmax(time)
    units = oldest.sum()
    if "count" in column.table:
        units = np.nan_to_num(column.table.numbers("count"), nan=1)[oldest].sum()
    return bool(units > 2 and ((column.codes == column.codes[oldest.argmax()]) == oldest).all())
