"""A batch under a policy with parameters, whose values may differ from row to row.

The policy's own formulas answer what they can. The other rows are served by a plain batch for each
combination of values, since no table spans two of those.
"""

from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ..._core.checks import Array
from ..._core.grouping import split_by
from ...lifetimes.base import Lifetime
from ...lifetimes.batches import map_arrays
from ..policy import Answers, Formulas, Policy
from ..standard_form import flatten
from .batch import Batch
from .kernel_run import KernelRun
from .queries import BANDS, COST_RATES, OPTIMA, VALLEYS


class FallingFormulas(Formulas):
    """Formulas that can also rule out a valley before a row's longest allowed interval."""

    @abstractmethod
    def falls_until(self, rows: np.ndarray, ratios: Array, times: Array) -> np.ndarray:
        """Say where the undiscounted cost is known to fall all the way to a time."""


def batch_of(
    policy: Policy, life: Lifetime, shape: tuple[int, ...], threads: int, units: Array | None = None
) -> Batch:
    """Return the kind of batch that a policy needs."""
    kind = VariedBatch if policy.parameters else Batch
    return kind(policy, life, shape, threads, units)


class VariedBatch(Batch):
    """The policy's arguments broadcast to `shape`, as the laws do."""

    def policy_at(self, row: int) -> Policy:
        """Return one row's policy."""
        return self.policy.given(**{name: values[row] for name, values in self._arguments.items()}).simplest

    def unplanned(self, rates: Array, rows: np.ndarray) -> tuple[Array, np.ndarray]:
        """Ask each row's own batch."""
        failing, doubtful = np.empty(rows.size), np.empty(rows.size, bool)
        own_rates = rates if self.units is None else rates * self.units[rows]
        for at, part, places in self._parts_of(rows):
            failing[at], doubtful[at] = part.unplanned(own_rates[at], places)
        return failing if self.units is None else failing / self.units[rows], doubtful

    def _answer(self, run: KernelRun) -> tuple[Array, np.ndarray]:
        rest = self._without_trivial(run, np.arange(run.outcomes.size))
        rows, doubtful = run.pick(np.arange(self.laws.x.size), rest), np.zeros(run.outcomes.size, bool)
        if rest.size and (found := self._from_own_formulas(run, rest, rows)):
            run.results[:, rest] = found.results
            rest, rows = rest[~found.is_answered], rows[~found.is_answered]
        for at, part, places in self._parts_of(rows):
            columns = {name: column[rest[at]] for name, column in run.columns.items()}
            run.results[:, rest[at]], doubtful[rest[at]] = part.answer(run.query, places, **columns)
        return run.results, doubtful

    @np.errstate(all="ignore")
    def _from_own_formulas(self, run: KernelRun, positions: np.ndarray, rows: np.ndarray) -> Answers | None:
        if not (formulas := self._formulas):
            return None
        asked = {name: column[positions] for name, column in run.columns.items()}
        scales = self.laws.scale[rows]
        if run.query is OPTIMA:
            is_answered, (best, failing) = formulas.optima(rows, asked["ratios"])
            intervals, costs = best * scales, asked["failure_costs"]
            failure_rates = failing / scales
            cost_rates = (asked["ratios"] / intervals + failure_rates) * costs
            results = [intervals, 1 / intervals, failure_rates, cost_rates, self._law_limit[rows] * costs]
            return Answers(is_answered, np.array(results))
        if run.query is BANDS:
            found = formulas.bands(
                rows, asked["ratios"], asked["intervals"] / scales, asked["levels"] * scales
            )
            return found._replace(results=found.results * scales)
        if run.query is COST_RATES:
            is_answered, (failures,) = formulas.failures(rows, asked["intervals"] / scales)
            return Answers(is_answered, np.array([np.ones(rows.size), failures]) / asked["intervals"])
        if run.query is VALLEYS and isinstance(formulas, FallingFormulas):
            falls = (asked["rates"] == 0) & (asked["surcharges"] == 0)
            falls[falls] = formulas.falls_until(
                rows[falls], asked["ratios"][falls], (asked["highs"] / scales)[falls]
            )
            return Answers(falls, np.full((len(run.results), rows.size), np.nan))
        return None

    def _parts_of(self, rows: np.ndarray) -> Iterator[tuple[np.ndarray, Batch, np.ndarray]]:
        """Yield the positions of the `rows` that share their values, their batch, and their rows in it."""
        for at in split_by(self._kinds[rows]) if rows.size else ():
            kind = int(self._kinds[rows[at[0]]])
            members = self._members_of[kind]
            if kind not in self._parts:
                life = self._laws_of(members)
                self._parts[kind] = Batch(self.policy_at(members[0]), life, members.shape, self.threads)
            yield at, self._parts[kind], members.searchsorted(rows[at])

    def _laws_of(self, rows: np.ndarray) -> Lifetime:
        return map_arrays(self.life, lambda values: flatten(values, self.shape)[rows])

    @cached_property
    def _parts(self) -> dict[int, Batch]:
        return {}

    @cached_property
    def _arguments(self) -> dict[str, Any]:
        return {name: flatten(values, self.shape) for name, values in self.policy.arguments.items()}

    @cached_property
    def _kinds(self) -> np.ndarray:
        """A number for each row's combination of values."""
        table = np.column_stack(list(self._arguments.values()))
        return np.unique(table, axis=0, return_inverse=True)[1].ravel()

    @cached_property
    def _members_of(self) -> list[np.ndarray]:
        return [np.sort(rows) for rows in split_by(self._kinds)]

    @cached_property
    def _formulas(self) -> Formulas | None:
        return self.policy.formulas(self.laws.standard, self.shape)

    @cached_property
    def _law_limit(self) -> Array:
        scales = self.laws.scale
        limits = self._formulas.limits / scales if self._formulas else np.full(scales.size, np.nan)
        rows = np.flatnonzero(np.isnan(limits))
        for at, part, places in self._parts_of(rows):
            limits[rows[at]] = part.limit[places]
        return limits
