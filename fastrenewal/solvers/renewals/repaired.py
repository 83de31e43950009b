"""The expected failures of one law's units, which a repair does not make new."""

from dataclasses import dataclass
from typing import NoReturn

from numpy.typing import ArrayLike

from ..._core.checks import Array
from ..._core.labels import aligned
from ..._core.results import FloatOrArray, float_or_array
from .. import equation, repairs
from .function import RenewalFunction

NO_VARIANCE = "variance is only solved for a restoration of 1; simulate_renewals takes any"
NO_ASYMPTOTE = "asymptote is Smith's line, which holds only for a restoration of 1"


@dataclass(frozen=True, eq=False, repr=False)
class OfRepairs(RenewalFunction):
    """H and its density under one of Kijima's models."""

    _source: "repairs.RepairedUnits"  # type: ignore[assignment]

    @property
    def _curves(self) -> tuple[str, ...]:
        return "H", "density"

    @property
    def _shape(self) -> tuple[int, ...]:
        return self._source.shape

    def _at(self, t: Array) -> Array:
        return self._source.failures(t)

    @aligned
    def density(self, t: ArrayLike) -> FloatOrArray:
        """Return the rate of failures."""
        return float_or_array(self._source.rates(equation.times_within(t, self.horizon)))

    def variance(self, t: ArrayLike) -> NoReturn:
        """Refuse."""
        raise ValueError(NO_VARIANCE)

    def asymptote(self, t: ArrayLike) -> NoReturn:
        """Refuse."""
        raise ValueError(NO_ASYMPTOTE)

    def __repr__(self) -> str:
        repair = f"restoration {self._source.restoration:g} in Kijima's model {self._source.kijima}"
        return f"{super().__repr__().removesuffix('>')}, {repair}>"
