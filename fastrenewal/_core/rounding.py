"""Numbers rounded as a person would round them. NaN is always left blank."""

import math

_DIGITS = 3
_MOST_DIGITS = 12
_PLAIN = (1e-6, 1e13)  # Numbers of these sizes are written without an exponent.
_FLOAT_NOISE = 1e-12
_STEPS_APART = 5  # So the rounding of two amounts changes their difference by a fifth at most.
_NEGLIGIBLE = 5e-4  # A share that is shown as 0%.
_OPEN_ENDED = 100  # A confidence limit so many times the estimate is no limit at all.


def figure(value: float, digits: int = _DIGITS) -> str:
    """Round to significant digits: 714, 1,600 or 0.00123. A whole number was given or counted, and stays."""
    if not math.isfinite(value) or _is_whole(value):
        return in_full(round(value, 0))
    return in_full(round(float(value), _decimals(value, digits)))


def roughly(value: float) -> str:
    """Round as in speech, with no decimals from ten up: 8.8, 89 or 259."""
    return figure(value, _DIGITS if abs(value) >= 100 else 2)


def figure_towards(value: float, side: float) -> str:
    """Round as `figure` does, but only towards `side`, so as not to pass a limit on the other side."""
    if not math.isfinite(value) or _is_whole(value):
        return in_full(round(value, 0))
    decimals = _decimals(value, _DIGITS)
    nearest = round(float(value), decimals)
    if (nearest - value) * (side - value) < 0 and not math.isclose(nearest, value, rel_tol=_FLOAT_NOISE):
        nearest += math.copysign(10.0**-decimals, side - value)
    return in_full(nearest)


def precise(value: float, digits: int = 6) -> str:
    """Write an input, or a result whose accuracy is the point, with at least these digits."""
    if math.isnan(value):
        return ""
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e9 else f"{value:.{digits}g}"


def in_full(value: float) -> str:
    """Write a number that is already rounded, such as one of `comparable` or a difference of two."""
    if math.isnan(value):
        return ""
    if not _PLAIN[0] <= abs(value) < _PLAIN[1]:
        return f"{value:z.{_DIGITS}g}"
    return f"{value:,.{max(_decimals(value, _MOST_DIGITS), 1)}f}".rstrip("0").removesuffix(".")


def comparable(*amounts: float) -> list[float]:
    """Round amounts that are shown together to one decimal place, at which their differences show.

    Differences of the results agree with the results. Write both with `in_full`.

    >>> comparable(30_023.4, 30_844.1, 56_448.2)
    [30000.0, 30800.0, 56400.0]
    >>> comparable(30_023.4, 30_141.9)
    [30020.0, 30140.0]
    """
    sizes = [each for each in amounts if math.isfinite(each) and each]
    if not sizes:
        return list(amounts)
    decimals = max(_decimals(each, _DIGITS) for each in sizes)
    gaps = [high - low for low in sizes for high in sizes if high - low > _NEGLIGIBLE * abs(high)]
    while gaps and min(gaps) < _STEPS_APART * 10.0**-decimals:
        decimals += 1
    return [round(float(each), decimals) for each in amounts]


def percent(share: float, decimals: int = 1) -> str:
    """Write a share: 42.7% or 0%. One that falls short of the whole is never rounded up to it."""
    if not math.isfinite(share):
        return ""
    step = 10.0 ** -(decimals + 2)
    if abs(share) < _NEGLIGIBLE:
        return "0%"
    if round(abs(share), decimals + 3) < step:
        return percent(share, decimals + 1)
    if 1 - step / 2 <= share < 1:
        return f"over {1 - step:.{decimals}%}"
    return f"{share:.{decimals}%}" if abs(share) < 1 else f"{figure(100 * share)}%"


def stated_percent(share: float) -> str:
    """Write a share that the user chose, such as a tolerance or a level of confidence: 5% or 99.5%."""
    return f"{100 * share:g}%"


def counted(number: float, thing: str, things: str = "") -> str:
    """Write "1 row", "2,000 rows" or "4.66 failures". `things` is a plural that takes more than an s."""
    shown = figure(number)
    return f"{shown} {thing}" if shown == "1" else f"{shown} {things or thing + 's'}"


def with_unit(shown: str, unit: str) -> str:
    """Put a unit or a currency, if there is one, after a figure, if there is one."""
    if shown == "1" and " " not in unit:
        unit = unit.removesuffix("s")
    return f"{shown} {unit}".strip() if shown else ""


def length(time: float, unit: str) -> str:
    """Return "714 days" or "never"."""
    return "never" if time == math.inf else with_unit(figure(time), unit)


def from_to(low: float, high: float) -> str:
    """Describe a band, whose upper end may be infinite. Ends that differ get the digits that show it."""
    if not math.isfinite(low):
        return ""
    if high == math.inf:
        return f"{figure(low)} or more"
    if figure(low) == figure(high):
        return " to ".join(map(in_full, comparable(low, high)))
    return f"{figure(low)} to {figure(high)}"


def confidence_limits(estimate: float, low: float, high: float) -> str:
    """Describe the limits of a positive estimate. One that is too far off to mean anything is left open."""
    if high > _OPEN_ENDED * estimate > 0:
        high = math.inf
    if 0 <= low < estimate / _OPEN_ENDED < math.inf:
        return "unknown" if high == math.inf else f"up to {figure(high)}"
    return from_to(low, high)


def _is_whole(value: float) -> bool:
    return abs(value) < 1e9 and math.isclose(value, round(value), rel_tol=_FLOAT_NOISE)


def _decimals(value: float, digits: int) -> int:
    """Return the decimal place of the last of so many significant digits; it is negative from the tens up."""
    return digits - 1 - math.floor(math.log10(abs(value)))
