"""What there is to say of each row of a plan."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from ..._core.accuracy import warn_accuracy
from ...lifetimes.named import DISTRIBUTIONS
from ...policies.registry import POLICIES
from ...policies.schedule import Schedule
from ..inputs.checked import Fleet
from ..rows import Rows
from .stages import Plan

_USUAL_SHAPES = (0.3, 10)
_WIDEST_COSTS = 1000  # What a lost thousands separator makes of equal costs.
_FURTHEST_CURRENT = 20  # Hours for days are 24 apart, and days for months 30.
_UNHEARD_OF = 20  # A cumulative hazard that two units in a billion reach.
_MEAN_MISMATCH = 0.05

Remark = tuple[np.ndarray, str | np.ndarray]  # Some of the valid rows, and what to say of all or of each.


def messages(plan: Plan, with_ties: bool = True) -> np.ndarray:
    """Return every row's message, and warn of the rows that may miss their accuracy."""
    fleet, columns = plan.fleet, plan.optima.columns
    inaccuracies = [
        (plan.tied.schedule.doubtful, "the interval and its cost rate may miss their stated accuracy"),
        (columns["doubtful_band"], "the band may miss its stated accuracy"),
        (columns["doubtful_current"], "the current cost rate may miss its stated accuracy"),
    ]
    of_inputs = *_implausible(fleet, plan.tied.schedule), *_of_covariates(fleet)
    of_ties = _of_ties(plan) if with_ties else ()
    found = with_remarks(fleet.causes, fleet, [*of_inputs, *of_ties, *inaccuracies])
    numbers = fleet.rows.number[np.any([rows for rows, _ in inaccuracies], axis=0)]
    if numbers.size:
        warn_accuracy(
            f"{numbers.size} of the rows may miss the stated accuracy, first row {numbers[0]}; "
            "see the column message"
        )
    return found


def with_remarks(texts: np.ndarray, fleet: Fleet, remarks: Iterable[Remark]) -> np.ndarray:
    """Return the `texts` of every row, with some remarks added."""
    if remarks := list(remarks):
        texts = texts.copy()
    for rows, text in remarks:
        texts[fleet.places[rows]] = joined(texts[fleet.places[rows]], np.asarray(text, object))
    return texts


def joined(earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
    """Join two texts for each row, either of which may be empty."""
    return np.where((earlier == "") | (later == ""), earlier + later, earlier + "; " + later)


def _of_covariates(fleet: Fleet) -> Iterator[Remark]:
    if fleet.fits and fleet.fits.conditions:
        yield np.arange(len(fleet.rows)), fleet.fits.conditions.remarks[fleet.places]


def _of_ties(plan: Plan) -> Iterator[Remark]:
    rows, tied = plan.fleet.rows, plan.tied
    if plan.request.setup_cost is not None:
        is_alone = (rows.group >= 0) & np.isnan(tied.multiples)
        for number, name in enumerate(POLICIES):
            yield is_alone & (rows.policy == number), f"planned alone: {name} replacement cannot share visits"
    yield tied.unvisited, "no replacement at the group's visits pays"
    yield tied.unfunded, "the budget leaves nothing for this row"


def _implausible(fleet: Fleet, schedule: Schedule) -> Iterator[Remark]:
    """Point out figures that suggest swapped columns, a lost separator or a wrong unit."""
    rows = fleet.rows
    renews = rows.where_policy(lambda policy: policy.renews)
    yield from _of_shapes(rows)
    yield (
        (rows.failure_cost < rows.preventive_cost) & renews,
        "a failure costs less than a planned replacement: the costs may be swapped or in different units, "
        "or a thousands separator may have split one",
    )
    yield (
        rows.failure_cost > _WIDEST_COSTS * rows.preventive_cost,
        "a failure costs over 1,000 times a planned replacement: the costs may be in different units, "
        "or a thousands separator may have been misread",
    )
    yield (
        _is_current_far(rows, schedule),
        "the current interval is far from what the life suggests: "
        "the two may be in different units, or cells may have shifted",
    )
    yield (
        rows.cost_rate(schedule) == 0,
        "a cost of zero is no guide to real costs: it arises as this law's failure rate dies away at great "
        "ages",
    )
    if rows.failure_downtime is not None:
        yield (
            rows.failure_downtime > rows.scale / 2,
            "a downtime is long beside the life: the two may be in different units",
        )
    if rows.current_age is not None:
        ages = np.nan_to_num(rows.current_age) / rows.scale
        yield (
            renews & (rows.of_each_law(lambda life, at: life.cumulative_hazard(ages[at])) > _UNHEARD_OF),
            "hardly any unit lasts to this current_age: it may be in another unit, "
            "or that of the machine and not of the part",
        )
    if rows.mean_life is not None and "scale" in fleet.table:
        yield (
            abs(rows.mean_lives() / rows.mean_life - 1) > _MEAN_MISMATCH,
            "the mean life does not agree with the law, and is not used",
        )


def _of_shapes(rows: Rows) -> Iterator[Remark]:
    low, high = _USUAL_SHAPES
    is_weibull = rows.distribution == list(DISTRIBUTIONS).index("weibull")
    scale_is_like_a_shape = (rows.scale > low) & (rows.scale < high) & (rows.scale != 1)
    swapped = is_weibull & (rows.shape > high) & scale_is_like_a_shape
    yield swapped, "the shape is very high and the scale low: the two may be swapped"
    highest = np.array([*(law.highest_usual_shape for law in DISTRIBUTIONS.values()), math.inf])
    yield (
        (rows.shape > highest.take(rows.distribution, mode="clip")) & ~swapped,
        "the shape is implausibly high: it may have lost its decimal mark, or be swapped with the scale",
    )


@np.errstate(all="ignore")
def _is_current_far(rows: Rows, schedule: Schedule) -> np.ndarray:
    current, planned = rows.current_interval, schedule.interval
    is_apart = (abs(np.log(current / planned)) > math.log(_FURTHEST_CURRENT)) & (current < math.inf)
    return np.where(planned < math.inf, is_apart, current < rows.scale / _FURTHEST_CURRENT / 3)
