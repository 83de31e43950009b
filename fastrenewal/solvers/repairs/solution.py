"""What a solver of imperfect repair returns."""

from collections.abc import Callable
from dataclasses import dataclass

from ..._core.checks import Array


@dataclass(frozen=True, slots=True)
class Repairs:
    """The expected failures of a repaired unit. Its functions take an array of times in [0, horizon]."""

    failures: Callable[[Array], Array]  # H(t), which keeps its relative accuracy where it is small.
    rates: Callable[[Array], Array]  # h = H′.
    breaks: Array  # From 0 to the horizon: H is smooth between neighbours, but for the first failure's law.
    error: float  # Of H, relative to max(1, H).
