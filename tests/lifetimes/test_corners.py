"""Refusals, and the seldom used functions of derived and foreign laws."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import fastrenewal as fr
from fastrenewal.lifetimes.affine import Affine
from fastrenewal.lifetimes.foreign.functions import ForeignFunctions
from fastrenewal.lifetimes.foreign.probing import tabulate_foreign
from fastrenewal.lifetimes.residual import residual
from fastrenewal.lifetimes.scipy_law import as_lifetime


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: fr.Weibull([[1], [2]]).sample(3), ValueError, "size must end in"),
        (lambda: delattr(fr.Weibull(2), "shape"), AttributeError, "immutable"),
        (lambda: fr.LifeTable([1, 2], [0.5]), ValueError, "the same 1 to 1,000 periods"),
        (lambda: fr.LifeTable([1, 2], [0, 0]), ValueError, "only zeros"),
    ],
)
def test_refusals(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_a_scaled_and_delayed_law():
    life, twin = Affine(fr.Gamma(2), 3.0, 5.0), stats.gamma(2, 5, 3)
    assert_allclose([life.ppf(0.3), life.var()], [twin.ppf(0.3), twin.var()], rtol=1e-12)


def test_limiting_hazards_of_derived_laws():
    assert residual(fr.Gamma(2, 4), 3.0).hazard(math.inf) == 0.25
    assert fr.series([fr.Gamma(2, 4), fr.Exponential(2)]).hazard(math.inf) == 0.75


def test_an_endless_mean_gives_an_endless_variance():
    assert fr.hot_standby(fr.LogLogistic(0.5), 2).var() == math.inf


def test_a_sum_of_bounded_lives():
    assert_allclose(fr.cold_standby(stats.uniform(), 2).sf([0.5, 1.5, 3]), [0.875, 0.125, 0], atol=1e-11)


def test_a_sum_prints_as_the_call_that_makes_it():
    life = fr.convolve([fr.Gamma(2), fr.Gamma(2), fr.Rayleigh(3)])
    assert eval(repr(life), {name: getattr(fr, name) for name in fr.__all__}) == life


def test_a_density_that_takes_no_arrays_and_overflows():
    law = ForeignFunctions(lambda t: 1 / math.exp(float(t)), None, None, 0.0, math.inf)
    t = np.array([0.1, 1, 20])
    assert_allclose(tabulate_foreign(law).sf(t), np.exp(-t), rtol=1e-10)


def test_a_scipy_law_with_only_a_density_is_sampled():
    class Ramp(stats.rv_continuous):
        def _pdf(self, t):
            return 2 * t

    lives = as_lifetime("life", Ramp(a=0, b=1)).sample(500, seed=1)
    assert stats.kstest(lives, np.square).pvalue > 0.01
