"""The tables of the usual families of laws, which belong to no call and are kept for all.

A family's cycle is a special function of its shape and of time. It is tabulated in cells whose edges are
fixed, so a row's result cannot depend on its batch, or on what was computed before.
"""

import math
from dataclasses import replace

import numpy as np

import fastrenewal_kernels as kernels

from ..._core.checks import Array
from ...solvers import shipped
from ...solvers.families import Family, cell_edges
from ..policy import Policy
from .table_set import TableSet
from .tabulation import EXTENTS, Extent, TableCell, tabulate_range

_MOST_BYTES = 128_000_000
_MOST_SPLITS = 5
_DEEPEST = 1e-14  # Further down, the laws of a cell differ by too many orders of magnitude.

# No lock guards this: a set is replaced whole, and if two threads both add to one, a cell is built again.
_kept: dict[tuple[str | int, str, Extent], TableSet] = {}


class Lattice:
    """The tables of one policy for one family."""

    __slots__ = ("_family", "_key", "_policy", "_threads")

    def __init__(self, policy: Policy, family: Family, threads: int) -> None:
        self._policy, self._family, self._threads = policy, family, threads
        # Two other policies may share a name. A kept set holds its policy, so the id is not used again.
        self._key = policy.name if policy.is_classical else id(policy)

    def kept(self, extent: Extent) -> TableSet:
        """Return the cells that there are so far."""
        return _kept.get((self._key, self._family.name, extent)) or TableSet(self._policy, extent)

    def including(self, extent: Extent, x: Array) -> TableSet:
        """Return the tables with the cells of these shapes too, where the lattice has them."""
        indices, is_inside = self._family.places(x)
        tables, wanted = self.kept(extent), np.unique(indices[is_inside]).tolist()
        if not wanted or extent.floor < _DEEPEST:
            return tables
        found = kernels.threads.spread(lambda index: self._cells_at(index, extent), wanted, self._threads)
        tables = tables.including(cell for cells in found for cell in cells)
        if tables.bytes + sum(each.bytes for each in list(_kept.values())) > _MOST_BYTES:
            _kept.clear()
        if tables.bytes <= _MOST_BYTES:
            _kept[self._key, self._family.name, extent] = tables
        return tables

    def _cells_at(self, index: int, extent: Extent) -> list[TableCell]:
        may_ship = self._policy.is_classical and extent == EXTENTS[0][0]
        if may_ship and (stored := shipped.cells(self._policy.name, self._family, index)):
            cells = [TableCell(**fields) for fields in stored]
        else:
            cells = build_cells(self._policy, self._family, index, extent)
        if not self._policy.first_valley_wins:
            return cells
        return [replace(cell, flags=cell.flags | kernels.cycle_tables.FIRST_VALLEY_WINS) for cell in cells]


def forget() -> None:
    """Drop every kept table, as at the start of a process."""
    _kept.clear()
    shipped.forget()


def build_cells(policy: Policy, family: Family, index: int, extent: Extent) -> list[TableCell]:
    """Tabulate one place of the lattice, in halves where its laws are too unlike."""

    def cover(low: float, high: float, splits: int) -> list[TableCell]:
        cell = tabulate_range(policy, family.law, low, high, extent)
        assert cell, "a family's laws have no kinks"
        if cell.error < math.inf or splits == _MOST_SPLITS:
            return [cell]
        middle = (low + high) / 2
        return cover(low, middle, splits + 1) + cover(float(np.nextafter(middle, high)), high, splits + 1)

    return cover(*cell_edges(index), 0)
