"""The grid schemes, each a set of weights for one Toeplitz system.

Cell k holds the mass K_k. A scheme gives a share A_k of it to H_{i−k+1} and the rest to H_{i−k}::

    H_i·(1 − A_1) = F_i + Σ_{m=1}^{i−1} (A_{m+1} + K_m − A_m)·H_{i−m}
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import fastrenewal_kernels as kernels

from .._core.accuracy import warn_accuracy
from .._core.checks import Array
from ..lifetimes.base import Lifetime
from ..lifetimes.traits import cdf_error
from .cells import Cells

Scheme = Callable[[Cells], Array]  # Returns the shares A_k.

SCHEMES: dict[str, Scheme] = {
    "right-node": lambda cells: cells.mass,
    "mean": lambda cells: cells.mass / 2,
    "linear-spline": Cells.mean_rise,
}

_RUN = 32768  # Cells taken at a time, so that their temporary arrays stay in cache.
_WORST_CELL_ERROR = 1e-13


@dataclass(frozen=True)
class System:
    """The equations ``pivot·H[i] = cdf[i] + Σ_{m≥1} weights[m]·H[i − m]`` for i = 0..n."""

    pivot: float
    weights: Array
    cdf: Array


def discretise(life: Lifetime, step: float, n: int, scheme: Scheme, threads: int) -> System:
    """Apply a scheme to `n` cells, evaluating F up to the median and S beyond it."""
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
