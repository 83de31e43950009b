"""The fit of a law whose scale depends on the conditions of each unit."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._core.accuracy import user_stack_level
from ..._core.labels import labels_of, remember
from ..._core.quoting import listing
from ...lifetimes.base import Lifetime
from ...lifetimes.named import WEIBULL
from ..regression import Regression
from ..regression.design import as_frame
from .plain import LifetimeFit, as_repr, checked_share

if TYPE_CHECKING:
    import pandas as pd
else:
    from ..._core.deferred import pandas as pd

_CAUTIONS_SHOWN = 3


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class CovariateFit(LifetimeFit):
    """A `LifetimeFit` with covariates, on which each unit's scale depends."""

    _regression: Regression = field(repr=False)

    @property
    def life(self) -> Lifetime:
        """Refuse, since each unit has its own."""
        raise self._no_single_life()

    @property
    def coefficients(self) -> "pd.Series":
        """The coefficients of ln scale."""
        return self._regression.coefficients

    def life_at(self, conditions: "pd.DataFrame | Mapping[str, Any]") -> Lifetime:
        """Return the lifetimes under some conditions."""
        if isinstance(conditions, pd.Series) and set(self._covariates) <= set(conditions.index):
            conditions = conditions.to_dict()  # One row of a table.
        frame = as_frame("conditions", conditions)
        scales = self._regression.scales_at(frame)
        by_row = self._regression.cautions_at(frame)
        cautions = list(dict.fromkeys(caution for row in by_row for caution in row))
        if len(cautions) > _CAUTIONS_SHOWN:
            cautions[_CAUTIONS_SHOWN:] = [
                f"there are such cautions for {sum(map(bool, by_row)):,} rows in all"
            ]
        if cautions:
            warnings.warn("; ".join(cautions), stacklevel=user_stack_level())
        if not ((scales > 0) & (scales < math.inf)).all():
            raise ValueError(
                "some conditions lie so far outside the records that no float can hold the scale"
            )
        if isinstance(conditions, Mapping) and not any(map(np.ndim, conditions.values())):
            return self._law.from_columns(self.shape, scales.item(), *self._further)
        life = self._law.from_columns(self.shape, scales, *self._further)
        if isinstance(conditions, pd.DataFrame):
            remember(life, labels_of(conditions)[:1])
        return life

    def effects(self, confidence: float = 0.95) -> "pd.DataFrame":
        """Return each covariate's effect as a factor on life, with its limits and its test."""
        return self._regression.effects(checked_share("confidence", confidence))

    def shape_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Return a two-sided confidence interval for the shape, with the coefficients profiled out."""
        if self.runners_up and not self._law.has_shape:  # The records chose the shape 1; it is not known.
            weibulls = [each for each in self.runners_up if each._law is WEIBULL]
            return weibulls[0].shape_interval(confidence) if weibulls else (0.0, math.inf)
        return self._regression.shape_interval(checked_share("confidence", confidence))

    def __repr__(self) -> str:
        return as_repr(self._figures())

    def _figures(self) -> dict[str, Any]:
        figures = self._shown_fields()
        del figures["scale"]
        for each, value in zip(self._law.further, self._further, strict=True):
            figures[f"{each.name}_in_scales" if each.is_time else each.name] = value
        intercept, *slopes = self.coefficients.items()
        return figures | dict([intercept]) | {f"coefficient[{name}]": value for name, value in slopes}

    def _age_interval(self, share: float | None, confidence: float) -> tuple[float, float]:
        raise self._no_single_life()

    @property
    def _covariates(self) -> list[str]:
        return [each.name for each in self._regression.design.covariates]

    def _no_single_life(self) -> ValueError:
        names = listing(self._covariates)
        return ValueError(
            f"this fit has no single life, since that depends on {names}: use life_at(conditions) for the "
            "laws, and effects() for the limits"
        )
