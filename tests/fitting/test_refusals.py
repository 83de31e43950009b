"""What a fit refuses or cautions against."""

import numpy as np
import pytest

import fastrenewal as fr
from fastrenewal.fitting.cautions import beyond_records
from fastrenewal.fitting.search import _solve


def test_with_no_failure_fit_weibull_points_to_a_call_that_takes_a_shape():
    with pytest.raises(ValueError, match=r"no failure.*fit_lifetime\(\.\.\., shape=SHAPE\)"):
        fr.fit_weibull([3, 4], [0, 0])
    with pytest.warns(UserWarning, match="lower limit"):
        assert fr.fit_lifetime([3, 4], [0, 0], shape=2).scale == pytest.approx(5)


def test_times_must_be_a_list():
    with pytest.raises(ValueError, match="one-dimensional"):
        fr.fit_weibull([[1, 2], [3, 4]])


@pytest.mark.parametrize("distribution", ["best", "exponential"])
def test_only_one_law_with_a_shape_can_have_it_fixed(distribution):
    with pytest.raises(ValueError, match="shape cannot be fixed"):
        fr.fit_lifetime([1, 2, 3], distribution=distribution, shape=2)


def test_an_age_long_before_the_records_is_cautioned():
    assert beyond_records("B10 life", 10, earliest=100, oldest=200).endswith("begin at age 100")


def test_a_singular_system_spoils_no_other():
    found = _solve(np.stack([2 * np.eye(3), np.zeros((3, 3))], axis=-1), np.ones((3, 2)))
    np.testing.assert_array_equal(found, [[0.5, np.nan]] * 3)
