"""An array of laws that has no formula for arrays, so that each law is built and asked by itself."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from .._core.checks import Array, Values
from .._core.grouping import split_by
from .atoms import Atoms, atoms_of
from .base import Lifetime
from .batches import arrays_of, for_each_law, index_at, law_at


class LawByLaw(Lifetime):
    """The law ``build(parts)``, where the parts hold arrays of parameters and `build` takes none."""

    build: Callable[[Any], Lifetime]
    parts: tuple[Any, ...]

    def __init__(self, build: Callable[[Any], Lifetime], parts: tuple[Any, ...]) -> None:
        self._set(build=build, parts=parts)

    @cached_property
    def _single(self) -> Lifetime:
        """The law itself, once it has been taken from its array."""
        return self.build(self.parts)

    def _at_each_law(self, hook: str, x: Array) -> Array:
        if not self._batch_shape:
            return getattr(self._single, hook)(x)
        shape = self._batch_shape
        parameters = np.column_stack([np.broadcast_to(each, shape).ravel() for each in arrays_of(self)])
        _, firsts, numbers = np.unique(parameters, axis=0, return_index=True, return_inverse=True)
        x, numbers = np.broadcast_arrays(x, numbers.reshape(shape))
        values = np.empty(x.shape)
        for at in split_by(numbers.ravel()):
            index = index_at(firsts[numbers.flat[at[0]]], shape)
            values.flat[at] = getattr(law_at(self, index)._single, hook)(x.flat[at])
        return values

    def _cdf(self, t: Array) -> Array:
        return self._at_each_law("_cdf", t)

    def _sf(self, t: Array) -> Array:
        return self._at_each_law("_sf", t)

    def _pdf(self, t: Array) -> Array:
        return self._at_each_law("_pdf", t)

    def _hazard(self, t: Array) -> Array:
        return self._at_each_law("_hazard", t)

    def _cumulative_hazard(self, t: Array) -> Array:
        return self._at_each_law("_cumulative_hazard", t)

    def _ppf(self, q: Array) -> Array:
        return self._at_each_law("_ppf", q)

    def _isf(self, q: Array) -> Array:
        return self._at_each_law("_isf", q)

    def _moment(self, k: int) -> Values:
        return for_each_law(self, lambda law: law._single._moment(k))

    def _var(self) -> Values:
        return for_each_law(self, lambda law: law._single._var())

    def _limiting_hazard(self) -> Values:
        return for_each_law(self, lambda law: law._single._limiting_hazard())

    def _kinks(self) -> tuple[float, ...]:
        return self._single._kinks()

    def _typical(self) -> float:
        return self._single._typical()

    @property
    def _error(self) -> float:  # type: ignore[override]
        return 0.0 if self._batch_shape else self._single._error

    @property
    def _deepest(self) -> float:  # type: ignore[override]
        return 0.0 if self._batch_shape else self._single._deepest

    @property
    def _shallowest(self) -> float:  # type: ignore[override]
        return 0.0 if self._batch_shape else self._single._shallowest

    def __repr__(self) -> str:
        if not self._batch_shape:
            return repr(self._single)
        if not math.prod(shape := self._batch_shape):
            return f"<laws of shape {shape}>"
        return f"<laws of shape {shape}, the first {law_at(self, index_at(0, shape))}>"


@atoms_of.register
def _(life: LawByLaw, horizon: float) -> Atoms | None:
    return None if life._batch_shape else atoms_of(life._single, horizon)
