import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import fastrenewal as fr
from fastrenewal.fitting.empirical import plotting_positions
from fits import simulate

pytestmark = pytest.mark.filterwarnings("ignore:.*far beyond the records")
KINDS = ["censored", "truncated", "inspected", "inspected truncated"]
DROP = stats.chi2.ppf(0.95, 1) / 2


def naive_log_likelihood(shape, scale, time, event, entry, count, last_working):
    def sf(t):
        return np.exp(-((t / scale) ** shape))

    with np.errstate(all="ignore"):
        density = shape / scale * (time / scale) ** (shape - 1) * sf(time)
        failure = np.where(np.isnan(last_working), density, sf(np.maximum(last_working, entry)) - sf(time))
        return np.nan_to_num(count @ np.log(np.where(event, failure, sf(time)) / sf(entry)), nan=-1e300)


def highest(function, near):
    return -optimize.minimize_scalar(lambda x: -function(near * math.exp(x)), (-0.01, 0.01)).fun


def test_heavy_censoring():
    with pytest.warns(UserWarning, match="scale .* far beyond the records, which end at age 6"):
        fit = fr.fit_weibull([1, 2, 3, 4, 5, 6], [1, 1, 1, 1, 1, 0], count=[1, 1, 1, 1, 1, 100])
    assert (fit.shape, fit.scale) == pytest.approx((1.215545, 71.8322), rel=1e-6)
    assert (fit.failures, fit.units, fit.oldest_age) == (5, 105, 6)
    assert fit.life.cdf(fit.b10) == pytest.approx(0.1)
    assert pickle.loads(pickle.dumps(fit)).b10_interval() == fit.b10_interval()


@pytest.mark.filterwarnings("ignore:.*all but fixed life")
@pytest.mark.parametrize("ratio", [1 + 1e-6, 2, 1e100])
def test_two_failures_have_a_closed_form(ratio):
    root = optimize.brentq(lambda u: u * math.tanh(u) - 1, 1, 2, xtol=1e-15)
    assert fr.fit_weibull([1, ratio]).shape == pytest.approx(2 * root / math.log(ratio), rel=1e-9)


def test_the_cautions_are_those_of_any_fit():
    with pytest.warns(UserWarning, match="may be dates or readings") as caught:
        fr.fit_weibull([45010, 45100, 45230, 45300])
    assert caught[0].filename == __file__
    weak = np.random.default_rng(0).weibull(0.8, 30) * 40
    with pytest.warns(UserWarning, match="of the units ever seem to fail"):
        fr.fit_weibull([*weak, 1400], [1] * 30 + [0], count=[1] * 30 + [4000])


def test_two_inspections_are_matched_exactly():
    fit = fr.fit_weibull([10, 10, 30, 30], [1, 0, 1, 0], count=[1, 9, 6, 4], last_working=0)
    assert fit.life.cdf([10, 30]) == pytest.approx([0.1, 0.6], rel=1e-11)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(4))
def test_maximum_and_intervals_agree_with_a_naive_likelihood(kind, seed):
    records = simulate(kind, seed)
    fit = fr.fit_weibull(**records)

    def value(shape, scale):
        return naive_log_likelihood(shape, scale, **records)

    found = optimize.minimize(lambda x: -value(*np.exp(x)), [0, 0], method="Nelder-Mead", tol=1e-10)
    assert [fit.shape, fit.scale] == pytest.approx(np.exp(found.x), rel=1e-6)
    assert fit.log_likelihood == pytest.approx(-found.fun, abs=1e-9)
    cutoff = pytest.approx(fit.log_likelihood - DROP, abs=1e-7)
    for shape in fit.shape_interval():
        assert highest(lambda scale, shape=shape: value(shape, scale), fit.scale) == cutoff
    for hazard, (low, high) in ((1, fit.scale_interval()), (-math.log(0.9), fit.b10_interval())):
        assert low < fit.scale * hazard ** (1 / fit.shape) < high
        for age in (low, high):
            assert highest(lambda k, t=age, h=hazard: value(k, t / h ** (1 / k)), fit.shape) == cutoff


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("unit", [1e-200, 3600, 1e200])
def test_the_unit_of_time_does_not_matter(kind, unit):
    records = simulate(kind, 9)
    fit = fr.fit_weibull(**records)
    other = fr.fit_weibull(
        **records | {name: records[name] * unit for name in ("time", "entry", "last_working")}
    )
    assert other.shape == pytest.approx(fit.shape, rel=1e-10)
    assert np.divide(other.b10_interval(), unit) == pytest.approx(fit.b10_interval(), rel=1e-9)


def test_counts_order_and_words_do_not_matter():
    fit = fr.fit_weibull([3, 5, 8, 9], [1, 0, 1, 1], count=[2, 1, 1, 0])
    other = fr.fit_weibull(
        [8, 3, 5, 3], pd.Series([" Failed", "F", "suspended", True]), last_working=[None, 3, 99, None]
    )
    assert (other.shape, other.scale, other.units) == (fit.shape, fit.scale, 4)


@pytest.mark.parametrize(
    ("records", "cause"),
    [
        ({"time": []}, "no failure"),
        ({"time": [1, 2], "event": 0}, "no failure"),
        ({"time": [1, 2, 3], "event": [0, 0, 1]}, "one age"),
        ({"time": [3, 3, 3], "event": [1, 0, 1]}, "one age"),
        ({"time": [4, 5], "last_working": [1, 3]}, "one age"),
        ({"time": [2, 4], "last_working": [0, 2]}, "one age"),
        ({"time": [2, 9], "entry": [0, 8], "last_working": [1, 8]}, "one age"),
        ({"time": [9, 9], "event": [1, 0], "entry": 5, "last_working": 5}, "one age"),
        ({"time": [2, 4], "last_working": 0}, "worked for any time"),
        ({"time": [1, 2, 3], "event": [1, 0, 0], "last_working": 0}, "falls to 0"),
        ({"time": [1, 2, 4], "event": [1, 0, 1], "last_working": 0}, "falls to 0"),
        ({"time": [1.1, 1.2, 100], "event": [1, 1, 0], "entry": 1}, "falls to 0"),
    ],
)
def test_no_maximum(records, cause):
    with pytest.raises(ValueError, match=f"no maximum.*{cause}"):
        fr.fit_weibull(**records)


def test_an_interval_is_open_where_the_records_set_no_limit():
    fit = fr.fit_weibull([10, 10, 30, 30], [1, 0, 1, 0], count=[1, 2, 2, 1], last_working=0)
    assert fit.shape_interval()[0] == 0
    assert fit.scale_interval() == (0, math.inf)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"time": [1, -2, 3]}, "time must be finite and not negative, got -2.0 at index 1"),
        ({"time": [0, 2, 3]}, "time must be positive for a failure"),
        ({"event": [1, 2, 0]}, "event must be .* got 2 at index 1"),
        ({"event": ["F", "S", "maybe"]}, "got 'maybe' at index 2"),
        ({"event": [1, 0]}, "event must hold one value for each of the 3 times"),
        ({"entry": [0, 2, 0]}, "entry must be before time"),
        ({"count": [1, 0.5, 1]}, "count must be a whole number"),
        ({"last_working": [0, 0, 4]}, "last_working must be between 0 and time"),
    ],
)
def test_bad_records(change, message):
    with pytest.raises(ValueError, match=message):
        fr.fit_weibull(**{"time": [1, 2, 3]} | change)


def shares_failed(fit):
    ages, hazards = plotting_positions(fit._records, lambda t: (t / fit.scale) ** fit.shape)
    return ages.tolist(), -np.expm1(-hazards)


def test_plotted_points_are_halfway_up_the_kaplan_meier_steps():
    ages, shares = shares_failed(fr.fit_weibull([1, 2, 2, 3, 4], [1, 1, 0, 0, 1]))
    assert (ages, shares) == ([1, 2, 4], pytest.approx([0.1, 0.3, 0.7]))


def test_plotted_points_of_inspections_are_the_isotonic_shares():
    fit = fr.fit_weibull([1, 1, 2, 2, 3, 3, 4, 4], [1, 0] * 4, count=[1, 9, 5, 5, 3, 7, 8, 2], last_working=0)
    assert shares_failed(fit) == ([1, 2, 4], pytest.approx([0.1, 0.4, 0.8], abs=1e-5))


@pytest.mark.parametrize("kind", KINDS)
def test_plotted_points_follow_the_law(kind):
    records = simulate(kind, 2, size=5000)
    records["entry"] = np.maximum(records["entry"], 0.5 * ("truncated" in kind))
    fit = fr.fit_weibull(
        **{name: column[records["time"] > records["entry"]] for name, column in records.items()}
    )
    ages, shares = shares_failed(fit)
    assert shares == pytest.approx(fit.life.cdf(ages), abs=0.05)
