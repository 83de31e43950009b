"""Timings of two calls side by side, and the figures made from them."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """A measured number beside the least that is acceptable (`must`) and what is hoped for (`aim`)."""

    case: str
    value: float
    unit: str
    must: float | None = None
    aim: float | None = None
    lower_is_better: bool = False
    detail: str = ""

    def meets(self, target: float | None) -> bool:
        return target is not None and (self.value <= target if self.lower_is_better else self.value >= target)

    @property
    def row(self) -> tuple[str, ...]:
        bound = "≤ " if self.lower_is_better else ""
        must, aim = ("" if target is None else f"{bound}{target:g}" for target in (self.must, self.aim))
        value = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        return self.case, f"{value} {self.unit}", must, aim, self.verdict, self.detail

    @property
    def misses(self) -> bool:
        return self.must is not None and not self.meets(self.must)

    @property
    def loses(self) -> bool:
        """Whether this is a speed-up, and the other side was the quicker."""
        return self.unit == "×" and not self.lower_is_better and self.value < 1

    @property
    def verdict(self) -> str:
        if self.misses:
            return "MISSED"
        if self.meets(self.aim):
            return "aim met"
        if self.must is not None:
            return "must met"
        return "" if self.aim is None else "aim missed"


@dataclass(frozen=True)
class Timings:
    """The best times, in seconds, of our call and of its baseline."""

    ours: float
    baseline: float

    @property
    def speedup(self) -> float:
        return self.baseline / self.ours

    def __str__(self) -> str:
        return f"{self.ours * 1e3:.4g} ms against {self.baseline * 1e3:.4g} ms"


class Stopwatch:
    """Runs a function on what `draw` returns, and remembers its best time."""

    def __init__(self, function: Callable[..., object], draw: Callable[[], tuple] = tuple) -> None:
        self._function, self._draw = function, draw
        self.best = math.inf

    def __call__(self) -> None:
        arguments = self._draw()
        start = time.perf_counter()
        self._function(*arguments)
        self.best = min(self.best, time.perf_counter() - start)
