"""A job turns a batch of laws and arguments into columns of results."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._core.checks import Array
from .._core.grouping import split_by
from ..lifetimes.base import Lifetime

Arguments = Mapping[str, Any]  # Each is one value for all the points, or an array with one for each.
Check = Callable[[str, Any], Any]


@dataclass(frozen=True)
class Results:
    """A job's columns, and the points that need a message."""

    columns: dict[str, Array]
    notes: list[tuple[Any, str]] = field(default_factory=list)


@dataclass(frozen=True)
class Job:
    """A computation, with a check for each of its arguments and the names of its results."""

    compute: Callable[[Lifetime, Arguments, int], Results]
    required: dict[str, Check]
    optional: dict[str, Check]
    results: tuple[str, ...]
    chunk_sizes: tuple[int, int]  # The least and the most points in a chunk.
    results_of_option: dict[str, tuple[str, ...]] = field(default_factory=dict)
    timed: bool = False  # Local chunks then run one at a time.


def alike(size: int, *keys: Any) -> list[np.ndarray]:
    """Group the points that agree in every key."""
    groups = [np.arange(size)]
    for key in filter(np.ndim, keys):
        groups = [rows[part] for rows in groups for part in split_by(key[rows])]
    return groups
