import math
import pickle

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import fastrenewal as fr
from fastrenewal.lifetimes.scipy_law import as_lifetime

TWINS = [
    (fr.Weibull(0.4, 3), stats.weibull_min(0.4, scale=3)),
    (fr.Weibull(2.5, 3, 1), stats.weibull_min(2.5, 1, 3)),
    (fr.Gamma(0.5, 2), stats.gamma(0.5, scale=2)),
    (fr.Gamma(40, 2), stats.gamma(40, scale=2)),
    (fr.Exponential(7), stats.expon(scale=7)),
    (fr.Rayleigh(2), stats.rayleigh(scale=2)),
    (fr.Maxwell(2), stats.maxwell(scale=2)),
    (fr.Lognormal(0.7, 5), stats.lognorm(0.7, scale=5)),
    (fr.TruncatedNormal(1, 0.5), stats.truncnorm(-2, np.inf, 1, 0.5)),
    (fr.TruncatedNormal(-3, 2), stats.truncnorm(1.5, np.inf, -3, 2)),
]
MIXTURE = fr.Mixture([fr.Weibull(3), stats.gamma(2, scale=50)], [0.3, 0.7])
LAWS = [life for life, _ in TWINS] + [fr.Cosine(2), fr.Gompertz(1e-6, 10), MIXTURE]


class Lomax(fr.Lifetime):
    def __init__(self, shape):
        self._set(shape=shape)

    def _cdf(self, t):
        return -np.expm1(-self.shape * np.log1p(t))

    def _sf(self, t):
        return (1 + t) ** -self.shape

    def _pdf(self, t):
        return self.shape * (1 + t) ** (-self.shape - 1)


@pytest.mark.parametrize(("life", "twin"), TWINS, ids=[repr(life) for life, _ in TWINS])
def test_a_law_means_what_it_means_in_scipy(life, twin):
    q = np.array([0.001, 0.1, 0.5, 0.9, 0.999])
    t = twin.ppf(q)
    for law in life, as_lifetime("life", twin):
        assert_allclose([law.cdf(t), law.sf(t), law.pdf(t)], [q, 1 - q, twin.pdf(t)], rtol=1e-10)
        assert_allclose(law.hazard(t), twin.pdf(t) / (1 - q), rtol=1e-10)
        assert_allclose([law.ppf(q), law.isf(1 - q)], [t, t], rtol=1e-10)
        assert_allclose([law.mean(), law.var()], twin.stats(), rtol=1e-10)
        assert_allclose(law.moment(3), twin.moment(3), rtol=1e-8)


@pytest.mark.parametrize("shape", [1e-20, 1e-6, 3, 600])
def test_a_gompertz_law_is_scipys_with_exact_moments(shape):
    life, twin, q = fr.Gompertz(shape, 10), stats.gompertz(shape, scale=10), np.array([0.001, 0.5, 0.999])
    t = twin.ppf(q)
    assert_allclose([life.cdf(t), life.pdf(t), life.ppf(q)], [q, twin.pdf(t), t], rtol=1e-10)
    first, second = (
        mp.quad(lambda h, k=k: (10 * mp.log1p(h / shape)) ** k * mp.exp(-h), [0, 1e-6, 1, 60]) for k in (1, 2)
    )
    expected = np.array([first, second, second - first**2], float)
    assert_allclose([life.mean(), life.moment(2), life.var()], expected, rtol=1e-10)


@pytest.mark.parametrize(
    ("life", "exact_sf", "far"),
    [
        (fr.Weibull(2), lambda t: mp.exp(-t * t), 100),
        (fr.Gamma(3.5), lambda t: mp.gammainc(3.5, t, regularized=True), 5000),
        (fr.Maxwell(), lambda t: mp.gammainc(1.5, t * t / 2, regularized=True), 100),
        (fr.Lognormal(2), lambda t: mp.ncdf(-mp.log(t) / 2), 1e60),
        (fr.TruncatedNormal(1, 1), lambda t: mp.ncdf(1 - t) / mp.ncdf(1), 100),
        (fr.TruncatedNormal(-30, 1), lambda t: mp.ncdf(-30 - t) / mp.ncdf(-30), 100),
        (fr.Gompertz(1e-6), lambda t: mp.exp(-1e-6 * mp.expm1(t)), 25),
        (fr.Cosine(), mp.cos, 1.57),
        (
            fr.Mixture([fr.Weibull(2), fr.Exponential()], [0.5, 0.5]),
            lambda t: (mp.exp(-t * t) + mp.exp(-t)) / 2,
            2000,
        ),
    ],
    ids=lambda each: repr(each) if isinstance(each, fr.Lifetime) else "",
)
def test_both_tails_keep_their_digits(life, exact_sf, far):
    with mp.workdps(80):
        for t in np.geomspace(1e-9, far, 12):
            survival = exact_sf(mp.mpf(t))
            exact = [
                1 - survival,
                survival,
                -mp.log(survival),
                -mp.diff(exact_sf, mp.mpf(t), h=t * mp.mpf(10) ** -25) / survival,
            ]
            ours = [life.cdf(t), life.sf(t), life.cumulative_hazard(t), life.hazard(t)]
            assert_allclose(ours, np.array(exact, float), rtol=2e-12, atol=1e-300)


@pytest.mark.parametrize("life", LAWS, ids=repr)
def test_quantiles_invert_far_into_the_tails(life):
    q = np.array([1e-4, 0.3]) if life.ppf(0) > 0 or life.isf(0) < math.inf else np.array([1e-40, 1e-9, 0.3])
    assert_allclose([life.cdf(life.ppf(q)), life.sf(life.isf(q))], [q, q], rtol=1e-9)


@pytest.mark.parametrize("life", LAWS, ids=repr)
def test_samples_follow_the_law_and_repeat(life):
    lives = life.sample(4000, seed=1)
    assert stats.kstest(lives, life.cdf).pvalue > 1e-3
    assert (lives == life.sample(4000, seed=1)).all()


@pytest.mark.parametrize("life", LAWS, ids=repr)
def test_a_law_is_immutable_picklable_and_defined_everywhere(life):
    assert pickle.loads(pickle.dumps(life)).cdf(2.0) == life.cdf(2.0)
    with pytest.raises(AttributeError, match="immutable"):
        life.scale = 2
    assert life.cdf([-1, 0, np.inf]).tolist() == [0, 0, 1]
    assert life.pdf([-1, np.inf]).tolist() == [0, 0]


def test_moments_without_a_scipy_twin():
    for k in 1, 2, 5:
        exact = mp.quad(lambda x, k=k: (2 * x) ** k * mp.sin(x), [0, mp.pi / 2])
        assert_allclose(fr.Cosine(2).moment(k), float(exact), rtol=1e-13)
    assert_allclose(
        MIXTURE.var(), 0.3 * math.gamma(5 / 3) + 0.7 * 15000 - (0.3 * math.gamma(4 / 3) + 70) ** 2
    )
    assert_allclose(fr.Weibull(1e6).var(), math.pi**2 / 6e12, rtol=1e-5)


def test_three_methods_make_a_whole_law():
    assert_allclose([Lomax(3).mean(), Lomax(3).var(), Lomax(1.05).mean()], [0.5, 0.75, 20], rtol=1e-10)
    assert Lomax(2).var() == Lomax(0.5).mean() == Lomax(3).ppf(1) == math.inf
    assert_allclose(Lomax(3).isf(1e-30), 1e10 - 1)
    assert_allclose(
        fr.renewal_on_grid(Lomax(3), 2, 50).values, fr.renewal_on_grid(stats.lomax(3), 2, 50).values
    )
    assert fr.block_replacement(Lomax(3), 1, 50).status == "run-to-failure"


@pytest.mark.parametrize(
    ("law", "limit"),
    [
        (stats.gamma(3, scale=2), 0.5),
        (stats.weibull_min(1.2), math.inf),
        (stats.lognorm(1), 0),
        (stats.uniform(), math.inf),
        (stats.weibull_min(0.9), 0),
        (stats.invgauss(2), 0.125),
    ],
)
def test_the_limit_of_a_scipy_hazard(law, limit):
    assert_allclose(as_lifetime("life", law).hazard(np.inf), limit)


def test_a_scipy_tail_that_is_only_one_minus_the_cdf_regains_its_digits():
    t = np.geomspace(1, 1e9, 30)
    assert_allclose(
        as_lifetime("life", stats.fisk([[3], [5]])).sf(t), 1 / (1 + t ** [[3.0], [5.0]]), rtol=1e-12
    )
    assert_allclose(as_lifetime("life", stats.triang(0.5)).sf(1 - 2.0**-20), 2.0**-39, rtol=1e-9)
    assert fr.age_replacement(stats.fisk(3), 1, 10).status == "optimal"
    assert fr.minimal_repair(stats.invgauss(0.3), 1, 10).status == "optimal"


def test_parameters_broadcast_and_are_copied():
    shapes = np.array([[1.0], [2.0]])
    life = fr.Weibull(shapes, [1, 2, 4])
    shapes[:] = 9
    assert_allclose(life.sf(2), np.exp(-np.array([[2, 1, 0.5], [4, 1, 0.25]])))
    assert life.sample((5, 2, 3), 0).shape == (5, 2, 3)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: fr.Weibull(-1), ValueError, "shape.*-1"),
        (lambda: fr.Gamma(2, [1, np.nan]), ValueError, "scale.*nan at index 1"),
        (lambda: fr.Weibull("2"), TypeError, "shape.*'2'"),
        (lambda: fr.Weibull([1, 2], [1, 2, 3]), ValueError, "broadcast"),
        (lambda: fr.Weibull(2).ppf(2), ValueError, "q.*2"),
        (lambda: fr.Mixture([fr.Weibull(2)] * 2, [0.5, 0.6]), ValueError, "weights.*sum"),
        (lambda: as_lifetime("life", stats.norm()), ValueError, "support.*-inf"),
        (lambda: as_lifetime("life", stats.gamma(-1)), ValueError, "rejects"),
        (lambda: as_lifetime("life", stats.poisson), TypeError, "frozen"),
    ],
)
def test_bad_arguments_are_named(call, error, message):
    with pytest.raises(error, match=message):
        call()
