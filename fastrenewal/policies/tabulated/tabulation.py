"""A policy's cycle as Chebyshev series in time, for one law or across a range of a law's parameter.

N and L are a cycle's failures and length, and ψ = N′·L/L′ − N. At the cost ratio r, the cost turns where ψ
passes r/(1 − κ·r).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

import fastrenewal_kernels as kernels

from ..._core.checks import Array
from ..._core.piecewise import Piecewise, tabulate
from ...lifetimes.base import Lifetime
from ...lifetimes.traits import least_accurate_cdf, never_wears, typical_life
from ..policy import Cycle, Policy

TOLERANCE = 1e-11  # Of N and L; the interval needs their slopes, and a flat minimum amplifies errors.
LAWS = 16  # In a range.
NODES = -np.cos(np.pi * (np.arange(LAWS) + 0.5) / LAWS)  # None is at an end, where a family may change kind.
_FROM_NODES = np.linalg.inv(chebyshev.chebvander(NODES, LAWS - 1))
_UNKNOWN = 1e-7  # An error that makes every row doubtful.
_ACROSS = 5  # Times the tolerance in time: the error allowed across a range.
_NEGLIGIBLE = 0.2  # Times the tolerance: what the terms that are dropped may add up to.


class Extent(NamedTuple):
    """How far a table goes: down to a `floor` of cost ratios and times, up to a `ceiling` of cost ratios.

    It is `horizons` times as long as the search for an optimum needs.
    """

    floor: float
    ceiling: float
    horizons: float = 1.0
    tolerance: float = TOLERANCE


# The least and the greatest cost ratio at each depth.
_DEPTHS = ((1e-7, 1e2), (1e-14, 1e14), (1e-28, 1e28), (1e-56, 1e56), (1e-101, 1e101), (1e-300, 1e300))
# Most rows need only the first, and the last is the end of the floats.
_HORIZONS = tuple(2.0**power for power in (0, 1, 3, 5, 6, 9, 12, 15, 24, 39, 102, 300, 990))
EXTENTS = [[Extent(*depth, horizons) for horizons in _HORIZONS] for depth in _DEPTHS]


@dataclass(frozen=True)
class TableCell:
    """The cycle of the laws whose parameter x is from `low` to `high`.

    Attributes
    ----------
    units
        The unit of the cell's times at its middle, and its rise from there to `high`.
    series
        ψ, N and L, with the axes (panel, function, term in x, term in time).
    limits
        The failure rate when nothing is planned, as a series in x.
    flags
        Those of `fastrenewal_kernels.cycle_tables`.
    """

    low: float
    high: float
    units: tuple[float, float]
    breaks: Array
    series: Array
    limits: Array
    error: float
    flags: int

    def functions(self) -> tuple[Piecewise, ...]:
        """Return ψ, N and L, for a cell of one law."""
        return tuple(Piecewise(self.breaks, self.series[:, each, 0].copy()) for each in range(3))


def tabulate_law(policy: Policy, life: Lifetime, extent: Extent, x: float = 0.0) -> TableCell:
    """Tabulate one law, and file it under the parameter `x`."""
    return _tabulate(policy, [life], (x, x), (1.0, 0.0), extent)


def tabulate_range(
    policy: Policy, law_at: Callable[[float], Lifetime], low: float, high: float, extent: Extent
) -> TableCell | None:
    """Tabulate a range of laws, unless a kink moves. The error is infinite if they are too unlike."""
    laws = [law_at(x) for x in ((low + high) / 2 + NODES * (high - low) / 2).tolist()]
    if laws[0]._kinks() != laws[-1]._kinks():  # A moving kink is smooth in neither direction.
        return None
    first, last = (1.0, 1.0) if laws[0]._kinks() else (typical_life(law_at(x)) for x in (low, high))
    return _tabulate(policy, laws, (low, high), ((first + last) / 2, (last - first) / 2), extent)


@np.errstate(all="ignore")
def _tabulate(
    policy: Policy,
    laws: list[Lifetime],
    span: tuple[float, float],
    units: tuple[float, float],
    extent: Extent,
) -> TableCell:
    """Tabulate one law, or those at the NODES, on common panels."""
    extent = extent._replace(tolerance=extent.tolerance * policy.looseness)
    own_units = units[0] + units[1] * NODES[: len(laws)]
    ends = [(laws[at], own_units[at]) for at in {0, len(laws) - 1}]
    wanted = extent.horizons * max(policy.search_horizon(law, extent.ceiling) / unit for law, unit in ends)
    last = min(max(policy.last_time(law) / unit for law, unit in ends), 1e300)
    horizon = min(wanted, last)
    cycles = policy.cycles(laws, horizon * own_units.max(), extent.tolerance)
    typical = typical_life(laws[0]) / own_units[0]
    _check_length(policy, cycles[0], min(typical, horizon / 2) * own_units[0])

    def values(t: Array) -> Array:
        terms = (cycle.terms(t * unit) for cycle, unit in zip(cycles, own_units, strict=True))
        failures, length, marginal = np.array(list(terms)).swapaxes(0, 1)
        # ψ passes through zero, so ψ + 2N is tabulated: it is positive, and its error can be relative.
        marginal = np.where(t > 0, np.minimum(marginal, 1e280), 0.0)
        return np.array([marginal + failures, failures, length / (typical * own_units[:, None, None])])

    finest = max(range(len(laws)), key=lambda at: cycles[at].breaks.size)
    start = cycles[finest].breaks / own_units[finest]
    start = np.append(start[start < horizon * (1 - 1e-9)], horizon)
    table = tabulate(values, start, extent.tolerance, extent.floor, kinks=laws[0]._kinks(), one_sided=True)
    error = table.error + max(cycle.error for cycle in cycles)
    if extent.floor < least_accurate_cdf(laws[0]):
        error += _UNKNOWN
    series, limits = table.coefficients, np.array([policy.failure_rate(law) for law in laws], float)
    flags = _flags(policy, laws, cycles, horizon * own_units, limits, extent, is_last=wanted >= last)
    if len(laws) > 1:
        series, limits, across = _across(series, limits, extent)
        error = error + across if across <= max(_ACROSS * extent.tolerance, 4 * error) else math.inf
    raised_psi, failures, lengths = series
    series = np.array([raised_psi - 2 * failures, failures, lengths * typical]).transpose(2, 0, 1, 3)
    return TableCell(*span, units, table.breaks, series, limits, error / policy.looseness, flags)


def _check_length(policy: Policy, cycle: Cycle, interval: float) -> None:
    """Refuse a cycle that the kernels would misread: without κ, they take its length to be the interval."""
    if policy.kappa or np.allclose(cycle.terms(np.array([interval]))[1], interval, rtol=1e-9, atol=0):
        return
    raise NotImplementedError(f"the policy {policy.name} has kappa = 0, so its cycle must last one interval")


def _across(values: Array, limits: Array, extent: Extent) -> tuple[Array, Array, float]:
    """Turn the series of the laws at the NODES into series in x, and estimate their relative error."""
    at_nodes = kernels.panels.TO_VALUES
    sizes = np.maximum(abs(values @ at_nodes).min(axis=1, keepdims=True), extent.floor)
    series = np.einsum("tl,flpk->ftpk", _FROM_NODES, values)
    shares = abs(series @ at_nodes) / sizes
    tails = shares[:, ::-1].cumsum(axis=1)[:, ::-1].max(axis=(0, 3))
    series *= (tails > _NEGLIGIBLE * extent.tolerance)[..., None]
    error = float(tails[-2].max())
    if (limits == limits[0]).all():
        return series, limits[:1], error
    of_limits = _FROM_NODES @ limits
    return series, of_limits, error + np.nan_to_num(abs(of_limits[-2:]).sum() / limits.min(), nan=math.inf)


def _flags(
    policy: Policy,
    laws: list[Lifetime],
    cycles: list[Cycle],
    horizons: Array,
    limits: Array,
    extent: Extent,
    is_last: bool,
) -> int:
    """Say what is known of the costs beyond the horizon."""
    flag = kernels.cycle_tables
    cannot_pay = (limits == 0) | [policy.needs_wear and never_wears(law) for law in laws]
    spans_two_lives = extent.horizons >= 2
    holds = {
        flag.NEVER_PAYS: cannot_pay.all(),
        flag.ENDS_IN_LIMIT: is_last,
        flag.CUT_SHORT: is_last and not policy.known_beyond(laws[-1], horizons[-1]),
        flag.UNDECIDED: is_last and policy.may_pay_beyond(laws[-1], horizons[-1]),
        flag.SPANS_TWO_LIVES: spans_two_lives,
        flag.ENDS_IN_LINE: spans_two_lives and all(map(policy.has_settled, cycles, horizons, limits)),
    }
    return sum(bit for bit, is_set in holds.items() if is_set)
