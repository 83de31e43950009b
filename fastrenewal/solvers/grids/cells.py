"""Integrals of a lifetime's distribution over the cells of a uniform grid.

An error δ in each integral changes H by about δ·H² at most, so the tolerance is absolute.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

import fastrenewal_kernels as kernels

from ..._core.checks import Array

Level = Callable[[Array], Array]  # F plus a constant: F itself, or −S, which keeps its digits in the tail.

_TOLERANCE = 1e-15
_HALO = 3  # Nodes that a sixth difference needs on each side.
_PARTS = 8  # Pieces into which a rough piece is cut.
_MOST_PIECES = 2**16  # Where a noisy F would otherwise be refined without end.

# Clenshaw–Curtis on [0, 1]. It has nodes at both ends, so no rise of F can hide from it.
_DEGREE = 16
_POINTS = (1 + chebyshev.chebpts2(_DEGREE + 1)) / 2
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(2 * _POINTS - 1, _DEGREE))
_RULE = (1 / (1 - np.arange(0, _DEGREE + 1, 2) ** 2)) @ _TO_SERIES[::2]
_RULE_AND_LAST_TERMS = np.vstack([_RULE, _TO_SERIES[-2:]])


class Cells:
    """A run of cells (t_{k−1}, t_k], with t_k = k·step.

    Attributes
    ----------
    run : slice
        Their places among all the cells of the grid.
    levels : ndarray
        The level at each node, one more than there are cells.
    mass : ndarray
        The probability of each cell. Rounding errors cancel between neighbours.
    error : float
        The largest error left by an integral that could not be refined to the tolerance.
    """

    def __init__(self, level: Level, step: float, run: slice) -> None:
        self._level, self._step = level, step
        self.run = run
        numbers = np.arange(run.start - _HALO, run.stop + _HALO + 1, dtype=np.float64)
        self._numbers = numbers[_HALO : -_HALO - 1]
        wide_levels = level(np.maximum(numbers, 0) * step)
        self._wide_mass = kernels.jit.as_kernel_array(np.diff(wide_levels))
        self.levels = wide_levels[_HALO:-_HALO]
        self.mass = self._wide_mass[_HALO:-_HALO]
        self.error = 0.0

    def rise_to_middle(self) -> Array:
        """Return F(t_k − step/2) − F(t_{k−1}) for each cell."""
        return self._level((self._numbers + 0.5) * self._step) - self.levels[:-1]

    def mean_rise(self) -> Array:
        """Return the mean of F(r) − F(t_{k−1}) over each cell.

        Where F is smooth on the scale of a step, this integrates the polynomial through the eight
        nearest nodes and needs no further value of F. Other cells get adaptive quadrature.
        """
        rise, errors = np.empty_like(self.mass), np.empty_like(self.mass)
        kernels.stencil.mean_rise(self._wide_mass, rise, errors)
        rough = np.flatnonzero(errors > _TOLERANCE)
        rough = rough[errors[rough] > _allowance(self._numbers[rough], self.mass[rough])]
        if rough.size:
            rise[rough] = self._refine(self._numbers[rough], self.levels[rough])
        return rise

    def _refine(self, numbers: Array, bases: Array) -> Array:
        rise = np.zeros(len(numbers))
        # The pieces still open: the cell of each, and its start and width as fractions of a step.
        cell, start, width = np.arange(len(numbers)), np.zeros(len(numbers)), 1.0
        while cell.size:
            positions = numbers[cell, None] + (start[:, None] + width * _POINTS)
            values = self._level(positions.ravel() * self._step).reshape(positions.shape) - bases[cell, None]
            integral, *last_terms = width * np.einsum("rp,cp->rc", _RULE_AND_LAST_TERMS, values)
            errors = np.hypot(*last_terms)
            rough = errors > _allowance(numbers[cell], values[:, -1] - values[:, 0])
            if _PARTS * np.count_nonzero(rough) > _MOST_PIECES:
                self.error = float(np.bincount(cell, errors).max())
                rough[:] = False
            rise += np.bincount(cell[~rough], integral[~rough], len(rise))

            width /= _PARTS
            cell = np.repeat(cell[rough], _PARTS)
            start = (start[rough, None] + width * np.arange(_PARTS)).ravel()
        return rise


def _allowance(numbers: Array, mass: Array) -> Array:
    # Rounding t moves F by ε·t·f(t), which no refinement removes.
    return _TOLERANCE * (1 + numbers * np.abs(mass))
