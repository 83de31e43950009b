"""Sums of independent lives, such as units in cold standby."""

import math
from collections import Counter
from collections.abc import Iterable
from functools import cached_property, reduce
from numbers import Real
from operator import add

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.accuracy import warn_accuracy
from .._core.checks import Array, Values
from .._core.deferred import special
from .._core.doubling import repeated
from .._core.labels import aligned
from .._core.running.progress import progress
from .affine import Affine, delayed
from .atoms import Atoms, atoms_of_each
from .base import Lifetime
from .convolution import LEFT_FLOOR, Tabulated, total
from .discrete import Composed, DiscreteLaw, fixed_life
from .law_by_law import LawByLaw
from .life_table import MOST_PERIODS, LifeTable
from .mixture import Mixture
from .scipy_law import LifetimeLike, as_lifetime, listed, single_lifetime
from .traits import atoms_of

_LONG_TAIL = 2**14  # Values of a law without end that a sum lists, unless it is asked for a time.
_RARE_SHIFT = 1e-20


class Sum(Lifetime):
    """The law of a sum in which each of the `terms`, a pair (life, count), comes so many times."""

    terms: tuple[tuple[Lifetime, int], ...]
    _shallowest = LEFT_FLOOR

    def __init__(self, terms: Iterable[tuple[Lifetime, int]]) -> None:
        counts: Counter[Lifetime] = Counter()
        for life, count in terms:
            for part, times in life.terms if isinstance(life, Sum) else [(life, 1)]:
                counts[part] += count * times
        self._set(terms=tuple(counts.items()))

    @cached_property
    def _table(self) -> Tabulated:
        floor = 1e-100 if len(self.terms) <= 16 else 1e-40  # The work grows with the square of the depth.
        groups = [self.terms[start : start + 32] for start in range(0, len(self.terms), 32)]
        sums = []
        with progress("Convolving", len(groups)) as advance:
            for group in groups:
                sums.append(total([repeated(add, Tabulated.of(life, floor), count) for life, count in group]))
                advance(1)
        table = total(sums)
        if table.error > (1e-11 if sum(count for _, count in self.terms) <= 100 else 1e-9):
            warn_accuracy(f"the cdf of this sum of lives is only good to about {table.error:.0e}")
        return table

    @property
    def _error(self) -> float:  # type: ignore[override]
        return self._table.error

    @property
    def _deepest(self) -> float:  # type: ignore[override]
        return self._table.floor

    @cached_property
    def _far_tail(self) -> tuple[float, float, float, float]:
        """The time at which S reaches its floor, S and the hazard there, and the hazard's exponent."""
        table = self._table
        if self._end < math.inf:
            return math.inf, 1.0, 0.0, 0.0
        last = table.sf.breaks[np.flatnonzero(table.sf(table.sf.breaks) > table.floor)[-1]]
        t = last * np.array([1 - 1e-3, 1])
        before, hazard = table.pdf(t) / table.sf(t)
        return last, float(table.sf(last)), hazard, math.log(before / hazard) / math.log1p(-1e-3)

    @cached_property
    def _end(self) -> float:
        return sum(count * life.isf(0) for life, count in self.terms)

    def _hazard_beyond(self, t: Array) -> tuple[Array, Array]:
        """Continue the hazard past the table as a power of time; return it and Λ."""
        last, survival, hazard, exponent = self._far_tail
        logs = np.log(np.maximum(t / last, 1.0))
        growth = hazard * last * logs * special.exprel((1 + exponent) * logs)
        return hazard * np.exp(exponent * logs), growth - math.log(survival)

    def _cdf(self, t: Array) -> Array:
        return np.where(t < self._table.end, np.clip(self._table.cdf(t), 0.0, 1.0) * (t > self._start), 1.0)

    def _sf(self, t: Array) -> Array:
        inside = np.clip(self._table.sf(t), 0.0, 1.0) * (t < self._table.end)
        far = t > self._far_tail[0]
        return np.where(far, np.exp(-self._hazard_beyond(t)[1]), inside) if far.any() else inside

    def _pdf(self, t: Array) -> Array:
        inside = np.maximum(self._table.pdf(t), 0.0) * (t >= self._start) * (t < self._table.end)
        far = t > self._far_tail[0]
        return np.where(far, np.exp(self._log_pdf_beyond(t)), inside) if far.any() else inside

    def _log_pdf_beyond(self, t: Array) -> Array:
        hazard, cumulative = self._hazard_beyond(t)
        return np.log(hazard) - cumulative

    def _log_pdf(self, t: Array) -> Array:
        return np.where(t > self._far_tail[0], self._log_pdf_beyond(t), np.log(self._pdf(t)))

    @cached_property
    def _start(self) -> float:
        return sum(count * life.ppf(0) for life, count in self.terms)

    def _quantile(self, failed: Array, surviving: Array) -> Array:
        if np.all((failed == 0) | (surviving == 0)):
            return np.where(failed == 0, self._start, self._end)
        times = super()._quantile(failed, surviving)
        return np.where(failed == 0, self._start, np.where(surviving == 0, self._end, times))

    def _kinks(self) -> tuple[float, ...]:
        return self._table.kinks

    def _limiting_hazard(self) -> Values:
        return min(float(life._limiting_hazard()) for life, _ in self.terms)

    def _moment(self, k: int) -> Values:
        unit = max(life._typical() * count for life, count in self.terms)  # Keeps high powers in range.
        orders = range(k + 1)
        terms = [
            (np.array([life.moment(j) for j in orders]) / unit ** np.array(orders), n)
            for life, n in self.terms
        ]
        if not all(np.isfinite(moments).all() for moments, _ in terms):
            return math.inf
        return reduce(_add_moments, [repeated(_add_moments, *term) for term in terms])[k] * np.power(unit, k)

    def _var(self) -> Values:
        return math.fsum(count * life.var() for life, count in self.terms)

    def _sample(self, size: tuple[int, ...], generator: np.random.Generator) -> Values:
        return sum(life._sample(size, generator) for life, count in self.terms for _ in range(count))

    def __repr__(self) -> str:
        terms = [repr(life) if count == 1 else f"cold_standby({life}, {count})" for life, count in self.terms]
        return f"convolve([{', '.join(terms[:5] + ['...'][: len(terms) > 5])}])" if terms[1:] else terms[0]


def _add_moments(first: Array, second: Array) -> Array:
    """Return the raw moments of a sum from those of its terms, by the binomial theorem."""
    return np.array(
        [special.binom(k, range(k + 1)) @ (first[: k + 1] * second[k::-1]) for k in range(first.size)]
    )


@atoms_of.register
def _(life: Sum, horizon: float) -> Atoms | None:
    lives, counts = zip(*life.terms, strict=True)
    if not (parts := atoms_of_each(lives, horizon)):
        return None
    unfinished = [part.times for part in parts if part.beyond]
    known = horizon if unfinished else math.inf
    if unfinished and horizon == math.inf:
        known = min(times[:_LONG_TAIL].max(initial=0.0) for times in unfinished)

    def added(first: Atoms, second: Atoms) -> Atoms:
        return (first + second).up_to(known)

    return reduce(
        added, [repeated(added, part.up_to(known), n) for part, n in zip(parts, counts, strict=True)]
    )


def _is_fixed(term: object) -> bool:
    return isinstance(term, Real | list | tuple) or hasattr(term, "__array__")


@aligned
def _fixed_times(**times: ArrayLike) -> dict[str, Values]:
    return {name: checks.non_negative(name, time) for name, time in times.items()}


def single_term(name: str, term: LifetimeLike | float) -> Lifetime:
    """Return one term of a sum as a law, be it a lifetime or a fixed time."""
    if _is_fixed(term):
        return fixed_life(checks.single(name, term, checks.non_negative))
    return single_lifetime(name, term)


def _sum_of(terms: list[tuple[Lifetime, int]]) -> Lifetime:
    """Add up the fixed, the discrete and the continuous terms apart, since tables suit only the last."""
    delay, discrete, continuous = 0.0, [], []
    for term, count in terms:
        life = term
        while isinstance(life, Affine) and life.scale == 1:
            delay += count * life.location
            life = life.life
        atoms = atoms_of(life, 0.0 if isinstance(life, DiscreteLaw) else math.inf)
        if not atoms:
            continuous.append((life, count))
        elif atoms.times.size == 1 and not atoms.beyond and isinstance(life, DiscreteLaw):
            delay += count * float(atoms.times[0])
        else:
            discrete.append((life, count))
    if not discrete and not continuous:
        if not delay:
            raise ValueError("a sum of fixed times alone must be above zero")
        return fixed_life(checks.finite("the sum of the fixed times", delay))
    if discrete and continuous:
        law = _shifted_copies(_plain_sum(continuous), Composed(Sum(discrete)))
    else:
        law = _discrete_sum(discrete) if discrete else _plain_sum(continuous)
    return delayed(law, checks.finite("the sum of the fixed times", delay)) if delay else law


def _plain_sum(terms: list[tuple[Lifetime, int]]) -> Lifetime:
    return Sum(terms) if sum(count for _, count in terms) > 1 else terms[0][0]


def _discrete_sum(terms: list[tuple[Lifetime, int]]) -> Lifetime:
    """Return a sum of discrete lives. That of life tables is one too if it can be, which policies take."""
    if not isinstance(whole := _plain_sum(terms), Sum):
        return whole
    law = Composed(whole)
    if any(isinstance(life, DiscreteLaw) for life, _ in terms):
        return law
    atoms = law._atoms(math.inf)
    is_table = atoms.times.size <= MOST_PERIODS and atoms.times[0] > 0 and not atoms.beyond
    return LifeTable(atoms.times, np.maximum.accumulate(atoms.failed[1:]), "end") if is_table else law


def _shifted_copies(life: Lifetime, shifts: DiscreteLaw) -> Lifetime:
    """Return the law of a continuous life plus a discrete one: a mixture, with a part for each value."""
    atoms = shifts._atoms(0.0)
    is_kept = (atoms.failed[1:] > _RARE_SHIFT) & (atoms.surviving[:-1] > _RARE_SHIFT)
    if atoms.beyond > _RARE_SHIFT or is_kept.sum() > MOST_PERIODS:
        raise ValueError(
            f"a discrete life that is added to a continuous one may take up to {MOST_PERIODS:,} values, "
            f"but {shifts} takes more"
        )
    return Mixture([delayed(life, time) for time in atoms.times[is_kept].tolist()], atoms.chances[is_kept])


def convolve(lives: Iterable[LifetimeLike | ArrayLike]) -> Lifetime:
    """Return the law of the sum of independent lives.

    The cdf is good to 1e-11 (1e-9 past 100 terms) or warns, and the moments are exact. It is
    tabulated on first use, by exact integration of the terms' piecewise Chebyshev series. The
    survival function keeps its relative accuracy down to about 1e-90 (1e-30 past 16 unlike terms).

    A term may be a fixed time, from zero up; fixed times alone make a life that never varies. Times and
    parameters may be arrays, which broadcast; each distinct sum then takes a table of its own. Discrete
    terms are added exactly. Beside a continuous term, their sum may take up to 1,000 values.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> print(f"{fr.convolve([fr.Gamma(0.4), fr.Gamma(0.6)]).sf(1):.11f}")
    0.36787944117
    >>> print(f"{fr.convolve([fr.Exponential(100), 20]).mean():g}")
    120
    """
    items = listed("lives", lives)
    times = _fixed_times(**{name: term for name, term in items if _is_fixed(term)})
    random = [(name, term) for name, term in items if name not in times]
    laws = {name: as_lifetime(name, term) for name, term in random}
    shapes = {name: law._batch_shape for name, law in laws.items()}
    if checks.common_shape(**shapes, **{name: checks.shape_of(time) for name, time in times.items()}):
        life, *others = laws.values() or [None]
        if life is None or others or isinstance(life, DiscreteLaw):
            return LawByLaw(convolve, (*laws.values(), *times.values()))
        return delayed(life, sum(times.values())) if times else life
    terms = [(single_term(*item), 1) for item in items]
    return _sum_of(terms) if terms[1:] or times else terms[0][0]


def _standby_of(arguments: tuple[Lifetime, int]) -> Lifetime:
    return cold_standby(*arguments)


def cold_standby(life: LifetimeLike | float, n: int) -> Lifetime:
    """Return the life of `n` units used one after another, which do not age while they wait.

    It is the sum of `n` lives, with the accuracy of `convolve`; the work grows with log n. A `life`
    may be a fixed time.
    """
    n = checks.whole("n", n)
    if not _is_fixed(life) and (laws := as_lifetime("life", life))._batch_shape:
        return LawByLaw(_standby_of, (laws, n))
    term = single_term("life", life)
    return _sum_of([(term, n)]) if n > 1 or _is_fixed(life) else term
