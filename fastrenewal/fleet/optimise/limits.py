"""A row's limits as spans of allowed intervals."""

import math

import numpy as np

from ..._core.checks import Array
from ...policies.spans import Spans
from ..rows import Rows
from .batches import batches_of

_LIMIT_COLUMNS = ("min_availability", "max_failure_probability", "max_interval")
_INSIDE = 1e-9  # The share of the downtime that is kept in hand, so that no error passes the limit.


def limits_of(rows: Rows) -> list[str]:
    """Name the kinds of limit that some rows have."""
    names = [name for name in _LIMIT_COLUMNS if getattr(rows, name) is not None]
    return [*names, "intervals"] if rows.intervals else names


def allowed_spans(rows: Rows, names: list[str], threads: int) -> tuple[Spans, np.ndarray]:
    """Return the spans that the named limits leave, and the rows for which those are doubtful."""
    spans, doubtful = Spans.endless(np.arange(len(rows))), np.zeros(len(rows), bool)
    if "min_availability" in names:
        spans, doubtful = _available_spans(rows, threads)
    spans = spans._replace(high=np.minimum(spans.high, caps(rows, names)[spans.row]))
    spans = spans.take((spans.low <= spans.high) & (spans.high > 0))
    if "intervals" in names:
        points = np.array([*rows.intervals, math.inf])
        span, point = np.nonzero(spans.hold(points[:, None]).T)
        spans = Spans(spans.row[span], points[point], points[point])
    return spans, doubtful


def caps(rows: Rows, names: list[str]) -> Array:
    """Return the longest interval that the named limits on length and on risk allow."""
    longest = np.full(len(rows), math.inf)
    if "max_failure_probability" in names and (risks := rows.max_failure_probability) is not None:
        quantiles = rows.scale * rows.of_each_law(lambda life, at: life.ppf(risks[at]))
        longest = np.where(risks < 1, quantiles, math.inf)
    if "max_interval" in names and rows.max_interval is not None:
        longest = np.minimum(longest, rows.max_interval)
    return longest


def _available_spans(rows: Rows, threads: int) -> tuple[Spans, np.ndarray]:
    """Find the intervals that meet min_availability.

    An availability of A or more means at most 1/A − 1 of downtime per unit of uptime. That downtime is the
    cost rate of the same row with each event priced at its downtime, so it is found in the same way.
    """
    assert rows.min_availability is not None
    has_downtime = np.add(rows.preventive_downtime, rows.failure_downtime) > 0  # type: ignore[arg-type]
    is_bound = (rows.min_availability > 0) & has_downtime
    bound = np.flatnonzero(is_bound)
    by_downtime = rows[bound].by_downtime()
    most_downtime = (1 / rows.min_availability[bound] - 1) * (1 - _INSIDE)
    levels = most_downtime / by_downtime.failure_cost
    found, doubtful = [Spans.endless(np.flatnonzero(~is_bound))], np.zeros(len(rows), bool)
    for members, curves in batches_of(by_downtime, threads):
        spans, doubtful[bound[members]] = curves.spans_under(levels[members])
        found.append(spans._replace(row=bound[members][spans.row]))
    return Spans.joined(found), doubtful
