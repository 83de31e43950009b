"""A shortcut for very many rows: the optimum itself, interpolated over the law and the cost ratio."""

import math

import numpy as np

import fastrenewal_kernels as kernels

from .._core.checks import Array
from .atlas import Atlas, Coverage

_TOLERANCE = 1e-10
_NEGLIGIBLE = 1e-12  # The share of a result that the terms left out may add up to.
_ROWS_A_NODE = 32  # Sampling may cost this share of searching every row.
_STRIP = 0.125  # The narrowest useful strip, in the logarithm of the ratio.


class Optima:
    """Finds T, N, L and the condition of each row's lowest cost rate.

    Each cell of the atlas is cut into strips of ln r, and the search is run at a strip's Chebyshev
    points. Where its results form a smooth surface, rows are read off that. Rows in a strip where they
    do not, because the best valley changes or ends there, are searched one by one.
    """

    def __init__(self, atlas: Atlas, coverage: Coverage, rows: int, threads: int) -> None:
        self._atlas, self._surface = atlas.arrays, None
        start = math.log(coverage.smallest_ratio)
        width = max(math.log(coverage.largest_ratio) - start, 1e-3)
        affordable = rows // (_ROWS_A_NODE * kernels.panels.ORDER * int(self._atlas.terms.sum()))
        strips = min(affordable, math.ceil(width / _STRIP))
        if strips > width / 2:
            self._surface = self._fit(start, width / strips, strips, threads)

    def __call__(self, x: Array, ratios: Array) -> Array:
        """Return the four results as rows."""
        x, ratios = kernels.jit.as_kernel_array(x), kernels.jit.as_kernel_array(ratios)
        if self._surface is None:
            return kernels.curves.optima(self._atlas, x, ratios)
        results = kernels.surface.read(self._surface, x, np.log(ratios))
        rest = np.flatnonzero(np.isnan(results[3]))
        results[:, rest] = kernels.curves.optima(self._atlas, x[rest], ratios[rest])
        return results

    @np.errstate(all="ignore")
    def _fit(self, start: float, step: float, strips: int, threads: int) -> "kernels.surface.Surface":
        atlas, nodes = self._atlas, (kernels.panels.NODES + 1) / 2
        ratios = np.exp(start + step * (np.arange(strips)[:, None] + nodes))

        def fit_cell(cell: int) -> tuple[Array, Array, np.ndarray]:
            low, high, terms = atlas.lows[cell], atlas.highs[cell], atlas.terms[cell]
            x = np.minimum(low + (high - low) * nodes[:terms], high)
            grid = [each.flatten() for each in np.broadcast_arrays(x[:, None], ratios[:, None, :])]
            found = kernels.curves.optima(atlas, *grid).reshape(4, strips, terms, -1).swapaxes(0, 1)
            series = found[:, :3] @ kernels.panels.FROM_VALUES
            tails = abs(series[..., -2:]).sum(axis=3).max(axis=2)
            if terms > 1:
                series = kernels.panels.FROM_VALUES.T @ series
                tails += abs(series[:, :, -2:]).sum(axis=(2, 3))
            sizes = found[:, :3].min(axis=(2, 3))
            smooth = (tails <= _TOLERANCE * sizes).all(axis=1)
            conditions = np.where(smooth, found[:, 3].max(axis=(1, 2)), math.nan)
            return series.reshape(-1, nodes.size), conditions, _needed_terms(series, sizes) * smooth[:, None]

        series, conditions, needed = zip(
            *kernels.threads.spread(fit_cell, range(atlas.terms.size), threads), strict=True
        )
        cells = atlas.lows, atlas.highs, atlas.terms, np.cumsum([0, *map(len, series)], dtype=np.int64)
        return kernels.surface.Surface(
            *cells, start, step, np.array(conditions), np.array(needed), np.concatenate(series)
        )


def _needed_terms(series: Array, sizes: Array) -> np.ndarray:
    """Count the terms in x and in y that matter; the axes of `series` are (strip, function, x, y)."""
    shares = (abs(series) / sizes[..., None, None]).max(axis=1)
    tails = (shares.sum(axis=other)[:, ::-1].cumsum(axis=1) for other in (2, 1))
    return np.column_stack([np.sum(tail > _NEGLIGIBLE, axis=1, dtype=np.int64) for tail in tails])
