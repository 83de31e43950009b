"""From failure records to a Weibull lifetime."""

import math
import warnings
from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from .._core import checks
from ..lifetimes.hazard_laws import Weibull
from .cautions import extrapolations
from .estimates import drop_of
from .likelihood import Likelihood
from .observations import Observations, checked_columns


@dataclass(frozen=True, eq=False)
class WeibullFit:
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
    """

    shape: float
    scale: float
    log_likelihood: float
    failures: int
    units: int
    oldest_age: float
    _records: Observations = field(repr=False)
    _likelihood: Likelihood = field(repr=False)

    @property
    def life(self) -> Weibull:
        """The fitted lifetime."""
        return Weibull(self.shape, self.scale)

    @property
    def b10(self) -> float:
        """The B10 life: the age by which 10 % of the units have failed."""
        return float(self.life.ppf(0.1))

    def shape_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Return a two-sided confidence interval for the shape."""
        return self._likelihood.shape_range(_drop(confidence))

    def scale_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Return a two-sided confidence interval for the scale."""
        return self._likelihood.age_range(1.0, _drop(confidence))

    def b10_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Return a two-sided confidence interval for the B10 life."""
        return self.quantile_interval(0.1, confidence)

    def quantile_interval(self, share: float, confidence: float = 0.95) -> tuple[float, float]:
        """Return a two-sided confidence interval for the age by which `share` of the units have failed."""
        return self._likelihood.age_range(
            -math.log1p(-checks.single("share", share, checks.fraction)), _drop(confidence)
        )


def fit_weibull(
    time: ArrayLike,
    event: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    count: ArrayLike | None = None,
    *,
    last_working: ArrayLike | None = None,
) -> WeibullFit:
    """Fit a two-parameter Weibull law to failure records by maximum likelihood.

    A failure contributes f(time), one found at an inspection S(last_working) − S(time), and a survivor
    S(time). Each term is divided by S(entry) and raised to the power `count`.

    Parameters
    ----------
    time : array_like
        The age of each unit when it failed, was found failed, or was last seen working.
    event : array_like, optional
        1, True or a word such as "F" or "failed" for a failure; 0, False, "S", "censored" and the like for
        a survivor. By default every unit failed.
    entry : array_like, optional
        The age from which a unit was watched, if one that failed earlier would be missing from the records.
    count : array_like, optional
        How many units share each record.
    last_working : array_like, optional
        The failure happened in (last_working, time]. Use 0 if the unit had failed by its first inspection,
        and NaN or None if `time` is exact. It is ignored on a survivor.

    Raises
    ------
    ValueError
        If a record is impossible, or if the likelihood has no maximum; the message says why.

    Warns
    -----
    UserWarning
        If the scale is over twice the oldest age, or the B10 life under half the earliest entry.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> fit = fr.fit_weibull([310, 480, 620, 790, 900], ["F", "F", "F", "F", "S"], count=[1, 2, 2, 1, 3])
    >>> print(f"{fit.shape:.2f} {fit.scale:.0f} {fit.b10:.0f}")
    2.56 835 346
    """
    fit = _fit_observations(Observations.of(**checked_columns(time, event, entry, count, last_working)))
    for caution in extrapolations(fit.scale, fit.b10, fit._records.entry.min(), fit.oldest_age):
        warnings.warn(caution, stacklevel=2)
    return fit


def _fit_observations(records: Observations) -> WeibullFit:
    likelihood = Likelihood(records)
    shape, scale = likelihood.shape, likelihood.age_at(1.0)
    if not 0 < scale < math.inf:
        raise ValueError(f"the likelihood is highest at shape {shape:.2g}, where no float can hold the scale")
    failures, units = int(records.count[records.failed].sum()), int(records.count.sum())
    oldest = float(records.time[records.time > records.entry].max())
    return WeibullFit(shape, scale, likelihood.maximum, failures, units, oldest, records, likelihood)


def _drop(confidence: float) -> float:
    return drop_of(checks.single("confidence", confidence, checks.fraction))
