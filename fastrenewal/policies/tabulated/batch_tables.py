"""Tables for the laws that no lattice has. They last as long as their batch."""

import math

import numpy as np

import fastrenewal_kernels as kernels

from ..._core.checks import Array
from ..._core.grouping import split_by
from ...solvers.families import lattice_index
from ..policy import Policy
from ..standard_form import StandardForm
from .table_set import TableSet
from .tabulation import LAWS, Extent, TableCell, tabulate_law, tabulate_range

_CROWD = 2 * LAWS  # With more distinct laws near each other, interpolating is quicker than solving each.


class BatchTables:
    """Each law has its own table, unless it is one of a crowd that differ in a single parameter."""

    def __init__(self, policy: Policy, laws: StandardForm, threads: int) -> None:
        self._policy, self._laws, self._threads = policy, laws, threads
        self._kept: dict[Extent, TableSet] = {}

    def kept(self, extent: Extent) -> TableSet:
        """Return the cells that there are so far."""
        return self._kept.get(extent) or TableSet(self._policy, extent)

    def including(self, extent: Extent, x: Array) -> TableSet:
        """Return the tables with the laws that have these parameters too."""
        distinct = np.unique(x)
        keys = np.sign(distinct) * (100 + lattice_index(abs(distinct))) if self._laws.smooth else distinct
        found = kernels.threads.spread(
            lambda part: self._cover(distinct[part], extent), split_by(keys), self._threads
        )
        tables = self._kept[extent] = self.kept(extent).including(cell for cells in found for cell in cells)
        return tables

    def _cover(self, x: Array, extent: Extent) -> list[TableCell]:
        if x.size > _CROWD and (cell := tabulate_range(self._policy, self._laws.law, x[0], x[-1], extent)):
            if cell.error < math.inf:
                return [cell]
            is_low = x <= (x[0] + x[-1]) / 2
            return self._cover(x[is_low], extent) + self._cover(x[~is_low], extent)
        return [tabulate_law(self._policy, self._laws.law(each), extent, each) for each in x.tolist()]
