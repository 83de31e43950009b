"""A fleet table's rows as checked arrays, with a cause for each row that cannot be planned."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._checks import Array
from ..lifetimes.base import Lifetime
from ..lifetimes.named import DISTRIBUTIONS
from ..policies.cycles import POLICIES, Policy
from ..policies.optimise import WIDEST_COST_RATIO
from ..tables import Table

REQUIRED = ("asset", "shape", "scale", "preventive_cost", "failure_cost")


@dataclass(frozen=True)
class Batch:
    """Valid rows that share a policy and a distribution."""

    rows: np.ndarray
    policy: Policy
    life: Lifetime


class Assets:
    """The rows of a fleet table. `faults` maps the position of each invalid row to its causes."""

    def __init__(self, table: Table) -> None:
        self.table, self.size = table, len(table.frame)
        self.faults: dict[int, list[str]] = {}
        self.numbers: dict[str, Array] = {}
        self.policy = self._choice("policy", list(POLICIES))
        self.distribution = self._choice("distribution", list(DISTRIBUTIONS))
        shapeless = [i for i, each in enumerate(DISTRIBUTIONS.values()) if not each.has_shape]
        self.shape = self._number("shape", optional=np.isin(self.distribution, [-1, *shapeless]))
        self.scale = self._number("scale")
        self.preventive_cost = self._number("preventive_cost")
        self.failure_cost = self._number("failure_cost")
        self.count = np.nan_to_num(self._number("count", optional=True), nan=1.0)
        self.current_interval = self._number("current_interval", optional=True, largest=math.inf)
        self.reject(
            self.valid & (self.count % 1 != 0), lambda row: f"count must be whole, got {self.count[row]:g}"
        )
        with np.errstate(all="ignore"):
            self.ratio = self.preventive_cost / self.failure_cost
            extreme = ~(abs(np.log(self.ratio)) < math.log(WIDEST_COST_RATIO))
        self.reject(self.valid & extreme, lambda _: "the two costs differ by a factor of more than 1e100")

    @property
    def valid(self) -> np.ndarray:
        """Whether each row can be planned."""
        valid = np.ones(self.size, bool)
        valid[list(self.faults)] = False
        return valid

    def reject(self, rows: np.ndarray, cause: Callable[[int], str]) -> None:
        """Mark the rows of a mask invalid."""
        for row in np.flatnonzero(rows).tolist():
            self.faults.setdefault(row, []).append(cause(row))

    def batches(self, among: np.ndarray) -> Iterator[Batch]:
        """Group the rows of a mask by policy and distribution."""
        for policy_code, policy in enumerate(POLICIES.values()):
            with_policy = among & (self.policy == policy_code)
            for code, distribution in enumerate(DISTRIBUTIONS.values()):
                rows = np.flatnonzero(with_policy & (self.distribution == code))
                if rows.size:
                    yield Batch(rows, policy, distribution.from_columns(self.shape[rows], self.scale[rows]))

    def frame(self) -> pd.DataFrame:
        """Return the table, with numbers in place of text in each column where that loses nothing."""
        return self.table.frame.assign(**self.numbers)

    def _choice(self, name: str, options: list[str]) -> np.ndarray:
        """Return each row's index in `options`: 0 for an empty cell, −1 for an unknown word."""
        if name not in self.table:
            return np.zeros(self.size, int)
        codes, words = pd.factorize(self.table.text(name))
        known = {_letters(option): index for index, option in enumerate(options)}
        chosen = np.array([known.get(_letters(word), -1) if word else 0 for word in words], int)[codes]
        self.reject(
            chosen < 0, lambda row: f"{name} {words[codes[row]]!r} is not one of {', '.join(options)}"
        )
        return chosen

    def _number(self, name: str, optional: np.ndarray | bool = False, largest: float = 1e300) -> Array:
        """Return a column of positive numbers, with NaN where an optional cell is empty."""
        if name not in self.table:
            return np.full(self.size, math.nan)
        values = self.table.numbers(name)
        bad, unread = ~((values > 0) & (values <= largest)), np.isnan(values)
        if bad.any():
            text = self.table.text(name).to_numpy(object)
            unread &= text != ""
            self.reject(bad & ~((text == "") & optional), lambda row: _cause(name, text[row], values[row]))
        if not unread.any() and self.table.frame[name].dtype.kind not in "fiu":
            self.numbers[name] = values
        return values


def _letters(word: str) -> str:
    return "".join(filter(str.isalnum, word.casefold()))


def _cause(name: str, text: str, value: float) -> str:
    if not text:
        return f"{name} is missing"
    if math.isnan(value):
        return f"{name} is not a number: {text!r}"
    return f"{name} must be {'positive' if value <= 0 else 'finite'}, got {text}"
