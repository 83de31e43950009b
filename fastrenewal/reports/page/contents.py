"""What a page shows, as data."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._core.notes import Reading
from ...policies.result import Replacement
from ..forecast import Comparison


@dataclass(frozen=True, kw_only=True)
class Contents:
    """A `plan` with its `reading` and its forecast. `optimum_of` plans the row at a position by itself."""

    plan: pd.DataFrame
    reading: Reading
    title: str
    row_numbers: np.ndarray
    tolerance: float
    optimum_of: Callable[[int], Replacement]
    ahead: Comparison | None
