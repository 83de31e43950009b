"""A population that is a mixture of several laws."""

import math
from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.checks import Array, Values
from .._core.results import FloatOrArray
from .base import Lifetime
from .scipy_law import LifetimeLike, as_lifetime, listed

_SUM_TOLERANCE = 1e-9


class Mixture(Lifetime):
    """The law F = Σ wᵢ·Fᵢ of a unit that comes from population i with probability wᵢ.

    Parameters
    ----------
    components : list of lifetimes
    weights : array_like
        One for each component, zero or more, with a sum of 1 (to 1e-9). Each may be an array, as in
        ``[p, 1 - p]``, which broadcasts like any other parameter.
    """

    components: tuple[Lifetime, ...]
    weights: tuple[FloatOrArray, ...]

    def __init__(self, components: Iterable[LifetimeLike], weights: ArrayLike) -> None:
        lives = tuple(as_lifetime(*item) for item in listed("components", components))
        self._set(components=lives, weights=_checked_weights(weights, len(lives)))
        self._set(_error=max(life._error for life in lives), _deepest=max(life._deepest for life in lives))
        self._set(_shallowest=max(life._shallowest for life in lives))

    @property
    def _parts(self) -> list[tuple[Values, Lifetime]]:
        parts = zip(self.weights, self.components, strict=True)
        return [(weight, life) for weight, life in parts if checks.shape_of(weight) or weight]

    def _mean_of(self, figure: Callable[[Lifetime], Values]) -> Values:
        return sum(weight * _unless_absent(weight, figure(life), 0.0) for weight, life in self._parts)

    def _cdf(self, t: Array) -> Values:
        return np.minimum(sum(weight * life._cdf(t) for weight, life in self._parts), 1.0)

    def _sf(self, t: Array) -> Values:
        return np.minimum(sum(weight * life._sf(t) for weight, life in self._parts), 1.0)

    def _pdf(self, t: Array) -> Values:
        return self._mean_of(lambda life: life._pdf(t))

    def _log_pdf(self, t: Array) -> Array:
        return reduce(
            np.logaddexp,
            [np.log(weight) + _unless_absent(weight, life._log_pdf(t), 0.0) for weight, life in self._parts],
        )

    def _log_survivors(self, t: Array) -> list[Array]:
        return [np.log(weight) - life._cumulative_hazard(t) for weight, life in self._parts]

    def _cumulative_hazard(self, t: Array) -> Array:
        failed = self._cdf(t)
        return np.where(failed < 0.5, -np.log1p(-failed), -reduce(np.logaddexp, self._log_survivors(t)))

    def _hazard(self, t: Array) -> Array:
        logs = self._log_survivors(t)
        shares = np.exp(np.stack(np.broadcast_arrays(*logs)) - reduce(np.maximum, logs))
        each = [_unless_absent(weight, life._hazard(t), math.inf) for weight, life in self._parts]
        hazards = np.stack(np.broadcast_arrays(*each))
        mean = np.where(shares > 0, shares * hazards, 0.0).sum(axis=0) / shares.sum(axis=0)
        return np.where(np.isnan(mean), hazards.min(axis=0), mean)

    def _limiting_hazard(self) -> Values:
        return reduce(
            np.minimum,
            [_unless_absent(weight, life._limiting_hazard(), math.inf) for weight, life in self._parts],
        )

    def _kinks(self) -> tuple[float, ...]:
        return tuple(sorted({kink for _, life in self._parts for kink in life._kinks()}))

    def _typical(self) -> float:
        return min(life._typical() for _, life in self._parts)

    def _moment(self, k: int) -> Values:
        return self._mean_of(lambda life: life._moment(k))

    def _var(self) -> Values:
        mean = self._moment(1)
        spread = self._mean_of(lambda life: life._var() + np.square(life._moment(1) - mean))
        return np.where(np.isinf(mean), math.inf, spread)

    def _sample(self, size: tuple[int, ...], generator: np.random.Generator) -> Array:
        shares = np.cumsum(np.broadcast_arrays(*self.weights), axis=0)
        draws = generator.random(size)
        chosen = sum(draws >= share / shares[-1] for share in shares[:-1])
        lives = np.empty(size)
        for index, life in enumerate(self.components):
            lives = np.where(chosen == index, life._sample(size, generator), lives)
        return lives


def _unless_absent(weight: Values, values: Values, otherwise: float) -> Values:
    """Replace a component's values, which may be infinite, in the laws of a batch where it has no weight."""
    return np.where(weight > 0, values, otherwise) if checks.shape_of(weight) else values


def _checked_weights(weights: Any, count: int) -> tuple[Values, ...]:
    """Require a number or an array for each component, and remove the rounding error of their sum."""
    listed_weights = weights if isinstance(weights, list | tuple) else np.atleast_1d(weights)
    if not any(np.ndim(checks.real("weights", weight)) for weight in listed_weights):
        return tuple(checks.mixture_weights(weights, count).tolist())
    if len(listed_weights) != count:
        raise ValueError(
            f"weights must hold one number or array for each of the {count} components, as [p, 1 - p] "
            f"does for two, got {len(listed_weights)}"
        )
    shares = {f"weights[{i}]": checks.non_negative(f"weights[{i}]", w) for i, w in enumerate(listed_weights)}
    checks.common_shape(**{name: np.shape(share) for name, share in shares.items()})
    total = checks.require(
        "the sum of the weights", sum(shares.values()), lambda total: abs(total - 1) <= _SUM_TOLERANCE, "1"
    )
    return tuple(share / total for share in shares.values())
