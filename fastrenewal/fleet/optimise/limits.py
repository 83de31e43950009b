"""A row's limits as spans of allowed intervals."""

import math

import numpy as np

from ..._core.checks import Array
from ...policies.spans import Spans
from ..rows import Rows

_LIMIT_COLUMNS = ("min_availability", "max_failure_probability", "max_interval")


def limits_of(rows: Rows) -> list[str]:
    """Name the kinds of limit that some rows have."""
    names = [name for name in _LIMIT_COLUMNS if getattr(rows, name) is not None]
    return [*names, "intervals"] if rows.intervals else names


def allowed_spans(rows: Rows, names: list[str], spans: Spans) -> Spans:
    """Return what the named limits on length and on risk, and any list of intervals, leave of some spans."""
    spans = spans._replace(high=np.minimum(spans.high, caps(rows, names)[spans.row]))
    spans = spans.take((spans.low <= spans.high) & (spans.high > 0))
    if "intervals" in names:
        points = np.array([*rows.intervals, math.inf])
        span, point = np.nonzero(spans.hold(points[:, None]).T)
        spans = Spans(spans.row[span], points[point], points[point])
    return spans


def caps(rows: Rows, names: list[str]) -> Array:
    """Return the longest interval that the named limits on length and on risk allow."""
    longest = np.full(len(rows), math.inf)
    if "max_failure_probability" in names and (risks := rows.max_failure_probability) is not None:
        quantiles = rows.scale * rows.of_each_law(lambda life, at: life.ppf(risks[at]))
        longest = np.where(risks < 1, quantiles, math.inf)
    if "max_interval" in names and rows.max_interval is not None:
        longest = np.minimum(longest, rows.max_interval)
    return longest
