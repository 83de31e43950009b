"""How H, and each scheme's H, approach Smith's asymptote."""

import math

import numpy as np
import pandas as pd

from .._core import checks
from .._core.accuracy import noting, warn_accuracy
from .._core.checks import Array
from .._core.running.progress import progress
from ..lifetimes.scipy_law import LifetimeLike, single_lifetime
from ..solvers.grids.grid import renewal_on_grid
from .chosen_schemes import Schemes, choose_schemes, naming
from .measuring import EXACT, choose_horizon, labelled, reference

_FEWEST_PROBES = 100_000  # Times at which the exact H is looked at, however coarse the schemes' grid.


def asymptote_error(
    life: LifetimeLike,
    horizon: float | None = None,
    n: int = 1_000_000,
    *,
    tol: float = 1e-6,
    schemes: Schemes = None,
    extrapolate: bool = False,
    points: int = 1000,
    threads: int | None = None,
) -> pd.DataFrame:
    """Tabulate H(t) − (t/μ + E[T²]/(2μ²) − 1), and find the time from which it stays within `tol`.

    The exact difference dies out. A scheme's levels off at its discretisation error, or drifts away.

    Parameters
    ----------
    life : lifetime
        Its variance must be finite.
    horizon : float, optional
        By default, 50 mean lives.
    n : int
        The number of steps of each scheme.
    tol : float
        The absolute difference, in failures, that counts as good.
    schemes, extrapolate
        As in `grid_refinement`. An empty list of schemes leaves only the exact H.
    points : int
        The table samples each method at the ends of this many steps, or of `n` if that is fewer.
    threads : int, optional
        By default, every core that the process may use.

    Returns
    -------
    DataFrame
        A row for each ``method`` ("exact" or a scheme) and time ``t``, with ``H``, the ``asymptote``,
        their signed difference ``error``, and the method's ``settling_time``, from which
        that is within `tol` up to the horizon. It is found from every node, not from the sample, and is NaN
        unless the quiet time outlasts 99 % of lives, since a shorter one may be a passing zero.

    Warns
    -----
    AccuracyWarning
        If the exact H is not known to a tenth of `tol`, and for each warning of a scheme.

    Examples
    --------
    For this law the difference is exp(−2t)/4, which is 1e-6 at t = 6.2146.

    >>> import fastrenewal as fr
    >>> table = fr.studies.asymptote_error(fr.Gamma(2), horizon=20)
    >>> table.groupby("method").settling_time.first().round(2).to_dict()
    {'exact': 6.21, 'linear-spline': 6.21, 'mean': 6.21, 'right-node': nan}
    """
    life = single_lifetime("life", life)
    horizon, n = choose_horizon(life, horizon, lives=50), checks.whole("n", n)
    chosen = choose_schemes(schemes, extrapolate, taken=[EXACT])
    tol, points = checks.single("tol", tol), checks.whole("points", points)
    if not math.isfinite(life.var()):
        raise ValueError(f"life must have a finite variance for Smith's asymptote to exist, got {life!r}")
    exact, floor = reference(life, horizon)
    if floor > tol / 10:
        warn_accuracy(
            f"H is known only to {floor:.0e} at the horizon, too coarsely to be sure of a settling time "
            f"for tol = {tol:g}; raise tol or shorten the horizon"
        )
    latest = horizon - life.isf(0.01)

    def rows(method: str, t: Array, values: Array) -> pd.DataFrame:
        asymptote = exact.asymptote(t)
        error = values - asymptote
        settled = _settling_time(t, np.abs(error), tol)
        shown = np.linspace(0, t.size - 1, min(points, n) + 1).round().astype(int)
        curves = {"t": t, "H": values, "asymptote": asymptote, "error": error}
        sample = {name: curve[shown] for name, curve in curves.items()}
        return pd.DataFrame(
            {"method": method, **sample, "settling_time": settled if settled <= latest else math.nan}
        )

    with progress("Approaching the asymptote", 1 + len(chosen)) as advance:
        t = np.linspace(0, horizon, n * math.ceil(_FEWEST_PROBES / n) + 1)
        parts = [rows(EXACT, t, exact(t))]
        advance(1)
        for name, options in chosen.items():
            notes: list[str] = []
            with noting(notes), naming(name, options):
                grid = renewal_on_grid(life, horizon, n, **options, threads=threads)
            for note in notes:
                warn_accuracy(f"{note} (with the scheme {name!r})")
            parts.append(rows(name, grid.t, grid.values))
            advance(1)
    table = pd.concat(parts, ignore_index=True)
    return labelled(table, life, horizon=horizon, n=n, tol=tol, reference_error=floor)


def _settling_time(t: Array, distance: Array, tol: float) -> float:
    """Return the last time at which `distance`, linear between nodes, comes down to `tol`."""
    outside = np.flatnonzero(~(distance <= tol))
    if not outside.size:
        return 0.0
    last = outside[-1]
    if last == t.size - 1:
        return math.nan
    return float(np.interp(tol, distance[[last + 1, last]], t[[last + 1, last]]))
