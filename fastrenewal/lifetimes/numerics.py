"""General numerical methods for what a law has no closed form of."""

import math
from collections.abc import Callable

import numpy as np

from .._accuracy import warn_accuracy
from .._checks import Array, Values
from .._piecewise import mesh, tabulate

UNDERFLOW = 1e-280  # Below this, a survival probability is about to lose its digits.
_Function = Callable[[Array], Array]
_LAGUERRE = tuple(zip(*np.polynomial.laguerre.laggauss(10), strict=True))


def first_time(reached: _Function, shape: tuple[int, ...]) -> Array:
    """Return the least float at which a monotone condition holds, by bisection of its bits."""
    low = np.zeros(shape, np.int64)
    high = np.full(shape, math.inf).view(np.int64)
    for _ in range(63):
        middle = np.asarray(low + (high - low) // 2)
        there = reached(middle.view(np.float64))
        low, high = np.where(there, low, middle), np.where(there, middle, high)
    return np.where(low == 0, 0.0, high.view(np.float64))


def far_hazard(log_pdf_change: Callable[[Array, Array], Array], t: Array) -> Array:
    """Return f/S where both underflow, from S/f = ∫ f(t + x)/f(t) dx by Gauss–Laguerre quadrature."""
    decay = -log_pdf_change(t, 1e-5 * t) / (1e-5 * t)
    hazard = decay / sum(weight * np.exp(x + log_pdf_change(t, x / decay)) for x, weight in _LAGUERRE)
    return np.where(hazard > 0, hazard, math.inf)  # No density is left past the end of a bounded life.


def tail_mass(pdf: _Function, t: Array, end: Values) -> Array:
    """Integrate a density from each time to the end of its support, by a double-exponential rule."""
    reach = np.minimum(1e-5 * t / abs(np.log(pdf(t * (1 - 1e-5)) / pdf(t))), np.minimum(t, end - t))
    nearness, mass = reach / (end - t), np.zeros(t.shape)
    for u in np.array_split(np.arange(-64, 81)[:, None] / 16, max(1, min(t.size // 1000, 145))):
        x = np.exp(math.pi / 2 * np.sinh(u))
        squeeze = 1 / (1 + nearness * x)  # Maps an endless range onto a bounded one.
        mass += np.nansum(pdf(t + reach * x * squeeze) * x * squeeze**2 * np.cosh(u), axis=0)
    return mass * reach * (math.pi / 2 / 16)


def limiting_decay(log_pdf: _Function, typical: float) -> float:
    """Return the limit of −(ln f)′, which is that of the hazard, from the farthest usable times."""
    t = typical * 2.0 ** np.arange(200)
    logs = log_pdf(t)
    usable = np.flatnonzero(np.isfinite(logs))
    if usable.size < 4 or usable[-1] < 3:
        return math.inf
    last = slice(usable[-1] - 3, usable[-1] + 1)
    slopes = -np.diff(logs[last]) / np.diff(t[last])
    early, late = np.diff(slopes)
    if abs(late) <= 1e-12 * slopes[-1]:
        return float(slopes[-1])
    if not abs(late) < abs(early):
        return math.inf
    limit = slopes[-1] + late**2 / (early - late)  # Aitken's extrapolation.
    return float(limit) if limit > 0.1 * slopes[-1] else 0.0


def moment_about(
    centre: float, k: int, cdf: _Function, sf: _Function, typical: float, kinks: tuple[float, ...]
) -> float:
    """Return E|T − centre|ᵏ as the integral of k·|t − centre|ᵏ⁻¹ times the nearer tail's probability."""
    if centre == math.inf:
        return math.inf
    t = centre + typical * 2.0 ** np.arange(-8, 900 // k)
    survival = sf(t)
    octaves = ((t - centre) / typical) ** k * np.where(survival > UNDERFLOW, survival, 0.0)
    last = np.flatnonzero(octaves > 1e-18 * np.maximum.accumulate(octaves)).max(initial=1)
    beyond = 0.0
    if last > 100 // k and (last + 1 == t.size or octaves[last + 1] == 0):  # A power law outlasts the floats.
        ratio = (octaves[last] / octaves[last - 8]) ** (1 / 8)
        if ratio > 1 - 1e-9:
            return math.inf
        beyond, last = k * octaves[last] / -math.log2(ratio), last - 1

    def integrand(t: Array) -> Array:
        return k * (abs(t - centre) / typical) ** (k - 1) * np.where(t < centre, cdf(t), sf(t))

    breaks = np.union1d(mesh(typical, t[last + 1], (*kinks, centre)), t[: last + 1])
    floor = min(1.0, octaves.max() or 1.0) * typical / max(centre, typical)
    table = tabulate(
        integrand, breaks, 1e-13, floor, span=max(centre, typical), kinks=(*kinks, centre), one_sided=True
    )
    if table.error > 1e-9:
        warn_accuracy(f"moment {k} of this lifetime is only good to about {table.error:.0e}")
    return (table.integral() / typical + beyond) * typical**k
