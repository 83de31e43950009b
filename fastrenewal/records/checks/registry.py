"""The checks that every fit from records goes through. Each is a module with a function ``check``."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from . import covariate_misfit, misfit, repairs, trend, unlogged_units, unused_columns
from .finding import Finding
from .fitted_lives import FittedLives
from .suspects import follow_ups, influence, late_recording, repaired_influence

Check = Callable[[FittedLives], Iterable[Finding]]


def _only(check: Check, *, repaired: bool) -> Check:
    """Confine a check to the samples of repaired machines, or to those of new units."""

    def confined(fitted: FittedLives) -> Iterator[Finding]:
        if (numbers := np.flatnonzero(fitted.is_repaired == repaired)).size:
            yield from (
                replace(each, sample=int(numbers[each.sample])) for each in check(fitted.take(numbers))
            )

    return confined


def _faults_or_repairs(fitted: FittedLives) -> Iterator[Finding]:
    """Weigh follow-up orders and late recording against another kind of repair, which looks like them."""
    checks = (
        _only(follow_ups.check, repaired=False),
        _only(follow_ups.of_repaired, repaired=True),
        late_recording.check,
    )
    return repairs.check(fitted, [finding for check in checks for finding in check(fitted)])


# Causes come before their symptoms: a wrong date may also show as a law that does not fit.
CHECKS: tuple[Check, ...] = (
    _only(influence.check, repaired=False),
    _only(repaired_influence.check, repaired=True),
    _faults_or_repairs,
    unlogged_units.check,
    unused_columns.check,
    covariate_misfit.check,
    _only(trend.check, repaired=False),
    misfit.check,
)
