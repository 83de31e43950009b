"""Lives whose covariates have been allowed for, so that the checks of one law apply to them."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..._core.checks import Array
from .fitted_lives import FittedLives


@dataclass(frozen=True, eq=False)
class RescaledLives(FittedLives):
    """Each life's ages have been multiplied by its one of the `factors`, to its sample's reference."""

    factors: Array = field(kw_only=True)

    @cached_property
    def first_ages(self) -> Array:
        """The virtual age at which each life began, which is 0 for a new unit."""
        return self.columns["entry"] - self.factors * self.lives.columns["entry"][self.position]

    def take(self, numbers: np.ndarray) -> FittedLives:
        """Return the lives and fits of some samples, given in rising order, which are numbered anew."""
        part = super().take(numbers)
        assert isinstance(part, RescaledLives)
        return replace(part, factors=self.factors[np.isin(self.sample, numbers)])


def rescaling(fitted: FittedLives) -> Array:
    """Return the factor by which each life's ages have been multiplied."""
    return fitted.factors if isinstance(fitted, RescaledLives) else np.ones(fitted.sample.size)
