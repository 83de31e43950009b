"""The fit of one law. It holds plain numbers and arrays, and fits them again to find its limits."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._core import checks
from ..._core.checks import Array
from ..._core.moved import present_fit
from ...lifetimes.base import Lifetime
from ...lifetimes.named import DISTRIBUTIONS, WEIBULL, Distribution
from ..choice.limits import FitLimits
from ..estimates import Estimates
from ..estimators import estimates_of
from ..observations import Observations
from ..regression.design import INTERCEPT
from ..samples import Samples
from ..selection import Selection

if TYPE_CHECKING:
    import pandas as pd
else:
    from ..._core.deferred import pandas as pd

_ONLY = np.array([0])  # The number of a lone sample.
_NO_COVARIATES = "this fit has no covariates: use its life, or give covariates to fit_lifetime"


@dataclass(frozen=True, eq=False)
class Fit:
    """What every fit has."""

    shape: float
    scale: float
    log_likelihood: float
    failures: int
    units: int
    oldest_age: float
    _columns: dict[str, Array] = field(repr=False)  # Of `Observations`.
    _fixed_shape: float | None = field(default=None, repr=False)
    _further: tuple[float, ...] = field(default=(), repr=False)  # Parameters after the scale.

    @property
    def life(self) -> Lifetime:
        """The fitted lifetime."""
        return self._law.from_columns(self.shape, self.scale, *self._further)

    @property
    def b10(self) -> float:
        """The B10 life: the age by which 10 % of the units have failed."""
        return float(self.life.ppf(0.1))

    def shape_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Return a two-sided confidence interval for the shape."""
        low, high = (
            self._estimates.shape_interval(_ONLY, checked_share("confidence", confidence)).ravel().tolist()
        )
        return low, high

    def scale_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Return a two-sided confidence interval for the scale.

        For a Weibull law of fixed shape b, each end is a one-sided limit instead. With r failures at known
        ages and U = Σ (timeᵇ − entryᵇ), the lower is (2U/χ²(confidence; 2r + 2))^(1/b), also for r = 0.
        """
        return self._age_interval(None, confidence)

    def b10_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Return a confidence interval for the B10 life."""
        return self._age_interval(0.1, confidence)

    def quantile_interval(self, share: float, confidence: float = 0.95) -> tuple[float, float]:
        """Return a confidence interval for the age by which `share` of the units have failed."""
        return self._age_interval(checked_share("share", share), confidence)

    def to_frame(self) -> "pd.DataFrame":
        """Return the fit's figures as one row, with a further row for each of any runners-up."""
        fits = [self, *getattr(self, "runners_up", ())]
        return pd.DataFrame([fit._figures() for fit in fits])

    def _figures(self) -> dict[str, Any]:
        return self._shown_fields() | {"b10": self.b10} | self._further_figures()

    def _shown_fields(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self) if each.repr}

    def _further_figures(self) -> dict[str, float]:
        figures = self._law.further_figures(np.array([self.shape, self.scale, *self._further]))
        return {each.name: float(value) for each, value in figures.items()}

    def _age_interval(self, share: float | None, confidence: float) -> tuple[float, float]:
        ends = self._estimates.age_interval(_ONLY, share, checked_share("confidence", confidence))
        return ends.item(0), ends.item(1)

    @property
    def _law(self) -> Distribution:
        return WEIBULL

    @property
    def _records(self) -> Observations:
        return Observations(**self._columns)

    @cached_property
    def _estimates(self) -> Estimates:
        samples = Samples(self._records, np.array([0, self._records.count.size]))
        return estimates_of(samples, self._law, self._fixed_shape)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_estimates"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(present_fit(state))


class WeibullFit(Fit):
    """The Weibull law under which the records are likeliest.

    Each confidence interval holds the values that a likelihood-ratio test does not reject (the profile
    likelihood), so it is the same on every run. An end is 0 or infinite where the records set no limit.
    The confidence is a large-sample one: with under ten failures, the intervals are somewhat too narrow.

    Attributes
    ----------
    shape, scale
        The estimates, with no correction for bias.
    log_likelihood
        Its maximum. Densities are per unit of time, so this figure alone depends on that unit.
    failures, units
        How many units failed, and how many there are in all.
    oldest_age
        The largest time in the records. What the law says of later ages is extrapolation.

    References
    ----------
    Meeker and Escobar, "Statistical Methods for Reliability Data".
    """


@dataclass(frozen=True, eq=False, kw_only=True)
class LifetimeFit(Fit):
    """The law of one family under which the records are likeliest. It has all that a `WeibullFit` has.

    With covariates there is no one life: use `life_at`. The `scale` is then NaN, and `life`, `b10` and the
    intervals of ages raise a ValueError. The limits of the effects are those under the chosen law.

    Attributes
    ----------
    distribution
        The law's name. A lognormal law's shape is its sigma, and its scale the median. An exponential law's
        shape is 1. Any further parameters are in `life` and in `to_frame`.
    aic
        Akaike's criterion, 2·(free parameters − log-likelihood), of which less is better.
    runners_up
        For the "best" law, the fits of the others, by rising AIC. Its confidence intervals range over those
        that the records allow.
    """

    distribution: str
    aic: float
    runners_up: tuple["LifetimeFit", ...] = field(default=(), repr=False)
    _allows_for_runners_up: bool = field(default=False, repr=False)  # A fit that was stored earlier does not.

    def shape_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Return a confidence interval for the shape; for a "best" exponential law, a Weibull one."""
        if not (limits := self._limits_of_best()):
            return super().shape_interval(confidence)
        ends = limits.of_shape(checked_share("confidence", confidence))
        return ends.item(0), ends.item(1)

    def _age_interval(self, share: float | None, confidence: float) -> tuple[float, float]:
        if not (limits := self._limits_of_best()):
            return super()._age_interval(share, confidence)
        ends = limits.of_age(share, checked_share("confidence", confidence))
        return ends.item(0), ends.item(1)

    def _limits_of_best(self) -> FitLimits | None:
        if not (self.runners_up and self._allows_for_runners_up):
            return None
        chosen = np.array([list(DISTRIBUTIONS).index(self.distribution)])
        return FitLimits(Selection(self._estimates.samples, "best", None, chosen))

    @property
    def coefficients(self) -> "pd.Series":
        """The coefficients of ln scale: "intercept", then one for each number and each "category=level".

        A category's first level that has failures is its reference, and has none.
        """
        return pd.Series({INTERCEPT: math.log(self.scale)}, name="coefficient")

    def life_at(self, conditions: "pd.DataFrame | Mapping[str, Any]") -> Lifetime:
        """Return the lifetimes under some conditions, as a batch with a law for each row.

        Parameters
        ----------
        conditions : DataFrame or mapping
            A column for each covariate; others are ignored. A mapping of single values gives a single law.

        Raises
        ------
        ValueError
            If a value is missing, a level is not in the records, or the fit has no covariates.

        Warns
        -----
        UserWarning
            If a row lies outside the conditions in the records, or has a level with no failures.
        """
        raise ValueError(_NO_COVARIATES)

    def effects(self, confidence: float = 0.95) -> "pd.DataFrame":
        """Return each covariate's effect as a factor on life, with its limits and its test.

        Returns
        -------
        DataFrame
            A row for each coefficient but the intercept. Life is multiplied by ``factor`` at a ``level``,
            against the ``reference``, or for each rise of a number by ``per``. ``factor_low`` and
            ``factor_high`` are profile-likelihood limits. ``p_value`` is that of the likelihood-ratio test of
            a factor of 1, and ``covariate_p_value`` tests all a category's levels together. Where a level has
            no ``failures``, the factor is a lower limit at 63 %, and ``factor_low`` one at `confidence`.
        """
        raise ValueError(_NO_COVARIATES)

    def __repr__(self) -> str:
        return as_repr(self._shown_fields() | self._further_figures())

    @property
    def _law(self) -> Distribution:
        return DISTRIBUTIONS[self.distribution]


def as_repr(figures: dict[str, Any]) -> str:
    """Write a `LifetimeFit` as its figures."""
    return f"LifetimeFit({', '.join(f'{name}={value!r}' for name, value in figures.items())})"


def checked_share(name: str, value: float) -> float:
    """Require one number in (0, 1)."""
    return checks.single(name, value, checks.fraction)
