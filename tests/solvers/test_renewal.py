import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import fastrenewal as fr
from fastrenewal.lifetimes.scipy_law import as_lifetime


def sum_of_gammas(t, shape, scale=1.0, shift=0.0, first_shape=None):
    """H and Var N for shifted gamma lives, from P(N ≥ k) = F^{*k}(t)."""
    reach = t.max() / scale
    k = np.arange(1, (reach + 12 * math.sqrt(reach) + 60) / shape + 2)[:, None]
    tails = special.gammainc((k - 1) * shape + (first_shape or shape), np.maximum(t - k * shift, 0) / scale)
    mean = tails.sum(axis=0)
    return mean, ((2 * k - 1) * tails).sum(axis=0) - mean**2


def true_error(function, t, exact):
    return (abs(function(t) - exact) / np.maximum(1, abs(exact))).max()


def spread_times(horizon):
    return horizon * np.concatenate([np.linspace(0, 1, 301), np.geomspace(1e-30, 1, 100)])


def test_reference_values_and_densities(reference):
    for (name, shape), rows in reference("renewal").groupby(["distribution", "shape"]):
        H = fr.renewal(getattr(fr, name.title())(shape), rows.t.max())
        assert_allclose(H(rows.t), rows.H, rtol=1e-10)
        assert_allclose(H.density(rows.t)[rows.h.notna()], rows.h.dropna(), rtol=1e-9)


@pytest.mark.parametrize("seed", range(60))
def test_the_error_estimate_covers_the_true_error(seed):
    random = np.random.default_rng(seed)
    shape, scale = np.exp(random.uniform(np.log([0.2, 1e-6]), np.log([400, 1e22])))
    shift = scale * shape * random.uniform(0.1, 2) if seed % 3 == 0 and shape > 0.5 else 0.0
    horizon, tol = (shape * scale + shift) * 10 ** random.uniform(-1, 2.3), 10 ** random.uniform(-11, -3)
    H = fr.renewal(stats.gamma(shape, shift, scale) if shift else fr.Gamma(shape, scale), horizon, tol=tol)
    t = spread_times(horizon)
    mean, variance = sum_of_gammas(t, shape, scale, shift)
    assert true_error(H, t, mean) <= H.error <= tol
    if tol < 1e-9:
        assert (abs(H.variance(t) - variance) <= 10 * H.error * np.maximum(1, mean) ** 2).all()


@pytest.mark.parametrize("seed", [*range(12), 138])
def test_exponential_mixtures_with_scales_far_apart(seed):
    random = np.random.default_rng(seed)
    p, slow, horizon = random.uniform(0.01, 0.99), 10 ** random.uniform(-4, -1), 10 ** random.uniform(0, 8)
    mean, decay = p + (1 - p) / slow, p * slow + 1 - p
    excess = p + (1 - p) * slow - 1 / mean
    H = fr.renewal(fr.Mixture([fr.Exponential(), fr.Exponential(1 / slow)], [p, 1 - p]), horizon)
    t = spread_times(horizon)
    assert true_error(H, t, t / mean - excess / decay * np.expm1(-decay * t)) <= H.error
    assert_allclose(H.density(t), 1 / mean + excess * np.exp(-decay * t), rtol=1000 * H.error)


def test_uniform_lives_have_kinks_at_whole_times():
    t = np.linspace(0, 5, 501)
    exact = sum((t >= k) * (k - t) ** k * np.exp(t - k) / math.factorial(k) for k in range(6)) - 1
    H = fr.renewal(stats.uniform(), 5)
    assert true_error(H, t, exact) < 1e-12
    assert_allclose(H.density([0.999, 1.001]), [math.exp(0.999), math.exp(1.001) - 1.001 * math.exp(0.001)])


HARD = [
    fr.Weibull(0.2),
    fr.Weibull(50),
    fr.Weibull(0.5, 1, 1),
    fr.Lognormal(2),
    fr.Cosine(),
    fr.TruncatedNormal(1, 0.3),
    fr.Mixture([fr.Weibull(8), fr.Weibull(8, 1000)], [0.5, 0.5]),
    stats.triang(0.3),
    stats.beta(0.5, 0.5),
    stats.lomax(4),
]


def law_name(life):
    return repr(as_lifetime("life", life))


@pytest.mark.parametrize("life", HARD, ids=law_name)
def test_hard_laws_reach_smiths_asymptote_in_ten_billion_lives(life):
    H = fr.renewal(life, 1e10 * life.mean())
    offset = (life.var() / life.mean() ** 2 - 1) / 2
    assert_allclose([H(H.horizon), H.asymptote(H.horizon)], 1e10 + offset, rtol=1e-11)


@pytest.mark.parametrize("life", [*HARD[1:], stats.pareto(0.8)], ids=law_name)
def test_hard_laws_agree_with_a_fine_grid(life):
    grid = fr.renewal_on_grid(life, 7.7, 2**17)
    assert_allclose(fr.renewal(life, 7.7)(grid.t[::4096]), grid.values[::4096], atol=3e-7)


def test_a_long_horizon_needs_few_more_panels():
    short, long = (
        fr.renewal(fr.Weibull(2), horizon)._solution.renewals.values.breaks.size for horizon in (1e2, 1e6)
    )
    assert long <= short + 6


@pytest.mark.parametrize(
    ("shape", "t", "printed"),
    [
        (2.10135, [0.1, 0.4, 1, 2.5], [0.0061, 0.1087, 0.6091, 2.125]),
        (0.720905, [0.2, 1, 3, 7.5], [0.3841, 1.357, 3.460, 7.995]),
    ],
)
def test_table_8_1_1_of_tijms(shape, t, printed):
    H = fr.renewal(fr.Weibull(shape, 1 / math.gamma(1 + 1 / shape)), 7.5)
    assert_allclose(H(t), printed, rtol=4e-4, atol=5e-5)


@pytest.mark.parametrize("first_shape", [0.3, 5, 300])
def test_a_different_first_life(first_shape):
    H, t = fr.renewal(fr.Gamma(1.5), 400, first=fr.Gamma(first_shape)), spread_times(400)
    mean, variance = sum_of_gammas(t, 1.5, first_shape=first_shape)
    assert true_error(H, t, mean) <= H.error
    assert_allclose(H.variance(t), variance, rtol=1e-8, atol=1e-9)
    assert_allclose(H.asymptote(400), mean[300], rtol=1e-6)


@pytest.mark.parametrize("age", [0.1, 3, 1e7])
def test_a_used_erlang_unit_is_in_one_of_two_phases(age):
    H, t = fr.renewal(fr.Gamma(2), 20, age=age), spread_times(20)
    exact = t / 2 - (age - 1) / (age + 1) / 4 * np.expm1(-2 * t)
    assert true_error(H, t, exact) <= max(H.error, 1e-12)


def test_the_variance_of_a_poisson_count_over_many_lives():
    assert_allclose(fr.renewal(fr.Exponential(), 1e5).variance([1e-6, 1, 1e5]), [1e-6, 1, 1e5], rtol=1e-8)


@pytest.mark.parametrize(
    ("forcing", "integral"),
    [
        (lambda t: 1, lambda t: t),
        (math.cos, np.sin),
        (lambda t: t > 7.3, lambda t: np.maximum(t - 7.3, 0)),
        (lambda t: abs(t - 33) < 0.1, lambda t: np.clip(t - 32.9, 0, 0.2)),
        (lambda t: 1e6 * np.exp(-t), lambda t: -1e6 * np.expm1(-t)),
        (lambda t: t**-0.7, lambda t: t**0.3 / 0.3),
    ],
)
def test_any_forcing_of_a_poisson_process(forcing, integral):
    Z, t = fr.solve_renewal_equation(forcing, fr.Exponential(0.5), 50), np.linspace(0.01, 50, 700)
    assert true_error(Z, t, np.array([forcing(time) for time in t]) + 2 * integral(t)) <= Z.error


def test_the_density_solves_the_equation_forced_by_a_singular_pdf(reference):
    for shape, rows in reference("renewal").query("distribution == 'weibull' and shape < 1").groupby("shape"):
        Z = fr.solve_renewal_equation(fr.Weibull(shape).pdf, fr.Weibull(shape), 100)
        assert true_error(Z, rows.t, rows.h) <= Z.error


def test_block_replacement_at_a_cost_ratio_of_a_million():
    best = fr.block_replacement(fr.Gamma(2), 1, 1e6)
    # For Erlang-2, T·h − H = P(2, 2T)/4 and R = c·h.
    interval = special.gammaincinv(2, 4e-6) / 2
    assert_allclose([best.interval, best.cost_rate], [interval, -5e5 * math.expm1(-2 * interval)], rtol=1e-10)


def test_a_tolerance_out_of_reach_warns():
    with pytest.warns(fr.AccuracyWarning, match="1e-17"):
        H = fr.renewal(fr.Gamma(2), 20, tol=1e-17)
    assert abs(pickle.loads(pickle.dumps(H))(20) - 9.75) < H.error * 9.75


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fr.renewal(fr.Gamma(2), 1)([0.5, 2]), "t must.*2.0 at index 1"),
        (lambda: fr.renewal(fr.Gamma(2), math.inf), "horizon"),
        (lambda: fr.renewal(fr.Cosine(), 1, age=2), "age"),
        (lambda: fr.renewal(stats.lomax(1.5), 1).asymptote(1), "infinite"),
        (lambda: fr.solve_renewal_equation(lambda t: 1 / t, fr.Gamma(2), 1), "integrable"),
        (
            lambda: fr.solve_renewal_equation(lambda t: np.sqrt(0.5 - t), fr.Gamma(2), 1),
            "forcing must be finite",
        ),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
