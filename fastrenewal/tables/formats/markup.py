"""What calamine does not report of a sheet, and the workbook's own XML shows."""

from dataclasses import dataclass, field

Place = tuple[int, int]  # A row and a column, from 0.
NEVER_CALCULATED = "a formula that was never calculated"


@dataclass
class Markup:
    """Facts about a sheet's cells.

    Attributes
    ----------
    faults
        What stands in a cell that calamine would misread: an error, no value yet, or a long integer.
    labels
        The words that a cell's number format shows beside the number, such as "days" or "€".
    merges
        The first and last cell of each merged range.
    rows, columns
        Those that have a filled cell.
    """

    faults: dict[Place, str | int] = field(default_factory=dict)
    labels: dict[Place, str] = field(default_factory=dict)
    merges: set[tuple[Place, Place]] = field(default_factory=set)
    rows: set[int] = field(default_factory=set)
    columns: set[int] = field(default_factory=set)
    packed: bool = False  # Whether calamine sees the sheet without its empty rows and columns.
