"""The plot of an availability."""

import math

import numpy as np
from matplotlib.figure import Figure

from ..solvers.alternating import Availability
from . import style

_POINTS = 2001


def availability(function: Availability, *, title: str = "Availability") -> Figure:
    """Draw a result of `fastrenewal.availability`: A(t), its mean since time 0, and their limit."""
    t = np.linspace(0, function.horizon, _POINTS)
    figure, (axes,) = style.panels(title)
    axes.plot(t, function(t), label="at the time, A(t)", **style.line(0))
    axes.plot(t, function.mean(t), label="mean since time 0", **style.line(1))
    if math.isfinite(function.limit):
        axes.axhline(function.limit, label="long run", **style.GUIDE)
    axes.set_xlim(0, function.horizon)
    axes.ticklabel_format(axis="y", useOffset=False)  # An offset would hide the leading nines.
    style.label(axes, "time", "availability")
    style.legend(axes)
    return figure
