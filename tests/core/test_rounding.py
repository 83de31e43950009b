import math

import numpy as np
import pytest

from fastrenewal._core import rounding


def read(text):
    return float(text.replace(",", ""))


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (713.9, "714"),
        (1596.7, "1,600"),
        (999.7, "1,000"),
        (72_272_105.3, "72,300,000"),
        (0.38012, "0.38"),
        (0.000012345, "0.0000123"),
        (1.2345e-9, "1.23e-09"),
        (-4.567, "-4.57"),
        (-0.0, "0"),
        (1825, "1,825"),
        (np.float64(1095.0000000000002), "1,095"),
        (math.nan, ""),
        (math.inf, "inf"),
    ],
)
def test_a_figure_has_three_digits_unless_it_is_whole(value, shown):
    assert rounding.figure(value) == shown


def test_a_figure_is_not_rounded_past_a_limit():
    for value in 10 ** np.random.default_rng(1).uniform(-5, 8, 500):
        below, above = (read(rounding.figure_towards(value, side)) for side in (0, math.inf))
        assert 0.99 * value < below <= value <= above < 1.01 * value
    assert rounding.figure_towards(0.3 - 1e-16, 0) == "0.3"


def test_amounts_keep_their_difference():
    generator = np.random.default_rng(2)
    for cost, share in 10 ** generator.uniform([-3, -3], [8, 1], (500, 2)):
        low, high = rounding.comparable(cost, cost * (1 + share))
        shown = [read(rounding.in_full(each)) for each in (low, high, high - low)]
        assert shown[2] == pytest.approx(cost * share, rel=0.2)
        assert shown[0] + shown[2] == pytest.approx(shown[1], rel=1e-11)


@pytest.mark.parametrize(
    ("share", "decimals", "shown"),
    [
        (0.4271, 1, "42.7%"),
        (-1e-9, 1, "0%"),
        (0.0007, 1, "0.07%"),
        (0.004, 0, "0.4%"),
        (0.9999, 1, "over 99.9%"),
        (1, 1, "100%"),
        (-12.3456, 1, "-1,230%"),
    ],
)
def test_shares(share, decimals, shown):
    assert rounding.percent(share, decimals) == shown


def test_ranges():
    assert rounding.from_to(999.6, 1001.2) == "999.6 to 1,001.2"
    assert rounding.confidence_limits(3634, 1962.3, 72_272_105.3) == "1,960 or more"
    assert rounding.confidence_limits(1426, 0.02, 22_628.1) == "up to 22,600"
    assert rounding.confidence_limits(5, 0, math.inf) == "unknown"


def test_plurals():
    assert [rounding.counted(number, "row") for number in (0, 1, 2001)] == ["0 rows", "1 row", "2,001 rows"]
