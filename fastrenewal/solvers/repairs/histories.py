"""Machines whose repairs are not known: means over the virtual ages that they may have today."""

import math

import numpy as np

from ..._core.checks import Array
from .states import Machine, Resolution, States

_RESOLUTIONS = (Resolution(6), Resolution(8), Resolution(11), Resolution(15, end_panels=1))
_AGES_AT_ONCE = 2000
_MOST_REPAIRS = 40  # More take many seconds.


class PossibleRepairs:
    """The repairs that a machine may have had since its overhaul, at most `oldest` ago."""

    def __init__(self, machine: Machine, oldest: float, resolution: Resolution) -> None:
        states = self._states = States(machine, oldest, oldest, resolution)
        self.virtual_ages = states.ends.nodes
        lasts = states.survival(states.virtual_ages, states.left)
        if_last = lasts[:, None] * states.ends.weights(states.virtual_ages + states.left)
        self._at_a_failure = np.asarray(sum(states.by_failure(states.before_repair(if_last))))

    def weights(self, ages: Array) -> Array:
        """Return the weights of the `virtual_ages` at each time since the overhaul, as (age, virtual age)."""
        states, new = self._states, np.zeros(ages.size)
        never_failed = states.survival(new, ages)[:, None] * states.ends.weights(ages)
        return never_failed + states.at_first_failure(self._at_a_failure, new, new, ages)

    def failure_probability(self, ages: Array, lengths: Array) -> Array:
        """Return the chance of a failure within each of the `lengths`, whose axes are (length, machine)."""
        found = np.empty(lengths.shape)
        for start in range(0, ages.size, _AGES_AT_ONCE):
            at = slice(start, start + _AGES_AT_ONCE)
            failing = 1 - self._states.survival(self.virtual_ages, lengths[:, at, None])
            found[:, at] = (failing * self.weights(ages[at])).sum(axis=2)
        return found.clip(0, 1)


def oldest_countable(machine: Machine, wanted: float) -> float:
    """Return the `wanted` time since an overhaul, or a shorter one if by then repairs are too many to follow.

    Each time between failures is taken to use up one unit of cumulative hazard.
    """
    life, kept = machine.life, 1 - machine.restoration
    elapsed = virtual_age = 0.0
    for _ in range(_MOST_REPAIRS):
        lasting = float(life.isf(life.sf(virtual_age) / math.e)) - virtual_age
        elapsed += lasting
        if elapsed >= wanted:
            return wanted
        virtual_age = kept * (elapsed if machine.kijima == 1 else virtual_age + lasting)
    return elapsed


def mean_failure_probability(
    machine: Machine, ages: Array, lengths: Array, tol: float
) -> tuple[Array, float]:
    """Refine the `failure_probability` until it changes by less than `tol`. Return the change too."""
    found = (
        PossibleRepairs(machine, ages.max(), each).failure_probability(ages, lengths) for each in _RESOLUTIONS
    )
    coarse = next(found)
    for fine in found:
        if (change := float(abs(fine - coarse).max())) <= tol:
            break
        coarse = fine
    return fine, change
