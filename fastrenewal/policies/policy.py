"""What each policy makes of one replacement cycle.

With r = preventive_cost/failure_cost, every policy costs failure_cost·(r + (1 − κ·r)·N(T))/L(T) per
unit of time: N is the expected number of failures in a cycle and L its expected length. A policy is
one class that gives N and L, its forecast, its simulation and its sentences. The search, the bands and
the fleet plans are common to all.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, NamedTuple, Self

import numpy as np

from .._core.checks import Array, Values, finite, single
from .._core.spelling import option
from ..lifetimes.base import Lifetime
from ..simulation.estimate import Estimate
from ..simulation.streams import Run
from ..solvers.outlook import Outlook

WIDEST_COST_RATIO = 1e100
NEGLIGIBLE = 1e-13  # A share of survivors that cannot change an optimum.
_SHORT_CUTS = (
    *("first_valley_wins", "is_classical", "needs_wear", "simplest", "formulas"),
    *("when_unplanned", "discounted_failure_rate"),
)


@dataclass(frozen=True)
class Cycle:
    """A policy's cycle for one law, up to a horizon."""

    terms: Callable[[Array], tuple[Array, Array, Array]]  # t ↦ N, L and N′·L/L′.
    breaks: Array  # Where a table of them should start.
    error: float


class Parameter(NamedTuple):
    """A number that a policy takes besides the costs. It is no time, and has no default if that is None."""

    check: Callable[[str, Any], Values]
    default: float | None = None


class Answers(NamedTuple):
    """The rows that formulas could answer, and their results, with a column for each row asked."""

    is_answered: np.ndarray
    results: Array


class Formulas(ABC):
    """What a policy with κ = 0 knows of some rows of a batch without tables, in their standard laws' time."""

    @property
    @abstractmethod
    def limits(self) -> Array:
        """Each row's failure rate when nothing is planned, or NaN."""

    @abstractmethod
    def optima(self, rows: np.ndarray, ratios: Array) -> Answers:
        """Return the best intervals, which may be infinite, and the failure rates there."""

    @abstractmethod
    def bands(self, rows: np.ndarray, ratios: Array, intervals: Array, levels: Array) -> Answers:
        """Return the ends of the band around each interval that costs at most its level."""

    @abstractmethod
    def failures(self, rows: np.ndarray, intervals: Array) -> Answers:
        """Return N."""


class Policy(ABC):
    """A rule that renews a unit after an interval T."""

    name: str
    title: str  # As a heading, such as "Block replacement".
    rule: str  # What to do, as a sentence with {} for the interval.
    kappa = 0.0  # 1 if a failure cancels the cycle's planned replacement. With 0, L must be T.
    renews = True  # Whether a failed unit is replaced; else it is repaired, at the cost of a repair.
    keeps_calendar = True  # Whether planned replacements fall on the multiples of T, whatever fails.
    ripples = False  # Whether N sways about a straight line, so that the cost has many valleys.
    dearest = WIDEST_COST_RATIO  # The cost ratio from which no replacement pays.
    first_valley_wins = False  # Whether that is known to be the lowest, for each family of the lattice.
    is_classical = False  # Whether our shipped tables and formulas are its own.
    needs_wear = False  # Whether it is known never to pay where the hazard never rises.
    parameters: Mapping[str, Parameter] = MappingProxyType({})  # Each is an attribute, and a fleet column.
    restoration: Any = 1.0  # The share of its age that a unit loses at a failure,
    kijima: Any = 1  # of the age since the last failure (1), or of all its age (2).

    def __init_subclass__(cls) -> None:
        # A subclass may have another cycle than its parent, so it inherits no short cut.
        for name in _SHORT_CUTS:
            if name not in vars(cls):
                setattr(cls, name, vars(Policy)[name])

    def given(self, **values: Any) -> Self:
        """Return the policy at these values of its `parameters`. An array has one for each row of a batch."""
        for name in values.keys() - self.parameters.keys():
            raise ValueError(f"the policy {self.name!r} has no {option(name)}")
        if not self.parameters:
            return self
        other = copy(self)
        for name, parameter in self.parameters.items():
            value = values.get(name, parameter.default)
            if value is None:
                raise ValueError(f"the policy {self.name!r} needs {option(name)}")
            setattr(other, name, parameter.check(name, value))
        return other

    def given_single(self, **values: Any) -> Self:
        """Return the policy at these values, of which none may be an array."""
        return self.given(**{name: single(name, value, finite) for name, value in values.items()})

    @property
    def arguments(self) -> dict[str, Values]:
        """The values of its `parameters`."""
        return {name: getattr(self, name) for name in self.parameters}

    @property
    def simplest(self) -> "Policy":
        """The policy with the best tables among those that this one equals, at single `arguments`."""
        return self

    @property
    def looseness(self) -> float:
        """How many times the usual errors its tables may have, without a warning."""
        return 1.0

    def formulas(self, life: Lifetime, shape: tuple[int, ...]) -> Formulas | None:
        """Return what spares tables for standard laws, broadcast to `shape`, if it has `parameters`."""
        return None

    @property
    def when_unplanned(self) -> "Policy":
        """The policy whose tables tell what running to failure costs under discounting."""
        return self

    @abstractmethod
    def cycles(self, lives: Sequence[Lifetime], horizon: float, tol: float) -> list[Cycle]:
        """Prepare N and L on [0, horizon], for like laws with the same kinks."""

    def failure_rate(self, life: Lifetime) -> Values:
        """Return the failures per unit of time when nothing is ever planned."""
        return np.divide(1, life.mean())

    def discounted_failure_rate(self, life: Lifetime, rates: Array) -> Values:
        """Return the same at discount `rates` where it has a closed form, and NaN where tables must tell."""
        return math.nan

    @abstractmethod
    def search_horizon(self, life: Lifetime, largest_ratio: float) -> float:
        """Return a time beyond which no interval can be the optimum."""

    def has_settled(self, cycle: Cycle, horizon: float, limit: float) -> bool:
        """Say whether N grows at the rate `limit` from a horizon of two lives or more."""
        return False

    def last_time(self, life: Lifetime) -> float:
        """Return a time at which the tables must end."""
        return math.inf

    def known_beyond(self, life: Lifetime, last_time: float) -> bool:
        """Say whether every longer interval costs the same as running to failure."""
        return True

    def may_pay_beyond(self, life: Lifetime, last_time: float) -> bool:
        """Say whether a cost that still falls there could yet dip below that of running to failure."""
        return False

    def outlook(self, life: Lifetime, interval: float, times: Array, rate: float) -> Outlook:
        """Return the forecast up to the `times`, at a discount `rate`. The interval may be infinite."""
        raise ValueError(f"the policy {self.name!r} has no forecast")

    def simulate(
        self, life: Lifetime, interval: float, preventive_cost: float, failure_cost: float, run: Run
    ) -> Estimate:
        """Estimate the cost rate from drawn lives, with no use of `cycles`. The interval may be infinite."""
        raise ValueError(f"the policy {self.name!r} has no simulation")

    def remarks(self, life: Lifetime, failure_cost: str, is_discounted: bool) -> Iterable[str]:
        """Return what else a reader of the optimum should know; `failure_cost` is in words."""
        return ()


def just_before_the_end(life: Lifetime) -> float:
    """Return the last time at which a life can be evaluated; infinite if it has no end."""
    return life.isf(0) * (1 - 1e-13)
