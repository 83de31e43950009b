"""Quadrature rules that integrate the first panels of a cell in one step, at any discount rate."""

import numpy as np
from numpy.polynomial import chebyshev, polynomial

import fastrenewal_kernels as kernels

from ..._core.checks import Array


def quadrature_weights(breaks: Array, powers: Array) -> Array:
    """Return the weights of `Quadratures`, with the axes (break, power of v, function, node).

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
