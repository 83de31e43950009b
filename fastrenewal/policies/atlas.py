"""Tables of a policy's cycle over time and over a family's parameter, checked in both directions."""

import math
from dataclasses import dataclass

import numpy as np

import fastrenewal_kernels as kernels

from .._core.checks import Array, Values
from .._core.piecewise import Piecewise, tabulate
from ..lifetimes.base import Lifetime
from ..lifetimes.traits import typical_life
from .cycles import TOLERANCE, Policy
from .family import Family
from .parameters import Parameters, Span

_WIDEST_CELL = 0.36  # In x, which is mostly the logarithm of a shape.
_CELL_TOLERANCE = 5e-11


@dataclass(frozen=True)
class Coverage:
    """What the tables must reach, in the standard law's unit of time."""

    smallest_ratio: float
    largest_ratio: float
    shortest: float = math.inf  # The shortest interval that will be asked about.
    longest: float = 0.0
    stretch: float = 1.0  # A multiple of the search horizon.

    def including(self, other: "Coverage") -> "Coverage":
        """Return a coverage that includes both. Ratios that moved once will move on, so they get room."""
        return Coverage(
            self.smallest_ratio if self.smallest_ratio <= other.smallest_ratio else other.smallest_ratio / 30,
            self.largest_ratio if self.largest_ratio >= other.largest_ratio else other.largest_ratio * 30,
            min(self.shortest, other.shortest),
            max(self.longest, other.longest),
            max(self.stretch, other.stretch),
        )


@dataclass(frozen=True)
class _Cell:
    low: float
    high: float
    breaks: Array
    series: Array  # The axes are (panel, function, term in x, degree in time).
    error: float
    final: bool  # The horizon is the policy's last time,
    cut_short: bool  # and what lies beyond it is unknown,
    undecided: bool  # and could even be the optimum.


class Atlas:
    """The cycle of every law with one of the parameters `x`, in the form that the kernels take.

    A range of x with many distinct laws is interpolated from 16 of them; a few are solved one by one.
    """

    def __init__(
        self, policy: Policy, family: Family, x: Array, coverage: Coverage, threads: int = 1
    ) -> None:
        self._policy, self._family, self._coverage = policy, family, coverage
        self._parameters = Parameters(x)
        ranges = self._parameters.split(x.min(), x.max(), _WIDEST_CELL if family.smooth else math.inf)
        cells = [cell for found in kernels.threads.spread(self._cover, ranges, threads) for cell in found]
        self.errors = np.array([cell.error for cell in cells])
        self.final = np.array([cell.final for cell in cells])
        self.cut_short = np.array([cell.cut_short for cell in cells])
        self.undecided = np.array([cell.undecided for cell in cells])
        self.arrays = kernels.curves.Atlas(
            lows=np.array([cell.low for cell in cells]),
            highs=np.array([cell.high for cell in cells]),
            terms=np.array([cell.series.shape[2] for cell in cells], dtype=np.int64),
            first_break=np.cumsum([0] + [cell.breaks.size for cell in cells], dtype=np.int64),
            first_series=np.cumsum([0] + [cell.series[..., 0].size for cell in cells], dtype=np.int64),
            breaks=np.concatenate([cell.breaks for cell in cells]),
            psi_range=np.concatenate([_psi_range(cell.series) for cell in cells]),
            series=np.concatenate([cell.series.reshape(-1, kernels.panels.ORDER) for cell in cells]),
            kappa=policy.kappa,
        )

    def cell_of(self, x: Array) -> np.ndarray:
        """Return the cell that holds each x."""
        return np.minimum(self.arrays.highs.searchsorted(x), self.errors.size - 1)

    def errors_above(self, x: Array, allowed: Values) -> Values:
        """Say where the error at x is above what is allowed, without a search if it is so nowhere."""
        return self.errors.max() > np.min(allowed) and self.errors[self.cell_of(x)] > allowed

    def single_law(self) -> tuple[Piecewise, Piecewise, Piecewise]:
        """Return N, L and ψ, from an atlas of one law."""
        failures, length, psi = (
            Piecewise(self.arrays.breaks, self.arrays.series[row::4].copy()) for row in range(3)
        )
        return failures, length, psi

    @np.errstate(all="ignore")
    def _cover(self, span: Span) -> list[_Cell]:
        (low, high, many), nodes = span, (kernels.panels.NODES + 1) / 2
        if self._family.smooth and many:
            laws = [self._family.law(node) for node in (low + nodes * (high - low)).tolist()]
            if laws[0]._kinks() == laws[-1]._kinks():  # A moving kink is smooth in neither direction.
                cell = self._cell(low, high, laws)
                if cell.error < math.inf:
                    return [cell]
                halves = self._parameters.split(low, high, 0.6 * (high - low))
                return [cell for half in halves for cell in self._cover(half)]
        values = self._parameters.between(low, high).tolist()
        return [self._cell(value, value, [self._family.law(value)]) for value in values]

    def _horizon(self, laws: list[Lifetime]) -> tuple[float, bool]:
        ends, coverage = laws[:: max(len(laws) - 1, 1)], self._coverage
        search = max(self._policy.search_horizon(law, coverage.largest_ratio) for law in ends)
        last = max(self._policy.last_time(law) for law in ends)
        wanted = max(search * coverage.stretch, coverage.longest)
        return min(wanted, last, 1e300), wanted >= min(last, 1e300)

    def _cell(self, low: float, high: float, laws: list[Lifetime]) -> _Cell:
        """Tabulate the laws on common panels. The error is infinite if they are too unlike to interpolate."""
        horizon, final = self._horizon(laws)
        cut_short = final and not self._policy.known_beyond(laws[-1], horizon)
        undecided = cut_short and self._policy.may_pay_beyond(laws[-1], horizon)
        cycles = self._policy.cycles(laws, horizon)
        unit = typical_life(laws[0])

        def values(t: Array) -> Array:
            failures, length, marginal = np.array([cycle.terms(t) for cycle in cycles]).swapaxes(0, 1)
            # Each is positive, so that its error can be relative; ψ itself passes through zero.
            marginal = np.where(t > 0, np.minimum(marginal, 1e280), 0.0)
            return np.array([failures, length / unit, marginal + failures])

        floor = min(self._coverage.smallest_ratio, self._coverage.shortest / unit, 1.0)
        start = max((cycle.breaks for cycle in cycles), key=len)
        table = tabulate(values, start, TOLERANCE, floor, kinks=laws[0]._kinks(), one_sided=True)
        error = table.error + max(cycle.error for cycle in cycles)

        series, at_nodes = table.coefficients, kernels.panels.TO_VALUES
        if len(laws) > 1:
            sizes = np.maximum(abs(series @ at_nodes).min(axis=1), floor)
            series = np.einsum("lt,flpk->ftpk", kernels.panels.FROM_VALUES, series)
            across = float((abs(series[:, -2:] @ at_nodes).sum(axis=1) / sizes).max())
            error = error + across if across <= max(_CELL_TOLERANCE, 4 * error) else math.inf
        psi = series[2] - 2 * series[0]
        series = np.array([series[0], series[1] * unit, psi, psi @ at_nodes]).transpose(2, 0, 1, 3)
        return _Cell(low, high, table.breaks, series, error, final, cut_short, undecided)


def _psi_range(series: Array) -> Array:
    """Bound ψ at each panel's nodes over the whole cell, with a spare row for the last break."""
    at_nodes = series[:, kernels.curves.PSI_AT_NODES]
    middle, reach = at_nodes[:, 0], abs(at_nodes[:, 1:]).sum(axis=1)
    bounds = np.zeros((len(series) + 1, 2))
    bounds[:-1, 0], bounds[:-1, 1] = (middle - reach).min(axis=1), (middle + reach).max(axis=1)
    return bounds
