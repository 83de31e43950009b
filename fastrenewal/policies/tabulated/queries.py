"""A question about the rows of a batch, and how it is put to kernels until every row has its answer."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

import fastrenewal_kernels as kernels

from ..._core.checks import Array
from .table_set import TableSet
from .tabulation import Reach

# The least and the greatest cost ratio at each depth.
_DEPTHS = ((1e-7, 1e2), (1e-14, 1e14), (1e-28, 1e28), (1e-56, 1e56), (1e-101, 1e101), (1e-300, 1e300))
# Multiples of the search horizon: most rows need only the first, and the last is the end of the floats.
_STRETCHES = tuple(2.0**power for power in (0, 1, 3, 5, 6, 9, 12, 15, 24, 39, 102, 300, 990))
REACHES = [[Reach(*depth, stretch) for stretch in _STRETCHES] for depth in _DEPTHS]
_WALKS = ("worths", "valleys", "stretches")
_CHUNK = 16_000
_NO_LIMITS = np.empty(0)

Positions = np.ndarray | None  # None stands for all.


class Laws(NamedTuple):
    """A batch's laws as a kernel takes them. Without `limits`, it finds them in its tables."""

    x: Array
    scales: Array
    limits: Array | None = None
    more: tuple[Array, ...] = ()


class TableSource(Protocol):
    """Where the tables of a batch's laws come from."""

    def kept(self, reach: Reach) -> TableSet:
        """Return the cells that there are so far."""

    def including(self, reach: Reach, x: Array) -> TableSet:
        """Return the tables with the laws that have these parameters too, as far as the source has them."""


class Query:
    """A call of the kernel of this `name`; `rows` has the batch's row at each position of the `columns`."""

    __slots__ = ("_threads", "columns", "name", "outcomes", "results", "rows")

    def __init__(
        self, name: str, columns: tuple[Array, ...], count: int, rows: Positions, threads: int
    ) -> None:
        self.name, self.columns, self.rows, self._threads = name, columns, rows, threads
        self.results, self.outcomes = np.empty((count, columns[0].size)), np.zeros(columns[0].size, np.uint8)

    def pick(self, of_rows: np.ndarray, positions: Positions) -> np.ndarray:
        """Take what belongs to `positions` from an array with a value for each row of the batch."""
        return _take(of_rows, positions if self.rows is None else _take(self.rows, positions))

    def having(self, outcome: int, among: Positions) -> np.ndarray:
        """Return the positions that had an outcome."""
        found = np.flatnonzero(_take(self.outcomes, among) == outcome)
        return found if among is None else among[found]

    def climb(
        self, source: TableSource, laws: Laws, positions: Positions, depth: int = 0, stretch: int = 0
    ) -> bool:
        """Serve rows from the tables of a reach, add the cells that they lack, and go deeper or further.

        Returns whether the first try settled them all.
        """
        kernel = getattr(kernels, self.name).solve
        names = kernels.cycle_tables
        reach = REACHES[depth][stretch]
        if not (tables := source.kept(reach)):
            self.outcomes[slice(None) if positions is None else positions] = names.NO_CELL
        elif not self.run(kernel, self._form_of(tables), laws, positions):
            return True
        wanting = self.having(names.NO_CELL, positions)
        if wanting.size and (tables := source.including(reach, self.pick(laws.x, wanting))):
            self.run(kernel, self._form_of(tables), laws, wanting)
        for outcome, further in (
            (names.TOO_SHALLOW, (depth + 1, stretch)),
            (names.TOO_SHORT, (depth, stretch + 1)),
        ):
            rest = self.having(outcome, positions)
            if further[0] == len(_DEPTHS) or further[1] == len(_STRETCHES):
                self.outcomes[rest] = names.DOUBTFUL
            elif rest.size:
                self.climb(source, laws, rest, *further)
        return False

    def _form_of(self, tables: TableSet) -> object:
        return tables.with_shortcuts if self.name in _WALKS else tables.arrays

    def run(self, kernel: Callable[..., int], source: object, laws: Laws, positions: Positions) -> int:
        """Call a kernel on the rows at `positions`, a chunk at a time, and count those not simply settled."""
        results, outcomes, contiguous = self.results, self.outcomes, kernels.jit.as_kernel_array
        if positions is not None and positions.size == outcomes.size:
            positions = None
        elif positions is not None:
            results, outcomes = np.empty((len(results), positions.size)), np.empty(positions.size, np.uint8)

        def work(start: int) -> int:
            at = slice(start, start + _CHUNK) if positions is None else positions[start : start + _CHUNK]
            rows = at if self.rows is None else self.rows[at]
            columns = [laws.x[rows], laws.scales[rows], *[each[at] for each in self.columns]]
            columns += [each[rows] for each in laws.more]
            limits = _NO_LIMITS if laws.limits is None else contiguous(laws.limits[rows])
            return kernel(source, tuple(map(contiguous, columns)), limits, results, outcomes, start)

        unsettled = sum(kernels.threads.spread(work, range(0, outcomes.size, _CHUNK), self._threads))
        if positions is not None:
            self.results[:, positions], self.outcomes[positions] = results, outcomes
        return unsettled


def _take(values: np.ndarray, positions: Positions) -> np.ndarray:
    return values if positions is None else values[positions]
