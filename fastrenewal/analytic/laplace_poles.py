"""The renewal function as a sum over the poles of its Laplace transform."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from .._core import checks
from .._core.checks import Array, Values
from .._core.quadrature import gauss_rule
from .._core.results import FloatOrArray
from ..lifetimes.base import Lifetime
from ..lifetimes.scipy_law import LifetimeLike, single_lifetime
from .generalised_gamma import components, gamma_form
from .moment_approximations import smith_asymptote
from .range_check import warn_outside_range

Complex = NDArray[np.complex128]
# From points s to three rows: the transform f̂(s) of a density, its derivative, and a bound on its error.
Transform = Callable[[Complex], Complex]

_EPSILON = np.finfo(float).eps
_GAUSS_POINTS, _GAUSS_WEIGHTS = gauss_rule(16)


def residues(life: LifetimeLike, t: ArrayLike, *, pairs: int = 20) -> FloatOrArray:
    """Return H ≈ Smith's line + Σ exp(s·t)/(s²·Ŝ′(s)), after Constantine and Robinson.

    The sum is over the zeros s of Ŝ(s) = ∫₀^∞ exp(−s·t)·S(t) dt nearest to the origin. It is exact
    for Erlang laws and mixtures of exponentials, which have few zeros; otherwise it improves as t
    grows. For ``Weibull(2)`` the error is 0.02, 2e-4 and 2e-9 at t = 0.1, 0.3 and 1;
    with six pairs it is 2e-3 at 0.3 and 3e-6 at 1.
    The branch cut of a gamma law whose shape is not whole is left out, so it needs a later t.

    Parameters
    ----------
    life : lifetime
        A gamma law, one whose hazard grows without bound (Weibull with shape above 1, Maxwell,
        truncated normal, any bounded law), or a mixture of such laws.
    t : array_like
    pairs : int
        The most conjugate pairs to use; a real zero counts as one. Zeros that cannot be located
        accurately in floating point are left out.

    Warns
    -----
    AccuracyWarning
        If a value is more than 0.001·max(1, H) from H, as it is near t = 0.

    References
    ----------
    Constantine and Robinson, "The Weibull renewal function for moderate to large arguments", 1997.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> fr.analytic.residues(fr.Weibull(2), [1, 5]).round(8)
    array([0.75369128, 5.27851583])
    """
    life, t = single_lifetime("life", life), np.asarray(checks.non_negative("t", t))
    zeros, amplitudes = leading_poles(life, checks.whole("pairs", pairs))
    times = t.ravel()
    values = smith_asymptote(life, times) + (np.exp(np.outer(times / life.mean(), zeros)) @ amplitudes).real
    warn_outside_range("the sum of residues", life, times, values, tolerance=1e-3)
    return values.reshape(t.shape)[()]


@lru_cache(maxsize=16)
def leading_poles(life: Lifetime, pairs: int) -> tuple[Complex, Complex]:
    """Return zeros of Ŝ with Im s ≥ 0, in units of 1/mean, and their residues, doubled for a pair."""
    laws, mean = components(life), life.mean()
    parts = [(weight, _transform(law, mean)) for weight, law in laws]

    def transform(s: Complex) -> Complex:
        return np.sum([weight * part(s) for weight, part in parts], axis=0)

    rates = np.array([mean / law.mean() for _, law in laws])
    fan = np.outer(np.geomspace(1, 12, 6), np.exp(1j * math.pi * np.array([0.52, 0.7, 0.85, 0.97])))
    # An exponential component has a real zero next to its pole.
    beside_poles = np.outer(rates, [-0.999, -1.001])
    starts = np.concatenate([np.outer(np.union1d(rates, 1), fan), beside_poles], axis=None)
    zeros = np.zeros(0, complex)
    with np.errstate(all="ignore"):
        while starts.size:
            known = zeros
            for zero in _newton(transform, starts):
                if np.all(abs(zeros - zero) > 1e-6 * abs(zero)):
                    zeros = np.append(zeros, zero)
            zeros = zeros[np.argsort(abs(zeros))[:pairs]]
            # From one zero to the next, ln f̂ changes by 2πi.
            new = np.setdiff1d(zeros, known)
            starts = (new + np.outer([1, 0.6, -1], 2j * math.pi / transform(new)[1])).ravel()
        return zeros, np.where(zeros.imag > 1e-8 * abs(zeros), -2, -1) / (zeros * transform(zeros)[1])


def _newton(transform: Transform, s: Complex) -> list[complex]:
    """Return the solutions of f̂(s) = 1, other than 0, that Newton's method on ln f̂ reaches from `s`."""
    found: list[complex] = []
    for _ in range(40):
        value, slope, error = transform(s)
        step = np.log(value) * value / slope
        done = abs(value - 1) < 1e-9 + abs(error)
        s = s - step / np.maximum(1, 2 * abs(step / s))
        s = s.real + 1j * abs(s.imag)
        alive = np.isfinite(s) & (abs(s) > 1e-5)
        found.extend(s[alive & done & (abs(error) < 1e-7) & (s.real < 0)])
        s = s[alive & ~done]
        if not s.size:
            break
    return found


def _transform(life: Lifetime, unit: float) -> Transform:
    """Return the transform of one law, continued into the left half-plane, with time measured in `unit`."""
    form = gamma_form(life)
    if form and form.power == 1:
        shape, scale, location = form.shape, form.scale / unit, form.location / unit

        def closed_form(s: Complex) -> Complex:
            value = np.exp(-s * location - shape * np.log(1 + s * scale))
            return np.array([value, -value * (location + shape * scale / (1 + s * scale)), 0 * value])

        return closed_form
    if form and form.power > 1:
        # On the real axis the integrand would be huge and cancel; along this ray it stays small.
        ray = np.exp(-0.425j * math.pi)
        radii, weights = _gauss(
            np.union1d(2.0 ** np.arange(-60 / min(form.shape, 1), 3), np.arange(8, 800, 10))
        )
        z = radii * ray
        logs = np.log(weights * ray) + (form.shape - 1) * np.log(z) - z - special.gammaln(form.shape)
        return _quadrature((form.location + form.scale * z ** (1 / form.power)) / unit, logs, complete=False)
    end = life.isf(0.0)
    if form or (end == math.inf and life.hazard(math.inf) < math.inf):
        raise ValueError(
            "life must be a gamma law or have a hazard that grows without bound, for its transform to have "
            f"a residue series, got {life}; use fr.renewal"
        )
    start, stop = life.ppf(0.0), end if end < math.inf else life.isf(1e-100)
    grading = np.append(2.0 ** np.arange(-40, -6), np.linspace(1 / 64, 0.5, 32)) * (stop - start)
    edges = np.concatenate([start + grading, stop - grading, [start, stop], life._kinks()])
    times, weights = _gauss(np.unique(edges.clip(start, stop)))
    with np.errstate(divide="ignore"):
        return _quadrature(times / unit, np.log(weights * life.pdf(times)), complete=end < math.inf)


def _gauss(edges: Array) -> tuple[Array, Array]:
    widths = np.diff(edges)[:, None]
    return (edges[:-1, None] + widths * _GAUSS_POINTS).ravel(), (widths * _GAUSS_WEIGHTS).ravel()


def _quadrature(times: Values, log_masses: Values, complete: bool) -> Transform:
    """Return the transform of point masses, which leave out a tail unless they are `complete`."""

    def transform(s: Complex) -> Complex:
        terms = np.exp(log_masses - np.outer(s, times))
        sizes = abs(terms)
        tail = 0.0 if complete else sizes[:, -times.size // 20 :].sum(axis=1)
        return np.array([terms.sum(axis=1), -(terms @ times), 100 * _EPSILON * sizes.sum(axis=1) + tail])

    return transform
