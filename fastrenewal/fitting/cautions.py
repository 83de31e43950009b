"""Signs that records do not bear out a law, or what is done with it."""

import math

import numpy as np
import scipy  # Its submodules load on first use, and few samples need a search.

from .._core.checks import Array
from .._core.rounding import counted, figure
from .observations import Observations

FAR = 2  # An age is far beyond the records if it lies outside them by more than this factor.
AS_GOOD, FAR_BETTER = 2, 10  # By how much one law's AIC is below another's.
_SIGNIFICANT_GAIN = 2.7  # In log-likelihood, which chance gives to one sample in a hundred.


def beyond_records(name: str, age: float, earliest: float, oldest: float) -> str:
    """Return a caution if the answer called `name` lies far outside the ages that were watched, else ""."""
    if age > FAR * oldest:
        limit = f"end at age {figure(oldest)}"
    elif age < earliest / FAR:
        limit = f"begin at age {figure(earliest)}"
    else:
        return ""
    return f"the {name} ({figure(age)}) is extrapolated far beyond the records, which {limit}"


def extrapolations(scale: float, b10: float, earliest: float, oldest: float) -> list[str]:
    """Say which of a fit's figures lie far beyond its records."""
    of_scale = beyond_records("scale", scale, earliest, oldest)
    of_b10 = beyond_records("B10 life", b10, earliest, oldest)
    return list(filter(None, (of_scale, of_b10)))


def unclear_wear(low: float, high: float, onset: float, failures: int, confidence: float) -> str:
    """Return the caution for a shape whose interval holds the one at which wear sets in."""
    return (
        f"with {counted(failures, 'failure')} it is unclear whether the shape exceeds {onset:g} "
        f"({100 * confidence:g}% confidence interval {low:.3g} to {high:.3g})"
    )


def absurd_shape(shape: float) -> str:
    """Return the caution for a shape above its law's `absurd_shape`."""
    return f"a shape of {shape:.0f} means an all but fixed life: the times may be dates or readings, not ages"


def no_wear(law: str, mean: float) -> str:
    """Return the caution for a fit at its law's `exponential_from`."""
    return (
        f"the records show no wear, so the likeliest {law} law is its limit, the exponential law of mean "
        f"{figure(mean)}: only the ratio of the scale to the shape has a meaning"
    )


@np.errstate(all="ignore")
def limited_failures(records: Observations, height: float) -> str:
    """Return a caution if a Weibull law for only a small share of the units beats the likelihood `height`.

    References
    ----------
    Meeker, "Limited failure population life tests: application to integrated circuit reliability".
    """
    count, exact, failed = records.count, records.exact, records.failed
    ages = np.array([records.entry, records.lower, records.upper])
    unit = math.exp(np.average(np.log(records.upper[failed]), weights=count[failed]))

    def loss(point: Array) -> float:
        share = scipy.special.expit(point[0])
        shape = math.exp(min(point[1], 5))
        scale = unit * np.exp(point[2])
        entry, lower, upper = (ages / scale) ** shape
        failing = np.where(exact, shape * upper / records.upper, -np.expm1(lower - upper))
        terms = np.where(failed, np.log(share * failing) - lower, np.log1p(share * np.expm1(-lower)))
        total = count @ (terms - np.log1p(share * np.expm1(-entry)))
        return math.inf if math.isnan(total) else -total

    start = np.array([scipy.special.logit(count[failed].sum() / count.sum()), 0.0, 0.3])
    best = scipy.optimize.minimize(loss, start, method="Nelder-Mead", options={"xatol": 0.02, "fatol": 0.02})
    if not (-best.fun > height + _SIGNIFICANT_GAIN and best.x[0] < 0):
        return ""
    return (
        f"only about {100 * scipy.special.expit(best.x[0]):.2g}% of the units ever seem to fail, "
        "and the rest last: "
        "no single law describes both kinds, so look for a defect before planning replacements"
    )


def unclear_repair(low: float, high: float, confidence: float) -> str:
    """Return a caution if the interval of a restoration reaches 0 or 1, else ""."""
    rivals = [name for name, is_held in (("minimal repair", low == 0), ("new units", high == 1)) if is_held]
    if not rivals:
        return ""
    return (
        f"the records cannot tell imperfect repair from {' or from '.join(rivals)} "
        f"(the restoration's {100 * confidence:g}% confidence interval is {low:.3g} to {high:.3g})"
    )
