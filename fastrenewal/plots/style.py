"""The look that all plots share. Titles, labels and legends are plain text, so "$" is a dollar."""

import io
import re
import textwrap
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
INK, GREY = "#222222", "#888888"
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
    figure.suptitle(textwrap.fill(_drawable(title), int(9 * width), max_lines=2), parse_math=False)
    return figure, [plain(axes) for axes in figure.subplots(rows, columns, squeeze=False).flat]


def plain(axes: Axes) -> Axes:
    """Give a panel a faint grid and no frame."""
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#E6E6E6")
    axes.set_axisbelow(True)
    return axes


def label(axes: Axes, x: str, y: str = "", title: str = "") -> None:
    """Name a panel and its axes."""
    axes.set_xlabel(_drawable(x), parse_math=False)
    axes.set_ylabel(_drawable(y), parse_math=False)
    axes.set_title(_drawable(title), loc="left", fontsize="medium", parse_math=False)


def legend(axes: Axes, **options: Any) -> None:
    """List a panel's labelled lines."""
    for text in axes.legend(fontsize="small", edgecolor="none", **options).get_texts():
        text.set(text=_drawable(text.get_text()), parse_math=False)


def line(index: int) -> dict[str, Any]:
    """Return the colour and dashes of the line with this number."""
    cycle, colour = divmod(index, len(COLOURS))
    return {"color": COLOURS[colour], "linestyle": _DASHES[cycle % len(_DASHES)]}


def _drawable(text: str) -> str:
    """Replace the characters that no font has, and that would break an SVG's XML."""
    return re.sub("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", text)
