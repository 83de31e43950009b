"""The curves of many cases, each by the quickest route that meets its tolerance."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from ..._core.accuracy import noting
from ..._core.checks import Array
from ..._core.running.progress import progress
from ...lifetimes.base import Lifetime
from .cases import Cases, equal_rows
from .function import RenewalFunction, curve_of
from .interpolated import interpolations
from .tabulated import from_tables

Notes = list[tuple[np.ndarray, str]]  # Each warning, with the rows that it concerns.
_EARLY = 1e-3  # An H below this is held to the bounds that the cdf sets.
_NO_RENEWAL_YET = 1e-11  # A cdf below this leaves the density of the first life as it is.
_FEW_RENEWALS = 1e-6


class _Part(Protocol):
    @property
    def rows(self) -> np.ndarray: ...

    @property
    def error(self) -> float: ...

    def values(self, curve: str, t: Array) -> Array: ...


@dataclass(frozen=True)
class _Solved:
    """Equal rows, with a solve of their own."""

    rows: np.ndarray
    function: RenewalFunction
    notes: list[str]

    @property
    def error(self) -> float:
        return float(self.function.error)

    def values(self, curve: str, t: Array) -> Array:
        return np.asarray(curve_of(self.function, curve)(t))


class Solutions:
    """Rows come from a shipped table, else from a series across a parameter, else from a solve of their own.

    Without `may_interpolate`, a row's H and density do not depend on the other rows' laws.
    """

    def __init__(self, cases: Cases, *, may_interpolate: bool = True) -> None:
        self.cases = cases
        self._tabulated = list(from_tables(cases))
        rest = _without(np.arange(cases.size), self._tabulated)
        with progress("Solving"):
            self._interpolated = list(interpolations(cases, rest)) if may_interpolate else []
        self._solved = self._solve_each(_without(rest, self._interpolated))
        self.notes: Notes = [(part.rows, note) for part in self._solved for note in part.notes]
        self.errors = np.empty(cases.size)
        for part in self._parts("H"):
            self.errors[part.rows] = part.error

    @property
    def functions(self) -> list[RenewalFunction]:
        """The results of the rows that have a solve of their own."""
        return [part.function for part in self._solved]

    def values(self, curve: str, t: Array) -> tuple[Array, Notes]:
        """Return a curve, as `curve_of` names it, for a row of times for each case, and any warnings."""
        scales = self.cases.scales[:, None]
        results, notes = self._standard_values(curve, t / scales)
        return results / scales if curve == "density" else results, notes

    def _standard_values(self, curve: str, t: Array) -> tuple[Array, Notes]:
        results, notes = self._from_parts(curve, t)
        if curve in ("H", "density"):
            self._bound_early_values(curve, t, results)
        unsure = _without(np.flatnonzero(np.isnan(results).any(axis=1)), self._solved)
        solved = self._solve_each(unsure)
        notes += _fill(results, solved, curve, t)
        notes += [(part.rows, note) for part in solved for note in part.notes]
        return results if curve == "asymptote" else np.maximum(results, 0.0, out=results), notes

    def _from_parts(self, curve: str, t: Array) -> tuple[Array, Notes]:
        """Return what the parts know of a curve, with NaN for the rest."""
        results = np.full(t.shape, np.nan)
        return results, _fill(results, self._parts(curve), curve, t)

    def _parts(self, curve: str) -> list[_Part]:
        usual = self._for_variance if curve == "variance" else self._tabulated
        return [*usual, *self._interpolated, *self._solved]

    @cached_property
    def _for_variance(self) -> Sequence[_Part]:
        """Series for the rows of the shipped tables, which hold no variance."""
        return list(interpolations(self.cases, _rows_of(self._tabulated)))

    def _solve_each(self, rows: np.ndarray) -> list[_Solved]:
        cases, parts = self.cases, []
        groups = equal_rows(cases.table[rows])
        with progress("Solving", len(groups)) as advance:
            for group in groups:
                equal = rows[group]
                horizon = float(cases.horizons[equal].max()) or 1.0
                parts.append(_Solved(equal, *cases.case(cases.table[equal[0]]).solve(horizon)))
                advance(1)
        return parts

    def _bound_early_values(self, curve: str, t: Array, results: Array) -> None:
        """Give tiny values the digits that a table or a series lacks, from the laws of new units."""
        is_bounded = self.cases.is_new.copy()
        is_bounded[_rows_of(self._solved)] = False
        if not is_bounded.any():
            return
        failures = results if curve == "H" else self._from_parts("H", t)[0]
        rows, columns = np.nonzero((failures < _EARLY) & is_bounded[:, None])
        if not rows.size:
            return
        times, found = t[rows, columns], results[rows, columns]
        with np.errstate(all="ignore"):
            if curve == "H":
                bounded = _bounded_failures(*self.cases.laws(rows), times, found)
                # A foreign law's own cdf may be rougher than the table from which a solve starts.
                results[rows, columns] = np.where(
                    abs(bounded - found) <= self.cases.tols[rows], bounded, np.nan
                )
            else:
                results[rows, columns] = _bounded_density(*self.cases.laws(rows), times, found)


def _fill(results: Array, parts: Iterable[_Part], curve: str, t: Array) -> Notes:
    notes: Notes = []
    for part in parts:
        with noting(found := list[str]()):
            results[part.rows] = part.values(curve, t[part.rows])
        notes += [(part.rows, note) for note in found]
    return notes


def _bounded_failures(life: Lifetime, first: Lifetime, t: Array, failures: Array) -> Array:
    """Hold H to F₁ ≤ H ≤ F₁·(1 + 2·F) while F < ½."""
    failed = life._cdf(t)
    first_failed = failed if first is life else first._cdf(t)
    return np.clip(failures, first_failed, np.where(failed < 0.5, first_failed * (1 + 2 * failed), np.inf))


def _bounded_density(life: Lifetime, first: Lifetime, t: Array, density: Array) -> Array:
    """Hold h to f₁ ≤ h, and early on for new units to h ≤ f·(1 + 3·F)."""
    failed, least = life._cdf(t), first._pdf(t)
    most = np.where((failed < _FEW_RENEWALS) & (first is life), least * (1 + 3 * failed), np.inf)
    return np.where(failed > _NO_RENEWAL_YET, np.clip(density, least, most), least)


def _rows_of(parts: Iterable[_Part]) -> np.ndarray:
    return np.concatenate([np.empty(0, np.intp), *(part.rows for part in parts)])


def _without(rows: np.ndarray, parts: Iterable[_Part]) -> np.ndarray:
    taken = _rows_of(parts)
    return rows[np.isin(rows, taken, invert=True, kind="table")] if rows.size and taken.size else rows
