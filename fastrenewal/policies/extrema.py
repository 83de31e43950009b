"""The whole shape of one cost curve: its turning points."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

import fastrenewal_kernels as kernels

from .._core.accuracy import warn_accuracy
from .._core.bisection import bisect
from .._core.checks import Array
from .._core.piecewise import Piecewise, tabulate
from ..lifetimes.base import Lifetime
from ..lifetimes.traits import never_wears
from ..solvers import shipped
from .policy import Policy
from .tabulated.tabulation import EXTENTS, Extent, tabulate_law

_FORGOTTEN = 40  # Times the discount rate, the time after which nothing counts.
_HALVINGS = 60
_NOISE = 1e-10  # ψ is not known better than this share of ψ + 2N.


@dataclass(frozen=True)
class Extremum:
    """A local minimum or maximum of a cost curve."""

    interval: float
    cost_rate: float
    kind: Literal["minimum", "maximum"]


def turning_points(
    policy: Policy, life: Lifetime, ratio: float, rate: float = 0.0
) -> Iterator[tuple[float, float, bool]]:
    """Yield a standard law's turning points: the interval, its cost rate, and whether it is a minimum."""
    weight = 1 - policy.kappa * ratio
    if weight <= 0 or (policy.needs_wear and never_wears(life)):
        return
    target = ratio / weight
    with np.errstate(all="ignore"):
        limit = policy.failure_rate(life)
    for plain, error, is_whole in _ever_longer_tables(policy, life, ratio):
        # Discounting leaves ψ monotone wherever it was.
        t, horizon = plain[0].monotone_points(), min(plain[0].breaks[-1], _FORGOTTEN / (rate or 1e-308))
        t, (psi, failures, length) = np.append(t[t < horizon], horizon), _discounted(plain, rate, horizon)
        excess = psi(t) - target
        at_kink = np.isin(_snapped(t, life), life._kinks())
        clear = (abs(excess) > _NOISE * policy.looseness * (target + 2 * failures(t))) & ~at_kink
        t, excess = t[clear], excess[clear]
        if error > 1e-8:
            warn_accuracy(
                f"the cost curve of {life} cannot be followed finely enough to list all its extrema"
            )
            break
        shortfall = 1 - (ratio + weight * plain[1](horizon)) / plain[2](horizon) / max(limit, 1e-300)
        if (
            horizon < plain[0].breaks[-1]
            or is_whole
            or _heads_for_its_limit(t / horizon, excess, float(shortfall))
        ):
            break
    crossed = np.flatnonzero(np.diff(excess > 0))
    rising = excess[crossed] < 0
    _, times = bisect(lambda at: (psi(at) > target) != rising, t[crossed], t[crossed + 1], _HALVINGS)
    times = _snapped(times, life)
    before = times * (1 - 1e-12)  # Clear of the panels that floats cannot resolve.
    planned_cost = ratio * np.exp(-rate * before) * (1 - policy.kappa * plain[1](before))
    rates = (planned_cost + failures(before)) / length(before)
    yield from zip(times.tolist(), rates.tolist(), rising.tolist(), strict=True)


def _ever_longer_tables(
    policy: Policy, life: Lifetime, ratio: float
) -> Iterator[tuple[tuple[Piecewise, ...], float, bool]]:
    """Yield ψ, N and L, with their error, and whether the curve can turn no more beyond them."""
    usual = EXTENTS[0][0]
    is_block = policy.is_classical and policy.renews and not policy.kappa
    if is_block and usual.floor <= ratio <= usual.ceiling and (renewals := shipped.renewals_of(life)):
        yield renewals.functions(), renewals.error, True
    for horizons in 2.0 ** np.arange(1, 60, 2):
        table = tabulate_law(policy, life, Extent(min(ratio, 1.0), ratio, horizons))
        yield table.functions(), table.error, bool(table.flags & kernels.cycle_tables.ENDS_IN_LIMIT)


def _discounted(
    plain: tuple[Piecewise, ...], rate: float, horizon: float
) -> tuple[Callable[[Array], Array], ...]:
    """Return ψ, N and L with each step weighted by exp(−rate·t)."""
    if not rate:
        return plain
    psi, failures, length = plain
    breaks = np.append(psi.breaks[psi.breaks < horizon], horizon)

    def present_value_of(function: Piecewise) -> Callable[[Array], Array]:
        floor = 1e-6 * float(np.max(np.exp(-rate * breaks) * function(breaks))) or 1e-300
        table = tabulate(lambda t: np.exp(-rate * t) * function(t), breaks, 1e-12, floor, one_sided=True)
        return lambda t: table(t) + rate * table.integral_to(t)

    present_failures, present_length = present_value_of(failures), present_value_of(length)

    def discounted_psi(t: Array) -> Array:
        shrinkage = np.clip(present_length(t) / np.maximum(length(t), 1e-300), 0.0, 1.0)
        return (psi(t) + failures(t)) * shrinkage - present_failures(t)

    return discounted_psi, present_failures, present_length


def _snapped(t: Array, life: Lifetime) -> Array:
    """Move the times that are within rounding of a kink onto it: ψ may be infinite there."""
    for kink in life._kinks():
        t = np.where(abs(t - kink) < 1e-11 * kink, kink, t)
    return t


def _heads_for_its_limit(place: Array, excess: Array, shortfall: float) -> bool:
    """Say whether the curve ends monotone towards its limit, with ψ no nearer its target than before."""
    last, before = excess[place > 0.5], excess[(place > 0.25) & (place <= 0.5)]
    rises, falls = (last > 0).all() and shortfall > -1e-9, (last < 0).all() and shortfall < 1e-9
    return bool(
        (rises or falls) and abs(last).min(initial=math.inf) >= 0.999 * abs(before).min(initial=math.inf)
    )
