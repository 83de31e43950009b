"""Arguments that carry labels, as those of pandas and xarray do, are paired by label and not by position.

Neither library is imported: an argument that is theirs brings the methods that we need.
"""

import functools
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar, cast

import numpy as np

from .notes import assume
from .quoting import listing

_Function = TypeVar("_Function", bound=Callable[..., Any])
_NEVER_LABELLED = frozenset({float, int, bool, str, type(None), list, tuple, np.ndarray, np.float64})
_BY_POSITION = "to pair them by position, pass .to_numpy()"


@dataclass(frozen=True, eq=False)
class Axis:
    """One axis of a labelled array."""

    length: int
    index: Any  # A pandas index, or None for a dimension with no coordinate.
    dimension: Any = None  # Its name in xarray. An axis of pandas has none, and is known by its place.

    @property
    def name(self) -> Any:
        """The name of the dimension, or else of the index."""
        return self.index.name if self.dimension is None else self.dimension

    def agrees_with(self, other: "Axis") -> bool:
        """Say whether pairing by position is the same as pairing by label."""
        if None not in (self.dimension, other.dimension) and self.dimension != other.dimension:
            return False
        if self.index is None or other.index is None:
            return self.length == other.length or 1 in (self.length, other.length)
        return self.index.equals(other.index)

    def joined(self, other: "Axis") -> "Axis":
        """Return all that this axis and one that it is paired with know."""
        known = other if self.index is None and other.length >= self.length else self
        return Axis(known.length, known.index, other.dimension if self.dimension is None else self.dimension)


Labels = tuple[Axis, ...]  # Of an array's last axes, which are the ones that broadcasting pairs.


class Labelled:
    """A law or a result that remembers the labels of the arguments from which `aligned` saw it made."""

    _labels: Labels = ()


def aligned(function: _Function) -> _Function:
    """Make a function, method or constructor pair its labelled arguments by label.

    Arguments whose labels agree pass unchanged. The same labels in another order, and other dimensions, are
    arranged as in the first labelled argument, with a warning since a plain array of results cannot show its
    order. Anything else is refused. A `Labelled` argument counts, and a `Labelled` result gets the labels.
    """
    return _aligning(function, order_shows=True)


def aligned_records(function: _Function) -> _Function:
    """Do as `aligned` does, with no warning, for a function whose result is the same in any order of rows."""
    return _aligning(function, order_shows=False)


def _aligning(function: _Function, order_shows: bool) -> _Function:
    parameters = inspect.signature(function).parameters.values()
    positional = [each.name for each in parameters if each.kind <= each.POSITIONAL_OR_KEYWORD]

    def call_labelled(args: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        names = positional[: len(args)] + [f"argument {i + 1}" for i in range(len(positional), len(args))]
        arguments, labels = align(dict(zip(names, args, strict=True)) | keywords, order_shows)
        result = function(*map(arguments.get, names), **{name: arguments[name] for name in keywords})
        remember(args[0] if function.__name__ == "__init__" else result, labels)
        return result

    @functools.wraps(function)
    def call(*args: Any, **keywords: Any) -> Any:
        for value in (*args, *keywords.values()) if keywords else args:
            if type(value) not in _NEVER_LABELLED and getattr(value, "_labels", True):
                return call_labelled(args, keywords)
        return function(*args, **keywords)

    return cast(_Function, call)


def remember(result: object, labels: Labels) -> None:
    """Give labels to a law, a result or a dict of results that has none yet."""
    for each in result.values() if isinstance(result, dict) else [result]:
        if labels and isinstance(each, Labelled) and not each._labels:
            vars(each)["_labels"] = labels


def labels_of(value: Any) -> Labels:
    """Return the labels of an argument; most have none."""
    if type(value) in _NEVER_LABELLED:
        return ()
    if isinstance(value, Labelled):
        # One law that is taken from a batch is a copy of it, and has no axes.
        return value._labels if getattr(value, "_batch_shape", True) else ()
    if hasattr(type(value), "dims") and hasattr(type(value), "shape"):  # xarray
        indexes = getattr(value, "indexes", {})
        return tuple(Axis(length, indexes.get(name), name) for name, length in value.sizes.items())
    if hasattr(type(value), "iloc"):  # pandas
        return tuple(Axis(len(index), index) for index in value.axes)
    if hasattr(value, "dist") and hasattr(value, "kwds"):  # A frozen law of SciPy.
        shapes = {f"the law's parameter {i + 1}": each for i, each in enumerate(value.args)}
        return agreed_labels(shapes | value.kwds)
    return ()


def agreed_labels(arguments: Mapping[str, Any]) -> Labels:
    """Return the labels of arguments that cannot be rearranged, refusing those that disagree."""
    found = _found_labels(arguments)
    labels = _by_position(found)
    if labels is None:
        raise ValueError(f"the labels of {listing(found)} disagree; give them the same, in one order")
    return labels


def align(arguments: dict[str, Any], order_shows: bool = True) -> tuple[dict[str, Any], Labels]:
    """Return the arguments so arranged that position pairs their labels, and those labels."""
    found = _found_labels(arguments)
    if (labels := _by_position(found)) is not None:
        return arguments, labels
    # A law or a result cannot be rearranged, so the others follow it.
    fixed = [name for name in found if not hasattr(type(arguments[name]), "__array__")]
    agreed_labels({name: arguments[name] for name in fixed})
    leader = max(fixed, key=lambda name: len(found[name])) if fixed else next(iter(found))
    shown = type(arguments[leader]).__name__ if leader == "self" else leader
    axes = _all_axes(found, leader, leader_is_last=bool(fixed))
    arranged = dict(arguments)
    for name in dict.fromkeys([*fixed, *found]):
        if name in fixed:
            places = list(range(len(axes) - len(found[name]), len(axes)))
        else:
            places = _places(name, found[name], axes)
            arranged[name] = _arranged(name, arguments[name], found[name], places, axes, shown)
        for place, axis in zip(places, found[name], strict=True):
            axes[place] = axes[place].joined(axis)
    for name, value in arguments.items():
        if name not in found and _runs_along(value, axes):
            raise ValueError(
                f"the labels of {listing(found)} are in different orders, and {name} has none to say "
                f"which it follows; give it labels too, or {_BY_POSITION}"
            )
    if order_shows:
        dimensions = f", with the dimensions {tuple(axis.name for axis in axes)}" if axes[1:] else ""
        assume(f"arguments were paired by label; results are in the order of {shown}{dimensions}")
    return arranged, tuple(axes)


def _found_labels(arguments: Mapping[str, Any]) -> dict[str, Labels]:
    return {name: labels for name, value in arguments.items() if (labels := labels_of(value))}


def _by_position(found: dict[str, Labels]) -> Labels | None:
    """Return the labels under NumPy's broadcasting, or None if that would pair different ones."""
    longest, *others = sorted(found.values(), key=len, reverse=True) or [()]
    axes = list(longest)
    for labels in others:
        for place, axis in enumerate(labels, len(axes) - len(labels)):
            if not axes[place].agrees_with(axis):
                return None
            axes[place] = axes[place].joined(axis)
    return tuple(axes)


def _all_axes(found: dict[str, Labels], leader: str, leader_is_last: bool) -> list[Axis]:
    """Return the axes of the results: the leader's, and those that only other arguments have."""
    own, further = list(found[leader]), list[Axis]()
    for labels in found.values():
        if all(axis.dimension is not None for axis in (*own, *labels)):
            known = [axis.dimension for axis in own + further]
            further += [axis for axis in labels if axis.dimension not in known]
        else:
            own = [*labels[: -len(own)], *own]
    return further + own if leader_is_last else own + further


def _places(name: str, labels: Labels, axes: list[Axis]) -> list[int]:
    """Find each axis of an argument among those of the results: by name, or else as NumPy would."""
    names = [axis.name for axis in axes]
    places = [
        names.index(axis.name) if axis.name is not None and axis.name in names else place
        for place, axis in enumerate(labels, len(axes) - len(labels))
    ]
    if len(set(places)) < len(places):
        raise ValueError(f"the axes of {name} cannot be matched with the dimensions {tuple(names)}")
    return places


def _arranged(name: str, value: Any, labels: Labels, places: list[int], axes: list[Axis], leader: str) -> Any:
    array = np.asarray(value)
    for number, (axis, place) in enumerate(zip(labels, places, strict=True)):
        if not axis.agrees_with(axes[place]):
            array = array.take(_order(name, axis, leader, axes[place]), axis=number)
    absent = tuple(place for place in range(len(axes)) if place not in places)
    return np.expand_dims(array.transpose(np.argsort(places)), absent)


def _order(name: str, axis: Axis, leader: str, wanted: Axis) -> np.ndarray:
    """Return where each wanted label stands on an axis."""
    if axis.index is None or wanted.index is None:
        raise ValueError(f"{name} has {axis.length} values along {axis.name!r}, not {wanted.length}")
    own, theirs = axis.index.tolist(), wanted.index.tolist()
    for owner, labels, others in (name, own, set(theirs)), (leader, theirs, set(own)):
        if unmatched := [label for label in labels if label not in others]:
            raise ValueError(
                f"the labels of {name} and {leader} disagree: only {owner} has {unmatched[0]!r}; "
                f"select the same rows of both, or {_BY_POSITION}"
            )
    if not (axis.index.is_unique and wanted.index.is_unique):
        raise ValueError(
            f"the labels of {name} and {leader} are in different orders, and repeat; "
            f"make them unique, or {_BY_POSITION}"
        )
    return axis.index.get_indexer(wanted.index)


def _runs_along(value: Any, axes: list[Axis]) -> bool:
    """Say whether an argument with no labels has a value for each label of some axis."""
    if isinstance(value, list | tuple):
        shape = np.array(value, dtype=object).shape
    else:
        shape = getattr(value, "_batch_shape", getattr(value, "shape", ()))
    lengths = {axis.length for axis in axes} - {1}
    return isinstance(shape, tuple) and not lengths.isdisjoint(shape[-len(axes) :])
