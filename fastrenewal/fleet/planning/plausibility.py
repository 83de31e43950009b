"""Figures that can be planned, but that suggest swapped columns, a lost separator or a wrong unit."""

import math
from collections.abc import Iterator

import numpy as np

from ..._core.checks import Array
from ...lifetimes.named import DISTRIBUTIONS
from ...policies.schedule import Schedule
from ..inputs.assets import Assets

_USUAL_SHAPES = (0.3, 10)
_WIDEST_COSTS = 1000  # What a lost thousands separator makes of equal costs.
_FURTHEST_CURRENT = 20  # Hours for days are 24 apart, and days for months 30.
_UNHEARD_OF = 20  # A cumulative hazard that two units in a billion reach.
_MEAN_MISMATCH = 0.05


def implausible(assets: Assets, schedule: Schedule, cost_rate: Array) -> Iterator[tuple[np.ndarray, str]]:
    """Yield a mask of the valid rows for each kind of doubt, with what to say of them."""
    rows, names, interval = assets.rows, list(DISTRIBUTIONS), schedule.interval
    highest = np.array([*(law.highest_usual_shape for law in DISTRIBUTIONS.values()), math.inf])
    highest = highest.take(rows.distribution, mode="clip")
    typed_scale = rows.scale / np.broadcast_to(assets.units.to_common, assets.size)[assets.valid]
    is_weibull = rows.distribution == names.index("weibull")
    swapped = (
        is_weibull
        & (rows.shape > _USUAL_SHAPES[1])
        & (typed_scale > _USUAL_SHAPES[0])
        & (typed_scale < _USUAL_SHAPES[1])
        & (typed_scale != 1)
    )
    yield swapped, "the shape is very high and the scale low: the two may be swapped"
    yield (
        (rows.shape > highest) & ~swapped,
        "the shape is implausibly high: it may have lost its decimal mark, or be swapped with the scale",
    )
    yield (
        (rows.failure_cost < rows.preventive_cost) & (rows.where_policy(lambda policy: policy.renews)),
        "a failure costs less than a planned replacement: the costs may be swapped or in different units, "
        "or a thousands separator may have split one",
    )
    yield (
        rows.failure_cost > _WIDEST_COSTS * rows.preventive_cost,
        "a failure costs over 1,000 times a planned replacement: the costs may be in different units, "
        "or a thousands separator may have been misread",
    )
    with np.errstate(all="ignore"):
        current = np.where(rows.current_interval < math.inf, rows.current_interval, math.nan)
        apart = abs(np.log(current / np.where(interval < math.inf, interval, math.nan))) > math.log(
            _FURTHEST_CURRENT
        )
        apart |= (interval == math.inf) & (current < rows.scale / _FURTHEST_CURRENT / 3)
    yield (
        apart,
        "the current interval is far from what the life suggests: "
        "the two may be in different units, or cells may have shifted",
    )
    yield (
        cost_rate == 0,
        "a cost of zero is no guide to real costs: it arises as this law's failure rate dies away at great "
        "ages",
    )
    if rows.failure_downtime is not None:
        yield (
            rows.failure_downtime > rows.scale / 2,
            "a downtime is long beside the life: the two may be in different units",
        )
    if (ages := rows.current_age) is not None:
        hazards = rows.of_each_law(
            lambda life, at: life.cumulative_hazard(np.nan_to_num(ages[at]) / rows.scale[at])
        )
        yield (
            (hazards > _UNHEARD_OF) & (rows.where_policy(lambda policy: policy.renews)),
            "hardly any unit lasts to this current_age: it may be in another unit, "
            "or that of the machine and not of the part",
        )
    if "mean_life" in assets.table and "scale" in assets.table:
        stated = (assets.mean_life * assets.units.to_common)[assets.valid]
        yield (
            abs(rows.mean_lives() / stated - 1) > _MEAN_MISMATCH,
            "the mean life does not agree with the law, and is not used",
        )
