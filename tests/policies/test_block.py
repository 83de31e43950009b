import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fastrenewal as fr


@pytest.mark.parametrize("scale", [1e-6, 1, 37.5, 1e22])
def test_reference_optima_at_any_scale(reference, scale):
    rows = reference("block")
    best = fr.block_replacement(fr.Weibull(rows["shape"], scale), 3, 3 * rows.cost_ratio)
    assert_allclose(best.interval, rows.interval * scale, rtol=1e-6)
    assert_allclose(best.cost_rate, 3 * rows.cost_rate / scale, rtol=1e-9)
    assert (best.status == np.where(np.isinf(rows.interval), "run-to-failure", "optimal")).all()


@pytest.mark.parametrize(("shape", "cost_ratio"), [(2, 2.6), (4, 1.5), (0.15, 10), (1, 1e9), (3, 0.5)])
def test_run_to_failure_beats_a_local_minimum_or_none(shape, cost_ratio):
    best = fr.block_replacement(fr.Weibull(shape), 1, cost_ratio)
    assert (best.status, best.interval, best.saving) == (fr.Status.RUN_TO_FAILURE, math.inf, 0)
    assert_allclose([best.cost_rate, best.run_to_failure_cost_rate], cost_ratio / math.gamma(1 + 1 / shape))


@pytest.mark.parametrize(("cost_ratio", "expected"), [(10, (2.794813, 1.389764)), (20, (0.662621, 1.729400))])
def test_the_deeper_of_two_valleys_wins(cost_ratio, expected):
    life = fr.Mixture([fr.Weibull(8, 1), fr.Weibull(8, 4)], [0.2, 0.8])
    best = fr.block_replacement(life, 1, cost_ratio)
    assert_allclose((best.interval, best.cost_rate), expected, atol=5e-7)


def test_a_failure_free_time_is_used_up_exactly():
    best = fr.block_replacement(fr.Weibull(0.7, 2, location=3), 1, 20)
    assert_allclose((best.interval, best.cost_rate), (3, 1 / 3), rtol=1e-9)


def test_bad_costs_are_named():
    with pytest.raises(ValueError, match="failure_cost.*0.0 at index 1"):
        fr.block_replacement(fr.Weibull(2), 1, [5, 0])
