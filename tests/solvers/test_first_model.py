"""Kijima's first model, and imperfect repair in `fr.renewal`."""

import math
import pickle

import numpy as np
import pytest
from scipy import integrate, stats

import fastrenewal as fr
from fastrenewal.solvers.repairs.solving import long_run_rate, solve_repairs

FAMILIES = {"weibull": fr.Weibull, "gamma": fr.Gamma, "lognormal": fr.Lognormal}


def on_a_grid(cumulative_hazard, times, restoration, age):
    """Return H at the last time, with each step's failures at its middle."""
    middles = (times[1:] + times[:-1]) / 2
    virtual = (1 - restoration) * (age + middles)
    used, failures = cumulative_hazard(virtual), np.zeros(middles.size)
    failed = -np.expm1(cumulative_hazard(age) - cumulative_hazard(age + times[1:]))
    for step, t in enumerate(times[1:]):
        past = slice(step + 1)
        lasting = np.exp(used[past] - cumulative_hazard(virtual[past] + t - middles[past]))
        failures[step] = (failed[step] - failures[past] @ lasting) / lasting[-1]
    return failures.sum()


def twin(life, horizon, restoration, age=0.0, steps=600, grading=1):
    """Extrapolate two grids of the second order."""
    coarse, fine = (
        on_a_grid(life.cumulative_hazard, horizon * np.linspace(0, 1, n + 1) ** grading, restoration, age)
        for n in (steps, 2 * steps)
    )
    return fine + (fine - coarse) / 3


def test_the_reference(reference):
    for row in reference("imperfect_repair").itertuples():
        life = FAMILIES[row.distribution](row.shape)
        function = fr.renewal(life, row.t, restoration=row.restoration, kijima=row.kijima)
        assert function(row.t) == pytest.approx(row.H, rel=1e-10 if row.kijima == 1 else 1e-6)


@pytest.mark.parametrize("age", [0, 0.7])
@pytest.mark.parametrize("shape", [0.5, 2.5])
def test_both_ends_and_their_neighbours(shape, age):
    life, t = fr.Weibull(shape), np.linspace(0.01, 4, 9)
    ends = {1: fr.renewal(life, 4, age=age)(t), 0: (age + t) ** shape - age**shape}
    for end, expected in ends.items():
        for kijima in 1, 2:
            exact = solve_repairs(life, 4.0, end, kijima, 1e-10, age)
            assert exact.failures(t) == pytest.approx(expected, rel=1e-12)
    assert fr.renewal(life, 4, age=age, restoration=1e-12)(t) == pytest.approx(ends[0], rel=1e-10)
    if shape > 1:  # An infinite hazard at 0 makes even a tiny virtual age count.
        assert fr.renewal(life, 4, age=age, restoration=1 - 1e-12)(t) == pytest.approx(ends[1], rel=1e-9)


@pytest.mark.parametrize("age", [0, 3])
def test_no_repair_changes_an_exponential_life(age):
    function, t = fr.renewal(fr.Weibull(1, 2), 1e4, restoration=0.4, age=age), np.geomspace(1e-12, 1e4, 50)
    assert function(t) == pytest.approx(t / 2, rel=1e-10, abs=0)
    assert function.density(t) == pytest.approx(0.5, rel=1e-7)


@pytest.mark.parametrize(
    ("life", "horizon", "options", "rel"),
    [
        (fr.Weibull(2), 25, {"restoration": 0.5, "steps": 1500}, 1e-5),
        (fr.Weibull(0.5), 10, {"restoration": 0.5, "grading": 4}, 1e-7),
        (fr.Weibull(3), 2, {"restoration": 0.7, "age": 1.5}, 1e-8),
        (fr.Weibull(2, 1, 0.5), 6, {"restoration": 0.75, "age": 0.2}, 1e-7),
        (fr.Mixture([fr.Weibull(1), fr.Weibull(8, 3)], [0.3, 0.7]), 8, {"restoration": 0.6}, 1e-8),
        (fr.LifeTable([0.5, 1.5], [0, 1]), 3, {"restoration": 0.6, "age": 0.25, "steps": 300}, 1e-5),
    ],
    ids=["hundreds of failures", "singular", "aged", "located", "mixture", "bounded"],
)
def test_against_a_grid(life, horizon, options, rel):
    function = fr.renewal(life, horizon, restoration=options["restoration"], age=options.get("age", 0))
    with np.errstate(invalid="ignore"):
        assert function(horizon) == pytest.approx(twin(life, horizon, **options), rel=rel)


def test_the_rate_after_millions_of_failures_is_the_hazard_of_the_virtual_age():
    assert fr.renewal(fr.Weibull(3), 1000, restoration=0.5).density(1000) == pytest.approx(
        3 * 500**2, rel=1e-7
    )


def test_a_small_count_keeps_its_digits():
    t = np.geomspace(1e-8, 3e-3, 30)
    function = fr.renewal(fr.Weibull(2), 5, restoration=0.25)
    # The second failure adds ∫ 2s·((t − s/4)² − (3s/4)²) ds, and later terms are of the order t⁶.
    assert function(t) == pytest.approx(-np.expm1(-(t**2)) + 5 / 12 * t**4, rel=1e-10, abs=0)


def test_the_density_integrates_to_the_count():
    function = fr.renewal(fr.Gamma(2.5), 9, restoration=0.3, age=1)
    assert integrate.quad(function.density, 0, 9)[0] == pytest.approx(function(9), rel=1e-9)


def test_a_bounded_life_fails_infinitely_often_and_warns():
    with pytest.warns(fr.AccuracyWarning):
        function = fr.renewal(stats.uniform(), 3, restoration=0.5)
    assert function(2.5) == math.inf
    assert function(1) == pytest.approx(fr.renewal(stats.uniform(), 1, restoration=0.5)(1), rel=1e-9)


@pytest.mark.parametrize("kijima", [1, 2])
def test_a_tolerance_that_is_missed_warns(kijima):
    with pytest.warns(fr.AccuracyWarning, match="tol = 1e-16"):
        fr.renewal(fr.Weibull(2), 1, restoration=0.5, kijima=kijima, tol=1e-16)


def test_long_run_rates():
    lives = fr.Weibull(2), fr.Weibull(0.5), fr.Gamma(3, 2)
    assert [long_run_rate(life, 0.5, 1) for life in lives] == pytest.approx([math.inf, 0, 0.5])
    assert long_run_rate(fr.Gamma(3, 2), 1, 1) == pytest.approx(1 / 6)


@pytest.mark.parametrize("kijima", [1, 2])
def test_ages_broadcast_against_times_and_survive_a_pickle(kijima):
    ages, t = [1.0, 0.0, 1.0], np.array([[0.5], [2.0]])
    options = {"restoration": 0.6, "kijima": kijima}
    together = pickle.loads(pickle.dumps(fr.renewal(fr.Weibull(2), 2, age=ages, **options)))
    alone = [fr.renewal(fr.Weibull(2), 2, age=age, **options) for age in ages]
    assert together(t) == pytest.approx(np.hstack([each(t) for each in alone]))
    assert together.density(t) == pytest.approx(np.hstack([each.density(t) for each in alone]))


@pytest.mark.parametrize(
    ("name", "value"),
    [("restoration", 1.5), ("restoration", math.nan), ("kijima", 3), ("kijima", 1.5), ("first", fr.Gamma(2))],
)
def test_bad_arguments_are_named(name, value):
    with pytest.raises(ValueError, match=name):
        fr.renewal(fr.Weibull(2), 1, **{"restoration": 0.5, name: value})


@pytest.mark.parametrize("name", ["variance", "asymptote"])
def test_what_holds_for_renewal_alone_is_refused(name):
    with pytest.raises(ValueError, match=name):
        getattr(fr.renewal(fr.Weibull(2), 1, restoration=0.5), name)(1)


def test_a_sweep_has_both_axes():
    grid = {"shape": 2, "scale": 10, "t": 50, "restoration": [0, 0.5], "kijima": [1, 2]}
    table = fr.sweep("renewal", grid).sort_values(["restoration", "kijima"])
    assert table.H.tolist() == pytest.approx([25, 25, 14.189712512, 8.1272145], rel=1e-6)
