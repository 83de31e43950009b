"""The distribution of units' failures at any running time, from their events at some nodes."""

import math
from typing import NamedTuple, Self

import numpy as np

from ..._core.checks import Array
from ..._core.deferred import special
from ...solvers.outlook import Events

_DEVIATIONS = 7  # How far beyond its mean a count is followed,
_FURTHER = 8  # and how many failures more.
_NEGLIGIBLE = 1e-10


class RunningCounts(NamedTuple):
    """The `means` as (node, unit), and the `tails` P(N ≥ k) as (node, unit, k − 1); None if N is Poisson."""

    nodes: Array
    means: Array
    tails: Array | None

    @classmethod
    def of(cls, nodes: Array, events: Events) -> Self:
        """Take the `events` at all the `nodes` but the first, which is zero."""
        means = np.pad(events.failures, [(1, 0), (0, 0)])
        if not events.parts:
            return cls(nodes, means, None)
        return cls(nodes, means, np.pad(_total_tails(events), [(1, 0), (0, 0), (0, 0)]))

    def of_units(self, units: slice) -> Self:
        """Return the counts of some of the units."""
        tails = None if self.tails is None else self.tails[:, units]
        return self._replace(means=self.means[:, units], tails=tails)

    @property
    def most(self) -> int:
        """A count that no unit is likely to pass."""
        return _beyond(self.means.max(), self.means.max()) if self.tails is None else self.tails.shape[2]

    def means_at(self, times: Array) -> Array:
        """Return the expected failures at `times` with the axes (time, unit)."""
        return between(self.nodes, self.means, times)

    def tails_at(self, times: Array) -> Array:
        """Return P(N ≥ k) at the `times`, which have the axes (time, unit, k − 1), each k at its own."""
        most = times.shape[2]
        if self.tails is None:
            means = between(self.nodes, self.means[..., None], times)
            return special.gammainc(np.arange(1, most + 1), means.clip(0))
        return between(self.nodes, self.tails[..., :most], times)


def between(nodes: Array, values: Array, times: Array) -> Array:
    """Interpolate `values` along their first axis, and hold them beyond the ends. Other axes broadcast."""
    places = np.interp(times, nodes, np.arange(nodes.size))
    lower = np.minimum(places.astype(np.intp), nodes.size - 2)
    before, after = (np.take_along_axis(values, each, axis=0) for each in (lower, lower + 1))
    return before + (places - lower) * (after - before)


def _beyond(mean: float, variance: float) -> int:
    return math.ceil(mean + _DEVIATIONS * math.sqrt(max(variance, 0.0))) + _FURTHER


def _total_tails(events: Events) -> Array:
    """Add up the independent parts of the failures, by the product of their transforms."""
    tails, copies = events.parts[0]
    if len(events.parts) > 1 or (copies != 1).any():
        widest = sum(each.shape[2] for each, _ in events.parts)
        size = _beyond(events.failures.max(), variances(events).max()) + widest
        transform: np.ndarray = np.ones(1)
        for each, copies in events.parts:
            chances = -np.diff(each, prepend=1.0, append=0.0)
            transform = transform * np.fft.rfft(chances, size) ** copies[..., None].astype(np.intp)
        tails = np.fft.irfft(transform, size)[..., :0:-1].cumsum(axis=2)[..., ::-1]
    likely = np.count_nonzero(tails[-1].max(axis=0) > _NEGLIGIBLE)
    return tails[..., : max(likely, 1)].clip(0, 1)


def variances(events: Events) -> Array:
    """Return the variance of each unit's failures so far, as (time, unit)."""
    found = np.zeros(events.failures.shape) if events.parts else events.failures
    for tails, copies in events.parts:
        squares = tails @ (2 * np.arange(tails.shape[-1]) + 1.0)
        found += copies * (squares - tails.sum(axis=-1) ** 2)
    return found
