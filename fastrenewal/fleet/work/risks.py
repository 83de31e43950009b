"""The chance that a unit fails within some time, given the age that it has today."""

import numpy as np

from ..._core.accuracy import warn_accuracy
from ..._core.checks import Array
from ..._core.grouping import split_by
from ..._core.rounding import counted
from ...lifetimes.residual import hazard_ahead
from ...solvers import repairs
from ..planning.ages import Ages
from ..rows import Rows, distinct_rows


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
    if not (done := ages <= repairs.oldest_countable(machine, ages.max())).any():
        return done, lengths[:, done]
    found, error = repairs.mean_failure_probability(machine, ages[done], lengths[:, done], tol)
    if error > tol:
        warn_accuracy(f"the chances of a failure in row {rows.number[row]} are good to about {error:.0e}")
    return done, found
