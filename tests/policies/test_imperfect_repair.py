"""Overhauls under imperfect repair: the optima, both ends, the short cuts, and the fleet's columns."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

import fastrenewal as fr

OPTIMA = pd.read_csv(Path(__file__).parents[1] / "reference" / "imperfect_optima.csv")
COSTS = {"preventive_cost": 1, "failure_cost": 5}


def by_tables(shape):
    """The same law, in a form that has no formulas."""
    return fr.Mixture([fr.Weibull(shape)], [1])


def figures(best):
    return np.array([best.interval, best.cost_rate, best.run_to_failure_cost_rate, *best.band()])


@pytest.mark.parametrize("law", [fr.Weibull, by_tables])
def test_the_reference_optima(law):
    shape, restoration, kijima, cost_ratio, interval, cost_rate = OPTIMA.to_numpy()[:, 1:].astype(float).T
    best = fr.imperfect_repair(law(shape), 1, cost_ratio, restoration, kijima=kijima)
    assert best.interval == pytest.approx(interval, rel=1e-6)
    assert best.cost_rate == pytest.approx(cost_rate, rel=1e-7)


@pytest.mark.parametrize("kijima", [1, 2])
def test_formulas_agree_with_tables(kijima):
    random = np.random.default_rng(kijima)
    shapes, restorations = random.uniform(1.3, 5, 10), random.uniform(0.05, 0.95, 10)
    costs = np.geomspace(0.02, 12, 10)
    ours, theirs = (
        fr.imperfect_repair(law(shapes), costs, 1, restorations, kijima=kijima)
        for law in (fr.Weibull, by_tables)
    )
    assert figures(ours) == pytest.approx(figures(theirs), rel=1e-6)
    assert ours.cost_rate_at([[0.4], [7]]) == pytest.approx(theirs.cost_rate_at([[0.4], [7]]), rel=1e-7)


@pytest.mark.parametrize("kijima", [1, 2])
def test_a_later_valley_may_be_the_lowest(kijima):
    life, restoration = fr.Weibull(9), {1: 0.7, 2: 0.15}[kijima]
    best = fr.imperfect_repair(life, 4, 1, restoration, kijima=kijima)
    t = np.linspace(0.01, 12, 6000)
    costs = (4 + fr.renewal(life, 12, restoration=restoration, kijima=kijima, tol=1e-7)(t)) / t
    assert best.interval == pytest.approx(t[costs.argmin()], abs=0.003)
    assert best.cost_rate == pytest.approx(costs.min(), rel=1e-5)


@pytest.mark.parametrize("life", [fr.Weibull(2.5, 10), fr.Gamma(3, 2)])
@pytest.mark.parametrize("rate", [0, 0.05])
def test_the_ends_are_minimal_repair_and_block_replacement(life, rate):
    both = figures(fr.imperfect_repair(life, 1, 5, [0, 1], kijima=2, discount_rate=rate))
    for found, policy in zip(both.T, (fr.minimal_repair, fr.block_replacement), strict=True):
        assert found == pytest.approx(figures(policy(life, 1, 5, discount_rate=rate)), rel=1e-8)


def test_a_dear_overhaul_never_pays_in_the_second_model_alone():
    first, second = fr.imperfect_repair(fr.Weibull(2), 10, 1, 0.5, kijima=[1, 2]).status
    assert (first, second) == ("optimal", "run-to-failure")
    random, ages = np.random.default_rng(0), np.zeros(100_000)
    for _ in range(15):
        lives = np.sqrt(ages**2 + random.exponential(size=ages.size)) - ages
        ages = 0.5 * (ages + lives)
    never = fr.imperfect_repair(fr.Weibull(2), 10, 1, 0.5, kijima=2)
    assert never.cost_rate == pytest.approx(1 / lives.mean(), rel=0.01)


def test_tiny_restorations_are_nearly_minimal_repair():
    best = fr.imperfect_repair(fr.Weibull(2), 1, 5, [1e-300, 1e-9], kijima=2)
    assert best.interval == pytest.approx([1 / math.sqrt(5)] * 2)
    ours, theirs = (fr.imperfect_repair(law(2), 1, 5, 1e-3, kijima=2) for law in (fr.Weibull, by_tables))
    assert ours.run_to_failure_cost_rate == pytest.approx(theirs.run_to_failure_cost_rate, rel=1e-8)


def test_no_overhaul_pays_without_wear():
    best = fr.imperfect_repair(fr.Weibull([0.7, 1.0], 10), 1, 50, 0.4, kijima=[[1], [2]])
    assert np.isinf(best.interval).all()
    assert best.cost_rate[:, 1] == pytest.approx([5, 5])


def test_discounted_repairs_for_ever_tend_to_those_of_old_age():
    """With q = 1 − restoration, H tends to Λ(qt)/q, whose present value is q⁵·6!/δ⁶."""
    best = fr.imperfect_repair(fr.Weibull(6), 1, 1, 0.5, discount_rate=1e-3)
    assert best.run_to_failure_cost_rate == pytest.approx(0.5**5 * special.gamma(7) * 1e15, rel=1e-9)


def test_discounted_repairs_for_ever_against_quadrature():
    life = fr.Weibull(2.5)
    failures, t = fr.renewal(life, 400, restoration=0.3), np.linspace(0, 20, 4001)
    present_value = 0.1 * integrate.simpson(np.exp(-0.1 * t**2) * failures(t**2) * 2 * t, x=t)
    best = fr.imperfect_repair(life, 1, 1, 0.3, discount_rate=0.1)
    assert best.run_to_failure_cost_rate == pytest.approx(0.1 * present_value, rel=1e-8)


@pytest.mark.parametrize("life", [fr.Weibull(2.5, location=0.15), stats.uniform()])
def test_laws_with_a_kink_or_an_end(life):
    best = fr.imperfect_repair(life, 1, 5, 0.05)
    drawn = fr.simulate_cost_rate(
        life, "imperfect-repair", best.interval, 1, 5, 50_000, seed=1, restoration=0.05
    )
    assert best.cost_rate == pytest.approx(drawn.value, abs=4 * drawn.standard_error)
    assert [point.interval for point in best.extrema()] == pytest.approx([best.interval])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda life: fr.imperfect_repair(life, 1, 5, 60), "restoration must be between 0 and 1"),
        (lambda life: fr.imperfect_repair(life, 1, 5, 0.5, kijima=3), "kijima must be 1 or 2"),
        (lambda life: fr.imperfect_repair(life, 1, [5, 6, 7], [0.1, 0.2]), "restoration"),
        (
            lambda life: fr.compare_policies(life, 1, 5, restoration=0.5),
            "only to the policy imperfect-repair",
        ),
        (lambda life: fr.compare_policies(life, 1, 5, policies=["imperfect-repair"]), "needs restoration"),
        (
            lambda life: fr.simulate_cost_rate(life, "age", 1, 1, 5, 9, seed=1, kijima=2),
            "'age' has no kijima",
        ),
        (lambda life: fr.sweep("imperfect-repair", {"shape": 2} | COSTS), "needs restoration"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call(fr.Weibull(2))


def fleet(**columns):
    size = len(next(iter(columns.values())))
    return pd.DataFrame({"asset": list("abcdefgh"[:size]), "shape": 2, "scale": 1000} | COSTS | columns)


def test_a_fleet_reads_each_rows_own_parameters():
    table = fleet(
        policy=["imperfect-repair"] * 3 + ["block"],
        restoration=["0.5", "50%", "100%", "full"],
        kijima=["", "2", "1", "7"],
    )
    plan = fr.plan_fleet(table)
    block = fr.block_replacement(fr.Weibull(2, 1000), 1, 5).interval
    assert plan.interval.tolist() == pytest.approx([471.3051, 472.2058, block, block], rel=1e-6)
    assert (plan.restoration[3], plan.kijima[3]) == ("full", "7")


@pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")
def test_a_row_with_no_usable_parameters_is_invalid():
    table = fleet(restoration=["", "60", "-1", "some", "0.5", "0"], kijima=[1, 1, 1, 1, 3, 1])
    plan = fr.plan_fleet(table, policy="imperfect-repair")
    causes = ["restoration is missing", "0.6 or 60%, got 60", "got -1", "not a number", "1 or 2, got 3"]
    assert all(cause in message for cause, message in zip(causes, plan.message[:5], strict=True))
    assert plan.interval[5] == pytest.approx(1000 / math.sqrt(5))


def test_the_columns_pass_through_under_other_policies():
    table = fleet(Restoration=["40%", "1.234,5"], kijima=[9, 9])
    plan = fr.plan_fleet(table)
    assert plan.status.tolist() == ["optimal"] * 2
    assert plan.Restoration.tolist() == ["40%", "1.234,5"]


def test_a_sweep_over_the_parameters():
    table = fr.sweep("imperfect-repair", {"shape": 2, "restoration": [0.5, 2], "kijima": [1, 2]} | COSTS)
    assert table.interval[:2].tolist() == pytest.approx([0.4713051, 0.4722058], rel=1e-6)
    assert table.status[2:].tolist() == ["invalid"] * 2


@pytest.mark.parametrize("kijima", [1, 2])
def test_a_longest_interval_is_kept_as_with_tables(kijima):
    longest = [0.2, 0.9, 1.3, 1.9, 4]  # From before the first valley to beyond the series.
    rows = {"asset": "a", "scale": 1, "shape": 5, "restoration": 0.9, "max_interval": longest}
    table = pd.DataFrame(rows).assign(preventive_cost=3, failure_cost=2, kijima=kijima)
    plan = fr.plan_fleet(table, policy="imperfect-repair")
    t = np.linspace(0.001, 4, 4000)
    costs = fr.imperfect_repair(by_tables(5), 3, 2, 0.9, kijima=kijima).cost_rate_at(t)
    least = [costs[t <= each * (1 + 1e-12)].min() for each in longest]
    assert plan.cost_rate.tolist() == pytest.approx(least, rel=1e-5)
