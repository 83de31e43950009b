"""The one result type of every replacement policy."""

import math
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._core import checks
from .._core.accuracy import warn_accuracy
from .._core.checks import Array, Values, plain
from .._core.labels import aligned
from .._core.results import FloatOrArray, Result, labelled_frame
from ..lifetimes.batches import index_at
from .cost_curves import CostCurves
from .extrema import Extremum, turning_points
from .ratio_band import ratio_limit
from .standard_form import flatten


class Status(StrEnum):
    """The outcome for one asset. Each member equals its text, such as ``"run-to-failure"``."""

    OPTIMAL = "optimal"
    RUN_TO_FAILURE = "run-to-failure"
    INVALID = "invalid"


if TYPE_CHECKING:  # Either use is right, as for `FloatOrArray`.
    import pandas as pd

    class ExtremaOrArray(list[Extremum], NDArray[np.object_]):  # type: ignore[misc]
        """A list of `Extremum`, or an array of such lists."""
else:
    from .._core.deferred import pandas as pd

    ExtremaOrArray = list[Extremum] | NDArray[np.object_]


@dataclass(frozen=True, eq=False, repr=False)
class Replacement(Result):
    """The best interval of a policy. Each field is a number, or an array if the arguments were.

    Attributes
    ----------
    interval
        The global optimum, to a relative 1e-6; infinite where it is best to run to failure.
    cost_rate
        The long-run cost per unit of time at that interval, to a relative 1e-9. With a discount rate δ, every
        cost rate is an equivalent one: δ times the present value.
    run_to_failure_cost_rate
        The cost per unit of time with no planned replacement.
    planned_rate, failure_rate
        The planned replacements and the failures per unit of time at that interval; never discounted.
    """

    interval: FloatOrArray
    cost_rate: FloatOrArray
    run_to_failure_cost_rate: FloatOrArray
    planned_rate: FloatOrArray
    failure_rate: FloatOrArray
    _curves: CostCurves = field(repr=False)
    _failure_costs: Array = field(repr=False)

    @property
    def saving(self) -> FloatOrArray:
        """The share of the run-to-failure cost that is saved; NaN where that cost is infinite."""
        return plain(saving(self.cost_rate, self.run_to_failure_cost_rate))

    @property
    def present_value(self) -> FloatOrArray:
        """The expected present value of all costs after a new unit's own; infinite with no discounting."""
        return plain(present_value(self.cost_rate, self._curves.rates.reshape(np.shape(self.interval))))

    @property
    def status(self) -> Status | NDArray[np.object_]:
        """``Status.OPTIMAL`` or ``Status.RUN_TO_FAILURE``, or an array of them."""
        members = np.array([Status.OPTIMAL, Status.RUN_TO_FAILURE], dtype=object)
        return members[np.isinf(self.interval).astype(np.intp)]

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each asset, indexed by the labels of the arguments if they had any.

        The columns are the fields, ``saving``, ``status`` as text, and with discounting ``present_value``.
        Each axis of the result is a level of the index.
        """
        discounted = {"present_value": self.present_value} if self._curves.rates.any() else {}
        return labelled_frame(
            self._labels,
            interval=self.interval,
            cost_rate=self.cost_rate,
            run_to_failure_cost_rate=self.run_to_failure_cost_rate,
            saving=self.saving,
            planned_rate=self.planned_rate,
            failure_rate=self.failure_rate,
            **discounted,
            status=np.where(np.isinf(self.interval), Status.RUN_TO_FAILURE.value, Status.OPTIMAL.value),
        )

    @aligned
    def cost_rate_at(self, interval: ArrayLike) -> FloatOrArray:
        """Return the cost per unit of time at other intervals, to a relative 1e-9.

        `interval` broadcasts against the result. An infinite one means running to failure.
        """
        intervals = checks.require("interval", interval, lambda t: t > 0, "positive")
        shape = checks.common_shape(interval=np.shape(intervals), result=np.shape(self.interval))
        rows = flatten(np.arange(self._failure_costs.size).reshape(np.shape(self.interval)), shape)
        schedule = self._curves.schedule_at(rows, flatten(intervals, shape))
        _warn_of_doubtful("cost rate", schedule.doubtful, shape)
        return _shaped(schedule.cost_rate(self._curves.ratios[rows]) * self._failure_costs[rows], shape)

    def band(self, tolerance: float = 0.05) -> tuple[FloatOrArray, FloatOrArray]:
        """Return the ends (low, high) of the intervals that cost at most 1 + `tolerance` times the best.

        The band is the unbroken range around the optimum; another valley may come as close. `high`
        is infinite if every longer interval is within the tolerance. So is `low` if running to failure
        costs nothing in the long run.
        """
        shape = np.shape(self.interval)
        costs = np.ravel(self.cost_rate) / self._failure_costs
        low, high, doubtful = self._curves.band(
            np.ravel(self.interval), costs, checks.single("tolerance", tolerance)
        )
        _warn_of_doubtful("band", doubtful, shape)
        return _shaped(low, shape), _shaped(high, shape)

    def cost_ratio_band(self, tolerance: float = 0.05) -> tuple[FloatOrArray, FloatOrArray]:
        """Return the true cost ratios (low, high) at which this interval loses at most `tolerance`.

        A cost ratio is failure_cost/preventive_cost. The ends are good to a relative 1e-6. `low` is 0 when
        running to failure, and an end beyond a factor of 1e12 is given as 0 or infinity.
        """
        shape, factor = np.shape(self.interval), 1 + checks.single("tolerance", tolerance)
        rates = np.ravel(self.planned_rate), np.ravel(self.failure_rate)
        if self._curves.rates.any():
            own = self._curves.schedule_at(np.arange(self._failure_costs.size), np.ravel(self.interval))
            rates = own.discounted_planned_rate, own.discounted_failure_rate
        most, doubtful_above = ratio_limit(self._curves, *rates, factor, upward=True)
        least, doubtful_below = ratio_limit(self._curves, *rates, factor, upward=False)
        _warn_of_doubtful("band of cost ratios", doubtful_above | doubtful_below, shape)
        with np.errstate(divide="ignore"):
            return _shaped(1 / most, shape), _shaped(1 / least, shape)

    def extrema(self) -> ExtremaOrArray:
        """Return every local minimum and maximum of the cost curve, as a list of `Extremum` by interval.

        A ripple of less than about 1e-10 of the cost is not seen. For arrays, this is an array of lists.
        """
        batch, lists = self._curves.batch, np.empty(self._failure_costs.size, object)
        laws = batch.laws
        rows = np.column_stack(
            [laws.x, laws.scale, self._curves.ratios, self._failure_costs, self._curves.rates]
        )
        for row, (x, scale, ratio, cost, discount) in enumerate(rows.tolist()):
            points = turning_points(batch.policy_at(row), laws.law(x), ratio, discount * scale)
            lists[row] = [
                Extremum(interval * scale, rate * cost / scale, "minimum" if lowest else "maximum")
                for interval, rate, lowest in points
            ]
        return cast(ExtremaOrArray, lists.reshape(np.shape(self.interval))[()])


def present_value(cost_rate: Values, rate: Values) -> Values:
    """Turn an equivalent cost rate into the present value of all costs; infinite with no discounting."""
    with np.errstate(all="ignore"):
        return np.where(rate > 0, np.divide(cost_rate, rate), math.inf)


def saving(cost_rate: Values, baseline: Values) -> Array:
    """Return the share of `baseline` that is saved: NaN where that is infinite, 0 where both are zero."""
    with np.errstate(all="ignore"):
        share = np.where(cost_rate == baseline, 0.0, 1 - np.divide(cost_rate, baseline))
    return np.where(baseline == math.inf, math.nan, share)


def extra_cost(cost: Values, least: Values) -> Values:
    """Return cost/least − 1, which is infinite where the best plan costs nothing in the long run."""
    with np.errstate(all="ignore"):
        return plain(np.where(cost <= least, 0.0, np.divide(cost, least) - 1))


def optimal_replacement(curves: CostCurves, failure_costs: Array, shape: tuple[int, ...]) -> Replacement:
    """Find flat optima, and return them as a result of the given shape, warning of doubtful ones."""
    best, cost_rate, baseline = curves.priced_optimum(failure_costs)
    _warn_of_doubtful("optimum", best.doubtful, shape)
    flat = best.interval, cost_rate, baseline, best.planned_rate, best.failure_rate
    return Replacement(*[_shaped(each, shape) for each in flat], curves, failure_costs)  # type: ignore[call-arg]


def _shaped(flat: Array, shape: tuple[int, ...]) -> Values:
    return flat.reshape(shape) if shape else flat.item()


def _warn_of_doubtful(what: str, doubtful: np.ndarray, shape: tuple[int, ...]) -> None:
    if np.count_nonzero(doubtful):
        first = index_at(int(doubtful.argmax()), shape)
        where = f" in {doubtful.sum()} rows, the first at index {first}" if shape else ""
        warn_accuracy(
            f"the {what} may miss its stated accuracy{where}: "
            "the cost curve is too flat there, or the lifetime cannot be evaluated finely enough"
        )
