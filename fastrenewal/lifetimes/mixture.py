"""A population that is a mixture of several laws."""

import math
from collections.abc import Iterable
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.checks import Array, Values
from .base import Lifetime
from .scipy_law import LifetimeLike, as_lifetime, listed


class Mixture(Lifetime):
    """The law F = Σ wᵢ·Fᵢ of a unit that comes from population i with probability wᵢ.

    Parameters
    ----------
    components : list of lifetimes
    weights : array_like
        One for each component, zero or more, with a sum of 1 (to 1e-9).
    """

    components: tuple[Lifetime, ...]
    weights: tuple[float, ...]

    def __init__(self, components: Iterable[LifetimeLike], weights: ArrayLike) -> None:
        lives = tuple(as_lifetime(*item) for item in listed("components", components))
        shares = checks.mixture_weights(weights, len(lives))
        self._set(components=lives, weights=tuple(shares.tolist()))
        self._set(_error=max(life._error for life in lives), _deepest=max(life._deepest for life in lives))
        self._set(_shallowest=max(life._shallowest for life in lives))

    @property
    def _parts(self) -> list[tuple[float, Lifetime]]:
        return [(weight, life) for weight, life in zip(self.weights, self.components, strict=True) if weight]

    def _cdf(self, t: Array) -> Values:
        return np.minimum(sum(weight * life._cdf(t) for weight, life in self._parts), 1.0)

    def _sf(self, t: Array) -> Values:
        return np.minimum(sum(weight * life._sf(t) for weight, life in self._parts), 1.0)

    def _pdf(self, t: Array) -> Values:
        return sum(weight * life._pdf(t) for weight, life in self._parts)

    def _log_pdf(self, t: Array) -> Array:
        return reduce(np.logaddexp, [math.log(weight) + life._log_pdf(t) for weight, life in self._parts])

    def _log_survivors(self, t: Array) -> list[Array]:
        return [math.log(weight) - life._cumulative_hazard(t) for weight, life in self._parts]

    def _cumulative_hazard(self, t: Array) -> Array:
        failed = self._cdf(t)
        return np.where(failed < 0.5, -np.log1p(-failed), -reduce(np.logaddexp, self._log_survivors(t)))

    def _hazard(self, t: Array) -> Array:
        logs = self._log_survivors(t)
        shares = np.exp(np.stack(np.broadcast_arrays(*logs)) - reduce(np.maximum, logs))
        hazards = np.stack(np.broadcast_arrays(*[life._hazard(t) for _, life in self._parts]))
        mean = np.where(shares > 0, shares * hazards, 0.0).sum(axis=0) / shares.sum(axis=0)
        return np.where(np.isnan(mean), hazards.min(axis=0), mean)

    def _limiting_hazard(self) -> Values:
        return reduce(np.minimum, [life._limiting_hazard() for _, life in self._parts])

    def _kinks(self) -> tuple[float, ...]:
        return tuple(sorted({kink for _, life in self._parts for kink in life._kinks()}))

    def _typical(self) -> float:
        return min(life._typical() for _, life in self._parts)

    def _moment(self, k: int) -> Values:
        return sum(weight * life._moment(k) for weight, life in self._parts)

    def _var(self) -> Values:
        mean = self._moment(1)
        spread = sum(
            weight * (life._var() + np.square(life._moment(1) - mean)) for weight, life in self._parts
        )
        return np.where(np.isinf(mean), math.inf, spread)

    def _sample(self, size: tuple[int, ...], generator: np.random.Generator) -> Array:
        chosen = generator.choice(len(self.weights), size, p=self.weights)
        lives = np.empty(size)
        for index, life in enumerate(self.components):
            lives = np.where(chosen == index, life._sample(size, generator), lives)
        return lives
