"""The options of every command that reads a table."""

from typing import Annotated

import typer

from ..tables.options import ReaderOptions

Sheet = Annotated[
    str | None, typer.Option("--sheet", metavar="NAME", help="A workbook's sheet, by name or number from 1.")
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="NAME=HEADER",
        help="Read a header as one of our columns: scale=alpha. Repeatable.",
    ),
]
Decimal = Annotated[
    str | None, typer.Option("--decimal", metavar="MARK", help="The file's decimal mark: . or ,")
]
Encoding = Annotated[
    str | None, typer.Option("--encoding", metavar="NAME", help="A text file's encoding, such as cp1250.")
]


def reader_options(sheet: Sheet, column: Columns, decimal: Decimal, encoding: Encoding) -> ReaderOptions:
    """Turn the options as typed into the reader's keywords."""
    columns: dict[str, str] = {}
    for pair in column or ():
        name, _, header = map(str.strip, pair.partition("="))
        if not (name and header):
            raise ValueError(f"--column must be NAME=HEADER, such as scale=alpha, got {pair!r}")
        if columns.setdefault(name, header) != header:
            raise ValueError(f"--column gives {name} twice: {columns[name]} and {header}")
    return ReaderOptions(sheet=sheet, columns=columns, decimal=decimal, encoding=encoding)
