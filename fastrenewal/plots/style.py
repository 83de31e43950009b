"""The look that all plots share. Titles, labels and legends are plain text, so "$" is a dollar."""

import io
import textwrap
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .charts import (
    BAND_OPACITY,
    COLOURS,
    GREY,
    GRID,
    Band,
    Bars,
    Chart,
    Curve,
    Layer,
    Level,
    Markers,
    drawable,
)
from .charts import INK as INK

GUIDE: dict[str, Any] = {"color": GREY, "linestyle": "--", "linewidth": 1}  # Limits and asymptotes.
_DASHES = ("-", "--", ":", "-.")
_PANEL_WIDTH, _PANEL_HEIGHT = 4.8, 3.8  # Inches.


class _Figure(Figure):
    """A figure that a notebook shows even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def panels(title: str, columns: int = 1, rows: int = 1) -> tuple[Figure, list[Axes]]:
    """Return a titled figure and its panels, row by row."""
    width = _PANEL_WIDTH * max(columns, 1.8)
    figure = _Figure(figsize=(width, _PANEL_HEIGHT * rows + 0.5), layout="constrained")
    figure.suptitle(textwrap.fill(drawable(title), int(9 * width), max_lines=2), parse_math=False)
    return figure, [plain(axes) for axes in figure.subplots(rows, columns, squeeze=False).flat]


def plain(axes: Axes) -> Axes:
    """Give a panel a faint grid and no frame."""
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color=GRID)
    axes.set_axisbelow(True)
    return axes


def label(axes: Axes, x: str, y: str = "", title: str = "") -> None:
    """Name a panel and its axes."""
    axes.set_xlabel(drawable(x), parse_math=False)
    axes.set_ylabel(drawable(y), parse_math=False)
    axes.set_title(drawable(title), loc="left", fontsize="medium", parse_math=False)


def legend(axes: Axes, **options: Any) -> None:
    """List a panel's labelled lines."""
    for text in axes.legend(fontsize="small", edgecolor="none", **options).get_texts():
        text.set(text=drawable(text.get_text()), parse_math=False)


def line(index: int) -> dict[str, Any]:
    """Return the colour and dashes of the line with this number."""
    cycle, colour = divmod(index, len(COLOURS))
    return {"color": COLOURS[colour], "linestyle": _DASHES[cycle % len(_DASHES)]}


def draw(axes: Axes, chart: Chart) -> None:
    """Draw a chart's layers, ranges and labels on a panel."""
    for layer in chart.layers:
        _draw_layer(axes, layer)
    axes.set(xlim=(chart.left, chart.right), ylim=(0, chart.top))
    label(axes, chart.x_label, chart.y_label, chart.title)


def _draw_layer(axes: Axes, layer: Layer) -> None:
    match layer:
        case Curve():
            axes.plot(layer.x, layer.y, color=layer.colour, label=layer.label or None)
        case Markers():
            axes.plot(
                layer.x,
                layer.y,
                "D" if layer.is_diamond else "o",
                color=layer.colour,
                markerfacecolor="white" if layer.is_hollow else layer.colour,
                markersize=layer.size,
                label=layer.label,
            )
        case Bars():
            axes.bar(
                layer.x, layer.heights, layer.widths, layer.bottoms, color=layer.colour, label=layer.label
            )
        case Band():
            axes.axvspan(
                layer.low, layer.high, color=layer.colour, alpha=BAND_OPACITY, lw=0, label=layer.label
            )
        case Level():
            axes.axhline(layer.y, label=layer.label, **GUIDE)
