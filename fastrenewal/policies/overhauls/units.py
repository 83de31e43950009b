"""Kinds of imperfectly repaired Weibull units at unit scale, and what is known of them without a solve."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ..._core.checks import Array
from .series import settled_rates


@dataclass(frozen=True)
class UnitKinds:
    """A shape, a restoration and one of Kijima's models for each kind."""

    shapes: Array
    restorations: Array
    kijimas: Array

    @cached_property
    @np.errstate(all="ignore")
    def limits(self) -> Array:
        """The limit of h, or NaN."""
        shapes, restorations = self.shapes, self.restorations
        limits = np.select([shapes > 1, shapes < 1], [math.inf, 0.0], 1.0)
        is_renewed = restorations == 1
        limits[is_renewed] = 1 / special.gamma(1 + 1 / shapes[is_renewed])
        settles = (self.kijimas == 2) & (restorations > 0) & ~is_renewed
        limits[settles] = settled_rates(shapes[settles], restorations[settles])
        return limits

    def lower_bounds(self, rows: np.ndarray, times: Array, failures: Array) -> Array:
        """Return for each time τ a cost that no longer interval undercuts, unless a shorter one does too.

        Under a rising hazard, an older unit fails sooner than a new one. So H(τ + s) ≥ H(τ) + H(s), which
        gives the bound H(τ)/τ; and H ≥ F + H∗F, which gives F(τ)/μ. Under Kijima I, h(t) ≥ λ(qτ) as well.
        """
        shapes, left = self.shapes[rows], 1 - self.restorations[rows]
        by_first_life = -np.expm1(-(times**shapes)) / special.gamma(1 + 1 / shapes)
        by_hazard = np.where(self.kijimas[rows] == 1, shapes * (left * times) ** (shapes - 1), 0.0)
        return np.maximum(failures / times, np.maximum(by_first_life, by_hazard))
