"""How a query is put to kernels, on deeper and longer tables, until every row has its answer.

A deeper table holds more extreme cost ratios, and a longer one later times. A kernel gives each row an
*outcome*: it is settled or doubtful, or its law has no cell yet, or the table is too shallow or too short.
"""

from typing import NamedTuple

import numpy as np

import fastrenewal_kernels as kernels

from ..._core.checks import Array
from ..policy import Policy
from .batch_tables import BatchTables
from .lattice import Lattice
from .life_sums import LIFE_SUMS
from .queries import Kernel, Query
from .table_set import TableSet
from .tabulation import EXTENTS

CHUNK = 16_000  # The rows in one call of a kernel.
_NO_LIMITS = np.empty(0)

Positions = np.ndarray | None  # None stands for all.


class KernelLaws(NamedTuple):
    """A batch's laws as a kernel takes them. Without `limits`, it finds them in its tables."""

    x: Array
    scales: Array
    limits: Array | None = None


class KernelRun:
    """A query's results so far; `rows` has the batch's row at each position of the `columns`."""

    __slots__ = ("_threads", "columns", "outcomes", "query", "results", "rows")

    def __init__(self, query: Query, rows: Positions, columns: dict[str, Array], threads: int) -> None:
        self.query, self.rows, self.columns, self._threads = query, rows, columns, threads
        size = columns["ratios"].size
        self.results = np.empty((query.times + query.rates, size))
        self.outcomes = np.zeros(size, np.uint8)

    def pick(self, of_rows: np.ndarray, positions: Positions) -> np.ndarray:
        """Take what belongs to `positions` from an array with a value for each row of the batch."""
        return _take(of_rows, positions if self.rows is None else _take(self.rows, positions))

    def having(self, outcome: int, among: Positions) -> np.ndarray:
        """Return the positions that had an outcome."""
        found = np.flatnonzero(_take(self.outcomes, among) == outcome)
        return found if among is None else among[found]

    def serve(
        self, source: Lattice | BatchTables, laws: KernelLaws, at: Positions, depth: int = 0, horizon: int = 0
    ) -> bool:
        """Serve rows from the tables of one extent, add the cells that they lack, and go deeper or further.

        `depth` and `horizon` are places in EXTENTS. Returns whether the first try settled all the rows.
        """
        outcome = kernels.cycle_tables
        extent = EXTENTS[depth][horizon]
        if not (tables := source.kept(extent)):
            self.outcomes[slice(None) if at is None else at] = outcome.NO_CELL
        elif not self._call_on(tables, laws, at):
            return True
        wanting = self.having(outcome.NO_CELL, at)
        if wanting.size and (tables := source.including(extent, self.pick(laws.x, wanting))):
            self._call_on(tables, laws, wanting)
        self._serve_again(source, laws, self.having(outcome.TOO_SHALLOW, at), depth + 1, horizon)
        self._serve_again(source, laws, self.having(outcome.TOO_SHORT, at), depth, horizon + 1)
        return False

    def _serve_again(
        self, source: Lattice | BatchTables, laws: KernelLaws, at: np.ndarray, depth: int, horizon: int
    ) -> None:
        """Serve any rows from a further extent, or leave them doubtful if there is none."""
        if depth == len(EXTENTS) or horizon == len(EXTENTS[0]):
            self.outcomes[at] = kernels.cycle_tables.DOUBTFUL
        elif at.size:
            self.serve(source, laws, at, depth, horizon)

    def serve_located(self, policy: Policy, laws: KernelLaws, locations: Array, at: np.ndarray) -> np.ndarray:
        """Serve Weibull laws with a location, on sums of more and more lives; return the rows left open."""
        outcome = kernels.cycle_tables
        wanting = at

        def kernel(sums: "kernels.life_sums.LifeSums", *arguments: object, **columns: Array) -> int:
            source = kernels.located_curve.source_of(policy.renews, policy.kappa > 0, sums)  # For one thread.
            return self.query.formulas()(source, *arguments, **columns)

        for sums in LIFE_SUMS:
            tried = sums.kept
            self.call(kernel, tried, laws, wanting, locations=locations)
            wanting = self.having(outcome.NO_CELL, wanting)
            if not (wanting.size and policy.ripples):
                break
            if (tables := sums.including(self.pick(laws.x, wanting))) is not tried:
                self.call(kernel, tables, laws, wanting, locations=locations)
                wanting = self.having(outcome.NO_CELL, wanting)
        return at[self.outcomes[at] != outcome.SETTLED]

    def _call_on(self, tables: TableSet, laws: KernelLaws, positions: Positions) -> int:
        source = tables.with_quadratures if self.query.discounts else tables.arrays
        return self.call(self.query.kernel(), source, laws, positions)

    def call(
        self, kernel: Kernel, source: object, laws: KernelLaws, positions: Positions, **of_rows: Array
    ) -> int:
        """Call a kernel on the rows at `positions`, a chunk at a time, and count those not simply settled."""
        contiguous = kernels.jit.as_kernel_array
        results, outcomes = self.results, self.outcomes
        if positions is not None and positions.size == outcomes.size:
            positions = None
        elif positions is not None:
            results, outcomes = np.empty((len(results), positions.size)), np.empty(positions.size, np.uint8)

        def work(start: int) -> int:
            at = slice(start, start + CHUNK) if positions is None else positions[start : start + CHUNK]
            rows = at if self.rows is None else self.rows[at]
            limits = _NO_LIMITS if laws.limits is None else contiguous(laws.limits[rows])
            own_laws = contiguous(laws.x[rows]), contiguous(laws.scales[rows]), limits
            columns = {name: contiguous(column[at]) for name, column in self.columns.items()}
            for name, column in of_rows.items():
                columns[name] = contiguous(column[rows])
            return kernel(source, own_laws, (results, outcomes, start), **columns)

        unsettled = sum(kernels.threads.spread(work, range(0, outcomes.size, CHUNK), self._threads))
        if positions is not None:
            self.results[:, positions], self.outcomes[positions] = results, outcomes
        return unsettled


def _take(values: np.ndarray, positions: Positions) -> np.ndarray:
    return values if positions is None else values[positions]
