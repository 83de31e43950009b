from fractions import Fraction

import pytest

from fastrenewal._core import checks
from fastrenewal._core.running.executors import check_executor


def test_exact_numbers_become_floats():
    assert checks.real("t", [[Fraction(1, 4), 10**30]]).tolist() == [[0.25, 1e30]]


def test_a_ragged_list_is_refused():
    with pytest.raises(TypeError, match="t must be a number or an array"):
        checks.real("t", [1, [2, 3]])


def test_each_component_needs_a_weight():
    with pytest.raises(ValueError, match="each of the 3 components"):
        checks.mixture_weights([0.5, 0.5], 3)


def test_an_executor_must_take_tasks():
    with pytest.raises(TypeError, match="executor must be .* got 4"):
        check_executor(4)
