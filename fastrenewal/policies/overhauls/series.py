"""H of imperfectly repaired Weibull units at unit scale, as a power series in z = t^shape.

Below, β is the shape, ρ the restoration and q = 1 − ρ. The coefficients are integrals over (0, 1), which are
taken at nodes that crowd towards both ends.

References
----------
Smith and Leadbetter, "On the renewal function for the Weibull distribution", for ρ = 1.
Bertoin, Biane and Yor, "Poissonian exponential functionals, q-series, q-integrals, and the moment problem
for log-normal distributions", for the moments behind `settled_rates`.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._core.checks import Array
from .nodes import GaussNodes, gauss_nodes

TERMS = 44
POWERS = np.arange(1, TERMS + 1)
_EXPONENTIAL = (-1.0) ** np.arange(TERMS + 1) / special.factorial(np.arange(TERMS + 1))  # Of exp(−z).
_GRADING = 3
_CACHED_ROWS = 64  # Their matrices fit into a processor's cache together.
_LAST_EXPONENT = 37.0  # exp(−37) is below rounding.
_MOST_FACTORS = 2**14


class _GradedRule(NamedTuple):
    """The images y = sin³(πx/2) of some nodes x."""

    nodes: GaussNodes
    y: Array
    weights: Array  # Of an integral over y.
    to_end: Array  # Values @ to_end: the integral over y from each node to 1.

    def interpolation(self, y: Array) -> Array:
        return self.nodes.interpolation(2 / math.pi * np.arcsin(np.minimum(y, 1.0) ** (1 / _GRADING)))


@cache
def _rule(count: int) -> _GradedRule:
    nodes = gauss_nodes(count)
    sine, cosine = np.sin(math.pi / 2 * nodes.x), np.cos(math.pi / 2 * nodes.x)
    slope = _GRADING * math.pi / 2 * sine ** (_GRADING - 1) * cosine
    return _GradedRule(nodes, sine**_GRADING, nodes.weights * slope, slope[:, None] * nodes.to_end)


def coefficients(shapes: Array, restorations: Array, kijimas: Array, node_count: int) -> Array:
    """Return each row's coefficients of z, z², and so on."""
    found = np.empty((shapes.size, TERMS))
    for kijima, model in (1, _first_model), (2, _second_model):
        rows = np.flatnonzero(kijimas == kijima)
        for start in range(0, rows.size, _CACHED_ROWS):
            part = rows[start : start + _CACHED_ROWS]
            found[part] = model(shapes[part, None], restorations[part, None], _rule(node_count))
    return found


def rising_powers(base: Array, count: int = TERMS) -> Array:
    """Return the powers from 1 to `count` along a new last axis."""
    return np.broadcast_to(base[..., None], (*base.shape, count)).cumprod(axis=-1)


def _first_model(shape: Array, restoration: Array, rule: _GradedRule) -> Array:
    """Match the powers of z in 1 − exp(−z) = ∫ exp(−z·D(y)) dH(y·t), with D = (1 − ρy)^β − (qy)^β.

    Both sides are the chance of a failure by the time t; the right one goes by the time y·t of the last.
    """
    y = rule.y
    hazards = (1 - restoration * y) ** shape - ((1 - restoration) * y) ** shape
    survivals = rising_powers(hazards) * _EXPONENTIAL[1:]
    densities = rising_powers(y**shape) * (shape * rule.weights / y)[..., None] * POWERS
    moments = densities.transpose(0, 2, 1) @ survivals
    found = np.tile(-_EXPONENTIAL[1:], (shape.size, 1))
    for k in range(TERMS - 1):
        found[:, k + 1 :] -= found[:, k, None] * moments[:, k, : TERMS - k - 1]
    return found


def _second_model(shape: Array, restoration: Array, rule: _GradedRule) -> Array:
    """Expand the failures within a time t from the virtual age v as Σ g_k(v/s)·s^(kβ), where s = v + t.

    Then g_1 = 1 − y^β, and g_(k+1)(u) = ∫ᵤ¹ β·y^(β−1)·((1 − ρy)^(kβ)·g_k(qy/(1 − ρy)) − g_k(y)) dy.
    """
    y = rule.y
    left = 1 - restoration * y
    after_repair = rule.interpolation((1 - restoration) * y / left)
    hazard = shape * y ** (shape - 1)
    shrinkage = left**shape
    found = np.ones((shape.size, TERMS))
    term, factor = 1 - y**shape, shrinkage
    for k in range(1, TERMS):
        change = hazard * (factor * (after_repair @ term[..., None])[..., 0] - term)
        found[:, k] = change @ rule.weights
        term = change @ rule.to_end
        factor = factor * shrinkage
    return found


def settled_rates(shapes: Array, restorations: Array) -> Array:
    """Return the limit of h under Kijima II, for 0 < ρ < 1; NaN for a tiny ρ and a shape under 1.

    With a = q^β, the mean time between failures tends to ρ·Γ(1 + 1/β)·Π (1 − q·aᵏ)/(1 − aᵏ), from k = 1.
    """
    decays = -shapes * np.log1p(-restorations)
    lengths = 2 ** np.ceil(np.log2(np.maximum(_LAST_EXPONENT / decays, 1)))
    logs = np.full(shapes.size, math.nan)
    for length in np.unique(lengths[lengths <= _MOST_FACTORS]).tolist():
        rows = np.flatnonzero(lengths == length)
        for start in range(0, rows.size, _CACHED_ROWS):
            part = rows[start : start + _CACHED_ROWS, None]
            exponents = np.minimum(decays[part] * np.arange(1, length + 1), 10 * _LAST_EXPONENT)
            logs[part[:, 0]] = np.log1p(restorations[part] / np.expm1(exponents)).sum(axis=1)
    lives = restorations * np.exp(logs + special.gammaln(1 + 1 / shapes))
    is_too_long = (lengths > _MOST_FACTORS) & (shapes >= 1)
    lives[is_too_long] = restorations[is_too_long] * _mean_ages(shapes[is_too_long], decays[is_too_long])
    return 1 / lives


def _mean_ages(shapes: Array, decays: Array) -> Array:
    """Return the mean age at a failure for a small ρ, from the cumulants (n − 1)!/(1 − aⁿ) of its Λ."""
    power, inverse_mean = 1 / shapes, -np.expm1(-decays)
    second = inverse_mean**2 / -np.expm1(-2 * decays)
    third = 2 * inverse_mean**3 / -np.expm1(-3 * decays)
    moments = {2: second, 3: third, 4: 3 * second**2}  # Central ones of Λ over its mean.
    return inverse_mean**-power * (1 + sum(special.binom(power, n) * each for n, each in moments.items()))
