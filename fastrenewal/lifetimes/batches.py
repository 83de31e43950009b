"""A law's parameters, which may be arrays: such a law is a batch, with one law for each element."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from .._core import checks
from .._core.checks import Array, Values

_Law = TypeVar("_Law", bound="Parametric")


class Parametric:
    """An immutable object that is equal to another with the same parameters."""

    _batch_shape: tuple[int, ...] = ()

    def _set(self, **parameters: Any) -> None:
        """Store parameters as attributes, in the order of the constructor's arguments.

        They make up the law's identity, except those with a leading underscore, which must derive from them.
        """
        for name, value in parameters.items():
            vars(self)[name] = _frozen(value)
        _note_shapes(self, parameters)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable; make a new one to change {name}")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __repr__(self) -> str:
        listed = ", ".join(f"{name}={value!r}" for name, value in parameters_of(self).items())
        return f"{type(self).__name__}({listed})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Parametric) and _key(self) == _key(other)

    def __hash__(self) -> int:
        return hash(_key(self))


def parameters_of(law: Parametric) -> dict[str, Any]:
    """Return a law's parameters by name."""
    return {name: value for name, value in vars(law).items() if not name.startswith("_")}


def batch_shape(law: Parametric) -> tuple[int, ...]:
    """Return the shape to which a law's parameters broadcast; it is empty for a single law."""
    return law._batch_shape


def with_parameters(law: _Law, /, **parameters: Any) -> _Law:
    """Return a law with some parameters changed, which are neither checked nor copied."""
    other = object.__new__(type(law))
    vars(other).update(vars(law))
    vars(other).pop("_batch_shape", None)
    vars(other).update(parameters)
    _note_shapes(other, parameters_of(other))
    return other


def map_arrays(law: _Law, function: Callable[[Array], Values]) -> _Law:
    """Return a law with `function` applied to each array of parameters, its parts' included."""
    return with_parameters(
        law, **{name: _mapped(value, function) for name, value in parameters_of(law).items()}
    )


def arrays_of(law: Parametric) -> list[Array]:
    """Return a law's arrays of parameters, in the order in which `map_arrays` meets them."""
    arrays: list[Array] = []
    map_arrays(law, arrays.append)
    return arrays


def law_at(batch: _Law, index: tuple[int, ...]) -> _Law:
    """Return one law of a batch."""
    return map_arrays(batch, lambda array: float(np.broadcast_to(array, batch._batch_shape)[index]))


def index_at(position: int, shape: tuple[int, ...]) -> tuple[int, ...]:
    """Return the index of a flat position in a batch."""
    return tuple(map(int, np.unravel_index(position, shape)))


def index_in_words(position: int, shape: tuple[int, ...]) -> str:
    """Return the index of a flat position in a batch, as one would type it."""
    index = index_at(position, shape)
    return str(index[0] if len(index) == 1 else index)


def for_each_law(batch: _Law, function: Callable[[_Law], float]) -> Values:
    """Apply a function of a single law to each law of a batch."""
    if not batch._batch_shape:
        return function(batch)
    results = [function(law_at(batch, index)) for index in np.ndindex(batch._batch_shape)]
    return np.reshape(results, batch._batch_shape)


def _note_shapes(law: Parametric, parameters: dict[str, Any]) -> None:
    shapes = {name: _shape_of(value) for name, value in parameters.items() if type(value) is not float}
    if shapes:
        vars(law)["_batch_shape"] = checks.common_shape(earlier=law._batch_shape, **shapes)


def _frozen(parameter: Any) -> Any:
    if isinstance(parameter, tuple):
        return tuple(map(_frozen, parameter))
    if isinstance(parameter, np.ndarray):
        parameter = parameter.copy()
        parameter.flags.writeable = False
    return parameter


def _shape_of(parameter: Any) -> tuple[int, ...]:
    if isinstance(parameter, tuple):
        return checks.common_shape(**{f"item {i}": _shape_of(item) for i, item in enumerate(parameter)})
    return parameter._batch_shape if isinstance(parameter, Parametric) else getattr(parameter, "shape", ())


def _mapped(parameter: Any, function: Callable[[Array], Values]) -> Any:
    if isinstance(parameter, tuple):
        return tuple(_mapped(item, function) for item in parameter)
    if isinstance(parameter, Parametric):
        return map_arrays(parameter, function) if parameter._batch_shape else parameter
    return function(parameter) if isinstance(parameter, np.ndarray) else parameter


def _key(parameter: Any) -> Any:
    if isinstance(parameter, tuple):
        return tuple(map(_key, parameter))
    if isinstance(parameter, Parametric):
        return type(parameter), _key(tuple(parameters_of(parameter).values()) or id(parameter))
    return (parameter.shape, parameter.tobytes()) if isinstance(parameter, np.ndarray) else parameter
