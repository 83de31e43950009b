"""From failure records to a Weibull lifetime."""

import math
import warnings
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._core import checks
from .._core.checks import Array
from ..lifetimes.hazard_laws import Weibull
from .likelihood import Likelihood
from .observations import Observations, event_code, faults

FAR = 2  # An age is far beyond the records if it lies outside them by more than this factor.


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
    times = np.atleast_1d(checks.real("time", time))
    if times.ndim > 1:
        raise ValueError(f"time must be one-dimensional, got an array of shape {times.shape}")
    given = {
        "time": times,
        "event": np.asarray(1 if event is None else event),
        "entry": checks.real("entry", 0 if entry is None else entry),
        "count": checks.real("count", 1 if count is None else count),
        "last_working": checks.real("last_working", _none_as_nan(last_working)),
    }
    for name, values in given.items():
        if np.shape(values) not in ((), times.shape):
            raise ValueError(
                f"{name} must hold one value for each of the {times.size} times, got shape {np.shape(values)}"
            )
    given = {name: np.broadcast_to(values, times.shape) for name, values in given.items()}
    columns = given | {"event": _event_codes(given["event"])}
    for name, broken, wanted in faults(columns):
        if broken.any():
            index = int(broken.argmax())
            raise ValueError(f"{name} must be {wanted}, got {given[name].item(index)!r} at index {index}")
    fit = fit_observations(Observations.of(**columns))
    for caution in extrapolations(fit):
        warnings.warn(caution, stacklevel=2)
    return fit


def fit_observations(records: Observations) -> WeibullFit:
    """Fit checked records, with no warning."""
    likelihood = Likelihood(records)
    shape, scale = likelihood.shape, likelihood.age_at(1.0)
    if not 0 < scale < math.inf:
        raise ValueError(f"the likelihood is highest at shape {shape:.2g}, where no float can hold the scale")
    failures, units = int(records.count[records.failed].sum()), int(records.count.sum())
    oldest = float(records.time[records.time > records.entry].max())
    return WeibullFit(shape, scale, likelihood.maximum, failures, units, oldest, records, likelihood)


def extrapolations(fit: WeibullFit) -> list[str]:
    """Say which of a fit's figures lie far beyond its records."""
    return [
        caution
        for name, age in (("scale", fit.scale), ("B10 life", fit.b10))
        if (caution := beyond_records(fit, name, age))
    ]


def beyond_records(fit: WeibullFit, name: str, age: float) -> str:
    """Return a caution if the answer called `name` lies far outside the ages that were watched, else ""."""
    earliest = fit._records.entry.min()
    if age > FAR * fit.oldest_age:
        limit = f"end at age {fit.oldest_age:.6g}"
    elif age < earliest / FAR:
        limit = f"begin at age {earliest:.6g}"
    else:
        return ""
    return f"the {name} ({age:.6g}) is extrapolated far beyond the records, which {limit}"


def _drop(confidence: float) -> float:
    """Return half the chi-squared quantile with one degree of freedom."""
    return float(special.erfinv(checks.single("confidence", confidence, checks.fraction)) ** 2)


def _none_as_nan(values: ArrayLike | None) -> ArrayLike:
    array = np.asarray(values)
    if array.dtype != object:
        return array
    return np.reshape([math.nan if value is None else value for value in array.flat], array.shape)


def _event_codes(events: np.ndarray) -> Array:
    distinct, places = np.unique(
        events.astype(str) if events.dtype == object else events, return_inverse=True
    )
    return np.array([event_code(event) for event in distinct], float)[places]
