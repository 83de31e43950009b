"""H of many laws that differ in one parameter, as a checked Chebyshev series in that parameter.

References
----------
Trefethen, *Approximation Theory and Approximation Practice*, 2013.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from ..._core.accuracy import noting
from ..._core.checks import Array
from ...lifetimes.traits import lattice_of, typical_life
from .cases import Case, Cases, equal_rows
from .function import RenewalFunction, curve_of

_TERMS = 17
_NODES = chebyshev.chebpts2(_TERMS)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _TERMS - 1))
_LAST_TERMS = 3  # Their size stands for the error.
_FEWEST_LAWS = 4 * _TERMS  # So that attempts which fail add at most half to the work.
# Shares of the tolerance. Interpolation magnifies the nodes' errors less than three times.
_NODE_SHARE, _SERIES_SHARE = 1 / 5, 1 / 5
_PROBE_MARGIN = 4  # The times of a call are checked too, and few of them should fail.
_ROUNDING = 8 * np.finfo(float).eps
_TIMES_AT_ONCE = 2**16
_VARIANCES_A_SOLVE = 50  # So many variances cost about as much as a solve.


@dataclass(frozen=True)
class Interpolated:
    """Some `rows` at `places` in [−1, 1] along a parameter, and the functions at the nodes."""

    rows: np.ndarray
    places: Array
    nodes: list[RenewalFunction]
    error: float

    def values(self, curve: str, t: Array) -> Array:
        """Return a curve for a row of times for each law, with NaN where the series has not converged."""
        basis = chebyshev.chebvander(self.places, _TERMS - 1)
        if t.shape[1] <= _TIMES_AT_ONCE and (t == t[0]).all():
            return basis @ self._series(curve, t[0])
        if curve == "variance" and t.shape[1] * _TERMS > _VARIANCES_A_SOLVE:
            return np.full(t.shape, np.nan)  # A solve for each law is quicker.
        results = np.empty(t.size)
        for start in range(0, t.size, _TIMES_AT_ONCE):
            at = np.arange(start, min(start + _TIMES_AT_ONCE, t.size))
            results[at] = np.einsum("pk,kp->p", basis[at // t.shape[1]], self._series(curve, t.flat[at]))
        return results.reshape(t.shape)

    def converges(self) -> bool:
        """Say whether the series of H has converged, with a margin, at times all over the horizon."""
        horizon = self.nodes[0].horizon
        first_lives = min(30 * typical_life(self.nodes[0]._life), horizon)
        early = np.geomspace(1e-12 * first_lives, horizon, 200)
        t = np.concatenate([early, np.linspace(0, first_lives, 200), np.linspace(0, horizon, 100)])
        return not np.isnan(self._series("H", t, _PROBE_MARGIN)).any()

    def _series(self, curve: str, t: Array, margin: float = 1.0) -> Array:
        with noting(notes := list[str]()), np.errstate(invalid="ignore"):
            at_nodes = np.array([curve_of(node, curve)(t) for node in self.nodes])
            series = _TO_SERIES @ at_nodes
            allowed = self.error * _SERIES_SHARE / margin * self._size(curve, t, at_nodes)
            has_converged = abs(series[-_LAST_TERMS:]).max(axis=0) <= allowed
        return np.where(has_converged & (not notes), series, np.nan)

    def _size(self, curve: str, t: Array, at_nodes: Array) -> Array:
        """Return the least, over the nodes, of that to which a curve's stated accuracy is relative."""
        if curve == "density":
            least_rate = min(node(node.horizon) / node.horizon for node in self.nodes)
            return 100 * np.maximum(at_nodes.min(axis=0), least_rate)
        if curve == "variance":
            return 10 * np.maximum(np.min([node(t) for node in self.nodes], axis=0), 1.0) ** 2
        return np.maximum(at_nodes.min(axis=0), 1.0)


def interpolations(cases: Cases, rows: np.ndarray) -> Iterator[Interpolated]:
    """Yield the runs of `rows` along one parameter that a series serves, leaving out all others."""
    if rows.size < _FEWEST_LAWS:
        return
    table = cases.table[rows]
    counts = [np.unique(column).size if np.any(column % 1) else 0 for column in table.T[:-1]]
    if max(counts) < _FEWEST_LAWS:  # A parameter that is whole everywhere may have to be.
        return
    parameter = int(np.argmax(counts))
    others = table[:, ~_move_with(table, parameter)]
    for group in equal_rows(others):
        if group.size >= _FEWEST_LAWS:
            yield from _halving(cases, rows[group[table[group, parameter].argsort()]], parameter)


def _move_with(table: Array, parameter: int) -> np.ndarray:
    """Say which columns are straight functions of one, as a mixture's second weight is of its first."""
    x = table[:, parameter]
    low, high = table[x.argmin()], table[x.argmax()]
    line = low + np.outer((x - x.min()) / np.ptp(x), high - low)
    return np.asarray(abs(table - line).max(axis=0) <= _ROUNDING * abs(table).max(axis=0))


def _halving(cases: Cases, rows: np.ndarray, parameter: int) -> Iterator[Interpolated]:
    """Halve rows, which rise in the parameter, until a series converges or too few are left."""
    x = cases.table[rows, parameter]
    if np.count_nonzero(np.diff(x)) + 1 < _FEWEST_LAWS:
        return
    low, high = cases.table[rows[[0, -1]]]
    horizon = float(cases.horizons[rows].max())
    if not _may_be_smooth(cases.case(low), cases.case(high), horizon):
        return
    tol = float(low[-1])
    nodes = _solve_nodes(cases, low, high, horizon, tol * _NODE_SHARE)
    if nodes and (found := Interpolated(rows, 2 * (x - x[0]) / (x[-1] - x[0]) - 1, nodes, tol)).converges():
        yield found
        return
    for half in np.array_split(rows, 2):
        yield from _halving(cases, half, parameter)


def _solve_nodes(cases: Cases, low: Array, high: Array, horizon: float, tol: float) -> list[RenewalFunction]:
    """Solve at the nodes between two rows; return none if any has a warning."""
    functions = []
    for values in np.clip(low + np.outer((_NODES + 1) / 2, high - low), *np.sort([low, high], axis=0)):
        function, notes = cases.case(values)._replace(tol=tol).solve(horizon)
        if notes:
            return []
        functions.append(function)
    return functions


def _may_be_smooth(low: Case, high: Case, horizon: float) -> bool:
    """Rule out a lattice, and a kink that moves: H is not smooth in their places."""
    if lattice_of(low.life, horizon) or lattice_of(high.life, horizon):
        return False
    return _kinks(low) == _kinks(high)


def _kinks(case: Case) -> tuple[tuple[float, ...], ...]:
    first = case.life if case.first is None else case.first
    return case.life._kinks(), tuple(kink - case.age for kink in first._kinks())
