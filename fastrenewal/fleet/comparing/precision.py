"""How far a stored figure may be from the one that it stands for."""

import numpy as np

from ..._core.checks import Array

_NOISE = 1e-4  # Relative. Releases and file formats differ by far less, and no planner acts on it.
_MOST_DIGITS = 8  # With more, a figure counts as unrounded.
_FEWEST_DIGITS = 3
_SAMPLED = 1000


def is_rounded(values: Array) -> bool:
    """Tell whether computed figures have so few digits that someone must have rounded them."""
    sample = _sample(values)
    return _places(sample / _leading_unit(sample)) < _MOST_DIGITS


def rounding_of(values: Array) -> Array:
    """Return half the last place of each figure, in a column with a fixed number of decimals or of digits."""
    sample = _sample(values)
    digits = max(_places(sample / _leading_unit(sample)) + 1, _FEWEST_DIGITS)
    last_place = _leading_unit(values) * 10.0 ** (1 - digits)
    if (decimals := _places(sample)) < _MOST_DIGITS:
        last_place = np.maximum(last_place, 10.0**-decimals)
    return last_place / 2


@np.errstate(invalid="ignore")
def agree(stored: Array, fresh: Array, rounding: Array | float = 0.0) -> np.ndarray:
    """Return a mask of the stored figures that stand for the fresh ones."""
    is_near = (abs(stored - fresh) <= _NOISE * abs(stored) + rounding) & np.isfinite(stored)
    return is_near | (stored == fresh) | (np.isnan(stored) & np.isnan(fresh))


def _sample(values: Array) -> Array:
    sample = values[:: values.size // _SAMPLED + 1]
    return sample[np.isfinite(sample)]


def _leading_unit(values: Array) -> Array:
    """Return the power of ten of each first digit."""
    sizes = np.where(np.isfinite(values) & (values != 0), abs(values), 1e-300)
    return 10.0 ** np.floor(np.log10(sizes))


def _places(values: Array) -> int:
    """Return the fewest decimal places that hold all the values."""
    for places in range(_MOST_DIGITS):
        if np.allclose(values, np.round(values, places), rtol=1e-13, atol=0):
            return places
    return _MOST_DIGITS
