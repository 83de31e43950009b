"""Numbers rounded for reading."""

import math


def figure(value: float, digits: int = 4) -> str:
    """Round a number; NaN is left blank."""
    if math.isnan(value):
        return ""
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e9 else f"{value:.{digits}g}"


def percent(share: float) -> str:
    """Format a share; NaN is left blank."""
    return "" if math.isnan(share) else f"{share:z.1%}"


def from_to(low: float, high: float) -> str:
    """Describe a band of intervals, whose upper end may be infinite."""
    if not math.isfinite(low):
        return ""
    return f"{figure(low)} or more" if high == math.inf else f"{figure(low)} to {figure(high)}"
