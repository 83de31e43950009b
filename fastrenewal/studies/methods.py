"""Every way to get H, behind one interface that records complaints in place of raising them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from .. import analytic
from .._core.accuracy import noting
from .._core.checks import Array
from ..lifetimes.base import Lifetime
from ..lifetimes.laws import TruncatedNormal
from ..lifetimes.mixture import Mixture
from ..solvers.grids.grid import renewal_on_grid
from .chosen_schemes import SchemeOptions, Schemes, choose_schemes, naming
from .measuring import EXACT

_SPLITS = 4  # Times that refused times are halved, to find the part that a method does accept.


@dataclass(frozen=True)
class Method:
    """An approximation of H, and its warnings and refusals so far."""

    name: str
    formula: Callable[[Array], Array]
    notes: list[str] = field(default_factory=list)

    def __call__(self, t: Array, splits: int = _SPLITS) -> Array:
        """Return the method's H, with NaN where it refuses."""
        try:
            with noting(self.notes):
                return self.formula(t)
        except ValueError as refusal:
            self.notes.append(str(refusal))
        if splits == 0 or t.size < 2:
            return np.full(t.shape, math.nan)
        return np.concatenate([self(half, splits - 1) for half in np.array_split(t, 2)])


def approximations(
    life: Lifetime, horizon: float, n: int, schemes: Schemes, extrapolate: bool
) -> list[Method]:
    """Return the grid schemes, in `n` steps up to `horizon`, and the analytic methods."""
    formulas: dict[str, Callable[[Array], Array]] = {
        "smith-asymptote": partial(analytic.smith_asymptote, life),
        "moment-expansion": partial(analytic.moment_expansion, life),
        "three-moment": partial(analytic.three_moment, life),
        "two-moment": partial(analytic.two_moment, life),
        "power-series": partial(analytic.power_series, life),
        "residues": partial(analytic.residues, life),
        "normal-mixture": partial(_normal_mixture, life),
    }
    chosen = choose_schemes(schemes, extrapolate, taken=[EXACT, *formulas])
    on_grids = [_between_nodes(name, life, horizon, n, options) for name, options in chosen.items()]
    return on_grids + [Method(name, formula) for name, formula in formulas.items()]


def _between_nodes(name: str, life: Lifetime, horizon: float, n: int, options: SchemeOptions) -> Method:
    notes: list[str] = []
    with noting(notes), naming(name, options):
        grid = renewal_on_grid(life, horizon, n, **options)
    return Method(name, lambda t: np.interp(t, grid.t, grid.values), notes)


def _normal_mixture(life: Lifetime, t: Array) -> Array:
    parts, weights = (life.components, life.weights) if isinstance(life, Mixture) else ((life,), (1.0,))
    normals = [part for part in parts if isinstance(part, TruncatedNormal)]
    if len(normals) < len(parts):
        raise ValueError("the series needs a TruncatedNormal life or a mixture of them")
    mus, sigmas = [part.mu for part in normals], [part.sigma for part in normals]
    return analytic.normal_mixture(weights, mus, sigmas, t)
