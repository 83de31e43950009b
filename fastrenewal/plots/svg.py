"""Charts as SVG images for a web page.

Loading matplotlib and drawing with it would take longer than all the rest of a small plan. Lengths are in
points, and y runs downwards. The reader's browser picks the font, so the width of a text is an estimate.
"""

import base64
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from .._core.checks import Array
from . import ticks
from .charts import BAND_OPACITY, GREY, GRID, INK, Band, Bars, Chart, Curve, Layer, Level, Markers, drawable

_FONT = 10
_LEGEND_FONT = 8.5
_CHARACTER = 0.6  # Its width, as a share of the font's size.
_MIDDLE = 0.35  # The height of a digit's middle, likewise.
_LINE = 12.5
_GAP = 4
_TICK = 3.5
_RIGHT_MARGIN = 14
_SAMPLE = 18  # The width of a layer's sample in the legend.
_LEAST_TOP = 1e-300  # A lower one would have ticks that underflow.
_FAR = 100  # Heights of a panel. A curve is cut off there, since a browser cannot draw to infinity.


def as_urls(charts: Sequence[Chart], width: float, height: float) -> list[str]:
    """Return the data URL of an image of each chart. All have the given size, and their axes line up."""
    return [_as_url(frame, width, height) for frame in _frames(charts, width, height)]


def _as_url(frame: "_Frame", width: float, height: float) -> str:
    image = Element(
        "svg",
        xmlns="http://www.w3.org/2000/svg",
        viewBox=f"0 0 {width:g} {height:g}",
        style=f"font: {_FONT}px system-ui, sans-serif; fill: {INK}; background: white",
    )
    panel = _add(image, "g", transform=f"translate({frame.left_margin:g} {frame.top_margin:g})")
    _draw_chart(panel, frame.chart, frame)
    return "data:image/svg+xml;base64," + base64.b64encode(tostring(image)).decode()


@dataclass(frozen=True)
class _Frame:
    """The area between a chart's axes, whose upper left corner is the origin."""

    chart: Chart
    top: float
    left_margin: float
    top_margin: float
    width: float
    height: float

    def x(self, values: Any) -> Array:
        return self.width * np.atleast_1d((values - self.chart.left) / (self.chart.right - self.chart.left))

    def y(self, values: Any) -> Array:
        with np.errstate(over="ignore"):
            return self.height * (1 - np.minimum(np.atleast_1d(values) / self.top, _FAR))


def _frames(charts: Sequence[Chart], width: float, height: float) -> list[_Frame]:
    """Give all the charts the same margins, so that their axes line up."""
    tops = [max(chart.top or _highest(chart), _LEAST_TOP) for chart in charts]
    numbers = [text for top in tops for text in _y_ticks(top).texts]
    left = _width_of(numbers) + _TICK + 2 * _GAP + _line_for(chart.y_label for chart in charts)
    above = 2 * _GAP + _line_for(chart.title for chart in charts)
    below = _TICK + _LINE + _GAP + _line_for(chart.x_label for chart in charts)
    size = width - left - _RIGHT_MARGIN, height - above - below
    return [_Frame(chart, top, left, above, *size) for chart, top in zip(charts, tops, strict=True)]


def _line_for(texts: Iterable[str]) -> float:
    return _LINE if any(texts) else 0


def _width_of(texts: Iterable[str], font: float = _FONT) -> float:
    return _CHARACTER * font * max(map(len, texts), default=0)


def _highest(chart: Chart) -> float:
    values = np.concatenate([[0.0], *(layer.y for layer in chart.layers if isinstance(layer, Curve))])
    return values[np.isfinite(values)].max() or 1.0


def _y_ticks(top: float) -> ticks.Ticks:
    return next(ticks.choices(0.0, top))


def _x_ticks(frame: _Frame) -> ticks.Ticks:
    """Return the most ticks whose texts have room."""
    choices = ticks.choices(frame.chart.left, frame.chart.right)
    return next(each for each in choices if len(each.texts) * (_width_of(each.texts) + _LINE) <= frame.width)


def _draw_chart(panel: Element, chart: Chart, frame: _Frame) -> None:
    across = _x_ticks(frame)
    up = _y_ticks(frame.top)
    xs, ys = frame.x(across.places), frame.y(up.places)
    grid = [f"M{x:.1f} 0V{frame.height:g}" for x in xs] + [f"M0 {y:.1f}H{frame.width:g}" for y in ys]
    _stroke(panel, "".join(grid), GRID, 0.8)

    inside = _add(panel, "svg", width=frame.width, height=frame.height)  # It clips its contents.
    for layer in sorted(chart.layers, key=lambda layer: not isinstance(layer, Band | Bars)):
        _draw_layer(inside, layer, frame)

    marks = [f"M{x:.1f} {frame.height:g}v{_TICK}" for x in xs] + [f"M0 {y:.1f}h{-_TICK}" for y in ys]
    _stroke(panel, f"M0 0V{frame.height:g}H{frame.width:g}" + "".join(marks), INK, 0.8)
    baseline = frame.height + _TICK + _LINE - 2
    for x, text in zip(xs, across.texts, strict=True):
        if _width_of([text]) / 2 <= min(frame.left_margin + x, frame.width + _RIGHT_MARGIN - x):
            _write(panel, text, x, baseline, "middle")
    for y, text in zip(ys, up.texts, strict=True):
        _write(panel, text, -_TICK - _GAP, y + _MIDDLE * _FONT, "end")
    _write(panel, chart.title, 0, -1.5 * _GAP)
    _write(panel, chart.x_label, frame.width / 2, baseline + _LINE, "middle")
    upright = _add(panel, "g", transform="rotate(-90)")
    _write(upright, chart.y_label, -frame.height / 2, _FONT - frame.left_margin, "middle")
    _draw_legend(panel, chart, frame)


def _draw_layer(parent: Element, layer: Layer, frame: _Frame) -> None:
    xs, ys = _points(layer, frame)
    match layer:
        case Band():
            left, right = frame.x(np.array([layer.low, layer.high]))
            _fill(parent, layer, [_box(left, 0, right, frame.height)])
        case Bars():
            halves = (frame.x(layer.x + layer.widths) - xs) / 2
            floors = np.broadcast_to(frame.y(layer.bottoms), xs.shape)
            _fill(parent, layer, map(_box, xs - halves, ys, xs + halves, floors))
        case _:
            _trace(parent, layer, xs[np.isfinite(ys)], ys[np.isfinite(ys)])


def _points(layer: Layer, frame: _Frame) -> tuple[Array, Array]:
    """Return the points of a layer in its frame: for bars, the middles of their tops."""
    match layer:
        case Band():
            return np.empty(0), np.empty(0)
        case Bars():
            return frame.x(layer.x), frame.y(layer.bottoms + layer.heights)
        case Level():
            xs = np.linspace(0, frame.width, 20)
            return xs, frame.y(np.full(xs.size, layer.y))
        case _:
            return frame.x(layer.x), frame.y(layer.y)


def _draw_legend(panel: Element, chart: Chart, frame: _Frame) -> None:
    entries = [layer for layer in chart.layers if layer.label]
    columns = min(chart.legend_columns, len(entries))
    if not columns:
        return
    column_width = _SAMPLE + 2 * _GAP + _width_of((each.label for each in entries), _LEGEND_FONT)
    width = columns * column_width
    height = math.ceil(len(entries) / columns) * _LINE + _GAP
    left, top = _emptiest_corner(frame, width, height)
    legend = _add(panel, "g", transform=f"translate({left:g} {top:g})", font_size=_LEGEND_FONT)
    _add(legend, "rect", width=width, height=height, fill="white", opacity=0.8)
    for number, layer in enumerate(entries):
        row, column = divmod(number, columns)
        x = _GAP + column * column_width
        y = _GAP / 2 + (row + 0.5) * _LINE
        if isinstance(layer, Band | Bars):
            _fill(legend, layer, [_box(x, y - _TICK, x + _SAMPLE, y + _TICK)])
        else:
            xs = [x + _SAMPLE / 2] if isinstance(layer, Markers) else [x, x + _SAMPLE]
            _trace(legend, layer, xs, [y] * len(xs))
        _write(legend, layer.label, x + _SAMPLE + _GAP, y + _MIDDLE * _LEGEND_FONT)


def _emptiest_corner(frame: _Frame, width: float, height: float) -> tuple[float, float]:
    """Return the place where a box hides the least of the data, and then of the levels."""
    data = [layer for layer in frame.chart.layers if not isinstance(layer, Band | Level)]
    levels = [layer for layer in frame.chart.layers if isinstance(layer, Level)]

    def share_hidden(layer: Layer, left: float, top: float) -> float:
        xs, ys = _points(layer, frame)
        return float(np.mean((left <= xs) & (xs <= left + width) & (top <= ys) & (ys <= top + height)))

    def hidden(corner: tuple[float, float]) -> list[float]:
        return [sum(share_hidden(layer, *corner) for layer in layers) for layers in (data, levels)]

    right = max(frame.width - width - _GAP, _GAP)
    low = frame.height - height - _GAP
    return min([(_GAP, 0), (right, 0), (right, low), (_GAP, low)], key=hidden)


def _trace(parent: Element, layer: Curve | Markers | Level, xs: Iterable[float], ys: Iterable[float]) -> None:
    points = [f"{x:.1f} {y:.1f}" for x, y in zip(xs, ys, strict=True)]
    match layer:
        case Curve():
            _stroke(parent, "M" + "L".join(points), layer.colour, 1.5)
        case Level():
            _stroke(parent, "M" + "L".join(points), GREY, 1, stroke_dasharray="4 2")
        case Markers():
            shapes = "".join(f"M{point}{_outline(layer)}" for point in points)
            fill = "white" if layer.is_hollow else layer.colour
            _add(parent, "path", d=shapes, stroke=layer.colour, fill=fill)


def _outline(markers: Markers) -> str:
    """Return the path of a marker, starting from its centre."""
    if markers.is_diamond:
        r = round(markers.size / math.sqrt(2), 2)
        return f"m{-r} 0l{r} {-r}l{r} {r}l{-r} {r}z"
    r = markers.size / 2
    return f"m{-r} 0a{r} {r} 0 0 0 {2 * r} 0a{r} {r} 0 0 0 {-2 * r} 0z"


def _box(left: float, top: float, right: float, bottom: float) -> str:
    return f"M{left:.2f} {top:.2f}H{right:.2f}V{bottom:.2f}H{left:.2f}z"


def _fill(parent: Element, layer: Band | Bars, boxes: Iterable[str]) -> None:
    opacity = BAND_OPACITY if isinstance(layer, Band) else 1
    _add(parent, "path", d="".join(boxes), fill=layer.colour, opacity=opacity)


def _stroke(parent: Element, path: str, colour: str, width: float, **more: object) -> None:
    _add(parent, "path", d=path, fill="none", stroke=colour, stroke_width=width, **more)


def _write(parent: Element, text: str, x: float, y: float, anchor: str = "start") -> None:
    if text:
        _add(parent, "text", x=round(x, 1), y=round(y, 1), text_anchor=anchor).text = drawable(text)


def _add(parent: Element, tag: str, **attributes: object) -> Element:
    return SubElement(parent, tag, {name.replace("_", "-"): str(value) for name, value in attributes.items()})
