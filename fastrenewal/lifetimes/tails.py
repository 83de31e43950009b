"""What depends on a law's far tail, where S and f underflow: the hazard there, its limit, and the moments."""

import math
from collections.abc import Callable

import numpy as np

from .._core.accuracy import warn_accuracy
from .._core.checks import Array
from .._core.piecewise import mesh, tabulate

UNDERFLOW = 1e-280  # Below this, a survival probability is about to lose its digits.
_Function = Callable[[Array], Array]
_LAGUERRE = tuple(zip(*np.polynomial.laguerre.laggauss(10), strict=True))


def far_hazard(log_pdf_change: Callable[[Array, Array], Array], t: Array) -> Array:
    """Return f/S where both underflow, from S/f = ∫ f(t + x)/f(t) dx by Gauss–Laguerre quadrature."""
    decay = -log_pdf_change(t, 1e-5 * t) / (1e-5 * t)
    hazard = decay / sum(weight * np.exp(x + log_pdf_change(t, x / decay)) for x, weight in _LAGUERRE)
    return np.where(hazard > 0, hazard, math.inf)  # No density is left past the end of a bounded life.


def limiting_decay(log_pdf: _Function, typical: float) -> float:
    """Return the limit of −(ln f)′, which is that of the hazard, from the farthest usable times."""
    last = typical
    for factor in 2.0 ** (256.0 ** -np.arange(6)):
        t = last * factor ** np.arange(257)
        logs = log_pdf(t) + math.log(typical)
        # Between these, the logarithm may be that of a subnormal number.
        usable = np.flatnonzero(np.isfinite(logs) & ~((logs < -650) & (logs > -800))).max(initial=0)
        last = t[usable]
        if logs[usable] < -800 or usable == 256:
            break
    else:
        if logs[usable] > -600 and last < 1e9 * typical:  # It ends before it underflows: a bounded life.
            return math.inf
    t = last * 1.25 ** np.arange(-4, 1)
    slopes = -np.diff(log_pdf(t)) / np.diff(t)
    changes = np.diff(slopes)
    if last >= 1e9 * typical and not slopes[-1] * last > 1e3:  # A power law, whose digits may be failing.
        return 0.0
    if abs(changes[-1]) <= 1e-12 * slopes[-1]:
        return float(slopes[-1])
    ratios = changes[1:] / changes[:-1]
    limits = slopes[2:] + changes[1:] * ratios / (1 - ratios)  # Aitken's extrapolation.
    if not abs(ratios[1]) < 1:
        limit, confirmed = math.inf, not ratios[1] < 0.99 * ratios[0]
    elif limits[1] < 0.1 * slopes[-1]:
        limit, confirmed = 0.0, abs(ratios[1] / ratios[0] - 1) < 0.01
    else:
        limit, confirmed = float(limits[1]), abs(limits[1] / limits[0] - 1) < 1e-9
    if not confirmed:
        warn_accuracy(
            f"the density underflows before the hazard settles, so its limit, {limit:g}, is a guess"
        )
    return limit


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

    around = np.append(t[: last + 1], (2 * centre - t)[t < 2 * centre])
    breaks = np.union1d(mesh(max(centre, typical), t[last + 1], (*kinks, centre)), around)
    floor = min(1.0, octaves.max() or 1.0) * typical / max(centre, typical)
    table = tabulate(
        integrand, breaks, 1e-13, floor, span=max(centre, typical), kinks=(*kinks, centre), one_sided=True
    )
    if (error := table.error + 2e-17 * centre / typical) > 1e-9:  # Floats are coarse far from zero.
        warn_accuracy(f"moment {k} of this lifetime is only good to about {error:.0e}")
    return (table.integral() / typical + beyond) * typical**k
