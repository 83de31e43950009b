"""The closed form that most named laws share, from which their series and transforms follow."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ..lifetimes.base import Lifetime
from ..lifetimes.laws import Exponential, Gamma, Maxwell, Rayleigh, Weibull
from ..lifetimes.mixture import Mixture
from ..lifetimes.scipy_law import ScipyLaw

_ROOT_TWO = math.sqrt(2)


class GammaForm(NamedTuple):
    """The generalised gamma law F(t) = P(shape, ((t − location)/scale)^power)."""

    shape: float
    power: float
    scale: float
    location: float = 0.0


# The shape, the power and a factor on the scale, from SciPy's shape parameters.
_SCIPY_FORMS: dict[str, Callable[..., tuple[float, float, float]]] = {
    "chi": lambda df: (df / 2, 2, _ROOT_TWO),
    "chi2": lambda df: (df / 2, 1, 2),
    "erlang": lambda a: (a, 1, 1),
    "expon": lambda: (1, 1, 1),
    "gamma": lambda a: (a, 1, 1),
    "gengamma": lambda a, c: (a, c, 1),
    "halfnorm": lambda: (0.5, 2, _ROOT_TWO),
    "maxwell": lambda: (1.5, 2, _ROOT_TWO),
    "nakagami": lambda nu: (nu, 2, nu**-0.5),
    "rayleigh": lambda: (1, 2, _ROOT_TWO),
    "weibull_min": lambda c: (1, c, 1),
}


def gamma_form(life: Lifetime) -> GammaForm | None:
    """Return `life` as a generalised gamma law, if it is known to be one."""
    match life:
        case Weibull():
            return GammaForm(1.0, life.shape, life.scale, life.location)
        case Gamma():
            return GammaForm(life.shape, 1.0, life.scale)
        case Exponential():
            return GammaForm(1.0, 1.0, life.scale)
        case Rayleigh():
            return GammaForm(1.0, 2.0, _ROOT_TWO * life.scale)
        case Maxwell():
            return GammaForm(1.5, 2.0, _ROOT_TWO * life.scale)
        case ScipyLaw() if life.family.name in _SCIPY_FORMS:
            *shapes, location, scale = life.arguments
            shape, power, factor = _SCIPY_FORMS[life.family.name](*shapes)
            return GammaForm(float(shape), float(power), factor * scale, location) if power > 0 else None
    return None


def components(life: Lifetime) -> list[tuple[float, Lifetime]]:
    """Return the weights and laws of a mixture, however nested; any other law is its own only component."""
    if not isinstance(life, Mixture):
        return [(1.0, life)]
    parts = zip(life.weights, life.components, strict=True)
    return [(outer * inner, law) for outer, part in parts if outer for inner, law in components(part)]
