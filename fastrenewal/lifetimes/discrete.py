"""Lifetimes that take only separate values, such as SciPy's discrete laws."""

import math
from abc import abstractmethod
from collections.abc import Iterable
from functools import cached_property
from typing import Any, NoReturn, cast

import numpy as np

from .._core import checks
from .._core.checks import Array, Values
from .atoms import MOST_POINTS, NEGLIGIBLE, Atoms, atoms_of
from .base import Lifetime
from .law_by_law import LawByLaw

_FIRST_BLOCK = 256
_ALWAYS_LISTED = 2**14
_LONG_TAIL = 10**6  # Values that are listed when no time says how many are needed.
_SUMMED = 1e-14  # The relative rounding of a cdf.
_LOST_MASS = 1e-8  # By which rounding may keep a law's probabilities from adding up to 1.


class DiscreteLaw(Lifetime):
    """A law whose cdf is a staircase. It refuses any method that asks for its density or its kinks."""

    @abstractmethod
    def _atoms(self, horizon: float) -> Atoms:
        """List the atoms, at least up to a time; for an infinite one, as far as is practical."""

    def _cdf(self, t: Array) -> Array:
        return self._atoms(np.max(t, initial=0.0)).cdf(t)

    def _sf(self, t: Array) -> Array:
        return self._atoms(np.max(t, initial=0.0)).sf(t)

    def _cumulative_hazard(self, t: Array) -> Array:
        survival = self._sf(t)
        return np.where(survival > 0.5, -np.log1p(-self._cdf(t)), -np.log(survival))

    def _refuse(self) -> NoReturn:
        raise ValueError(
            f"this needs a life with a density, but {self} is discrete; "
            "give it as fr.LifeTable(ages, failed), with either placement"
        )

    def _pdf(self, t: Array) -> Array:
        self._refuse()

    def _kinks(self) -> tuple[float, ...]:
        self._refuse()

    def _limiting_hazard(self) -> Values:
        self._refuse()

    def _quantile(self, failed: Array, surviving: Array) -> Array:
        atoms = self._atoms(0.0)
        if np.any((surviving < atoms.beyond) & (surviving > 0)):
            atoms = self._atoms(math.inf)
        # A share that a step reaches, but for the rounding of the sums, belongs to that step.
        early = atoms.failed[1:].searchsorted(failed * (1 - _SUMMED))
        late = (-atoms.surviving[1:]).searchsorted(-surviving * (1 + _SUMMED))
        times = np.append(atoms.times, math.inf)[np.where(failed <= 0.5, early, late)]
        if np.any(np.isinf(times) & (surviving > 0)):
            raise ValueError(f"the tail of {self} is too long to list it as far as this quantile")
        return np.where(surviving == 0, self._end(), times)

    def _end(self) -> float:
        """Return the longest life."""
        atoms = self._atoms(0.0)
        return math.inf if atoms.beyond else float(atoms.times[-1])

    def _typical(self) -> float:
        return self.isf(self.sf(0.0) / 2)

    def _moment(self, k: int) -> Values:
        return self._moment_about(0.0, k)

    def _moment_about(self, centre: float, k: int) -> float:
        atoms = self._atoms(math.inf)
        if atoms.beyond:
            raise ValueError(f"the tail of {self} is too long to add up its moments")
        return float(atoms.chances @ (atoms.times - centre) ** k)


@atoms_of.register
def _(life: DiscreteLaw, horizon: float) -> Atoms:
    return life._atoms(horizon)


class FiniteLaw(DiscreteLaw):
    """A life that is each of the `times` with its chance."""

    times: tuple[float, ...]
    chances: tuple[float, ...]

    def __init__(self, atoms: Atoms) -> None:
        self._set(times=tuple(atoms.times.tolist()), chances=tuple(atoms.chances.tolist()))

    @cached_property
    def _listed(self) -> Atoms:
        return Atoms(np.array(self.times), np.array(self.chances))

    def _atoms(self, horizon: float) -> Atoms:
        return self._listed

    def __repr__(self) -> str:
        if len(self.times) == 1:
            return f"convolve([{self.times[0]:g}])"
        return f"<discrete law of {len(self.times):,} values from {self.times[0]:g} to {self.times[-1]:g}>"


class Composed(DiscreteLaw):
    """A system, a sum or a residual life of discrete laws, served from its atoms."""

    life: Lifetime

    def __init__(self, life: Lifetime) -> None:
        self._set(life=life)

    @cached_property
    def _all_atoms(self) -> Atoms:
        return cast(Atoms, atoms_of(self.life, math.inf))

    def _atoms(self, horizon: float) -> Atoms:
        return self._all_atoms if horizon == math.inf else cast(Atoms, atoms_of(self.life, horizon))

    def _moment(self, k: int) -> Values:
        return self.life._moment(k) if self._atoms(0.0).beyond else super()._moment(k)

    def _var(self) -> Values:
        return self.life._var() if self._atoms(0.0).beyond else super()._var()

    def _sample(self, size: tuple[int, ...], generator: np.random.Generator) -> Array:
        if self._atoms(0.0).beyond:
            return self.life._sample(size, generator)
        return super()._sample(size, generator)

    def __repr__(self) -> str:
        return repr(self.life)


def keeping_discrete(whole: Lifetime, parts: Iterable[Lifetime]) -> Lifetime:
    """Return a law that is built from others, as a discrete law if they all are."""
    return Composed(whole) if all(isinstance(part, DiscreteLaw) for part in parts) else whole


def fixed_life(time: float) -> FiniteLaw:
    """Return the law of a life that always takes the same time."""
    return FiniteLaw(Atoms(np.array([time]), np.ones(1)))


class ScipyDiscrete(DiscreteLaw):
    """One of SciPy's laws on the integers, frozen or a random variable, with `location` added."""

    law: Any
    location: float

    def __init__(self, law: Any, location: float = 0.0) -> None:
        self._set(law=law, location=location)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_listing"}

    def _own(self, frozen_name: str, variable_name: str) -> Any:
        return getattr(self.law, frozen_name if hasattr(self.law, "dist") else variable_name)

    def _atoms(self, horizon: float) -> Atoms:
        until, atoms = vars(self).get("_listing", (-math.inf, None))
        wanted = horizon if horizon < math.inf else max(self.law.support()[0] + self.location, 0) + _LONG_TAIL
        if until < wanted:
            until, atoms = vars(self)["_listing"] = self._list(wanted)
        if until < wanted:
            raise ValueError(f"{self} takes more than {MOST_POINTS:,} values by t = {horizon:g}")
        return atoms

    def _list(self, horizon: float) -> tuple[float, Atoms]:
        """Return the time up to which the atoms are known, and those."""
        start, end = map(float, self.law.support())
        start = max(start, math.ceil(-self.location))
        wanted = min(max(horizon - self.location - start + 2, _ALWAYS_LISTED), MOST_POINTS)
        chances, is_whole = np.empty(0), False
        while chances.size < wanted and not is_whole:
            values = start + np.arange(chances.size, max(2 * chances.size, _FIRST_BLOCK))
            block = checks.non_negative(f"the pmf of {self}", self.law.pmf(values[values <= end]))
            chances = np.append(chances, block)
            total = float(chances.sum())
            is_spent = total > 1 - _LOST_MASS and block[block.size // 2 :].sum() < NEGLIGIBLE
            is_whole = is_spent or values[-1] >= end
        if total > 1 + _LOST_MASS or (is_whole and total < 1 - _LOST_MASS):
            raise ValueError(f"the probabilities of {self} must add up to 1, got {total:.10g}")
        occurring = np.flatnonzero(chances)
        times = start + occurring + self.location
        if is_whole:
            return math.inf, Atoms(times, chances[occurring] / total)
        beyond = max(float(self._own("sf", "ccdf")(values[-1])), NEGLIGIBLE)
        return values[-1] + self.location, Atoms(times, chances[occurring], beyond)

    def _end(self) -> float:
        return float(self.law.support()[1]) + self.location

    def _moment(self, k: int) -> Values:
        if k > 2 or not self._atoms(0.0).beyond:
            return super()._moment(k)
        mean = _infinite_if_undefined(self.law.mean()) + self.location
        return mean if k == 1 else self._var() + mean**2

    def _var(self) -> Values:
        if not self._atoms(0.0).beyond:
            return super()._var()
        return _infinite_if_undefined(self._own("var", "variance")())

    def _sample(self, size: tuple[int, ...], generator: np.random.Generator) -> Array:
        if not self._atoms(0.0).beyond:
            return super()._sample(size, generator)
        if hasattr(self.law, "dist"):
            return self.law.rvs(size=size, random_state=generator) + self.location
        return self.law.sample(size, rng=generator) + self.location

    def __repr__(self) -> str:
        if not hasattr(self.law, "dist"):
            return " ".join(str(self.law).split())
        location = [f"loc={self.location:g}"] if self.location else []
        return f"scipy.stats.{self.law.dist.name}({', '.join([*map(repr, self.law.args), *location])})"


def _infinite_if_undefined(moment: float) -> float:
    return float(moment) if moment >= 0 else math.inf


def from_scipy(name: str, life: Any) -> Lifetime:
    """Return a frozen ``rv_discrete``, or one of SciPy's discrete random variables, as a lifetime."""
    start = life.support()[0]
    if hasattr(life, "dist") and any(map(np.ndim, [*life.args, *life.kwds.values()])):
        if np.any(np.isnan(start) | (start < 0)):
            raise ValueError(f"{name} has parameters that SciPy rejects, or values below zero")
        names = [*(life.dist.shapes or "").replace(",", " ").split(), "loc"]
        given = {"loc": 0.0} | dict(zip(names, life.args, strict=False)) | life.kwds
        return LawByLaw(_of_family, (life.dist, *(checks.real(each, given[each]) for each in names)))
    if np.ndim(start):
        raise ValueError(f"{name} has arrays of parameters; give one of SciPy's discrete laws at a time")
    law = _unshifted(life) if hasattr(life, "dist") else ScipyDiscrete(life)
    if math.isnan(start):
        raise ValueError(f"{name} has parameters that SciPy rejects: {law}")
    if start < 0 and life.cdf(np.nextafter(0, -1)) > 0:
        raise ValueError(f"the support of {name}, {law}, must start at zero or later, not at {start:g}")
    if not law.sf(0.0) > 0:
        raise ValueError(f"{name} must sometimes be above zero, but {law} never is")
    return law


def _of_family(arguments: tuple[Any, ...]) -> Lifetime:
    family, *parameters = arguments
    return from_scipy("life", family(*parameters))


def _unshifted(frozen: Any) -> DiscreteLaw:
    """Take out `loc`, since SciPy's pmf misses a value from which it does not subtract exactly."""
    family = frozen.dist
    names = (family.shapes or "").replace(",", " ").split()
    given = dict(zip([*names, "loc"], frozen.args, strict=False)) | frozen.kwds
    location = float(given.get("loc", 0.0))
    if hasattr(family, "xk"):
        return FiniteLaw(Atoms.merged(family.xk + location, family.pk / family.pk.sum()))
    shapes = [given[name] for name in names]
    return ScipyDiscrete(family(*shapes) if location or frozen.kwds else frozen, location)
