"""A mixture of two Weibull laws, against a likelihood that is written out and searched from random starts."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import fastrenewal as fr
from fastrenewal.lifetimes.named import DISTRIBUTIONS
from two_weibulls import best_proper_height, drawn, height, is_proper, logs_of

pytestmark = pytest.mark.filterwarnings("ignore:one Weibull law fits")
NAME = "weibull-mixture"
COSTS = pd.DataFrame({"asset": ["seal"], "preventive_cost": 1, "failure_cost": 8, "policy": "age"})
DROP = stats.chi2.ppf(0.95, 1) / 2


def fit_of(records):
    return fr.fit_lifetime(**records, distribution=NAME)


def table_of(records):
    return pd.DataFrame(records)[["time", "event", "count"]]


@pytest.mark.parametrize(
    ("population", "size", "watching"),
    [
        ("separated", 60, "late entry"),
        ("overlapping", 400, "exact"),
        ("early failures", 300, "inspected"),
        ("nested", 300, "rounded"),
        ("heavily censored", 300, "exact"),
        ("single", 200, "exact"),
    ],
)
def test_no_random_start_finds_a_better_proper_maximum(population, size, watching):
    records = drawn(population, size, 11, watching)
    fit = fit_of(records)
    logs = logs_of(fit.life)
    assert isinstance(fit.life, fr.Mixture)
    assert logs[1] < logs[3]
    assert is_proper(logs, records)
    assert_allclose([fit.log_likelihood, 5 - fit.aic / 2], height(logs, records), rtol=1e-11)
    assert fit.log_likelihood > best_proper_height(records, starts=6) - 1e-6


def test_the_order_the_unit_and_the_counts_of_the_records_do_not_matter():
    records = drawn("early failures", 200, 1, "rounded")
    time, event = (records[name].repeat(records["count"])[::-1] for name in ("time", "event"))
    other = fit_of({"time": time * 1e9, "event": event})
    assert_allclose(
        logs_of(other.life) - np.log([1, 1e9, 1, 1e9, 1]), logs_of(fit_of(records).life), atol=1e-5
    )


@pytest.mark.parametrize("cluster", [[300.0] * 12, [300.0, 300.2, 300.3, 300.5, 300.8]])
def test_a_spike_is_passed_over(cluster):
    time = np.append(drawn("separated", 100, 2)["time"], cluster)
    shapes = [each.shape for each in fit_of({"time": time}).life.components]
    assert 2 < min(shapes) < max(shapes) < 7


@pytest.mark.parametrize(
    ("records", "reason"),
    [
        ({"time": np.arange(1, 10)}, "at least 10 failures, but the records hold 9"),
        ({"time": [5, 6], "event": [0, 0]}, "at least 10 failures, but the records hold 0"),
        ({"time": [100], "count": [50]}, "at one age"),
        ({"time": [100, 200], "count": [50, 50]}, "no proper maximum"),
        ({"time": [100, 200], "last_working": [0, 100], "count": [50, 50]}, "no proper maximum"),
        ({"time": [*fr.Weibull(2, 50).ppf(np.arange(0.5, 30) / 30), 900], "event": [1] * 30 + [0],
          "count": [1] * 30 + [500]}, "only some of the units"),
        ({"time": np.arange(1, 50), "shape": 2}, "shape cannot be fixed"),
    ],
)  # fmt: skip
def test_a_refusal_gives_its_reason(records, reason):
    with pytest.raises(ValueError, match=reason):
        fit_of(records)


def test_a_shape_and_a_scale_do_not_give_a_mixture():
    with pytest.raises(ValueError, match="five parameters"):
        DISTRIBUTIONS[NAME].from_columns(3, 700)


def test_the_limits_are_those_of_the_profile_likelihood():
    records = drawn("early failures", 150, 3)
    fit = pickle.loads(pickle.dumps(fit_of(records)))
    row, best = fr.fit_records(table_of(records), distribution=NAME).iloc[0], logs_of(fit.life)

    def fall(completed, start):
        return fit.log_likelihood + optimize.minimize(lambda x: -height(completed(x), records), start).fun

    for at, name in enumerate(["shape", "scale", "second_shape", "second_scale", "weight"]):
        for end in row[f"{name}_low"], row[f"{name}_high"]:
            held = np.log(end / (1 - end) if name == "weight" else end)
            found = fall(lambda rest, at=at, held=held: np.insert(rest, at, held), np.delete(best, at))
            assert found == pytest.approx(DROP, abs=1e-4)

    def with_median(age, rest):
        shape, scale, second_shape = np.exp(rest[:3])
        weight = 1 / (1 + np.exp(-rest[3]))
        surviving = (0.5 - weight * np.exp(-((age / scale) ** shape))) / (1 - weight)
        return np.insert(rest, 3, np.log(age) - np.log(-np.log(surviving)) / second_shape)

    for age in fit.quantile_interval(0.5):
        found = fall(lambda rest, age=age: with_median(age, rest), np.delete(best, 3))
        assert found == pytest.approx(DROP, abs=1e-4)


def test_a_component_that_may_be_absent_has_no_limits():
    records = drawn("single", 200, 11)
    fit = fit_of(records)
    confidence = stats.chi2.cdf(2.1 * (fit.log_likelihood - fr.fit_weibull(**records).log_likelihood), 1)
    assert fit.shape_interval(confidence) == fit.scale_interval(confidence) == (0, np.inf)
    low, high = fit.b10_interval(confidence)
    assert fit.b10 / 2 < low < fit.b10 < high < fit.b10 * 2


@pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")
def test_a_fitted_mixture_is_planned_and_forecast():
    records = drawn("early failures", 300, 1)
    life, table = fit_of(records).life, table_of(records)
    plan = fr.plan_fleet(COSTS, records=table, distribution=NAME).iloc[0]
    assert plan.distribution == NAME
    assert plan.interval == pytest.approx(fr.age_replacement(life, 1, 8).interval, rel=1e-6)
    truth = fr.age_replacement(fr.Mixture([fr.Weibull(0.7, 60), fr.Weibull(4, 1000)], [0.15, 0.85]), 1, 8)
    assert 0.8 * truth.interval < plan.interval_ci_low < truth.interval
    assert truth.interval < plan.interval_ci_high < 1.2 * truth.interval
    new = COSTS.assign(current_age=0)
    ahead = fr.forecast(new, 2000, 2000, records=table, distribution=NAME, use="none")
    assert ahead.failures.sum() == pytest.approx(fr.renewal(life, 2000)(2000), rel=1e-5)
