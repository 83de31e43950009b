"""The renewal function on a uniform grid."""

import sys
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..._core import checks
from ..._core.accuracy import warn_accuracy
from ..._core.checks import Array
from ..._core.deferred import pandas
from ...lifetimes.base import Lifetime
from ...lifetimes.scipy_law import LifetimeLike, single_lifetime
from .extrapolation import extrapolated
from .scheme_names import EngineName
from .schemes import Scheme, cell_shares, check_scheme, discretise
from .toeplitz import ENGINES, Engine, drop_negligible

if TYPE_CHECKING:
    from pandas import DataFrame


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

    def __repr__(self) -> str:
        return f"GridSolution(n={self.t.size - 1}, H({self.t[-1]:g})={self.values[-1]:.10g})"

    def to_frame(self) -> "DataFrame":
        """Return a row for each node, with the columns ``t`` and ``H``."""
        return pandas.DataFrame({"t": self.t, "H": self.values})


def renewal_on_grid(
    life: LifetimeLike,
    horizon: float,
    n: int,
    *,
    scheme: Scheme = "linear-spline",
    extrapolate: bool = False,
    engine: EngineName = "auto",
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
    scheme : {"linear-spline", "mean", "midpoint", "right-node"} or function
        What stands for H within a step: the line through its two nodes, their mean, or its value at
        the nearer node (all of second order), or its value at the later node (first order). F is
        integrated exactly.

        A function ``scheme(life, left, right)`` gets a `Lifetime` and the ends of all the cells
        (left, right] of a grid, and returns for each the share A of its probability K that goes to
        H(t − left). The rest goes to H(t − right). A may lie outside [0, K].
    extrapolate : bool
        Whether to return H_{Δ/2} + (H_{Δ/2} − H_Δ)/(2^p − 1) at the same nodes, for a step Δ. The order
        p is observed with a third grid, of step 2Δ, and made exact if it is near a whole number or
        1 + β (see Notes). Otherwise a grid of step Δ/4 must confirm it.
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
        If a step is longer than the median life, or F is too noisy to integrate over a step. If
        negative weights make a scheme unstable. If `extrapolate` sees no steady order; the values are
        then those of the finest grid.

    Notes
    -----
    The values carry the scheme's discretisation error, which is not estimated: compare with a run
    at 2n. Where F grows like t^β at 0 with β < 1, the second-order schemes fall to order 1 + β at
    a fixed t, and to order 2β at the first few nodes. Extrapolation raises only the former.

    References
    ----------
    Rusev and Skorikov, "Approximations of the renewal function and an operating-cost control strategy".

    Xie, "On the solution of renewal-type integral equations", for the midpoint scheme.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> fr.renewal_on_grid(fr.Exponential(scale=2), horizon=4, n=4).values.round(12)
    array([0. , 0.5, 1. , 1.5, 2. ])
    """
    life = single_lifetime("life", life)
    horizon, n = checks.single("horizon", horizon), checks.whole("n", n)
    scheme = check_scheme("scheme", scheme)
    solve_system = ENGINES[checks.choice("engine", engine, ENGINES)]
    solve = partial(_solve, life, scheme, solve_system, checks.thread_count(threads))
    step = horizon / n
    if step < sys.float_info.min:
        raise ValueError(f"horizon must be long enough to cut into {n} steps, got {horizon}")
    values = extrapolated(life, solve, step, n) if check_extrapolate(extrapolate) else solve(step, n)
    return GridSolution(np.linspace(0, horizon, n + 1), values)


def check_extrapolate(extrapolate: object) -> bool:
    """Require True or False, so that a number is not taken for an order."""
    if not isinstance(extrapolate, bool | np.bool_):
        raise TypeError(f"extrapolate must be True or False, got {extrapolate!r}")
    return bool(extrapolate)


def _solve(life: Lifetime, scheme: Scheme, engine: Engine, threads: int, step: float, n: int) -> Array:
    """Return a scheme's values at 0 and at the ends of `n` steps."""
    system = discretise(life, step, n, cell_shares(scheme, life, step, n), threads)
    if system.cdf[1] > 0.5:
        warn_accuracy(
            f"the step, {step:.3g}, is longer than the median life, {life.ppf(0.5):.3g}, "
            "so the values may be far from H; raise n or shorten the horizon"
        )
    if system.pivot < _SMALLEST_PIVOT:
        return np.where(system.cdf > 0, np.inf, 0.0)

    has_negative_weights = system.has_negative_weights
    # In place, because these are the largest arrays.
    weights = np.divide(system.weights, system.pivot, out=system.weights)
    forcing = np.divide(system.cdf, system.pivot, out=system.cdf)
    with np.errstate(over="ignore", invalid="ignore"):
        values = engine(drop_negligible(weights), forcing, threads)
    if has_negative_weights:
        _warn_if_unstable(life, step * n, values)
        return values
    return np.maximum(values, forcing, out=values)  # An FFT's rounding could leave H below zero.


def _warn_if_unstable(life: Lifetime, horizon: float, values: Array) -> None:
    # Every second life outlasts the median, on average.
    most_failures = 2 * (horizon / life.ppf(0.5) + 1)
    if not np.abs(values).max() <= most_failures:
        warn_accuracy(
            f"the scheme is unstable on this grid: H is below {most_failures:.3g}, "
            "but the scheme's negative weights take its values beyond that"
        )
