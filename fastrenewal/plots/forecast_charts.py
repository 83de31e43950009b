"""What the picture of a forecast shows."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd

from .._core.rounding import figure, stated_percent
from .charts import COLOURS, GREY, INK, Bars, Chart, Curve, Layer, Markers

_PLANNED, _FAILED = COLOURS[:2]
_RANGE = "#F2CFB3"  # A tint of the failures' colour.
_BAR_WIDTH = 0.85  # Of its period.
_HEADROOM = 1.3  # For the legend.


def forecast_charts(
    table: pd.DataFrame, other: pd.DataFrame | None, names: tuple[str, str], time_unit: str
) -> list[Chart]:
    """Describe the panels that `plots.forecast` draws."""
    panels = _Panels(table, other, names, time_unit)
    charts = []
    is_total = len(table) == panels.middles.size  # Ranges and stocks do not add up.
    if is_total and "failures_high" in table:
        charts.append(panels.failures())
    if is_total and "spares_predictive" in table:
        charts.append(panels.spares())
    if panels.costs:
        charts += [panels.cost_in_each_period(), panels.cost_so_far()]
    return charts + panels.replacements()


def summary_charts(
    table: pd.DataFrame, other: pd.DataFrame, names: tuple[str, str], time_unit: str
) -> list[Chart]:
    """Describe the two that a manager uses: when the plan has paid for itself, and when its work peaks."""
    panels = _Panels(table, other, names, time_unit)
    own_work = panels.replacements()[0]
    return [panels.cost_so_far(), own_work] if panels.costs else [own_work]


class _Panels:
    """The charts of a forecast, and of some `other` to compare it with."""

    def __init__(
        self, table: pd.DataFrame, other: pd.DataFrame | None, names: tuple[str, str], time_unit: str
    ) -> None:
        self._table, self._names = table, names
        self._totals = [_by_period(each) for each in (table, other) if each is not None]
        self._edges = np.append(self._totals[0].start.iloc[:1], self._totals[0].end)
        self.middles = self._edges[:-1] + np.diff(self._edges) / 2
        self._widths = _BAR_WIDTH * np.diff(self._edges)
        self._x_label = "" if self._edges.dtype.kind == "M" else f"{time_unit or 'time'} from today"
        self._level = (
            f"{stated_percent(table.attrs['service_level'])} " if "service_level" in table.attrs else ""
        )
        self._cost_word = "Discounted cost" if "undiscounted_cost" in table else "Cost"
        has_costs = all("cost" in total for total in self._totals)
        self.costs = [total.cost.to_numpy() for total in self._totals] if has_costs else []

    def failures(self) -> Chart:
        table = self._table
        low, high = (table[name].to_numpy(float) for name in ("failures_low", "failures_high"))
        layers: list[Layer] = [
            Bars(self.middles, self._widths, high - low, _RANGE, f"{self._level}range", low),
            Markers(self.middles, table.failures.to_numpy(), _FAILED, "expected", size=3.5),
        ]
        return self._chart(f"Failures in each period: {self._names[0]}", layers, [high, table.failures])

    def spares(self) -> Chart:
        plain, stock = (np.append(0.0, self._table[name]) for name in ("spares", "spares_predictive"))
        layers: list[Layer] = [
            Curve(self._edges, stock, _FAILED, f"{self._level}stock to hold: {stock[-1]:,.0f}"),
            Curve(self._edges, plain, GREY, f"if the fits were exact: {plain[-1]:,.0f}"),
        ]
        return self._chart("Spares for failures so far", layers, [stock, plain], legend_columns=1)

    def cost_in_each_period(self) -> Chart:
        own, *others = self.costs
        layers: list[Layer] = [Bars(self.middles, self._widths, own, _PLANNED, self._names[0])]
        layers += [
            Markers(self.middles, each, INK, self._names[1], size=3.5, is_diamond=True) for each in others
        ]
        return self._chart(f"{self._cost_word} in each period", layers, self.costs)

    def cost_so_far(self) -> Chart:
        sums = [np.append(0, cost.cumsum()) for cost in self.costs]
        layers: list[Layer] = [
            Curve(self._edges, so_far, colour, f"{name}: {figure(so_far[-1])}")
            for so_far, name, colour in zip(sums, self._names, (_PLANNED, INK), strict=False)
        ]
        return self._chart(f"{self._cost_word} so far", layers, sums, legend_columns=1)

    def replacements(self) -> list[Chart]:
        """Return a chart for each forecast, all to one scale."""
        work = [total.failures + total.planned for total in self._totals]
        charts = []
        for total, name in zip(self._totals, self._names, strict=False):
            failures, planned = total.failures.to_numpy(), total.planned.to_numpy()
            layers: list[Layer] = [
                Bars(
                    self.middles,
                    self._widths,
                    failures,
                    _FAILED,
                    f"after a failure: {figure(failures.sum())}",
                ),
                Bars(
                    self.middles,
                    self._widths,
                    planned,
                    _PLANNED,
                    f"planned: {figure(planned.sum())}",
                    failures,
                ),
            ]
            charts.append(self._chart(f"Replacements in each period: {name}", layers, work))
        return charts

    def _chart(
        self, title: str, layers: list[Layer], heights: Iterable[np.ndarray], legend_columns: int = 2
    ) -> Chart:
        return Chart(
            layers=layers,
            left=self._edges[0],
            right=self._edges[-1],
            top=_top(heights),
            title=title,
            x_label=self._x_label,
            legend_columns=legend_columns,
        )


def _by_period(table: pd.DataFrame) -> pd.DataFrame:
    """Add up over assets or groups. A cost that is not known for all is left out."""
    names = ["failures", "planned", *(["cost"] if table["cost"].notna().all() else [])]
    return table.groupby(["start", "end"], as_index=False)[names].sum()


def _top(series: Iterable[np.ndarray]) -> float | None:
    values = np.concatenate(list(series))
    return _HEADROOM * values[values < math.inf].max(initial=0.0) or None
