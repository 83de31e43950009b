"""A level with no failures. Its likelihood rises for ever with its scale, so that scale has only a bound."""

import math
from dataclasses import dataclass

import numpy as np

from ..._core.checks import Array
from ..observations import Observations
from .likelihood import ShiftedLikelihood
from .peak import Peak
from .profiles import ENDLESS, holding, profile_distances, rising_roots


@dataclass(frozen=True, eq=False)
class UnfailedLevel:
    """The records of one such level: their `likelihood` in the other coefficients, and its `column`."""

    column: int
    likelihood: ShiftedLikelihood

    @property
    def centre(self) -> Array:
        """The mean of the records' rows, by time at risk: the conditions of which they say most."""
        records = self.likelihood.records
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
        return np.asarray(-widths * rising_roots(excess, first, values, second, first + ENDLESS))

    def low_limit(self, others: ShiftedLikelihood, peak: Peak, confidence: float) -> float:
        """Return the one-sided profile limit of the level's coefficient, beside the `others` records.

        There the profile is −ln(1 − confidence) below its supremum. If the other parameters were known, a
        life so short would leave the level with no failure by a chance of exactly 1 − confidence.
        """
        own = self.likelihood
        drop = -math.log1p(-confidence)
        place = others.coefficients
        pairs = zip(vars(others.records).values(), vars(own.records).values(), strict=True)
        has_level = np.repeat([0.0, 1.0], [len(others.matrix), len(own.matrix)])
        matrix = np.column_stack([np.vstack([others.matrix, own.matrix]), has_level])
        both = ShiftedLikelihood(
            own.form, Observations(*map(np.concatenate, pairs)), matrix, own.reference, own.steepness
        )
        inside = self.bounds(peak.point[None], min(drop / 10, 1.0))[0]
        width = float(own.form.width(others.form_points(peak.point[None])[1, 0]))
        start, step = np.insert(peak.point, place, inside), -width * np.eye(1, both.size, place)
        (distance,) = profile_distances(
            both, start, step, holding(step), peak.height, drop, np.array([ENDLESS])
        )
        return float(inside - width * distance)
