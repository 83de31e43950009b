"""Cells of a policy's cycle, packed as the kernels take them."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, polynomial

import fastrenewal_kernels as kernels

from ..._core.checks import Array
from ..policy import Policy
from .tabulation import LAWS, Extent, TableCell

_STRIPS = 8
# Row k has the powers of the Chebyshev polynomial T_k.
_TO_POWERS = np.array([np.pad(chebyshev.cheb2poly(row), (0, LAWS))[:LAWS] for row in np.eye(LAWS)])
_EDGES = np.linspace(-1, 1, _STRIPS + 1)
_AT_EDGES = chebyshev.chebvander(_EDGES, LAWS - 1)


class _Packed(NamedTuple):
    """One cell's share of the kernels' arrays."""

    high: float
    figures: tuple[float, ...]
    limits: Array
    flags: int
    breaks: Array
    row_counts: np.ndarray
    powers: Array
    bounds: Array  # The axes are (kind of bound, strip, panel).


class TableSet:
    """Cells that do not overlap. A set never changes, so threads and forked processes can share it."""

    def __init__(self, policy: Policy, extent: Extent, packed: Iterable[_Packed] = ()) -> None:
        self.extent, self._policy, self._kappa = extent, policy, policy.kappa
        self._packed = sorted(packed, key=lambda cell: cell.high)

    def __bool__(self) -> bool:
        return bool(self._packed)

    @property
    def bytes(self) -> int:
        """The memory that the set holds, with its forms for kernels."""
        return 3 * sum(cell.powers.nbytes + cell.bounds.nbytes for cell in self._packed)

    def including(self, cells: Iterable[TableCell]) -> "TableSet":
        """Return a set with these cells too, in place of any that they cover."""
        cells = list(cells)
        ranges = [(cell.low, cell.high) for cell in cells if cell.low < cell.high]
        kept = (old for old in self._packed if not any(low <= old.high <= high for low, high in ranges))
        return TableSet(self._policy, self.extent, [*kept, *(_pack(cell, self._kappa) for cell in cells)])

    @cached_property
    def arrays(self) -> "kernels.cycle_tables.Tables":
        """The form that kernels take."""
        highs, figures, limits, flags, breaks, row_counts, powers, bounds = zip(*self._packed, strict=True)
        padding = np.zeros(kernels.search.PADDING)
        layout: list[Any] = [
            np.cumsum([0, *map(len, breaks[:-1])]),
            [each.shape[2] for each in bounds],
            np.cumsum([0, *(each[0].size for each in bounds[:-1])]),
            [each.shape[1] for each in bounds],
            flags,
        ]
        return kernels.cycle_tables.Tables(
            highs=np.append(highs, padding),
            cells=np.array(figures),
            limits=np.array(limits),
            layout=np.column_stack(layout).astype(np.int64),
            breaks=np.concatenate([*breaks, padding]),
            first_rows=np.cumsum(np.concatenate([[0], *row_counts]), dtype=np.int64),
            powers=_aligned(powers),
            bounds=np.hstack(
                [*(each.reshape(len(each), -1) for each in bounds), np.zeros((6, padding.size))]
            ),
            kappa=self._kappa,
            floor=self.extent.floor,
            ceiling=self.extent.ceiling,
        )

    @cached_property
    @np.errstate(all="ignore")
    def with_quadratures(self) -> "kernels.discounting.WalkTables":
        """The form that kernels take for a discounted walk."""
        functions, blocks = 3 if self._kappa else 2, []
        for cell in self._packed:
            counts = cell.row_counts[:-1] // functions
            powers = np.zeros((counts.size, counts.max(), functions, LAWS))
            powers[np.arange(counts.max()) < counts[:, None]] = cell.powers.reshape(-1, functions, LAWS)
            blocks.append(_quadrature_weights(cell.breaks, powers[:, :, 1:]))
        firsts = np.cumsum([0, *(block.size // LAWS for block in blocks[:-1])])
        layout = np.column_stack([firsts, [block.shape[1] for block in blocks]]).astype(np.int64)
        weights = _aligned(block.reshape(-1, LAWS) for block in blocks)
        return self.arrays, kernels.discounting.Quadratures(weights, layout)


@np.errstate(all="ignore")
def _pack(cell: TableCell, kappa: float) -> _Packed:
    series = cell.series[:, : 3 if kappa else 2]
    terms = series.shape[2]
    counts = np.maximum(terms - (abs(series).sum(axis=(1, 3))[:, ::-1] > 0).argmax(axis=1), 1)
    powers = (_TO_POWERS[:terms, :terms].T @ (series @ _TO_POWERS)).swapaxes(1, 2)
    is_kept = np.arange(terms) < counts[:, None]
    limits = np.zeros(LAWS)
    limits[: cell.limits.size] = cell.limits @ _TO_POWERS if cell.limits.size > 1 else cell.limits
    v_slope = 2 / (cell.high - cell.low) if terms > 1 else 0.0
    figures = cell.low, (cell.low + cell.high) / 2, v_slope, *cell.units, cell.error
    row_counts = np.append(counts * series.shape[1], 0)  # No panel follows the last break.
    return _Packed(
        cell.high,
        figures,
        limits,
        cell.flags,
        cell.breaks,
        row_counts,
        powers[is_kept].reshape(-1, LAWS),
        _bounds(cell, series),
    )


def _bounds(cell: TableCell, series: Array) -> Array:
    """Bound the functions on each strip and panel, from their values at its edges and nodes."""
    panels, terms = len(series), series.shape[2]
    at_edges = _AT_EDGES[:, :terms] if terms > 1 else np.ones((1, 1))
    psi, failures, *tabulated = (at_edges @ (series @ kernels.panels.TO_VALUES)).transpose(1, 2, 0, 3)
    times = cell.breaks[:-1, None] + np.outer(np.diff(cell.breaks), kernels.panels.NODES + 1) / 2
    length = tabulated[0] if tabulated else np.broadcast_to(times, psi.shape)
    units = cell.units[0] + cell.units[1] * _EDGES[: len(at_edges)]
    lead = (at_edges[:, : cell.limits.size] @ cell.limits * units)[:, None, None] * length - failures
    (least_psi, most_psi), rise = _range(psi), np.diff(psi).min(axis=2)
    # The lead matters between the nodes too, where it strays by less than its own second differences.
    straying = abs(np.diff(lead, 2)).max(axis=(0, 2)) / 4
    least_lead = _range(lead)[0] - straying - 1e-9 * failures.max(axis=(0, 2))
    least_lead = np.where(least_lead < math.inf, least_lead, -math.inf)
    return np.array(
        [
            np.maximum.accumulate(most_psi, axis=1),
            least_psi,
            most_psi,
            np.minimum.accumulate(least_lead[:, ::-1], axis=1)[:, ::-1],
            np.maximum(_range(length)[0], 0.0),
            np.minimum(rise[:-1], rise[1:]) if terms > 1 else rise,
        ]
    ).reshape(6, -1, panels)


def _range(values: Array) -> tuple[Array, Array]:
    """Bound values with the axes (edge, panel, node) on each strip and panel."""
    least, most = values.min(axis=2), values.max(axis=2)
    rounding = 1e-10 * (abs(least) + abs(most)).max(axis=0)
    if len(values) == 1:  # A single law.
        return least - rounding, most + rounding
    bulge = abs(np.diff(values, 2, axis=0)).max(axis=(0, 2)) / 4 + rounding
    return np.minimum(least[:-1], least[1:]) - bulge, np.maximum(most[:-1], most[1:]) + bulge


def _quadrature_weights(breaks: Array, powers: Array) -> Array:
    """Return the weights of `Quadratures`, with the axes (break, power of v, function, node).

    They integrate the first panels of a cell in one step, at any discount rate.
    `powers` has N, and L unless that is the time, with the axes (panel, power of v, function, power of u).
    """
    panels, widths = kernels.panels, np.diff(breaks)
    times = breaks[:-1, None] + widths[:, None] * panels.GAUSS_POINTS
    values = np.zeros((*powers.shape[:2], 2, panels.ORDER))
    values[:, 0, 1] = times
    values[:, :, : powers.shape[2]] = (
        powers @ polynomial.polyvander(2 * panels.GAUSS_POINTS - 1, panels.ORDER - 1).T
    )

    def lagrange(shares: Array) -> Array:
        return chebyshev.chebvander(2 * shares - 1, panels.ORDER - 1) @ panels.FROM_VALUES.T

    earlier = (breaks[:-1] / breaks[1:])[:, None]
    own = values.reshape(len(times), -1, panels.ORDER) @ (
        lagrange(times / breaks[1:, None])
        * ((widths / breaks[1:])[:, None] * panels.GAUSS_WEIGHTS)[..., None]
    )
    carried = lagrange(earlier * (panels.NODES + 1) / 2) * earlier[..., None]
    weights = np.zeros(own.shape)
    for panel in range(len(times) - 1):
        weights[panel + 1] = weights[panel] @ carried[panel] + own[panel]
    return weights.reshape(values.shape)


def _aligned(blocks: Iterable[Array]) -> Array:
    """Join blocks of rows so that no row straddles more lines of the CPU's cache than it must."""
    blocks = list(blocks)
    size = sum(block.size for block in blocks)
    room = np.empty(size + 8)
    start = -room.ctypes.data % 64 // 8
    return np.concatenate(blocks, out=room[start : start + size].reshape(-1, LAWS))
