import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fastrenewal as fr
from fastrenewal.policies.block import BLOCK
from fastrenewal.policies.minimal_repair import MINIMAL_REPAIR


class UnlistedWeibull(fr.Weibull):
    """A subclass has no lattice and no formulas, so a batch tabulates it for itself."""


def test_a_crowd_of_laws_whose_kink_moves():
    locations, ratio = np.linspace(1.01, 1.2, 40), 0.25
    best = fr.minimal_repair(UnlistedWeibull(2, 1, location=locations), ratio, 1)
    assert_allclose(best.interval, np.sqrt(locations**2 + ratio), rtol=1e-6)


def test_a_crowd_of_laws_too_unlike_for_one_table():
    shapes = np.linspace(33, 40, 70)
    best = fr.minimal_repair(UnlistedWeibull(shapes), 1, 4)
    assert_allclose(best.interval, (4 * (shapes - 1)) ** (-1 / shapes), rtol=1e-6)


def test_repairs_past_the_end_of_a_life_have_no_forecast():
    outlook = MINIMAL_REPAIR.outlook(fr.Cosine(1), math.inf, np.array([2.0]), 0.0)
    with pytest.raises(ValueError, match="fail without end"):
        outlook.events(np.zeros(1), np.full(1, math.inf))


def test_a_life_without_wear_is_said_never_to_pay():
    remarks = list(BLOCK.remarks(fr.Exponential(1), "5", is_discounted=False))
    assert remarks == ["For this lifetime, block replacement pays at no cost ratio."]


class RoughWeibull(fr.Weibull):
    _error = 1e-6


def test_a_rough_law_warns_of_its_extrema_and_its_critical_ratio():
    with pytest.warns(fr.AccuracyWarning, match="critical cost ratio"):
        assert fr.critical_cost_ratio(RoughWeibull(2)) == pytest.approx(2.66, rel=1e-3)
    with pytest.warns(fr.AccuracyWarning, match="optimum may miss"):
        best = fr.block_replacement(RoughWeibull(2), 1, 5)
    with pytest.warns(fr.AccuracyWarning, match="to list all its extrema"):
        best.extrema()
