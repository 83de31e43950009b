"""Labelled arguments are paired by label. The expected values come from plain arrays, paired by hand."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fastrenewal as fr

pytestmark = pytest.mark.filterwarnings("error::fastrenewal.InputWarning")
NAMES = pd.Index(["pump", "belt", "seal"], name="asset")
SHAPES = pd.Series([2.0, 3.0, 4.0], NAMES)
SCALES = pd.Series([100.0, 200.0, 300.0], NAMES)
COSTS = pd.Series([5.0, 10.0, 20.0], NAMES)
PLAIN = fr.Weibull(SHAPES.to_numpy(), SCALES.to_numpy())
LABELLED = fr.Weibull(SHAPES, SCALES)


def rotated(series):
    return series.iloc[[1, 2, 0]]  # Unlike a reversal, it differs from its inverse.


def paired_by_label():
    return pytest.warns(fr.InputWarning, match="paired by label")


@pytest.fixture
def xr():
    return pytest.importorskip("xarray")


@pytest.mark.parametrize(
    "solve",
    [
        lambda life, costs: fr.age_replacement(life, 1, costs).interval,
        lambda life, costs: fr.block_replacement(life, 1, failure_cost=costs).interval,
        lambda life, costs: fr.minimal_repair(life, 1, 9, discount_rate=costs / 1e4).interval,
        lambda life, costs: fr.compare_policies(life, 1, 9, repair_cost=costs)["minimal-repair"].interval,
        lambda life, costs: fr.compare_policies(life, 1, 9)["age"].cost_rate_at(costs),
        lambda life, costs: (
            fr.age_replacement(fr.Mixture([fr.Weibull(3, 90), life], [0.5, 0.5]), 1, costs).interval
        ),
        lambda life, times: life.cdf(times),
        lambda life, times: pickle.loads(pickle.dumps(life)).hazard(times),
        lambda life, shares: life.isf(1 / shares),
    ],
)
def test_later_arguments_follow_the_labels_of_a_law(solve):
    expected = solve(PLAIN, COSTS.to_numpy())
    assert_array_equal(solve(LABELLED, COSTS), expected)
    with paired_by_label():
        assert_array_equal(solve(LABELLED, rotated(COSTS)), expected)


def test_parameters_follow_the_first():
    with paired_by_label() as caught:
        assert fr.Weibull(SHAPES, rotated(SCALES)) == PLAIN
    assert caught[0].filename == __file__


def test_a_scipy_law_keeps_the_labels_of_its_parameters():
    with paired_by_label():
        best = fr.minimal_repair(stats.weibull_min(SHAPES, scale=SCALES), 1, rotated(COSTS))
    assert_allclose(best.interval, SCALES * (COSTS * (SHAPES - 1)) ** (-1 / SHAPES), rtol=1e-6)
    with pytest.raises(ValueError, match="labels"):
        fr.minimal_repair(stats.weibull_min(SHAPES, scale=rotated(SCALES)), 1, 5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fr.Weibull(SHAPES, SCALES.rename({"seal": "fan"})), "only scale has 'fan'"),
        (lambda: fr.age_replacement(LABELLED, 1, COSTS.iloc[:1]), "only life has 'belt'"),
        (lambda: fr.age_replacement(LABELLED, 1, COSTS.reset_index(drop=True)), "to_numpy"),
        (lambda: fr.age_replacement(LABELLED, [1, 2, 3], rotated(COSTS)), "preventive_cost has none"),
        (lambda: fr.age_replacement(PLAIN, COSTS / 9, rotated(COSTS)), "life has none"),
        (lambda: fr.Weibull(SHAPES.set_axis([*"aab"]), SCALES.set_axis([*"aba"])), "repeat"),
        (lambda: fr.Mixture([LABELLED, fr.Gamma(rotated(SHAPES))], [0.5, 0.5]), "disagree"),
    ],
)
def test_what_cannot_be_paired_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_frame_of_times_pairs_its_columns_with_the_law():
    times = pd.DataFrame([[10.0, 20, 30], [40, 50, 60]], columns=NAMES)
    with paired_by_label():
        assert_array_equal(LABELLED.cdf(times.iloc[:, [1, 2, 0]]), PLAIN.cdf(times.to_numpy()))


def test_records_are_paired_with_no_warning():
    records = pd.DataFrame({"time": [3.0, 5, 6, 8, 9], "event": [*"FFSFS"], "entry": [0.0, 1, 2, 0, 4]})
    shuffled = records.iloc[[3, 0, 4, 1, 2]]
    expected = fr.fit_lifetime(*(records[name].to_numpy() for name in records))
    assert fr.fit_lifetime(records.time, shuffled.event, shuffled.entry).shape == expected.shape


def test_the_components_of_a_normal_mixture_are_paired_apart_from_the_times():
    weights, times = pd.Series([0.2, 0.3, 0.5], NAMES), pd.Series([4.0, 9.0])
    expected = fr.analytic.normal_mixture([0.2, 0.3, 0.5], [2, 3, 4], 0.05 * SHAPES.to_numpy(), [4, 9])
    assert_array_equal(fr.analytic.normal_mixture(weights, rotated(SHAPES), 0.05 * SHAPES, times), expected)


def test_a_subclass_remembers_the_labels_that_it_stores():
    class Rate(fr.Lifetime):
        def __init__(self, rate):
            self._set(rate=rate)

        def _sf(self, t):
            return np.exp(-self.rate * t)

        _cdf = _pdf = None

    with paired_by_label():
        assert_allclose(Rate(1 / SCALES).sf(rotated(COSTS)), np.exp(-COSTS / SCALES))


def test_dimensions_broadcast_by_name(xr):
    shapes, costs = xr.DataArray(SHAPES), xr.DataArray([5.0, 6, 7], dims="site")
    with pytest.warns(fr.InputWarning, match=r"\('asset', 'site'\)"):
        best = fr.weibull_minimal_repair(shapes, 1, 1, costs)
    expected = ((shapes - 1) * costs) ** (-1 / shapes)
    assert_allclose(best.interval, expected)
    with pytest.warns(fr.InputWarning, match=r"\('site', 'asset'\)"):
        frame = fr.minimal_repair(fr.Weibull(shapes), 1, costs).to_frame()
    assert_allclose(
        frame.interval.to_xarray().sel(asset=NAMES).transpose(*expected.dims), expected, rtol=1e-6
    )


def test_dimensions_in_another_order_are_transposed(xr):
    values = np.random.default_rng(1).uniform(2, 3, (3, 3, 3))
    cube = xr.DataArray(values, {"asset": NAMES}, ["asset", "site", "year"])
    with paired_by_label():
        life = fr.Weibull(cube, cube.transpose("site", "year", "asset").isel(asset=[1, 2, 0]), COSTS)
    assert life == fr.Weibull(values, values, COSTS.to_numpy()[:, None, None])


def test_dimensions_that_agree_pass_unchanged(xr):
    square = xr.DataArray([[2.0, 3], [4, 5]], dims=["site", "asset"])
    assert fr.Weibull(square[0], square) == fr.Weibull([2, 3], square.values)
