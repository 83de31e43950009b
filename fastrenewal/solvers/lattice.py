"""Renewal quantities of a life on a lattice, which a recurrence gives exactly.

With p_k the chance of a life of k steps, the renewals at step n are u_n = [n = 0] + Σ p_k·u_{n−k}. The
solution for any forcing A is then Z(t) = Σ u_k·A(t − k·step). A failure at t counts by t.

Each entry takes the result of ``lifetimes.traits.lattice_of(life, horizon)``, and checked times.

References
----------
Feller, *An Introduction to Probability Theory and Its Applications*, volume 1, chapter 13.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

import fastrenewal_kernels as kernels

from .._core import checks
from .._core.accuracy import warn_accuracy
from .._core.checks import Array, Values
from .._core.grouping import split_by
from ..lifetimes.atoms import MOST_POINTS, ROUNDING, Atoms, LifeLattice, atoms_of
from ..lifetimes.base import Lifetime
from ..lifetimes.batches import index_in_words
from ..lifetimes.traits import cdf_error, lattice_of
from .grids import toeplitz

EPSILON = 2.0**-52
_NEGLIGIBLE = 1e-18
_HELD_TERMS = 2**20
_MOST_WORK = 4e11  # Multiplications, which take about a minute.
_MOST_COUNTS = 1e6
_DRIFT = 1 / 4  # Roundings that each term may add to a running total.
_SETTLING = 4096  # Times at which H is held against its asymptote.


def recur(lattice: LifeLattice, forcing: Array, count: int, mass: float = 1.0) -> Array:
    """Solve x = forcing + mass·p∗x at the first `count` steps; the forcing is zero past its end."""
    weights = lattice.chances[:count]
    padded = np.zeros(count)
    padded[: forcing.size] = forcing[:count]
    if mass != 1 or weights[0]:  # Lives of no length repeat a geometric number of times.
        lasting = 1 - mass + mass * (lattice.chances[1:].sum() + lattice.beyond)
        if not lasting > 0:
            raise ValueError(
                f"the renewals at time 0 never end, since a life is zero with probability {weights[0]:g}"
            )
        weights, padded = np.append(0.0, weights[1:] * (mass / lasting)), padded / lasting
    # Transforms would lose the small values of a solution that grows or decays.
    return (toeplitz.solve_auto if mass == 1 else toeplitz.solve_direct)(weights, padded, 1)


def count_points(lattice: LifeLattice, t: float) -> int:
    """Return how many points of the lattice come by a time, from 0 on."""
    if t > MOST_POINTS * lattice.step:
        raise ValueError(f"this is solved for up to {MOST_POINTS:,} steps of {lattice.step:g}, not to {t:g}")
    return int(t * (1 + ROUNDING) / lattice.step) + 1


def superpose(lattice: LifeLattice, weights: Array, function: Callable[[Array], Array], t: Array) -> Array:
    """Return Σ weights[k]·function(t − k·step). Times equally far past a lattice point share their calls."""
    times = np.ravel(t)
    periods = lattice.periods(times)
    points = lattice.points(periods.max(initial=0) + 1)
    offsets = times - points[periods]
    offsets[offsets < ROUNDING * times] = 0.0
    sums = np.empty(times.size)
    for members in split_by(offsets) if times.size else ():
        last = periods[members].max()
        backwards = function(points[last::-1] + offsets[members[0]])
        for member in members:
            terms = weights[: periods[member] + 1]
            values = backwards[last - periods[member] :][: terms.size]
            sums[member] = terms @ np.where(terms != 0, values, 0.0)  # A forcing may be infinite at 0.
    return sums.reshape(np.shape(t))


class LatticeSolution:
    """Z = forcing + mass·Z∗dF on [0, horizon]. Call it with an array of times.

    The forcing takes and returns flat arrays. It is only sampled, so it may jump anywhere; a time that misses
    one of the `breaks` only by rounding is moved onto it. `error` is relative to the sum of the terms' sizes.
    """

    def __init__(
        self,
        lattice: LifeLattice,
        forcing: Callable[[Array], Array],
        horizon: float,
        mass: float = 1.0,
        breaks: Sequence[float] | Array = (),
    ) -> None:
        self._lattice, self._forcing, self._breaks = lattice, forcing, np.sort(breaks)
        self._slack = ROUNDING / 100 * horizon
        count = count_points(lattice, horizon)
        self.renewals = recur(lattice, np.ones(1), count, mass)  # At each step, with the start at 0.
        if not np.isfinite(self.renewals).all():
            raise ValueError(f"the solution overflows before the horizon, {horizon:g}")
        self.error = EPSILON * (8 + (self.renewals.sum() if mass <= 1 else count))

    def __call__(self, t: Array) -> Array:
        """Return Z(t)."""
        return superpose(self._lattice, self.renewals, self._forced, t)

    def _forced(self, t: Array) -> Array:
        if self._breaks.size:
            near = self._breaks[np.minimum(self._breaks.searchsorted(t - self._slack), self._breaks.size - 1)]
            t = np.where(abs(near - t) <= self._slack, near, t)
        return self._forcing(t)


class LatticeRenewals:
    """The failures of a socket on [0, horizon], whose first life may have any law, such as a residual one.

    `error` is that of H relative to max(1, H), and comes from rounding alone. Past `MOST_POINTS` steps, H is
    its asymptote, and the error includes how far the two still differ there.
    """

    def __init__(self, lattice: LifeLattice, life: Lifetime, first: Lifetime, horizon: float) -> None:
        self._lattice, self._life, self._first, self._horizon = lattice, life, first, horizon
        self._solved = min(horizon, MOST_POINTS * lattice.step)
        count = count_points(lattice, self._solved)
        self._failures = recur(lattice, lattice.chances, count)  # Of new units, at each step.
        self._totals = self._failures.cumsum()
        self.error = EPSILON * (8 + float(self._totals[-1]) + count * _DRIFT)
        if first is not life:
            self.error += cdf_error(first)
        if self._solved < horizon:
            t = np.linspace(self._solved / 2, self._solved, _SETTLING if first is life else 8)
            self.error += float(abs(self.failures(t) / self.asymptote(t) - 1).max())

    def failures(self, t: Array) -> Array:
        """Return H(t)."""
        if self._solved < self._horizon and np.any(t > self._solved):
            return np.where(t > self._solved, self.asymptote(t), self.failures(np.minimum(t, self._solved)))
        if self._first is self._life:
            return self._totals[self._lattice.periods(t)]
        return self._after_first(self._renewals, t)

    def density(self, t: Array) -> Array:
        """Return H′(t). Unless the first life has a density, it is infinite at jumps, and else zero."""
        count_points(self._lattice, np.max(t, initial=0.0))
        if not self._first_atoms:
            return superpose(self._lattice, self._renewals, self._first.pdf, t)
        return density_at_jumps(self.failures, t)

    def variance(self, t: Array) -> Array:
        """Return the variance of the count, 2·H∗dH₀ + H − H²; it warns where the terms cancel too far."""
        count_points(self._lattice, np.max(t, initial=0.0))
        return count_variance(self.failures(t), self._after_first(self._pairs, t), t / self._lattice.step)

    def asymptote(self, t: Array) -> Array:
        """Return the staircase that H approaches, at any time from 0 on.

        With d the step, it is Smith's line plus (d/2 − E[(t − T₁) mod d])/μ, where T₁ is the first life. For
        new units at multiples of the step, that is d/(2μ) above the line.
        """
        mean, first_mean = self._life.mean(), _mean(self._first)
        line = smiths_line(t, mean, self._life.var(), first_mean)
        # The law may leave its lattice, or take to a finer one, after the horizon.
        whole = lattice_of(self._life) if self._lattice.beyond else self._lattice
        if not whole:
            return line
        if self._first is self._life:
            phases = _past_a_point(t, whole.step)
        else:
            phases = np.vectorize(partial(self._phase, whole.step, first_mean), otypes=[float])(t)
        return line + (whole.step / 2 - phases) / mean

    def _phase(self, step: float, first_mean: float, t: float) -> float:
        """Return E[(t − T₁) mod step]."""
        if atoms := atoms_of(self._first, math.inf):
            phases = _past_a_point(t - atoms.times, step, t + atoms.times)
            return float(atoms.chances @ phases) + atoms.beyond * step / 2
        offset = float(_past_a_point(t, step))
        count = math.ceil(min(self._first.isf(_NEGLIGIBLE) / step + 1, _HELD_TERMS))
        survival = self._first.sf(offset + step * np.arange(count + 1))
        if survival[-1] * count > ROUNDING:  # The sum converges too slowly; its average over a step serves.
            warn_accuracy(
                "the first life's tail is too long to find how H swings about its line in each step"
            )
            return step / 2
        return offset - first_mean + step * float(survival.sum())

    @cached_property
    def _first_atoms(self) -> Atoms | None:
        return atoms_of(self._first, self._horizon)

    @cached_property
    def _renewals(self) -> Array:
        """The failures at each step from a first failure on, with that one."""
        return self._failures + np.eye(1, self._failures.size)[0]

    @cached_property
    def _pairs(self) -> Array:
        """The pairs of failures whose second comes at each step from a first failure on."""
        return recur(self._lattice, self._failures, self._failures.size)

    def _after_first(self, weights: Array, t: Array) -> Array:
        """Return Σ weights[k]·F₁(t − k·step)."""
        if not (atoms := self._first_atoms):
            return superpose(self._lattice, weights, self._first.cdf, t)
        totals, late = np.append(0.0, weights.cumsum()), np.asarray(t * (1 + ROUNDING))
        sums, count = np.zeros(late.shape), atoms.count_by(np.max(t, initial=0.0))
        block = max(_HELD_TERMS // max(late.size, 1), 1)
        for chunk in kernels.threads.chunks(int(count), block):
            times, chances = atoms.times[chunk], atoms.chances[chunk]
            points = np.floor((late[..., None] - times) / self._lattice.step).astype(np.int64) + 1
            sums += totals.take(points, mode="clip") @ chances
        return sums


def _past_a_point(t: Array | float, step: float, size: Array | None = None) -> Array:
    """Return t mod step, which is zero where only the rounding of numbers of this `size` leaves it short."""
    slack = ROUNDING * (t if size is None else size)
    return t - step * np.floor((t + np.minimum(slack, step / 4)) / step)


def _mean(life: Lifetime) -> float:
    """Return the mean, from the atoms where the law can list them all."""
    atoms = atoms_of(life, math.inf)
    return float(atoms.chances @ atoms.times) if atoms and not atoms.beyond else life.mean()


def smiths_line(t: Values, mean: Values, variance: Values, first_mean: Values) -> Values:
    """Return the line that H approaches, or swings about, from the moments of a life and of the first one."""
    is_finite = np.asarray(variance + first_mean < math.inf)
    if not is_finite.all():
        which = (
            f" at index {index_in_words(int(is_finite.argmin()), is_finite.shape)}" if is_finite.ndim else ""
        )
        raise ValueError(
            f"H has no straight asymptote{which}: a life's variance, or the first one's mean, is infinite"
        )
    checks.common_shape(t=np.shape(t), laws=is_finite.shape)
    return (t - first_mean) / mean + (1 + variance / mean / mean) / 2


def density_at_jumps(staircase: Callable[[Array], Array], t: Array) -> Array:
    """Return the slope of a staircase: infinite at a jump, and else zero."""
    before = np.where(t > 0, staircase(t * (1 - 4 * ROUNDING)), 0.0)
    return np.where(staircase(t) > before, math.inf, 0.0)


def count_variance(mean: Array, pairs: Array, steps: Array) -> Array:
    """Return a count's variance from its mean number of pairs, and warn where the terms cancel too far."""
    variance = np.maximum(2 * pairs + mean - mean**2, 0.0)
    error = EPSILON * mean**2 * (8 + np.sqrt(steps))
    if np.any(error > 1e-6 * np.maximum(variance, 1.0)):
        warn_accuracy(f"the variance is only good to about {np.max(error):.0e} after so many lives")
    return variance


def lattice_counts(lattice: LifeLattice, t: float, first: Lifetime | None = None) -> tuple[Array, float]:
    """Return P(N(t) = k) for k = 0, 1, …, until less than 1e-18 is left, and the error of each.

    It follows the law of the time of the kth failure, and adds up only positive terms.
    """
    size = count_points(lattice, t)
    chances = lattice.chances[:size]
    expected = float(recur(lattice, chances, size).sum())
    spread = min(size, 20 * math.sqrt(size * chances.size))  # The steps at which one failure may come.
    if expected > _MOST_COUNTS or expected * chances.size * spread > _MOST_WORK:
        raise ValueError(f"t must be short enough to list the counts of a life on a lattice, got {t:g}")
    surviving = np.append(lattice.chances[:0:-1].cumsum()[::-1], 0.0) + lattice.beyond
    is_last = surviving.take(np.arange(size)[::-1], mode="clip")  # That a failure at each step is the last.
    if first is None:
        counts, arrivals = [is_last[0]], chances
    else:
        # Only the whole steps that remain after the first failure matter.
        ends = np.maximum(t - lattice.points(size)[::-1], 0.0)
        law = atoms_of(first, t) or first
        failed = law.cdf(ends + ROUNDING / 2 * t) if isinstance(law, Atoms) else law.cdf(ends)
        counts, arrivals = [float(law.sf(np.array(t)))], np.diff(failed, prepend=0.0)
    start = 0
    while arrivals.sum() > _NEGLIGIBLE:
        kept = np.flatnonzero(arrivals > _NEGLIGIBLE**2)
        start, arrivals = start + kept[0], arrivals[kept[0] : kept[-1] + 1]
        counts.append(arrivals @ is_last[start : start + arrivals.size])
        arrivals = np.convolve(arrivals, chances[: size - start])[: size - start]
    return np.array(counts), EPSILON * (8 + len(counts))
