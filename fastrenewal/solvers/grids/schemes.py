"""The grid schemes, each a set of weights for one Toeplitz system.

Cell k holds the mass K_k. A scheme gives a share A_k of it to H_{i−k+1} and the rest to H_{i−k}::

    H_i·(1 − A_1) = F_i + Σ_{m=1}^{i−1} (A_{m+1} + K_m − A_m)·H_{i−m}
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

import fastrenewal_kernels as kernels

from ..._core import checks
from ..._core.accuracy import warn_accuracy
from ..._core.checks import Array
from ...lifetimes.base import Lifetime
from ...lifetimes.traits import cdf_error
from .cells import Cells
from .scheme_names import SchemeName

SchemeFunction = Callable[[Lifetime, Array, Array], ArrayLike]  # From the cells' left and right ends.
Scheme = SchemeName | SchemeFunction
CellShares = Callable[[Cells], Array]  # Returns the shares A_k of a run of cells.

SCHEMES: dict[str, CellShares] = {
    "right-node": lambda cells: cells.mass,
    "mean": lambda cells: cells.mass / 2,
    "linear-spline": Cells.mean_rise,
    "midpoint": Cells.rise_to_middle,
}

_RUN = 32768  # Cells taken at a time, so that their temporary arrays stay in cache.
_WORST_CELL_ERROR = 1e-13


@dataclass(frozen=True)
class System:
    """The equations ``pivot·H[i] = cdf[i] + Σ_{m≥1} weights[m]·H[i − m]`` for i = 0..n."""

    pivot: float
    weights: Array
    cdf: Array

    @property
    def has_negative_weights(self) -> bool:
        """Whether any weight is below zero by more than rounding, as those of a higher order may be."""
        return bool(self.weights.min() < -_WORST_CELL_ERROR)


def check_scheme(name: str, scheme: Scheme) -> Scheme:
    """Require a function, or the name of a built-in scheme."""
    if callable(scheme) or (isinstance(scheme, str) and scheme in SCHEMES):
        return scheme
    raise ValueError(
        f"{name} must be one of {', '.join(map(repr, SCHEMES))}, "
        f"or in Python a function of (life, left, right), got {scheme!r}"
    )


def cell_shares(scheme: Scheme, life: Lifetime, step: float, n: int) -> CellShares:
    """Return a scheme's shares on this grid.

    A user's function gets all the cells in one call on this thread, so it may look at a cell's neighbours
    and need not be thread-safe. Nothing else reads the arrays that it gets.
    """
    if isinstance(scheme, str):
        return SCHEMES[scheme]
    nodes = np.arange(n + 1, dtype=np.float64) * step
    returned = scheme(life, nodes[:-1].copy(), nodes[1:].copy())
    shares = checks.real("the scheme's shares", returned)
    if np.shape(shares) != (n,):
        raise ValueError(
            f"the scheme must return one share for each of the {n} cells, got shape {np.shape(shares)}"
        )
    if not (finite := np.isfinite(shares)).all():
        cell = finite.argmin()
        raise ValueError(
            f"the scheme's shares must be finite, got {shares[cell]} "
            f"for the cell ({cell * step:g}, {(cell + 1) * step:g}]"
        )
    if shares[0] >= 1 and life.cdf(step) < shares[0]:
        raise ValueError(
            f"the scheme's first share must be below 1, got {shares[0]:g}: "
            "a share is a part of the cell's probability, not a fraction of the cell"
        )
    return lambda cells: shares[cells.run]


def discretise(life: Lifetime, step: float, n: int, scheme: CellShares, threads: int) -> System:
    """Apply a scheme to `n` cells, evaluating F up to the median and S beyond it."""
    if (at_once := life.cdf(0.0)) > 0:
        raise ValueError(
            f"a grid needs lives above zero, but {life!r} is zero with probability {at_once:.3g}; "
            "fr.renewal solves it exactly"
        )
    middle = int(min(life.ppf(0.5) / step, n))
    cdf, share, rest = np.zeros(n + 1), np.empty(n), np.zeros(n + 1)

    def fill(run: slice) -> float:
        in_tail = run.start >= middle
        with np.errstate(all="ignore"):
            cells = Cells((lambda t: -life._sf(t)) if in_tail else life._cdf, step, run)
            share[run] = scheme(cells)
        if not np.isfinite(cells.mass.sum() + share[run].sum()):
            span = f"[{run.start * step:g}, {run.stop * step:g}]"
            raise ValueError(f"life must have a finite cdf, but {life!r} does not on {span}")
        cdf[1:][run] = cells.levels[1:] + in_tail
        rest[1:][run] = cells.mass - share[run]
        return cells.error

    runs = kernels.threads.chunks(middle, _RUN) + kernels.threads.chunks(n, _RUN, start=middle)
    error = max(kernels.threads.spread(fill, runs, threads if n > 2 * _RUN else 1))
    if (error := error + cdf_error(life)) > _WORST_CELL_ERROR:
        warn_accuracy(
            f"the cdf of {life!r} is too rough to integrate: cell integrals may be off by {error:.0e}"
        )

    with np.errstate(all="ignore"):
        first_survival, middle_survival = life._sf(step * np.array([1, middle]))
    pivot = first_survival + rest[1]  # 1 − A_1, without the cancellation.
    weights = rest
    weights[1:n] += share[1:]
    if 0 < middle < n:
        # H is as sensitive to the total mass as it is large, and a law's F + S may miss 1.
        weights[middle] += (0.5 - cdf[middle]) + (0.5 - middle_survival)
    return System(float(pivot), weights, cdf)
