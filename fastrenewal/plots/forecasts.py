"""A forecast's cost and work by period."""

import math

import pandas as pd
from matplotlib import dates
from matplotlib.figure import Figure

from ..tables.formats.arrow import ArrowFrame, as_frame
from . import style
from .forecast_charts import forecast_charts

_TITLE_HEIGHT, _ROW_HEIGHT = 0.5, 3.2  # Inches.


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
    wave of an ageing fleet. A total that was forecast from records starts with the range of each period's
    failures and the stock to hold, which is a guide only if all its rows take the same part.
    """
    table, other = as_frame(table), as_frame(other, "other")
    charts = forecast_charts(table, other, names, time_unit)
    columns = min(3 if other is None and len(charts) != 4 else 2, len(charts))
    rows = math.ceil(len(charts) / columns)
    figure, panels = style.panels(title, columns, rows)
    figure.set_figheight(_TITLE_HEIGHT + _ROW_HEIGHT * rows)
    if len(panels) > len(charts):
        panels.pop(columns - 1).remove()
    for axes, chart in zip(panels, charts, strict=True):
        style.draw(axes, chart)
        axes.yaxis.set_major_formatter("{x:,.10g}")
        if chart.is_dated:
            axes.xaxis.set_major_locator(locator := dates.AutoDateLocator(minticks=3, maxticks=7))
            axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, show_offset=False))
        style.legend(axes, loc="upper left", ncols=chart.legend_columns)
    return figure
