"""What the records leave open: the edge of the confidence region at any conditions, and weighted points."""

import math
from dataclasses import dataclass

import numpy as np

from ..._core.checks import Array
from ..._core.deferred import scipy, special
from ...lifetimes.laws.distribution import Distribution
from ..estimates import EDGE_POINTS
from .likelihood import ShiftedLikelihood
from .peak import Peak
from .profiles import ENDLESS, climb, profile_distances

_FURTHEST = 8.0  # How far a further parameter's coordinate is traced.
_FREEDOM = 7  # Of Student's law, from which points are drawn: its tails must be wider than the likelihood's.
_TRIAL_RUNS = 3
_IMPOSSIBLE = -1e3  # The logarithm of no weight; finite, since a fixed shape may leave only such points.
_WIDEST_TRIAL = 1.5  # The greatest standard deviation of a form's coordinate in the first trial run.
_MOST_SKEW = 4.0  # Times the radius; beyond, a cubic term says little.


@dataclass(frozen=True, eq=False)
class SlicedRegion:
    """The points within `drop` of the peak, cut into slices in which only the coefficients vary.

    Each point of an edge lies in one of the `slices`, on one of two `sides`. A slice has its highest point
    among the `centres`, and `radii` holds √(2·what is left of the drop there). With further parameters the
    points are sparse, and lie a little further out to make up for it.
    """

    likelihood: ShiftedLikelihood
    centres: Array
    covariances: Array
    radii: Array
    slices: np.ndarray
    sides: Array

    @classmethod
    def of(cls, likelihood: ShiftedLikelihood, law: Distribution, peak: Peak, drop: float) -> "SlicedRegion":
        """Find the slices."""
        linear = likelihood.coefficients
        around = _sphere(1 + likelihood.size - linear)
        drop /= _mean_extent(around) ** 2
        places, slices = np.unique(around[:, 1:].round(12), axis=0, return_inverse=True)
        lengths = np.linalg.norm(places, axis=1)
        starts, is_moved = np.tile(peak.point, (len(places), 1)), lengths > 0
        if is_moved.any():
            units = (places[is_moved] / lengths[is_moved, None]).round(9)
            units, rays = np.unique(units, axis=0, return_inverse=True)
            steps, distances, most = form_profiles(likelihood, law, peak, units, drop)
            ends = steps * np.minimum(distances, most)[:, None]
            starts[is_moved] += lengths[is_moved, None] * ends[rays.ravel()]
        found = climb(likelihood, starts, _form_held(likelihood), peak.height + drop)
        # A slice whose coefficients have no peak stands for none: the region's own peak takes its place.
        centres = np.where(found.is_peak[:, None], found.points, peak.point)
        hessians = np.where(found.is_peak[:, None, None], found.hessians, peak.hessian)
        falls = np.where(found.is_peak, peak.height - found.heights, 0.0)
        radii = np.sqrt(2 * np.maximum(drop - falls, 0.0))
        covariances = np.linalg.inv(-hessians[:, :linear, :linear])
        return cls(
            likelihood, centres, covariances, radii, slices.ravel(), np.where(around[:, 0] < 0, -1.0, 1.0)
        )

    def edges(self, contrasts: Array) -> Array:
        """Return contrast·coefficients around the edge, as (contrast, point).

        Within a slice, the profile of a contrast is taken to fall by (exp(a·u) − 1 − a·u)/a² at u standard
        errors, with the skew a from the third derivatives. That is exact for a Weibull law and one category.
        """
        found = np.empty((len(contrasts), self.slices.size))
        for number, (centre, covariance) in enumerate(zip(self.centres, self.covariances, strict=True)):
            leaning = contrasts @ covariance
            errors = np.sqrt((leaning * contrasts).sum(axis=1, keepdims=True))
            steps = np.divide(leaning, errors, out=np.zeros(leaning.shape), where=errors > 0)
            cube = self.likelihood.third_derivatives(centre)
            skews = np.nan_to_num(-((steps @ cube * steps).sum(axis=2).T * steps).sum(axis=1, keepdims=True))
            at = np.flatnonzero(self.slices == number)
            distances = _skewed(self.sides[at] * self.radii[number], skews)
            found[:, at] = contrasts @ centre[: len(covariance), None] + errors * distances
        return found


def form_profiles(
    likelihood: ShiftedLikelihood,
    law: Distribution,
    peak: Peak,
    units: Array,
    drop: float,
    held: Array | None = None,
) -> tuple[Array, Array, Array]:
    """Follow the profile along unit vectors in the form's free coordinates, with the coefficients free.

    Return the steps of one standard error, how many lead `drop` below the peak, and the most that are traced.
    """
    linear, covariance = likelihood.coefficients, np.linalg.inv(-peak.hessian)
    root = np.linalg.cholesky(covariance[linear:, linear:])
    steps = units @ np.linalg.solve(root, covariance[linear:])
    low, high = peak.point[linear:] - _FURTHEST, peak.point[linear:] + _FURTHEST
    if likelihood.steepness is None:
        low[0], high[0] = np.sort(likelihood.form.steepness(np.array(law.traced_shapes)))
    moves = steps[:, linear:]
    room = np.where(moves > 0, high - peak.point[linear:], peak.point[linear:] - low)
    most = np.clip((room / np.maximum(abs(moves), 1e-300)).min(axis=1), 2 * math.sqrt(2 * drop), ENDLESS)
    held = _form_held(likelihood) if held is None else held
    return steps, profile_distances(likelihood, peak.point, steps, held, peak.height, drop, most), most


def _form_held(likelihood: ShiftedLikelihood) -> Array:
    return np.diag(np.arange(likelihood.size) >= likelihood.coefficients).astype(float)


def _sphere(size: int) -> Array:
    """Return `EDGE_POINTS` unit vectors: two ends, a circle in order, or an even scatter."""
    if size == 1:
        return np.repeat([[-1.0], [1.0]], EDGE_POINTS // 2, axis=0)
    if size == 2:
        angles = np.linspace(0, 2 * math.pi, EDGE_POINTS, endpoint=False)
        return np.column_stack([-np.cos(angles), np.sin(angles)])
    scatter = np.vstack([np.eye(size), special.ndtri(even_shares(EDGE_POINTS // 2 - size, size))])
    return np.asarray(np.vstack([scatter, -scatter]) / np.tile(np.linalg.norm(scatter, axis=1), 2)[:, None])


def _mean_extent(around: Array) -> float:
    """Return how far unit vectors go in a typical direction. A sparse scatter falls short of 1."""
    if around.shape[1] <= 2:
        return 1.0
    trials = np.random.default_rng(0).normal(size=(EDGE_POINTS, around.shape[1]))
    return float(((trials @ around.T).max(axis=1) / np.linalg.norm(trials, axis=1)).mean())


def _skewed(radii: Array, skews: Array) -> Array:
    """Solve (exp(a·u) − 1 − a·u)/a² = radius²/2 for the u of the radius's sign, by Newton's method."""
    product = np.clip(radii * skews, -_MOST_SKEW, _MOST_SKEW)
    is_slight = abs(product) < 1e-4
    product = np.where(is_slight, 1.0, product)
    root = product - product**2 / 6 + product**3 / 36
    for _ in range(4):
        root -= (np.expm1(root) - root - product**2 / 2) / np.expm1(root)
    return np.asarray(radii * np.where(is_slight, 1.0, root / product))


def even_shares(count: int, size: int) -> Array:
    """Return points that fill the unit cube evenly, the same on every run."""
    sobol = scipy.stats.qmc.Sobol(size, rng=0)
    return np.asarray(sobol.random_base2(math.ceil(math.log2(count)))[:count]).clip(1e-9, 1 - 1e-9)


@np.errstate(all="ignore")
def weighted_points(
    likelihood: ShiftedLikelihood, law: Distribution, peak: Peak, shares: Array
) -> tuple[Array, Array]:
    """Turn points of the unit cube into points with weights in proportion to the likelihood.

    This is importance sampling from Student's laws. The coefficients scatter in proportion to the law's
    width, and trial runs fit the mean and the covariance to the likelihood's own.
    """
    form, linear = likelihood.form, likelihood.coefficients
    draws = special.stdtrit(_FREEDOM, shares)
    log_densities = -(_FREEDOM + 1) / 2 * np.log1p(draws**2 / _FREEDOM).sum(axis=1)
    width = form.width(likelihood.form_points(peak.point[None])[1])
    # Where the likelihood is all but flat in a coordinate of the form, its curvature says little.
    covariance = np.linalg.inv(_form_held(likelihood) / _WIDEST_TRIAL**2 - peak.hessian)
    mean = np.zeros(likelihood.size)
    for _ in range(_TRIAL_RUNS + 1):
        moves = mean + draws @ np.linalg.cholesky(covariance).T
        points = peak.point + moves
        widening = form.width(likelihood.form_points(points)[1]) / width
        points[:, :linear] = peak.point[:linear] + moves[:, :linear] * widening[:, None]
        logs = np.nan_to_num(
            likelihood.heights(points) + linear * np.log(widening) - log_densities, nan=-math.inf
        )
        logs += _log_prior(law, likelihood.form_points(points))
        weights = np.exp(logs - logs.max())
        weights /= weights.sum()
        trust = 1 / (1 + 2 * likelihood.size * (weights @ weights))  # Less if few points carry the weight.
        centre = weights @ moves
        scatter = (moves - centre).T * weights @ (moves - centre) * (_FREEDOM - 1) / _FREEDOM
        mean, covariance = mean + trust * (centre - mean), covariance + trust * (scatter - covariance)
    return points, weights


def _log_prior(law: Distribution, form_points: Array) -> Array:
    """Be flat in the coordinates, among the shapes that the law can have.

    At the far end of a logarithm a law may become a simpler one, and its likelihood level out. The weights
    are then flat in the figure itself.
    """
    assert law.form
    low, high = np.sort(law.form.steepness(np.array(law.shapes)))
    logs = np.where((low <= form_points[1]) & (form_points[1] <= high), 0.0, _IMPOSSIBLE)
    if law.delays:
        logs += np.minimum(form_points[2], 0.0)
    if law.exponential_from < math.inf:
        logs += np.minimum(form_points[1], 0.0)
    return logs
