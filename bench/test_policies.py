"""Optimal intervals.

500,000 assets, each with its own shape, scale and cost ratio in [3, 20]; Weibull shapes are in [1.5, 4]
unless stated. The time includes building and checking every table. Our error is against solves of single
assets. The block baseline is voles on 1,008 steps over three scales, and an argmin. relife gets 5,000 assets
a call, because one stray Newton step fails its whole call. The search itself is about 40 % of our time:
the rest is tables, the mean life, checks and fresh result arrays, much of which one thread does alone.
A second thread therefore gains little or nothing, unless the bands are wanted too.
"""

from contextlib import suppress

import numpy as np
import pytest

import fastrenewal as fr
from comparison import Figure
from peers import relife_age, voles_block

ASSETS = 500_000
POLICIES = {"block": fr.block_replacement, "age": fr.age_replacement, "minimal repair": fr.minimal_repair}


def fleet(least=1.5, most=4):
    random = np.random.default_rng(0)
    return random.uniform(least, most, ASSETS), random.uniform(1, 100, ASSETS), random.uniform(3, 20, ASSETS)


def sample_for(peer, size, columns):
    """Return the first run of rows that the peer gets through: one stray step fails relife's call."""
    for start in range(0, ASSETS, size):
        rows = [column[start : start + size] for column in columns]
        with suppress(ValueError):
            peer(*rows)
            return rows
    raise AssertionError("the peer fails on every sample")


def largest_error(policy, law, shapes, scales, costs, rows=200):
    """Compare rows of the batch with solves of their own, which share no interpolant."""
    batch, worst = policy(law(shapes, scales), 1, costs), 0.0
    for row in range(rows):
        alone = policy(law(shapes[row], scales[row]), 1, costs[row])
        pairs = (alone.interval, batch.interval[row]), (alone.cost_rate, batch.cost_rate[row])
        worst = max(worst, *(0 if ours == other else abs(other / ours - 1) for ours, other in pairs))
    return worst


@pytest.mark.parametrize(
    ("name", "peer", "sample", "must", "aim"),
    [("block", voles_block, 1000, 100, 500), ("age", relife_age, 5000, 30, 200)],
)
def test_against_a_peer(race, report, name, peer, sample, must, aim):
    policy, (shapes, scales, costs) = POLICIES[name], fleet()
    few = sample_for(peer, sample, (shapes, scales, costs))
    error = largest_error(policy, fr.Weibull, shapes, scales, costs)
    assert error < 1e-9
    exact = policy(fr.Weibull(*few[:2]), 1, few[2]).interval
    off = np.mean(~(abs(peer(*few) / exact - 1) < 0.01)[np.isfinite(exact)])
    times = race(lambda: policy(fr.Weibull(shapes, scales), 1, costs, threads=1), lambda: peer(*few))
    ours, theirs = times.ours / ASSETS, times.baseline / sample
    detail = f"{ours * 1e9:.0f} ns against {theirs * 1e6:.1f} µs; "
    detail += f"our error {error:.0e}, {off:.1%} of theirs over 1 %"
    report(
        Figure(f"{name}, against {peer.__name__.split('_')[0]}", theirs / ours, "×", must, aim, detail=detail)
    )


@pytest.mark.parametrize("name", ["block", "age"])
@pytest.mark.parametrize(
    ("law", "least", "most"),
    [("Weibull", 1.5, 4), ("Weibull", 0.5, 20), ("Gamma", 1.5, 4), ("Lognormal", 0.2, 0.8)],
)
def test_other_fleets_and_their_bands(race, report, name, law, least, most):
    policy, build, (shapes, scales, costs) = POLICIES[name], getattr(fr, law), fleet(least, most)
    error = largest_error(policy, build, shapes, scales, costs, rows=50)
    assert error < 1e-9

    def optimum():
        return policy(build(shapes, scales), 1, costs, threads=1)

    times = race(optimum, lambda: optimum().band(), rounds=3)
    detail = f"{times.baseline / ASSETS * 1e9:.0f} ns with the band; error {error:.0e}"
    report(
        Figure(f"{name}, {law} of {least} to {most}", times.ours / ASSETS * 1e9, "ns an asset", detail=detail)
    )


@pytest.mark.parametrize("name", ["block", "age"])
@pytest.mark.parametrize("bands", [False, True])
def test_two_threads(race, report, name, bands):
    shapes, scales, costs = fleet()

    def run(threads):
        best = POLICIES[name](fr.Weibull(shapes, scales), 1, costs, threads=threads)
        return bands and best.band()

    times = race(lambda: run(2), lambda: run(1))
    case = f"{name}{' with bands' if bands else ''}, two threads against one"
    report(Figure(case, times.speedup, "×", aim=1.7, detail=str(times)))
