"""The accelerated-life model, against a likelihood written out with SciPy's laws."""

import math
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import fastrenewal as fr

STRESS = pd.read_csv(Path(__file__).parents[1] / "cases" / "records" / "stress_levels_pooled.csv")
DROP = stats.chi2.ppf(0.95, 1) / 2
LAWS = {
    "weibull": stats.weibull_min,
    "lognormal": stats.lognorm,
    "gamma": stats.gamma,
    "loglogistic": stats.fisk,
    "gompertz": stats.gompertz,
}


def records(size=60, seed=0, draw=lambda random, size: random.weibull(2.5, size)):
    """Exact, right, left and interval censoring, late entry and counts, all in one table."""
    random = np.random.default_rng(seed)
    table = pd.DataFrame({"load": random.uniform(1, 3, size), "site": random.choice(["a", "b", "c"], size)})
    scale = 100 * np.exp(-0.5 * table.load + 0.4 * (table.site == "b")).to_numpy()
    life, end = scale * draw(random, size), scale * random.uniform(0.6, 3, size)
    kind, failed = np.arange(size) % 6, life < end
    table["entry"] = np.where(kind == 0, 0.3 * np.minimum(life, end), 0.0)
    table["time"] = np.where(failed, life * np.where(np.isin(kind, [1, 2]), 1.2, 1), end)
    table["last_working"] = np.select([kind == 1, kind == 2], [0.0, 0.8 * life], math.nan)
    return table.assign(event=failed, count=1 + (kind == 3))


def fitted(table, covariates=("load", "site"), **options):
    columns = {name: table.get(name) for name in ("time", "event", "entry", "count", "last_working")}
    return fr.fit_lifetime(**columns, covariates=table[list(covariates)], **options)


def by_hand(table, sf, pdf):
    """Return the log-likelihood in the coefficients of 1, load, b and c, and then the law's parameters."""
    matrix = np.column_stack([np.ones(len(table)), table.load, table.site == "b", table.site == "c"])
    time, entry, last, count = table[["time", "entry", "last_working", "count"]].to_numpy().T
    failed = table.event.to_numpy()

    @np.errstate(all="ignore")
    def height(point):
        scale, own = np.exp(matrix @ point[:4]), np.exp(point[4:])
        at_end, at_last, at_entry = sf(np.array([time, np.nan_to_num(last), entry]) / scale, *own)
        failing = np.where(np.isnan(last), pdf(time / scale, *own) / scale, at_last - at_end)
        return np.nan_to_num(
            count @ np.log(np.where(failed, failing, at_end) / at_entry), nan=-1e9, neginf=-1e9
        )

    return height


def weibull_by_hand(table):
    return by_hand(table, lambda t, b: np.exp(-(t**b)), lambda t, b: b * t ** (b - 1) * np.exp(-(t**b)))


def highest(height, start, held=()):
    start = np.array(start, float)
    free = np.delete(np.arange(start.size), list(held))

    def moved(values):
        point = start.copy()
        point[free] = values
        return point

    best = optimize.minimize(lambda values: -height(moved(values)), start[free], method="BFGS")
    return moved(best.x), -best.fun


def point_of(fit):
    return np.append(fit.coefficients, math.log(fit.shape))


def test_the_stress_levels():
    fit = fr.fit_lifetime(STRESS.time, STRESS.event, covariates=STRESS[["pressure"]])
    assert isinstance(fit, fr.LifetimeFit)
    assert fit.shape == pytest.approx(3.19727, abs=5e-6)
    assert fit.coefficients.index.tolist() == ["intercept", "pressure"]
    np.testing.assert_allclose(fit.coefficients, [15.16389, -0.0514270], rtol=1e-6)
    scales = fit.life_at(pd.DataFrame({"pressure": [120, 150]})).scale
    np.testing.assert_allclose(scales, np.exp(15.16389 - 0.0514270 * np.array([120, 150])), rtol=2e-5)
    assert fit.life_at({"pressure": 150}).scale == scales[1]
    assert fit.life_at(STRESS.iloc[0]).scale == scales[0]


@pytest.mark.parametrize("name", LAWS)
def test_each_law_is_at_the_peak_of_its_likelihood(name):
    table = records()
    fit = fitted(table, distribution=name)
    point, height = highest(by_hand(table, LAWS[name].sf, LAWS[name].pdf), point_of(fit) + 0.05)
    np.testing.assert_allclose(point_of(fit), point, atol=1e-4)
    assert fit.log_likelihood == pytest.approx(height, abs=1e-7)
    assert fit.aic == pytest.approx(10 - 2 * height)


def delayed_sf(t, shape, delay):
    return stats.weibull_min.sf(t, shape, delay)


def delayed_pdf(t, shape, delay):
    return stats.weibull_min.pdf(t, shape, delay)


def mixed(function):
    def of_both(t, shape, second_shape, ratio, weight):
        return weight * function(t, shape) + (1 - weight) * function(t, second_shape, scale=ratio)

    return of_both


@pytest.mark.parametrize(
    ("name", "draw", "sf", "pdf"),
    [
        ("weibull-3p", lambda random, size: 0.6 + 0.6 * random.weibull(2.5, size), delayed_sf, delayed_pdf),
        (
            "weibull-mixture",
            lambda random, size: random.weibull(5, size) * random.choice([0.2, 1.0], size),
            mixed(stats.weibull_min.sf),
            mixed(stats.weibull_min.pdf),
        ),
    ],
)
def test_a_law_with_further_parameters(name, draw, sf, pdf):
    table = records(150, draw=draw)
    fit = fitted(table, distribution=name)
    found = np.append(point_of(fit), np.log(fit._further))
    point, height = highest(by_hand(table, sf, pdf), found - 0.01)
    np.testing.assert_allclose(found, point, atol=1e-3)
    assert fit.log_likelihood == pytest.approx(height, abs=1e-6)
    scale = math.exp(point[0] + 2 * point[1])
    assert fit.life_at({"load": 2, "site": "a"}).sf(30) == pytest.approx(
        sf(30 / scale, *np.exp(point[4:])), rel=1e-3
    )


@pytest.mark.parametrize(("name", "simpler"), [("gompertz", "exponential"), ("weibull-3p", "weibull")])
def test_a_law_that_is_likeliest_at_its_limit_names_the_simpler_one(name, simpler):
    shares = np.arange(0.005, 1, 0.01)
    lives = stats.weibull_min.ppf(shares, 0.8) if name == "gompertz" else stats.beta.ppf(shares, 3, 1)
    with pytest.raises(ValueError, match=f"use distribution='{simpler}'"):
        fr.fit_lifetime(
            np.append(lives, 2 * lives), distribution=name, covariates={"load": np.repeat([2, 1], 100)}
        )


@pytest.mark.parametrize(("options", "shape"), [({"shape": 2}, 2), ({"distribution": "exponential"}, 1)])
def test_a_known_shape(options, shape):
    table = records()
    fit = fitted(table, **options)
    point, height = highest(weibull_by_hand(table), [4, 0, 0, 0, math.log(shape)], held=[4])
    np.testing.assert_allclose(point_of(fit), point, atol=1e-4)
    assert fit.aic == pytest.approx(8 - 2 * height)
    assert fit.shape_interval() == (shape, shape)


def test_the_best_law_has_the_least_aic_with_its_covariates():
    load = np.resize([1.0, 2.0, 3.0], 100)
    table = pd.DataFrame({"load": load, "time": stats.lognorm.ppf(np.arange(0.005, 1, 0.01), 0.8) / load})
    fit = fitted(table, ["load"], distribution="best")
    frame = fit.to_frame()
    assert (fit.distribution, len(frame)) == ("lognormal", 5)
    assert frame.aic.is_monotonic_increasing
    assert frame["coefficient[load]"][1] == fit.runners_up[0].coefficients["load"]


def test_limits_and_tests_are_those_of_the_profile():
    table = records()
    fit, height = fitted(table), weibull_by_hand(table)
    effects, top = fit.effects(), point_of(fit)

    def fall(places, value):
        start = top.copy()
        start[places] = value
        return fit.log_likelihood - highest(height, start, places)[1]

    for place, row in enumerate(effects.itertuples(), 1):
        falls = [fall([place], math.log(end)) for end in (row.factor_low, row.factor_high)]
        np.testing.assert_allclose(falls, DROP, atol=1e-5)
        assert row.factor_low < row.factor == pytest.approx(math.exp(top[place]))
        assert row.p_value == pytest.approx(stats.chi2.sf(2 * fall([place], 0), 1), rel=1e-4)
    assert effects.covariate_p_value["site=c"] == pytest.approx(
        stats.chi2.sf(2 * fall([2, 3], 0), 2), rel=1e-4
    )
    np.testing.assert_allclose([fall([4], math.log(end)) for end in fit.shape_interval()], DROP, atol=1e-5)


@pytest.mark.parametrize("name", ["weibull", "lognormal"])
def test_edges_lie_on_the_profile(name):
    table = records()
    fit = fitted(table.assign(load=table.load - 1.2), distribution=name)
    height = by_hand(table.assign(load=table.load - 1.2), LAWS[name].sf, LAWS[name].pdf)
    shapes, scales = fit._regression.edges_at(pd.DataFrame({"load": [0.0], "site": "a"}))[:, 0, 3::32]
    for shape, scale in zip(shapes, scales, strict=True):
        start = [math.log(scale), *fit.coefficients[1:], math.log(shape)]
        assert fit.log_likelihood - highest(height, start, [0, 4])[1] == pytest.approx(DROP, rel=0.03)


def test_weighted_points_have_the_exact_law_of_exponential_rates():
    """Under weights flat in ln scale, a level's time at risk over its scale has a gamma law."""
    table = pd.DataFrame(
        {"time": [3.0, 5, 9, 4, 20, 30, 7], "event": [1, 1, 1, 0, 1, 1, 0], "site": [*"aaaabbc"]}
    )
    with pytest.warns(UserWarning, match="site=c has no failures"):
        regression = fitted(table, ["site"], distribution="exponential")._regression
    (_, scales), weights = regression.weighted_points_at(pd.DataFrame({"site": [*"abc"]}))
    np.testing.assert_allclose(np.array([[21], [50], [7]]) / scales @ weights, [3, 2, 1], rtol=0.03)


def test_limits_cover_as_they_state():
    random, covered = np.random.default_rng(1), []
    load = pd.DataFrame({"load": np.linspace(0, 1, 60)})
    for _ in range(80):
        life = np.exp(-load.load) * random.weibull(2, 60)
        row = fr.fit_lifetime(life.clip(upper=0.8), life < 0.8, covariates=load).effects(0.8).iloc[0]
        covered.append(row.factor_low < math.exp(-1) < row.factor_high)
    assert np.mean(covered) == pytest.approx(0.8, abs=0.1)


def test_a_level_with_no_failures_has_a_bound_and_is_not_the_reference():
    table = records()
    table.loc[table.site == "a", "event"] = False
    with pytest.warns(UserWarning, match="site=a has no failures, so its life is only a lower limit"):
        fit = fitted(table)
    rest, own = fitted(table[table.site != "a"]), table[table.site == "a"]
    assert fit.coefficients.index.tolist() == ["intercept", "load", "site=a", "site=c"]
    np.testing.assert_allclose(fit.coefficients.drop("site=a"), rest.coefficients)
    assert (fit.log_likelihood, fit.units) == (pytest.approx(rest.log_likelihood), table["count"].sum())
    with pytest.warns(UserWarning, match="lower limit"):
        life = fit.life_at(own)
    assert own["count"] @ (
        life.cumulative_hazard(own.time) - life.cumulative_hazard(own.entry)
    ) == pytest.approx(1)

    row = fit.effects().loc["site=a"]
    assert (row.failures, row.factor_high, row.reference) == (0, math.inf, "b")
    height = weibull_by_hand(table.assign(site=table.site.replace({"a": "b", "b": "a"})))
    for factor, fall in (row.factor_low, -math.log(0.05)), (1, stats.chi2.isf(row.p_value, 1) / 2):
        start = point_of(fit)
        start[2] = math.log(factor)
        assert fit.log_likelihood - highest(height, start, [2])[1] == pytest.approx(fall, abs=1e-4)
    scales = fit._regression.edges_at(own[:1])[1, 0]
    assert 0 < scales.min() < life.scale[0] < scales.max() == math.inf


@pytest.mark.parametrize(("kind", "level"), [(bool, "True"), (int, "1")])
def test_the_bound_at_a_known_shape_is_that_of_weibayes(kind, level):
    table = pd.DataFrame(
        {"time": [900, 1500, 4000], "event": [1, 1, 0], "count": [1, 1, 10], "new": [0, 0, 1]}
    )
    with pytest.warns(UserWarning, match=f"new={level} has no failures"):
        regression = fitted(table.astype({"new": kind}), ["new"], shape=2)._regression
    row = pd.DataFrame({"new": [kind(1)]})
    assert regression.scales_at(row) == pytest.approx(4000 * math.sqrt(10))
    assert regression.edges_at(row)[1].min() == pytest.approx(7308.17, abs=0.01)


@pytest.mark.parametrize(("offset", "unit"), [(2000, 1), (0, 1e6), (0, 1e-9), (1.7e9, 1e3)])
def test_the_unit_of_a_number_changes_nothing(offset, unit):
    table = records()
    plain, fit = fitted(table), fitted(table.assign(load=offset + unit * table.load))
    assert fit.log_likelihood == pytest.approx(plain.log_likelihood, abs=1e-7)
    row = fit.effects().loc["load"]
    assert row.factor_low ** (unit / row.per) == pytest.approx(plain.effects().factor_low["load"], rel=1e-6)


def test_a_categorical_sets_the_reference_and_labels_pair_the_rows():
    table = records()
    plain = fitted(table)
    codes = pd.Categorical(table.site.map({"a": 1, "b": 2, "c": 3}), [9, 3, 2, 1])
    shuffled = table.assign(site=codes).sample(frac=1, random_state=0)[["load", "site"]]
    fit = fr.fit_lifetime(
        table.time,
        table.event,
        table.entry,
        table["count"],
        last_working=table.last_working,
        covariates=shuffled,
    )
    assert fit.coefficients.index.tolist() == ["intercept", "load", "site=2", "site=1"]
    assert fit.life_at({"load": 2, "site": 2.0}).scale == pytest.approx(
        plain.life_at({"load": 2, "site": "b"}).scale
    )


def test_a_span_too_narrow_to_subtract_is_all_but_exact():
    table = records().assign(last_working=math.nan)
    narrow = fitted(table.assign(last_working=table.time * (1 - 1e-10)))
    np.testing.assert_allclose(point_of(narrow), point_of(fitted(table)), rtol=1e-7)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"load": lambda t: t.load.mask(t.index == 7)},
            "'load' is missing in 1 of 60 records, first at index 7",
        ),
        ({"site": lambda t: t.site.mask(t.index == 7, " ")}, "'site' is missing"),
        ({"load": lambda t: t.load.mask(t.index == 7, math.inf)}, "must be a finite number, got inf"),
        ({"load": lambda t: t.load.astype(object).mask(t.index == 7, "high")}, "finite number, got 'high'"),
        ({"load": 0.1}, "'load' is the same in all the records"),
        ({"site": "a"}, "'site' is the same in all the records"),
        ({"load": lambda t: 3.3 * (t.site == "b")}, "'load' and 'site=b' cannot be told apart"),
        ({"load": lambda t: t.load.astype(str)}, "'load' has 60 levels"),
        ({"load": pd.Timestamp("2020-01-01")}, "give a date or a duration as a number"),
        ({"load": lambda t: t.load * ~t.event}, "by 'load', some units can be set apart"),
        ({"event": True, "last_working": lambda t: np.where(t.site == "c", 0, math.nan)}, "by 'site=c'"),
        ({"event": lambda t: t.index < 2}, "the failures number only 2"),
        ({"event": False}, "no failure"),
    ],
)
def test_what_cannot_be_fitted_is_refused(change, message):
    with pytest.raises(ValueError, match=message):
        fitted(records().assign(**change))


def test_covariates_must_be_a_table_of_the_records():
    with pytest.raises(ValueError, match="one row for each of the 3 times, got 2"):
        fr.fit_lifetime([1, 2, 3], covariates={"load": [1, 2]})
    with pytest.raises(TypeError, match="must be a DataFrame"):
        fr.fit_lifetime([1, 2, 3], covariates=np.ones((3, 1)))


def test_conditions_outside_the_records():
    table = records()
    fit = fitted(
        table.assign(heat=table.load + np.resize([0.1, -0.1, 0.0, 0.05], 60)), ["load", "site", "heat"]
    )
    with pytest.warns(UserWarning, match="load 3.5 lies outside the records'"):
        fit.life_at({"load": 3.5, "site": "a", "heat": 2})
    with pytest.warns(UserWarning, match="no record has such a combination"):
        fit.life_at({"load": 1.2, "site": "a", "heat": 2.8})
    with pytest.raises(ValueError, match="no site 'd', only 'a', 'b', 'c'"):
        fit.life_at({"load": 2, "site": "d", "heat": 2})
    with pytest.raises(ValueError, match="need one column 'heat'"):
        fit.life_at(table)


def test_a_fit_with_covariates_has_no_single_life():
    fit = fitted(records())
    for ask in (lambda: fit.life, lambda: fit.b10, fit.scale_interval, lambda: fit.quantile_interval(0.5)):
        with pytest.raises(ValueError, match="depends on load and site: use life_at"):
            ask()
    plain = fr.fit_lifetime(STRESS.time)
    assert plain.coefficients.to_dict() == {"intercept": math.log(plain.scale)}
    with pytest.raises(ValueError, match="no covariates"):
        plain.life_at(STRESS)


def test_a_fit_pickles():
    table = records()
    fit = fitted(table, distribution="best")
    copy = pickle.loads(pickle.dumps(fit))
    pd.testing.assert_frame_equal(copy.to_frame(), fit.to_frame())
    np.testing.assert_allclose(copy.life_at(table).mean(), fit.life_at(table).mean())
