"""``fastrenewal optimize``."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fastrenewal as fr

from .._figures import figure, percent, stretch
from ..reports.terminal import paragraph, say, show_table
from .options import Out, Plot, check_outputs, takes_lifetime, write_outputs

if TYPE_CHECKING:
    from pandas import DataFrame

_REPAIR = "minimal-repair"
_TITLES = {"age": "Age replacement", "block": "Block replacement", _REPAIR: "Minimal repair"}
_RULES = {
    "age": "Replace a unit when it fails or reaches the age of {}, whichever comes first.",
    "block": "Replace every {} by the calendar, whatever the unit's age, and at each failure.",
    _REPAIR: "Replace every {}, and only repair the failures in between.",
}
_MOST_VALLEYS = 3


@takes_lifetime
def optimize(
    life: "fr.Lifetime",
    preventive_cost: Annotated[float, typer.Option(help="The full cost of a planned replacement.")],
    failure_cost: Annotated[float, typer.Option(help="The full cost of a replacement after a failure.")],
    repair_cost: Annotated[
        float | None, typer.Option(help="The full cost of one minimal repair.  [default: the failure cost]")
    ] = None,
    policies: Annotated[
        list[str] | None,
        typer.Option(
            "--policy", metavar="NAME", help="age, block or minimal-repair; may be repeated.  [default: all]"
        ),
    ] = None,
    tolerance: Annotated[
        float, typer.Option(help="The extra cost that a band allows, as a fraction.")
    ] = 0.05,
    survival: Annotated[
        float, typer.Option(help="If no interval pays, give the age that this fraction of units survives.")
    ] = 0.9,
    out: Out = None,
    plot: Plot = None,
) -> None:
    """Compare the replacement policies for one asset, and say how sure the answer is."""
    check_outputs(out, plot)
    chosen = _choose(policies, repair_cost)
    _check_costs(preventive=preventive_cost, failure=failure_cost, repair=repair_cost)
    _check_fractions(tolerance=tolerance, survival=survival)
    solvers = {"age": fr.age_replacement, "block": fr.block_replacement, _REPAIR: fr.minimal_repair}
    costs = {name: (repair_cost if name == _REPAIR else None) or failure_cost for name in chosen}
    results = {name: solvers[name](life, preventive_cost, cost) for name, cost in costs.items()}
    table = fr.studies.policy_table(results, tolerance)
    named = {_TITLES[name]: result for name, result in results.items()}
    write_outputs(
        table, out, lambda: fr.plots.cost_curves(named, tolerance=tolerance, title=repr(life)), plot
    )

    paragraph(f"{life!r} has a mean life of {figure(life.mean())}. Times and costs are in your own units.")
    say()
    _show_summary(table, tolerance)
    for row in table.itertuples():
        say()
        say(_TITLES[row.policy])
        points = [
            *_advice(row, tolerance),
            _sensitivity(row, costs[row.policy] / preventive_cost, tolerance),
            *_other_valleys(results[row.policy]),
        ]
        if row.policy == "block":
            points.append(_threshold(life))
        if row.policy == _REPAIR:
            points.extend(_repair_caveats(row, costs[_REPAIR], assumed=repair_cost is None))
        for point in points:
            paragraph(point, "  - ")
    for sentence in _verdict(results, repair_cost is not None):
        say()
        paragraph(sentence)
    main_policies = [name for name in chosen if name != _REPAIR] or chosen
    if any(math.isinf(results[name].interval) for name in main_policies):
        say()
        paragraph(
            f"Where no interval pays but a service life is needed, use the {100 * survival:g}-percent life: "
            f"{100 * survival:g}% of units survive to the age of {figure(life.isf(survival))}. "
            "That limits the risk of a failure; it saves no money."
        )


def _choose(policies: list[str] | None, repair_cost: float | None) -> list[str]:
    chosen = list(dict.fromkeys(name.lower() for name in policies or _TITLES))
    for name in chosen:
        if name not in _TITLES:
            raise ValueError(f"--policy must be one of {', '.join(_TITLES)}, got {name!r}")
    if repair_cost is not None and _REPAIR not in chosen:
        raise ValueError(f"--repair-cost applies only to --policy {_REPAIR}, got {repair_cost:g}")
    return chosen


def _check_costs(**costs: float | None) -> None:
    for name, cost in costs.items():
        if cost is not None and not 0 < cost < math.inf:
            raise ValueError(f"--{name}-cost must be positive and finite, got {cost:g}")


def _check_fractions(**fractions: float) -> None:
    for name, value in fractions.items():
        if not 0 < value < 1:
            raise ValueError(
                f"--{name} must be a fraction above 0 and below 1, not a percentage, got {value:g}"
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
    if (table.saving[table.policy == _REPAIR] > 0).any():  # Else it would pass for the best of the column.
        paragraph("The saving of minimal repair is against repairing for ever, so it is not comparable.")


def _span(low: float, high: float) -> str:
    return f"up to {figure(high)}" if low == 0 and high < math.inf else stretch(low, high)


def _advice(row: Any, tolerance: float) -> Iterator[str]:
    cost, limit = figure(row.cost_rate), row.run_to_failure_cost_rate
    if math.isinf(row.interval):
        action = "Keep repairing" if row.policy == _REPAIR else "Run to failure"
        yield f"{action}: no planned replacement pays. That costs {cost} per unit of time."
    else:
        yield _RULES[row.policy].format(figure(row.interval))
        if math.isinf(limit):
            yield f"That costs {cost} per unit of time. With no replacement, repair costs grow without limit."
        else:
            other = "never replacing" if row.policy == _REPAIR else "running to failure"
            saved = _share(row.saving)
            yield f"That costs {cost} per unit of time, {saved} less than {other} ({figure(limit)})."
    if math.isfinite(row.interval_low):
        band = _span(row.interval_low, row.interval_high)
        yield f"An interval of {band} costs at most {100 * tolerance:g}% more than the best."


def _sensitivity(row: Any, ratio: float, tolerance: float) -> str:
    event = "repair" if row.policy == _REPAIR else "failure"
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


def _other_valleys(result: "fr.Replacement") -> Iterator[str]:
    def describe(valley: "fr.Extremum") -> str:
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


def _threshold(life: "fr.Lifetime") -> str:
    exact, classical = fr.critical_cost_ratio(life), fr.classical_cost_ratio(life)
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


def _verdict(results: dict[str, "fr.Replacement"], repair_is_priced: bool) -> Iterator[str]:
    """Rank the policies in which a failure renews the unit; minimal repair is compared only on conditions."""
    renewing = {name: result for name, result in results.items() if name != _REPAIR}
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
    if _REPAIR not in results:
        return
    if not repair_is_priced:
        yield "Minimal repair is not ranked. If failures can be patched up, give --repair-cost to compare it."
    elif results[_REPAIR].cost_rate == 0:
        yield "Minimal repair is not ranked, since its long-run cost of zero is no guide to real costs."
    else:
        change = results[_REPAIR].cost_rate / best.cost_rate - 1
        gap = (
            f"{_share(abs(change))} {'more' if change > 0 else 'less'} than"
            if abs(change) > 1e-8
            else "the same as"
        )
        yield f"If every failure can be patched up at the repair cost, minimal repair costs {gap} {plan}."


def _share(fraction: float) -> str:
    return "under 0.1%" if fraction < 0.001 else percent(fraction)
