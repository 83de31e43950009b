"""The renewal function of a mixture of normal laws, as a sum over the make-up of each run of lives."""

from typing import cast

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._core import checks
from .._core.accuracy import warn_accuracy
from .._core.checks import Array
from .._core.labels import align
from .._core.results import FloatOrArray

_MOST_TERMS = 10_000_000
_MOST_LIVES = 20_000


def normal_mixture(weights: ArrayLike, mus: ArrayLike, sigmas: ArrayLike, t: ArrayLike) -> FloatOrArray:
    """Return H(t) for lives drawn from the normal laws (mus[j], sigmas[j]) with the given weights.

    H = Σ_{k≥1} Σ_{i₁+…+iₙ=k} k!·Π (w_j^i_j/i_j!)·Φ((t − Σ i_j·μ_j)/√(Σ i_j·σ_j²)). The terms are
    positive, so the sum is good to a relative 1e-10. The laws are not truncated: a share
    q = Σ w_j·Φ(−μ_j/σ_j) of lives is negative, and H differs from that of real lives by about
    q·(1 + t/mean). At five mean lives that is 2e-6, 2e-4 and 8e-3 for σ/μ = 1/5, 1/4 and 1/3.

    Warns
    -----
    AccuracyWarning
        If q is above 1e-6.

    Raises
    ------
    ValueError
        If the sum needs over 10⁷ terms or 20,000 lives. Two components reach 4,000 lives, three 300.

    References
    ----------
    Vainshtein, "Renewal functions for lifetimes distributed as a mixture of n distribution functions".

    Examples
    --------
    >>> import fastrenewal as fr
    >>> print(f"{fr.analytic.normal_mixture([0.3, 0.7], [1, 2], [0.1, 0.3], 5):.10f}")
    2.4916351852
    """
    components, _ = align({"weights": weights, "mus": mus, "sigmas": sigmas}, order_shows=False)
    weights, mus, sigmas = components.values()
    means, deviations = np.atleast_1d(checks.positive("mus", mus), checks.positive("sigmas", sigmas))
    if means.ndim > 1 or not means.size or deviations.shape != means.shape:
        raise ValueError(f"mus and sigmas must each hold one number a component, got {mus!r} and {sigmas!r}")
    shares, t = checks.mixture_weights(weights, means.size), np.asarray(checks.non_negative("t", t))
    used, unit = shares > 0, shares @ means
    total = _sum_of_layers(shares[used], means[used] / unit, deviations[used] / unit, t.ravel() / unit)
    if total is None:
        raise ValueError(
            f"t must be within the range of the normal-mixture series, got {t.max():.6g}, which needs too "
            "many terms; use fr.renewal on a Mixture of TruncatedNormal laws"
        )
    negative = shares @ special.ndtr(-means / deviations)
    if negative > 1e-6:
        warn_accuracy(
            f"these normal laws make a share q = {negative:.2g} of lives negative, which shifts H by about "
            "q·(1 + t/mean); for real lives use fr.renewal on a Mixture of TruncatedNormal laws"
        )
    return cast(FloatOrArray, total.reshape(t.shape)[()])


def _sum_of_layers(shares: Array, means: Array, deviations: Array, t: Array) -> Array | None:
    """Add the cdfs of the sums of 1, 2, … lives until they vanish; return None if that takes too long."""
    total = np.zeros_like(t)
    counts = np.zeros((1, shares.size))
    terms = 0
    for _ in range(1, _MOST_LIVES):
        # Adding a life of kind j only where no earlier kind is present makes each combination once.
        parents = [counts[~counts[:, :j].any(axis=1)] for j in range(shares.size)]
        terms += sum(map(len, parents))
        if terms > _MOST_TERMS or t.max(initial=0) > _MOST_LIVES:
            break
        counts = np.concatenate([rows + one for rows, one in zip(parents, np.eye(shares.size), strict=True)])
        chances = special.softmax(counts @ np.log(shares) - special.gammaln(counts + 1).sum(axis=1))
        centres, spreads = counts @ means, np.sqrt(counts @ deviations**2)
        blocks = np.array_split(t, 1 + t.size * len(counts) // 2**20)
        layer = np.concatenate(
            [special.ndtr((block[:, None] - centres) / spreads) @ chances for block in blocks]
        )
        total += layer
        if np.all(layer <= 1e-17 * total):
            return total
    return None
