"""What a user may say about a file. The command line imports this, so it loads nothing heavy."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypedDict

from .._core.option_names import DateOrder, DecimalMark, LayoutName, PlacementName


class TableOptions(TypedDict, total=False):
    """Settings for a table that leaves something open.

    Attributes
    ----------
    sheet
        A workbook's sheet, by name or by number from 1.
    columns
        For each of our names, the table's header: ``{"scale": "alpha"}``.
    ignore
        Headers of columns that have no bearing on the result.
    keep_row
        Numbers of rows that hold data, though they look like totals or notes.
    decimal
        The decimal mark, ``"."`` or ``","``.
    encoding
        A text file's encoding, such as ``"cp1250"``.
    unit
        For a column of times or costs, its unit, in place of what its header says: ``{"scale": "hours"}``.
    time_unit
        The unit of the results, and of times that state none.
    usage_per_year
        The hours, km or cycles in a calendar year.
    exchange_rate
        What one of each currency is worth in the currency of the results: ``{"SEK": 0.09}``.
    failed, survived, found_failed
        The values of the status column that mean a failure, a survivor, and a failure at some time before
        the record's. If only `failed` or `survived` is given, the other values take the other meaning.
    no_replacement
        In a log, the values that mean work which leaves the unit in place.
    all_failed
        Whether every record is a failure.
    layout
        How the records are laid out, such as ``"lives"``, ``"log"`` or ``"dates"``.
    as_of
        The date up to which units that are still in service were watched.
    date_order
        ``"dmy"``, ``"mdy"`` or ``"ymd"``, for dates such as 01/02/2024.
    asset
        The asset to which records belong if they name none.
    where
        Conditions that the records to keep must all meet: ``"Site=North"``, ``"Site!=South"``, or
        ``"Text~seal"`` for a cell that contains a word.
    merge_within
        In a log, orders on one unit this close together are one event: ``3`` or ``"2 days"``.
    watched_from
        The date before which failures went unrecorded, so that earlier lives enter late.
    retired
        In a log, the values that mean work which takes the unit out of service.
    settings, save_settings
        A TOML file from which to take options, and one in which to keep this call's. Its keys are these
        keywords and the function's own. An option that is given replaces the stored one, or adds to it if
        it is repeatable.
    """

    sheet: str | int | None
    columns: Mapping[str, str] | None
    ignore: Sequence[str] | None
    keep_row: Sequence[int] | None
    decimal: DecimalMark | None
    encoding: str | None
    unit: Mapping[str, str] | None
    time_unit: str | None
    usage_per_year: float | None
    exchange_rate: Mapping[str, float] | None
    failed: Sequence[object] | None
    survived: Sequence[object] | None
    found_failed: Sequence[object] | None
    no_replacement: Sequence[object] | None
    all_failed: bool
    layout: LayoutName | None
    as_of: object
    date_order: DateOrder | None
    asset: str | None
    where: Sequence[str] | None
    merge_within: float | str | None
    watched_from: object
    retired: Sequence[object] | None
    settings: str | os.PathLike[str] | None
    save_settings: str | os.PathLike[str] | None


class ReaderOptions(TableOptions, total=False):
    """The same, and two that some functions take by name.

    Attributes
    ----------
    placement
        Where in its period a warranty chart's return is placed.
    covariates
        Headers of columns, of numbers or of categories, on which the scale of a life depends.
    """

    placement: PlacementName
    covariates: Sequence[str] | None


def listed(options: Mapping[str, Any], name: str) -> list[object]:
    """Return a repeatable option as a list, though it may be absent or a lone value."""
    given = options.get(name)
    if given is None:
        return []
    return list(given) if isinstance(given, list | tuple | set | frozenset | range) else [given]


def input_files(options: Mapping[str, Any]) -> list[Path]:
    """Return the files among a fleet's `records` and `lifetimes`, which no output may replace."""
    sources = *listed(options, "records"), *dict(options.get("lifetimes") or {}).values()
    return [Path(each) for each in sources if isinstance(each, str | os.PathLike)]
