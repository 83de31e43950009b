"""The gamma law of a large shape a, where SciPy's series for its tails stops short and its density cancels.

See Temme, "The asymptotic expansion of the incomplete gamma functions". With μ = x/a − 1, η has the sign of
μ, and η²/2 = μ − ln(1 + μ).
"""

import math

import numpy as np
from numpy.polynomial.polynomial import polyval

from ..._core.checks import Array, Values
from ..._core.deferred import special

LARGE = 1e5  # From here on, two terms suffice, and |η| < 0.13 wherever a tail is above zero.
_HALF_SQUARE = [(-1) ** k / (k + 2) for k in range(22)]  # η²/2 over μ², by powers of μ.
_FIRST = [-1 / 3, 1 / 12, -2 / 135, 1 / 864, 1 / 2835, -139 / 777600, 1 / 25515]  # By powers of η.
_SECOND = [-1 / 540, -1 / 288, 1 / 378, -77 / 77760]


def _half_square(a: Values, x: Array) -> Array:
    mu = (x - a) / a
    return np.where(abs(mu) < 0.15, mu * mu * polyval(mu, _HALF_SQUARE), mu - np.log(x / a))


def tail(a: Values, x: Array, side: int) -> Array:
    """Return the probability above x if `side` is 1, and below it if `side` is −1."""
    half_square = _half_square(a, x)
    eta = np.clip(np.sign(x - a) * np.sqrt(2 * half_square), -1, 1)
    rest = (
        np.exp(-a * half_square)
        / np.sqrt(2 * math.pi * a)
        * (polyval(eta, _FIRST) + polyval(eta, _SECOND) / a)
    )
    return special.ndtr(-side * eta * np.sqrt(a)) + side * rest


def log_density(a: Values, x: Array) -> Array:
    """Return ln f(x), with Stirling's series for ln Γ(a)."""
    logs = -a * _half_square(a, x) - np.log(x / a) - np.log(2 * math.pi * a) / 2 - 1 / (12 * a)
    return np.where(x > 0, logs, -math.inf)
