"""The laws that a table, a sweep or the command line can ask for by name."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass

from .._core.checks import Values
from .base import Lifetime
from .hazard_laws import Exponential, Rayleigh, TruncatedNormal, Weibull
from .laws import Cosine, Gamma, LogLogistic, Lognormal, Maxwell


@dataclass(frozen=True)
class Distribution:
    """A law, and how the two columns `shape` and `scale` give its parameters.

    Beyond its `shapes`, a life is all but fixed or is spread over a hundred orders of magnitude. Above the
    `highest_usual_shape` it varies by under 6 %, or spans many orders of magnitude, which suggests a slip.
    """

    law: Callable[..., Lifetime]
    has_shape: bool = True
    convert: Callable[[Values, Values], tuple[Values, ...]] = lambda shape, scale: (shape, scale)
    shapes: tuple[float, float] = (0.01, 1e4)
    highest_usual_shape: float = math.inf

    @property
    def parameters(self) -> dict[str, inspect.Parameter]:
        """The law's own arguments."""
        return dict(inspect.signature(self.law).parameters)

    def from_columns(self, shape: Values, scale: Values) -> Lifetime:
        """Build the law; one without a shape ignores that column."""
        return self.law(*self.convert(shape, scale)) if self.has_shape else self.law(scale)


DISTRIBUTIONS = {
    "weibull": Distribution(Weibull, highest_usual_shape=20),
    "gamma": Distribution(Gamma, shapes=(0.01, 1e5), highest_usual_shape=300),
    "lognormal": Distribution(Lognormal, shapes=(1e-4, 12), highest_usual_shape=3),
    "truncated-normal": Distribution(
        TruncatedNormal, convert=lambda shape, scale: (scale, shape * scale), shapes=(1e-4, 1e4)
    ),
    "exponential": Distribution(Exponential, has_shape=False),
    "rayleigh": Distribution(Rayleigh, has_shape=False),
    "maxwell": Distribution(Maxwell, has_shape=False),
    "cosine": Distribution(Cosine, has_shape=False),
    "loglogistic": Distribution(LogLogistic),
}
