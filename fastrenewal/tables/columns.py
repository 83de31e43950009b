"""The columns that a command expects, and which of a table's headers stands for each."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Column:
    """A column that a command understands."""

    name: str
    aliases: tuple[str, ...] = ()
    required: bool = False
    numeric: bool = True
    ambiguous: tuple[str, ...] = ()
