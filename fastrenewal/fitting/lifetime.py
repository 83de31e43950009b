"""From failure records to any of five laws, or the best of them."""

import math
import warnings
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from ..lifetimes.base import Lifetime
from .cautions import extrapolations
from .estimates import Estimates
from .observations import Observations, checked_columns
from .samples import Samples
from .selection import NAMES, Selection, checked_choice


@dataclass(frozen=True, eq=False)
class LifetimeFit:
    """The law of one family under which the records are likeliest. Its intervals are those of a `WeibullFit`.

    Attributes
    ----------
    distribution
        "weibull", "lognormal", "gamma", "loglogistic" or "exponential".
    shape, scale
        As in SciPy: a lognormal law's shape is its sigma, and its scale the median. An exponential's shape is
        1.
    log_likelihood, aic
        The maximum, and Akaike's criterion 2·(free parameters − maximum), of which less is better.
    failures, units, oldest_age
        How many units failed, how many there are, and the largest time in the records.
    runners_up
        For the "best" law, the fits of the others, by rising AIC.
    """

    distribution: str
    shape: float
    scale: float
    log_likelihood: float
    aic: float
    failures: int
    units: int
    oldest_age: float
    runners_up: tuple["LifetimeFit", ...] = field(repr=False)
    _estimates: Estimates = field(repr=False)
    _number: int = field(repr=False)

    @property
    def life(self) -> Lifetime:
        """The fitted lifetime."""
        return self._estimates.form.law(self.shape, self.scale)

    @property
    def b10(self) -> float:
        """The B10 life: the age by which 10 % of the units have failed."""
        return float(self.life.ppf(0.1))

    def shape_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Return a two-sided confidence interval for the shape."""
        low, high = self._estimates.shape_interval(np.array([self._number]), _checked(confidence))[
            :, 0
        ].tolist()
        return low, high

    def scale_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Return a two-sided confidence interval for the scale.

        For a Weibull law of fixed shape b, each end is a one-sided limit instead. With r failures at known
        ages and U = Σ (timeᵇ − entryᵇ), the lower is (2U/χ²(confidence; 2r + 2))^(1/b), which holds for r = 0
        too.
        """
        return self._age_interval(None, confidence)

    def b10_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Return a confidence interval for the B10 life."""
        return self._age_interval(0.1, confidence)

    def quantile_interval(self, share: float, confidence: float = 0.95) -> tuple[float, float]:
        """Return a confidence interval for the age by which `share` of the units have failed."""
        return self._age_interval(checks.single("share", share, checks.fraction), confidence)

    def _age_interval(self, share: float | None, confidence: float) -> tuple[float, float]:
        low, high = self._estimates.age_interval(np.array([self._number]), share, _checked(confidence))[
            :, 0
        ].tolist()
        return low, high

    @property
    def _records(self) -> Observations:
        return self._estimates.samples[self._number]


def fit_lifetime(
    time: ArrayLike,
    event: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    count: ArrayLike | None = None,
    *,
    last_working: ArrayLike | None = None,
    distribution: str = "weibull",
    shape: float | None = None,
) -> LifetimeFit:
    """Fit a law to failure records by maximum likelihood.

    Parameters
    ----------
    time, event, entry, count, last_working : array_like
        The records and their likelihood are those of `fit_weibull`.
    distribution : {"weibull", "lognormal", "gamma", "loglogistic", "exponential", "best"}
        "best" takes the law of the least AIC, and keeps the others as ``runners_up``.
    shape : float, optional
        A shape that is known. A Weibull law then needs no failure (Weibayes): with none, the scale is the one
        at which the records would expect one, a lower limit at a confidence of 63 %.

    Raises
    ------
    ValueError
        If a record is impossible, or if the likelihood has no maximum; the message says why.

    Warns
    -----
    UserWarning
        If the scale or the B10 life lies far beyond the records, or only some units ever seem to fail.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> hours = [310, 480, 620, 790, 900]
    >>> fit = fr.fit_lifetime(hours, list("FFFFS"), count=[1, 2, 2, 1, 3], distribution="best")
    >>> fit.distribution, [other.distribution for other in fit.runners_up[:2]]
    ('lognormal', ['loglogistic', 'gamma'])
    """
    choice = checked_choice(distribution, shape)
    columns = checked_columns(time, event, entry, count, last_working)
    selection = Selection(Samples.of(np.zeros(columns["time"].size, int), 1, columns), *choice)
    if selection.causes[0]:
        raise ValueError(selection.causes[0])
    fit = fit_at(selection, 0)
    for caution in (
        *selection.misfits().get(0, ()),
        *extrapolations(fit.scale, fit.b10, selection.earliest[0], fit.oldest_age),
    ):
        warnings.warn(caution, stacklevel=2)
    return fit


def fit_at(selection: Selection, number: int) -> LifetimeFit:
    """Return the chosen fit of one sample that has one."""
    records = selection.samples[number]

    def fit(name: str, others: tuple[LifetimeFit, ...] = ()) -> LifetimeFit:
        law = selection.law(name)
        shape, scale, height, aic = (
            float(each[number]) for each in (law.shape, law.scale, law.log_likelihood, law.aic)
        )
        counts = int(selection.samples.failures[number]), int(records.count.sum())
        return LifetimeFit(
            name,
            shape,
            scale,
            height,
            aic,
            *counts,
            float(selection.samples.oldest[number]),
            others,
            law,
            number,
        )

    chosen = NAMES[selection.chosen[number]]
    others = (fit(name) for name in NAMES if selection.is_best and name != chosen)
    return fit(
        chosen,
        tuple(sorted((each for each in others if not math.isnan(each.aic)), key=lambda each: each.aic)),
    )


def _checked(confidence: float) -> float:
    return checks.single("confidence", confidence, checks.fraction)
