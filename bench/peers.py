"""How the peers are called, and how both sides' errors are measured."""

import warnings
from contextlib import suppress

import numpy as np
import voles
from relife.lifetime_models import Weibull as RelifeWeibull
from relife.policies import AgeReplacementPolicy
from scipy import special


def gamma_renewals(shape, t):
    return special.gammainc(shape * np.arange(1, 200)[:, None], t).sum(axis=0)


def error(values, exact):
    return float(np.max(abs(values - exact) / np.maximum(1, exact)))


def voles_on_grid(life, horizon, n):
    t = np.linspace(0, horizon, n + 1)
    values = voles.solve_VIE_2(
        kernel_values=life.pdf(t),
        g_values=life.cdf(t),
        time_step=horizon / n,
        coll_divs=4,
        quadrature="collocation",
    )
    return t, values


def voles_graded(pdf, cdf, horizon, exponent):
    return voles.function_solve_VIE_2(
        kernel=pdf,
        g=cdf,
        mesh_breakpoints=horizon * np.linspace(0, 1, 161) ** 10,
        coll_nodes=voles.lobatto_nodes(5),
        kernel_singularity={0.0: exponent},
        return_function=True,
    )[1]


class Erlang2:
    """The closed forms, which are the quickest way to feed the peer."""

    pdf = staticmethod(lambda t: t * np.exp(-t))
    cdf = staticmethod(lambda t: 1 - (1 + t) * np.exp(-t))


def voles_argmin(shape, scale, cost):
    t = np.linspace(0, 3, 1009)
    power = t**shape
    survival = np.exp(-power)
    density = np.append(0, shape * power[1:] / t[1:] * survival[1:])
    H = voles.solve_VIE_2(
        kernel_values=density, g_values=1 - survival, time_step=t[1], coll_divs=4, quadrature="collocation"
    )
    return scale * t[1 + np.argmin((1 + cost * H[1:]) / t[1:])]


def voles_block(shapes, scales, costs):
    return np.array([voles_argmin(*row) for row in zip(shapes, scales, costs, strict=True)])


def relife_age(shapes, scales, costs, **options):
    with warnings.catch_warnings(action="ignore"):
        policy = AgeReplacementPolicy(RelifeWeibull(shapes, 1 / scales))
        return np.ravel(policy.compute_optimal_ar(cp=np.ones_like(costs), cf=costs, **options))


def rows_that_relife_solves(draw, **options):
    """Draw until relife gets through the rows: one stray Newton step fails its whole call."""
    for _ in range(200):
        rows = draw()
        with suppress(ValueError, RuntimeError):
            relife_age(*rows, **options)
            return rows
    raise AssertionError("relife fails on every sample")
