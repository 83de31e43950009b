"""The Gompertz and three-parameter Weibull fits, against likelihoods that SciPy writes and maximises."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import fastrenewal as fr

pytestmark = pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")
COSTS = pd.DataFrame({"asset": ["seal"], "preventive_cost": 1, "failure_cost": 8, "policy": "age"})
DROP = stats.chi2.ppf(0.95, 1) / 2


def lives(life, size, seed=0):
    return life.ppf(np.random.default_rng(seed).random(size))


def table(time):
    return pd.DataFrame({"time": time, "event": 1})


def of_every_kind(life, size):
    """Some units enter late, some outlast the records, and some failures are found at inspections."""
    random = np.random.default_rng(1)
    time, step = lives(life, size), life.ppf(0.5) / 10
    entry = random.uniform(0, life.ppf(0.4), size) * (random.random(size) < 0.3)
    time, entry = time[time > entry], entry[time > entry]
    event, is_found = time < life.ppf(0.85), random.random(time.size) < 0.3
    last = np.where(is_found & event, np.maximum(np.floor(time / step) * step, entry), np.nan)
    time = np.where(event, np.where(is_found, np.ceil(time / step) * step, time), life.ppf(0.85))
    return {"time": time, "event": event, "entry": entry, "last_working": last}


@np.errstate(all="ignore")
def height(law, parameters, time, event=True, entry=0.0, last_working=np.nan):
    worked, left, entered = law.sf(np.array(np.broadcast_arrays(last_working, time, entry)), *parameters)
    failing = np.where(np.isnan(last_working), law.pdf(time, *parameters), worked - left)
    return np.nan_to_num(np.log(np.where(event, failing, left) / entered).sum(), nan=-1e9, neginf=-1e9)


def top(function, start):
    options = {"xatol": 1e-5, "fatol": 1e-8}
    return -optimize.minimize(lambda x: -function(x), start, method="Nelder-Mead", options=options).fun


@pytest.mark.parametrize("shape", [1e-6, 0.1])
def test_a_gompertz_fit_and_its_limits(shape):
    records = of_every_kind(fr.Gompertz(shape, 10), 150)
    fit = fr.fit_lifetime(**records, distribution="gompertz")

    def at(shape, scale):
        return height(stats.gompertz, (shape, 0, scale), **records)

    assert at(fit.shape, fit.scale) == pytest.approx(fit.log_likelihood, abs=1e-9)
    assert top(lambda x: at(*np.exp(x)), np.log([shape, 10])) == pytest.approx(fit.log_likelihood, abs=1e-6)
    profiles = [top(lambda x, c=c: at(c, x[0]), [fit.scale]) for c in fit.shape_interval()]
    for age in fit.b10_interval():
        profiles.append(top(lambda x, t=age: at(-np.log(0.9) / np.expm1(t / x[0]), x[0]), [fit.scale]))
    assert_allclose(profiles, fit.log_likelihood - DROP, atol=1e-5, rtol=0)


def test_without_wear_a_gompertz_fit_is_the_exponential_law():
    time = lives(fr.Weibull(0.8, 100), 40)
    with pytest.warns(UserWarning, match="show no wear"):
        fit = fr.fit_lifetime(time, distribution="gompertz")
    assert fit.life.mean() == pytest.approx(time.mean(), rel=1e-6)
    assert fit.log_likelihood == pytest.approx(-40 * (1 + np.log(time.mean())))
    low, high = fit.scale_interval()
    profile = top(lambda x: height(stats.gompertz, (x[0], 0, low), time), [low / time.mean()])
    assert (profile, high) == (pytest.approx(fit.log_likelihood - DROP, abs=0.01), np.inf)
    assert 0 < fit.b10_interval()[0] < fit.b10 < fit.b10_interval()[1] < time.mean()
    for policy in "age", "minimal-repair":
        plan = fr.plan_fleet(COSTS.assign(policy=policy), records=table(time), distribution="gompertz").iloc[
            0
        ]
        assert (plan.distribution, plan.interval) == ("exponential", np.inf)
        assert plan.cost_rate == pytest.approx(8 / time.mean())


@pytest.mark.parametrize("policy", [fr.age_replacement, fr.block_replacement, fr.minimal_repair])
def test_the_gompertz_lattice_agrees_with_scipys_law(policy):
    shapes, costs = np.array([[1e-12], [1e-6], [0.05], [1.0]]), [1.5, 8, 300]
    ours, twin = (policy(law(shapes, scale=10), 1, costs) for law in (fr.Gompertz, stats.gompertz))
    assert_allclose([ours.interval, ours.cost_rate], [twin.interval, twin.cost_rate], rtol=1e-6)


def test_a_threshold_and_its_limits():
    records = of_every_kind(fr.Weibull(2.2, 100, 60), 120)
    fit = fr.fit_lifetime(**records, distribution="weibull-3p")
    row = fr.fit_records(pd.DataFrame(records), distribution="weibull-3p").iloc[0]
    best = np.array([fit.shape, fit.life.location, fit.scale])

    def at(parameters):
        return height(stats.weibull_min, parameters, **records)

    assert at(best) == pytest.approx(fit.log_likelihood, abs=1e-9)
    assert top(at, [2.2, 60, 100]) == pytest.approx(fit.log_likelihood, abs=1e-6)
    assert row.failure_free_time == pytest.approx(best[1])
    profiles = [
        top(lambda x, place=place, end=end: at(np.insert(x, place, end)), np.delete(best, place))
        for place, name in enumerate(["shape", "failure_free_time"])
        for end in row[[f"{name}_low", f"{name}_high"]]
    ]
    assert_allclose(profiles, fit.log_likelihood - DROP, atol=1e-3, rtol=0)
    assert pickle.loads(pickle.dumps(fit)).b10_interval() == pytest.approx((row.b10_low, row.b10_high))


def test_a_threshold_with_no_interior_maximum_is_refused():
    with pytest.raises(ValueError, match=r"no interior maximum.*nears the first failure"):
        fr.fit_lifetime(lives(fr.Weibull(0.7, 100, 20), 50), distribution="weibull-3p")


def test_a_best_threshold_of_zero_gives_the_plain_law():
    time = lives(fr.Gompertz(0.01, 10), 80)
    fit, plain = fr.fit_lifetime(time, distribution="weibull-3p"), fr.fit_weibull(time)
    assert fit.life.location == 0
    assert_allclose([fit.shape, fit.scale, fit.aic], [plain.shape, plain.scale, 6 - 2 * plain.log_likelihood])


def test_a_plan_with_a_threshold_reads_back():
    time = lives(fr.Weibull(2.5, 100, 80), 60)
    life = fr.fit_lifetime(time, distribution="weibull-3p").life
    plan = fr.plan_fleet(COSTS, records=table(time), distribution="weibull-3p")
    assert plan.failure_free_time[0] == pytest.approx(life.location)
    assert plan.interval[0] == pytest.approx(fr.age_replacement(life, 1, 8).interval)
    assert plan.interval_ci_low[0] < plan.interval[0] < plan.interval_ci_high[0]
    assert fr.plan_fleet(plan).interval[0] == pytest.approx(plan.interval[0])


@pytest.mark.parametrize(
    ("life", "name"),
    [
        (fr.Gompertz(0.2, 10), "gompertz"),
        (fr.Weibull(1.4, 100, 100), "weibull-3p"),
        (fr.Mixture([fr.Weibull(3, 20), fr.Weibull(5, 100)], [0.3, 0.7]), "weibull-mixture"),
    ],
)
def test_a_poor_fit_names_the_law_that_fits(life, name):
    plan = fr.plan_fleet(COSTS, records=table(lives(life, 1000)))
    assert f"the {name} law fits far better than the weibull law" in plan.message[0]
