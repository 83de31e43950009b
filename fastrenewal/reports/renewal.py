"""Expected failures, and the spares that cover them, on the terminal."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from .._core.checks import Array
from .._core.rounding import figure, precise
from .._core.spelling import option
from .terminal import say, show_table

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_ROWS_BESIDE_A_FILE = 50


def show(subject: str, columns: Mapping[str, Array], error: float, tol: float, is_saved: bool) -> None:
    """Print a renewal function's table to the digits that it has, unless it is long and in a file."""
    say(subject)
    if not is_saved or len(columns["t"]) <= _MOST_ROWS_BESIDE_A_FILE:
        digits = min(max(round(-math.log10(tol)), 3), 15)
        rows = ([precise(value, digits) for value in row] for row in zip(*columns.values(), strict=True))
        show_table(list(columns), rows, text_columns=0)
    say(f"Estimated error of H: {error:.0e} times max(1, H).")


def show_spares(table: "DataFrame", time: float, units: int, ages: list[float]) -> None:
    """Print the stock to hold, and the chance that it and its neighbours last."""
    stock = int(table.attrs["spares"])
    say(f"Stock {stock:,} {'spare' if stock == 1 else 'spares'}, besides the {units:,} installed.")
    expected = figure(table.attrs["expected_failures"])
    say(f"The expected number of failures by time {precise(time)} is {expected}.")
    if not ages:
        say(f"This assumes new units; {option('age')} gives the ages that they have today.")
    else:
        youngest_to_oldest = " to ".join(dict.fromkeys(map(precise, (min(ages), max(ages)))))
        say(f"The units start from the age of {youngest_to_oldest}.")
    say()
    rows = [(f"{row.stock:,}", f"{row.probability:.4%}") for row in table.itertuples()]
    show_table(["stock", "chance that it lasts"], rows, text_columns=0)
