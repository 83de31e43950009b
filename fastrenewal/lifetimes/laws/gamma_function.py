"""Γ of a single number, which is all that some laws would load SciPy for."""

import math


def gamma_function(x: float) -> float:
    """Return Γ(x) for a positive x, or infinity where it overflows."""
    try:
        return math.gamma(x)
    except OverflowError:
        return math.inf
