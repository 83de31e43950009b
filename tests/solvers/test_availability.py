"""Availability against a reference table, closed forms and its simulation."""

import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import fastrenewal as fr

LAWS = {"gamma": fr.Gamma, "weibull": fr.Weibull, "lognormal": fr.Lognormal}
TABLE = fr.LifeTable([1, 2, 3], [0.2, 0.5, 1], placement="end")


def assert_meets(A, t, point, mean=None):
    assert np.max(abs(A(t) - point)) <= A.error + 1e-15 <= 1e-9
    if mean is not None:
        assert np.max(abs(A.mean(t) - mean)) <= A.error + 1e-15


def test_the_reference_table(reference):
    for row in reference("availability").itertuples():
        A = fr.availability(LAWS[row.up](row.up_shape), LAWS[row.down](row.down_shape, row.down_scale), 10)
        assert_allclose(
            [A(row.t), A.mean(row.t)], [row.availability, row.mean_availability], atol=1e-9, rtol=0
        )


@pytest.mark.parametrize("repair", [1e-6, 0.1, 1e6])
@pytest.mark.parametrize("horizon", [1e-9, 10, 1e12])
def test_constant_rates(repair, horizon):
    A = fr.availability(fr.Exponential(1), fr.Exponential(repair), horizon)
    t, limit, rate = horizon * np.geomspace(1e-15, 1, 400), 1 / (1 + repair), 1 + 1 / repair
    assert_meets(
        A, t, limit + (1 - limit) * np.exp(-rate * t), limit + (1 - limit) * special.exprel(-rate * t)
    )
    assert (A(0), A.mean(0), A.limit) == pytest.approx((1, 1, limit), abs=1e-15)


@pytest.mark.parametrize(("up", "down"), [(0.2, 0.3), (0.5, 4), (3, 0.1), (1e5, 30)])
def test_gamma_lives_and_repairs_of_one_scale(up, down):
    t, n = np.linspace(0, 8 * (up + down), 2001), np.arange(1, 150)[:, None]
    exact = 1 - np.sum(
        special.gammainc(n * (up + down) - down, t) - special.gammainc(n * (up + down), t), axis=0
    )
    assert_meets(fr.availability(fr.Gamma(up), fr.Gamma(down), t[-1]), t, exact)


@pytest.mark.parametrize("shape", [0.5, 1, 3, 1e4])
@pytest.mark.parametrize("repair", [1e-6, 0.3, 5, 50])
def test_a_fixed_repair_time(shape, repair):
    t, n = np.linspace(0.001, 12, 1501), np.arange(1, 100)[:, None]
    failures, repairs = (
        special.gammainc(n * shape, shape * np.maximum(t - k * repair, 0)) for k in (n - 1, n)
    )
    assert_meets(
        fr.availability(fr.Gamma(shape, 1 / shape), repair, 12), t, 1 - np.sum(failures - repairs, axis=0)
    )


@pytest.mark.parametrize("life", [fr.Weibull(0.5), fr.Weibull(3, 1, 0.5), stats.uniform(1, 2)])
@pytest.mark.parametrize("repair", [0.2, fr.Lognormal(1, 1e-6), fr.Weibull(0.6, 0.1)])
def test_a_long_horizon_reaches_the_limit(life, repair):
    A = fr.availability(life, repair, 1e12)
    assert_meets(A, 1e12, A.limit, A.limit)


def test_a_law_too_singular_for_floats_warns():
    with pytest.warns(fr.AccuracyWarning, match="only good to"):
        assert fr.availability(fr.Gamma(3), fr.Gamma(0.01), 5).error > 1e-9


def test_a_repair_in_no_time():
    A = pickle.loads(pickle.dumps(fr.availability(fr.Weibull(2), 0, 5)))
    assert (A(3), A.mean(3), A.limit, A.error) == (1, 1, 1, 0)


def test_limits_with_infinite_means():
    light, heavy = fr.Exponential(1), fr.LogLogistic(0.8)
    limits = [fr.availability(*laws, 1).limit for laws in [(heavy, light), (light, heavy), (heavy, heavy)]]
    assert_allclose(limits, [1, 0, math.nan])


def test_a_fixed_life_and_repair_make_a_square_wave():
    A = fr.availability(fr.convolve([0.3]), 0.1, 4)
    assert_meets(A, np.array([0.2, 0.3, 0.4, 3.9, 4]), [1, 0, 1, 0, 1], [1, 1, 0.75, 3 / 3.9, 0.75])


def test_a_geometric_life_and_repair_are_a_markov_chain():
    A, n = fr.availability(stats.geom(0.1), stats.geom(0.4), 60), np.arange(61)
    assert_meets(A, n, 0.8 + 0.2 * 0.5**n)


def test_a_fixed_life_with_an_exponential_repair():
    t, n = np.linspace(0, 8, 801), np.arange(1, 10)[:, None]
    exact = 1 - np.sum(stats.poisson.pmf(n - 1, 3 * np.maximum(t - n, 0)) * (t >= n), axis=0)
    assert_meets(fr.availability(fr.convolve([1]), fr.Exponential(1 / 3), 8), t, exact)


@pytest.mark.parametrize(
    ("life", "repair"),
    [
        (fr.Weibull(3), fr.Lognormal(0.5, 0.1)),
        (fr.Weibull(0.7), 0.25),
        (TABLE, math.pi / 10),
        (TABLE, fr.Gamma(2, 0.2)),
        (fr.Weibull(2), stats.poisson(0.7)),
        (stats.poisson(2), fr.Weibull(2)),
        (fr.LifeTable([1, 2, 3], [0.2, 0.5, 0.9]), stats.uniform(0.1, 0.3)),
    ],
)
def test_the_simulation_agrees(life, repair):
    t = np.array([[5.5, 0.0], [1, 2.2]])
    A = pickle.loads(pickle.dumps(fr.availability(life, repair, 6)))
    found = fr.simulate_availability(life, repair, t, 100_000, seed=1)
    assert np.all(abs(found.value - A(t)) <= 4 * found.standard_error + 1e-9)
    assert_allclose(found.standard_error**2, A(t) * (1 - A(t)) / 100_000, rtol=0.05, atol=1e-14)


def test_the_simulation_at_no_times():
    assert fr.simulate_availability(fr.Weibull(2), 1, [], 10, seed=1).value.shape == (0,)


def test_the_plot_shows_the_point_the_mean_and_the_limit():
    A = fr.availability(fr.Weibull(3), 0.1, 4)
    lines = fr.plots.availability(A).axes[0].lines
    assert [line.get_ydata()[-1] for line in lines] == [A(4), A.mean(4), A.limit]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fr.availability(fr.Weibull(2), -1, 5), "repair_time"),
        (lambda: fr.availability(fr.Weibull(2), math.inf, 5), "repair_time"),
        (lambda: fr.availability(fr.Weibull(2), "1", 5), "repair_time"),
        (lambda: fr.availability(fr.Weibull(2), [1, 2], 5), "repair_time"),
        (lambda: fr.availability(fr.Weibull([2, 3]), 1, 5), "single lifetime"),
        (lambda: fr.availability(fr.Weibull(2), 1, 0), "horizon"),
        (lambda: fr.availability(fr.Weibull(2), 1, 5).mean(6), "within the horizon"),
        (lambda: fr.availability(fr.Weibull(2), stats.randint(1, 5000), 1e4), "up to 2,000 values"),
        (lambda: fr.availability(stats.randint(1, 1000), 0.5, 1e9), "too many cycles"),
        (lambda: fr.simulate_availability(fr.Weibull(2), -1, 5, 10, seed=1), "repair_time"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
