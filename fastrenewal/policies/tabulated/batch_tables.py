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
from .tabulation import LAWS, Cell, Reach, tabulate_law, tabulate_range

_CROWD = 2 * LAWS  # With more distinct laws near each other, interpolating is quicker than solving each.


class BatchTables:
    """Each law has its own table, unless it is one of a crowd that differ in a single parameter."""

    def __init__(self, policy: Policy, laws: StandardForm, threads: int) -> None:
        self._policy, self._laws, self._threads = policy, laws, threads
        self._kept: dict[Reach, TableSet] = {}

    def kept(self, reach: Reach) -> TableSet:
        """Return the cells that there are so far."""
        return self._kept.get(reach) or TableSet(self._policy.kappa, reach)

    def including(self, reach: Reach, x: Array) -> TableSet:
        """Return the tables with the laws that have these parameters too."""
        distinct = np.unique(x)
        keys = np.sign(distinct) * (100 + lattice_index(abs(distinct))) if self._laws.smooth else distinct
        found = kernels.threads.spread(
            lambda part: self._cover(distinct[part], reach), split_by(keys), self._threads
        )
        tables = self._kept[reach] = self.kept(reach).including(cell for cells in found for cell in cells)
        return tables

    def _cover(self, x: Array, reach: Reach) -> list[Cell]:
        if x.size > _CROWD and (cell := tabulate_range(self._policy, self._laws.law, x[0], x[-1], reach)):
            if cell.error < math.inf:
                return [cell]
            is_low = x <= (x[0] + x[-1]) / 2
            return self._cover(x[is_low], reach) + self._cover(x[~is_low], reach)
        return [tabulate_law(self._policy, self._laws.law(each), reach, each) for each in x.tolist()]
