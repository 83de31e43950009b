"""The gaps between a machine's repairs, as records that enter at a virtual age.

References
----------
Kijima, "Some results for repairable systems with general repair".
"""

from dataclasses import dataclass, replace

import numpy as np

from ..._core.checks import Array
from ..observations import Observations
from ..samples import Samples

_NEGLIGIBLE = 1e-17  # A share of an old gap that no longer counts in a virtual age.


@dataclass(frozen=True, eq=False)
class Gaps:
    """The gaps of many samples, machine by machine and in order of time.

    Attributes
    ----------
    starts, kijima
        Where each sample's gaps begin, and the number of its model.
    columns
        The ``time, event, entry, count`` of each gap, as if it began with a new unit.
    elapsed
        The machine's running time since it was last new, when each gap began.
    is_first
        Whether each gap is the first that is known since then.
    """

    starts: np.ndarray
    kijima: np.ndarray
    columns: dict[str, Array]
    elapsed: Array
    is_first: np.ndarray

    @property
    def sizes(self) -> np.ndarray:
        """How many gaps each sample has."""
        return np.diff(self.starts)

    def take(self, numbers: np.ndarray) -> "Gaps":
        """Return some samples, which may repeat."""
        if np.array_equal(numbers, np.arange(self.kijima.size)):
            return self
        sizes = self.sizes[numbers]
        starts = np.append(0, sizes.cumsum())
        rows = (self.starts[numbers] - starts[:-1]).repeat(sizes) + np.arange(starts[-1])
        columns = {name: each[rows] for name, each in self.columns.items()}
        return Gaps(starts, self.kijima[numbers], columns, self.elapsed[rows], self.is_first[rows])

    def under(self, kijima: np.ndarray | int) -> "Gaps":
        """Return the same gaps under another of Kijima's models."""
        return replace(self, kijima=np.broadcast_to(kijima, self.kijima.size))

    def virtual_ages(self, restoration: Array) -> Array:
        """Return the age at which each gap begins, given each sample's restoration."""
        kept = (1 - restoration).repeat(self.sizes)
        if (self.kijima == 1).all():
            return kept * self.elapsed
        by_second_model = _discounted_sums(self.elapsed, self.is_first, kept)
        return np.where((self.kijima == 1).repeat(self.sizes), kept * self.elapsed, by_second_model)

    def samples(self, restoration: Array) -> Samples:
        """Return the gaps as records for a fit. They are neither merged nor sorted by age."""
        ages, columns = self.virtual_ages(restoration), self.columns
        time = ages + columns["time"]
        upper = np.where(columns["event"] == 1, time, np.inf)
        return Samples(Observations(ages + columns["entry"], time, upper, columns["count"]), self.starts)


def _discounted_sums(elapsed: Array, is_first: np.ndarray, kept: Array) -> Array:
    """Solve v ← kept·(v + gap) along each machine, in passes that each look twice as far back."""
    weights = np.where(is_first, 0.0, kept)
    ages = kept * np.where(is_first, elapsed, np.diff(elapsed, prepend=0.0))
    lag = 1
    while lag < ages.size and weights[lag:].max() > _NEGLIGIBLE:
        ages[lag:] += weights[lag:] * ages[:-lag]
        weights[lag:] = weights[lag:] * weights[:-lag]
        lag *= 2
    return ages
