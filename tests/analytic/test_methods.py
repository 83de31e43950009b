import math
import warnings

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import fastrenewal as fr
from fastrenewal import analytic
from fastrenewal.analytic import series_terms
from fastrenewal.analytic.laplace_poles import leading_poles
from fastrenewal.analytic.moment_approximations import expansion_coefficients

RAYLEIGH = fr.Weibull(2)
METHODS = [
    analytic.smith_asymptote,
    analytic.moment_expansion,
    analytic.three_moment,
    analytic.two_moment,
    analytic.power_series,
    analytic.residues,
]
out_of_range_allowed = pytest.mark.filterwarnings("ignore::fastrenewal.AccuracyWarning")


def pair(law):
    return fr.Mixture([law(1), law(2)], [0.3, 0.7])


def exact(life, t, **options):
    return fr.renewal(life, np.max(t), **options)(t)


@pytest.fixture(params=[np.longdouble, np.float64])
def precision(request, monkeypatch):
    """Sum the power series as on platforms with and without a wider float."""
    monkeypatch.setattr(series_terms, "Wide", request.param)


@pytest.mark.parametrize("method", METHODS)
def test_shapes_units_and_scipy_laws(method):
    t = np.array([[0.5, 1.0], [1.5, 2.0]])
    values = method(pair(lambda p: fr.Weibull(2, p)), t)
    assert values.shape == t.shape
    assert isinstance(method(RAYLEIGH, 1), float)
    assert method(RAYLEIGH, []).shape == (0,)
    for unit in (1e-6, 1e22):
        life = fr.Mixture([stats.weibull_min(2, scale=unit), fr.Weibull(2, 2 * unit)], [0.3, 0.7])
        assert_allclose(method(life, t * unit), values, rtol=1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_exact_for_the_exponential_law(method):
    assert_allclose(method(fr.Exponential(3), [0, 1, 9]), [0, 1 / 3, 3], atol=1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_bad_input(method):
    with pytest.raises(ValueError, match="t must be .* got -1.0 at index 1"):
        method(RAYLEIGH, [1, -1])
    with pytest.raises(TypeError, match="life must be"):
        method("weibull", 1)
    with pytest.raises(ValueError, match="life must be a single"):
        method(fr.Weibull([2, 3]), 1)
    with pytest.raises(ValueError, match="life must"):
        method(stats.lomax(1.5), 1)


@pytest.mark.parametrize(
    ("method", "interval", "cost_rate"),
    [
        (analytic.moment_expansion, 0.321194, 6.278358),
        (analytic.three_moment, 0.218434, 5.166523),
        (analytic.two_moment, 0.342686, 6.162609),
        (analytic.power_series, 0.334279, 6.214296),
    ],
)
def test_block_intervals_of_the_paper(method, interval, cost_rate):
    best = optimize.minimize_scalar(
        lambda t: (1 + 10 * method(RAYLEIGH, t)) / t, bounds=(0.15, 0.6), options={"xatol": 1e-8}
    )
    assert_allclose([best.x, best.fun], [interval, cost_rate], atol=1e-6, rtol=0)


def test_expansion_coefficients():
    c = expansion_coefficients(RAYLEIGH, 4) * RAYLEIGH.mean() ** np.arange(-1.0, 4)
    assert_allclose(c, [1.1283791671, 0.6366197724, 0.0770794525, -0.0095642235, -0.0000653733], atol=1e-10)


@pytest.mark.parametrize(("shape", "error"), [(2, 0.016), (3, 0.008), (4, 0.044)])
def test_error_of_the_expansion(shape, error):
    life, t = fr.Weibull(shape), np.linspace(0.05, 2.5, 50)
    assert abs(analytic.moment_expansion(life, t) - exact(life, t)).max() == pytest.approx(error, abs=5e-4)


@pytest.mark.parametrize("t", [0, 0.05])
def test_expansion_warns_where_it_blows_up(t):
    with pytest.warns(fr.AccuracyWarning, match="outside its range"):
        analytic.moment_expansion(fr.Weibull(1.5), t)


@out_of_range_allowed
@pytest.mark.parametrize("order", [1, 2, 3, 6, 8])
@pytest.mark.parametrize(
    ("life", "cdf"),
    [
        (fr.Weibull(2.5), lambda x: 1 - mpmath.exp(-(x**2.5))),
        (fr.Gamma(7, 0.2), lambda x: mpmath.gammainc(7, 0, 5 * x, regularized=True)),
        (fr.Lognormal(0.3), lambda x: mpmath.ncdf(mpmath.log(x) / 0.3)),
        (stats.beta(3, 1, scale=2), lambda x: (x / 2) ** 3),
        (fr.Cosine(), lambda x: 1 - mpmath.cos(x)),
    ],
)
def test_expansion_against_its_definition(life, cdf, order):
    t = [0.2, 0.9, 1.5]
    with mpmath.workdps(25):
        d = [(-1) ** k * life.moment(k + 1) / math.factorial(k + 1) for k in range(order + 1)]
        c = mpmath.taylor(lambda s: 1 / sum(term * s**k for k, term in enumerate(d)), 0, order)
        slopes = [mpmath.fdot(c[1:], mpmath.diffs(cdf, x, order - 1)) for x in t]
        expected = [float(c[0] * mpmath.quad(cdf, [0, x]) + s) for x, s in zip(t, slopes, strict=True)]
    assert_allclose(analytic.moment_expansion(life, t, order), expected, atol=1e-6, rtol=0)


def test_high_order_in_a_huge_unit():
    value = analytic.moment_expansion(fr.Weibull(2, 1e22), 3e22, order=16)
    assert value == pytest.approx(exact(RAYLEIGH, 3), abs=1e-4)


@pytest.mark.parametrize("life", [fr.Gamma(2), pair(fr.Exponential)])
def test_three_moments_are_exact_for_two_phases(life):
    t = np.linspace(0, 10, 21)
    assert_allclose(analytic.three_moment(life, t), exact(life, t), atol=1e-9)


def test_three_moments_refuse_a_growing_exponential():
    with pytest.raises(ValueError, match="decaying exponential"):
        analytic.three_moment(fr.Lognormal(0.7), 1)


@pytest.mark.parametrize("shape", [0.05, 0.5, 3, 4.5, 400])
def test_two_moments_are_exact_for_gamma_laws(shape):
    t = shape * np.geomspace(0.01, 3000, 25)
    expected = special.gammainc(shape * np.arange(1, 9000), t[:, None]).sum(axis=1)
    assert_allclose(analytic.two_moment(fr.Gamma(shape), t), expected, rtol=1e-11)


@pytest.mark.parametrize(
    ("law", "value"),
    [
        (lambda p: fr.Weibull(1.5, p), 1.094191863005),
        (lambda p: fr.Weibull(2, p), 1.007718879144),
        (lambda p: fr.Gamma(3, 1 / p), 0.773067361884),
        (lambda p: fr.Exponential(1 / p), 3.191954170754),
        (fr.Rayleigh, 0.630653021376),
    ],
)
def test_power_series_of_mixtures(law, value, precision):
    assert analytic.power_series(pair(law), 2) == pytest.approx(value, abs=1e-12)


@pytest.mark.skipif(np.finfo(np.longdouble).eps > 1e-16, reason="needs a wider float")
def test_power_series_of_a_maxwell_mixture():
    life = pair(lambda c: fr.Maxwell(1 / (c * math.sqrt(2))))
    assert analytic.power_series(life, 2) == pytest.approx(2.388751475516, rel=1e-11)


def test_power_series_is_right_or_says_so(precision):
    generator, outcomes = np.random.default_rng(3), set()
    for _ in range(60):
        shape = math.exp(generator.uniform(-1, 1.7))
        laws = [
            fr.Weibull(shape),
            fr.Weibull(shape, 1.5),
            fr.Weibull(shape / 2, 2),
            stats.gengamma(2, shape),
        ]
        life = fr.Mixture(laws, generator.dirichlet(np.full(4, 0.3)))
        first = [None, laws[1], laws[2]][generator.integers(3)]
        t = generator.uniform(1, 45) ** (1 / shape) * np.array([0.5, 1])
        try:
            values = analytic.power_series(life, t, first=first)
        except (fr.AccuracyWarning, ValueError) as complaint:
            outcomes.add(type(complaint))
        else:
            outcomes.add(None)
            assert_allclose(values, exact(life, t, first=first, tol=1e-11), rtol=1e-10, atol=1e-11)
    assert outcomes == {None, fr.AccuracyWarning, ValueError}


@pytest.mark.parametrize("life", [fr.Gamma(0.5), fr.Gamma(2.5), fr.Gamma(30), stats.halfnorm(), stats.chi(4)])
def test_power_series_of_related_laws(life):
    assert_allclose(analytic.power_series(life, [0, 1, 3]), exact(life, [0, 1, 3]), atol=2e-10)


def test_power_series_refusals():
    for t in (10, 1e3, 1e300):
        with pytest.raises(ValueError, match="t must be within the range"):
            analytic.power_series(RAYLEIGH, [1, t])
    with pytest.raises(ValueError, match="common step"):
        analytic.power_series(RAYLEIGH, 1, first=fr.Weibull(math.sqrt(2)))
    with pytest.raises(ValueError, match="first must be .* no location"):
        analytic.power_series(RAYLEIGH, 1, first=fr.Weibull(2, 1, 0.5))


@pytest.mark.parametrize(
    ("shape", "zero"),
    [(2, -2.70962026 + 3.98293369j), (3, -1.90410094 + 5.66253890j), (4, -1.29826289 + 6.22112939j)],
)
def test_leading_zeros(shape, zero):
    life = fr.Weibull(shape)
    assert leading_poles(life, 1)[0][0] / life.mean() == pytest.approx(zero, abs=1e-8)


@out_of_range_allowed
def test_six_pairs_of_residues():
    # Here Ŝ(s) = (√π/2)·exp(s²/4)·erfc(s/2), whose slope is −1/2 at every zero.
    starts = [-2.7 + 4j, -4.4 + 5.4j, -5.6 + 6.5j, -6.6 + 7.4j, -7.5 + 8.2j, -8.2 + 9j]
    s = np.array([complex(2 * mpmath.findroot(mpmath.erfc, start / 2)) for start in starts])
    t = np.array([0.3, 1])
    expected = 2 * t / math.sqrt(math.pi) + 2 / math.pi - 1 - 4 * (np.exp(np.outer(t, s)) @ s**-2).real
    assert_allclose(analytic.residues(RAYLEIGH, t, pairs=6), expected, atol=1e-12, rtol=0)


@pytest.mark.parametrize(
    "life",
    [fr.Gamma(2), fr.Gamma(5), fr.Gamma(12), fr.Mixture([fr.Exponential(1e-3), stats.expon()], [0.5, 0.5])],
)
def test_residues_are_exact_for_rational_transforms(life):
    t = life.mean() * np.array([0, 0.01, 0.5, 3])
    assert_allclose(analytic.residues(life, t), exact(life, t), atol=1e-9)


@pytest.mark.parametrize(
    "life",
    [fr.Weibull(1.5), fr.Weibull(20), fr.Weibull(2, 1, 0.5), fr.Maxwell(), fr.TruncatedNormal(1, 0.3)],
)
def test_residues_converge_after_a_few_lives(life):
    t = life.mean() * np.array([3, 5, 100])
    assert_allclose(analytic.residues(life, t), exact(life, t), rtol=1e-9)


def test_residues_outside_their_range():
    with pytest.warns(fr.AccuracyWarning, match="outside its range"):
        analytic.residues(RAYLEIGH, 0.01)
    with pytest.raises(ValueError, match="hazard that grows"):
        analytic.residues(fr.Weibull(0.8), 1)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e22])
def test_normal_mixture(unit):
    mus, sigmas = np.multiply(unit, [[1, 2], [0.1, 0.3]])
    assert analytic.normal_mixture([0.3, 0.7], mus, sigmas, 5 * unit) == pytest.approx(
        2.491635185173, abs=1e-12
    )


def test_normal_mixture_against_the_solver():
    weights, mus, sigmas = [0.2, 0, 0.5, 0.3], [1, 9, 2, 3.5], [0.1, 1, 0.25, 0.4]
    life, t = fr.Mixture(map(fr.TruncatedNormal, mus, sigmas), weights), np.linspace(0, 60, 31)
    assert_allclose(analytic.normal_mixture(weights, mus, sigmas, t), exact(life, t), rtol=1e-10, atol=1e-10)


def test_normal_mixture_complaints():
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert analytic.normal_mixture(1, 1, 0.5, 0) > 0
    assert "q = 0.023" in str(caught[0].message)
    with pytest.raises(ValueError, match="mus must be positive"):
        analytic.normal_mixture([0.5, 0.5], [1, -1], [0.1, 0.1], 1)
    with pytest.raises(ValueError, match="mus and sigmas"):
        analytic.normal_mixture([0.5, 0.5], [1, 2], [0.1], 1)
    with pytest.raises(ValueError, match="t must be within"):
        analytic.normal_mixture(1, 1, 0.1, 1e9)
