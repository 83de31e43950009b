"""Why some records cannot tell the effects of their covariates."""

import numpy as np

from ..._core.checks import Array
from ..._core.deferred import scipy
from ..._core.quoting import listing
from ..observations import Observations

_COLLINEAR = 1e-12  # The least eigenvalue of the columns' correlations that is more than rounding.
_CONSTANT = 1e-13  # The least spread of a column, as a share of its size, that is more than rounding.
_INVOLVED = 1e-3  # The share of a combination's greatest weight from which a column is named.
_SEPARATED = 1e-6
_MANY_LEVELS = 10


def standardising(matrix: Array, names: list[str], among: str = "") -> Array:
    """Return the map that turns the columns after the intercept into uncorrelated ones of mean 0, variance 1.

    Raises
    ------
    ValueError
        If a column is constant, or follows from the others. `among` says in which records.
    """
    columns = np.ascontiguousarray(matrix.T[1:])
    centre = columns.mean(axis=1)
    deviations = columns - centre[:, None]
    products = deviations @ deviations.T / len(matrix)
    spread = np.sqrt(products.diagonal())
    if (is_constant := spread <= _CONSTANT * abs(centre)).any():
        raise ValueError(_constant(names[1 + is_constant.argmax()], among))
    variances, axes = np.linalg.eigh(products / np.outer(spread, spread))
    if variances.size and variances[0] < _COLLINEAR:
        raise ValueError(
            f"the effects of {_involved(axes[:, 0], names[1:])} cannot be told apart, since each follows "
            f"from the rest in all the records{among}; leave one covariate out"
        )
    transform = np.eye(len(names))
    transform[1:, 1:] = axes / np.sqrt(variances) / spread[:, None]
    transform[0, 1:] = -centre @ transform[1:, 1:]
    return transform


def _constant(name: str, among: str = "") -> str:
    return f"the covariate {name!r} is the same in all the records{among}, so it has no effect to fit"


def check_levels(name: str, levels: int, units: int, failures: int) -> None:
    """Refuse a category of one level, or one that comes near to naming each unit."""
    if levels == 1:
        raise ValueError(_constant(name))
    if levels > max(failures, _MANY_LEVELS) or levels > max(units / 2, _MANY_LEVELS):
        raise ValueError(
            f"the covariate {name!r} has {levels:,} levels for {failures:,} failures, too many to fit; "
            "merge levels, or give it as numbers if that is what it holds"
        )


def check_failures(failures: int, coefficients: int, others: int) -> None:
    """Refuse failures that are fewer than the `coefficients` and the law's `others` parameters together."""
    if failures < coefficients + others:
        raise ValueError(
            f"the fit has {coefficients + others:,} parameters to find, {coefficients - 1:,} of them for "
            f"covariates and their levels, and the failures number only {failures:,}; "
            "merge levels, or use fewer covariates"
        )


def check_separation(records: Observations, matrix: Array, transform: Array, names: list[str]) -> None:
    """Refuse records whose likelihood keeps rising along some combination of the standardised columns.

    Such a combination leaves each failure with two known ends where it is, lengthens no life that is only
    known to have ended, and shortens none that is only known to have lasted.

    References
    ----------
    Silvapulle and Burridge, "Existence of maximum likelihood estimates in regression models for grouped and
    ungrouped data".
    """
    is_pinned = records.failed & (records.lower > records.entry)
    variances, axes = np.linalg.eigh((matrix.T * is_pinned) @ matrix)
    loose = axes[:, variances <= _COLLINEAR * max(variances[-1], 1.0)]
    if not loose.size:
        return
    gains = np.unique((matrix @ loose * np.where(records.failed, -1, 1)[:, None])[~is_pinned], axis=0)
    best = scipy.optimize.linprog(-gains.sum(axis=0), -gains, np.zeros(len(gains)), bounds=(-1, 1))
    if best.success and -best.fun > _SEPARATED:
        spreads = (matrix @ np.linalg.inv(transform)).std(axis=0)
        weights = (transform @ loose @ best.x * spreads)[1:]
        if not (abs(weights) > _SEPARATED).any():
            raise ValueError("the likelihood has no maximum: no unit is known to have worked for any time")
        raise ValueError(
            f"the likelihood has no maximum: by {_involved(weights, names[1:])}, some units can be set "
            "apart that all survived, or had all failed when first inspected, so the effect has no limit; "
            "merge levels, or give a number as a category, where a level with no failures gets a bound"
        )


def _involved(weights: Array, names: list[str]) -> str:
    chosen = np.flatnonzero(abs(weights) > _INVOLVED * abs(weights).max())
    return listing(repr(names[at]) for at in chosen)
