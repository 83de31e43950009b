"""The chance that a unit fails within some time, given the age that it has today."""

import math

import numpy as np

from ..._core.accuracy import warn_accuracy
from ..._core.checks import Array
from ..._core.grouping import split_by
from ..._core.rounding import counted
from ...lifetimes.residual import hazard_ahead
from ...solvers import repairs
from ..planning.ages import Ages
from ..rows import Rows, distinct_rows

_SHARES_OF_THE_LIMIT = np.array([0.2, 0.35, 0.6, 1])  # Of the oldest age whose repairs can be counted.
_PROBES = np.array([0.8, 0.87, 0.95, 1])  # Shares of an age, uneven so that they miss no wave.
_QUANTILES = np.linspace(0, 1, 17)
_MOST_CHANGE = 1e-3


def failure_probabilities(rows: Rows, ages: Ages, lengths: Array, tol: float) -> Array:
    """Return 1 − S(v + length)/S(v) at each unit's virtual age v. `lengths` have the axes (length, unit).

    Where a machine's repairs are not known, this is averaged over those that it may have had, to `tol`.
    """
    own = rows if np.array_equal(ages.row, np.arange(len(rows))) else rows[ages.row]
    lengths = lengths / own.scale
    virtual_ages = np.where(np.isnan(ages.virtual_age), ages.age, ages.virtual_age) / own.scale
    found = np.empty(lengths.shape)
    for members, life in own.laws():
        at = slice(None) if members.size == len(own) else members  # A slice copies nothing.
        found[:, at] = -np.expm1(-hazard_ahead(life, virtual_ages[at], lengths[:, at]))
    for members in with_unknown_repairs(rows, ages):
        done, averaged = _averaged(own, members[0], virtual_ages[members], lengths[:, members], tol)
        found[:, members[done]] = averaged
        if (too_old := own.number[members[~done]]).size:
            warn_accuracy(
                f"{counted(too_old.size, 'row')}, first row {too_old[0]}, may have had too many repairs to "
                "count, so the chances of a failure there are as if repairs removed no age"
            )
    return found


def with_unknown_repairs(rows: Rows, ages: Ages) -> list[np.ndarray]:
    """Return the imperfectly repaired units whose virtual age is not known, in groups of like machines."""
    if rows.restoration is None:
        return []
    units = np.flatnonzero(np.isnan(ages.virtual_age) & (ages.age > 0) & (rows.restoration[ages.row] > 0))
    own = rows[ages.row[units]]
    delays = None if own.failure_free_time is None else own.failure_free_time / own.scale
    traits = own.distribution, own.shape, own.restoration, own.kijima, delays
    _, kinds = distinct_rows(*(each for each in traits if each is not None))
    return [units[members] for members in split_by(kinds)]


def _averaged(rows: Rows, row: int, ages: Array, lengths: Array, tol: float) -> tuple[np.ndarray, Array]:
    """Return a mask of the machines whose repairs can be counted, and their chances. All are like `row`."""
    policy = rows.policy_of(row)
    machine = repairs.Machine(rows.law(row), policy.restoration, int(policy.kijima))
    if machine.kijima == 2 and (steady := _in_steady_state(machine, ages, lengths, tol)):
        done, (found, error) = np.ones(ages.size, bool), steady
    elif (done := ages <= repairs.oldest_countable(machine, ages.max())).any():
        found, error = repairs.mean_failure_probability(machine, ages[done], lengths[:, done], tol)
    else:
        return done, lengths[:, done]
    if error > tol:
        warn_accuracy(f"the chances of a failure in row {rows.number[row]} are good to about {error:.0e}")
    return done, found


def _in_steady_state(
    machine: "repairs.Machine", ages: Array, lengths: Array, tol: float
) -> tuple[Array, float] | None:
    """Return the chances and their error, if an age is found beyond which they no longer change.

    Under Kijima II each repair removes a share of all the wear, so a machine forgets its overhaul.
    """
    limit = repairs.oldest_countable(machine, math.inf)
    for age in limit * _SHARES_OF_THE_LIMIT:
        if not (is_older := ages > age).any():
            return None
        change = _change_near(machine, age, lengths[:, is_older])
        if change <= tol or (age == limit and change <= _MOST_CHANGE):
            found, error = repairs.mean_failure_probability(
                machine, np.minimum(ages, age), lengths, max(tol, change)
            )
            return found, max(error, change)
    return None


def _change_near(machine: "repairs.Machine", age: float, lengths: Array) -> float:
    """Return how far the chances of a failure within such `lengths` still differ shortly before an age."""
    typical = np.quantile(lengths, _QUANTILES, method="nearest")[:, None].repeat(_PROBES.size, axis=1)
    # A coarse solve will do, since it errs alike at all these ages.
    chances, _ = repairs.mean_failure_probability(machine, age * _PROBES, typical, tol=math.inf)
    return float(np.ptp(chances, axis=1).max())
