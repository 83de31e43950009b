"""Opening one source of records or several, and checking that they make one table."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias

import pandas as pd

from ..._core.notes import assume
from ..._core.questions import Offer, Question
from ..._core.quoting import listing, quoted
from ..._core.spelling import Placeholder
from ...tables import Column, ReaderOptions, Table
from ...tables.cells import with_arrow_text
from ...tables.opening import Source, blaming, open_table
from ..columns import expected_columns
from .rows import record_cells
from .stacking import answers_for_file, is_named_for_survivors, stacked
from .where import filtered

Sources: TypeAlias = Source | Sequence[Source]
_MAY_BE_LACKING = ("count", "entry", "last_working", "mode", "removed", "usage_per_year")


def open_files(sources: Sources, options: ReaderOptions, elsewhere: Sequence[Column] = ()) -> list[Table]:
    """Open each source. The options may also point at the columns of another table, which are `elsewhere`."""
    expected = expected_columns()
    several = list(sources) if isinstance(sources, list | tuple) else [sources]
    if not several:
        raise ValueError("the list of records is empty")
    several = [with_arrow_text(each) if isinstance(each, pd.DataFrame) else each for each in several]
    if len(several) == 1:
        return [open_table(several[0], expected, options, "the records", elsewhere)]
    tables = [
        open_table(source, expected, options, f"table {number}", [*expected, *elsewhere])
        for number, source in enumerate(several, 1)
    ]
    titles = [table.title for table in tables]
    return [
        replace(table, title=f"{table.title} ({number})") if titles.count(table.title) > 1 else table
        for number, table in enumerate(tables, 1)
    ]


def as_one_table(files: Sequence[Table]) -> Table:
    """Return the rows of all the files that meet the option ``where``."""
    table = stacked(files) if len(files) > 1 else files[0]
    with blaming(table.title):
        check_shared_columns(table)
        return filtered(table)


def check_shared_columns(table: Table) -> None:
    """Refuse files of which some lack a column that the lives depend on."""
    for name, place in table.places.items():
        if files := record_cells(table).lacking.get(place):
            lack = f"no column of {listing(files)} matches {quoted(table.header_at(place))}"
            if name not in _MAY_BE_LACKING:
                raise ValueError(f"{lack}, which is read as {name}; give each file a column with that header")
            assume(f"{table.title}: {lack}, so its cells there are taken to be blank")


def check_files_without_status(table: Table) -> None:
    """Ask or warn where all rows of several files would count as failures, since none has a status."""
    files = record_cells(table).files
    if not files or table.options.get("all_failed"):
        return
    if planned := next(filter(is_named_for_survivors, files), None):
        raise Question(f"no column says what the rows of {planned} are", answers_for_file(planned))
    offer = Offer("a file holds planned replacements or survivors", {"survived": [Placeholder("FILE")]})
    assume(f"{table.title}: the rows of every file are taken for failures", offer)
