"""Demand that allows for the error of the fits."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import fastrenewal as fr
from fastrenewal.fleet.forecasting.alternatives import Alternatives, Hazards
from fastrenewal.fleet.forecasting.rough_failures import RoughFailures
from fastrenewal.fleet.planning.stages import make_plan
from fastrenewal.fleet.request import Request
from fastrenewal.lifetimes.named import WEIBULL
from fastrenewal.solvers.counting.mixed_counts import MixedCounts
from fastrenewal.tables import ReaderOptions
from plant import TODAY, Plant

pytestmark = pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")
STUDY = runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "stock_levels.py"))
ADDED = ["failures_low", "failures_high", "spares_predictive"]
COSTS = {"preventive_cost": 1, "failure_cost": 5}


def lives(failures, seed=0, asset="a"):
    return STUDY["records"](np.random.default_rng(seed), STUDY["LAWS"]["weibull"], failures).assign(
        asset=asset
    )


def fleet(assets=("a",), **columns):
    usual = {"count": 1000, "current_age": 0, "policy": "minimal-repair"}
    return pd.DataFrame({"asset": list(assets)} | COSTS | usual | columns)


def repairs(table, records, **options):
    return fr.forecast(table, 1000, 500, records=records, use="none", **options)


def assert_levels(table, so_far, in_periods, within=0.006):
    """The columns are quantiles of the laws with these cdfs, but for so much probability."""
    for column, cdf, level in zip(ADDED, (in_periods, in_periods, so_far), (0.025, 0.975, 0.95), strict=True):
        counts = table[column].to_numpy()
        assert (cdf(counts) > level - within).all(), column
        assert (cdf(counts - 1) < level + within).all(), column


@pytest.mark.parametrize("failures", [0, 2, 15])
@pytest.mark.parametrize("units", [3, 1000, 10**6])
def test_a_known_shape_gives_a_negative_binomial(failures, units):
    records = lives(failures) if failures else lives(5).assign(event=0)
    exposure, hazards = (records.time**2).sum(), units * np.array([500.0, 1000.0]) ** 2
    so_far, in_periods = (
        stats.nbinom(max(failures, 1), exposure / (exposure + each)).cdf
        for each in (hazards, np.diff(hazards, prepend=0))
    )
    assert_levels(repairs(fleet(count=units), records, shape=2), so_far, in_periods)


def posterior(records, law):
    """Return laws on a fine grid of ln shape and ln scale, their weights, and the greatest log-likelihood."""
    shapes, scales = np.meshgrid(np.geomspace(0.13, 15, 150), np.geomspace(300, 30_000, 300))
    life, times = law(shapes.reshape(-1, 1), scale=scales.reshape(-1, 1)), records.time.to_numpy()
    logs = life.logpdf(times[records.event == 1]).sum(axis=1) + life.logsf(times[records.event == 0]).sum(
        axis=1
    )
    weights = np.exp(logs - logs.max())
    kept = weights > 1e-7
    return law(shapes.reshape(-1, 1)[kept], scale=scales.reshape(-1, 1)[kept]), weights[kept] / weights.sum()


@pytest.mark.parametrize(
    ("name", "law", "failures"),
    [("weibull", stats.weibull_min, 5), ("weibull", stats.weibull_min, 30), ("lognormal", stats.lognorm, 15)],
)
def test_against_a_grid_over_both_parameters(name, law, failures):
    records = lives(failures)
    life, weights = posterior(records, law)
    means = -1000 * life.logsf([500, 1000])
    assert_levels(
        repairs(fleet(), records, distribution=name),
        lambda counts: weights @ stats.poisson.cdf(counts, means),
        lambda counts: weights @ stats.poisson.cdf(counts, np.diff(means, prepend=0)),
    )


def test_a_failure_free_time_against_a_grid():
    times = 300 + 600 * np.random.default_rng(3).weibull(2, 20)
    grids = np.geomspace(0.6, 10, 30), times.min() * (np.arange(40) + 0.5) / 40, np.geomspace(250, 1500, 40)
    life = stats.weibull_min(*(each.reshape(-1, 1) for each in np.meshgrid(*grids)))
    weights, means = special.softmax(life.logpdf(times).sum(axis=1)), -100 * life.logsf([500, 1000])
    records = pd.DataFrame({"asset": "a", "time": times, "event": 1})
    assert_levels(
        repairs(fleet(count=100), records, distribution="weibull-3p"),
        lambda counts: weights @ special.pdtr(counts, means),
        lambda counts: weights @ np.nan_to_num(special.pdtr(counts, np.diff(means, prepend=0))),
        within=0.012,
    )


def test_rows_share_their_assets_error_and_assets_do_not():
    records = pd.concat([lives(15, asset=name) for name in "ab"])
    exposure, hazards = (lives(15).time ** 2).sum(), 1000 * np.array([500.0, 1000.0]) ** 2

    def cdfs(failures, factor):
        both = hazards, np.diff(hazards, prepend=0)
        return [stats.nbinom(failures, exposure / (exposure + factor * each)).cdf for each in both]

    assert_levels(repairs(fleet("aa"), lives(15), shape=2), *cdfs(15, 2))
    assert_levels(repairs(fleet("ab"), records, shape=2), *cdfs(30, 1))
    by_group = repairs(fleet("aab", group=list("xyy")), records, shape=2, by="group")
    assert_levels(by_group[:2], *cdfs(15, 1))
    assert_levels(by_group[2:], *cdfs(30, 1))


def test_rows_with_covariates_share_one_regression():
    """With a known shape, each level's rate has its own gamma law, from its own failures alone."""
    levels = {"north": lives(15, 1), "south": lives(30, 2).eval("time = 2 * time")}
    records = pd.concat(own.assign(site=site) for site, own in levels.items())
    table = fleet("aaa", site=["north", "south", "south"], group=list("xyy"))
    found = repairs(table, records, shape=2, covariates=["site"], by="group")
    for (_, own), seen, units in zip(found.groupby("group"), levels.values(), (1000, 2000), strict=True):
        exposure, hazards = (seen.time**2).sum(), units * np.array([500.0, 1000.0]) ** 2
        both = hazards, np.diff(hazards, prepend=0)
        cdfs = [stats.nbinom(seen.event.sum(), exposure / (exposure + each)).cdf for each in both]
        assert_levels(own, *cdfs, within=0.012)


def test_modes_err_independently():
    records = lives(30)
    records["mode"] = np.where(records.event == 1, np.resize(["worn", "cracked"], len(records)), "")
    exposure, hazards = (records.time**2).sum(), 1000 * np.array([500.0, 1000.0]) ** 2
    cdfs = [
        stats.nbinom(30, exposure / (exposure + each)).cdf for each in (hazards, np.diff(hazards, prepend=0))
    ]
    assert_levels(repairs(fleet(), records, shape=2, fit_by="mode"), *cdfs, within=0.015)


def test_a_row_without_records_has_no_error():
    table = fleet("ab", shape=[None, 2], scale=[None, 1000])
    typed = repairs(table, lives(15), by="asset")[2:]
    assert typed.spares_predictive.tolist() == typed.spares.tolist()
    assert typed.failures_low.tolist() == stats.poisson.ppf(0.025, [250, 750]).tolist()
    assert typed.failures_high.tolist() == stats.poisson.ppf(0.975, [250, 750]).tolist()
    assert not set(ADDED) & set(fr.forecast(table[1:], 1000, 500))


def test_a_range_holds_even_a_tiny_mean():
    table = fr.forecast(fleet(count=1), 100, 50, records=lives(15))
    assert (table.failures.between(1e-9, 0.02) & (table.failures_low == 0) & (table.failures_high == 1)).all()


def test_best_allows_for_the_choice_of_law():
    records, table = lives(15), fleet()
    stocks = {
        name: fr.forecast(table, 3000, 3000, records=records, use="none", distribution=name).iloc[0]
        for name in ("best", "weibull", "lognormal")
    }
    assert stocks["lognormal"].failures_high < stocks["best"].failures_high < stocks["weibull"].failures_high
    assert stocks["best"].failures_low < stocks["weibull"].failures_low


def test_a_fitted_restoration_adds_its_error():
    plant = Plant(restoration=0.6)
    options = {"records": plant.log(1, 6, 700), "as_of": TODAY, "time_unit": "days"}
    table = plant.costs(policy="imperfect-repair", count=600, current_interval=2000)
    fitted = fr.forecast(table, 1000, 1000, use="current", **options).iloc[0]
    restoration = fr.plan_fleet(table, **options).restoration[0]
    given = fr.forecast(table.assign(restoration=restoration), 1000, 1000, use="current", **options).iloc[0]
    best = fr.forecast(table, 1000, 1000, use="current", distribution="best", **options).iloc[0]
    assert best.failures_low <= fitted.failures <= best.failures_high
    assert fitted.spares == given.spares < given.spares_predictive
    assert fitted.failures_high - fitted.failures_low > 1.1 * (given.failures_high - given.failures_low)


@pytest.mark.parametrize(
    "columns",
    [
        *({"policy": policy} for policy in ("age", "block", "minimal-repair")),
        {"policy": "age", "current_interval": np.inf},
        {"policy": "block", "current_interval": np.inf},
        *({"policy": "imperfect-repair", "restoration": 0.5, "kijima": kijima} for kijima in (1, 2)),
    ],
)
def test_rough_failures_follow_the_exact_ones(columns):
    table = fleet(
        **{"shape": 2.5, "scale": 1, "count": 1, "current_age": 0.3, "current_interval": 0.8} | columns
    )
    rows, interval = make_plan(table, Request(reader=ReaderOptions())).fleet.rows, table.current_interval[0]
    other = Alternatives(np.ones(1), [Hazards(np.arange(1), WEIBULL, np.array([[1.6], [0.8]]))])
    rough = RoughFailures(rows, 0, interval, other).so_far(
        np.array([0.3]), np.array([interval - 0.3]), np.ones(1), np.array([1.0, 2.0])
    )
    exact = fr.forecast(table.assign(shape=1.6, scale=0.8), 2, 1, use="current").failures.cumsum()
    np.testing.assert_allclose(rough[1], exact, rtol=0.02)


def test_components_are_binomial_poisson_or_negative_binomial():
    laws = stats.binom(20, 0.3), stats.poisson(6), stats.nbinom(3, 0.2), stats.binom(4, 1), stats.poisson(0)
    means, variances = np.array([each.stats() for each in laws]).T[..., None]
    for level in (0.025, 0.5, 0.999):
        found = MixedCounts(np.ones_like(means), means, variances).quantile(level)
        assert found.tolist() == [each.ppf(level) for each in laws]


def test_the_stock_lasts_as_often_as_it_says():
    levels = STUDY["stock_levels"]("weibull", "age", 15, 1000, plants=60)
    assert levels["spares"] < 0.8
    assert 0.92 <= levels["spares_predictive"] <= 0.98
    assert levels["range"] >= 0.92
