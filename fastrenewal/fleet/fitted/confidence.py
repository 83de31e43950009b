"""Confidence limits on a plan's interval and its saving.

The limits of a figure are its extremes on the edge of the fit's confidence region.
"""

import math

import numpy as np

import fastrenewal_kernels as kernels

from ..._core.checks import Array
from ..._core.grouping import split_by
from ..._core.progress import progress
from ...fitting.estimates import ANGLE, EDGE_POINTS, drop_of
from .across_restorations import least_figures
from .fits import CONFIDENCE
from .trial_laws import ENDLESS, TrialLaws

_ROWS_AT_ONCE = 2000
_TRIALS_AT_ONCE = 1000
_CLIMBS = 2
_STEP = 0.01  # Of a coordinate, for a slope.
_RADIUS = math.sqrt(2 * drop_of(CONFIDENCE))
_FIGURE, _SIGN = np.array([[0, 0, 1, 1], [1, -1, 1, -1]])  # Each limit is the least of a figure times a sign.
_SHARP = 2e-3  # A second difference above this share of the value is too much for a parabola.
_ZOOM = np.arange(-2, 3) / 3  # Trial angles, in steps around the best so far.
_ZOOMS = 4


class ConfidenceRegions(TrialLaws):
    """The laws that the records of each row allow."""

    def limits(self) -> Array:
        """Return the least and the greatest interval of each row, and then the same of its saving."""
        found = np.empty((4, len(self.rows)))
        coordinates = np.diff(self.fits.starts)[self.assets] * len(self.selection.parameters)
        is_sliced = self.fits.fits_restoration[self.assets]
        plain = np.flatnonzero((coordinates == 2) & ~is_sliced)
        spherical = np.flatnonzero((coordinates > 2) & ~is_sliced)
        at_once = 1 + _ROWS_AT_ONCE // (1 + len(self.rows.intervals) // 4)
        with progress("Finding confidence limits", len(self.rows)) as advance:
            for chunk in kernels.threads.chunks(plain.size, at_once):
                found[:, plain[chunk]] = self._around_edges(plain[chunk])
                advance(plain[chunk].size)
            for alike in split_by(coordinates[spherical]):
                at_once = 1 + _TRIALS_AT_ONCE // (len(_SIGN) * coordinates[spherical[alike[0]]])
                for chunk in kernels.threads.chunks(alike.size, at_once):
                    rows = spherical[alike[chunk]]
                    found[:, rows] = self._by_climbing(rows)
                    advance(rows.size)
            for row in np.flatnonzero(is_sliced).tolist():
                found[:, row] = self._across_restorations(row)
                advance(1)
        found[1, found[1] > 1e-3 * ENDLESS * self.rows.scale] = math.inf
        found[2:, found[2] == 1] = math.nan  # Throughout the region, running to failure costs without limit.
        return found

    def _around_edges(self, rows: np.ndarray) -> Array:
        samples = self.fits.starts[self.assets[rows]]
        numbers, of_row = np.unique(samples, return_inverse=True)
        edges = np.empty((2, numbers.size, EDGE_POINTS))
        for at, fits in self.selection.by_law(numbers):
            edges[:, at] = fits.edge(numbers[at], CONFIDENCE)
        parameters = edges[:, of_row].reshape(2, -1)
        figures = self.figures(rows.repeat(EDGE_POINTS), samples.repeat(EDGE_POINTS), parameters)
        curves = figures.reshape(2, rows.size, EDGE_POINTS)[_FIGURE] * _SIGN[:, None, None]
        least, place, is_sharp = _lowest(curves)
        limit, row = np.nonzero(is_sharp & np.isfinite(least) & (edges[0].std(axis=1) > 1e-12)[of_row])
        if row.size:
            angles = place[limit, row] * ANGLE
            least[limit, row] = self._by_zooming(rows[row], samples[row], limit, angles)
        return least * _SIGN[:, None]

    def _by_zooming(self, rows: np.ndarray, samples: np.ndarray, limit: np.ndarray, angles: Array) -> Array:
        """Close in on extremes that are too sharp for a parabola, as at the tip of a long region."""
        rows, samples = rows.repeat(_ZOOM.size), samples.repeat(_ZOOM.size)
        step = ANGLE
        moved, each = np.empty((2, rows.size)), np.arange(limit.size)
        for _ in range(_ZOOMS):
            trials = angles[:, None] + step * _ZOOM
            points = _RADIUS * np.array([np.cos(trials.ravel()), np.sin(trials.ravel())])
            for at, fits in self.selection.by_law(samples):
                moved[:, at] = fits.displaced(samples[at], points[:, at])
            figures = self.figures(rows, samples, moved).reshape(2, *trials.shape)
            values = np.fmin(figures[_FIGURE[limit], each] * _SIGN[limit, None], math.inf)
            angles, step = trials[each, values.argmin(axis=1)], step / 3
        return values.min(axis=1)

    def _across_restorations(self, row: int) -> Array:
        sample, slices = self.fits.starts[self.assets[row]], self.fits.samples.slices(CONFIDENCE)
        assert slices

        def signed_figures(parameters: Array, restoration: Array) -> Array:
            rows, samples = np.full(restoration.size, row), np.full(restoration.size, sample)
            return self.figures(rows, samples, parameters, restoration)[_FIGURE] * _SIGN[:, None]

        return least_figures(slices, sample, signed_figures) * _SIGN

    def _by_climbing(self, rows: np.ndarray) -> Array:
        """With more than two parameters the edge is a sphere, and at an extreme the slope points outwards.

        The rows have equally many modes. Figures have the axes (figure or limit, row, point).
        """
        samples = self.samples_of(rows)
        axes = np.eye(len(self.selection.parameters) * samples.shape[1])
        poles = np.tile(_RADIUS * np.vstack([axes, -axes]), (rows.size, 1, 1))
        seen = [self._displaced(rows, samples, poles)]
        ahead, behind = np.split(_smooth(seen[0]), 2, axis=2)
        slopes, signs = (ahead - behind)[_FIGURE], _SIGN[:, None, None]
        for climb in range(_CLIMBS + 1):
            directions = np.nan_to_num(-signs * slopes / np.linalg.norm(slopes, axis=2, keepdims=True))
            points = _RADIUS * directions.swapaxes(0, 1)
            seen.append(self._displaced(rows, samples, points))
            if climb < _CLIMBS:
                beside = (points[:, :, None] + _STEP * axes).reshape(rows.size, -1, len(axes))
                figures = _smooth(self._displaced(rows, samples, beside)).reshape(2, *points.shape)
                slopes = (figures - _smooth(seen[-1])[..., None])[_FIGURE, :, range(len(_SIGN))]
        return np.fmin.reduce(np.concatenate(seen, axis=2)[_FIGURE] * signs, axis=2) * _SIGN[:, None]

    def _displaced(self, rows: np.ndarray, samples: np.ndarray, points: Array) -> Array:
        """Return the figures at each row's points, which have the coordinates of each of its fits in turn."""
        count = points.shape[1]
        samples = samples.repeat(count, axis=0).ravel()
        moves = points.reshape(samples.size, -1).T
        moved = np.empty(moves.shape)
        for at, fits in self.selection.by_law(samples):
            moved[:, at] = fits.displaced(samples[at], moves[:, at])
        return self.figures(rows.repeat(count), samples, moved).reshape(2, rows.size, count)


def _smooth(figures: Array) -> Array:
    """Turn intervals and savings into figures that rise with them and stay finite."""
    return np.array([-1 / figures[0], 1 / (2 - figures[1])])


def _lowest(curves: Array) -> tuple[Array, np.ndarray, np.ndarray]:
    """Return the least value around each closed curve, its place, and whether a parabola is too rough."""
    place = np.fmin(curves, math.inf).argmin(axis=-1)
    around = (place[..., None] + np.arange(-1, 2)) % EDGE_POINTS
    before, at, after = np.moveaxis(np.take_along_axis(curves, around, axis=-1), -1, 0)
    bend = before + after - 2 * at
    is_sharp = ~(bend < _SHARP * abs(at))
    dip = np.where((before > at) & (after > at) & ~is_sharp, (after - before) ** 2 / (8 * bend), 0.0)
    return at - dip, place, is_sharp & (bend != 0)
