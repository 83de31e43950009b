"""The states of a repaired machine, and the step from one failure to the next for all of them at once.

A machine's *clock* runs with time, and a failure at the clock c leaves the virtual age q·c, where q is one
less the restoration. Under Kijima I the clock is the time since the overhaul, and a repair leaves it alone.
Under Kijima II it is the virtual age. With v the virtual age after a repair, the chance of at least k more
failures before the clock would show e is

    Wₖ(e, c) = ∫ Gₖ₋₁(e, c + x)·f(v + x)/S(v) dx  over 0 < x < e − c,

where G is W just before a repair: G = W under Kijima I, and G(e, c) = W(e − c + q·c, q·c) under Kijima II.
Both are tabulated over the end e and the share of the way to it that c has come.

References
----------
Kijima, "Some results for repairable systems with general repair", 1989.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from ..._core.checks import Array
from ..._core.quadrature import gauss_rule
from ...lifetimes.base import Lifetime
from .log_panels import LogPanels, graded

_UNLIKELY = 1e-11
_MOST_FAILURES = 1000
_MOST_EVEN_PANELS = 14
_STATES_AT_ONCE = 2000
# The quadrature over a life is cut where the cumulative hazard has risen so far. It stops at the last.
_HAZARD_CUTS = np.array([1e-9, 1e-5, 1e-2, 0.5, 3.0, 10.0, 27.0])
# Up to so many horizons, an end's clocks start at zero. Later ones start well clear of a singularity there.
_FROM_ZERO = 1.5


class Machine(NamedTuple):
    """A law, and what a repair does to it."""

    life: Lifetime
    restoration: float
    kijima: int


class Resolution(NamedTuple):
    """The nodes on a panel, a factor on the number of panels, and how many more lie just before the end."""

    order: int
    density: float = 1.0
    end_panels: int = 0


class States:
    """The states with at most `horizon` to go and an end up to `last_end`, and the step between failures.

    A function of the state has the axes (end, share, function).
    """

    def __init__(self, machine: Machine, horizon: float, last_end: float, resolution: Resolution) -> None:
        self._life, self._kept, self._kijima = machine.life, 1 - machine.restoration, machine.kijima
        self._horizon, self.last_end = horizon, last_end
        if self._kijima == 1 and self._life.cumulative_hazard(self._kept * last_end) == math.inf:
            raise ValueError(
                "a unit's virtual age would pass the end of its life, and so it fails without end"
            )
        # A rough table of the hazard. Neither a virtual age nor the time that follows passes the last end.
        self._ages = np.append(np.geomspace(1e-100, 1e-3, 500), np.geomspace(1e-3, 2, 3000)[1:]) * last_end
        self._hazards = np.minimum(self._life.cumulative_hazard(self._ages), 1e300)
        self._youngest = min(self._ages[self._hazards[:-1].searchsorted(_UNLIKELY)], 1e-3 * horizon)
        self.ends, self.shares = self._panels(resolution)

        ends = self.ends.nodes.repeat(self.shares.nodes.size)
        self._shape = (self.ends.nodes.size, self.shares.nodes.size, -1)
        spans, shares = self._span(ends), np.tile(self.shares.nodes, self.ends.nodes.size)
        self.left = spans * (1 - shares)
        self._clocks = (ends - spans) + spans * shares
        self.virtual_ages = self._clocks * (self._kept if self._kijima == 1 else 1.0)
        self._next_failure = self._weights(self._clocks, self.virtual_ages, self.left).reshape(self._shape)

    def by_failure(self, values: Array) -> Iterator[Array]:
        """Yield a function G of the state at a failure, then its mean one failure earlier, and so on."""
        values, is_wanted = values.reshape(self._shape), self.left <= self._horizon
        for _ in range(_MOST_FAILURES):
            yield values
            values = self.before_repair(self._next_failure @ values)
            if abs(values.reshape(self.left.size, -1)[is_wanted]).max() < _UNLIKELY:
                return
        raise ValueError(f"a unit may fail over {_MOST_FAILURES:,} times between overhauls; look less far")

    def before_repair(self, values: Array) -> Array:
        """Turn a function W of the state after a repair into G."""
        if self._kijima == 1:
            return values.reshape(self._shape)
        return (self._repair @ values.reshape(self.left.size, -1)).reshape(self._shape)

    def at_first_failure(self, values: Array, clocks: Array, virtual_ages: Array, lengths: Array) -> Array:
        """Return the mean of G at the first failure of each machine, taking zero if it lasts its length."""
        ends, weights = clocks + lengths, self._weights(clocks, virtual_ages, lengths)
        panels, (_, end_weights) = self.ends.locate(ends), self.ends.stencils(ends)
        by_panel = values.reshape(self.ends.count, self.ends.order * self.shares.nodes.size, -1)
        means = np.empty((ends.size, values.shape[-1]))
        for panel in np.unique(panels).tolist():
            at = panels == panel
            joint = end_weights[at, :, None] * weights[at, None, :]
            means[at] = joint.reshape(len(joint), -1) @ by_panel[panel]
        return means

    def survival(self, virtual_ages: Array, lengths: Array) -> Array:
        """Return the chance of lasting each length; past the end of a bounded life it is zero."""
        hazard = self._life.cumulative_hazard
        with np.errstate(invalid="ignore"):
            return np.nan_to_num(np.exp(hazard(virtual_ages) - hazard(virtual_ages + lengths)))

    def _panels(self, resolution: Resolution) -> tuple[LogPanels, LogPanels]:
        """Space the panels by the spread of the count, which grows like the root of its mean."""
        horizon, last_end = self._horizon, self.last_end
        spread = math.sqrt(self._rough_count())
        count = min(math.ceil(resolution.density * (1.5 + 0.6 * spread)), _MOST_EVEN_PANELS)
        even = np.arange(1, count + 1) / count
        from_zero = min(last_end, _FROM_ZERO * horizon)
        later_count = math.ceil(resolution.density * (1 + 0.3 * spread) * math.log(last_end / from_zero))
        later = np.geomspace(from_zero, last_end, min(later_count, _MOST_EVEN_PANELS) + 1)[1:]
        ends = np.concatenate([graded(self._youngest, from_zero * even[0]), from_zero * even, later])
        least_share = min(self._youngest / from_zero, 1e-9)
        # The chance of one more failure falls to zero within a life of the end.
        near_end = 1 - even[0] * 0.3 ** np.arange(1, 1 + int(math.log(1 + spread, 3)) + resolution.end_panels)
        shares = np.concatenate([graded(least_share, even[0]), even[:-1], near_end, [1.0]])
        return LogPanels(ends, resolution.order), LogPanels(shares, resolution.order)

    def _rough_count(self) -> float:
        """Count the failures in the last horizon, if each life used up one unit of cumulative hazard."""
        clock = self.last_end - self._horizon
        elapsed = 0.0
        count = 0
        while elapsed < self._horizon and count < _MOST_FAILURES:
            virtual_age = self._kept * clock
            life = float(self._time_to_hazard(np.array([virtual_age]), np.ones(1))[0, 0])
            if virtual_age + life >= self._ages[-1] * (1 - 1e-9):
                break
            clock = life + (clock if self._kijima == 1 else virtual_age)
            elapsed += life
            count += 1
        return count

    def _time_to_hazard(self, virtual_ages: Array, rises: Array) -> Array:
        """Return roughly how long the cumulative hazard takes to rise so far; the axes are (age, rise)."""
        used = np.interp(virtual_ages, self._ages, self._hazards)[:, None]
        return np.maximum(np.interp(used + rises, self._hazards, self._ages) - virtual_ages[:, None], 0.0)

    def _span(self, ends: Array) -> Array:
        """Return how far before each end its clocks start."""
        return np.where(ends <= _FROM_ZERO * self._horizon, ends, self._horizon)

    @cached_property
    def _repair(self) -> "scipy.sparse.csr_array":
        """The matrix that interpolates at the state that a repair leaves under Kijima II."""
        clocks = self._kept * self._clocks
        ends = clocks + self.left
        spans = self._span(ends)
        end_nodes, end_weights = self.ends.stencils(ends)
        share_nodes, share_weights = self.shares.stencils((clocks - (ends - spans)) / spans)
        columns = end_nodes[:, :, None] * self.shares.nodes.size + share_nodes[:, None, :]
        weights = end_weights[:, :, None] * share_weights[:, None, :]
        starts = np.arange(ends.size + 1) * weights[0].size
        return scipy.sparse.csr_array((weights.ravel(), columns.ravel(), starts), (ends.size, ends.size))

    def _weights(self, clocks: Array, virtual_ages: Array, lengths: Array) -> Array:
        """Return the weights of the shares' nodes in the integral over each machine's next failure."""
        blocks = (slice(at, at + _STATES_AT_ONCE) for at in range(0, clocks.size, _STATES_AT_ONCE))
        return np.concatenate([self._integrate(clocks[at], virtual_ages[at], lengths[at]) for at in blocks])

    def _integrate(self, clocks: Array, virtual_ages: Array, lengths: Array) -> Array:
        life, shares = self._life, self.shares
        spans = np.maximum(self._span(clocks + lengths), self._youngest)
        come = clocks - np.maximum(clocks + lengths - spans, 0.0)  # Since the first of the end's clocks.
        machine, starts, stops = self._pieces(
            virtual_ages, lengths, spans[:, None] * shares.breaks - come[:, None]
        )

        # Gauss's rule in the logarithm of the age, on each piece.
        points, point_weights = gauss_rule(shares.order)
        widths = np.log(stops / starts)[:, None]
        ages = starts[:, None] * np.exp(widths * points)
        used = np.asarray(life.cumulative_hazard(virtual_ages))[machine, None]
        with np.errstate(all="ignore"):
            density = np.nan_to_num(life._hazard(ages) * np.exp(used - life._cumulative_hazard(ages)))
        reached = (come[machine, None] + (ages - virtual_ages[machine, None])) / spans[machine, None]
        panels = shares.locate(reached[:, shares.order // 2])
        masses = density * ages * widths * point_weights
        moments = np.zeros((clocks.size, shares.count, shares.order))
        of_pieces = np.einsum("pg,pgt->pt", masses, shares.terms(reached, panels[:, None]))
        np.add.at(moments, (machine, panels), of_pieces)

        # Failures that come too soon for the pieces to see count as immediate.
        unseen = 1 - self.survival(virtual_ages, lengths) - moments[:, :, 0].sum(axis=1)
        weights = (moments @ shares.from_values).reshape(clocks.size, -1)
        return weights + unseen[:, None] * shares.weights(come / spans)

    def _pieces(self, virtual_ages: Array, lengths: Array, breaks: Array) -> tuple[np.ndarray, Array, Array]:
        """Cut the next lives where their integrands change; return each piece's machine and its two ages."""
        by_hazard = self._time_to_hazard(virtual_ages, _HAZARD_CUTS)
        kinks = np.array(self._life._kinks()) - virtual_ages[:, None]
        longest = np.minimum(lengths, by_hazard[:, -1])[:, None]
        cuts = np.hstack([np.zeros(longest.shape), by_hazard, kinks, breaks, longest]).clip(0, longest)
        ages = np.maximum(virtual_ages[:, None] + np.sort(cuts, axis=1), self._ages[0])
        machine, piece = np.nonzero(np.diff(ages, axis=1) > 0)
        return machine, ages[machine, piece], ages[machine, piece + 1]
