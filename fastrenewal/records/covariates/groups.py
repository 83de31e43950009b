"""Lives sorted by a covariate into a few groups: its levels, or ranges of its numbers."""

from typing import NamedTuple

import numpy as np
import pandas as pd

_MOST_VALUES = 6  # More numbers than this are cut into ranges.
_RANGES = 3


class Group(NamedTuple):
    """A `label`, a mask of the `members`, and the `value` that stands for them."""

    label: str
    members: np.ndarray
    value: str | float


def groups_of(values: pd.Series, ranges: int = _RANGES) -> list[Group]:
    """Divide values that have no blank. Ranges hold about equally many, and their medians stand for them."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        levels = values.cat.remove_unused_categories().cat.categories
        return [Group(str(level), (values == level).to_numpy(), level) for level in levels]
    numbers = values.to_numpy(float)
    tops = np.unique(numbers)
    if tops.size > _MOST_VALUES:
        tops = np.unique(np.quantile(numbers, np.arange(1, ranges + 1) / ranges, method="lower"))
    places = tops.searchsorted(numbers)
    return [_of_numbers(numbers, places == place) for place in range(tops.size)]


def _of_numbers(numbers: np.ndarray, members: np.ndarray) -> Group:
    own = numbers[members]
    label = f"{own.min():.4g} to {own.max():.4g}" if np.ptp(own) else f"{own[0]:.6g}"
    return Group(label, members, float(np.median(own)))
