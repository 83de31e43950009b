"""An availability on the terminal."""

import math
from collections.abc import Mapping

from .._core.checks import Array
from .._core.rounding import precise
from .terminal import say, show_table

_MOST_ROWS_BESIDE_A_FILE = 50
_DECIMALS = 9


def show(subject: str, columns: Mapping[str, Array], limit: float, error: float, is_saved: bool) -> None:
    """Print the table, unless it is long and in a file, and the long-run availability."""
    say(subject)
    if not is_saved or len(columns["t"]) <= _MOST_ROWS_BESIDE_A_FILE:
        rows = (
            [precise(t, _DECIMALS), *(f"{share:.{_DECIMALS}f}" for share in shares)]
            for t, *shares in zip(*columns.values(), strict=True)
        )
        show_table(list(columns), rows, text_columns=0)
    if math.isfinite(limit):
        say(f"Long-run availability: {limit:.{_DECIMALS}f}.")
    say(f"Estimated error: {error:.0e}.")
