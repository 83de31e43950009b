"""Means and their standard errors, gathered chunk by chunk in constant memory."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._core.checks import Values, plain
from .._core.results import FloatOrArray, Result, labelled_frame
from .streams import Run, Stream

if TYPE_CHECKING:
    import pandas as pd
else:
    from .._core.deferred import pandas as pd


@dataclass(frozen=True, repr=False)
class Estimate(Result):
    """The result of a simulation.

    Attributes
    ----------
    value, standard_error : float or ndarray
        The truth lies within two standard errors of the value about 19 times in 20. The error comes
        from the sample itself, so it is zero for an event that no sample met; the probability of such
        an event may be as high as about 3/samples.
    samples : int
        The number of independent lives, histories or cycles.
    """

    value: FloatOrArray
    standard_error: FloatOrArray
    samples: int

    def to_frame(self) -> "pd.DataFrame":
        """Return the fields as columns, indexed by the labels of the arguments if they had any."""
        return labelled_frame(
            self._labels, value=self.value, standard_error=self.standard_error, samples=self.samples
        )


@dataclass
class SampleMoments:
    """The count and mean of some values, and the root of the sum of their squared deviations.

    Keeping the root, not the sum, lets values of any magnitude pass without overflow.
    """

    count: int = 0
    mean: Values = 0.0
    spread: Values = 0.0

    @classmethod
    def of(cls, values: NDArray[Any]) -> "SampleMoments":
        """Summarise non-negative values along their last axis."""
        unit = np.maximum(values.max(axis=-1), np.finfo(float).tiny)
        scaled = values / unit[..., None]
        mean = scaled.mean(axis=-1)
        scaled -= mean[..., None]
        return cls(values.shape[-1], unit * mean, unit * np.sqrt(np.einsum("...i,...i", scaled, scaled)))

    def absorb(self, other: "SampleMoments") -> None:
        """Take in more values, by the pairwise update of Chan, Golub and LeVeque."""
        share, gap = other.count / (self.count + other.count), other.mean - self.mean
        self.spread = np.hypot(np.hypot(self.spread, other.spread), gap * math.sqrt(self.count * share))
        self.mean = self.mean + gap * share
        self.count += other.count


def average(run: Run, summarise: Callable[[Stream, int], SampleMoments]) -> Estimate:
    """Estimate a mean from ``summarise(stream, size)`` of each chunk."""
    total = SampleMoments()
    run.each_chunk(lambda stream, chunk: summarise(stream, chunk.stop - chunk.start), total.absorb)
    if not np.all(np.isfinite(total.mean)):
        raise ValueError("life must yield finite times, but a simulated life was infinite")
    error = total.spread / math.sqrt(total.count * (total.count - 1))
    return Estimate(plain(total.mean), plain(error), total.count)


def periodic_cost_rate(
    failures: Estimate, interval: float, preventive_cost: float, failure_cost: float
) -> Estimate:
    """Return the cost rate of cycles that each last the `interval` and have so many `failures`."""
    rate = (preventive_cost + failure_cost * failures.value) / interval
    return Estimate(rate, failure_cost * failures.standard_error / interval, failures.samples)
