"""The renewal function to a tolerance, of one law or of many."""

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.labels import aligned
from ..lifetimes.batches import batch_shape
from ..lifetimes.scipy_law import LifetimeLike, as_lifetime
from .renewals.cases import Cases
from .renewals.function import RenewalFunction
from .renewals.many import OfManyLaws
from .renewals.one_law import of_one_law, usual_tolerance

__all__ = ["DEFAULT_TOLERANCE", "RenewalFunction", "renewal"]


class _Default(float):
    """A number that the caller did not choose."""


DEFAULT_TOLERANCE = _Default(usual_tolerance(restoration=1.0, kijima=1))


@aligned
def renewal(
    life: LifetimeLike,
    horizon: float,
    *,
    tol: float = DEFAULT_TOLERANCE,
    first: LifetimeLike | None = None,
    age: ArrayLike = 0,
    restoration: ArrayLike = 1,
    kijima: ArrayLike = 1,
) -> RenewalFunction:
    """Solve the renewal equation H(t) = F₁(t) + ∫₀ᵗ H(t − x) dF(x) to a tolerance.

    The work grows with the logarithm of the horizon once H has settled on its asymptote. New units with a
    usual Weibull, gamma or lognormal law need no solve: their family's function ships as a table. A life
    on a lattice, such as a discrete law, is solved exactly by its recurrence.

    The parameters of `life` and `first` may be arrays, as may `age`, `restoration` and `kijima`. They
    broadcast against each other, and against the times at which the result is called.

    Parameters
    ----------
    life : lifetime
        The law F of each new unit.
    horizon : float
        The last time at which H is wanted.
    tol : float
        The error allowed, relative to max(1, H). About 1e-13 is the least that can be met. If it is not
        given, Kijima's second model is solved to 1e-6.
    first : lifetime, optional
        The law F₁ of the first unit, if it is not `life`. It needs a `restoration` of 1.
    age : array_like
        The age of the first unit, which is still working at time 0. It has had no failure, so its first
        repair acts on all its age.
    restoration : array_like
        The share of age that a repair removes. At 1 the unit is as good as new. At 0 it is as bad as old, and
        H is the cumulative hazard. Below 1, the result has no ``variance`` or ``asymptote``, and each
        distinct age takes a solve of its own.
    kijima : {1, 2}
        Whether a repair removes that share of the age gained since the last repair (1), or of all age (2).

    Returns
    -------
    RenewalFunction
        Callable anywhere in [0, horizon], with ``density``, ``variance``, ``asymptote`` and ``error``.
        For new units a small H keeps its relative accuracy too.

    Warns
    -----
    AccuracyWarning
        If the estimated error is above `tol`. Of many laws, it names those that miss.

    References
    ----------
    Cox, *Renewal Theory*, 1962.
    Kijima, "Some results for repairable systems with general repair", 1989.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> H = fr.renewal(fr.Weibull(2), horizon=5)
    >>> H([1, 5]).round(8)
    array([0.75369128, 5.27851583])
    >>> print(f"{fr.renewal(fr.Weibull(2), horizon=5, restoration=0.5)(5):.8f}")
    14.18971251
    >>> fr.renewal(fr.Weibull([[2], [3]]), horizon=5)([1, 5]).round(4)
    array([[0.7537, 5.2785],
           [0.6723, 5.1653]])
    """
    life = as_lifetime("life", life)
    horizon = checks.single("horizon", horizon)
    chosen_tol = None if tol is DEFAULT_TOLERANCE else checks.single("tol", tol)
    ages = checks.non_negative("age", age)
    restorations = checks.probability("restoration", restoration)
    models = checks.model_number("kijima", kijima)
    is_one_law = type(restorations) is float and type(models) is float and not batch_shape(life)
    if first is not None:
        first = as_lifetime("first", first)
        is_one_law = is_one_law and not batch_shape(first)
        if np.any(restorations < 1):
            raise ValueError("first needs a restoration of 1, since a repaired unit keeps its own law")
    if is_one_law:
        tol = chosen_tol or usual_tolerance(restorations, models)
        return of_one_law(life, first, horizon, tol, ages, restorations, int(models))
    tols = chosen_tol or usual_tolerance(restorations, models)
    return OfManyLaws.of(Cases(life, first, horizon, tols, ages, restorations, models), horizon)
