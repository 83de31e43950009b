"""The laws that a table, a sweep or the command line can ask for by name."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass

from .._core.checks import Values
from .base import Lifetime
from .hazard_laws import Exponential, Rayleigh, TruncatedNormal, Weibull
from .laws import Cosine, Gamma, LogLogistic, Lognormal, Maxwell


@dataclass(frozen=True)
class Distribution:
    """A law, and how the two columns `shape` and `scale` give its parameters."""

    law: Callable[..., Lifetime]
    has_shape: bool = True
    convert: Callable[[Values, Values], tuple[Values, ...]] = lambda shape, scale: (shape, scale)

    @property
    def parameters(self) -> dict[str, inspect.Parameter]:
        """The law's own arguments."""
        return dict(inspect.signature(self.law).parameters)

    def from_columns(self, shape: Values, scale: Values) -> Lifetime:
        """Build the law; one without a shape ignores that column."""
        return self.law(*self.convert(shape, scale)) if self.has_shape else self.law(scale)


DISTRIBUTIONS = {
    "weibull": Distribution(Weibull),
    "gamma": Distribution(Gamma),
    "lognormal": Distribution(Lognormal),
    "truncated-normal": Distribution(TruncatedNormal, convert=lambda shape, scale: (scale, shape * scale)),
    "exponential": Distribution(Exponential, has_shape=False),
    "rayleigh": Distribution(Rayleigh, has_shape=False),
    "maxwell": Distribution(Maxwell, has_shape=False),
    "cosine": Distribution(Cosine, has_shape=False),
    "loglogistic": Distribution(LogLogistic),
}
