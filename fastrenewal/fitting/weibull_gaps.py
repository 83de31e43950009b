"""The greatest Weibull likelihood of gaps between repairs, for searches that need many and only the height.

At a shape b the best scale is known, which leaves N·ln(N·b/U) + (b − 1)·Σ ln t − N for N failures at the
virtual ages t, where U adds up end^b − entry^b. That is concave in b.
"""

import numpy as np

from .._core.checks import Array
from .virtual_ages import Gaps

_MOST_STEPS = 40
_CLOSE = 1e-3  # A step's share of the shape. The height is then right to about the cube of this.
_SHAPES = 1e-3, 1e3  # Beyond these, the likelihood counts as having no maximum.


@np.errstate(all="ignore")
def weibull_peaks(gaps: Gaps, restoration: Array, shape: Array, is_fixed: bool) -> tuple[Array, Array]:
    """Return each sample's log-likelihood and shape, from a first guess at that. None may be empty."""
    firsts, sizes, columns = gaps.starts[:-1], gaps.sizes, gaps.columns
    ages, count = gaps.virtual_ages(restoration), columns["count"]
    ends, entries = ages + columns["time"], ages + columns["entry"]
    oldest = np.maximum.reduceat(ends, firsts)
    scaled = np.array([ends, entries]) / oldest.repeat(sizes)
    weights = np.array([count, -count]) * (scaled > 0)
    logs = np.log(np.where(scaled > 0, scaled, 1.0))
    failed = count * columns["event"]
    failures, log_sum = np.add.reduceat(failed, firsts), np.add.reduceat(failed * logs[0], firsts)

    for _ in range(_MOST_STEPS):
        terms = np.exp(logs * shape.repeat(sizes))
        terms *= weights
        exposure = np.add.reduceat(terms, firsts, axis=1).sum(axis=0)
        height = failures * (np.log(failures * shape / (exposure * oldest)) - 1) + (shape - 1) * log_sum
        if is_fixed:
            return height, shape
        terms *= logs
        mean = np.add.reduceat(terms, firsts, axis=1).sum(axis=0) / exposure
        terms *= logs
        square = np.add.reduceat(terms, firsts, axis=1).sum(axis=0) / exposure
        slope = failures * (1 / shape - mean) + log_sum
        step = slope / (failures * (1 / shape**2 + square - mean**2))
        is_moving = (abs(step) > _CLOSE * shape) & (_SHAPES[0] < shape) & (shape < _SHAPES[1])
        shape = np.where(
            abs(step) > _CLOSE * shape, np.clip(shape + step, shape / 3, 3 * shape), shape + step
        )
        shape = shape.clip(*_SHAPES)
        if not is_moving.any():
            break
    return np.where(abs(step) <= _CLOSE * shape, height + slope * step / 2, np.nan), shape
