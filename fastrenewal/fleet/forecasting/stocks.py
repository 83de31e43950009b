"""What to hold and to buy of each asset for some periods, since a seal is no spare for a gearbox."""

import numpy as np
import pandas as pd

from ..._core.checks import Array
from .. import forecasting
from ..inputs.checked import Fleet
from ..owners import owners_by
from ..planning.ages import Ages
from ..planning.due import Practice
from .alternatives import SharedFit
from .projection import FailureMoments
from .totals import Collector, FinalTotals

_DECIMALS = 6  # Of an expected count. Any further are noise.


def parts_to_buy(stock: np.ndarray, planned: Array) -> np.ndarray:
    """Add to a `stock` for failures the expected `planned` replacements so far, rounded up.

    Under a calendar those are certain. Under age replacement each failure puts planned work off, so the two
    together vary less than the failures do alone, and the stock's margin covers both.
    """
    whole = np.ceil(planned.round(_DECIMALS)).astype(np.int64)
    return np.asarray(stock + np.maximum.accumulate(whole, axis=-1))


class AssetStocks:
    """A `practice`'s stocks for its first `periods`. The `collectors` gather them from the fleet's events."""

    def __init__(
        self,
        fleet: Fleet,
        practice: Practice,
        ages: Ages,
        times: Array,
        periods: int,
        level: float,
        fits: list[SharedFit],
        of_fleet: "forecasting.Predictive | None",
    ) -> None:
        self._times, self._level = times, level
        self._end = slice(periods - 1, periods)
        assets, self._names = owners_by(fleet, "asset")
        self._units = np.bincount(assets[ages.row], ages.units, len(self._names))
        self._totals = FinalTotals(practice.rows, ages, assets, level, periods)
        self.collectors: list[Collector] = [self._totals]
        self._predictive = None
        if of_fleet:
            # Assets with no records have no error to allow for, so they share the last number.
            self._fitted = np.unique(np.concatenate([assets[fit.rows] for fit in fits]))
            owners = np.where(
                np.isin(assets, self._fitted), self._fitted.searchsorted(assets), self._fitted.size
            )
            self._predictive = forecasting.Predictive(practice, ages, owners, fits)
            self._predictive.share_work_with(of_fleet)
            self._moments = FailureMoments(self._predictive.cells, times.size)
            self.collectors.append(self._moments)

    def table(self) -> pd.DataFrame:
        """Return a row for each asset, once the projection has run."""
        totals, stock = self._totals, self._totals.spares
        columns = {"failures": totals.failures.clip(0), "planned": totals.planned.clip(0), "spares": stock}
        if self._predictive:
            stock = columns["spares_predictive"] = self._with_fit_error(self._predictive)
        columns["parts"] = parts_to_buy(stock, totals.planned)
        named = {"asset": np.array(self._names, object), "units": self._units.astype(np.int64)}
        return pd.DataFrame(named | {name: each[:, 0] for name, each in columns.items()})

    def _with_fit_error(self, predictive: "forecasting.Predictive") -> np.ndarray:
        stock, fitted = self._totals.spares.copy(), self._fitted
        plain = np.zeros((fitted.size + (fitted.size < len(stock)), self._times.size), np.int64)
        plain[: fitted.size, self._end] = stock[fitted]
        found = predictive.columns(self._moments, plain, self._times, self._level)["spares_predictive"]
        stock[fitted] = found[: fitted.size, self._end]
        return stock
