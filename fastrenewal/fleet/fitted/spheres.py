"""The extremes of figures on the edge of a confidence region in three coordinates.

A third parameter often bends the region or cuts it off, so that a figure has kinks and several valleys on
the edge. The search therefore tries the whole sphere, and then closes in without slopes.
"""

import math
from collections.abc import Callable

import numpy as np

from ..._core.checks import Array

_FIRST_POINTS = 64
_TURNS = 0.25, 0.15, 0.08, 0.04  # In radians. The first points are about 0.44 apart.
_SIDES = 5
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def least_on_sphere(figures: Callable[[Array], Array], rows: int) -> Array:
    """Return the least of each figure, as (figure, row).

    `figures` takes unit vectors as (row, point, coordinate), and returns (figure, row, point).
    """
    points = np.tile(_spiral(), (rows, 1, 1))
    values = np.fmin(figures(points), math.inf)
    for number, turn in enumerate(_TURNS):
        best = points[np.arange(rows)[:, None], values.argmin(axis=2).T]
        angles = _GOLDEN_ANGLE * number + np.arange(_SIDES) * (2 * math.pi / _SIDES)
        sideways = np.linalg.svd(best[:, :, None])[2][:, :, 1:]
        steps = np.column_stack([np.cos(angles), np.sin(angles)]) @ sideways
        turned = (math.cos(turn) * best[:, :, None] + math.sin(turn) * steps).reshape(rows, -1, 3)
        points = np.concatenate([points, turned], axis=1)
        values = np.concatenate([values, np.fmin(figures(turned), math.inf)], axis=2)
    return values.min(axis=2)


def _spiral() -> Array:
    """Return unit vectors that are spread evenly."""
    heights = 1 - (2 * np.arange(_FIRST_POINTS) + 1) / _FIRST_POINTS
    angles, radii = _GOLDEN_ANGLE * np.arange(_FIRST_POINTS), np.sqrt(1 - heights**2)
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles), heights])
