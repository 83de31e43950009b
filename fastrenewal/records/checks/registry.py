"""The checks that every fit from records goes through. Each is a module with a function ``check``."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from . import (
    follow_ups,
    influence,
    late_recording,
    misfit,
    repaired_influence,
    repairs,
    trend,
    unused_columns,
)
from .finding import Finding
from .fitted_lives import FittedLives

Check = Callable[[FittedLives], Iterable[Finding]]


def _only(check: Check, *, repaired: bool) -> Check:
    """Confine a check to the samples of repaired machines, or to those of new units."""

    def confined(fitted: FittedLives) -> Iterator[Finding]:
        if (numbers := np.flatnonzero(fitted.is_repaired == repaired)).size:
            yield from (
                replace(each, sample=int(numbers[each.sample])) for each in check(fitted.take(numbers))
            )

    return confined


# Causes come before their symptoms: a wrong date may also show as a law that does not fit.
CHECKS: tuple[Check, ...] = (
    _only(influence.check, repaired=False),
    _only(repaired_influence.check, repaired=True),
    _only(follow_ups.check, repaired=False),
    late_recording.check,
    unused_columns.check,
    repairs.check,
    _only(trend.check, repaired=False),
    misfit.check,
)
