"""A lifetime as a table of failures by period."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.checks import Array, Values
from .._core.labels import aligned_records
from .._core.option_names import PlacementName
from .atoms import ROUNDING, Atoms, LifeLattice, atoms_of
from .base import Lifetime

PLACEMENTS = ("uniform", "end")
_LAST_SHARE = 1e-4
MOST_PERIODS = 1000
_NONE_LEFT = 1e-14  # Survivors that only the rounding of a cumulative sum leaves.


class LifeTable(Lifetime):
    """The law under which the shares `failed` of the units have failed by the given `ages`.

    Parameters
    ----------
    ages : array_like
        The ends of the periods, rising; the first period starts at 0. There may be up to 1,000.
    failed : array_like
        The cumulative probabilities. If the last is under 1, the rest fail at the constant hazard that
        the last period with failures has on average.
    placement : {"uniform", "end"}
        A period's failures are spread evenly over it, or come at its end, as in a textbook. Renewals, moments
        and samples take that end exactly. The functions of age, and so the policies, spread the failures over
        the period's last ten-thousandth, so that a planned replacement can come just before them.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> life = fr.LifeTable([1, 2, 3, 4, 5], [0.04, 0.18, 0.45, 0.8, 1], placement="end")
    >>> fr.renewal(life, 3, tol=1e-8)([1, 2, 3]).round(6)
    array([0.04    , 0.1816  , 0.462864])
    """

    ages: tuple[float, ...]
    failed: tuple[float, ...]
    placement: str

    @aligned_records
    @aligned_records
    def __init__(self, ages: ArrayLike, failed: ArrayLike, placement: PlacementName = "uniform") -> None:
        ends, shares = np.atleast_1d(checks.real("ages", ages), checks.real("failed", failed))
        if ends.ndim > 1 or ends.shape != shares.shape or not 0 < ends.size <= MOST_PERIODS:
            raise ValueError(
                f"ages and failed must list the same 1 to {MOST_PERIODS:,} periods, "
                f"got {ends.shape} and {shares.shape}"
            )
        # Solving a table takes microseconds, so one quick look comes before the checks that name a fault.
        if not (ends[-1] < math.inf and 0 < shares[-1] <= 1):
            _check_periods(ends, shares)
        lengths, chances = _rises(ends)[1:], _rises(shares)
        shortest, longest = lengths.min(), lengths.max()
        if not (shortest > 0 and chances.min() >= 0):
            _check_periods(ends, shares)
        vars(self).update(
            ages=tuple(ends.tolist()),
            failed=tuple(shares.tolist()),
            placement=checks.choice("placement", placement, PLACEMENTS),
            _spike=_LAST_SHARE * float(longest) if placement == "end" else 0.0,
            _chances=chances,
        )
        if shortest == longest and chances[1]:
            vars(self)["_is_even"] = True

    def _beyond(self, horizon: float) -> float | None:
        """Return the share that outlasts the table, or None if units can fail between its ages by then."""
        left = 1 - self.failed[-1]
        if self.placement != "end" or (left > _NONE_LEFT and horizon > self.ages[-1] * (1 + ROUNDING)):
            return None
        return left if left > _NONE_LEFT else 0.0

    @cached_property
    def _ends(self) -> Array:
        return np.array(self.ages)

    @cached_property
    def _chances(self) -> Array:
        """The failures at 0, which are none, and in each period."""
        return _rises(np.array(self.failed))

    def _even_lattice(self, horizon: float) -> LifeLattice | None:
        """Return the lattice of the usual table, whose ages are its points, with no search for a step."""
        beyond = self._beyond(horizon)
        if beyond is None or not self._is_even:
            return None
        return LifeLattice(self.ages[0], self._chances, beyond)

    @cached_property
    def _is_even(self) -> bool:
        """Whether the periods are equal, and no longer step holds all the failures."""
        ages, chances = self._ends, self._chances
        drift = abs(ages / np.arange(1, ages.size + 1) - ages[0]).max()
        return drift <= ROUNDING / 4 * ages[0] and (
            chances[1] > 0 or np.gcd.reduce(chances.nonzero()[0]) == 1
        )

    @cached_property
    def _corners(self) -> tuple[Array, Array]:
        """The times and the values between which the cdf is straight."""
        count = np.searchsorted(self.failed, 1.0) + 1
        times, shares = (np.append(0.0, each[:count]) for each in (self.ages, self.failed))
        if self.placement == "uniform":
            return times, shares
        return np.sort(np.append(times, times[1:] - _LAST_SHARE * np.diff(times))), shares.repeat(2)[:-1]

    @cached_property
    def _tail(self) -> tuple[float, float, float]:
        """Where the table ends, the share that is left there, and its hazard."""
        ages, left = np.append(0.0, self.ages), 1 - np.append(0.0, self.failed)
        last = np.flatnonzero(np.diff(left))[-1]
        hazard = math.log(left[last] / left[-1]) / (ages[-1] - ages[last]) if left[-1] else math.inf
        return float(self._corners[0][-1]), float(left[-1]), hazard

    def _past_the_table(self, t: Array) -> Array:
        end, left, hazard = self._tail
        return np.maximum(t - end, 0.0) * hazard if left else np.zeros(np.shape(t))

    def _cdf(self, t: Array) -> Array:
        return np.interp(t, *self._corners) - self._tail[1] * np.expm1(-self._past_the_table(t))

    def _sf(self, t: Array) -> Array:
        times, shares = self._corners
        return np.interp(-t, -times[::-1], 1 - shares[::-1]) * np.exp(-self._past_the_table(t))

    def _pdf(self, t: Array) -> Array:
        (times, shares), (_, left, hazard) = self._corners, self._tail
        slopes = np.append(np.diff(shares) / np.diff(times), left and left * hazard)
        return slopes[times.searchsorted(t, "right") - 1] * np.exp(-self._past_the_table(t))

    def _cumulative_hazard(self, t: Array) -> Array:
        within = np.minimum(t, self._tail[0])
        failed = self._cdf(within)
        return np.where(failed < 0.5, -np.log1p(-failed), -np.log(self._sf(within))) + self._past_the_table(t)

    def _hazard(self, t: Array) -> Array:
        return np.where(t < self._tail[0], self._pdf(t) / self._sf(t), self._tail[2])

    def _moment(self, k: int) -> Values:
        return self._moment_about(0.0, k)

    def _moment_about(self, centre: float, k: int) -> float:
        if self.placement != "end":
            return super()._moment_about(centre, k)
        ages, chances = self._ends, self._chances
        end, left, hazard = self._tail
        within = float(chances[1:] @ (ages - centre) ** k)
        if left <= _NONE_LEFT:
            return within
        # The binomial theorem, with the moments j!/hazardʲ of the exponential tail.
        terms = (math.perm(k, j) * (end - centre) ** (k - j) / hazard**j for j in range(k + 1))
        return within + left * sum(terms)

    def _sample(self, size: tuple[int, ...], generator: np.random.Generator) -> Array:
        shares = generator.random(size)
        if self.placement != "end":
            return self._ppf(shares)
        periods = np.searchsorted(self.failed, shares, "right")
        end, left, hazard = self._tail
        late = end + np.log(left / (1 - shares)) / hazard if left else end
        return np.where(periods < len(self.ages), self._ends.take(periods, mode="clip"), late)

    def _limiting_hazard(self) -> Values:
        return self._tail[2]

    def _kinks(self) -> tuple[float, ...]:
        return tuple(self._corners[0][1:].tolist())


def _rises(totals: Array) -> Array:
    """Return 0, the first total, and the rise to each later one."""
    rises = np.zeros(totals.size + 1)
    rises[1:] = totals
    rises[2:] -= totals[:-1]
    return rises


def _check_periods(ends: Array, shares: Array) -> None:
    checks.positive("ages", ends)
    checks.probability("failed", shares)
    checks.require("ages", ends, lambda t: np.diff(t, prepend=0) > 0, "rising")
    checks.require("failed", shares, lambda p: np.diff(p, prepend=0) >= 0, "cumulative, and so never falling")
    if not shares[-1]:
        raise ValueError("failed must be above zero in some period, got only zeros")


@atoms_of.register
def _(life: LifeTable, horizon: float) -> Atoms | None:
    if (beyond := life._beyond(horizon)) is None:
        return None
    return Atoms.merged(life._ends, life._chances[1:], beyond)
