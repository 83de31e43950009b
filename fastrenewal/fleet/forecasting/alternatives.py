"""The other laws that a fit's records allow, with weights. All the rows that share the fit share them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._core.checks import Array
from ...lifetimes.laws.distribution import Distribution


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
