"""`fit_lifetime` against likelihoods written with SciPy's laws and maximised by general searches."""

import math
import pickle
import pickletools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import fastrenewal as fr
from fastrenewal.fitting.observations import Observations, checked_columns
from fastrenewal.lifetimes.laws.weibull_scan import WeibullScan

pytestmark = pytest.mark.filterwarnings("ignore:.*far beyond the records")
TWINS = {
    "weibull": stats.weibull_min,
    "lognormal": stats.lognorm,
    "gamma": stats.gamma,
    "loglogistic": stats.fisk,
}
DROP = stats.chi2.ppf(0.95, 1) / 2


def random_records(random, name):
    size = random.choice([15, 40, 200])
    lives = TWINS[name].rvs(
        random.uniform(0.5, 3), scale=10 ** random.uniform(-3, 6), size=size, random_state=random
    )
    ends = np.median(lives) * random.uniform(0.3, 4, size)
    time, event = np.minimum(lives, ends), lives < ends
    entry = time * random.uniform(0, 0.5, size) * (random.random(size) < random.choice([0, 0.4]))
    last = np.where(
        random.random(size) < random.choice([0, 0.5]), time * random.choice([0, 0.6], size), math.nan
    )
    return {
        "time": time,
        "event": event,
        "entry": entry,
        "count": random.integers(1, 4, size),
        "last_working": last,
    }


def log_likelihood(name, shape, scale, time, event, entry, count, last_working):
    law = TWINS[name](shape, scale=scale)
    with np.errstate(all="ignore"):
        span = np.log(law.sf(np.maximum(last_working, entry)) - law.sf(time))
        terms = np.where(event, np.where(np.isnan(last_working), law.logpdf(time), span), law.logsf(time))
        return count @ (terms - law.logsf(entry))


def greatest(function, around):
    with np.errstate(all="ignore"):
        return -optimize.minimize_scalar(lambda x: -function(around * math.exp(x)), (-0.01, 0.01)).fun


@pytest.mark.parametrize("name", TWINS)
@pytest.mark.parametrize("seed", range(4))
def test_the_peak_and_the_intervals_under_every_kind_of_censoring(name, seed):
    records = random_records(np.random.default_rng(seed), name)
    fit = fr.fit_lifetime(**records, distribution=name)

    def height(shape, scale):
        return log_likelihood(name, shape, scale, **records)

    assert_allclose(
        [fit.log_likelihood, fit.aic], [top := height(fit.shape, fit.scale), 4 - 2 * top], rtol=1e-10
    )
    assert greatest(lambda shape: height(shape, fit.scale), fit.shape) < top + 1e-9
    assert greatest(lambda scale: height(fit.shape, scale), fit.scale) < top + 1e-9
    profiles = [
        greatest(lambda scale, end=end: height(end, scale), fit.scale) for end in fit.shape_interval()
    ]
    profiles += [
        greatest(lambda shape, end=end: height(shape, end), fit.shape) for end in fit.scale_interval()
    ]
    profiles += [
        greatest(lambda shape, end=end: height(shape, end / TWINS[name].ppf(0.1, shape)), fit.shape)
        for end in fit.b10_interval()
    ]
    assert_allclose(profiles, top - DROP, atol=1e-6)
    assert_allclose(
        fit.life.sf(records["time"]),
        TWINS[name].sf(records["time"], fit.shape, scale=fit.scale),
        rtol=1e-9,
        atol=1e-15,
    )


@pytest.mark.parametrize("seed", range(60))
def test_newtons_method_agrees_with_the_scan_on_few_records(seed):
    random = np.random.default_rng(seed)
    records = {name: column[: 2 + seed % 7] for name, column in random_records(random, "weibull").items()}
    merged, _ = Observations.by_owner(np.zeros(records["time"].size), **checked_columns(**records))
    with np.errstate(all="ignore"):
        try:
            scan = WeibullScan(**vars(merged))
        except ValueError:
            scan = None
        if not (scan and merged.failed.any() and 0 < scan.scale < math.inf):
            with pytest.raises(ValueError, match="no maximum|no float"):
                fr.fit_lifetime(**records)
            return
        ages = [*scan.age_range(1, DROP), *scan.age_range(-math.log(0.9), DROP)]
    fit = fr.fit_lifetime(**records)
    assert_allclose(
        [fit.shape, fit.scale, *fit.shape_interval(), *fit.scale_interval(), *fit.b10_interval()],
        [scan.shape, scan.scale, *np.exp(scan.steepness_range(DROP)), *ages],
        rtol=1e-6,
    )


def test_a_pickled_fit_holds_nothing_of_the_fitter():
    fit = fr.fit_lifetime([3, 4, 5, 7], [1, 1, 0, 1], distribution="gamma", shape=2)
    limits, stored = fit.b10_interval(), pickle.dumps(fit)
    words = {argument for _, argument, _ in pickletools.genops(stored) if isinstance(argument, str)}
    assert {word for word in words if word.startswith("fastrenewal")} == {"fastrenewal.fitting.fit.plain"}
    assert pickle.loads(stored).b10_interval() == limits


def test_an_exponential_fit_is_the_time_at_risk_over_the_failures():
    fit = fr.fit_lifetime([5, 20, 35, 40], [1, 1, 1, 0], entry=[0, 0, 10, 0], distribution="exponential")
    assert (fit.life, fit.shape_interval()) == (fr.Exponential(fit.scale), (1, 1))
    assert_allclose([fit.scale, fit.aic], [30, 2 + 6 * math.log(30) + 6])
    assert_allclose(
        [-3 * math.log(end) - 90 / end for end in fit.scale_interval()], fit.log_likelihood - DROP
    )


def test_a_fixed_shape_needs_no_failure():
    with pytest.warns(UserWarning, match="only a lower limit"):
        fit = fr.fit_lifetime([4000], [0], count=[10], shape=2)
    assert_allclose([fit.scale, *fit.scale_interval()], [4000 * math.sqrt(10), 7308.17, math.inf], rtol=1e-6)
    fit = fr.fit_lifetime([3, 4, 5], [1, 1, 0], entry=[0, 2, 0], shape=2)
    assert_allclose([fit.scale, fit.scale_interval(0.9)[0]], np.sqrt([46 / 2, 92 / stats.chi2.ppf(0.9, 6)]))
    fit = fr.fit_lifetime([2, 8], distribution="lognormal", shape=0.5)
    assert_allclose(
        [fit.scale, *fit.scale_interval()],
        4 * np.exp(np.array([0, -1, 1]) * 0.5 * math.sqrt(DROP)),
        rtol=1e-6,
    )


@pytest.mark.parametrize("name", TWINS)
def test_the_best_law_of_a_large_sample_is_its_own(name):
    lives = TWINS[name].rvs(0.6 if name == "lognormal" else 3, size=4000, random_state=1)
    fit = fr.fit_lifetime(lives, distribution="best")
    aics = [each.aic for each in (fit, *fit.runners_up)]
    assert (fit.distribution, len(aics), aics) == (name, 5, sorted(aics))


@pytest.mark.parametrize("name", TWINS)
@pytest.mark.parametrize(
    ("records", "cause"),
    [
        ({"time": [5, 6], "event": 0}, "no failure"),
        ({"time": [5, 9], "event": [0, 1]}, "one age"),
        ({"time": [5, 6, 2], "event": [1, 1, 0], "last_working": [3, 4, None]}, "no maximum"),
        ({"time": [1, 9], "event": [1, 0], "last_working": [0, None]}, "no maximum"),
    ],
)
def test_a_fit_that_does_not_exist_is_refused(name, records, cause):
    with pytest.raises(ValueError, match=cause):
        fr.fit_lifetime(**records, distribution=name)


def test_a_population_of_which_few_ever_fail():
    weak = np.random.default_rng(0).weibull(0.8, 30) * 40
    with pytest.warns(UserWarning, match=r"only about 0\.\d+% of the units ever seem to fail"):
        fr.fit_lifetime([*weak, 1400], [1] * 30 + [0], count=[1] * 30 + [4000])


@pytest.mark.parametrize("shape", [0.7, 1, 3.5, 500])
def test_the_log_logistic_law_is_scipys_fisk(shape):
    life = fr.LogLogistic(shape, 3)
    twin = stats.fisk(shape, scale=3)
    t = 3 * np.exp(np.array([-4, 0, 2]) / shape)
    assert_allclose(
        [life.cdf(t), life.pdf(t), life.isf(life.sf(t))], [twin.cdf(t), twin.pdf(t), t], rtol=1e-9
    )
    assert_allclose(
        [life.mean(), life.var()], [twin.mean(), twin.var()] if shape > 2 else math.inf, rtol=1e-8
    )


@pytest.mark.filterwarnings("ignore:.*extrapolated")
def test_a_shape_interval_that_is_open_at_one_end():
    """A third had failed by age 1 and two thirds by 3, so at any sigma the likeliest median is √3."""
    fit = fr.fit_lifetime(
        [1, 1, 3, 3],
        [1, 0, 1, 0],
        count=[1, 2, 2, 1],
        last_working=[0, None, 0, None],
        distribution="lognormal",
    )
    height = 2 * math.log(1 / 3) + 4 * math.log(2 / 3) - stats.chi2.ppf(0.95, 1) / 2
    z = optimize.brentq(lambda z: 2 * stats.norm.logsf(z) + 4 * stats.norm.logcdf(z) - height, 0.5, 5)
    assert fit.shape_interval() == pytest.approx((math.log(3) / 2 / z, math.inf), rel=1e-4)
