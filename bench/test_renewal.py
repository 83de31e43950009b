"""The renewal function to a tolerance.

`fr.renewal` at tol = 1e-10, on one thread, with a new lifetime in every call. Errors are relative to
max(1, H); for the gamma laws, against closed forms. voles is called with fourth-order collocation, on the
coarsest grid that reaches 1e-10 or else the finest tried, and on a graded mesh for a singular density.
The usual laws come from their family's table, which a *cold* call reads from its file first. *By the solver*
is what any other law costs: a subclass of the same law, which no table serves.
For many laws, voles solves a sample of 50, one at a time, on the 1,008 steps
that give a block optimum three digits.
"""

import numpy as np
import pytest
import voles
from relife.lifetime_models import Weibull as RelifeWeibull
from relife.stochastic_processes import RenewalProcess
from scipy import special

import fastrenewal as fr
from comparison import Figure
from fastrenewal.policies.tabulated import lattice
from fleets import RANDOM
from peers import Erlang2, error, gamma_renewals, voles_graded, voles_on_grid

TOL = 1e-10
SOLVED = {law: type(law, (getattr(fr, law),), {}) for law in ("Weibull", "Gamma", "Lognormal")}


def renewal(route, law, shape, horizon):
    if route == "cold":
        lattice.forget()
    return fr.renewal((SOLVED[law] if route == "by the solver" else getattr(fr, law))(shape), horizon)


@pytest.mark.parametrize(
    ("route", "must", "aim"), [("warm", 6, 20), ("cold", None, None), ("by the solver", 2, 10)]
)
def test_smooth_gamma(race, report, route, must, aim):
    t, theirs = voles_on_grid(Erlang2, 20, 6336)
    exact = gamma_renewals(2, t)
    errors = error(renewal(route, "Gamma", 2, 20)(t), exact), error(theirs, exact)
    assert errors[0] <= TOL
    times = race(
        lambda shape: renewal(route, "Gamma", shape, 20),
        lambda _: voles_on_grid(Erlang2, 20, 6336),
        rounds=300,
        draw=lambda: (2 if route == "by the solver" else RANDOM.uniform(1.9, 2.1),),
    )
    detail = "{}; errors {:.0e} and {:.0e}".format(times, *errors)
    report(
        Figure(
            f"H, Gamma(2) on [0, 20], {route}, against voles", times.speedup, "×", must, aim, detail=detail
        )
    )


def test_singular_gamma(race, report):
    def peer():
        return voles_graded(
            lambda t: np.exp(-t) / np.sqrt(np.pi * t), lambda t: special.erf(np.sqrt(t)), 10, 0.5
        )

    t = np.linspace(0.01, 10, 200)
    exact = gamma_renewals(0.5, t)
    errors = error(renewal("by the solver", "Gamma", 0.5, 10)(t), exact), error(np.ravel(peer()(t)), exact)
    assert errors[0] <= TOL
    times = race(lambda: renewal("by the solver", "Gamma", 0.5, 10), peer)
    detail = "{}; errors {:.0e} and {:.0e}".format(times, *errors)
    report(
        Figure(
            "H, Gamma(0.5) on [0, 10], by the solver, against voles",
            times.speedup,
            "×",
            50,
            500,
            detail=detail,
        )
    )


def coarsest(solve, exact, sizes):
    """Return the first size at which a peer is within the tolerance, or else the last, with its error."""
    for n in sizes:
        t, values = solve(n)
        reached = error(values, exact(t))
        if reached <= TOL:
            break
    return n, reached


@pytest.mark.parametrize("peer", ["voles", "relife"])
@pytest.mark.parametrize(
    ("law", "shape"), [("Weibull", 0.5), ("Weibull", 1.5), ("Weibull", 3.5), ("Lognormal", 0.5)]
)
def test_other_laws(race, report, peer, law, shape):
    life = getattr(fr, law)(shape)
    exact = fr.renewal(life, 10, tol=1e-12)  # The tests hold it to independent values for these laws.
    if peer == "relife":
        model = RelifeWeibull(shape, 1) if law == "Weibull" else pytest.skip("relife has no lognormal law")
        sizes = [4000]

        def solve(n):
            return RenewalProcess(model).renewal_function(10, n + 1)
    elif shape < 1 and law == "Weibull":
        sizes, t = [160], np.linspace(0.01, 10, 200)

        def solve(n):
            solution = voles_graded(
                lambda t: shape * t ** (shape - 1) * np.exp(-(t**shape)),
                lambda t: -np.expm1(-(t**shape)),
                10,
                1 - shape,
            )
            return t, np.ravel(solution(t))
    else:
        sizes = [16 * round(64 * 2 ** (step / 2)) for step in range(15)]

        def solve(n):
            return voles_on_grid(life, 10, n)

    n, reached = coarsest(solve, exact, sizes)
    times = race(lambda: renewal("by the solver", law, shape, 10), lambda: solve(n))
    detail = f"{times}; the peer reaches {reached:.0e} at n = {n}"
    report(
        Figure(
            f"H, {law}({shape}) on [0, 10], by the solver, against {peer}", times.speedup, "×", detail=detail
        )
    )


def test_a_million_lives(race, report):
    life = SOLVED["Weibull"](2)
    times = race(lambda: fr.renewal(life, 1e6), lambda: fr.renewal(life, 1e2), rounds=300)
    report(Figure("H, a million lives against a hundred", 1 / times.speedup, "× the time", detail=str(times)))


MANY, SAMPLED = 10_000, 50
TIMES = np.linspace(0, 3, 101)


def weibull_laws(size):
    return RANDOM.uniform(1.5, 4, size), RANDOM.uniform(0.7, 1.5, size)


def weibull_curves(t, shape, scale):
    power = (t / scale) ** shape
    survival = np.exp(-power)
    return np.array([np.append(0, shape * power[1:] / t[1:] * survival[1:]), 1 - survival])


def mixture(weight, shape):
    return fr.Mixture([fr.Weibull(shape, 0.6), fr.Weibull(3, 1.5)], [weight, 1 - weight])


def mixture_curves(t, weight, shape):
    return weight * weibull_curves(t, shape, 0.6) + (1 - weight) * weibull_curves(t, 3, 1.5)


MANY_LAWS = {
    "Weibull laws": (weibull_laws, fr.Weibull, weibull_curves, 10, 50),
    "mixtures that differ in weight": (
        lambda size: (RANDOM.uniform(0.05, 0.95, size), np.full(size, RANDOM.uniform(1.5, 2.5))),
        mixture,
        mixture_curves,
        2,
        10,
    ),
    "mixtures that differ in a shape": (
        lambda size: (np.full(size, RANDOM.uniform(0.2, 0.8)), RANDOM.uniform(1.5, 4, size)),
        mixture,
        mixture_curves,
        2,
        10,
    ),
}


@pytest.mark.parametrize("kind", MANY_LAWS)
def test_many_laws(race, report, kind):
    draw, law, curves, must, aim = MANY_LAWS[kind]
    grid = np.linspace(0, TIMES[-1], 1009)

    def ours(*parameters):
        return fr.renewal(law(*(each[:, None] for each in parameters)), TIMES[-1])(TIMES)

    def theirs(*parameters):
        rows = zip(*parameters, strict=True)
        return [np.interp(TIMES, grid, voles_from_values(*curves(grid, *row), grid[1])) for row in rows]

    parameters = draw(MANY)
    sample = [each[:SAMPLED] for each in parameters]
    exact = np.array(
        [fr.renewal(law(*row), TIMES[-1], tol=1e-12)(TIMES) for row in zip(*sample, strict=True)]
    )
    errors = error(ours(*parameters)[:SAMPLED], exact), error(np.array(theirs(*sample)), exact)
    assert errors[0] <= TOL
    times = race(ours, theirs, rounds=5, draw=lambda: draw(MANY), draw_baseline=lambda: draw(SAMPLED))
    each = times.ours / MANY, times.baseline / SAMPLED
    detail = "{:.3g} against {:.3g} µs a law; errors {:.0e} and {:.0e}".format(
        *np.multiply(each, 1e6), *errors
    )
    report(
        Figure(
            f"H, 10,000 {kind} at 101 times, against voles", each[1] / each[0], "×", must, aim, detail=detail
        )
    )


def voles_from_values(density, cdf, step):
    return voles.solve_VIE_2(
        kernel_values=density, g_values=cdf, time_step=step, coll_divs=4, quadrature="collocation"
    )
