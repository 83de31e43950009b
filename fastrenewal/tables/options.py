"""What a user may say about a file. The command line imports this, so it loads nothing heavy."""

from collections.abc import Mapping
from typing import TypedDict


class ReaderOptions(TypedDict, total=False):
    """Settings for a table that leaves something open.

    Attributes
    ----------
    sheet
        A workbook's sheet, by name or by number from 1.
    columns
        For each of our names, the table's header: ``{"scale": "alpha"}``.
    decimal
        The decimal mark, ``"."`` or ``","``.
    encoding
        A text file's encoding, such as ``"cp1250"``.
    """

    sheet: str | int | None
    columns: Mapping[str, str] | None
    decimal: str | None
    encoding: str | None
