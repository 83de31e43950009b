import contextlib
import runpy
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

import fastrenewal as fr
from fastrenewal.analytic import fit_spline_exponential, series_convolution, spline_convolution

LAWS = [
    fr.SplineExponential(0.2, 3, 0.7),
    fr.SplineExponential(2, 0.5, 0.3),
    fr.SplineWeibull(0.8, 3, 2, 0.9),
    fr.SplineWeibull(3, 1.5, 1, 0.8),
]


def integral(function, start, end, knot):
    cut = np.clip(knot, start, end)
    return sum(integrate.quad(function, *ends, epsabs=1e-13)[0] for ends in ((start, cut), (cut, end)))


@pytest.mark.parametrize("life", LAWS, ids=repr)
def test_a_law_agrees_with_itself(life):
    t = np.array([1e-9, 0.2, life.knot, 1.5])
    assert_allclose(life.ppf(life.cdf(t)), t, rtol=1e-12)
    assert integral(life.pdf, 0, 1.5, life.knot) == pytest.approx(life.cdf(1.5), rel=1e-9)
    for k in (1, 2, 3):
        expected = integral(lambda t, k=k: k * t ** (k - 1) * life.sf(t), 0, np.inf, life.knot)
        assert life.moment(k) == pytest.approx(expected, rel=1e-9)
    standard, unit = life._standardised()
    assert_allclose(standard.cdf(t / unit), life.cdf(t), rtol=1e-13)


def test_equal_pieces_give_the_plain_laws():
    t = np.linspace(0, 5, 11)
    assert_allclose(fr.SplineWeibull(1.7, 1.7, 2, 1).sf(t), stats.weibull_min(1.7, scale=2).sf(t))
    assert_allclose(fr.SplineExponential(2, 2, 1).sf(t), np.exp(-2 * t))


@pytest.mark.parametrize("life", LAWS, ids=repr)
def test_the_renewal_equation_holds(life):
    renewals, t = fr.renewal(life, 3), 1.1
    kinks = [life.knot, *np.arange(t, 0, -life.knot)[1:]]
    later = integrate.quad(lambda x: renewals(t - x) * life.pdf(x), 0, t, points=kinks, epsabs=1e-11)[0]
    assert renewals(t) == pytest.approx(life.cdf(t) + later, abs=1e-9)


@pytest.mark.parametrize("life", LAWS, ids=repr)
def test_no_interval_beats_a_policy(life):
    t = np.union1d(np.linspace(0, 6, 60_001), life.knot)
    exposure = integrate.cumulative_trapezoid(life.sf(t), t)
    t = t[1:]
    costs = {
        fr.age_replacement: (1 + 9 * life.cdf(t)) / exposure,
        fr.block_replacement: (1 + 10 * fr.renewal(life, 6)(t)) / t,
        fr.minimal_repair: (1 + 10 * life.cumulative_hazard(t)) / t,
    }
    for policy, rates in costs.items():
        best = policy(life, 1, 10)
        assert best.cost_rate == pytest.approx(min(rates.min(), best.run_to_failure_cost_rate), rel=1e-6)


@pytest.mark.parametrize(
    ("shape", "norm", "expected"),
    [
        (0.8, "L1", (1.065348, 0.730335, 0.561632)),
        (0.8, "L2", (1.367849, 0.783099, 0.227746)),
        (1.014, "L1", (0.993410, 1.016711, 0.531262)),
        (1.014, "L2", (0.985174, 1.015399, 0.378104)),
        (2, "L1", (0.534225, 1.789999, 0.581056)),
        (2, "L2", (0.640328, 2.136053, 0.694095)),
        (3, "L1", (0.287452, 2.308503, 0.657768)),
        (3, "L2", (0.568233, 3.310641, 0.804039)),
    ],
)
def test_weibull_fits(shape, norm, expected):
    fit = fit_spline_exponential(fr.Weibull(shape, 1e6), norm)
    assert_allclose([fit.rate1 * 1e6, fit.rate2 * 1e6, fit.knot / 1e6], expected, atol=1e-6, rtol=0)


@pytest.mark.parametrize("norm", ["L1", "L2"])
@pytest.mark.parametrize("life", [*LAWS[:2], fr.Exponential(3), fr.Weibull(1, 2, location=1)], ids=repr)
def test_a_step_hazard_is_recovered(life, norm):
    t = np.linspace(0, 8, 50)
    assert_allclose(fit_spline_exponential(life, norm).cdf(t), life.cdf(t), atol=1e-8)


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize("life", [fr.SplineWeibull(0.8, 3, 1, 1), fr.Lognormal(0.6), fr.Gamma(3)], ids=repr)
def test_no_other_step_fits_better(life, power):
    edges = np.linspace(0, life.isf(1e-9) ** 0.25, 20_001) ** 4
    t = (edges[1:] + edges[:-1]) / 2
    weights, hazard = life.sf(t) * np.diff(edges), life.hazard(t)

    def distance(rate1, rate2, knot):
        return weights @ abs(hazard - np.where(t < knot, rate1, rate2)) ** power

    fit = fit_spline_exponential(life, f"L{power}")
    best = np.array([fit.rate1, fit.rate2, fit.knot])
    rivals = best * np.exp(
        np.random.default_rng(1).normal(size=(200, 3)) * np.geomspace(0.03, 1, 200)[:, None]
    )
    assert distance(*best) <= min(distance(*rival) for rival in rivals) * (1 + 1e-4)


def test_known_convolutions():
    life = fr.SplineExponential(0.5, 2, 0.7)
    values = [spline_convolution(life, n, 2) for n in (2, 3, 5)]
    assert_allclose(values, [0.606129762194, 0.206208582313, 0.008124745183], atol=1e-12, rtol=0)
    values = [series_convolution(fr.Weibull(shape), n, 2) for shape, n in ((0.8, 3), (1.5, 3), (2, 2))]
    assert_allclose(values, [0.335181435608, 0.273093861725, 0.657884406880], atol=1e-12, rtol=0)


@pytest.mark.parametrize("gap", [0, 1e-13, -1e-13])
def test_close_rates_give_the_erlang_law(gap):
    t = np.linspace(0, 60, 12).reshape(3, 4)
    values = spline_convolution(fr.SplineExponential(1, 1 + gap, 0.5), 12, t)
    assert_allclose(values, special.gammainc(12, t), atol=1e-12, rtol=0)


@pytest.mark.parametrize("life", [*LAWS[:2], fr.SplineExponential(1, 1.01, 0.4)], ids=repr)
def test_the_closed_form_agrees_with_the_general_method(life):
    t = np.linspace(0, 20, 15)
    assert_allclose(spline_convolution(life, 7, t), fr.cold_standby(life, 7).cdf(t), atol=1e-10, rtol=0)


def test_cancellation_is_announced():
    with pytest.warns(fr.AccuracyWarning, match="closed form cancels"):
        spline_convolution(fr.SplineExponential(0.5, 2, 0.1), 28, 20)
    with pytest.raises(ValueError, match="n must be smaller"):
        spline_convolution(fr.SplineExponential(0.5, 2, 0.1), 100, 60)


@pytest.mark.parametrize("shape", [0.5, 1, 2])
@pytest.mark.parametrize("n", [1, 4, 20, 100])
def test_the_series_is_right_or_says_so(shape, n):
    answered = 0
    for t in np.geomspace(0.3, 30, 8):
        with warnings.catch_warnings(action="error"), contextlib.suppress(fr.AccuracyWarning, ValueError):
            assert_allclose(
                series_convolution(fr.Gamma(shape), n, t), special.gammainc(n * shape, t), 1e-10, 1e-300
            )
            answered += 1
    assert answered >= 3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fr.SplineExponential(1, -2, 1), "rate2"),
        (lambda: fr.SplineWeibull(1, 2, 1, 0), "knot"),
        (lambda: fit_spline_exponential(fr.Weibull(2), "L3"), "norm"),
        (lambda: fit_spline_exponential(fr.Weibull(0.4)), "square-integrable"),
        (lambda: fit_spline_exponential(fr.Weibull(0.5)), "square-integrable"),
        (lambda: fit_spline_exponential(stats.uniform()), "square-integrable"),
        (lambda: fit_spline_exponential(fr.Cosine()), "square-integrable"),
        (lambda: fit_spline_exponential(stats.lomax(0.9)), "finite mean"),
        (lambda: spline_convolution(fr.Weibull(2), 2, 1), "SplineExponential"),
        (lambda: spline_convolution(LAWS[0], 0, 1), "n must"),
        (lambda: series_convolution(fr.Lognormal(1), 2, 1), "cold_standby"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_the_study(command, tmp_path):
    options = "--shape 2 --n 3 --samples 1e5 --out table.csv --plot plot.png"
    result = command("study", "compare-convolutions", *options.split())
    assert result.returncode == 0, result.stderr
    errors = pd.read_csv(tmp_path / "table.csv").set_index("method").error
    assert_allclose(errors[["spline-L1", "spline-L2"]], [0.0631, 0.0750], atol=1e-4)
    assert errors["exact"] < 1e-11
    assert 1e-4 < errors["monte-carlo"] < 2 / 1e5**0.5
    assert (tmp_path / "plot.png").stat().st_size


def test_the_study_records_a_refusal():
    table = fr.studies.compare_convolutions(fr.Lognormal(0.5), 2, samples=1000)
    series = table.set_index("method").loc["series"]
    assert series.coverage == 0
    assert "power series" in series.note


def test_the_equivalence_plot_shows_every_loss():
    table = fr.studies.model_equivalence(fr.matched_models(1, cv=0.3), [5, 50])
    assert sum(len(axes.texts) for axes in fr.plots.model_equivalence(table).axes) == len(table)


def test_the_spacecraft_example(capsys):
    means = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "spacecraft.py"))["means"]
    expected = [
        [16209.950, 17592.422, 17958.157],
        [48439.641, 54484.451, 55329.823],
        [77608.558, 88470.230, 89556.166],
        [35724.040, 40094.312, 40834.864],
        [46664.630, 53028.031, 53963.774],
        [20173.701, 22659.513, 22926.055],
    ]
    assert_allclose(means, expected, atol=6e-4, rtol=0)
    printed = capsys.readouterr().out
    assert all(text in printed for text in ("cannot be reproduced", "54041", "53874"))
