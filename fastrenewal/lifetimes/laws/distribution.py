"""All that the package knows of a named law."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, NamedTuple

from ..._core.checks import Array, Values
from ..base import Lifetime
from .forms import Form, LimitForm


class FurtherParameter(NamedTuple):
    """A fitted parameter after the shape and the scale. A time is held as a multiple of the scale."""

    name: str  # Of its column in a table of fits.
    label: str  # In a sentence.
    is_time: bool = False
    most: float = math.inf  # Where an interval that is open above ends.

    def shown(self, held: Values, scale: Values) -> Values:
        """Return the value that users see."""
        return held * scale if self.is_time else held


@dataclass(frozen=True, eq=False)
class Distribution:
    """A law as tables, sweeps and commands know it: by a name, a shape and a scale."""

    name: str
    law: Callable[..., Lifetime]
    has_shape: bool = True
    convert: Callable[..., tuple[Values, ...]] = lambda *columns: columns  # Into the law's own arguments.

    shapes: tuple[float, float] = (0.01, 1e4)  # Beyond, a life is all but fixed, or absurdly scattered.
    highest_usual_shape: float = math.inf  # A typed shape above it suggests a slip.
    absurd_shape: float = math.inf  # A fitted shape above it suggests that the times are not ages.
    wears_above: float = math.nan  # The shape at which a falling hazard turns into a rising one.
    scale_is_an_age: bool = True  # Whether units fail at about that age, so that records should reach it.
    exponential_from: float = math.inf  # The shape that stands for a limit at which the law is exponential.
    traced_shapes: tuple[float, float] = (0.02, 200)  # A confidence region that passes them is endless.
    plannable_shapes: tuple[float, float] = (0.13, 63)  # For a plan's limits; the most scattered life first.

    lattice: range | None = None  # The places at which tables are kept for all calls: see solvers.families.
    lattice_law: Callable[[float], Lifetime] | None = None  # The law of a lattice shape, if not `law`.
    on_lattice: Callable[[Any], tuple[Values, Values]] = attrgetter("shape", "scale")

    form: Form | None = None
    limit_form: LimitForm | None = None  # For a free shape, if the law has an `exponential_from`.
    further: tuple[FurtherParameter, ...] = ()  # One for each coordinate of the form after the second.
    delays: "Distribution | None" = None  # The law that this is, but for a failure-free time as its third.

    @property
    def parameters(self) -> dict[str, inspect.Parameter]:
        """The law's own arguments."""
        return dict(inspect.signature(self.law).parameters)

    def further_figures(self, parameters: Array) -> dict[FurtherParameter, Values]:
        """Return the further parameters as users see them, from rows that start with shape and scale."""
        return {each: each.shown(parameters[at], parameters[1]) for at, each in enumerate(self.further, 2)}

    def from_columns(self, shape: Values, scale: Values, *further: Values) -> Lifetime:
        """Build the law; one without a shape ignores that column. Only a fit gives `further` parameters."""
        return self.law(*self.convert(shape, scale, *further)) if self.has_shape else self.law(scale)
