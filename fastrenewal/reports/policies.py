"""The policies for one asset, compared and explained in sentences."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from .._core.results import FloatOrArray
from .._core.rounding import (
    comparable,
    figure,
    figure_towards,
    from_to,
    in_full,
    percent,
    precise,
    stated_percent,
)
from .._core.spelling import option
from .terminal import paragraph, say, show_table

if TYPE_CHECKING:
    from ..lifetimes.base import Lifetime
    from ..policies.extrema import Extremum
    from ..policies.policy import Policy
    from ..policies.result import Replacement

_MOST_VALLEYS = 3
_SAME_COST = 1e-8
_Band = tuple[FloatOrArray, FloatOrArray]


class Prices(NamedTuple):
    """The prices that the user gave; a repair may have none."""

    preventive: float
    failure: float
    repair: float | None

    def of_a_failure(self, policy: "Policy") -> tuple[float, str]:
        """Return what a failure costs under a policy, as a number and in words."""
        if policy.renews:
            return self.failure, precise(self.failure)
        if self.repair is None:
            source = f"the failure cost, for want of {option('repair_cost')}"
            return self.failure, f"{precise(self.failure)}, {source}"
        return self.repair, precise(self.repair)


def show(
    life: "Lifetime",
    results: dict["Policy", "Replacement"],
    prices: Prices,
    tolerance: float,
    survival: float,
) -> None:
    """Print a table of the `results`, then what each means, then which is best."""
    bands = {policy: result.band(tolerance) for policy, result in results.items()}
    is_discounted = any(math.isfinite(result.present_value) for result in results.values())
    paragraph(f"{life!r} has a mean life of {figure(life.mean())}. Times and costs are in your own units.")
    if is_discounted:
        paragraph(
            "Costs are discounted: a cost per unit of time is the steady payment that has the "
            "same present value."
        )
    say()
    _show_summary(results, bands, tolerance)
    for policy, result in results.items():
        say()
        say(policy.title)
        cost, cost_in_words = prices.of_a_failure(policy)
        points = [
            *_advice(policy, result, bands[policy], tolerance),
            _sensitivity(policy, result, cost / prices.preventive, tolerance),
            *_other_valleys(result),
            *policy.remarks(life, cost_in_words, is_discounted),
        ]
        if is_discounted:
            present_value = figure(result.present_value)
            points.insert(1, f"All costs after the first unit's have a present value of {present_value}.")
        if result.cost_rate == 0 and not policy.renews:
            points.append(
                "Do not budget on that zero. It arises as this model's failure rate dies away at great ages, "
                "which real units may never reach."
            )
        for point in points:
            paragraph(point, "  - ")
    for sentence in _verdict(results, prices.repair is not None):
        say()
        paragraph(sentence)
    main_policies = [policy for policy in results if policy.renews] or list(results)
    if any(math.isinf(results[policy].interval) for policy in main_policies):
        age = figure_towards(life.isf(survival), 0.0)
        say()
        paragraph(
            f"Where no interval pays but a service life is needed, use the {100 * survival:g}-percent life: "
            f"{stated_percent(survival)} of units survive to the age of {age}. "
            "That limits the risk of a failure; it saves no money."
        )


def _show_summary(
    results: dict["Policy", "Replacement"], bands: dict["Policy", _Band], tolerance: float
) -> None:
    rows = (
        (
            policy.name,
            "never" if math.isinf(result.interval) else figure(result.interval),
            _span(*bands[policy]),
            figure(result.cost_rate),
            percent(result.saving),
        )
        for policy, result in results.items()
    )
    show_table(
        ["policy", "interval", f"within {stated_percent(tolerance)}", "cost per unit of time", "saving"], rows
    )
    for policy, result in results.items():
        if not policy.renews and result.saving > 0:  # Else it would pass for the best of the column.
            name = policy.title.lower()
            paragraph(f"The saving of {name} is against repairing for ever, so it is not comparable.")


def _span(low: float, high: float) -> str:
    return f"up to {figure(high)}" if low == 0 and high < math.inf else from_to(low, high)


def _advice(policy: "Policy", result: "Replacement", band: _Band, tolerance: float) -> Iterator[str]:
    cost, limit = figure(result.cost_rate), result.run_to_failure_cost_rate
    if math.isinf(result.interval):
        action = "Run to failure" if policy.renews else "Keep repairing"
        yield f"{action}: no planned replacement pays. That costs {cost} per unit of time."
    else:
        yield policy.rule.format(figure(result.interval))
        if math.isinf(limit):
            yield f"That costs {cost} per unit of time. With no replacement, repair costs grow without limit."
        else:
            other = "running to failure" if policy.renews else "never replacing"
            saved = _share(result.saving)
            cost, other_cost = map(in_full, comparable(result.cost_rate, limit))
            yield f"That costs {cost} per unit of time, {saved} less than {other} ({other_cost})."
    low, high = band
    if math.isfinite(low):
        extra = stated_percent(tolerance)
        yield f"An interval of {_span(low, high)} costs at most {extra} more than the best."


def _sensitivity(policy: "Policy", result: "Replacement", ratio: float, tolerance: float) -> str:
    event = "failure" if policy.renews else "repair"
    low, high = result.cost_ratio_band(tolerance)
    is_unbounded = (low, high) == (0, math.inf)
    truth = "whatever the true ratio" if is_unbounded else f"if the true ratio is {_span(low, high)}"
    return (
        f"You put a {event} at {figure(ratio)} times the cost of a planned replacement. "
        f"This plan stays within {stated_percent(tolerance)} of the best {truth}."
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


def _verdict(results: dict["Policy", "Replacement"], repair_is_priced: bool) -> Iterator[str]:
    """Rank the policies that replace a failed unit; those that repair it are compared only on conditions."""
    renewing = [policy for policy in results if policy.renews]
    if not renewing:
        return
    winner = min(renewing, key=lambda policy: results[policy].cost_rate)
    best = results[winner]
    plan = f"{winner.title.lower()} at {figure(best.interval)}"
    if math.isinf(best.interval):
        plan = "running to failure"
    if len(renewing) > 1:
        simpler = [
            f"{policy.title} costs {_share(results[policy].cost_rate / best.cost_rate - 1)} more, "
            "but needs no record of each unit's age."
            for policy in renewing
            if policy.keeps_calendar and not winner.keeps_calendar and math.isfinite(results[policy].interval)
        ]
        yield " ".join([f"If failed units are replaced, {plan} is cheapest.", *simpler])
    for policy in (policy for policy in results if not policy.renews):
        title, cost = policy.title, results[policy].cost_rate
        if not repair_is_priced:
            flag = option("repair_cost")
            yield f"{title} is not ranked. If failures can be patched up, give {flag} to compare it."
        elif cost == 0:
            yield f"{title} is not ranked, since its long-run cost of zero is no guide to real costs."
        else:
            claim = f"{title.lower()} costs {_gap(cost / best.cost_rate - 1)} {plan}"
            yield f"If every failure can be patched up at the repair cost, {claim}."


def _gap(change: float) -> str:
    if abs(change) <= _SAME_COST:
        return "the same as"
    return f"{_share(abs(change))} {'more' if change > 0 else 'less'} than"


def _share(fraction: float) -> str:
    return "under 0.1%" if fraction < 0.001 else percent(fraction)
