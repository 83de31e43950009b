import math
import warnings

import numpy as np
import pytest
from scipy import optimize, stats

import fastrenewal as fr


def erlang_renewal(t):
    return t / 2 + np.expm1(-2 * t) / 4


@pytest.fixture(scope="module")
def rayleigh():
    return fr.studies.compare_methods(fr.Weibull(2), 10).set_index("method")


def test_refinement_measures_the_true_errors_and_orders():
    table = fr.studies.grid_refinement(stats.gamma(2), 10, 5000)
    assert table.n.unique().tolist() == [100, 300, 1000, 3000, 5000]
    for row in table.itertuples():
        grid = fr.renewal_on_grid(fr.Gamma(2), 10, row.n, scheme=row.scheme)
        errors = np.abs(grid.values - erlang_renewal(grid.t))
        assert (row.error, row.error_at_horizon) == pytest.approx((errors.max(), errors[-1]), abs=1e-11)
    orders = table.groupby("scheme").order.last().to_dict()
    assert orders == pytest.approx({"right-node": 1, "mean": 2, "linear-spline": 2}, abs=0.01)
    assert table.order[table.n == 100].isna().all()
    assert (table.seconds > 0).all()


def test_a_singular_density_lowers_the_order():
    table = fr.studies.grid_refinement(fr.Gamma(0.5), 2, [30_000, 10_000], schemes="linear-spline")
    assert table.order_at_horizon.iloc[-1] == pytest.approx(1.5, abs=0.02)


def test_rounding_errors_give_no_order():
    table = fr.studies.grid_refinement(fr.Exponential(), n=1000, schemes="linear-spline")  # It is exact.
    assert table.error.max() < 1e-11
    assert table.order.isna().all()


def test_a_coarse_grid_is_noted():
    notes = fr.studies.grid_refinement(fr.Weibull(2), 10, [4, 100], schemes="mean").note
    assert "median life" in notes[0]
    assert notes[1] == ""


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
@pytest.mark.parametrize("tol", [1e-2, 1e-6])
def test_the_settling_time_has_a_closed_form(scale, tol):
    table = fr.studies.asymptote_error(fr.Gamma(2, scale), n=2000, tol=tol, schemes=[])
    assert table.error.to_numpy() == pytest.approx(np.exp(-2 * table.t.to_numpy() / scale) / 4, abs=1e-10)
    assert table.settling_time[0] / scale == pytest.approx(math.log(0.25 / tol) / 2, rel=1e-6)


def test_a_first_order_scheme_drifts_and_never_settles():
    table = fr.studies.asymptote_error(fr.Gamma(2), 40, 40_000, points=10)
    drifting = table[table.method == "right-node"]
    assert drifting.settling_time.isna().all()
    # It shortens the mean life, 2, by half a step.
    assert np.diff(drifting.error)[-1] == pytest.approx(4 * (1 / (2 - 0.0005) - 1 / 2), rel=1e-3)


def test_a_passing_zero_is_not_settling():
    function = fr.renewal(fr.Weibull(8), 3)
    zero = optimize.brentq(lambda t: function(t) - function.asymptote(t), 0.7, 1.1)
    table = fr.studies.asymptote_error(fr.Weibull(8), zero, 100, tol=1e-3, schemes=[])
    assert abs(table.error.iloc[-1]) < 1e-3
    assert table.settling_time.isna().all()


def test_a_tolerance_finer_than_the_reference_warns():
    with pytest.warns(fr.AccuracyWarning, match="settling time"):
        fr.studies.asymptote_error(fr.Gamma(2), n=1000, tol=1e-14, schemes=[])


@pytest.mark.parametrize(
    ("method", "interval", "cost_rate"),
    [
        ("exact", 0.334279, 6.214296),
        ("moment-expansion", 0.321194, 6.278358),
        ("three-moment", 0.218434, 5.166523),  # mpmath on the closed form: 0.2184341225.
        ("two-moment", 0.342686, 6.162609),
        ("power-series", 0.334279, 6.214296),
    ],
)
def test_the_comparison_of_rusev_and_skorikov(rayleigh, method, interval, cost_rate):
    row = rayleigh.loc[method]
    assert (row.interval, row.cost_rate) == pytest.approx((interval, cost_rate), abs=6e-7)
    grid = fr.renewal_on_grid(fr.Weibull(2), row.interval, 10_000)
    assert row.extra_cost == pytest.approx(
        (1 + 10 * grid.values[-1]) / row.interval / 6.214296488 - 1, abs=1e-8
    )


def test_methods_without_an_answer_say_why(rayleigh):
    assert rayleigh.interval[["smith-asymptote", "normal-mixture"]].isna().all()
    assert "no positive minimum" in rayleigh.note["smith-asymptote"]
    assert "TruncatedNormal" in rayleigh.note["normal-mixture"]
    assert rayleigh.coverage["normal-mixture"] == 0


def test_the_comparison_ignores_the_unit_of_time(rayleigh):
    table = fr.studies.compare_methods(fr.Weibull(2, 1e5))
    assert table.interval.to_numpy() / 1e5 == pytest.approx(
        rayleigh.interval.to_numpy(), rel=1e-6, nan_ok=True
    )


@pytest.mark.parametrize(
    ("life", "ratio", "interval"),
    [
        (fr.Weibull(2), 2.6, math.inf),
        (fr.Weibull(0.7), 10, math.inf),
        (fr.Mixture([fr.Weibull(8, 1), fr.Weibull(8, 4)], [0.2, 0.8]), 10, 2.794813),
    ],
)
def test_a_good_method_picks_the_right_valley_or_none(life, ratio, interval):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        table = fr.studies.compare_methods(life, ratio).set_index("method")
    assert table.interval["linear-spline"] == pytest.approx(interval, abs=0.01)
    assert table.extra_cost["linear-spline"] < 1e-4


def test_curves_agree_with_a_closed_form():
    curves = fr.studies.method_curves(fr.Gamma(2), 10).dropna()
    assert (curves.H - curves.error).to_numpy() == pytest.approx(
        erlang_renewal(curves.t.to_numpy()), abs=1e-9
    )
    assert curves.error[curves.method == "two-moment"].abs().max() < 1e-10  # Its stand-in law is this law.


@pytest.mark.parametrize(
    ("study", "options", "message"),
    [
        ("grid_refinement", {"n": []}, "n must hold"),
        ("grid_refinement", {"n": 10.5}, "n must be a whole"),
        ("grid_refinement", {"schemes": ["simpson"]}, "schemes must be one of"),
        ("asymptote_error", {"life": stats.lomax(1.5)}, "finite variance"),
        ("asymptote_error", {"tol": 0}, "tol must be positive"),
        ("compare_methods", {"cost_ratio": -1}, "cost_ratio must be positive"),
        ("compare_methods", {"horizon": 0.1}, "horizon must be past"),
    ],
)
def test_bad_arguments_are_named(study, options, message):
    with pytest.raises(ValueError, match=message):
        getattr(fr.studies, study)(**{"life": fr.Weibull(2)} | options)
