"""The lifetimes that could stand behind a known mean and coefficient of variation."""

import math
from collections.abc import Callable

from scipy import optimize

from .._core import checks
from .base import Lifetime
from .laws import Cosine, Gamma, TruncatedNormal, Weibull

_LEAST_CV, _MOST_CV = 1e-3, 10.0


def matched_models(mean: float, cv: float | None = None, *, erlang: bool = False) -> dict[str, Lifetime]:
    """Build the rival models of a life whose mean, and perhaps coefficient of variation, is all one knows.

    `studies.model_equivalence` shows how much the choice between them matters.

    Parameters
    ----------
    mean : float
    cv : float, optional
        The standard deviation over the mean, from 0.001 to 10. Without it there is only the cosine model.
    erlang : bool
        Round the gamma law's shape, 1/cv², to a whole number, as the paper does. The mean is kept.

    Returns
    -------
    dict of lifetimes
        "weibull", "gamma" and "truncated-normal" have this mean and cv; the last exists only for cv < 1.
        "unadjusted-normal" is the paper's ``TruncatedNormal(mean, cv·mean)``, whose cut at zero raises its
        mean and lowers its cv. "cosine" has this mean, and always a cv of 0.376.

    References
    ----------
    Volodarsky, "On information accuracy when optimizing preventive replacements".

    Examples
    --------
    >>> import fastrenewal as fr
    >>> models = fr.matched_models(mean=1000, cv=0.5)
    >>> round(models["weibull"].shape, 5), round(models["unadjusted-normal"].mean(), 3)
    (2.10135, 1027.624)
    >>> fr.matched_models(mean=1000)
    {'cosine': Cosine(mean=1000.0)}
    """
    mean = checks.single("mean", mean)
    if cv is None:
        return {"cosine": Cosine(mean)}
    cv = checks.single("cv", cv)
    checks.require("cv", cv, lambda v: _LEAST_CV <= v <= _MOST_CV, f"between {_LEAST_CV:g} and {_MOST_CV:g}")
    stages = max(round(cv**-2), 1) if erlang else cv**-2
    models: dict[str, Lifetime] = {"weibull": _weibull(mean, cv), "gamma": Gamma(stages, mean / stages)}
    if cv < 1:
        models["truncated-normal"] = _truncated_normal(mean, cv)
    return models | {"unadjusted-normal": TruncatedNormal(mean, cv * mean), "cosine": Cosine(mean)}


def _weibull(mean: float, cv: float) -> Weibull:
    shape = 1.0 if cv == 1 else _parameter(Weibull, cv, 0.1, 2 / _LEAST_CV)
    return Weibull(shape, mean / Weibull(shape).mean())


def _truncated_normal(mean: float, cv: float) -> TruncatedNormal:
    # The cut lowers the cv below sigma/mu, and far in the tail it is about 1 − (sigma/mu)².
    mu = _parameter(lambda mu: TruncatedNormal(mu, 1.0), cv, -2 / math.sqrt(1 - cv), 2 / cv)
    sigma = mean / TruncatedNormal(mu, 1.0).mean()
    return TruncatedNormal(mu * sigma, sigma)


def _parameter(law: Callable[[float], Lifetime], cv: float, low: float, high: float) -> float:
    """Find the parameter between `low` and `high` that gives the law this coefficient of variation."""

    def miss(parameter: float) -> float:
        life = law(parameter)
        return math.log(math.sqrt(life.var()) / life.mean() / cv)

    if miss(low) <= 0:  # So near to the exponential limit that rounding hides the difference.
        return low
    return optimize.brentq(miss, low, high, xtol=1e-14)
