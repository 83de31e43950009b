"""Renewal equations with a kernel of any mass, and with pulses in the forcing."""

import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import fastrenewal as fr
from fastrenewal.solvers import equation

POISSON = fr.Exponential(1)


def assert_solves(Z, t, exact, tol=1e-10):
    assert np.max(abs(Z(t) - exact) / np.maximum(1, abs(exact))) <= Z.error <= tol


def pulse(start, width, height=1.0):
    return lambda t: height * ((t > start) & (t <= start + width))


@pytest.mark.parametrize(
    ("mass", "horizon"),
    [
        (1e-300, 10),
        (1e-9, 10),
        (0.5, 1e9),
        (1 - 1e-12, 1e13),
        (1 + 1e-12, 1e13),
        (1.5, 10),
        (1.5, 1300),
        (40, 5),
        (1e12, 1e-10),
    ],
)
def test_an_exponential_kernel_of_any_mass(mass, horizon):
    Z = fr.solve_renewal_equation(lambda t: mass * POISSON.cdf(t), POISSON, horizon, mass=mass)
    t = horizon * np.geomspace(1e-12, 1, 300)
    assert_solves(Z, t, mass * t * special.exprel((mass - 1) * t))


def test_without_mass_the_forcing_is_the_solution():
    Z = pickle.loads(pickle.dumps(fr.solve_renewal_equation(np.cos, POISSON, 9, mass=0)))
    assert (Z(2), Z.error) == (math.cos(2), 0)


@pytest.mark.parametrize("shape", [0.3, 2, 400])
@pytest.mark.parametrize("mass", [0.9, 1.3, 5])
def test_gamma_kernels_against_their_series(shape, mass):
    life, n = fr.Gamma(shape), np.arange(1, 400)[:, None]
    t = np.linspace(0, 4 * shape if shape > 1 else 0.1, 101)
    Z = fr.solve_renewal_equation(np.ones_like, life, t[-1], mass=mass)
    assert_solves(Z, t, 1 + np.sum(float(mass) ** n * special.gammainc(shape * n, t), axis=0))


def test_ruin_with_exponential_claims():
    load, capital = 0.8, np.linspace(0, 200, 101)
    ruin = fr.solve_renewal_equation(lambda u: load * POISSON.sf(u), POISSON, 200, mass=load)
    assert_solves(ruin, capital, load * np.exp((load - 1) * capital))


def test_ruin_with_a_heavy_tail_that_has_no_root():
    # A sum of n Lévy lives is n² times one of them.
    load, ladder, n = 0.7, stats.levy(), np.arange(1, 200)[:, None]
    capital = np.geomspace(1e-3, 1e9, 101)
    ruin = fr.solve_renewal_equation(lambda u: load * ladder.sf(u), ladder, 1e9, mass=load)
    assert_solves(ruin, capital, np.sum((1 - load) * load**n * ladder.sf(capital / n**2), axis=0))


def test_a_solution_that_decays_keeps_its_accuracy_for_long():
    claims = stats.lomax(1.5)
    ruin = fr.solve_renewal_equation(lambda u: 0.9 * claims.sf(u), claims, 1e8, mass=0.9)
    assert ruin(1e6) == pytest.approx(9 * claims.sf(1e6), rel=1e-3)  # The limit for subexponential claims.


def test_a_bellman_harris_population():
    life, t, root = fr.Gamma(2), np.linspace(0, 100, 101), math.sqrt(2)
    Z = fr.solve_renewal_equation(life.sf, life, 100, mass=2)
    assert_solves(Z, t, np.exp(-t) * (np.cosh(root * t) + np.sinh(root * t) / root))


@pytest.mark.parametrize("mass", [0.5, 2])
def test_a_singular_forcing_with_a_mass(mass):
    life, t, n = fr.Gamma(0.5), np.linspace(0.01, 5, 50), np.arange(1, 300)[:, None]
    Z = fr.solve_renewal_equation(life.pdf, life, 5, mass=mass, tol=1e-9)
    assert_solves(Z, t, np.sum(float(mass) ** (n - 1) * stats.gamma.pdf(t, n / 2), axis=0), 1e-9)


def test_a_solution_that_errors_outgrow_warns():
    with pytest.warns(fr.AccuracyWarning, match="cannot be met"):
        Z = fr.solve_renewal_equation(lambda t: 1 - 2 * POISSON.cdf(t), POISSON, 25, mass=2)
    assert abs(Z(25) - 1) <= Z.error


@pytest.mark.parametrize(("mass", "horizon", "height"), [(1.5, 1e4, 1), (1e300, 1, 1), (2, 100, 1e290)])
def test_overflow_is_refused(mass, horizon, height):
    with pytest.raises(ValueError, match="overflows"):
        fr.solve_renewal_equation(lambda t: height, POISSON, horizon, mass=mass)


@pytest.mark.parametrize("mass", [0.5, 1, 1.1])
@pytest.mark.parametrize("width", [2.0**-10, 2.0**-30])
def test_a_pulse_between_its_breaks(mass, width):
    start, t = 33.125, np.linspace(34, 100, 50)
    Z = fr.solve_renewal_equation(
        pulse(start, width, 1 / width), POISSON, 100, mass=mass, breaks=[start + width, start]
    )
    assert_solves(Z, t, mass * np.exp((mass - 1) * (t - start)) * special.exprel((1 - mass) * width))


def test_a_smooth_pulse_needs_only_its_middle():
    Z = fr.solve_renewal_equation(stats.norm(math.pi, 1e-5).pdf, POISSON, 1000, breaks=math.pi, tol=1e-8)
    assert_solves(Z, np.array([3, 4, 1000]), np.array([0, 1, 1]), 1e-8)


@pytest.mark.parametrize("mass", [0.5, 1])
def test_every_echo_of_a_pulse_through_a_nearly_fixed_life(mass):
    shape, t, n = 1e5, np.linspace(0.6, 6, 5401), np.arange(1, 8)[:, None]
    life = fr.Gamma(shape, 1 / shape)
    Z = fr.solve_renewal_equation(pulse(0.5, 1e-3), life, 6, mass=mass, breaks=[0.5, 0.501])
    echoes = special.gammainc(n * shape, shape * (t - 0.5)) - special.gammainc(n * shape, shape * (t - 0.501))
    assert_allclose(Z(t), np.sum(mass**n * echoes, axis=0), atol=1e-10, rtol=0)


def test_a_tall_pulse_keeps_its_accuracy_where_the_solution_is_small():
    t, n = np.linspace(1.21, 4, 400), np.arange(1, 20)[:, None]
    Z = fr.solve_renewal_equation(pulse(1, 0.2, 5000), fr.Gamma(9, 1 / 9), 4, breaks=[1, 1.2])
    echoes = special.gammainc(9 * n, 9 * (t - 1)) - special.gammainc(9 * n, 9 * (t - 1.2))
    assert_solves(Z, t, 5000 * echoes.sum(axis=0))


def test_a_forcing_is_seen_however_long_the_horizon():
    assert_solves(fr.solve_renewal_equation(POISSON.sf, POISSON, 1e50), np.array([1, 1e50]), np.ones(2))


def test_a_pulse_is_found_without_breaks():
    Z = fr.solve_renewal_equation(lambda t: 1 + pulse(33.3137, 0.02)(t), POISSON, 100)
    assert_solves(Z, 100, 101.02)


@pytest.mark.parametrize(
    ("forcing", "message"),
    [
        (pulse(math.pi, 1e-9), "zero at all"),
        (lambda t: 1 + pulse(7, 1e-6)(t), "t = 7 was met only by chance"),
    ],
)
def test_signs_of_lost_pulses_void_the_error(forcing, message):
    with pytest.warns(fr.AccuracyWarning, match=f"{message}.*breaks"):
        assert fr.solve_renewal_equation(forcing, POISSON, 100).error == math.inf


class Excessive(fr.Lifetime):
    def _cdf(self, t):
        return -1.5 * np.expm1(-t)

    def _sf(self, t):
        return 1 - self._cdf(t)

    def _pdf(self, t):
        return 1.5 * np.exp(-t)


@pytest.mark.parametrize("solve", [fr.renewal, lambda *problem: fr.solve_renewal_equation(np.cos, *problem)])
def test_a_cdf_that_passes_one_is_refused(solve):
    with pytest.raises(ValueError, match=r"cdf is 1\.5.*as its mass"):
        solve(Excessive(), 10)


def test_the_solver_itself_points_such_a_cdf_to_mass():
    with pytest.raises(ValueError, match="mass"):
        equation.tabulate_survival(Excessive(), 10, 1e-10)


@pytest.mark.parametrize("bad", [{"mass": -1}, {"mass": math.inf}, {"breaks": [1, math.nan]}, {"breaks": -1}])
def test_bad_arguments_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        fr.solve_renewal_equation(np.cos, POISSON, 10, **bad)


@pytest.mark.parametrize("mass", [0.5, 1, 3])
def test_a_life_on_a_lattice_is_exact(mass):
    # The generating function of the renewals is 1 + mass·p·z/(1 − (1 − p + mass·p)·z).
    p, n = 0.3, np.arange(41)
    Z = fr.solve_renewal_equation(pulse(0.25, 1e-9), stats.geom(p), 41, mass=mass)
    assert_solves(Z, n[1:] + 0.25 + 5e-10, mass * p * (1 - p + mass * p) ** n[:-1])


def test_a_discrete_life_off_any_lattice_is_refused():
    life = fr.Mixture([fr.convolve([1]), fr.convolve([math.pi])], [0.5, 0.5])
    with pytest.raises(ValueError, match="multiples of one step"):
        fr.solve_renewal_equation(np.cos, life, 10)


def test_a_continuous_life_that_may_be_zero_is_refused():
    with pytest.raises(ValueError, match="zero with probability 0.25"):
        fr.solve_renewal_equation(np.cos, fr.Mixture([stats.bernoulli(0.5), POISSON], [0.5, 0.5]), 10)
