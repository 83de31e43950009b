"""Results print briefly, and turn into frames."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastrenewal as fr

SHAPES = pd.Series([0.8, 2.0, 3.0], pd.Index(["fuse", "pump", "belt"], name="asset"))


@pytest.mark.parametrize("shape", [(500,), (5, 10, 10)])
def test_many_rows_print_briefly(shape):
    shapes = np.linspace(2, 3, 500).reshape(shape)
    life = fr.Weibull(shapes, shapes)
    results = fr.age_replacement(life, 1, 5), fr.weibull_minimal_repair(shapes, 1, 1, 5)
    for each in life, fr.Mixture([life, life], [0.5, 0.5]), fr.Estimate(shapes, shapes, 9), *results:
        assert len(repr(each)) < 500
        assert f"shape={shape}" in repr(each)


def test_a_few_values_print_whole():
    assert repr(fr.Exponential([1, 2])) == "Exponential(scale=array([1., 2.]))"
    assert repr(fr.Estimate(0.25, 0.5, 9)) == "Estimate(value=0.25, standard_error=0.5, samples=9)"


def test_a_frame_has_the_labels_of_the_arguments():
    frame = pickle.loads(pickle.dumps(fr.minimal_repair(fr.Weibull(SHAPES), 1, 4))).to_frame()
    pd.testing.assert_index_equal(frame.index, SHAPES.index)
    assert_allclose(frame.interval, [np.inf, 0.5, 0.5], rtol=1e-6)
    assert frame.status.tolist() == ["run-to-failure", "optimal", "optimal"]
    assert "present_value" not in frame


def test_one_asset_is_one_row():
    frame = fr.age_replacement(fr.Weibull(2), 1, 5, discount_rate=0.1).to_frame()
    assert frame.index.tolist() == [0]
    assert_allclose(frame.present_value, frame.cost_rate / 0.1)


def test_each_axis_is_a_level():
    shapes = pd.Series([2.0, 2.0], pd.MultiIndex.from_tuples([("north", "pump"), ("south", "pump")]))
    frame = fr.weibull_minimal_repair(shapes, [[2], [4], [6]], 1, 4).to_frame()
    assert frame.index[[0, 3]].tolist() == [(0, "north", "pump"), (1, "south", "pump")]
    assert_allclose(frame.interval, [1, 1, 2, 2, 3, 3])


def test_one_label_does_not_name_many_rows():
    assert fr.cosine_age_replacement(SHAPES.iloc[:1], 1, [5, 6]).to_frame().index.tolist() == [0, 1]


def test_changing_a_frame_leaves_the_result():
    best = fr.weibull_minimal_repair([2, 2], 1, 1, 4)
    frame = best.to_frame()
    frame.loc[0, "interval"] = 9
    assert_array_equal(best.interval, [0.5, 0.5])


def test_a_fit_lists_its_runners_up():
    fit = fr.fit_lifetime([310, 480, 620, 790, 900], distribution="best")
    frame = fit.to_frame().set_index("distribution")
    assert frame.index[0] == fit.distribution
    assert frame.scale["exponential"] == pytest.approx(620)


def test_a_group_and_an_estimate_have_frames():
    parts = pd.DataFrame({"asset": ["a", "b"], "shape": 3, "scale": [100, 330]})
    group = fr.plan_group(parts.assign(preventive_cost=10, failure_cost=100), 2)
    assert group.to_frame().asset.tolist() == ["a", "b"]
    assert fr.Estimate(np.array([1.0, 2.0]), np.zeros(2), 9).to_frame().samples.tolist() == [9, 9]
