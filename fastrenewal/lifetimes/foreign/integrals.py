"""What a tabulated law's own panels tell at once, where any other law takes a search or a new table."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._core.checks import Array
from ..._core.piecewise import Piecewise
from ..base import Lifetime
from .density_table import DensityTable
from .law import ForeignLaw

_MOST_MEDIANS = 100  # Further out, t − ∫F loses its digits.
_NEGLIGIBLE = 1e-17  # A probability before the first panel.
_FIRST_FAILURES = 1e-7  # Panels with less probability before their end are merged.


def _table_behind(life: Lifetime) -> DensityTable | None:
    return life._table if isinstance(life, ForeignLaw) else None


def time_outlived_by(life: Lifetime, share: float) -> float:
    """Return ``life.isf(share)``, or the next break of a table that follows an endless tail that far."""
    table = _table_behind(life)
    if table and table.end == math.inf and not table.deepest:
        times = table.start + table.density.breaks
        if (is_past := table.sf(times) <= share).any():
            return float(times[is_past.argmax()])
    return life.isf(share)


@dataclass(frozen=True)
class LivedTime:
    """The function ∫₀ᵗ S = t − ∫₀ᵗ F, and `breaks` from 0 between which the law is smooth."""

    failed: Piecewise
    breaks: Array

    @classmethod
    def of(cls, life: Lifetime, horizon: float) -> Self | None:
        """Return it up to a horizon, for a tabulated law with no kinks and light tails."""
        table = _table_behind(life)
        if not table or table.kinks or table.early.mass > _NEGLIGIBLE:
            return None
        if not table.median < horizon <= min(table.last, _MOST_MEDIANS * table.median):
            return None
        breaks, terms = table.density.arrays  # With no kinks, the life starts at zero.
        panels = breaks.searchsorted(horizon)
        failed = Piecewise(breaks[: panels + 1], terms[:panels] / table.mass).antiderivative()
        ends = failed.breaks[1:][failed.coefficients.sum(axis=1) > _FIRST_FAILURES]
        return cls(failed, np.append(0.0, ends))

    def __call__(self, t: Array) -> Array:
        """Evaluate it."""
        return t - self.failed.integral_to(np.maximum(t, self.failed.breaks[0]))
