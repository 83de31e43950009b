"""Slow, obvious twins of the fast code."""

import numpy as np
from scipy.integrate import quad


def toeplitz_solve(weights, forcing):
    """x[i] = forcing[i] + Σ weights[m]·x[i − m], in extended precision where the platform has it."""
    weights, x = np.asarray(weights, np.longdouble), np.array(forcing, np.longdouble)
    for i in range(1, len(x)):
        reach = min(i, len(weights) - 1)
        x[i] += np.sum(weights[1 : reach + 1] * x[i - reach : i][::-1])
    return x.astype(float)


def renewal_on_grid(cdf, horizon, n, scheme, kinks=()):
    """A scheme, by its name or as a function of one cell's ends, applied cell by cell as it is defined."""
    t = np.linspace(0, horizon, n + 1)
    levels = cdf(t)
    mass = np.diff(levels)

    def spline_share(k):
        inside = [kink for kink in kinks if t[k] < kink < t[k + 1]] or None
        area, *_ = quad(
            lambda r: cdf(r) - levels[k],
            t[k],
            t[k + 1],
            points=inside,
            epsabs=1e-16,
            epsrel=1e-14,
            full_output=True,
        )
        return area / (t[k + 1] - t[k])

    if scheme == "linear-spline":
        share = np.array([spline_share(k) for k in range(n)])
    elif scheme == "midpoint":
        share = cdf((t[:-1] + t[1:]) / 2) - levels[:-1]
    elif callable(scheme):
        share = np.array([scheme(t[k], t[k + 1]) for k in range(n)])
    else:
        share = mass * {"right-node": 1, "mean": 0.5}[scheme]

    values = np.zeros(n + 1)
    for i in range(1, n + 1):
        later = sum(share[k] * values[i - k] for k in range(1, i))
        earlier = sum((mass[k] - share[k]) * values[i - k - 1] for k in range(i))
        values[i] = (levels[i] + later + earlier) / (1 - share[0])
    return values
