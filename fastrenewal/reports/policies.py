"""The policies for one asset, compared and explained in sentences."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from .. import policies
from .._core.rounding import figure, percent, stretch
from .terminal import paragraph, say, show_table

if TYPE_CHECKING:
    from pandas import DataFrame

    from ..lifetimes.base import Lifetime
    from ..policies.extrema import Extremum
    from ..policies.result import Replacement

REPAIR = "minimal-repair"
TITLES = {"age": "Age replacement", "block": "Block replacement", REPAIR: "Minimal repair"}
_RULES = {
    "age": "Replace a unit when it fails or reaches the age of {}, whichever comes first.",
    "block": "Replace every {} by the calendar, whatever the unit's age, and at each failure.",
    REPAIR: "Replace every {}, and only repair the failures in between.",
}
_MOST_VALLEYS = 3


class Costs(NamedTuple):
    """The prices that the user gave; a repair may have none."""

    preventive: float
    failure: float
    repair: float | None


def show(
    life: "Lifetime",
    results: dict[str, "Replacement"],
    table: "DataFrame",
    prices: Costs,
    tolerance: float,
    survival: float,
) -> None:
    """Print the `table` of the `results`, then what each means, then which is best."""
    costs = {name: (prices.repair if name == REPAIR else None) or prices.failure for name in results}
    paragraph(f"{life!r} has a mean life of {figure(life.mean())}. Times and costs are in your own units.")
    if is_discounted := "present_value" in table:
        paragraph(
            "Costs are discounted: a cost per unit of time is the steady payment that has the "
            "same present value."
        )
    say()
    _show_summary(table, tolerance)
    for row in table.itertuples():
        say()
        say(TITLES[row.policy])
        points = [
            *_advice(row, tolerance),
            _sensitivity(row, costs[row.policy] / prices.preventive, tolerance),
            *_other_valleys(results[row.policy]),
        ]
        if is_discounted:
            points.insert(
                1, f"All costs after the first unit's have a present value of {figure(row.present_value)}."
            )
        elif row.policy == "block":
            points.append(_threshold(life))
        if row.policy == REPAIR:
            points.extend(_repair_caveats(row, costs[REPAIR], assumed=prices.repair is None))
        for point in points:
            paragraph(point, "  - ")
    for sentence in _verdict(results, prices.repair is not None):
        say()
        paragraph(sentence)
    main_policies = [name for name in results if name != REPAIR] or list(results)
    if any(math.isinf(results[name].interval) for name in main_policies):
        say()
        paragraph(
            f"Where no interval pays but a service life is needed, use the {100 * survival:g}-percent life: "
            f"{100 * survival:g}% of units survive to the age of {figure(life.isf(survival))}. "
            "That limits the risk of a failure; it saves no money."
        )


def _show_summary(table: "DataFrame", tolerance: float) -> None:
    rows = (
        (
            row.policy,
            "never" if math.isinf(row.interval) else figure(row.interval),
            _span(row.interval_low, row.interval_high),
            figure(row.cost_rate),
            percent(row.saving),
        )
        for row in table.itertuples()
    )
    show_table(
        ["policy", "interval", f"within {100 * tolerance:g}%", "cost per unit of time", "saving"], rows
    )
    if (table.saving[table.policy == REPAIR] > 0).any():  # Else it would pass for the best of the column.
        paragraph("The saving of minimal repair is against repairing for ever, so it is not comparable.")


def _span(low: float, high: float) -> str:
    return f"up to {figure(high)}" if low == 0 and high < math.inf else stretch(low, high)


def _advice(row: Any, tolerance: float) -> Iterator[str]:
    cost, limit = figure(row.cost_rate), row.run_to_failure_cost_rate
    if math.isinf(row.interval):
        action = "Keep repairing" if row.policy == REPAIR else "Run to failure"
        yield f"{action}: no planned replacement pays. That costs {cost} per unit of time."
    else:
        yield _RULES[row.policy].format(figure(row.interval))
        if math.isinf(limit):
            yield f"That costs {cost} per unit of time. With no replacement, repair costs grow without limit."
        else:
            other = "never replacing" if row.policy == REPAIR else "running to failure"
            saved = _share(row.saving)
            yield f"That costs {cost} per unit of time, {saved} less than {other} ({figure(limit)})."
    if math.isfinite(row.interval_low):
        band = _span(row.interval_low, row.interval_high)
        yield f"An interval of {band} costs at most {100 * tolerance:g}% more than the best."


def _sensitivity(row: Any, ratio: float, tolerance: float) -> str:
    event = "repair" if row.policy == REPAIR else "failure"
    low, high = row.cost_ratio_low, row.cost_ratio_high
    truth = (
        "whatever the true ratio"
        if (low, high) == (0, math.inf)
        else f"if the true ratio is {_span(low, high)}"
    )
    return (
        f"You put a {event} at {figure(ratio)} times the cost of a planned replacement. "
        f"This plan stays within {100 * tolerance:g}% of the best {truth}."
    )


def _other_valleys(result: "Replacement") -> Iterator[str]:
    def describe(valley: "Extremum") -> str:
        extra = f", {_share(valley.cost_rate / result.cost_rate - 1)} more" if result.cost_rate else ""
        return f"{figure(valley.interval)} (cost {figure(valley.cost_rate)}{extra})"

    valleys = [
        point
        for point in result.extrema()
        if point.kind == "minimum" and not math.isclose(point.interval, result.interval, rel_tol=1e-5)
    ]
    if valleys:
        cheapest = sorted(valleys, key=lambda valley: valley.cost_rate)[:_MOST_VALLEYS]
        rest = f", and at {len(valleys) - len(cheapest)} dearer ones" if len(valleys) > len(cheapest) else ""
        yield f"The cost also dips, though not as low, at {', '.join(map(describe, cheapest))}{rest}."


def _threshold(life: "Lifetime") -> str:
    exact, classical = (
        policies.critical_ratio.critical_cost_ratio(life),
        policies.critical_ratio.classical_cost_ratio(life),
    )
    if math.isinf(exact):
        return "For this lifetime, block replacement pays at no cost ratio."
    textbook = "is never met here" if math.isinf(classical) else f"asks for more than {figure(classical)}"
    return (
        f"Block replacement pays exactly when that ratio is above {figure(exact)}. "
        f"The classical condition, 2/(1-CV^2), errs on the safe side and {textbook}."
    )


def _repair_caveats(row: Any, cost: float, assumed: bool) -> Iterator[str]:
    source = ", the failure cost, for want of --repair-cost" if assumed else ""
    yield (
        "A failure is a different event here: the unit is patched up and stays as worn as it was. "
        f"Each repair is priced at {figure(cost)}{source}."
    )
    if row.cost_rate == 0:
        yield (
            "Do not budget on that zero. It arises as this model's failure rate dies away at great ages, "
            "which real units may never reach."
        )


def _verdict(results: dict[str, "Replacement"], repair_is_priced: bool) -> Iterator[str]:
    """Rank the policies in which a failure renews the unit; minimal repair is compared only on conditions."""
    renewing = {name: result for name, result in results.items() if name != REPAIR}
    if not renewing:
        return
    winner = min(renewing, key=lambda name: renewing[name].cost_rate)
    best = renewing[winner]
    plan = (
        "running to failure"
        if math.isinf(best.interval)
        else f"{winner} replacement at {figure(best.interval)}"
    )
    if len(renewing) > 1:
        extra, block = renewing["block"].cost_rate / best.cost_rate - 1, ""
        if math.isfinite(renewing["block"].interval) and winner != "block":
            block = f" Block replacement costs {_share(extra)} more, but needs no record of each unit's age."
        yield f"If failed units are replaced, {plan} is cheapest.{block}"
    if REPAIR not in results:
        return
    if not repair_is_priced:
        yield "Minimal repair is not ranked. If failures can be patched up, give --repair-cost to compare it."
    elif results[REPAIR].cost_rate == 0:
        yield "Minimal repair is not ranked, since its long-run cost of zero is no guide to real costs."
    else:
        change = results[REPAIR].cost_rate / best.cost_rate - 1
        gap = (
            f"{_share(abs(change))} {'more' if change > 0 else 'less'} than"
            if abs(change) > 1e-8
            else "the same as"
        )
        yield f"If every failure can be patched up at the repair cost, minimal repair costs {gap} {plan}."


def _share(fraction: float) -> str:
    return "under 0.1%" if fraction < 0.001 else percent(fraction)
