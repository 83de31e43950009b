"""Do failures begin to be recorded only late in the log?"""

from collections.abc import Iterator

from .finding import Finding
from .fitted_lives import FittedLives


def check(fitted: FittedLives) -> Iterator[Finding]:
    """Yield the findings."""
    yield from ()
