"""A user's forcing: how it is called, searched for pulses and tabulated."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .._core import checks
from .._core.checks import Array
from .._core.piecewise import Piecewise, mesh, tabulate
from ..lifetimes.base import Lifetime
from ..lifetimes.traits import typical_life
from .equation import distinct_times

Function = Callable[[Any], Any]

# Shares of the horizon.
_SPARSE = np.union1d(np.linspace(0, 1, 2049), np.geomspace(1e-12, 1, 256))[1:]
_DENSE = np.append((np.arange(2**15) + math.sqrt(0.5)) / 2**15, np.geomspace(1e-12, 1, 4096, endpoint=False))
_AROUND_A_LIFE = np.geomspace(1e-6, 1e6, 256)  # In typical lives.
_LEAST_ROUND_TIMES = 2000
_CHEAP = 0.05  # Seconds for the sparse probes, below which the dense ones follow.
_BESIDE_A_BREAK = 1 + np.outer([-1, 1], np.geomspace(1e-12, 1e-3, 10)).ravel()
_MOST_PASSES = 12
_LEAST_JUMP = 1e-6  # Of the forcing's unit.


def evaluate(function: Function, t: Array) -> Array:
    """Call a function of an array of times, or of one time."""

    def at(time: np.float64) -> float:
        try:
            return function(time)
        except (ValueError, ZeroDivisionError):  # How the math module reports a pole.
            if time:
                raise
            return math.inf

    with np.errstate(all="ignore"):
        try:
            values = function(t.flatten())
        except (TypeError, ValueError, ZeroDivisionError):  # A function of one number.
            values = np.array([at(time) for time in t.flat])
    return np.broadcast_to(checks.real("forcing(t)", np.asarray(values) * 1), t.size).reshape(t.shape)


class Forcing:
    """A forcing on [0, horizon], with its `samples` at rising `probes`.

    Its values are in multiples of `unit`, its largest size if that is below 1, so that no product underflows.
    """

    def __init__(self, function: Function, life: Lifetime, horizon: float, breaks: Array) -> None:
        self._function = function
        self._life = life
        self._has_breaks = bool(breaks.size)
        self.horizon = horizon
        self.breaks: list[float] = distinct_times(breaks, horizon, rounding=0.0).tolist()
        self.is_bounded = bool(np.isfinite(evaluate(function, np.zeros(1))).all())
        self.unit = 1.0

        started = time.thread_time()
        self(_SPARSE * horizon)
        probes = [_SPARSE * horizon, np.outer(self.breaks, _BESIDE_A_BREAK).ravel()]
        if time.thread_time() - started < _CHEAP:
            probes += [_DENSE * horizon, _just_after_round_times(horizon)]
        probes.append(_AROUND_A_LIFE * typical_life(life))  # However long the horizon.
        self.probes = np.append(distinct_times(np.concatenate(probes), horizon, rounding=1e-13), horizon)
        values = self(self.probes)
        self.unit = min(float(abs(values).max()), 1.0) or 1.0
        self.samples = values / self.unit

    def __call__(self, t: Array) -> Array:
        """Return the forcing at times where it must be finite."""
        values = evaluate(self._function, t)
        if not np.isfinite(values).all():
            culprit = np.isfinite(values).argmin()
            raise ValueError(f"forcing must be finite, got {values.flat[culprit]} at t = {t.flat[culprit]:g}")
        return values / self.unit

    def sign_of_missed_pulses(self) -> str | None:
        """Say what suggests that pulses lie between the probes, unless the user has listed the breaks."""
        if self._has_breaks:
            return None
        if not self.samples.any():
            return f"the forcing is zero at all {self.probes.size:,} times that were tried"
        # Probes that almost coincide count as one.
        apart = np.diff(self.probes, prepend=0.0) > 1e-9 * self.probes
        changes = np.diff(self.samples[apart])
        steps, turns = abs(changes), np.sign(changes[1:-2]) != np.sign(changes[2:-1])
        lone = np.minimum(steps[1:-2], steps[2:-1]) > 100 * (steps[:-3] + steps[3:]) + _LEAST_JUMP
        lone &= turns
        if lone.any():
            return f"the pulse at t = {self.probes[apart][lone.argmax() + 2]:g} was met only by chance"
        return None

    def table(self, tol: float, floor: float, constant_below: float = 0.0) -> Piecewise:
        """Tabulate, on panels that are added until the table agrees with every probe."""

        def values(t: Array) -> Array:
            return self(np.maximum(t, constant_below))

        kinks = (*self._life._kinks(), *self.breaks)
        breaks = mesh(typical_life(self._life), self.horizon, kinks)
        probes = np.maximum(self.probes, constant_below)
        for _ in range(_MOST_PASSES):
            table = tabulate(values, breaks, tol, floor, kinks=frozenset(kinks), one_sided=True)
            misses = _misses(table, probes, self.samples, floor)
            missed = np.pad(misses > 30 * max(tol, table.error), 1)
            if not missed.any():
                return table
            ends_of_runs = probes[missed[1:-1] & ~(missed[:-2] & missed[2:])]
            breaks = np.union1d(breaks, np.outer(ends_of_runs, [1 - 1e-9, 1]))
        return replace(table, error=max(table.error, float(misses.max())))

    def stops(self, table: Piecewise) -> list[float]:
        """Return the times at which a panel of the solution must end."""
        return [*self.breaks, *table.jumps(_LEAST_JUMP)]


def _just_after_round_times(horizon: float) -> Array:
    """Return the times at which a pulse that someone has typed is likeliest to be on."""
    step = 10.0 ** math.floor(math.log10(horizon / _LEAST_ROUND_TIMES))
    return np.arange(step, horizon, step) * (1 + 1e-12)


def _misses(table: Piecewise, t: Array, exact: Array, floor: float) -> Array:
    """Return a table's relative errors, less what the rounding of the times explains."""
    errors = abs(table(t) - exact) / np.maximum(abs(exact), floor)
    large = np.flatnonzero(errors > 10 * table.error)
    blur = abs(table(t[large] * (1 + 2e-14)) - table(t[large] * (1 - 2e-14)))
    errors[large] -= blur / np.maximum(abs(exact[large]), floor)
    return errors
