"""``fastrenewal optimize``."""

import math
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

import fastrenewal as fr

from .. import policies as policy_modules
from .. import reports, tables
from .._core.option_names import PolicyName
from .options import DiscountRate, Interest, Out, Plot, check_outputs, takes_lifetime

if TYPE_CHECKING:
    from ..policies.policy import Policy


@takes_lifetime
def optimize(
    life: "fr.Lifetime",
    preventive_cost: Annotated[float, typer.Option(help="The full cost of a planned replacement.")],
    failure_cost: Annotated[float, typer.Option(help="The full cost of a replacement after a failure.")],
    repair_cost: Annotated[
        float | None, typer.Option(help="The full cost of one repair.  [default: the failure cost]")
    ] = None,
    restoration: Annotated[
        float | None,
        typer.Option(help="Compare imperfect repair too, which removes this share of age, from 0 to 1."),
    ] = None,
    kijima: Annotated[
        int | None,
        typer.Option(help="Of the age since the last repair (1), or of all age (2).  [default: 1]"),
    ] = None,
    policies: Annotated[
        list[str] | None,
        typer.Option("--policy", metavar="NAME", help="{policies}; may be repeated.  [default: all]"),
    ] = None,
    discount_rate: DiscountRate = None,
    interest: Interest = None,
    time_unit: Annotated[
        str | None, typer.Option(metavar="UNIT", help="The unit of the lifetime, for a yearly rate.")
    ] = None,
    usage_per_year: Annotated[
        float | None, typer.Option(metavar="N", help="The hours, km or cycles in a calendar year.")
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
    _check_costs(preventive=preventive_cost, failure=failure_cost, repair=repair_cost)
    _check_fractions(tolerance=tolerance, survival=survival)
    offered = {"restoration": restoration, "kijima": kijima}
    arguments: dict[str, Any] = {name: value for name, value in offered.items() if value is not None}
    chosen = _choose(policies, repair_cost, arguments)
    rate = 0.0
    if discount_rate is not None or interest is not None:
        rate = tables.rates.one_rate(discount_rate, interest, time_unit, usage_per_year, life.ppf(0.632))
    results = fr.compare_policies(
        life,
        preventive_cost,
        failure_cost,
        repair_cost=repair_cost,
        policies=cast(list[PolicyName], list(chosen)),
        discount_rate=rate,
        **arguments,
    )
    if out:
        tables.write_table(fr.studies.policy_table(results, tolerance), out)
    if plot:
        named = {chosen[name].title: result for name, result in results.items()}
        fr.plots.save(fr.plots.cost_curves(named, tolerance=tolerance, title=repr(life)), plot)
    by_policy = {chosen[name]: result for name, result in results.items()}
    prices = reports.policies.Prices(preventive_cost, failure_cost, repair_cost)
    reports.policies.show(life, by_policy, prices, tolerance, survival)


def _choose(
    names: list[str] | None, repair_cost: float | None, arguments: dict[str, Any]
) -> dict[str, "Policy"]:
    known = dict(sorted(policy_modules.registry.POLICIES.items()))
    usual = [
        name for name, each in known.items() if not each.parameters or arguments.keys() & each.parameters
    ]
    chosen = {}
    for name in map(str.lower, names) if names else usual:
        if name not in known:
            raise ValueError(f"--policy must be one of {', '.join(known)}, got {name!r}")
        own = {key: value for key, value in arguments.items() if key in known[name].parameters}
        chosen[name] = known[name].given(**own)
    if repair_cost is not None and all(policy.renews for policy in chosen.values()):
        repairing = " or ".join(name for name in usual if not known[name].renews)
        raise ValueError(f"--repair-cost applies only to --policy {repairing}, got {repair_cost:g}")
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
