"""``scipy.stats`` laws as lifetimes, and the checks of every argument that is a lifetime."""

import math
import sys
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from .._core import checks
from .._core.checks import Array, Values
from .._core.results import short_repr
from .base import Lifetime
from .batches import with_parameters
from .consistency import check_consistency
from .discrete import from_scipy
from .foreign.functions import BODY, ForeignFunctions, Function
from .foreign.law import ForeignLaw

LifetimeLike = Any  # A `Lifetime`, or a ``scipy.stats`` law on [0, ∞).
# The usual families, whose functions the tests hold against tables of their densities.
SOUND_FAMILIES = frozenset(
    {
        "beta",
        "chi2",
        "erlang",
        "expon",
        "gamma",
        "lognorm",
        "lomax",
        "pareto",
        "rayleigh",
        "uniform",
        "weibull_min",
    }
)
_NEGLIGIBLE = 1e-15  # A probability of a negative life that may be cut off.


class ScipyLaw(ForeignLaw):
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

    def _own(self, function: str, t: Array) -> Array:
        return getattr(self.family, function)(t, *self.arguments)

    @property
    def _is_sound(self) -> bool:
        is_scipys = type(self.family).__module__.startswith("scipy.")
        is_ordinary = self.arguments[-2] >= 0 and max(self.arguments[:-2], default=0) < 1e5
        return is_scipys and self.family.name in SOUND_FAMILIES and is_ordinary

    def _defines(self, *methods: str) -> bool:
        general = sys.modules["scipy.stats"].rv_continuous
        return any(getattr(type(self.family), each) is not getattr(general, each) for each in methods)

    def _formula(self, name: str, other: str, convert: Function) -> Function | None:
        """Return a function if the family defines it, or else one converted from the `other`."""
        if self._defines(f"_{name}"):
            return partial(self._own, name)
        return (lambda t: convert(self._own(other, t))) if self._defines(f"_{other}") else None

    def _density(self) -> Function | None:
        """Return the density of a single law, without SciPy's checks of the parameters at every call."""
        if not self._defines("_pdf") or self._defines("pdf"):
            return self._formula("pdf", "logpdf", np.exp)
        *shapes, location, scale = self.arguments
        start, end = self.family._get_support(*map(np.asarray, shapes))

        def density(t: Array) -> Array:
            x = (t - location) / scale
            if x.ndim != 1 or not x.size or np.count_nonzero((start < x) & (x < end)) < x.size:
                return self._own("pdf", t)
            return self._standard("pdf", x) / scale

        return density

    def _landmarks(self) -> Array:
        if self._defines("ppf"):
            return self._own("ppf", BODY)
        location, scale = self.arguments[-2:]
        return self._standard("ppf", BODY.copy()) * scale + location

    def _standard(self, function: str, x: Array) -> Array:
        """Call the family's formula for loc = 0 and scale = 1, as SciPy does: with arrays of one length."""
        shapes = [np.full(x.size, shape) for shape in self.arguments[:-2]]
        values = np.empty(x.size)
        values[:] = getattr(self.family, f"_{function}")(x, *shapes)
        return values

    def _functions(self) -> ForeignFunctions:
        (start, end), (location, scale) = self._support(), self.arguments[-2:]
        if not self._defines("_pdf", "_logpdf", "_cdf", "_sf"):
            raise ValueError("it defines none of _pdf, _cdf and _sf")
        return ForeignFunctions(
            pdf=self._density(),
            cdf=self._formula("cdf", "sf", lambda survival: 1 - survival),
            landmarks=self._landmarks if self._defines("_ppf") else None,
            start=max(float(start), 0.0),
            end=float(end),
            kinks=tuple((location + scale * getattr(self.family, "_hbins", np.empty(0))).tolist()),
        )

    def _standardised(self) -> tuple[Lifetime, Values]:
        *shapes, location, scale = self.arguments
        return with_parameters(self, arguments=(*shapes, location / scale, 1.0)), scale

    def _moment(self, k: int) -> Values:
        # Where SciPy has no formula, its quadrature is good to 1e-8 at best and misses a divergence.
        if k > 2 or not self._has_formula("mv"[:k]):
            return super()._moment(k)
        mean = _infinite_if_undefined(self.family.mean(*self.arguments))
        return mean if k == 1 else self._var() + mean**2

    def _var(self) -> Values:
        if not self._has_formula("mv"):
            return super()._var()
        return _infinite_if_undefined(self.family.var(*self.arguments))

    def _has_formula(self, moments: str) -> bool:
        if self._table:
            return False
        options = {"moments": moments} if self.family._stats_has_moments else {}
        known = self.family._stats(*map(np.atleast_1d, self.arguments[:-2]), **options)
        return all(value is not None for value in known[: len(moments)])

    def _sample(self, size: tuple[int, ...], generator: np.random.Generator) -> Array:
        if self._table and not self._defines("_rvs", "_ppf"):  # SciPy would find a root for every draw.
            return super()._sample(size, generator)
        return self.family.rvs(*self.arguments, size=size, random_state=generator)

    def __repr__(self) -> str:
        return f"scipy.stats.{self.family.name}({', '.join(map(short_repr, self.arguments))})"


class ScipyVariable(ForeignLaw):
    """One of SciPy's random variables, such as ``make_distribution``, ``truncate`` and ``Mixture`` give."""

    variable: Any

    def __init__(self, variable: Any) -> None:
        self._set(variable=variable)

    def _support(self) -> tuple[Values, Values]:
        return self.variable.support()

    def _own(self, function: str, t: Array) -> Array:
        renamed = {"sf": "ccdf", "ppf": "icdf", "isf": "iccdf"}
        return getattr(self.variable, renamed.get(function, function))(t)

    def _functions(self) -> ForeignFunctions:
        parts, (start, end) = getattr(self.variable, "components", [self.variable]), self._support()
        return ForeignFunctions(
            pdf=self.variable.pdf,
            cdf=self.variable.cdf,
            landmarks=lambda: np.concatenate([part.icdf(BODY) for part in parts]),
            start=max(float(start), 0.0),
            end=float(end),
            kinks=tuple(float(t) for part in parts for t in part.support() if start < t < end),
        )

    def __repr__(self) -> str:
        return " ".join(str(self.variable).split())


def _infinite_if_undefined(moment: Values) -> Values:
    return np.where(moment >= 0, moment, math.inf)


def _scipy_classes(life: object) -> set[str]:
    """Return the names of SciPy's classes that an object belongs to, since not all of them are public."""
    return {kind.__name__ for kind in type(life).__mro__ if kind.__module__.startswith("scipy.stats")}


def as_lifetime(name: str, life: LifetimeLike) -> Lifetime:
    """Return the argument called `name` as a `Lifetime`."""
    if isinstance(life, Lifetime):
        return check_consistency(name, life)
    stats = sys.modules.get("scipy.stats")  # Slow to import, and loaded already if this is one of its laws.
    if stats and isinstance(life, stats.rv_continuous | stats.rv_discrete) and not life.shapes:
        life = life()
    if _scipy_classes(life) & {"rv_discrete_frozen", "DiscreteDistribution"}:
        return from_scipy(name, life)
    law: ScipyLaw | ScipyVariable
    if stats and isinstance(getattr(life, "dist", None), stats.rv_continuous):
        law = ScipyLaw(life)
    elif not _scipy_classes(life) & {"ContinuousDistribution", "Mixture"}:
        raise TypeError(
            f"{name} must be a lifetime such as fr.Weibull(2, 1000), "
            f"or a frozen scipy.stats law, got {life!r}"
        )
    elif np.ndim(life.support()[0]):
        raise ValueError(f"{name} has arrays of parameters; give one of SciPy's random variables at a time")
    else:
        law = ScipyVariable(life)
    start = law._support()[0]
    if np.any(np.isnan(start)):
        raise ValueError(f"{name} has parameters that SciPy rejects: {law}")
    if np.any(start < 0) and not (negative := np.max(law._own("cdf", np.zeros(())))) <= _NEGLIGIBLE:
        raise ValueError(
            f"the support of {name}, {law}, must start at zero or later, not at {np.min(start):g}: a life "
            f"is negative with probability {negative:.2g}; cut it off, "
            "as scipy.stats.truncate(law, lb=0) and fr.TruncatedNormal do"
        )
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
