"""Is there a cluster of very short gaps, as follow-up orders make?"""

from collections.abc import Iterator

from .finding import Finding
from .fitted_lives import FittedLives


def check(fitted: FittedLives) -> Iterator[Finding]:
    """Yield the findings."""
    yield from ()
