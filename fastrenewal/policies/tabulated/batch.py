"""One policy for a flat batch of laws, and which tables or formulas serve each row.

A row is served by the first of these that can: its family's *lattice*, which is the tables of a usual law at
all shapes; the formulas for a Weibull law with a location; or a table of its own law.
"""

from functools import cached_property
from typing import Any

import numpy as np

import fastrenewal_kernels as kernels

from ..._core.checks import Array, is_any
from ...lifetimes.base import Lifetime
from ...lifetimes.traits import never_wears
from ...solvers.families import family_of
from ..policy import Policy
from ..standard_form import StandardForm, flatten
from .batch_tables import BatchTables
from .kernel_run import KernelLaws, KernelRun, Positions
from .lattice import Lattice
from .queries import DISCOUNTED_RATES, RATES, TIMES, Query


class Batch:
    """The laws of `life`, broadcast to `shape`. Any `units` multiply each row's times."""

    def __init__(
        self, policy: Policy, life: Lifetime, shape: tuple[int, ...], threads: int, units: Array | None = None
    ) -> None:
        self.policy, self.life, self.shape, self.threads, self.units = policy, life, shape, threads, units
        self._lattice, self._locations = None, None
        # With parameters, each combination of values would need a lattice, for too few rows.
        if not policy.parameters and (found := family_of(life)):
            family, shapes, scales = found
            self._lattice = Lattice(policy, family, threads)
            self._members = KernelLaws(flatten(shapes, shape), flatten(scales, shape))
            if is_any(location := vars(life).get("location", 0.0)):
                self._locations = flatten(location, shape) / self._members.scales

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.policy, self.life, self.shape, self.threads, self.units)  # No tables.

    def policy_at(self, row: int) -> Policy:
        """Return one row's policy."""
        return self.policy

    def unplanned(self, rates: Array, rows: np.ndarray) -> tuple[Array, np.ndarray]:
        """Return some rows' discounted failure rates when nothing is planned, and where they are doubtful."""
        standard_rates = np.ones(self.scale.size)
        standard_rates[rows] = rates * self.scale[rows]
        closed = self.policy.discounted_failure_rate(self.laws.standard, standard_rates.reshape(self.shape))
        failing, doubtful = (flatten(closed, self.shape) / self.scale)[rows], np.zeros(rows.size, bool)
        at = np.flatnonzero(np.isnan(failing))
        columns = {"ratios": np.ones(at.size), "rates": rates[at], "intervals": np.full(at.size, np.inf)}
        batch = self._under(self.policy.when_unplanned)
        (_, failing[at]), doubtful[at] = batch.answer(DISCOUNTED_RATES, rows[at], **columns)
        return failing, doubtful

    def _under(self, policy: Policy) -> "Batch":
        if policy is self.policy:
            return self
        return Batch(policy, self.life, self.shape, self.threads, self.units)

    @cached_property
    def laws(self) -> StandardForm:
        """Each row's law, with its scale taken out."""
        return StandardForm.of(self.life, self.shape)

    @property
    def scale(self) -> Array:
        """What turns the times of each row's standard law into the row's own."""
        return self.laws.scale if self.units is None else self.laws.scale * self.units

    @cached_property
    def limit(self) -> Array:
        """Each row's failure rate when nothing is planned."""
        return self._law_limit if self.units is None else self._law_limit / self.units

    @cached_property
    def never_pays(self) -> np.ndarray:
        """Where it is known, without a search, that no planned replacement pays."""
        return flatten(self.policy.needs_wear and never_wears(self.laws.standard), self.shape)

    def answer(self, query: Query, rows: Positions, **columns: Array) -> tuple[Array, np.ndarray]:
        """Return a query's results for some rows, which may repeat, and where they are doubtful."""
        if self.units is None:
            return self._answer(KernelRun(query, rows, columns, self.threads))
        units = self.units if rows is None else self.units[rows]
        columns |= {name: columns[name] / units for name in TIMES.intersection(columns)}
        columns |= {name: columns[name] * units for name in RATES.intersection(columns)}
        results, doubtful = self._answer(KernelRun(query, rows, columns, self.threads))
        results[: query.times] *= units
        results[query.times :] /= units
        return results, doubtful

    def _answer(self, run: KernelRun) -> tuple[Array, np.ndarray]:
        if self._lattice is None:
            self._from_own_tables(run, np.arange(run.outcomes.size))
        elif self._locations is None:
            self._from_lattice(run, self._lattice, None)
        else:
            is_located = run.pick(self._locations, None) > 0
            self._from_lattice(run, self._lattice, np.flatnonzero(~is_located))
            self._from_formulas(run, self._locations, np.flatnonzero(is_located))
        return run.results, run.outcomes.view(bool)  # By now each row is settled or doubtful.

    def _from_lattice(self, run: KernelRun, lattice: Lattice, positions: Positions) -> None:
        if not run.serve(lattice, self._members, positions):
            # A law's own table is the finer, which a flat minimum may need.
            for outcome in kernels.cycle_tables.DOUBTFUL, kernels.cycle_tables.NO_CELL:
                self._from_own_tables(run, run.having(outcome, positions))

    def _from_formulas(self, run: KernelRun, locations: Array, positions: np.ndarray) -> None:
        if positions.size and self.policy.is_classical:
            laws = self._members._replace(limits=self._law_limit)
            positions = run.serve_located(self.policy, laws, locations, positions)
        self._from_own_tables(run, positions, run.query.horizon_after_formulas)

    def _from_own_tables(self, run: KernelRun, positions: np.ndarray, horizon: int = 0) -> None:
        if (positions := self._without_trivial(run, positions)).size:
            laws = KernelLaws(self.laws.x, self.laws.scale, self._law_limit)
            run.serve(self._own_tables, laws, positions, horizon=horizon)

    def _without_trivial(self, run: KernelRun, positions: np.ndarray) -> np.ndarray:
        """Answer the rows that need no table, and return the others."""
        if positions.size and run.query.trivial:
            is_trivial, values = run.query.trivial(
                limits=run.pick(self._law_limit, positions),
                never_pays=run.pick(self.never_pays, positions),
                **{name: column[positions] for name, column in run.columns.items()},
            )
            for result, value in zip(run.results, values, strict=True):
                result[positions] = value
            run.outcomes[positions] = kernels.cycle_tables.SETTLED
            positions = positions[~is_trivial]
        return positions

    @cached_property
    def _law_limit(self) -> Array:
        with np.errstate(all="ignore"):
            return flatten(self.policy.failure_rate(self.laws.standard), self.shape) / self.laws.scale

    @cached_property
    def _own_tables(self) -> BatchTables:
        return BatchTables(self.policy, self.laws, self.threads)
