"""The renewal function on a uniform grid."""

import sys
from dataclasses import dataclass

import numpy as np

from .._core import checks
from .._core.accuracy import warn_accuracy
from .._core.checks import Array
from ..lifetimes.scipy_law import LifetimeLike, single_lifetime
from .schemes import SCHEMES, discretise
from .toeplitz import ENGINES, drop_negligible

_SMALLEST_PIVOT = 1e-200  # H grows like 1/pivot, and sums of it must not overflow.


@dataclass(frozen=True, eq=False)
class GridSolution:
    """The renewal function at the nodes of a grid.

    Attributes
    ----------
    t : ndarray
        The n + 1 nodes, from 0 to the horizon.
    values : ndarray
        The scheme's value of H at each node.
    """

    t: Array
    values: Array


def renewal_on_grid(
    life: LifetimeLike,
    horizon: float,
    n: int,
    *,
    scheme: str = "linear-spline",
    engine: str = "auto",
    threads: int | None = None,
) -> GridSolution:
    """Solve the renewal equation H(t) = F(t) + ∫₀ᵗ H(t − x) dF(x) in `n` equal steps.

    Parameters
    ----------
    life : Lifetime or frozen scipy.stats law
        One law, with distribution function F.
    horizon : float
        The last node.
    n : int
        The number of steps. Memory is O(n).
    scheme : {"linear-spline", "mean", "right-node"}
        What stands for H within a step: the line through its two nodes (second order), their mean
        (second order), or its value at the later node (first order). F is integrated exactly.
    engine : {"auto", "direct", "fft"}
        The O(n²) recurrence, an O(n log n) method, or the faster of the two. They agree to
        1e-12·max(1, H) up to 100 mean lives, and in proportion to the horizon beyond.
    threads : int, optional
        By default, every core that the process may use. The values do not depend on it.

    Returns
    -------
    GridSolution
        The nodes `t` and the `values` of H there.

    Warns
    -----
    AccuracyWarning
        If a step is longer than the median life, or F is too noisy to integrate over a step.

    Notes
    -----
    The values carry the scheme's discretisation error, which is not estimated: compare with a run
    at 2n. Where F grows like t^β at 0 with β < 1, the second-order schemes fall to order 1 + β.

    References
    ----------
    Rusev and Skorikov, "Approximations of the renewal function and an operating-cost control strategy".

    Examples
    --------
    >>> import fastrenewal as fr
    >>> fr.renewal_on_grid(fr.Exponential(scale=2), horizon=4, n=4).values.round(12)
    array([0. , 0.5, 1. , 1.5, 2. ])
    """
    life = single_lifetime("life", life)
    horizon, n = checks.single("horizon", horizon), checks.whole("n", n)
    shares = SCHEMES[checks.choice("scheme", scheme, SCHEMES)]
    solve = ENGINES[checks.choice("engine", engine, ENGINES)]
    threads = checks.thread_count(threads)
    step = horizon / n
    if step < sys.float_info.min:
        raise ValueError(f"horizon must be long enough to cut into {n} steps, got {horizon}")

    system = discretise(life, step, n, shares, threads)
    if system.cdf[1] > 0.5:
        warn_accuracy(
            f"the step, {step:.3g}, is longer than the median life, {life.ppf(0.5):.3g}, "
            "so the values may be far from H; raise n or shorten the horizon"
        )
    if system.pivot < _SMALLEST_PIVOT:
        values = np.where(system.cdf > 0, np.inf, 0.0)
    else:
        # In place, because these are the largest arrays.
        weights = np.divide(system.weights, system.pivot, out=system.weights)
        forcing = np.divide(system.cdf, system.pivot, out=system.cdf)
        values = solve(drop_negligible(weights), forcing, threads)
        np.maximum(values, forcing, out=values)  # An FFT's rounding could leave H below zero.
    return GridSolution(np.linspace(0, horizon, n + 1), values)
