"""The plot of a renewal function."""

import numpy as np
from matplotlib.figure import Figure

from ..solvers.renewal import RenewalFunction
from . import style

_POINTS = 2001


def renewal(function: RenewalFunction, *, title: str = "The renewal function") -> Figure:
    """Draw a result of `fastrenewal.renewal`: H with its asymptote, if it has one, and its density."""
    t = np.linspace(0, function.horizon, _POINTS)
    values, density = function(t), function.density(t)
    figure, (count, rate) = style.panels(title, columns=2)

    count.plot(t, values, label="H", **style.line(0))
    count.set_ylim(0, count.get_ylim()[1])  # Before the asymptote, which may be far away.
    rate.plot(t, density, label="density", **style.line(0))
    if not np.isfinite(density).all():  # A singular start would flatten all the rest.
        rate.set_ylim(top=2 * np.quantile(density[np.isfinite(density)], 0.95) or None)
    rate.set_ylim(bottom=0)

    try:
        start, end = function.asymptote(t[[0, -1]])
    except ValueError:  # A life of infinite variance has none.
        start = end = np.nan
    if np.isfinite(start):
        count.plot(t[[0, -1]], [start, end], label="Smith's asymptote", **style.GUIDE)
        rate.plot(t[[0, -1]], [(end - start) / t[-1]] * 2, label="1 / mean life", **style.GUIDE)

    for axes, name in ((count, "expected failures, H(t)"), (rate, "failures per unit of time, h(t)")):
        axes.set_xlim(0, t[-1])
        style.label(axes, "time", name)
        style.legend(axes)
    return figure
