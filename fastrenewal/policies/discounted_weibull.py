"""What discounted Weibull rows can have without tables, under the policies that renew a failed unit."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

import fastrenewal_kernels as kernels

from .._core.checks import Array
from ..lifetimes.laws.weibull import Weibull
from .schedule import Schedule
from .standard_form import flatten
from .tabulated.batch import Batch
from .tabulated.kernel_run import CHUNK


class DiscountedWeibull(NamedTuple):
    """Rows of Weibull laws with no location. A result is NaN where tables must tell."""

    shapes: Array
    scales: Array
    rates: Array
    threads: int

    @classmethod
    def of(cls, batch: Batch, rates: Array) -> Self | None:
        """Return a batch's rows, if they are of this kind."""
        life, policy = batch.life, batch.policy
        if type(life) is not Weibull or np.count_nonzero(life.location):
            return None
        if not (policy.is_classical and policy.renews):
            return None
        scales = flatten(life.scale, batch.shape)
        if batch.units is not None:
            scales = scales * batch.units
        return cls(flatten(life.shape, batch.shape), scales, rates, batch.threads)

    def unplanned_rates(self) -> Array:
        """Return the discounted failure rates when nothing is planned."""
        return self._call(kernels.discounted_weibull.unplanned_rates)

    def age_optima(self, ratios: Array) -> tuple[Schedule, Array]:
        """Return the optima of age replacement, and the `unplanned_rates`.

        A row whose interval is not finite has nothing else.
        """
        found = self._call(kernels.discounted_weibull.optima, ratios)
        doubtful = np.zeros(ratios.size, bool)
        return Schedule(found[0], found[1], found[2], doubtful, discounted=found[3:5].T), found[5]

    def _call(self, kernel: Callable[..., Array], *more_columns: Array) -> Array:
        columns = self.shapes, self.scales, self.rates, *more_columns

        def work(rows: slice) -> Array:
            return kernel(*[kernels.jit.as_kernel_array(column[rows]) for column in columns])

        if self.rates.size <= CHUNK:
            return work(slice(None))
        parts = kernels.threads.spread(work, kernels.threads.chunks(self.rates.size, CHUNK), self.threads)
        return np.concatenate(parts, axis=-1)
