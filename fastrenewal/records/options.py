"""Interpreting records under the options for real exports, and refusing those that do not suit them."""

from contextlib import suppress
from dataclasses import replace

from .._core.questions import Question
from .._core.spelling import option
from ..tables import Table
from ..tables.evidence import Evidence, unread
from ..tables.options import listed
from .interpretation import interpret
from .layouts.layout import Layout
from .logs.work import with_retirements
from .rules.log_units import names_a_unit
from .rules.status import StatusColumn
from .sources.files import check_files_without_status, check_shared_columns
from .sources.matching import names_outcomes
from .sources.rows import record_cells
from .unit_ids import with_listed_ids_aside

_FOR_LOGS = ("merge_within", "retired")


def interpret_under_options(table: Table) -> tuple[Table, Layout, StatusColumn | None]:
    """Do as `interpret`, and refuse the options and the files that do not suit the layout."""
    table = table.releasing("mode")  # A column of modes may be the status too.
    table = with_listed_ids_aside(table)
    try:
        found, layout, status = _asking_less(with_retirements(table))
    except Question:
        if listed(table.options, "retired"):  # Outside a log, that word is itself the cause.
            with suppress(Question):
                _refuse_options_of_logs(table, interpret(table)[1])
        raise
    _refuse_options_of_logs(table, layout)
    if record_cells(table).lacking and not record_cells(found).files:
        raise ValueError("files in this layout can be read together only if they have the same columns")
    check_shared_columns(found)
    if status is None and layout.survivors(found) is None and "last_working" not in found:
        check_files_without_status(found)
    return found, layout, status


def _refuse_options_of_logs(table: Table, layout: Layout) -> None:
    for name in _FOR_LOGS:
        if listed(table.options, name) and not layout.lists_work:
            raise ValueError(f"{option(name)} applies only to a log of work, and this is not read as one")


def _asking_less(table: Table) -> tuple[Table, Layout, StatusColumn | None]:
    """Use any column that is understood, but ask about none that is only a filter or one file's remark."""
    try:
        return interpret(table)
    except Question:
        if not (idle := {column.place for column in unread(table) if _needs_no_question(column)}):
            raise
    return interpret(replace(table, ignored=table.ignored | idle))


def _needs_no_question(column: Evidence) -> bool:
    cells = record_cells(column.table)
    is_filter = column.place in cells.filtered
    if is_filter and len(column.values) == 1:
        return True
    is_remark = column.place in cells.lacking and (column.is_aside or column.says("cost", "not_a_life"))
    is_work = names_outcomes(column) or column.says("status", "paperwork")
    return (is_filter or is_remark) and not (is_work or column.is_dates or names_a_unit(column))
