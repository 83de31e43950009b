"""The plot of a renewal function."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..lifetimes.batches import index_in_words
from ..solvers.curves import curve_by_law
from ..solvers.renewal import RenewalFunction
from . import style

_POINTS = 2001
_AXIS_LABELS = {
    "H": "expected failures, H(t)",
    "density": "failures per unit of time, h(t)",
    "variance": "variance of the failures",
}
_MOST_LINES = 6
_MANY_LAWS, _FEW_POINTS = 1000, 200  # Every law is evaluated, drawn or not.


def renewal(function: RenewalFunction, *, title: str = "The renewal function") -> Figure:
    """Draw a result of `fastrenewal.renewal`: H with its asymptote, if it has one, and its density.

    Of many laws or ages, it draws at most six, evenly chosen, and labels each with its index. A life on a
    lattice has no density, so its variance is drawn.
    """
    t = np.linspace(0, function.horizon, _POINTS)
    laws = math.prod(function._shape)
    if laws > _MANY_LAWS:
        t = t[:: _POINTS // _FEW_POINTS]
    drawn = np.unique(np.linspace(0, laws - 1, min(laws, _MOST_LINES)).round().astype(int))
    has_density = "density" in function._curves
    second = "density" if has_density else "variance"
    figure, panels = style.panels(title, columns=2)
    count, rate = panels
    for axes, name in zip(panels, ("H", second), strict=True):
        values = curve_by_law(function, name, t)[drawn]
        for line, law in enumerate(drawn):
            which = f" [{index_in_words(law, function._shape)}]" if function._shape else ""
            axes.plot(t, values[line], label=name + which, **style.line(line))
        if not np.isfinite(values).all():  # A singular start would flatten all the rest.
            axes.set_ylim(top=2 * np.quantile(values[np.isfinite(values)], 0.95) or None)
        axes.set_ylim(0, axes.get_ylim()[1])  # Before the asymptote, which may be far away.
    if has_density and not function._shape:
        _draw_limits(function, count, rate)

    for axes, name in zip(panels, ("H", second), strict=True):
        axes.set_xlim(0, t[-1])
        style.label(axes, "time", _AXIS_LABELS[name])
        style.legend(axes)
    return figure


def _draw_limits(function: RenewalFunction, count: Axes, rate: Axes) -> None:
    ends = np.array([0, function.horizon])
    try:
        start, end = function.asymptote(ends)
    except ValueError:  # A life of infinite variance has none.
        return
    if np.isfinite(start):
        count.plot(ends, [start, end], label="Smith's asymptote", **style.GUIDE)
        rate.plot(ends, [(end - start) / function.horizon] * 2, label="1 / mean life", **style.GUIDE)
