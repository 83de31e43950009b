"""Checking that the functions of a user's subclass describe one law, since solvers mix them freely.

Each is held against the cdf. The density is integrated over cells, which are split wherever the integral
misses the rise of the cdf: what a kink or a singularity causes then shrinks, and a wrong formula stays.
"""

import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._core.accuracy import warn_accuracy
from .._core.checks import Array
from .._core.quadrature import gauss_rule
from .base import Lifetime
from .batches import index_at, law_at, parameters_of

_WARNED, _REFUSED = 1e-6, 1e-3  # Gaps, as probabilities.
_MEAN_ACCURACY = 1e-4  # Of the mean from our cells, relative.
_TAIL = 1e-8  # The probability that is left out at each end.
_OCTAVES = np.arange(-100, 101)
_SCANNED = 1.0137 * 2.0**_OCTAVES  # Off the round numbers at which kinks lie.
_OCTAVES_PAST_THE_END = 3
_PIECES, _MOST_CELLS, _MOST_ROUNDS = 8, 5000, 20
_LARGEST_RISE = 0.25  # Of the cdf over one cell.
_NARROWEST = 1e-11  # A cell's width, as a share of its time.
_NODES, _WEIGHTS = gauss_rule(5)
_LEVELS = np.array([0.03, 0.3, 0.6, 0.97])
_CANNOT_EVALUATE = (ArithmeticError, NotImplementedError, TypeError, ValueError)  # Left for a solver to meet.


class Gap(NamedTuple):
    """How far a function is from what it should be, and that in words."""

    size: float
    text: str


_NO_GAP = Gap(0.0, "")


def check_consistency(name: str, life: Lifetime) -> Lifetime:
    """Return the argument called `name`, but refuse it or warn if its functions contradict each other."""
    if not _has_users_functions(type(life)):
        return life
    if "_largest_gap" not in vars(life):
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            # A plain tuple, which the law's pickles can hold without naming this module.
            vars(life)["_largest_gap"] = tuple(max(map(_gap_of, _representatives(life)), default=_NO_GAP))
    size, text = vars(life)["_largest_gap"]
    if size > _REFUSED:
        raise ValueError(f"cannot use {name} as a lifetime: {text}")
    if size:
        warn_accuracy(f"results for {name} may be inaccurate: {text}")
    return life


@lru_cache(maxsize=256)
def _has_users_functions(kind: type) -> bool:
    outside = [each for each in kind.__mro__ if not each.__module__.startswith("fastrenewal.")]
    return any(
        callable(getattr(member, "__func__", member)) and not name.startswith("__")
        for each in outside
        for name, member in vars(each).items()
    )


def _representatives(life: Lifetime) -> list[Lifetime]:
    """Return a batch's first, middle and last law, and those with each parameter at its least and most."""
    if not (shape := life._batch_shape):
        return [life]
    if not (size := math.prod(shape)):
        return []
    places = {0, size // 2, size - 1}
    for values in parameters_of(life).values():
        if isinstance(values, np.ndarray):
            everywhere = np.broadcast_to(values, shape)
            places |= {int(everywhere.argmin()), int(everywhere.argmax())}
    return [law_at(life, index_at(place, shape)) for place in sorted(places)]


def _gap_of(life: Lifetime) -> Gap:
    """Return the first gap that is refused, or else the largest that is warned of."""
    gaps = [_NO_GAP]
    with suppress(*_CANNOT_EVALUATE):
        probe = _Probe(life)
        for find in probe.tests():
            with suppress(*_CANNOT_EVALUATE):
                if (gap := find()).size > probe.tolerance:
                    gaps.append(Gap(gap.size, f"in {life!r}, {gap.text}"))
            if gaps[-1].size > _REFUSED:
                break
    return max(gaps)


class _Probe:
    """One law on cells that cover all but its tails."""

    def __init__(self, life: Lifetime) -> None:
        self._life = life
        self.tolerance = _WARNED + 10 * life._error
        edges = self._body()
        self._cover(_split(edges, np.ones(edges.size - 1, bool), pieces=3))

    def tests(self) -> list[Callable[[], Gap]]:
        """Return the tests, causes before their effects. That of the density refines the others' cells."""
        of_cdf = [self._start, self._range, self._fall]
        of_others = [self._survival, self._hazard, self._cumulative_hazard, self._quantiles, self._mean]
        return [*of_cdf, self._density, *of_others, self._scaling, self._public_methods]

    def _body(self) -> Array:
        """Scan outwards from the median, since at absurd times a sound formula may lose all its digits."""
        t = _SCANNED * (vars(self._life).get("scale", 1.0) if self._life._has_scale else 1.0)
        failed = self._life._cdf(t)
        half = min(np.nanmax(failed), 1.0) / 2
        crossings = np.flatnonzero((failed[:-1] < half) & (failed[1:] >= half))
        middle = crossings[abs(_OCTAVES[crossings]).argmin()] if crossings.size else t.size // 2
        first = np.flatnonzero(~(failed[: middle + 1] > _TAIL)).max(initial=0)
        last = middle + np.flatnonzero(~(failed[middle:] < 1 - _TAIL)).min(initial=t.size)
        return t[first : last + 1 + _OCTAVES_PAST_THE_END]

    def _cover(self, edges: Array) -> None:
        self._edges, self._widths = edges, np.diff(edges)
        self._failed = self._life._cdf(edges)

    def _integrals(self, function: Callable[[Array], Array]) -> Array:
        nodes = self._edges[:-1, None] + self._widths[:, None] * _NODES
        values = np.broadcast_to(function(nodes.ravel()), nodes.size).reshape(nodes.shape)
        return values @ _WEIGHTS * self._widths

    def _start(self) -> Gap:
        # A formula may be 0/0 at zero itself, which is NaN and so no gap.
        at_zero = float(np.ravel(self._life._cdf(np.zeros(1)))[0])
        return Gap(abs(at_zero), f"_cdf is {at_zero:.6g} at time 0, not 0")

    def _range(self) -> Gap:
        size, at = _largest(np.maximum(self._failed - 1, -self._failed))
        text = f"_cdf is {self._failed[at]:.7g} at time {self._edges[at]:.6g}, outside [0, 1]"
        if self._failed[at] > 1:
            text += " (solve_renewal_equation takes a proper law, and any other total as its mass)"
        return Gap(size, text)

    def _fall(self) -> Gap:
        size, at = _largest(np.fmax.accumulate(self._failed) - self._failed)
        return Gap(size, f"_cdf has fallen by {size:.2g} at time {self._edges[at]:.6g}")

    def _density(self) -> Gap:
        size, at = 0.0, 0
        for _ in range(_MOST_ROUNDS):
            rises, is_wide = np.diff(self._failed), self._widths > _NARROWEST * self._edges[1:]
            misses = _finite(self._integrals(lambda t: np.maximum(self._life._pdf(t), 0.0)) - rises)
            if not is_wide.all():
                misses[~is_wide & self._is_singular(rises)] = 0.0
            earlier = size
            size, at = _largest(abs(misses.cumsum()))
            is_suspect = (abs(misses) > self.tolerance / misses.size) & (abs(misses).sum() > self.tolerance)
            chosen = (is_suspect | (rises > _LARGEST_RISE)) & is_wide
            if not chosen.any():
                break
            if misses.size + chosen.sum() * _PIECES > _MOST_CELLS:
                if abs(size - earlier) > size / 100:  # It has more kinks than we can follow.
                    return _NO_GAP
                break
            self._cover(_split(self._edges, chosen, _PIECES))
        if (fall := self._fall()).size > self.tolerance:
            return fall
        time, rise = self._edges[at + 1], self._failed[at + 1] - self._failed[0]
        integral = rise + misses[: at + 1].sum()
        return Gap(
            size, f"the density _pdf integrates to {integral:.7g} by time {time:.6g}, but _cdf is {rise:.7g}"
        )

    def _is_singular(self, rises: Array) -> np.ndarray:
        """Tell a density that is infinite in a cell, and so huge beside it, from a jump of the cdf."""
        before = self._life._pdf(np.maximum(self._edges[:-1] - self._widths, 0.0))
        after = self._life._pdf(self._edges[1:] + self._widths)
        return np.fmax(before, after) * self._widths > 1e-4 * rises

    def _against_cdf(self, what: str, failed: Array) -> Gap:
        size, at = _largest(abs(failed - self._failed))
        return Gap(
            size,
            f"{what} is {failed[at]:.7g} at time {self._edges[at]:.6g}, but _cdf is {self._failed[at]:.7g}",
        )

    def _survival(self) -> Gap:
        return self._against_cdf("1 - _sf", 1 - self._life._sf(self._edges))

    def _cumulative_hazard(self) -> Gap:
        failed = -np.expm1(-self._life._cumulative_hazard(self._edges))
        return self._against_cdf("1 - exp(-_cumulative_hazard)", failed)

    def _hazard(self) -> Gap:
        if not self._redefines("_hazard"):
            return _NO_GAP
        t = self._edges[:-1] + self._widths / 2
        hazard, survival, density = self._life._hazard(t), self._life._sf(t), self._life._pdf(t)
        misses = _finite(abs(hazard * survival - density) * self._widths)
        at = misses.argmax()
        own, implied = np.broadcast_to(hazard, t.shape)[at], density[at] / survival[at]
        return Gap(
            float(misses.sum()), f"_hazard is {own:.7g} at time {t[at]:.6g}, but _pdf/_sf is {implied:.7g}"
        )

    def _quantiles(self) -> Gap:
        gaps = [_NO_GAP]
        for hook, shares in ("_ppf", _LEVELS), ("_isf", 1 - _LEVELS):
            if self._redefines(hook):
                t = getattr(self._life, hook)(shares)
                below, above = self._life._cdf(t * (1 - _NARROWEST)), self._life._cdf(t * (1 + _NARROWEST))
                size, at = _largest(np.maximum(below - _LEVELS, _LEVELS - above))
                gaps.append(
                    Gap(size, f"{hook}({shares[at]:.2g}) is {t[at]:.7g}, but _cdf there is {above[at]:.7g}")
                )
        return max(gaps)

    def _mean(self) -> Gap:
        if not self._redefines("_moment"):
            return _NO_GAP
        implied = self._edges[0] + self._integrals(self._life._sf).sum()
        if not self._life._sf(self._edges[-1:])[0] * self._edges[-1] < _TAIL * implied:  # A heavy tail.
            return _NO_GAP
        own = float(self._life._moment(1))
        size = abs(own / implied - 1) - _MEAN_ACCURACY
        return Gap(size, f"the mean _moment(1) is {own:.7g}, but _sf integrates to {implied:.5g}")

    def _scaling(self) -> Gap:
        standard, scale = self._life._standardised()
        if standard is self._life:
            return _NO_GAP
        below, above = (standard._cdf(self._edges / scale * (1 + side * _NARROWEST)) for side in (-1, 1))
        size, _ = _largest(np.maximum(below - self._failed, self._failed - above))
        return Gap(size, "_cdf depends on more than t / scale; set _has_scale = False")

    def _public_methods(self) -> Gap:
        gaps, t = [_NO_GAP], self._edges
        for name in filter(self._redefines, ("cdf", "sf", "pdf", "hazard", "cumulative_hazard")):
            own, hook = getattr(self._life, name)(t), getattr(self._life, f"_{name}")(t)
            is_body = (self._failed > _REFUSED) & (self._failed < 1 - _REFUSED)
            size, _ = _largest(abs(own - hook) / np.maximum(abs(own), abs(hook)) * is_body)
            gaps.append(
                Gap(size, f"{name} disagrees with _{name}, which solvers use; define the hook instead")
            )
        return max(gaps)

    def _redefines(self, method: str) -> bool:
        return getattr(type(self._life), method) is not getattr(Lifetime, method)


def _split(edges: Array, chosen: np.ndarray, pieces: int) -> Array:
    inner = edges[:-1][chosen, None] + np.diff(edges)[chosen, None] * np.arange(1, pieces) / pieces
    return np.sort(np.append(edges, inner))


def _finite(values: Array) -> Array:
    return np.where(np.isfinite(values), values, 0.0)


def _largest(gaps: Array) -> tuple[float, int]:
    """Return the largest gap that is a number, and its place."""
    at = int(np.where(np.isnan(gaps), -math.inf, gaps).argmax())
    return float(gaps[at]), at
