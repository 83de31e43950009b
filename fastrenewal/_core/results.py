"""What results share: the type of their figures, a short repr, and a frame with the arguments' labels."""

import dataclasses
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .checks import Array
from .labels import Labelled, Labels

_MOST_VALUES, _MOST_ITEMS = 6, 12  # Of an array and of a tuple that are shown whole.

if TYPE_CHECKING:
    import pandas as pd

    class FloatOrArray(Array, float):  # type: ignore[misc]
        """A float if all arguments were numbers, and else an array of floats.

        A type checker cannot see whether a law's parameters are arrays. It would refuse both ``round(x)`` and
        ``x[0]`` for a union, so it is told that either use is right.
        """

        def _arithmetic(self, other: ArrayLike, /) -> Self: ...
        def _comparison(self, other: ArrayLike, /) -> Any: ...
        def __hash__(self) -> int: ...  # type: ignore[override]

        __lt__ = __le__ = __gt__ = __ge__ = _comparison
        __add__ = __sub__ = __mul__ = __truediv__ = __pow__ = _arithmetic  # type: ignore[assignment]
        __radd__ = __rsub__ = __rmul__ = __rtruediv__ = __rpow__ = _arithmetic  # type: ignore[assignment]
else:
    from .deferred import pandas as pd

    FloatOrArray = float | Array


def float_or_array(values: Any) -> FloatOrArray:
    """Return an array with no axes as a number, and any other as it is."""
    return np.asarray(values)[()]  # type: ignore[return-value]


class Result(Labelled):
    """A dataclass, declared with ``repr=False``, that shows only the ends of its long arrays."""

    def __repr__(self) -> str:
        fields = dataclasses.fields(self)  # type: ignore[arg-type]
        return short_call(self, {each.name: getattr(self, each.name) for each in fields if each.repr})


def short_call(instance: object, values: Mapping[str, object]) -> str:
    """Return a repr that lists values by name."""
    listed = ", ".join(f"{name}={short_repr(value)}" for name, value in values.items())
    return f"{type(instance).__name__}({listed})"


def short_repr(value: object) -> str:
    """Return the repr of a value, with only the ends of a long array or tuple."""
    if isinstance(value, np.ndarray) and value.size > _MOST_VALUES:
        first, second, last = (
            format(each, ".6g" if value.dtype.kind == "f" else "") for each in _ends(value)
        )
        return f"array([{first}, {second}, ..., {last}], shape={value.shape})"
    if isinstance(value, tuple) and len(value) > _MOST_ITEMS:
        return f"({short_repr(value[0])}, {short_repr(value[1])}, ..., {short_repr(value[-1])})"
    return repr(value)


def _ends(array: np.ndarray) -> list[Any]:
    return array.flat[[0, 1, -1]].tolist()


def labelled_frame(labels: Labels, **columns: Any) -> "pd.DataFrame":
    """Return a row for each element of the broadcast columns, with a level of the index for each axis."""
    arrays = np.broadcast_arrays(*columns.values())
    flat = {name: array.flatten() for name, array in zip(columns, arrays, strict=True)}
    return pd.DataFrame(flat, _index(labels, arrays[0].shape), copy=False)


def _index(labels: Labels, shape: tuple[int, ...]) -> "pd.Index":
    if not shape:
        return pd.RangeIndex(1)
    indexes = [pd.RangeIndex(length) for length in shape]
    for place, axis in zip(reversed(range(len(shape))), reversed(labels), strict=False):
        if axis.length == shape[place]:  # One label does not name the many rows to which it was broadcast.
            indexes[place] = indexes[place].rename(axis.name) if axis.index is None else axis.index
    if len(indexes) == 1:
        return indexes[0].copy()
    positions = np.unravel_index(np.arange(math.prod(shape)), shape)
    return pd.MultiIndex.from_arrays(
        [
            index.get_level_values(level).take(rows)
            for index, rows in zip(indexes, positions, strict=True)
            for level in range(index.nlevels)
        ]
    )
