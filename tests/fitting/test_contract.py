"""What every fitted law must do, and what a law from outside the package gets by being registered."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from typer.testing import CliRunner

import fastrenewal as fr
from fastrenewal.cli import app
from fastrenewal.lifetimes.named import DISTRIBUTIONS, fitted_names, register
from outside_law import LAWS, Burr, outside_laws  # noqa: F401

pytestmark = [
    pytest.mark.usefixtures("outside_laws"),
    pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning"),
]
CENSORING = ["none", "right", "interval", "left", "late entry", "counts"]
COSTS = pd.DataFrame({"asset": ["seal"], "preventive_cost": 1, "failure_cost": 8, "policy": "age"})
DROP = stats.chi2.ppf(0.95, 1) / 2


def watched(life, censoring, size, seed=0):
    random = np.random.default_rng(seed)
    lives, visits = life.ppf(random.random(size)), life.ppf(random.uniform(0.02, 0.98, size))
    if censoring == "right":
        return {"time": np.minimum(lives, visits), "event": lives < visits}
    if censoring == "left":
        return {"time": visits, "event": lives < visits, "last_working": 0}
    if censoring == "late entry":
        return {"time": lives[lives > visits], "entry": visits[lives > visits]}
    if censoring == "none":
        return {"time": lives}
    step = life.ppf(0.5) / 4
    periods = np.floor(lives / step)
    periods, count = np.unique(periods, return_counts=True) if censoring == "counts" else (periods, 1)
    return {"time": (periods + 1) * step, "last_working": periods * step, "count": count}


@pytest.mark.parametrize("censoring", CENSORING)
@pytest.mark.parametrize("name", [*fitted_names(), *(law.name for law in LAWS)])
def test_a_law_recovers_its_own_parameters(name, censoring):
    law = DISTRIBUTIONS[name]
    shape, further = 1.8 if law.has_shape else 1, [0.8] * (law.form.size - 2)
    shape = 0.1 if law.limit_form else shape  # Near its exponential limit, records say little of a shape.
    further = [5, 4, 0.4] if name == "weibull-mixture" else further  # The second scale is the greater.
    life = law.from_columns(shape, 700, *further)
    fit = fr.fit_lifetime(**watched(life, censoring, 4000), distribution=name)
    for true, (low, high) in (shape, fit.shape_interval(0.999)), (700, fit.scale_interval(0.999)):
        assert true / 4 < low <= true <= high < true * 4
    shares = np.array([0.1, 0.5, 0.9])
    assert_allclose(fit.life.cdf(life.ppf(shares)), shares, atol=0.04)


@pytest.fixture(scope="module")
def burr():
    """Records of every kind, their likelihood written out by hand, and its peak."""
    random = np.random.default_rng(1)
    lives = stats.burr12.rvs(3, 0.8, scale=700, size=600, random_state=random)
    entry = random.uniform(0, 400, 600) * (random.random(600) < 0.3)
    lives, entry = lives[lives > entry], entry[lives > entry]
    event, is_found = lives < 2500, random.random(lives.size) < 0.3
    last = np.maximum(np.floor(lives / 100) * 100, entry)
    time = np.where(event, np.where(is_found, np.ceil(lives / 100) * 100, lives), 2500)

    def height(logs):
        shape, scale, tail = np.exp(logs)

        def sf(t):
            return (1 + (t / scale) ** shape) ** -tail

        density = tail * shape / time * sf(time) / (1 + (scale / time) ** shape)
        chances = np.where(event, np.where(is_found, sf(last) - sf(time), density), sf(time))
        return np.log(chances / sf(entry)).sum()

    records = {"time": time, "event": event, "entry": entry, "last_working": np.where(is_found, last, np.nan)}
    return records, height, climb(height, np.log([3, 700, 0.8]))


def climb(function, start):
    return optimize.minimize(lambda x: -function(x), start, method="Nelder-Mead", tol=1e-9)


def test_three_parameters_and_their_profile_limits(burr):
    records, height, peak = burr
    fit = fr.fit_lifetime(**records, distribution="free-burr")
    assert_allclose([fit.shape, fit.scale, fit.life.tail], np.exp(peak.x), rtol=1e-6)
    assert_allclose([fit.log_likelihood, fit.aic], [-peak.fun, 6 + 2 * peak.fun], rtol=1e-11)

    def at_b10(age, logs):
        shape, tail = np.exp(logs)
        return np.log([shape, age / (0.9 ** (-1 / tail) - 1) ** (1 / shape), tail])

    profiles = [
        climb(lambda rest, at=at, end=end: height(np.insert(rest, at, np.log(end))), np.delete(peak.x, at))
        for at, ends in enumerate([fit.shape_interval(), fit.scale_interval()])
        for end in ends
    ]
    profiles += [climb(lambda rest, t=t: height(at_b10(t, rest)), peak.x[::2]) for t in fit.b10_interval()]
    assert_allclose([each.fun for each in profiles], peak.fun + DROP, atol=1e-6, rtol=0)


def test_the_covariance_and_the_edge_of_three_parameters(burr):
    records, height, peak = burr
    fits = fr.fit_lifetime(**records, distribution="free-burr")._estimates
    moves = np.random.default_rng(0).normal(size=(3, 8))
    falls = [-peak.fun - height(each) for each in np.log(fits.displaced(0, moves)).T]
    assert_allclose(falls, (moves**2).sum(axis=0) / 2, rtol=1e-5)
    # A short step of the covariance's root falls as a parabola does.
    point = fits.peaks.point + 0.01 * np.linalg.cholesky(fits.peaks.covariance[..., 0])
    near = np.log(fits.form.parameters(point, fits.samples.reference))
    assert_allclose([-peak.fun - height(each) for each in near.T], 0.01**2 / 2, rtol=0.01)


@pytest.mark.parametrize(("seed", "is_open"), [(1, False), (2, True)])
def test_a_limit_is_open_only_where_a_third_parameter_can_run_off(seed, is_open):
    """As its tail and its scale grow, Burr's law becomes Weibull's, along a curved and nearly level ridge."""
    records = watched(Burr(1.8, 700, 0.8), "right", 100, seed)
    fit = fr.fit_lifetime(**records, distribution="free-burr")
    high, level = fit.scale_interval()[1], fit.log_likelihood - DROP
    assert (fr.fit_weibull(**records).log_likelihood > level) == (high == np.inf) == is_open

    def height(logs):
        life, time = Burr(np.exp(logs[0]), high, np.exp(logs[1])), records["time"]
        return np.log(np.where(records["event"], life.pdf(time), life.sf(time))).sum()

    assert is_open or -climb(height, [0.2, 2]).fun == pytest.approx(level, abs=1e-6)


def test_a_known_shape_leaves_two_of_three_parameters_free(burr):
    records, height, peak = burr
    fit = fr.fit_lifetime(**records, distribution="free-burr", shape=2.5)
    best = climb(lambda rest: height([np.log(2.5), *rest]), peak.x[1:])
    assert_allclose([fit.scale, fit.life.tail], np.exp(best.x), rtol=1e-6)
    for end in fit.scale_interval():
        profile = climb(lambda rest, end=end: height([np.log(2.5), np.log(end), *rest]), best.x[1:])
        assert profile.fun == pytest.approx(best.fun + DROP, abs=1e-6)


@pytest.mark.parametrize(("name", "accuracy"), [("burr", 1e-3), ("free-burr", 1e-2)])
def test_an_outside_law_is_planned_with_limits_and_forecast(name, accuracy):
    records = pd.DataFrame(watched(Burr(3, 700, 3 if name == "burr" else 0.8), "right", 600))
    time, event = records.time, records.event
    life = fr.fit_lifetime(time, event, distribution=name).life
    plan = fr.plan_fleet(COSTS, records=records, distribution=name).iloc[0]
    assert plan.distribution == name
    assert fr.fit_records(records, distribution=name).b10[0] == pytest.approx(life.ppf(0.1))
    assert plan.interval == pytest.approx(fr.age_replacement(life, 1, 8).interval, rel=1e-6)

    def height(logs):
        other = Burr(*np.exp(logs))
        return np.log(np.where(event, other.pdf(time), other.sf(time))).sum()

    def log_interval(logs):
        """Where h(T)·∫S − F(T) = cp/(cf − cp)."""
        other, nodes = Burr(*np.exp(logs)), np.linspace(0, 1, 201)

        def excess(t):
            return other.hazard(t) * np.trapezoid(other.sf(t * nodes), t * nodes) - other.cdf(t) - 1 / 7

        return np.log(optimize.brentq(excess, plan.interval / 2, plan.interval * 2))

    best = np.log([life.shape, life.scale, life.tail])[: DISTRIBUTIONS[name].form.size]
    root = np.linalg.cholesky(optimize.minimize(lambda logs: -height(logs), best + 0.1).hess_inv)

    def on_contour(direction):
        ray, level = root @ direction / np.linalg.norm(direction), height(best) - DROP
        return best + ray * optimize.brentq(
            lambda length: height(best + length * ray) - level, 0, 20, xtol=1e-9
        )

    slope = root.T @ optimize.approx_fprime(best, log_interval, 1e-5)
    for side, limit in (1, plan.interval_ci_low), (-1, plan.interval_ci_high):
        found = optimize.minimize(lambda x, s=side: s * log_interval(on_contour(x)), -side * slope, tol=1e-3)
        assert limit == pytest.approx(np.exp(side * found.fun), rel=accuracy)

    new = COSTS.assign(current_age=0)
    ahead = fr.forecast(new, 2000, 2000, records=records, distribution=name, use="none")
    assert ahead.failures.sum() == pytest.approx(fr.renewal(life, 2000)(2000), rel=1e-5)


def test_an_outside_law_can_be_typed():
    twin = fr.age_replacement(stats.burr12(3, 3, scale=700), 1, 8).interval
    plan = fr.plan_fleet(COSTS.assign(distribution="Burr", shape=3, scale=700))
    assert plan.interval[0] == pytest.approx(twin, rel=1e-6)
    line = "optimize --distribution burr --shape 3 --scale 700 --preventive-cost 1 --failure-cost 8"
    assert f" {twin:.0f} " in CliRunner().invoke(app, line.split()).stdout


def test_an_outside_law_changes_no_other_plan(monkeypatch):
    records = pd.DataFrame(watched(fr.Weibull(3, 700), "right", 40))

    def plans():
        return [fr.plan_fleet(COSTS, records=records, distribution=name) for name in ("weibull", "best")]

    registered = plans()
    with monkeypatch.context() as patch:
        for law in LAWS:
            patch.delitem(DISTRIBUTIONS, law.name)
        for ours, plain in zip(registered, plans(), strict=True):
            pd.testing.assert_frame_equal(ours, plain)


def test_messages_name_an_outside_law_and_its_name_is_taken():
    with pytest.raises(ValueError, match="free-burr"):
        fr.fit_lifetime([1, 2, 3], distribution="other")
    with pytest.raises(ValueError, match="a new name"):
        register(LAWS[0])
