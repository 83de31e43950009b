import math

import mpmath
import numpy as np
import pytest

from fastrenewal_kernels import elementary, sampling
from fastrenewal_kernels.jit import Kernel


@Kernel
def draw_words(state, words):
    for lane in range(sampling.LANES):
        for step in range(words.shape[1]):
            words[lane, step] = sampling.next_word(state, lane)


@Kernel
def log(x):
    return elementary.log(x)


@Kernel
def exp(x):
    return elementary.exp(x)


def numpy_words(state, count):
    generator = np.random.SFC64()
    generator.state = generator.state | {"state": {"state": state.copy()}}
    return generator.random_raw(count)


def test_each_lane_is_numpys_sfc64():
    state = np.random.PCG64(1).random_raw((4, sampling.LANES))
    expected = [numpy_words(state[:, lane], 1000).tolist() for lane in range(sampling.LANES)]
    draw_words(state, words := np.empty((sampling.LANES, 1000), np.uint64))
    assert words.tolist() == expected


def test_kernel_inverts_those_words_out_to_the_ends_of_both_tails():
    state = np.random.PCG64(2).random_raw((4, sampling.LANES))
    state[:, :2] = np.array([[0, 2**64 - 1], [0, 0], [0, 0], [0, 0]], np.uint64)
    words = np.transpose([numpy_words(state[:, lane], 40) for lane in range(sampling.LANES)]).ravel()
    lives = np.zeros(words.size - 7)
    sampling.add_lives(state, lives, 1, (1 / 1.7, 0.0, math.inf), True, 2.0, 0.0)
    exponentials = -np.log(((words[:-7] >> 12) + 0.5) / 2**52)
    assert exponentials[:2] == pytest.approx([53 * math.log(2), 2.0**-53], abs=0)
    np.testing.assert_allclose(lives, 2 * exponentials ** (1 / 1.7), rtol=1e-14)


def test_log_and_exp_are_good_to_rounding():
    uniform = np.random.default_rng(3).uniform
    with mpmath.workdps(30):
        for x in [*np.exp(uniform(-700, 700, 2000)), *uniform(0.5, 2, 4000), 1 - 2.0**-53, 0.5**0.5]:
            assert abs(log(x) / mpmath.log(x) - 1) < 5e-16
        for x in [*uniform(-708, 709.7, 3000), *uniform(-1, 1, 3000)]:
            assert abs(exp(x) / mpmath.exp(x) - 1) < 5e-16
    assert [exp(x) for x in (-1e300, -745.0, 0.0, 710.0, 1e300)] == [0, 5e-324, 1, math.inf, math.inf]
