"""H of an array of laws, against closed forms and against each law by itself."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import fastrenewal as fr

TIMES = np.array([0, 1e-9, 1e-3, 0.4, 1.7, 6])[:, None]


def gamma_tails(shape, t):
    """P(N ≥ k) for k = 1, 2, …, along the first axis."""
    k = np.arange(1, 400).reshape(-1, *[1] * np.broadcast(shape, t).ndim)
    return k, special.gammainc(k * shape, t)


def assert_close(found, exact, tol):
    assert found.shape == exact.shape
    assert (abs(found - exact) <= tol * np.maximum(1, exact)).all()


@pytest.mark.parametrize("law", [fr.Gamma, lambda shape, scale: stats.gamma(shape, scale=scale)])
def test_gamma_laws_from_tables_and_from_series(law):
    random = np.random.default_rng(1)
    shapes, scales = random.uniform(1.5, 3, 80), random.uniform(0.5, 2, 80)
    H = fr.renewal(law(shapes, scales), 6)
    k, tails = gamma_tails(shapes, TIMES / scales)
    mean = tails.sum(axis=0)
    assert H.error.shape == (80,)
    assert (H.error <= 1e-10).all()
    assert_close(H(TIMES), mean, H.error)
    assert_allclose(H(TIMES), mean, rtol=1e-6)
    assert_allclose(H.density(TIMES), stats.gamma.pdf(TIMES, k * shapes, scale=scales).sum(axis=0), rtol=1e-6)
    assert_close(H.variance(TIMES[-2:]), (((2 * k - 1) * tails).sum(axis=0) - mean**2)[-2:], 1e-8)
    assert_allclose(H.asymptote(TIMES), TIMES / scales / shapes + (1 / shapes - 1) / 2)


def test_weibull_laws_within_the_tables_and_beyond():
    shapes, t = np.array([0.15, 0.7, 1, 2, 2, 9, 40]), np.append(TIMES, 1e4)
    H, each = (
        fr.renewal(fr.Weibull(shapes[:, None], 3), 1e4),
        [fr.renewal(fr.Weibull(k, 3), 1e4) for k in shapes],
    )
    assert_allclose(H(t), [own(t) for own in each], rtol=1e-9)
    assert_allclose(H.density(t), [own.density(t) for own in each], rtol=1e-7)


@pytest.mark.parametrize("varying", ["weight", "scale", "both"])
def test_mixtures_of_exponential_laws(varying):
    p = {"weight": np.linspace(0, 1, 300), "scale": 0.3, "both": np.array([[0.2], [0.9]])}[varying]
    slow = 0.2 if varying == "weight" else np.linspace(0.1, 0.5, 150)
    life = fr.Mixture([fr.Exponential(), fr.Exponential(1 / slow)], [p, 1 - p])
    H, t = fr.renewal(life, 6), TIMES[..., None]
    mean, decay = p + (1 - p) / slow, p * slow + 1 - p
    excess = p + (1 - p) * slow - 1 / mean
    assert H._source._interpolated
    assert_close(H(t), t / mean - excess / decay * np.expm1(-decay * t), 1e-10)
    assert_allclose(H.density(t), 1 / mean + excess * np.exp(-decay * t), rtol=1e-7)
    assert_allclose(life.mean(), mean)


CASES = {
    "location": lambda x: {"life": fr.Weibull(2, 1.5, x)},
    "series": lambda x: {"life": fr.series([fr.Weibull(2, 1 + x), fr.Gamma(3)])},
    "vote": lambda x: {"life": fr.k_out_of_n(fr.Weibull(1 + x), 2, 3)},
    "sum": lambda x: {"life": fr.convolve([fr.Gamma(1 + x), fr.Weibull(2), x])},
    "standby": lambda x: {"life": fr.cold_standby(fr.Weibull(2 + x), 2), "age": 0.5},
    "scipy": lambda x: {"life": stats.uniform(x, 2)},
    "truncated normal": lambda x: {"life": fr.TruncatedNormal(1 + x, 0.5)},
    "age": lambda x: {"life": fr.Weibull(2 + x, 1 + x), "age": x},
    "first": lambda x: {"life": fr.Weibull(2, 1 + x), "first": fr.Gamma(1 + x), "age": 0.5},
    "first alone": lambda x: {"life": fr.Weibull(2), "first": fr.Gamma(1 + x)},
    "restoration": lambda x: {"life": fr.Weibull(2, 2 + x), "restoration": x, "age": 0.5},
    "kijima": lambda x: {"life": fr.Weibull(2, 3), "restoration": 0.5, "kijima": 1 + (x > 0.5)},
}


@pytest.mark.parametrize("case", CASES)
def test_each_law_of_an_array_is_that_law_by_itself(case):
    values = np.array([0, 0.4, 1])
    H = pickle.loads(pickle.dumps(fr.renewal(horizon=6, **CASES[case](values))))
    each = [fr.renewal(horizon=6, **CASES[case](x)) for x in values.tolist()]
    is_repaired = case in ("restoration", "kijima")
    for name in ("__call__", "density") if is_repaired else ("__call__", "density", "variance", "asymptote"):
        expected = np.hstack([getattr(own, name)(TIMES) for own in each])
        assert_allclose(getattr(H, name)(TIMES), expected, rtol=1e-7, atol=1e-9, err_msg=name)
    assert ("variance" in fr.studies.renewal_table(H, 2)) != is_repaired


def test_a_series_across_restorations():
    restorations = np.linspace(0.4, 0.6, 70)
    H = fr.renewal(fr.Weibull(2), 2, restoration=restorations)
    assert not H._source._solved
    assert_allclose(H(2)[23], fr.renewal(fr.Weibull(2), 2, restoration=restorations[23])(2), rtol=2e-10)


def test_a_time_at_which_a_series_has_not_converged_takes_solves():
    shapes, t = np.linspace(0.6, 0.9, 70), 1e-100
    H = fr.renewal(stats.gamma(shapes), 1, first=stats.gamma(shapes), age=0)
    assert H._source._interpolated
    assert_allclose(H.density(t), stats.gamma.pdf(t, shapes), rtol=1e-7)
    H = fr.renewal(fr.Weibull(shapes), 1, restoration=0, tol=1e-6)
    assert_allclose(H.density(t), shapes * t ** (shapes - 1), rtol=1e-7)


def test_times_broadcast_against_the_laws():
    scales = np.array([1.0, 2, 4]).reshape(3, 1, 1) * np.array([1, 10])
    H = fr.renewal(fr.Exponential(scales), 9)
    for shape in (), (2,), (5, 1), (3, 5, 2), (4, 1, 1, 1), (0, 1):
        t = np.random.default_rng(0).uniform(0, 9, shape)
        assert_close(H(t), t / scales, 1e-10)
    assert fr.renewal(fr.Weibull(np.empty(0)), 1)(1).shape == (0,)
    assert len(repr(H)) < 120
    table = fr.studies.renewal_table(H, 3)
    assert_allclose(table.H, table.t / scales.ravel()[table.law], atol=1e-9)
    assert len(fr.plots.renewal(H).axes[0].lines) == 6
    with pytest.raises(ValueError, match=r"t \(3,\), laws \(3, 1, 2\)"):
        H([1, 2, 3])


def test_the_warning_names_the_laws_that_miss():
    with pytest.warns(fr.AccuracyWarning, match="1 of the 3 laws, at index 1: tol = 1e-10 cannot") as caught:
        H = fr.renewal(fr.Weibull([2, 0.2, 3], 1, [0, 1, 0]), 3)
    assert len(caught) == 1
    assert (H.error > 1e-10).tolist() == [False, True, False]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fr.renewal(fr.Cosine([9, 1]), 1, age=2), "age must be one that a unit can reach.*index 1"),
        (lambda: fr.renewal(fr.Gamma([2, 3]), 1, age=[1, 2, 3]), r"life \(2,\), age \(3,\)"),
        (lambda: fr.renewal(stats.lomax([3, 1.5]), 1).asymptote(1), "at index 1"),
        (lambda: fr.renewal(fr.Gamma([2, 3]), 1, restoration=0).variance(1), "restoration of 1"),
        (lambda: fr.renewal(fr.Gamma(2), 1, first=fr.Gamma(3), restoration=[1, 0]), "first needs"),
        (lambda: fr.Mixture([fr.Gamma(2), fr.Gamma(3)], [[0.5, 0.4], 0.5]), "sum of the weights.*index 1"),
        (lambda: fr.Mixture([fr.Gamma(2), fr.Gamma(3)], np.full((3, 2), 0.5)), "each of the 2 components"),
        (lambda: fr.renewal(fr.Gamma(2), 1, age=pd.Series([1.0], ["a"]))(pd.Series([1.0], ["b"])), "labels"),
    ],
)
def test_bad_arrays_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_component_without_weight_is_absent():
    life = fr.Mixture([stats.pareto(0.5), fr.Weibull(0.5), fr.Gamma(2)], [[0, 0.5], [0, 0.5], [1, 0]])
    assert_array_equal([life.mean(), life.var(), life.pdf(0)], [[2, np.inf], [2, np.inf], [0, np.inf]])
    assert_allclose([life.hazard(3)[0], life.hazard(np.inf)[0]], [3 / 4, 1])
    assert stats.kstest(life.sample((2000, 2), seed=0)[:, 0], stats.gamma(2).cdf).pvalue > 0.01


def test_a_swept_point_does_not_depend_on_the_other_laws():
    grid = {"shape": np.linspace(0.6, 5, 300), "scale": [1, 7], "t": [0, 1e-3, 2, 500]}
    whole = fr.sweep("renewal", grid)
    part = fr.sweep("renewal", grid | {"shape": grid["shape"][5::37]})
    assert_array_equal(part[["H", "density"]], whole[whole["shape"].isin(part["shape"])][["H", "density"]])


def test_counts_at_many_times_and_for_many_laws():
    shapes, t = np.array([0.7, 3]), np.array([[0], [1e-3], [2], [90]])
    counts = fr.failure_counts(fr.Gamma(shapes), t)
    _, tails = gamma_tails(shapes, t)
    exact = np.moveaxis(-np.diff(tails, axis=0, prepend=1), 0, -1)
    assert_allclose(counts, exact[..., : counts.shape[-1]], atol=1e-11)
    assert_allclose(counts.sum(axis=-1), 1)
    assert fr.failure_counts(fr.Gamma(2), []).shape == (0, 1)
