"""The generator of the virtual age in Kijima's second model, as matrices.

The age v grows with time, and at the rate λ(v) a failure takes it to q·v. So the expectation u(t, v) of
a function of the age at time t, from the age v, obeys

    ∂u/∂t = ∂u/∂v − λ(v)·u(t, v) + λ(v)·u(t, q·v)

A function of age is a Legendre series on each panel (the upwind discontinuous Galerkin method), after
one number for its value at the oldest age, where the unit ages no further. Unless the life ends there, the
last panel holds ages that are never met, and in it ageing slows smoothly to a halt: an abrupt one would
send a kink through the panels.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev, legendre
from numpy.typing import NDArray

from ..._core.checks import Array
from ..._core.quadrature import gauss_rule
from ...lifetimes.base import Lifetime
from .age_panels import JUST_BEYOND

_SPARE_POINTS = 4  # Gauss points on a piece, beyond the number of terms.
_TOWARDS_SINGULARITY = 4.0 ** -np.arange(1, 7)  # Cuts after zero and after a kink, in panels.
_MOST_GRADED_KINKS = 12
_SLOWING = 6  # At the share x of the last panel, a unit ages at the speed 1 − x to this power.


@dataclass(frozen=True, slots=True)
class Generator:
    """Matrices and vectors that act on functions of the virtual age.

    With G = survival + jumps, ``start @ expm(t * G) @ u`` is the expectation of u at time t, and for
    u = hazard that is the rate of failures. With survival + z·jumps, each history is weighted by z to the
    power of its failures; with G − r·I, it is discounted at the rate r.
    """

    survival: Array  # u ↦ u′ − λ·u: ageing, up to the next failure.
    jumps: Array  # u ↦ λ(v)·u(q·v).
    hazard: Array  # The function λ.
    one: Array  # The function 1.
    start: Array  # u ↦ u(age).
    degrees: Array  # Of the polynomial for which each entry stands.

    def truncated(self, terms: int) -> "Generator":
        """Return the generator with fewer terms on each panel."""
        kept = np.flatnonzero(self.degrees < terms)
        return Generator(
            self.survival[kept][:, kept],
            self.jumps[kept][:, kept],
            self.hazard[kept],
            self.one[kept],
            self.start[kept],
            self.degrees[kept],
        )


def discretise(life: Lifetime, restoration: float, breaks: Array, terms: int, age: float = 0.0) -> Generator:
    """Return the generator with `terms` on each panel. `breaks` come from `age_breaks`, for that `age`."""
    kept = 1 - restoration
    ages, weights = _hazard_rule(life, kept, breaks, terms)
    panels, before = _basis(breaks, ages, terms)
    targets, after = _basis(breaks, kept * ages, terms)
    count = breaks.size - 1
    every = np.arange(count)
    norms = (2 * np.arange(terms) + 1) / np.diff(breaks)[:, None]
    tests = (before * weights[..., None] * norms[panels, None]).transpose(0, 2, 1)

    # The axes are the panel and the degree of the result, and then those of the argument.
    survival, jumps = np.zeros((2, count, terms, count, terms))
    at_left, slopes = _upwind(terms)
    survival[every, :, every] = norms[..., None] * slopes
    survival[every[:-1], :, every[1:]] = norms[:-1, :, None] * at_left
    ends = not np.isfinite(life._cumulative_hazard(breaks[-1:] * JUST_BEYOND)[0])
    if not ends:
        survival[-1, :, -1] = norms[-1, :, None] * _slowing(terms)
    np.subtract.at(survival.swapaxes(1, 2), (panels, panels), tests @ before)
    np.add.at(jumps.swapaxes(1, 2), (panels, targets), tests @ after)

    survival, jumps = _bordered(survival), _bordered(jumps)
    last_hazard = float(life._hazard(ages[-1, -1:])[0])  # At the very end it may be infinite.
    if ends:
        survival[-terms:, 0] = norms[-1]
    survival[0, 0] = -last_hazard
    (target,), after = _basis(breaks, kept * breaks[None, -1:], terms)
    jumps[0, 1:].reshape(count, terms)[target] = last_hazard * after.ravel()

    degrees = np.append(0.0, np.tile(np.arange(terms), count))
    one = (degrees == 0).astype(float)
    start = np.append(0.0, np.outer(breaks[:-1] == age, at_left))
    return Generator(survival, jumps, jumps @ one, one, start, degrees)


def _bordered(blocks: Array) -> Array:
    """Return the blocks as a matrix, after a row and a column for the oldest age."""
    size = blocks.shape[0] * blocks.shape[1]
    matrix = np.zeros((size + 1, size + 1))
    matrix[1:, 1:] = blocks.reshape(size, size)
    return matrix


def _hazard_rule(life: Lifetime, kept: float, breaks: Array, terms: int) -> tuple[Array, Array]:
    """Return points and weights for ∫ λ(v)·g(v) dv, on pieces within which v and q·v keep their panels."""
    kinks = [kink for kink in life._kinks() if kink < breaks[-1]]
    singular = np.array([0.0, *kinks[:_MOST_GRADED_KINKS]])
    room = breaks[np.searchsorted(breaks, singular, "right")] - singular
    graded = singular[:, None] + room[:, None] * _TOWARDS_SINGULARITY
    cuts = np.unique(np.concatenate([breaks, breaks / kept, kinks, graded.ravel()]))
    cuts = cuts[cuts <= breaks[-1]]
    cuts = cuts[np.append(np.diff(cuts) > 1e-12 * cuts[1:], True)]

    points, shares = gauss_rule(terms + _SPARE_POINTS)
    widths = np.diff(cuts)[:, None]
    ages = cuts[:-1, None] + widths * points
    weights = widths * shares * life._hazard(ages)
    # Each piece gets its exact mass, which Gauss points miss beside a singularity.
    corrections = np.diff(life._cumulative_hazard(cuts)) / weights.sum(axis=1)
    return ages, weights * np.where(np.isfinite(corrections), corrections, 1.0)[:, None]


def _basis(breaks: Array, ages: Array, terms: int) -> tuple[NDArray[np.intp], Array]:
    """Return the panel that holds each row of ages, and that panel's polynomials at those ages."""
    panels = np.searchsorted(breaks[1:-1], ages[:, ages.shape[1] // 2])
    low, high = breaks[panels, None], breaks[panels + 1, None]
    angles = np.arccos(np.clip(2 * (ages - low) / (high - low) - 1, -1, 1))
    return panels, np.cos(angles[..., None] * np.arange(terms)) @ _from_chebyshev(terms)


@cache
def _from_chebyshev(terms: int) -> Array:
    """Return the Chebyshev series of each Legendre polynomial, as a column."""
    points = chebyshev.chebpts1(terms)
    return np.asarray(chebyshev.chebfit(points, legendre.legvander(points, terms - 1), terms - 1), np.float64)


@cache
def _upwind(terms: int) -> tuple[Array, Array]:
    """Return each polynomial's value at −1, and ∫ Pᵢ·Pⱼ′ − Pᵢ(1)·Pⱼ(1)."""
    i, j = np.indices((terms, terms))
    at_left = np.where(np.arange(terms) % 2, -1.0, 1.0)
    return at_left, np.where((j > i) & ((i + j) % 2 == 1), 1.0, -1.0)


@cache
def _slowing(terms: int) -> Array:
    """Return ∫ Pᵢ·Pⱼ′·speed over the last panel."""
    points, weights = legendre.leggauss(terms + _SLOWING)
    speeds = 1 - ((points + 1) / 2) ** _SLOWING
    slopes = legendre.legval(points, legendre.legder(np.eye(terms)))
    return (legendre.legvander(points, terms - 1).T * (weights * speeds)) @ slopes.T
