"""Many copies of a term, combined in a logarithmic number of steps."""

from collections.abc import Callable
from typing import TypeVar

_Term = TypeVar("_Term")


def repeated(combine: Callable[[_Term, _Term], _Term], term: _Term, count: int) -> _Term:
    """Combine `count` copies of a term by repeated doubling."""
    if count == 1:
        return term
    half = repeated(combine, term, count // 2)
    double = combine(half, half)
    return combine(double, term) if count % 2 else double
