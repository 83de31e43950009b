"""Functions of time as piecewise Chebyshev series: the form in which kernels see any law."""

import math
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

import fastrenewal_kernels as kernels

from .checks import Array

_MOST_PANELS = 30_000
_NARROWEST = 1e-280
_REAL_GAIN = 8  # A split that divides the error by no more than this has stalled.
_STALLS_OF_NOISE = 3
_NOISE_CEILING = 1e-6  # An error above this is never taken for the function's own noise.


@dataclass(frozen=True)
class Piecewise:
    """A Chebyshev series on each panel between consecutive `breaks`.

    `coefficients` has the axes (panel, degree), after a leading axis if several functions share the
    panels. `error` estimates the largest error, relative to max(floor, |value|).
    """

    breaks: Array
    coefficients: Array
    error: float = 0.0

    @property
    def arrays(self) -> tuple[Array, Array]:
        """The form that kernels take."""
        return self.breaks, self.coefficients

    def as_factor(self) -> tuple[Array, Array, Array]:
        """Return the form in which kernels convolve a function whose first break is 0."""
        return self.breaks, self.coefficients, kernels.convolution.rules_of(self.arrays)

    _factor = cached_property(as_factor)

    def __call__(self, t: Any) -> Array:
        """Evaluate one function; a time beyond an end counts as that end."""
        return kernels.panels.evaluate(self.arrays, _flat(t)).reshape(np.shape(t))

    def derivative(self) -> "Piecewise":
        """Differentiate panel by panel."""
        return Piecewise(self.breaks, kernels.panels.differentiate(self.arrays))

    def antiderivative(self) -> "Piecewise":
        """Integrate from the first break."""
        return Piecewise(self.breaks, kernels.panels.integrate(self.arrays), self.error)

    def integral(self) -> float:
        """Integrate over all panels."""
        return float(kernels.panels.integrals_to_breaks(self.arrays)[-1])

    def integral_to(self, t: Any) -> Array:
        """Integrate from the first break to each time, with relative accuracy for a short one too."""
        return kernels.panels.integrate_to(self.arrays, self._integrals, _flat(t)).reshape(np.shape(t))

    @cached_property
    def _integrals(self) -> Array:
        return kernels.panels.integrals_to_breaks(self.arrays)

    def plus(self, other: "Piecewise", weight: float) -> "Piecewise":
        """Add a multiple of a function on the same panels."""
        return Piecewise(self.breaks, self.coefficients + weight * other.coefficients)

    def monotone_points(self) -> Array:
        """Return rising times between any two neighbours of which the function is monotone."""
        low, high = self.breaks[:-1], self.breaks[1:]
        times = [kernels.panels.nodes(low, high, True).ravel(), self.breaks[1:]]
        for a, b, slope in zip(low, high, self.derivative().coefficients, strict=True):
            if abs(slope[0]) < abs(slope[1:]).sum():  # Otherwise the slope cannot vanish.
                roots = chebyshev.chebroots(chebyshev.chebtrim(slope, 1e-14 * abs(slope).max()))
                times.append(a + (b - a) * (roots[(abs(roots.imag) < 1e-8) & (abs(roots) < 1)].real + 1) / 2)
        return np.unique(np.concatenate(times))

    def jumps(self, least: float) -> list[float]:
        """Return the times at which the function changes by more than `least` in no time at all."""
        inner = self.breaks[1:-1]
        found = inner[abs(self(inner * (1 + 1e-13)) - self(inner * (1 - 1e-13))) > least]
        return found[np.diff(found, append=math.inf) > 1e-12 * found].tolist()

    def mirrored(self) -> "Piecewise":
        """Return the function of −t."""
        signs = (-1.0) ** np.arange(self.coefficients.shape[1])
        return Piecewise(-self.breaks[::-1], self.coefficients[::-1] * signs)

    def complement(self) -> "Piecewise":
        """Return one minus this function."""
        coefficients = -self.coefficients
        coefficients[:, 0] += 1
        return Piecewise(self.breaks, coefficients, self.error)

    def convolve(self, other: "Piecewise", t: Any) -> Array:
        """Return ∫ self(x)·other(t − x) dx, exactly; both functions are zero beyond their panels."""
        return kernels.convolution.convolve(self._factor, other._factor, _flat(t)).reshape(np.shape(t))


def joined(tables: Sequence[Piecewise]) -> Piecewise:
    """Join functions of which each starts where the one before it ends."""
    breaks = np.concatenate([tables[0].breaks[:1], *(table.breaks[1:] for table in tables)])
    return Piecewise(breaks, np.concatenate([table.coefficients for table in tables]))


def _flat(values: Any) -> Array:
    return kernels.jit.as_kernel_array(values).reshape(-1)


def mesh(typical: float, end: float, kinks: Sequence[float] = ()) -> Array:
    """Return first breaks for [0, end]: the kinks, and times that grow geometrically from `typical`."""
    breaks, t = [0.0], typical / 2
    while t * 1.25 < end:
        breaks.append(t)
        t *= 1.7 if t < 30 * typical else 16
    breaks.append(end)
    return np.array(sorted({*breaks, *(kink for kink in kinks if kink < end)}) if kinks else breaks)


def tabulate(
    function: Callable[[Array], Any],
    breaks: Array,
    tol: float,
    floor: float | Sequence[float],
    *,
    span: float = math.inf,
    kinks: Container[float] = (),
    one_sided: bool = False,
    exponential: bool = False,
    most_panels: int = _MOST_PANELS,
) -> Piecewise:
    """Interpolate `function` to within ``tol * max(floor / (1 + t / span), |value|)``.

    The function takes an array of times, and may add a leading axis for several results. Neighbouring
    panels share their end value, so that a distribution function keeps its mass exactly; with
    `one_sided` they do not, and the function may jump at a break. Panels are graded towards zero and
    towards the right of `kinks`. Where the function's own noise is above `tol`, or `most_panels`
    do not suffice, ``error`` says so. Each result may have its own floor. With `exponential`, a tiny value y
    may err by −ln y times more.
    """
    floors = np.array(floor, np.float64, ndmin=1)

    def fit(low: Array, high: Array) -> tuple[Array, Array, float]:
        times = kernels.panels.nodes(low, high, one_sided)
        with np.errstate(all="ignore"):
            values = kernels.jit.as_kernel_array(function(times))
        series, errors, worst = kernels.panels.fit(
            low, high, values.reshape(-1, *times.shape), floors, span, exponential
        )
        if math.isnan(worst):
            culprit = tuple(np.argwhere(~np.isfinite(values))[0])
            raise ValueError(f"expected a finite value at t = {times[culprit[-2:]]:g}, got {values[culprit]}")
        return series.reshape(values.shape), errors, worst

    low, high = breaks[:-1], breaks[1:]
    coefficients, errors, worst = fit(low, high)
    if worst <= tol:
        return Piecewise(breaks, coefficients, worst)

    finished: list[tuple[Array, Array, Array]] = []
    stalls = np.zeros(low.size)  # The splits in a row that gained little.
    orders = np.full(low.size, 8.0)  # A panel's error goes as its width to this power.
    panel_count = 0
    while True:
        noisy = (stalls >= _STALLS_OF_NOISE) & (errors < _NOISE_CEILING)
        errors[high - low < 1e-14 * high] = 0.0  # A jump is now placed as well as floats can place it.
        done = (errors <= tol) | noisy | (high < _NARROWEST) | (panel_count + low.size > most_panels)
        finished.append((low[done], coefficients[..., done, :], errors[done]))
        panel_count += int(done.sum())
        if done.all():
            break
        parent_widths, parent_errors = (high - low)[~done], errors[~done]
        cuts = [
            _cuts(a, b, error / tol, order) if a == 0 or a in kinks else [a, _middle(a, b), b]
            for a, b, error, order in np.array([low, high, errors, orders]).T[~done].tolist()
        ]
        low = np.array([t for ends in cuts for t in ends[:-1]])
        high = np.array([t for ends in cuts for t in ends[1:]])
        parents = np.repeat(np.arange(len(cuts)), [len(ends) - 1 for ends in cuts])
        coefficients, errors, _ = fit(low, high)
        gains = parent_errors[parents] / np.maximum(errors, 1e-8 * tol)
        orders = np.log(gains) / np.log(parent_widths[parents] / (high - low))
        # A singularity stays in one part of a split panel; noise stays in all of them.
        improved = np.bincount(parents, (errors <= tol) | (gains > _REAL_GAIN)) > 0
        stalls = np.where(improved, 0, stalls[~done] + 1)[parents]

    lows, tables, all_errors = zip(*finished, strict=True)
    low = np.concatenate(lows)
    order = low.argsort()
    coefficients = np.concatenate(tables, axis=-2).take(order, axis=-2)
    return Piecewise(np.append(low[order], breaks[-1]), coefficients, float(np.concatenate(all_errors).max()))


def _middle(low: float, high: float) -> float:
    return math.sqrt(low) * math.sqrt(high) if high > 4 * low > 0 else (low + high) / 2


def _cuts(low: float, high: float, excess: float, order: float) -> list[float]:
    """Grade a panel towards its left end, where the error is `excess` times too large and ∝ width^order."""
    ends, width = [high], high - low
    while excess > 0.2 and len(ends) < 48:
        # The widest ratio of a panel's ends at which a series converges in time past a singularity.
        rate = (10 * min(excess, 1e14)) ** (1 / 14) + 0.05
        ratio = max(((rate + 1) / (rate - 1)) ** 2, 2.0)
        width, excess = width / ratio, excess / ratio ** min(order if order > 0.01 else 1.0, 16)
        if width < max(_NARROWEST, 1e-14 * low):
            break
        ends.append(low + width)
    return [low, *reversed(ends)] if len(ends) > 1 else [low, _middle(low, high), high]
