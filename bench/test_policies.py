"""Optimal intervals of large fleets.

Every timed call gets new rows, with its family's tables in memory. Each asset has its own shape, scale and
cost ratio in [3, 20], and Weibull shapes are in [1.5, 4] unless the rows are mixed. Our error is against
tables of single laws. relife gets 5,000 assets a call, because one stray Newton step fails its whole call.
Two cores of a virtual machine may give less than 2× to anything, so the gain of two separate processes stands
beside that of two threads. About one mixed block row in two million saves under 1e-6, at a minimum so flat
that it warns. SciPy's Gompertz laws have shapes in [0.005, 0.2]. The timed call freezes, probes and tabulates
each of them, and relife solves its own Gompertz laws one by one.
"""

import multiprocessing
import warnings
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial

import numpy as np
import pytest
from relife.lifetime_models import Gompertz
from relife.policies import AgeReplacementPolicy
from scipy import stats

import fastrenewal as fr
from comparison import Figure, Stopwatch
from fleets import mixed, similar
from peers import relife_age, rows_that_relife_solves, voles_block

ASSETS, MILLION = 500_000, 1_000_000
POLICIES = {"block": fr.block_replacement, "age": fr.age_replacement}


def optima(name, shapes, scales, costs, law="Weibull", threads=1):
    return POLICIES[name](getattr(fr, law)(shapes, scales), 1, costs, threads=threads)


def largest_error(name, law, shapes, scales, costs):
    batch, worst = optima(name, shapes, scales, costs, law), 0.0
    for row, cost in enumerate(costs):
        alone = POLICIES[name](fr.Mixture([getattr(fr, law)(shapes[row], scales[row])], [1]), 1, cost)
        pairs = (alone.interval, batch.interval[row]), (alone.cost_rate, batch.cost_rate[row])
        worst = max(worst, *(0 if ours == other else abs(other / ours - 1) for ours, other in pairs))
    return worst


@pytest.mark.parametrize(
    ("name", "peer", "sample", "must", "aim"),
    [("block", voles_block, 1000, 100, 500), ("age", relife_age, 5000, 30, 200)],
)
def test_against_a_peer(race, report, name, peer, sample, must, aim):
    draw = partial(similar, sample)
    draw = partial(rows_that_relife_solves, draw) if name == "age" else draw
    error, few = largest_error(name, "Weibull", *similar(200)), draw()
    assert error < 1e-9
    exact = optima(name, *few).interval
    off = np.mean(~(abs(peer(*few) / exact - 1) < 0.01)[np.isfinite(exact)])
    times = race(partial(optima, name), peer, draw=partial(similar, ASSETS), draw_baseline=draw)
    ours, theirs = times.ours / ASSETS, times.baseline / sample
    detail = f"{ours * 1e9:.0f} ns against {theirs * 1e6:.1f} µs; "
    detail += f"our error {error:.0e}, {off:.1%} of theirs over 1 %"
    case = f"500,000 {name} intervals, against {peer.__name__.split('_')[0]}"
    report(Figure(case, theirs / ours, "×", must, aim, detail=detail))


@pytest.mark.filterwarnings("ignore:the optimum may miss its stated accuracy in . rows")
@pytest.mark.parametrize("name", POLICIES)
@pytest.mark.parametrize("law", ["Weibull", "Gamma", "Lognormal"])
def test_bands_of_a_million_mixed_rows(race, report, name, law):
    error, solve = largest_error(name, law, *mixed(50, law)), partial(optima, name, law=law)
    assert error < 1e-8
    times = race(lambda *rows: solve(*rows).band(), solve, rounds=4, draw=partial(mixed, MILLION, law))
    case, detail = f"10⁶ mixed {law} {name} optima with bands, against none", f"{times}; error {error:.0e}"
    report(Figure(case, 1 / times.speedup, "× the time", 4, 2.5, lower_is_better=True, detail=detail))


def best_time(name):
    watch = Stopwatch(partial(optima, name), partial(mixed, MILLION))
    for _ in range(5):
        watch()
    return watch.best


@pytest.mark.filterwarnings("ignore:the optimum may miss its stated accuracy in . rows")
@pytest.mark.parametrize("name", POLICIES)
def test_two_threads(race, report, name):
    times = race(
        partial(optima, name, threads=2), partial(optima, name), rounds=15, draw=partial(mixed, MILLION)
    )
    with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
        processes = 2 * times.baseline / max(pool.map(best_time, [name] * 2))
    case = f"10⁶ mixed {name} optima, two threads against one"
    detail = f"{times}; two processes gain {processes:.2f}×"
    report(Figure(case, times.speedup, "×", 1.6, 1.9, detail=detail))


def gompertz_one_by_one(shapes, scales, costs):
    rows = zip(shapes, scales, costs, strict=True)
    return np.array(
        [
            fr.age_replacement(stats.gompertz(shape, scale=scale), 1, cost, threads=1).interval
            for shape, scale, cost in rows
        ]
    )


def gompertz_as_arrays(shapes, scales, costs):
    return fr.age_replacement(stats.gompertz(shapes, scale=scales), 1, costs, threads=1).interval


def relife_gompertz(shapes, scales, costs):
    intervals = np.full(costs.size, np.nan)
    for row, cost in enumerate(costs):
        policy = AgeReplacementPolicy(Gompertz(shapes[row], 1 / scales[row]))
        with warnings.catch_warnings(action="ignore"), suppress(ValueError, RuntimeError):
            intervals[row] = policy.compute_optimal_ar(cp=1.0, cf=cost)
    return intervals


@pytest.mark.parametrize(
    ("ours", "how"), [(gompertz_one_by_one, "in a loop"), (gompertz_as_arrays, "as arrays")]
)
def test_scipys_gompertz_laws(race, report, ours, how):
    draw = partial(similar, least=0.005, most=0.2)
    few = draw(10)
    assert np.nanmedian(abs(ours(*few) / relife_gompertz(*few) - 1)) < 1e-3
    times = race(ours, relife_gompertz, rounds=2, draw=partial(draw, 200))
    case = f"200 age optima of SciPy's Gompertz laws, {how}, against relife's loop"
    report(Figure(case, times.speedup, "×", 3, 20, detail=str(times)))
