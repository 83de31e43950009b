"""The cost curves of a batch of rows: their optima, bands and values.

A row is served by the first of these that can: its family's lattice, the formulas for a Weibull law with a
location, or a table of its own law.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

import fastrenewal_kernels as kernels

from .._core.checks import Array
from ..lifetimes.base import Lifetime
from ..lifetimes.traits import never_wears
from ..solvers.families import family_of
from .policy import Policy
from .schedule import Schedule
from .standard_form import StandardForm, flatten
from .tabulated.batch_tables import BatchTables
from .tabulated.lattice import Lattice
from .tabulated.queries import Laws, Positions, Query


class CostCurves:
    """One policy for a flat batch of laws. A ratio here is preventive_cost/failure_cost."""

    def __init__(self, policy: Policy, life: Lifetime, shape: tuple[int, ...], threads: int) -> None:
        self.policy, self.threads, self._life, self.shape = policy, threads, life, shape
        self._lattice, self._locations = None, None
        if found := family_of(life):
            family, shapes, scales = found
            self._lattice = Lattice(policy, family, threads)
            self._members = Laws(flatten(shapes, shape), flatten(scales, shape))
            location = vars(life).get("location", 0.0)
            if location if type(location) is float else np.any(location):
                self._locations = flatten(location, shape) / self._members.scales

    @cached_property
    def laws(self) -> StandardForm:
        """Each row's law, with its scale taken out."""
        return StandardForm.of(self._life, self.shape)

    @cached_property
    def limit(self) -> Array:
        """Each row's failure rate when nothing is planned."""
        with np.errstate(all="ignore"):
            return flatten(self.policy.failure_rate(self.laws.standard), self.shape) / self.laws.scale

    def optimum(self, ratios: Array, rows: Positions = None) -> Schedule:
        """Find each row's global minimum, or run it to failure."""
        return self.priced_optimum(ratios, flatten(1.0, ratios.shape), rows)[0]

    def priced_optimum(
        self, ratios: Array, failure_costs: Array, rows: Positions = None
    ) -> tuple[Schedule, Array, Array]:
        """Return the `optimum`, its cost rates, and those of running to failure."""
        results, doubtful = self.answer("optima", (ratios, failure_costs), 5, rows)
        return Schedule(results[0], results[1], results[2], doubtful), results[3], results[4]

    def band(
        self, ratios: Array, intervals: Array, levels: Array, rows: Positions = None
    ) -> tuple[Array, Array, np.ndarray]:
        """Return the ends of the stretch around each interval that costs at most `levels`, and the doubts."""
        results, doubtful = self.answer("bands", (ratios, intervals, levels), 2, rows)
        return results[0], results[1], doubtful

    def schedule_at(self, ratios: Array, intervals: Array, rows: Positions = None) -> Schedule:
        """Run the given rows, which may repeat, at the given intervals; each has its own ratio."""
        results, doubtful = self.answer("cost_rates", (ratios, intervals), 2, rows)
        return Schedule(intervals, results[0], results[1], doubtful)

    def with_policy(self, policy: Policy) -> "CostCurves":
        """Return the curves of the same laws under a policy."""
        return self if policy is self.policy else CostCurves(policy, self._life, self.shape, self.threads)

    def answer(
        self, name: str, columns: tuple[Array, ...], count: int, rows: Positions = None
    ) -> tuple[Array, np.ndarray]:
        """Put the rows to the kernel of this `name`, and return its `count` results and the doubts."""
        query = Query(name, columns, count, rows, self.threads)
        if self._lattice is None:
            self._from_own_tables(query, np.arange(query.outcomes.size))
        elif self._locations is None:
            self._from_lattice(query, self._lattice, None)
        else:
            is_located = query.pick(self._locations, None) > 0
            self._from_lattice(query, self._lattice, np.flatnonzero(~is_located))
            self._from_formulas(query, self._locations, np.flatnonzero(is_located))
        return query.results, query.outcomes.view(bool)  # By now each row is settled or doubtful.

    def _from_lattice(self, query: Query, lattice: Lattice, positions: Positions) -> None:
        if not query.climb(lattice, self._members, positions):
            # A law's own table is the finer, which a flat minimum may need.
            for outcome in kernels.cycle_tables.DOUBTFUL, kernels.cycle_tables.NO_CELL:
                self._from_own_tables(query, query.having(outcome, positions))

    def _from_formulas(self, query: Query, locations: Array, positions: np.ndarray) -> None:
        if query.name in ("optima", "bands") and positions.size:
            kind = int(self.policy.kappa) if self.policy.renews else 2
            laws = self._members._replace(limits=self.limit, more=(locations,))
            query.run(getattr(kernels.located, query.name), kind, laws, positions)
            positions = query.having(kernels.cycle_tables.TOO_SHORT, positions)
        # A band that the formulas leave open is seldom settled within the first life.
        self._from_own_tables(query, positions, stretch=int(query.name == "bands"))

    def _from_own_tables(self, query: Query, positions: np.ndarray, stretch: int = 0) -> None:
        if positions.size and (positions := self._needing_tables(query, positions)).size:
            laws = Laws(self.laws.x, self.laws.scale, self.limit)
            query.climb(self._own_tables, laws, positions, stretch=stretch)

    def _needing_tables(self, query: Query, positions: np.ndarray) -> np.ndarray:
        """Settle the rows that only run to failure, and return the others."""
        limits, last = query.pick(self.limit, positions), query.columns[-1][positions]
        idle: list[Any]
        if query.name == "optima":
            is_idle = query.pick(self.never_wears, positions) | (limits == 0)
            idle = [math.inf, 0.0, limits, limits * last, limits * last]
        elif query.name == "cost_rates":
            is_idle, idle = last == math.inf, [0.0, limits]
        elif query.name == "bands":
            is_idle, idle = ~(last > 0), [math.inf, math.inf]
        else:
            return positions
        for result, value in zip(query.results, idle, strict=True):
            result[positions] = value
        query.outcomes[positions] = kernels.cycle_tables.SETTLED
        return positions[~is_idle]

    @cached_property
    def _own_tables(self) -> BatchTables:
        return BatchTables(self.policy, self.laws, self.threads)

    @cached_property
    def never_wears(self) -> np.ndarray:
        """Where the hazard is known never to rise."""
        return flatten(never_wears(self.laws.standard), self.shape)

    def __reduce__(self) -> tuple[Any, ...]:
        return CostCurves, (self.policy, self._life, self.shape, self.threads)
