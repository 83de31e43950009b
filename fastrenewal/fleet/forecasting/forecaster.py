"""A planned fleet's forecasts as tables."""


import numpy as np
import pandas as pd

from ..._core.checks import Array
from ..._core.spelling import option
from ...reports.forecast import Comparison
from ...tables.names import likeness
from ...tables.values.by_row import ByRow
from .. import forecasting
from ..planning.ages import all_ages
from ..planning.due import Practice
from ..planning.practices import needs_column, practice_of, usual_cycle
from ..planning.stages import Plan
from .periods import Length, Periods, usual_lengths
from .projection import Moments, Projection, kinds_of
from .visits import add_visits

USES = ("plan", "current", "none")
_MOST_ROWS = 5_000_000
_UNASKED_KINDS, _UNASKED_AGES = 500, 100_000  # A larger fleet's report has a forecast only on request.
_IMPERFECT_WEIGHT = 100  # Imperfect repair takes about so many times as long, for a kind and for an age.


class Forecaster:
    """The forecasts of a plan's valid rows."""

    def __init__(self, plan: Plan) -> None:
        self._source = plan
        self._fleet, self._rows = plan.fleet, plan.fleet.rows
        if not len(self._rows):
            raise ValueError("; ".join(["no row can be forecast", *plan.fleet.causes[:1]]))
        plan.fleet.units.require_common("the forecast")
        self._setup_cost = plan.request.setup_cost or 0.0
        self._plan = Practice.of(plan)
        self._ages = all_ages(plan.fleet).merged()

    def periods(self, horizon: Length | None, period: Length | None) -> Periods:
        """Divide the horizon; what is not given suits the rows' cycles."""
        time = self._fleet.units.time
        if not (horizon and period):
            units = np.bincount(self._ages.row, self._ages.units).astype(float)
            cycle = usual_cycle(self._rows, self._plan.intervals, units)
            horizon, period = usual_lengths(horizon, period, cycle, time)
        return Periods.of(horizon, period, time, self._fleet.table.options)

    def is_quick(self) -> bool:
        """Tell whether a forecast takes no more than some seconds."""
        rows = self._rows
        weights = np.ones(len(rows))
        if rows.restoration is not None:
            weights[~np.isnan(rows.restoration)] = _IMPERFECT_WEIGHT
        first_of_kinds, _ = kinds_of(rows, self._plan.intervals)
        return bool(
            weights[self._ages.row].sum() <= _UNASKED_AGES and weights[first_of_kinds].sum() <= _UNASKED_KINDS
        )

    def comparison(self, periods: Periods) -> Comparison:
        """Return the plan's forecast beside that of today's practice."""
        has_current = not np.isnan(self._rows.current_interval).all()
        other = self.table(periods, "current" if has_current else "none", with_fit_error=False)
        return Comparison(
            self.table(periods, "plan"), other, "current intervals" if has_current else "running to failure"
        )

    def table(
        self,
        periods: Periods,
        use: str,
        by: str | None = None,
        level: float = 0.95,
        with_fit_error: bool = True,
    ) -> pd.DataFrame:
        """Return what `forecast` does."""
        practice, (owners, names) = practice_of(self._source, use), self._owners(by)
        if len(names) * periods.ends.size > _MOST_ROWS:
            raise ValueError(
                f"a forecast may have at most {_MOST_ROWS:,} rows, "
                f"got {len(names):,} times {periods.ends.size:,} periods"
            )
        fits = self._fleet.fits if with_fit_error else None
        if fits and (shared := forecasting.shared_fits(fits, self._fleet.places)):
            predictive = forecasting.Predictive(self._rows, practice, self._ages, owners, shared)
            moments = Moments(predictive.cells, periods.ends.size)
            found = Projection(self._rows, practice, self._ages, periods.ends, owners, level, [moments])
            predicted = predictive.columns(moments, found.spares, periods.ends, level)
        else:
            found, predicted = Projection(self._rows, practice, self._ages, periods.ends, owners, level), {}
        if self._setup_cost and use == "plan":
            payers = None if by == "asset" else owners
            add_visits(found, practice, self._ages, self._setup_cost, periods.ends, payers)
        is_discounted = self._rows.discount_rate is not None
        figures = {
            "failures": found.failures,
            "planned": found.planned,
            "cost": found.present_value if is_discounted else found.cost,
        }
        figures |= {"undiscounted_cost": found.cost} if is_discounted else {}
        steps = {name: _steps(each) for name, each in figures.items()}
        within = np.tile(np.arange(periods.ends.size), len(names))
        table = pd.DataFrame(
            ({by: np.repeat(np.array(names, object), periods.ends.size)} if by else {})
            | {"start": periods.edges[:-1][within], "end": periods.edges[1:][within]}
            | steps
            | {"spares": found.spares.ravel()}
            | {name: each.ravel() for name, each in predicted.items()}
        )
        if predicted:  # A range in whole units may miss a small mean.
            table["failures_low"] = np.minimum(table.failures_low, table.failures).astype(np.int64)
            table["failures_high"] = np.ceil(np.maximum(table.failures_high, table.failures)).astype(np.int64)
        table.attrs = {name: float(each.sum()) for name, each in steps.items()}
        table.attrs |= {
            "units": float(self._ages.units.sum()),
            "service_level": level,
            "invalid_rows": float(self._fleet.invalid.size),
        }
        return table

    def _owners(self, by: str | None) -> tuple[np.ndarray, list[str]]:
        table = self._fleet.table
        if by is None:
            return np.zeros(len(self._rows), np.intp), [""]
        if by not in table:
            raise needs_column(option("by", by), by)
        first: dict[str, str] = {}
        names = ByRow.of(table.text(by).iloc[self._fleet.places]).map(
            lambda name: first.setdefault(likeness(name), name)
        )
        numbers = {name: at for at, name in enumerate(first.values())}
        return np.broadcast_to(names.map(numbers.__getitem__).array(np.intp), len(self._rows)), list(numbers)


def _steps(so_far: Array) -> Array:
    """Return what each period adds, without the noise of a difference that should be zero."""
    steps = np.diff(so_far, prepend=0.0)
    return np.where(steps > 1e-12 * so_far, steps, 0.0).ravel()
