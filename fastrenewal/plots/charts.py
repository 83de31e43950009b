"""A panel's contents as data, for the pictures that both matplotlib and a report's page draw."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core.checks import Array

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
INK = "#222222"
GREY = "#888888"
GRID = "#E6E6E6"
BAND_OPACITY = 0.15
_UNDRAWABLE = re.compile(
    "[\x00-\x09\x0b-\x1f\x7f-\x9f"  # Controls, but for the line feed.
    "\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069"  # Marks of direction, and separators.
    "\ud800-\udfff\ufeff\ufffe\uffff]"
)


@dataclass(frozen=True)
class Curve:
    """A line through points. Here and in the other layers, `x` has numbers or dates."""

    x: np.ndarray
    y: Array
    colour: str
    label: str = ""


@dataclass(frozen=True)
class Markers:
    """Discs or diamonds, whose `size` is in points."""

    x: np.ndarray
    y: Array
    colour: str
    label: str
    size: float = 6
    is_diamond: bool = False
    is_hollow: bool = False


@dataclass(frozen=True)
class Bars:
    """Upright bars, centred on `x`."""

    x: np.ndarray
    widths: np.ndarray
    heights: Array
    colour: str
    label: str
    bottoms: Array | float = 0.0


@dataclass(frozen=True)
class Band:
    """A tinted range of x."""

    low: float
    high: float
    colour: str
    label: str


@dataclass(frozen=True)
class Level:
    """A dashed line across the panel."""

    y: float
    label: str


Layer = Curve | Markers | Bars | Band | Level


@dataclass(frozen=True, kw_only=True)
class Chart:
    """A panel from `left` to `right`, and from zero to `top`, which is None if the data must decide it."""

    layers: list[Layer]
    left: Any
    right: Any
    top: float | None
    title: str = ""
    x_label: str = ""
    y_label: str = ""
    legend_columns: int = 1

    @property
    def is_dated(self) -> bool:
        """Whether x is a date."""
        return isinstance(self.left, np.datetime64)


def drawable(text: str) -> str:
    """Replace the characters that no font has, that would break XML, or that would reorder other text."""
    return _UNDRAWABLE.sub(" ", text)
