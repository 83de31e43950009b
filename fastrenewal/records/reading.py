"""A table of failure records in any layout, as lives."""

import os
from functools import partial
from pathlib import Path
from typing import Unpack

import numpy as np
import pandas as pd

from .._core.notes import assume, tell
from .._core.quoting import few, listing
from .._core.spelling import option
from ..tables import ReaderOptions
from ..tables.names import likeness, tidy
from ..tables.opening import blaming, check_pointers
from ..tables.questioning import with_all_questions
from ..tables.settings import reads_tables
from ..tables.values.by_row import ByRow
from .lives import Lives
from .sources.files import Sources, as_one_table, open_files


@reads_tables
def read_records(source: Sources, **reader: Unpack[ReaderOptions]) -> pd.DataFrame:
    """Return the lives that a table of failure records holds, as they are fitted.

    Parameters
    ----------
    source : DataFrame or path, or a list of them
        Lives, bounds, separate lists, counts at inspections, dates of installation and removal, a log of
        work or of meter readings, or a warranty chart. Several are read as one table.
    **reader
        What the table leaves open, as for `plan_fleet`.

    Returns
    -------
    DataFrame
        The arguments of `fit_lifetime`: ``time, event, entry, count, last_working``; then ``asset, mode,
        time_unit, unit`` where they are known, and any ``covariates``. ``unit`` is the id of the life's unit,
        as text; a machine and a position on it are joined, as in "P-1 / left". The index has the number of
        the row from which each life comes, in its own file.

    Raises
    ------
    Question
        If the table can be read in several ways. It has the keywords for each.
    ValueError
        If a record is impossible.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> log = {"date": ["2024-01-01", "2024-03-01", "2024-03-21"], "work": ["installed", "failure", "PM"]}
    >>> fr.read_records(pd.DataFrame(log), as_of="2024-04-01")[["time", "event"]].to_numpy().tolist()
    [[60.0, 1.0], [20.0, 0.0], [11.0, 0.0]]
    """
    lives = read_lives(source, **reader)
    if lives.faults:
        raise ValueError(next(iter(lives.faults.values())))
    owners = lives.frame.owner.to_numpy()
    table = pd.DataFrame(lives.columns, pd.Index(lives.table.row_numbers[lives.frame.index], name="row"))
    table = table[["time", "event", "entry", "count", "last_working"]].astype({"event": int, "count": int})
    table["last_working"] = table.last_working.where(table.event == 1)
    if any(lives.units):
        table["asset"] = pd.Series(list(lives.units)).array.take(owners)
    if len(lives.modes) == 1:
        table["mode"] = lives.mode_of_each()
    if any(lives.units.values()):
        table["time_unit"] = pd.Series([str(unit or "") for unit in lives.units.values()]).array.take(owners)
    ids = lives.ids(np.arange(len(table)))
    if (ids != "").any() and "unit" not in lives.covariates:
        table["unit"] = ids.array
    for header, values in lives.covariates.items():
        table[f"input_{header}" if header in table else header] = values.array
    return table[table["count"] > 0]


def read_lives(source: Sources, **options: Unpack[ReaderOptions]) -> Lives:
    """Read a table of records. With no column ``asset``, all belong to the option's asset, or else to ""."""
    return with_all_questions(partial(_read, source), options)


def _read(source: Sources, options: ReaderOptions) -> Lives:
    files = open_files(source, options)
    check_pointers(options, *files)
    table = as_one_table(files)
    if len(files) > 1 and "asset" not in table:
        tell(f"{table.title}: no header names the asset, so the files' records are pooled", key=True)
    with blaming(table.title):
        lives = Lives(table, partial(one_spelling, nameless=options.get("asset") or ""), as_asked=True)
    if units := list(dict.fromkeys(str(unit) for unit in lives.units.values() if unit)):
        tell(f"times are in {listing(units[:4])}")
    else:
        tell(
            f"times are in the table's own unit, which it does not name; {option('time_unit')} names it",
            key=True,
        )
    return lives


def asset_names(lives: Lives, source: Sources) -> list[str]:
    """Return the assets' names. Records that name none take the name of the first file."""
    first = source[0] if isinstance(source, list | tuple) else source
    nameless = Path(first).stem if isinstance(first, str | os.PathLike) else ""
    return [name or nameless for name in lives.units]


def one_spelling(names: pd.Series, nameless: str = "") -> pd.Series:
    """Give names that differ only in letter case or spacing their first spelling."""
    spellings = ByRow.of(names)
    first: dict[str, str] = {}
    merged = spellings.map(lambda name: first.setdefault(likeness(name), name) or nameless)
    respelt = (name for name, kept in zip(spellings.values, merged.values, strict=True) if name != kept)
    if changed := [name for name in respelt if tidy(name) != tidy(first[likeness(name)])]:
        assume(f"took {few(changed)} in the records to be {few(first[likeness(name)] for name in changed)}")
    codes, distinct = pd.factorize(np.array(merged.values, object))
    by_row = np.broadcast_to(codes[merged.codes], len(names))
    return pd.Series(pd.Categorical.from_codes(by_row, pd.Index(distinct)), names.index)
