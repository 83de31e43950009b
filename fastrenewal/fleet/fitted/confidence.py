"""Confidence limits on a plan's interval and its saving.

The limits of a figure are its extremes on the edge of the fit's confidence region. Under "best" the region
has a part for each law that the records allow.

Where running to failure costs without limit throughout the region, the saving has no limits. Where it does
so only in a part, the upper limit is 1.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

import fastrenewal_kernels as kernels

from ..._core.checks import Array
from ..._core.grouping import split_by
from ..._core.running.progress import progress
from ...fitting.choice.limits import widen
from ...fitting.estimates import ANGLE, EDGE_POINTS
from ...fitting.mixture_estimates import MixtureEstimates
from ...fitting.selection import Selection, confidence_of
from .across_restorations import least_figures
from .fits import CONFIDENCE
from .law_choices import choices_of_laws
from .spheres import least_on_sphere
from .trial_laws import ENDLESS, TrialLaws

_ROWS_AT_ONCE = 2000
_TRIALS_AT_ONCE = 1000
_CLIMBS = 2
_STEP = 0.01  # Of a coordinate, for a slope.
_FIGURE, _SIGN = np.array([[0, 0, 1, 1], [1, -1, 1, -1]])  # Each limit is the least of a figure times a sign.
_SHARP = 2e-3  # A second difference above this share of the value is too much for a parabola.
_ZOOM = np.arange(-2, 3) / 3  # Trial angles, in steps around the best so far.
_ZOOMS = 4


class ConfidenceRegions(TrialLaws):
    """The laws that the records of each row allow."""

    def limits(self) -> Array:
        """Return the least and the greatest interval of each row, and then the same of its saving."""
        parts = [_Region(self, *choice) for choice in choices_of_laws(self.fits)]
        found = np.full((len(_SIGN), len(self.rows)), math.nan)
        with progress("Finding confidence limits", sum(part.members.size for part in parts)) as advance:
            for part in parts:
                widen(found, part.members, part.limits(advance))
        return with_open_ends(found, self.rows.scale)


def with_open_ends(limits: Array, scales: Array) -> Array:
    """Mark the ends that the records do not set, in the limits of rows with these scales."""
    limits[1, limits[1] > 1e-3 * ENDLESS * scales] = math.inf
    limits[2:, limits[2] == 1] = math.nan  # Throughout the region, running to failure costs without limit.
    return limits


class _Region:
    """The part of the regions in which the fits have the laws of a `selection`.

    The log-likelihood of each asset may fall by its `drops`. The `members` are the rows where it may fall.
    """

    def __init__(self, trials: TrialLaws, selection: Selection, drops: Array) -> None:
        self._trials, self._selection, self._drops = trials, selection, drops[trials.assets]
        self._radii = np.sqrt(2 * self._drops)
        self._fits, self._assets = trials.fits, trials.assets
        self.members = np.flatnonzero(self._drops > 0)

    def limits(self, advance: Callable[[int], object]) -> Array:
        """Return the limits of the members."""
        found = np.empty((len(_SIGN), self._assets.size))
        coordinates = np.diff(self._fits.starts)[self._assets] * len(self._selection.parameters)
        is_sliced = self._fits.fits_restoration[self._assets]
        plain = np.flatnonzero((coordinates == 2) & ~is_sliced & (self._drops > 0))
        spherical = np.flatnonzero((coordinates > 2) & ~is_sliced & (self._drops > 0))
        at_once = 1 + _ROWS_AT_ONCE // (1 + len(self._trials.rows.intervals) // 4)
        for chunk in kernels.threads.chunks(plain.size, at_once):
            found[:, plain[chunk]] = self._around_edges(plain[chunk])
            advance(plain[chunk].size)
        for alike in split_by(coordinates[spherical]):
            at_once = 1 + _TRIALS_AT_ONCE // (len(_SIGN) * coordinates[spherical[alike[0]]])
            search = self._over_sphere if coordinates[spherical[alike[0]]] == 3 else self._by_climbing
            for chunk in kernels.threads.chunks(alike.size, at_once):
                rows = spherical[alike[chunk]]
                found[:, rows] = search(rows)
                advance(rows.size)
        for row in spherical.tolist():
            for limits in self._at_outposts(row):
                found[:, row] = np.fmin(found[:, row] * _SIGN, limits * _SIGN) * _SIGN
        for row in np.flatnonzero(is_sliced & (self._drops > 0)).tolist():
            found[:, row] = self._across_restorations(row)
            advance(1)
        return found[:, self.members]

    def _figures(
        self, rows: np.ndarray, samples: np.ndarray, parameters: Array, restoration: Array | None = None
    ) -> Array:
        return self._trials.figures(rows, self._selection.chosen[samples], parameters, restoration)

    def _around_edges(self, rows: np.ndarray) -> Array:
        samples = self._fits.starts[self._assets[rows]]
        numbers, first, of_row = np.unique(samples, return_index=True, return_inverse=True)
        levels = confidence_of(self._drops[rows[first]])
        edges = np.empty((2, numbers.size, EDGE_POINTS))
        for at, fits in self._selection.by_law(numbers):
            edges[:, at] = fits.edge(numbers[at], levels[at])
        parameters = edges[:, of_row].reshape(2, -1)
        figures = self._figures(rows.repeat(EDGE_POINTS), samples.repeat(EDGE_POINTS), parameters)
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
            points = self._radii[rows] * np.array([np.cos(trials.ravel()), np.sin(trials.ravel())])
            for at, fits in self._selection.by_law(samples):
                moved[:, at] = fits.displaced(samples[at], points[:, at])
            figures = self._figures(rows, samples, moved).reshape(2, *trials.shape)
            values = np.fmin(figures[_FIGURE[limit], each] * _SIGN[limit, None], math.inf)
            angles, step = trials[each, values.argmin(axis=1)], step / 3
        return values.min(axis=1)

    def _across_restorations(self, row: int) -> Array:
        sample = self._fits.starts[self._assets[row]]
        slices = self._fits.samples.slices(CONFIDENCE, self._selection.laws[self._selection.chosen[sample]])
        assert slices

        def signed_figures(parameters: Array, restoration: Array) -> Array:
            rows, samples = np.full(restoration.size, row), np.full(restoration.size, sample)
            return self._figures(rows, samples, parameters, restoration)[_FIGURE] * _SIGN[:, None]

        return least_figures(slices, sample, signed_figures) * _SIGN

    def _over_sphere(self, rows: np.ndarray) -> Array:
        samples, radii = self._trials.samples_of(rows), self._radii[rows, None, None]

        def signed_figures(directions: Array) -> Array:
            return self._displaced(rows, samples, radii * directions)[_FIGURE] * _SIGN[:, None, None]

        least = least_on_sphere(signed_figures, rows.size)
        return least * _SIGN[:, None]

    def _by_climbing(self, rows: np.ndarray) -> Array:
        """With more than three parameters the edge is a sphere, and at an extreme the slope points outwards.

        The rows have equally many modes. Figures have the axes (figure or limit, row, point).
        """
        samples = self._trials.samples_of(rows)
        axes = np.eye(len(self._selection.parameters) * samples.shape[1])
        radii = self._radii[rows, None, None]
        poles = radii * np.vstack([axes, -axes])
        seen = [self._displaced(rows, samples, poles)]
        ahead, behind = np.split(_smooth(seen[0]), 2, axis=2)
        slopes, signs = (ahead - behind)[_FIGURE], _SIGN[:, None, None]
        for climb in range(_CLIMBS + 1):
            directions = np.nan_to_num(-signs * slopes / np.linalg.norm(slopes, axis=2, keepdims=True))
            points = radii * directions.swapaxes(0, 1)
            seen.append(self._displaced(rows, samples, points))
            if climb < _CLIMBS:
                beside = (points[:, :, None] + _STEP * axes).reshape(rows.size, -1, len(axes))
                figures = _smooth(self._displaced(rows, samples, beside)).reshape(2, *points.shape)
                slopes = (figures - _smooth(seen[-1])[..., None])[_FIGURE, :, range(len(_SIGN))]
        return np.fmin.reduce(np.concatenate(seen, axis=2)[_FIGURE] * signs, axis=2) * _SIGN[:, None]

    def _at_outposts(self, row: int) -> Iterator[Array]:
        """Yield a row's limits over the outposts of each mixture among its fits, which no ray leads to."""
        (samples,) = self._trials.samples_of(np.array([row]))
        for mode, sample in enumerate(samples.tolist()):
            fits = self._selection.fits_of(self._selection.laws[self._selection.chosen[sample]])
            if isinstance(fits, MixtureEstimates):
                outposts = fits.outposts(sample, float(confidence_of(self._drops[row])))
                count = outposts.shape[1]
                every = np.tile(samples, count)
                parameters = self._selection.parameters[:, every]
                parameters[:, mode :: samples.size] = outposts
                figures = self._figures(np.full(count, row), every, parameters)
                yield np.fmin.reduce(figures[_FIGURE] * _SIGN[:, None], axis=1) * _SIGN

    def _displaced(self, rows: np.ndarray, samples: np.ndarray, points: Array) -> Array:
        """Return the figures at each row's points, which have the coordinates of each of its fits in turn."""
        count = points.shape[1]
        samples = samples.repeat(count, axis=0).ravel()
        moves = points.reshape(samples.size, -1).T
        moved = np.empty(moves.shape)
        for at, fits in self._selection.by_law(samples):
            moved[:, at] = fits.displaced(samples[at], moves[:, at])
        return self._figures(rows.repeat(count), samples, moved).reshape(2, rows.size, count)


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
