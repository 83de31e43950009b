"""Groups of unequal sizes in flat arrays, so that one call serves them all."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from ..._core.checks import Array

_ROWS_AT_ONCE = 1000


@dataclass(frozen=True)
class Grouping:
    """The `members` of some groups, one group after another, and the groups' `sizes`."""

    members: np.ndarray
    sizes: np.ndarray

    @classmethod
    def of(cls, groups: list[np.ndarray]) -> Self:
        """Join the members of each group."""
        sizes = np.array([members.size for members in groups], np.intp)
        return cls(np.concatenate([np.empty(0, np.intp), *groups]), sizes)

    def __len__(self) -> int:
        return self.sizes.size

    @cached_property
    def starts(self) -> np.ndarray:
        """Where each group starts among the members."""
        return self.sizes.cumsum() - self.sizes

    @cached_property
    def firsts(self) -> np.ndarray:
        """Each group's first member."""
        return self.members[self.starts]

    @cached_property
    def group_of(self) -> np.ndarray:
        """Each member's group."""
        return np.arange(len(self)).repeat(self.sizes)

    def parts(self) -> Iterator[Self]:
        """Yield as many groups at a time as are best searched together."""
        for groups in slices(self.sizes, _ROWS_AT_ONCE):
            start, sizes = self.starts[groups.start], self.sizes[groups]
            yield type(self)(self.members[start : start + sizes.sum()], sizes)


def runs(lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Lay runs of some lengths end to end, and return each element's run and its place in that."""
    run = np.arange(lengths.size).repeat(lengths)
    return run, np.arange(run.size) - (lengths.cumsum() - lengths)[run]


def slices(sizes: np.ndarray, total: int) -> list[slice]:
    """Cut a sequence into slices whose sizes add up to about `total`."""
    ends = sizes.cumsum()
    cuts = ends.searchsorted(np.arange(total, ends[-1], total), "right").tolist() if sizes.size else []
    return [slice(start, stop) for start, stop in pairwise([0, *cuts, sizes.size]) if start < stop]


def stable_order(keys: np.ndarray) -> np.ndarray:
    """Sort whole numbers from zero up, in the least type that holds them: NumPy sorts short ones by radix."""
    return keys.astype(np.min_scalar_type(keys.max(initial=0))).argsort(kind="stable")


def order_within(keys: np.ndarray, values: Array) -> np.ndarray:
    """Sort by key, and within a key by value. This is several times as quick as `np.lexsort`."""
    order = values.argsort()
    return order[stable_order(keys[order])]


def cheapest_of_each(keys: np.ndarray, costs: Array) -> np.ndarray:
    """Return where each key has its least cost, in the order of the keys."""
    order = np.lexsort((costs, keys))
    return order[np.diff(keys[order], prepend=-1) > 0]
