"""Each effect as a factor on life, with its profile-likelihood limits and its likelihood-ratio test."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ..._core.checks import Array
from .coded import CodedRecords
from .design import Category, Number
from .likelihood import ShiftedLikelihood
from .peak import Peak
from .profiles import ENDLESS, holding, profile_distances

if TYPE_CHECKING:
    import pandas as pd
else:
    from ..._core.deferred import pandas as pd

_PLAIN_RANGES = 0.5, 1000  # A number whose range lies between these has its factor given per unit.


def margins(likelihood: ShiftedLikelihood, peak: Peak, combinations: Array, drop: float) -> Array:
    """Return how far the low and the high profile limit of each combination of coefficients lie from it."""
    contrasts = np.zeros((len(combinations), likelihood.size))
    contrasts[:, : likelihood.coefficients] = combinations
    contrasts = np.vstack([-contrasts, contrasts])
    leaning = contrasts @ np.linalg.inv(-peak.hessian)
    errors = np.sqrt((leaning * contrasts).sum(axis=1))
    steps, most = leaning / errors[:, None], np.full(errors.size, ENDLESS)
    distances = profile_distances(likelihood, peak.point, steps, holding(contrasts), peak.height, drop, most)
    return np.asarray((errors * distances).reshape(2, -1) * [[-1], [1]])


def effects_table(
    coded: CodedRecords, coefficients: Array, limits: Array, p_value: Callable[[np.ndarray], float]
) -> "pd.DataFrame":
    """Lay out the coefficients and their `limits`. `p_value` tests some columns together."""
    rows = []
    for place, covariate in enumerate(coded.design.covariates):
        columns = np.flatnonzero(coded.design.owners == place)
        together = p_value(columns)
        per = _round_step(covariate) if isinstance(covariate, Number) else 1.0
        reference, *levels = covariate.levels if isinstance(covariate, Category) else ("", "")
        for column, level in zip(columns, levels, strict=True):
            factor, low, high = np.exp(per * np.array([coefficients[column], *limits[:, column]]))
            rows.append(
                {
                    "covariate": covariate.name,
                    "level": level,
                    "reference": reference,
                    "per": math.nan if level else per,
                    "factor": factor,
                    "factor_low": low,
                    "factor_high": high,
                    "p_value": together if columns.size == 1 else p_value(np.array([column])),
                    "covariate_p_value": together,
                    "failures": int(coded.failing @ coded.matrix[:, column if level else 0]),
                }
            )
    return pd.DataFrame(rows, coded.design.names[1:])


def _round_step(number: Number) -> float:
    """Return the rise in a number for which its factor is given: 1, or else a power of ten near its range."""
    low, high = number.range
    is_plain = _PLAIN_RANGES[0] <= high - low <= _PLAIN_RANGES[1]
    return 1.0 if is_plain else 10.0 ** math.floor(math.log10(high - low))
