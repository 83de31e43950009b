"""A forecast's cost and work by period."""

import pandas as pd
from matplotlib import dates
from matplotlib.figure import Figure

from ..tables.formats.arrow import ArrowFrame, as_frame
from . import style
from .forecast_charts import forecast_charts


def forecast(
    table: pd.DataFrame | ArrowFrame,
    other: pd.DataFrame | ArrowFrame | None = None,
    *,
    names: tuple[str, str] = ("the plan", "current practice"),
    time_unit: str = "",
    title: str = "Forecast",
) -> Figure:
    """Draw a result of `fastrenewal.forecast`, summed over its assets or groups, and any `other` beside it.

    The panels have the cost in each period, the cost so far, and the replacements in each, which show the
    wave of an ageing fleet.
    """
    table, other = as_frame(table), as_frame(other, "other")
    figure, panels = style.panels(title, 3) if other is None else style.panels(title, 2, 2)
    figure.set_figheight(3.7 if other is None else 6.9)
    for axes, chart in zip(panels, forecast_charts(table, other, names, time_unit), strict=True):
        style.draw(axes, chart)
        axes.yaxis.set_major_formatter("{x:,.10g}")
        if chart.is_dated:
            axes.xaxis.set_major_locator(locator := dates.AutoDateLocator(minticks=3, maxticks=7))
            axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, show_offset=False))
        style.legend(axes, loc="upper left", ncols=chart.legend_columns)
    return figure
