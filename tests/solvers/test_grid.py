import csv
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fastrenewal as fr
import naive
from fastrenewal.solvers.grids import toeplitz
from fastrenewal.solvers.grids.cells import Cells

SCHEMES = ["right-node", "mean", "linear-spline", "midpoint"]
ENGINES = ["direct", "fft", "auto"]
with (Path(__file__).parents[1] / "reference" / "schemes.csv").open() as file:
    REFERENCE = list(csv.DictReader(file))

HARD_LIVES = {
    "singular": fr.Gamma(0.3),
    "singular and heavy": fr.Weibull(0.5),
    "heavy": fr.Lognormal(1.5),
    "infinite variance": stats.lomax(1.5),
    "near-deterministic": fr.Weibull(300),
    "delayed and singular": fr.Weibull(0.4, location=0.7),
    "bounded": stats.uniform(0.5, 1),
    "two peaks": fr.Mixture([fr.Weibull(30), fr.Weibull(30, 9)], [0.7, 0.3]),
}


def assert_close(values, expected, tolerance=1e-12):
    assert np.max(np.abs(values - expected) / np.maximum(1, expected)) <= tolerance


def erlang_renewal(t):
    return t / 2 + np.expm1(-2 * t) / 4


@pytest.mark.parametrize("engine", ENGINES)
def test_reference_values(engine):
    for row in REFERENCE:
        life, horizon, n = fr.Weibull(float(row["shape"])), float(row["horizon"]), int(row["n"])
        solution = fr.renewal_on_grid(life, horizon, n, scheme=row["scheme"], engine=engine)
        assert solution.values[int(row["i"])] == pytest.approx(float(row["H"]), rel=1e-12, abs=0)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    ("law", "kinks"),
    [
        (stats.weibull_min(2.5), []),
        (stats.gamma(0.4), []),
        (stats.weibull_min(0.5, loc=0.33), [0.33]),
        (stats.triang(0.3, loc=0.21, scale=1.3), [0.21, 0.6, 1.51]),
        (stats.uniform(1.0499, 0.0002), [1.0499, 1.0501]),  # Narrow, and in the middle of a cell.
        (stats.uniform(1.00001, 0.00001), [1.00001, 1.00002]),  # Narrow, and at the edge of one.
    ],
)
def test_matches_the_naive_twin(law, kinks, scheme):
    expected = naive.renewal_on_grid(law.cdf, 3, 30, scheme, kinks)
    assert_close(fr.renewal_on_grid(law, 3, 30, scheme=scheme).values, expected)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("n", [1, 2, 63, 64, 65, 2047, 2048, 4096, 20_001])
def test_exponential_is_exact_under_the_linear_spline(n, engine):
    horizon = min(100, n / 2)
    solution = fr.renewal_on_grid(fr.Exponential(), horizon, n, engine=engine)
    assert_array_equal(solution.t, np.linspace(0, horizon, n + 1))
    assert_close(solution.values, solution.t)


def test_exponential_under_the_right_node_has_a_closed_form():
    values = fr.renewal_on_grid(fr.Exponential(), 50, 5000, scheme="right-node").values
    assert_close(values, np.arange(5001) * np.expm1(0.01))


def test_the_finest_grid_keeps_its_digits():
    solution = fr.renewal_on_grid(fr.Gamma(2), 10, 10**7)  # The scheme's own error is below 1e-13.
    assert_close(solution.values, erlang_renewal(solution.t), 2e-13)


def test_small_values_keep_their_relative_digits():
    solution = fr.renewal_on_grid(fr.Exponential(), 100, 10**6, engine="fft")
    assert_allclose(solution.values, solution.t, rtol=1e-12)


@pytest.mark.parametrize("step", [0.3, 1e-3, 1e-7])
@pytest.mark.parametrize("power", [0.05, 0.5, 1.5])
def test_cell_integrals_at_a_singular_density(power, step):
    n = int(min(1 / step, 500))
    k = np.arange(1, n)
    # The mean of x^power over [k, k + 1], less k^power, as a sum of binomial terms where it would cancel.
    binomials = np.cumprod((power - np.arange(60)) / np.arange(1, 61))
    exact = k**power * (binomials / np.arange(2, 62) * (1 / k[:, None]) ** np.arange(1, 61)).sum(axis=1)
    exact[0] = (2 ** (power + 1) - 1) / (power + 1) - 1
    rise = Cells(lambda t: t**power, step, slice(0, n)).mean_rise()
    assert_allclose(rise, step**power * np.r_[1 / (power + 1), exact], rtol=0, atol=2e-15)


@pytest.mark.parametrize(
    ("scheme", "order"), [("right-node", 1), ("mean", 2), ("linear-spline", 2), ("midpoint", 2)]
)
def test_order_of_convergence(scheme, order):
    solutions = [fr.renewal_on_grid(fr.Gamma(2), 5, n, scheme=scheme) for n in (1000, 2000)]
    coarse, fine = (np.abs(each.values - erlang_renewal(each.t)).max() for each in solutions)
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.01)


@pytest.mark.parametrize("scheme", SCHEMES[1:])
def test_a_singular_density_lowers_the_order(scheme):
    exact = 2 + 2.5 * stats.gamma(0.5).cdf(2) + np.sqrt(2 / np.pi) * np.exp(-2)  # Gamma(1/2) at t = 2.
    coarse, fine = (
        fr.renewal_on_grid(fr.Gamma(0.5), 2, n, scheme=scheme).values[-1] for n in (20_000, 40_000)
    )
    assert np.log2((coarse - exact) / (fine - exact)) == pytest.approx(1.5, abs=0.03)


@pytest.mark.filterwarnings("ignore:the step")
@pytest.mark.parametrize("scheme", SCHEMES[:3])
@pytest.mark.parametrize("lives", [3, 100, 5000])
@pytest.mark.parametrize("life", HARD_LIVES.values(), ids=HARD_LIVES)
def test_engines_agree(life, lives, scheme):
    direct, fft = (
        fr.renewal_on_grid(life, lives * life.mean(), 30_000, scheme=scheme, engine=engine).values
        for engine in ("direct", "fft")
    )
    assert_close(fft, direct, 1e-12 * max(1, lives / 100))
    assert fft.min() == 0


@pytest.mark.parametrize("seed", range(12))
def test_engines_solve_random_systems(seed):
    random = np.random.default_rng(seed)
    size = int(np.exp(random.uniform(1, 9)))
    weights = np.r_[0, random.random(random.integers(1, size)) ** 8]
    weights /= weights.sum()
    forcing = np.sort(random.random(size))
    expected = naive.toeplitz_solve(weights, forcing)
    for solve in toeplitz.ENGINES.values():
        assert_close(solve(weights, forcing, 2), expected)


@pytest.mark.parametrize("seed", range(12))
def test_random_lives_obey_the_bounds_and_ignore_the_unit(seed):
    random = np.random.default_rng(seed)
    shape, horizon, n = random.uniform(0.6, 8), random.uniform(0.1, 20), int(random.integers(200, 9000))
    life, unit = fr.Weibull(shape), 10 ** random.uniform(-6, 22)
    right_node, spline = (fr.renewal_on_grid(life, horizon, n, scheme=each) for each in SCHEMES[::2])
    assert np.all(np.diff(spline.values) >= -1e-13)
    assert np.all(spline.values >= np.maximum(life.cdf(spline.t), spline.t / life.mean() - 1) - 1e-13)
    assert np.all(spline.values <= right_node.values + 1e-13)
    assert_close(fr.renewal_on_grid(fr.Weibull(shape, unit), horizon * unit, n).values, spline.values)


@pytest.mark.parametrize(
    ("engine", "n", "horizon"), [("direct", 70_001, 5), ("direct", 70_001, 40), ("fft", 200_000, 9)]
)
def test_threads_do_not_change_the_values(engine, n, horizon):
    one, three = (fr.renewal_on_grid(fr.Weibull(2), horizon, n, engine=engine, threads=k) for k in (1, 3))
    assert_array_equal(one.values, three.values)


def test_a_cpu_with_narrow_registers():
    script = (
        "import fastrenewal as fr;"
        "h = fr.renewal_on_grid(fr.Exponential(), 9, 30_001, engine='direct', threads=2);"
        "assert abs(h.values - h.t).max() < 1e-12"
    )
    subprocess.run([sys.executable, "-c", script], env=os.environ | {"NUMBA_CPU_NAME": "generic"}, check=True)


@pytest.mark.parametrize("engine", ENGINES)
def test_no_failure_before_the_horizon(engine):
    assert not fr.renewal_on_grid(fr.Weibull(2, location=5), 4, 5000, engine=engine).values.any()


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("horizon", [10, 1e3, 1e300])
def test_a_long_step_warns(horizon, scheme):
    with pytest.warns(fr.AccuracyWarning, match="longer than the median life") as caught:
        values = fr.renewal_on_grid(fr.Weibull(2), horizon, 10, scheme=scheme).values
    assert [warning.filename for warning in caught] == [__file__]
    assert values[0] == 0
    assert np.all(values[1:] > 0)


class RoundedExponential(stats.rv_continuous):
    def _cdf(self, t):
        return np.round(-np.expm1(-t), 7)


class BrokenExponential(stats.rv_continuous):
    def _cdf(self, t):
        return np.where((t > 2) & (t < 3), np.nan, -np.expm1(-t))

    def _ppf(self, p):
        return -np.log1p(-p)


def test_a_noisy_cdf_warns():
    with pytest.warns(fr.AccuracyWarning, match="too rough"):
        fr.renewal_on_grid(RoundedExponential(a=0)(), 5, 100)


def test_a_cdf_with_nans_is_refused():
    with pytest.raises(ValueError, match="not finite"):
        fr.renewal_on_grid(BrokenExponential(a=0)(), 5, 100)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("life", "weibull"),
        ("horizon", 0),
        ("horizon", np.nan),
        ("horizon", 5e-324),
        ("horizon", [1, 2]),
        ("n", 0),
        ("n", 2.5),
        ("scheme", "trapezoid"),
        ("scheme", ["mean"]),
        ("extrapolate", 2),
        ("engine", "gpu"),
        ("threads", 0),
    ],
)
def test_bad_arguments_are_named(name, value):
    with pytest.raises((ValueError, TypeError), match=f"^{name} must"):
        fr.renewal_on_grid(**{"life": fr.Weibull(2), "horizon": 1, "n": 10, name: value})
