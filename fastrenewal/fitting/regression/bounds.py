"""A level with no failures. Its likelihood rises for ever with its scale, so that scale has only a bound."""

import math
from dataclasses import dataclass

import numpy as np

from ..._core.checks import Array
from ..observations import Observations
from .likelihood import Likelihood
from .profiles import rising_roots


@dataclass(frozen=True, eq=False)
class Survivors:
    """The records of one such level: their `likelihood` in the other coefficients, and its `column`."""

    column: int
    likelihood: Likelihood

    @property
    def centre(self) -> Array:
        """The mean of the records' rows, by time at risk: the conditions of which they say most."""
        records: Observations = self.likelihood.records
        return np.average(
            self.likelihood.matrix, axis=0, weights=records.count * (records.time - records.entry)
        )

    @np.errstate(all="ignore")
    def bounds(self, points: Array, expected: Array | float) -> Array:
        """Return the level's coefficient with which its records would expect so many failures, at each point.

        It is −∞ if they never would, as with late entry under a law whose hazard falls to nothing.
        """
        likelihood, wanted = self.likelihood, np.broadcast_to(np.log(expected), len(points))
        widths = likelihood.form.width(likelihood.form_points(points)[1])

        def excess(shortening: Array, at: np.ndarray) -> Array:
            moved = points[at]
            moved[:, 0] -= shortening * widths[at]
            return np.asarray(np.log(np.maximum(-likelihood.heights(moved), 0.0)) - wanted[at])

        oldest = likelihood.records.time.argmax()
        x = math.log(likelihood.records.time[oldest]) - likelihood.reference
        first = (points[:, : likelihood.coefficients] @ likelihood.matrix[oldest] - x) / widths
        values = excess(first, np.arange(len(points)))
        second = first + np.where(values < 0, 0.5, -0.5)
        return np.asarray(-widths * rising_roots(excess, first, values, second, first + 50))
