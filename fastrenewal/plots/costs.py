"""The cost curves of replacement policies, with their bands."""

from collections.abc import Mapping
from dataclasses import replace

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..policies.result import Replacement
from . import style
from .cost_charts import cost_chart


def cost_curves(
    results: Mapping[str, Replacement],
    *,
    tolerance: float = 0.05,
    horizon: float | None = None,
    title: str = "Cost against the replacement interval",
) -> Figure:
    """Draw named results side by side, each as `draw_cost_curve` does."""
    if not isinstance(results, Mapping) or not results:
        raise TypeError(f"results must map one or more names to results of a policy, got {results!r}")
    figure, panels = style.panels(title, columns=len(results))
    for index, (axes, (name, result)) in enumerate(zip(panels, results.items(), strict=True)):
        colour = style.line(index)["color"]
        draw_cost_curve(axes, result, tolerance=tolerance, horizon=horizon, title=name, colour=colour)
    return figure


def draw_cost_curve(
    axes: Axes,
    result: Replacement,
    *,
    tolerance: float = 0.05,
    horizon: float | None = None,
    title: str = "",
    colour: str = style.COLOURS[0],
    marks: Mapping[str, float] | None = None,
) -> None:
    """Draw one asset's cost curve on `axes`, with its optimum, its band and the cost of running to failure.

    Other valleys are ringed. `horizon` is the longest interval shown; by default the band is in view.
    `marks` names further intervals to point out, such as today's.
    """
    style.draw(axes, replace(cost_chart(result, tolerance, marks or {}, horizon, colour), title=title))
    axes.locator_params(axis="x", nbins=5)
    style.legend(axes, loc="best")
