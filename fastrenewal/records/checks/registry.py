"""The checks that every fit from records goes through. Each is a module with a function ``check``."""

from collections.abc import Callable, Iterable

from . import follow_ups, influence, late_recording, misfit, trend, unused_columns
from .finding import Finding
from .fitted_lives import FittedLives

Check = Callable[[FittedLives], Iterable[Finding]]

# Causes come before their symptoms: a wrong date may also show as a law that does not fit.
CHECKS: tuple[Check, ...] = (
    influence.check,
    follow_ups.check,
    late_recording.check,
    unused_columns.check,
    trend.check,
    misfit.check,
)

# The others take a life's length for a unit's age.
CHECKS_OF_REPAIRED: tuple[Check, ...] = (unused_columns.check, misfit.check)
