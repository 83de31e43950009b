"""The other laws that a fit's records allow, with weights. All the rows that share the fit share them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._core.checks import Array
from ...lifetimes.laws.distribution import Distribution

_LEAST_DRAWS = 16  # Of one model.
_NEGLIGIBLE = 1e-3  # The weight of a model, as a share of the greatest.
_LEAST_WIDTH = 1e-6


class Hazards(NamedTuple):
    """A `law` in some of the `draws`, with its `parameters` as (parameter, draw).

    The scale, which is the second parameter, is a multiple of the row's fitted scale.
    """

    draws: np.ndarray
    law: Distribution
    parameters: Array


class Alternatives(NamedTuple):
    """Draws of a row's law, with `weights` that add up to 1, and of its `restoration` if that was fitted.

    A draw's hazard is the sum of its `parts`, as that of several failure modes is.
    """

    weights: Array
    parts: list[Hazards]
    restoration: Array | None = None

    def cumulative_hazard(self, ages: Array) -> Array:
        """Return Λ as (draw, age). The ages are in fitted scales, with one row for all draws or one each."""
        found = np.zeros((self.weights.size, ages.shape[1]))
        for draws, law, parameters in self.parts:
            life = law.from_columns(*parameters[..., None])
            found[draws] += life.cumulative_hazard(ages if len(ages) == 1 else ages[draws])
        return found


class SharedFit(NamedTuple):
    """Some valid `rows` whose laws err together, and independently of all others.

    ``draw(count)`` makes about so many draws, and returns the function that gives a row's `Alternatives`.
    Draw i of one row goes with draw i of every other, so all have the same weights.
    """

    rows: np.ndarray
    draw: Callable[[int], Callable[[int], Alternatives]]


class Model(NamedTuple):
    """One `law` at one `restoration`, which is NaN unless it was fitted, with the `aic` of its fit there.

    ``draw(count)`` returns parameters as (parameter, draw), and their weights.
    """

    law: Distribution
    restoration: float
    aic: float
    draw: Callable[[int], tuple[Array, Array]]


def mixed(models: list[Model], scale: float, count: int) -> Alternatives:
    """Share out about `count` draws by Akaike's weights, flat in the restoration. `scale` is the row's."""
    aics = np.array([each.aic for each in models])
    shares = np.exp((aics.min() - aics) / 2) * _widths(models)
    shares[shares < _NEGLIGIBLE * shares.max()] = 0.0
    shares /= shares.sum()
    weights, restorations, parts = np.empty(0), np.empty(0), []
    for at in np.flatnonzero(shares).tolist():
        parameters, own = models[at].draw(max(round(shares[at] * count), _LEAST_DRAWS))
        parameters = np.array([parameters[0], parameters[1] / scale, *parameters[2:]])
        parts.append(Hazards(weights.size + np.arange(own.size), models[at].law, parameters))
        weights = np.append(weights, shares[at] * own)
        restorations = np.append(restorations, np.full(own.size, models[at].restoration))
    return Alternatives(weights, parts, None if np.isnan(restorations).any() else restorations)


def in_series(modes: list[Alternatives], count: int) -> Alternatives:
    """Pair the draws of independent modes. Each is resampled first, since products of weights degenerate."""
    random, parts = np.random.default_rng(0), []
    for mode in modes:
        taken = random.permutation(mode.weights.cumsum().searchsorted((np.arange(count) + 0.5) / count))
        for draws, law, parameters in mode.parts:
            if (own := np.flatnonzero(np.isin(taken, draws))).size:
                parts.append(Hazards(own, law, parameters[:, draws.searchsorted(taken[own])]))
    return Alternatives(np.full(count, 1 / count), parts)


def _widths(models: list[Model]) -> Array:
    """Return the range of restorations that each model stands for."""
    widths = np.ones(len(models))
    for law in {each.law for each in models}:
        own = [at for at, each in enumerate(models) if each.law is law]
        own.sort(key=lambda at: models[at].restoration)
        restorations = np.array([models[at].restoration for at in own])
        if not np.isnan(restorations).any():
            widths[own] = np.gradient(np.pad(restorations, 1, "edge"))[1:-1] + _LEAST_WIDTH
    return widths
