"""The moments of a law that has no closed form for them."""

import math
from collections.abc import Callable

import numpy as np

from .._core.accuracy import warn_accuracy
from .._core.checks import Array
from .._core.piecewise import mesh, tabulate
from .tails import UNDERFLOW

_Function = Callable[[Array], Array]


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
