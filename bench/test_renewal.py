"""The renewal function to a tolerance.

`fr.renewal` at tol = 1e-10, on one thread, with a new lifetime in every call. Errors are relative to
max(1, H); for the gamma laws, against closed forms. voles is called with fourth-order collocation, on the
coarsest grid that reaches 1e-10 or else the finest tried, and on a graded mesh for a singular density.
The usual laws come from their family's table, which a *cold* call reads from its file first. *By the solver*
is what any other law costs: a subclass of the same law, which no table serves.
"""

import numpy as np
import pytest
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
