"""All methods side by side, and what it would cost to plan block replacement with each."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from .._core import checks
from .._core.accuracy import noting, warn_accuracy
from .._core.checks import Array
from .._core.running.progress import progress
from ..lifetimes.base import Lifetime
from ..lifetimes.scipy_law import LifetimeLike, single_lifetime
from ..policies.block import block_replacement
from ..policies.result import Replacement, extra_cost
from ..policies.schedule import LEAST_SAVING
from .chosen_schemes import Schemes
from .measuring import EXACT, choose_horizon, labelled, reference
from .methods import Method, approximations

_POINTS = 300
_ZOOMS, _ZOOM_POINTS = 4, 65  # Each narrows a valley 32-fold in one call, since calls can be dear.


def compare_methods(
    life: LifetimeLike,
    cost_ratio: float = 10,
    *,
    horizon: float | None = None,
    n: int = 3000,
    schemes: Schemes = None,
    extrapolate: bool = False,
) -> pd.DataFrame:
    """Compare every method's H, and the block interval that it would choose, with the exact ones.

    A method chooses the lowest valley of its own cost rate, (1 + cost_ratio·H(T))/T, up to the horizon,
    or running to failure if that is cheaper. The preventive cost is 1.

    Parameters
    ----------
    life : lifetime
    cost_ratio : float
        failure_cost / preventive_cost.
    horizon : float, optional
        By default 3 mean lives, or twice the best interval if that is longer.
    n : int
        The number of steps of each grid scheme. H is taken as linear between nodes.
    schemes, extrapolate
        As in `grid_refinement`.

    Returns
    -------
    DataFrame
        A row for each ``method``, "exact" first: its largest absolute ``error`` at 300 even times up to
        the horizon; the share of those times that it accepts, ``coverage``; its ``interval`` (inf: run to
        failure; NaN: it offers none); the ``cost_rate`` that it claims and the ``true_cost_rate`` there;
        the ``extra_cost`` as a fraction of the best; and a ``note``. A method's first warning or refusal
        goes in the note and is not raised.

    References
    ----------
    Rusev and Skorikov, "Approximations of the renewal function and an operating-cost control strategy".

    Examples
    --------
    >>> import fastrenewal as fr
    >>> table = fr.studies.compare_methods(fr.Weibull(2), cost_ratio=10).set_index("method")
    >>> table.interval[["exact", "moment-expansion", "three-moment", "two-moment"]].round(4).tolist()
    [0.3343, 0.3212, 0.2184, 0.3427]
    """
    life, cost_ratio = single_lifetime("life", life), checks.single("cost_ratio", cost_ratio)
    best, t, (exact, *others) = _prepare(life, cost_ratio, horizon, n, schemes, extrapolate)
    truth = exact(t)
    candidates = np.union1d(t, np.geomspace(min(t[0], best.interval) / 10, t[-1], _POINTS)[:-1])

    rows: list[tuple[object, ...]] = [
        (EXACT, 0.0, 1.0, best.interval, best.cost_rate, best.cost_rate, 0.0, "")
    ]
    with progress("Comparing methods", len(others)) as advance:
        for method in others:
            errors = pd.Series(np.abs(method(t) - truth))
            interval, claimed, remarks = _choice(
                method, candidates, cost_ratio, best.run_to_failure_cost_rate
            )
            with noting(remarks):
                true_cost = math.nan if math.isnan(interval) else best.cost_rate_at(interval)
            note = "; ".join(method.notes[:1] + remarks)
            accuracy = errors.max(), errors.notna().mean()
            extra = extra_cost(true_cost, best.cost_rate)
            rows.append((method.name, *accuracy, interval, claimed, true_cost, extra, note))
            advance(1)
    columns = ["method", "error", "coverage", "interval", "cost_rate", "true_cost_rate", "extra_cost", "note"]
    return labelled(pd.DataFrame(rows, columns=columns), life, cost_ratio=cost_ratio, horizon=float(t[-1]))


def method_curves(
    life: LifetimeLike,
    cost_ratio: float = 10,
    *,
    horizon: float | None = None,
    n: int = 3000,
    schemes: Schemes = None,
    extrapolate: bool = False,
) -> pd.DataFrame:
    """Tabulate the curves behind `compare_methods`, which describes the arguments.

    Returns
    -------
    DataFrame
        A row for each ``method`` and time ``t``: its ``H``, the signed ``error`` of that, the
        ``cost_rate`` that it claims for an interval of t, and the ``note`` with its first warning or
        refusal. The numbers are NaN where it refuses.
    """
    life, cost_ratio = single_lifetime("life", life), checks.single("cost_ratio", cost_ratio)
    _, t, methods = _prepare(life, cost_ratio, horizon, n, schemes, extrapolate)
    truth, parts = methods[0](t), []
    with progress("Tabulating methods", len(methods)) as advance:
        for method in methods:
            values = method(t)
            curves = {"H": values, "error": values - truth, "cost_rate": (1 + cost_ratio * values) / t}
            parts.append(
                pd.DataFrame({"method": method.name, "t": t, **curves, "note": "".join(method.notes[:1])})
            )
            advance(1)
    return labelled(pd.concat(parts, ignore_index=True), life, cost_ratio=cost_ratio, horizon=float(t[-1]))


def _prepare(
    life: Lifetime, cost_ratio: float, horizon: float | None, n: int, schemes: Schemes, extrapolate: bool
) -> tuple[Replacement, Array, list[Method]]:
    """Return the true optimum, the times to compare at, and the methods with the exact one first."""
    end, n = choose_horizon(life, horizon, lives=3), checks.whole("n", n)
    best = block_replacement(life, 1.0, cost_ratio)
    if math.isfinite(best.interval):
        if horizon is None:
            end = max(end, 2 * best.interval)
        elif end <= best.interval:
            raise ValueError(f"horizon must be past the best interval, {best.interval:.6g}, got {horizon}")
    exact, floor = reference(life, end)
    if exact.error > 1e-10:
        warn_accuracy(f"the exact H is known only to {floor:.0e}, so smaller errors mean nothing")
    methods = [Method(EXACT, exact), *approximations(life, end, n, schemes, extrapolate)]
    return best, np.linspace(0, end, _POINTS + 1)[1:], methods


def _choice(method: Method, t: Array, cost_ratio: float, baseline: float) -> tuple[float, float, list[str]]:
    """Return the interval that a method chooses, the cost rate that it claims, and any remark."""

    def cost_rate(intervals: Array) -> Array:
        return (1 + cost_ratio * method(intervals)) / intervals

    costs, break_even = cost_rate(t), baseline * (1 - LEAST_SAVING)
    if np.isnan(costs).all():
        return math.nan, math.nan, []
    inner = costs[1:-1]
    valleys = 1 + np.flatnonzero((inner < costs[:-2]) & (inner <= costs[2:]) & (inner > 0))
    if valleys.size:
        lowest = valleys[costs[valleys].argmin()]
        interval, claimed = _bottom(cost_rate, t[lowest - 1], t[lowest + 1])
        if claimed < break_even:
            return interval, claimed, []
    if np.nanmin(costs) < break_even:
        return math.nan, math.nan, ["its cost rate falls with no positive minimum in range"]
    return math.inf, baseline, []


def _bottom(cost_rate: Callable[[Array], Array], low: float, high: float) -> tuple[float, float]:
    for _ in range(_ZOOMS):
        t = np.linspace(low, high, _ZOOM_POINTS)
        costs = np.nan_to_num(cost_rate(t), nan=math.inf)
        lowest = int(costs.argmin())
        low, high = t[max(lowest - 1, 0)], t[min(lowest + 1, t.size - 1)]
    return float(t[lowest]), float(costs[lowest])
