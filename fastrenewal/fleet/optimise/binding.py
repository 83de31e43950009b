"""Which of a row's limits binds, and why they cannot all be met."""

import math

import numpy as np

from ..._core.checks import Array
from ..._core.quoting import listing
from ...policies.schedule import LEAST_SAVING, Schedule
from ..rows import Rows
from .curves import FleetCurves, curves_of
from .limits import caps, limits_of


def binding_limits(rows: Rows, best: Schedule, free: Schedule, threads: int) -> np.ndarray:
    """Name the limits without any one of which a row would cost less than its `best`."""
    found, names = np.full(len(rows), "", object), limits_of(rows)
    bound = np.flatnonzero((best.interval != free.interval) & (best.interval > 0))
    if len(names) == 1 or not bound.size:
        found[bound] = names[0]
        return found
    curves, cost = FleetCurves(rows[bound], threads), rows.cost_rate(best)[bound]

    def cost_without(limit: str) -> Array:
        others = [name for name in names if name != limit]
        return curves.rows.cost_rate(curves.within(others).optimum(free=free[bound]))

    binds = np.array([cost_without(name) < cost * (1 - LEAST_SAVING) for name in names])
    binds |= ~binds.any(axis=0) & _excluding(curves, free.interval[bound])  # Two limits that agree.
    patterns, of_row = np.unique(binds, axis=1, return_inverse=True)
    texts = [listing(np.array(names)[each].tolist()) for each in patterns.T]
    found[bound] = np.array(texts, object)[of_row.ravel()]
    return found


def _excluding(curves: FleetCurves, intervals: Array) -> np.ndarray:
    """Say for each limit whose intervals it forbids."""
    rows, found = curves.rows, []
    for name in limits_of(rows):
        if name == "min_availability" and rows.min_availability is not None:
            schedule = curves.schedule_at(np.arange(len(rows)), intervals)
            found.append(rows.availability(schedule) < rows.min_availability)
        elif name == "intervals":
            found.append(~np.isin(intervals, [*rows.intervals, math.inf]))
        else:
            found.append(intervals > caps(rows, [name]))
    return np.array(found)


def why_unmet(rows: Rows, threads: int) -> list[str]:
    """For rows that allow no interval, name a limit and the nearest value of it that can be met."""
    causes = [""] * len(rows)
    if rows.min_availability is not None:
        best = curves_of(rows.by_downtime(), threads).optimum()
        highest = rows.availability(best)
        within = " within the other limits" if len(limits_of(rows)) > 1 else ""
        for row in np.flatnonzero(best.interval > 0).tolist():
            interval = best.interval[row]
            how = f"at an interval of {interval:.6g}" if interval < math.inf else "by running to failure"
            attainable = math.floor(highest[row] * (1 - 1e-9) * 1e7) / 1e7
            causes[row] = (
                f"min_availability {rows.min_availability[row]:.7g} cannot be met: "
                f"the highest{within} is {attainable:.7g}, {how}"
            )
    shortest = min(rows.intervals, default=0.0)
    risks = rows.of_each_law(lambda life, at: life.cdf(shortest / rows.scale[at]))
    for name, nearest in (
        ("max_failure_probability", np.minimum(risks * (1 + 1e-5), 1)),
        ("max_interval", np.full(len(rows), shortest)),
    ):
        for row in np.flatnonzero(caps(rows, [name]) < shortest).tolist():
            cause = (
                f"{name} {getattr(rows, name)[row]:g} cannot be met: "
                f"the shortest of the intervals needs {nearest[row]:.6g}"
            )
            causes[row] = "; ".join(filter(None, [causes[row], cause]))
    return [cause or "no interval is short enough for its limits" for cause in causes]
