"""Frozen ``scipy.stats`` laws as lifetimes, and the checks of every argument that is a lifetime."""

import math
import sys
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from .._core import checks
from .._core.checks import Array, Values
from .base import Lifetime
from .batches import law_at, map_arrays, with_parameters
from .tails import tail_mass

LifetimeLike = Any  # A `Lifetime`, or a frozen continuous ``scipy.stats`` law on [0, ∞).


class ScipyLaw(Lifetime):
    """A ``scipy.stats`` family with its parameters: the shapes, then loc and scale."""

    family: Any
    arguments: tuple[Values, ...]

    def __init__(self, frozen: Any) -> None:
        shapes = (frozen.dist.shapes or "").replace(",", " ").split()
        names = [*shapes, "loc", "scale"]
        given = {"loc": 0.0, "scale": 1.0} | dict(zip(names, frozen.args, strict=False)) | frozen.kwds
        self._set(family=frozen.dist, arguments=tuple(checks.real(name, given[name]) for name in names))

    def _support(self) -> tuple[Values, Values]:
        return self.family.support(*self.arguments)

    def _cdf(self, t: Array) -> Array:
        return np.clip(self.family.cdf(t, *self.arguments), 0.0, 1.0)

    def _sf(self, t: Array) -> Array:
        survival = np.array(np.clip(self.family.sf(t, *self.arguments), 0.0, 1.0))
        if np.isnan(survival).any():  # Some formulas give NaN once they underflow.
            survival[np.isnan(survival) & (self._log_pdf(t) < -700) & (t > self.ppf(0.5))] = 0.0
        tail = survival < 1e-3
        if tail.any() and self._sf_is_one_minus_cdf:
            tail &= t < self._support()[1]
            law = map_arrays(self, lambda array: np.broadcast_to(array, tail.shape)[tail])
            better = tail_mass(law._pdf, np.broadcast_to(t, tail.shape)[tail], law._support()[1])
            # A kink in the tail would spoil the quadrature, and show as a disagreement.
            survival[tail] = np.where(abs(better - survival[tail]) < 2e-15, better, survival[tail])
        return survival

    @cached_property
    def _sf_is_one_minus_cdf(self) -> bool:
        """Whether the tail has lost its digits, which leaves it on multiples of 2⁻⁵³."""
        law = law_at(self, (0,) * len(self._batch_shape))
        far = law._isf(np.array([1e-7, 1e-8]))
        steps = law.family.sf(np.linspace(far[0], far[1], 7)[1:-1], *law.arguments) * 2.0**53
        return bool(np.all(abs(steps - steps.round()) < 1e-3))

    def _pdf(self, t: Array) -> Array:
        return self.family.pdf(t, *self.arguments)

    def _log_pdf(self, t: Array) -> Array:
        return self.family.logpdf(t, *self.arguments)

    def _kinks(self) -> tuple[float, ...]:
        return tuple(float(end) for end in self._support() if 0 < end < math.inf)

    def _standardised(self) -> tuple[Lifetime, Values]:
        *shapes, location, scale = self.arguments
        return with_parameters(self, arguments=(*shapes, location / scale, 1.0)), scale

    def _ppf(self, q: Array) -> Array:
        return self.family.ppf(q, *self.arguments)

    def _isf(self, q: Array) -> Array:
        return self.family.isf(q, *self.arguments)

    def _moment(self, k: int) -> Values:
        # Where SciPy has no formula, its quadrature is good to 1e-8 at best and misses a divergence.
        if k > 2 or not self._has_formula("mv"[:k]):
            return super()._moment(k)
        mean = _infinite_if_undefined(self.family.mean(*self.arguments))
        return mean if k == 1 else self._var() + mean**2

    def _var(self) -> Values:
        return (
            _infinite_if_undefined(self.family.var(*self.arguments))
            if self._has_formula("mv")
            else super()._var()
        )

    def _has_formula(self, moments: str) -> bool:
        options = {"moments": moments} if self.family._stats_has_moments else {}
        known = self.family._stats(*map(np.atleast_1d, self.arguments[:-2]), **options)
        return all(value is not None for value in known[: len(moments)])

    def _sample(self, size: tuple[int, ...], generator: np.random.Generator) -> Array:
        return self.family.rvs(*self.arguments, size=size, random_state=generator)

    def __repr__(self) -> str:
        return f"scipy.stats.{self.family.name}({', '.join(map(repr, self.arguments))})"


def _infinite_if_undefined(moment: Values) -> Values:
    return np.where(moment >= 0, moment, math.inf)


def as_lifetime(name: str, life: LifetimeLike) -> Lifetime:
    """Return the argument called `name` as a `Lifetime`."""
    if isinstance(life, Lifetime):
        return life
    stats = sys.modules.get("scipy.stats")  # Slow to import, and loaded already if this is one of its laws.
    if stats and isinstance(life, stats.rv_continuous) and not life.shapes:
        life = life()
    if not (stats and isinstance(getattr(life, "dist", None), stats.rv_continuous)):
        raise TypeError(
            f"{name} must be a lifetime such as fr.Weibull(2, 1000), "
            f"or a frozen continuous scipy.stats law, got {life!r}"
        )
    law = ScipyLaw(life)
    start = law._support()[0]
    if np.any(np.isnan(start)):
        raise ValueError(f"{name} has parameters that SciPy rejects: {law}")
    checks.non_negative(f"the lower end of the support of {name}, {law},", start)
    return law


def single_lifetime(name: str, life: LifetimeLike) -> Lifetime:
    """Return the argument called `name` as one `Lifetime`, refusing arrays of parameters."""
    life = as_lifetime(name, life)
    if life._batch_shape:
        raise ValueError(
            f"{name} must be a single lifetime, but its parameters have shape {life._batch_shape}"
        )
    return life


def listed(name: str, lives: Iterable[LifetimeLike]) -> list[tuple[str, LifetimeLike]]:
    """Return the items of a non-empty list of lifetimes, each with the name that errors call it by."""
    if not isinstance(lives, Iterable) or isinstance(lives, str):
        raise TypeError(f"{name} must be a list of lifetimes, got {lives!r}")
    items = [(f"{name}[{index}]", life) for index, life in enumerate(lives)]
    if not items:
        raise ValueError(f"{name} must hold at least one lifetime, got {lives!r}")
    return items
