"""The options of every command that reads a table."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..tables.options import ReaderOptions
from .options import pairs, sharing


def _text(metavar: str, help: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=help)


Covariates = Annotated[
    list[str] | None,
    _text("COLUMN", "Let the scale depend on this column of the records. Repeatable.", "--covariate"),
]
Verbose = Annotated[
    bool, typer.Option("--verbose", help="Show every figure, and the whole account of how files were read.")
]


def reader_options(
    settings: Annotated[Path | None, _text("FILE", "Take options from this .toml file.")] = None,
    save_settings: Annotated[
        Path | None, _text("FILE", "Keep this run's options in this .toml file.")
    ] = None,
    sheet: Annotated[str | None, _text("NAME", "A workbook's sheet, by name or number from 1.")] = None,
    column: Annotated[
        list[str] | None,
        _text("NAME=HEADER", "Read a header as one of our columns: scale=alpha. Repeatable.", "--column"),
    ] = None,
    ignore: Annotated[
        list[str] | None, _text("COLUMN", "This column has no bearing on the result. Repeatable.")
    ] = None,
    keep_row: Annotated[
        list[int] | None,
        _text("ROW", "This row is data, though it looks like a total or a note. Repeatable."),
    ] = None,
    decimal: Annotated[str | None, _text("MARK", "The file's decimal mark: point or comma.")] = None,
    encoding: Annotated[str | None, _text("NAME", "A text file's encoding, such as cp1250.")] = None,
    unit: Annotated[
        list[str] | None, _text("COLUMN=UNIT", "The unit of one column: scale=hours. Repeatable.")
    ] = None,
    time_unit: Annotated[
        str | None, _text("UNIT", "The unit of the results, and of times that state none.")
    ] = None,
    usage_per_year: Annotated[float | None, _text("N", "The hours, km or cycles in a calendar year.")] = None,
    failed: Annotated[
        list[str] | None, _text("WORD", "This status is a failure; the others are survivors. Repeatable.")
    ] = None,
    survived: Annotated[
        list[str] | None, _text("WORD", "This status is a survivor; the others are failures. Repeatable.")
    ] = None,
    found_failed: Annotated[
        list[str] | None, _text("WORD", "This status is a failure at some earlier age. Repeatable.")
    ] = None,
    no_replacement: Annotated[
        list[str] | None, _text("WORD", "In a log, this work leaves the unit in place. Repeatable.")
    ] = None,
    all_failed: Annotated[bool, typer.Option("--all-failed", help="Every record is a failure.")] = False,
    layout: Annotated[str | None, _text("NAME", "How the records are laid out: {layouts}.")] = None,
    as_of: Annotated[str | None, _text("DATE", "The day up to which units in service were watched.")] = None,
    date_order: Annotated[
        str | None, _text("ORDER", "dmy, mdy or ymd, for dates such as 01/02/2024.")
    ] = None,
    asset: Annotated[str | None, _text("NAME", "The asset of records that name none.")] = None,
    where: Annotated[
        list[str] | None,
        _text("COLUMN=VALUE", "Keep only these records; also != and ~ (contains). Repeatable."),
    ] = None,
    merge_within: Annotated[
        str | None, _text("TIME", "Orders on one unit this close together are one event: 3days.")
    ] = None,
    watched_from: Annotated[str | None, _text("DATE", "Failures before this day went unrecorded.")] = None,
    retired: Annotated[
        list[str] | None, _text("WORD", "In a log, this work takes the unit out of service. Repeatable.")
    ] = None,
) -> ReaderOptions:
    """Turn the options as typed into the reader's keywords."""
    options: Any = dict(locals())
    options["columns"] = pairs("--column", "scale=alpha", options.pop("column"))
    options["unit"] = pairs("--unit", "scale=hours", unit)
    return options


takes_table_options = sharing(reader_options, first=False)
