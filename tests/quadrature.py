"""A SciPy law's costs and renewal function from its density and cdf alone, by plain quadrature."""

import math

import numpy as np
from numpy.testing import assert_allclose
from scipy.integrate import tanhsinh

import fastrenewal as fr


def integral(function, low, high, kinks=()):
    edges = np.unique([low, *(t for t in kinks if low < t < high), high])
    edges = edges[np.diff(edges, prepend=-math.inf) > 1e-12 * np.minimum(edges, 1e300)]
    return tanhsinh(function, edges[:-1], edges[1:], rtol=1e-12, maxlevel=7).integral.sum()


def check_law(law, twin=None, kinks=(), rtol=2e-9):
    """Hold `renewal` and the three policies for `law` against a `twin` that has a sound pdf and cdf."""
    twin = twin or law
    start, end = max(twin.support()[0], 0), twin.support()[1]
    marks = [start, end, *kinks, *twin.ppf([0.01, 0.25, 0.5, 0.75, 0.99])]
    median = float(twin.ppf(0.5))
    H = fr.renewal(law, 3 * median)

    def lived(t):
        return t - integral(twin.cdf, 0, t, marks)

    for t in 0.7 * median, 1.3 * median, 3 * median:  # H = F + H∗f, with f's singularities integrated out.
        kinked = [
            *marks,
            *(t - j * x - y for x in marks[: 2 + len(kinks)] for y in marks for j in (0, 1, 2) if x < t),
        ]
        renewed = integral(
            lambda x, t=t: H.density(np.clip(x, 0, t)) * twin.cdf(t - x),
            0,
            t,
            [t - x for x in kinked] + marks,
        )
        assert_allclose(H(t), twin.cdf(t) + renewed, rtol=10 * rtol, atol=1e-11)

    costs = {
        fr.age_replacement: lambda t, H: (1 + 9 * twin.cdf(t)) / lived(t),
        fr.block_replacement: lambda t, H: (1 + 10 * H(t)) / t,
        fr.minimal_repair: lambda t, H: (1 - 10 * np.log(twin.sf(t))) / t,
    }
    trials = twin.ppf([0.001, 0.01, 0.05, 0.1, 0.2, 0.4, 0.6, 0.9, 0.99])
    for policy, cost in costs.items():
        best = policy(law, 1, 10)
        H = fr.renewal(law, max(trials[-1], best.interval if best.interval < math.inf else 0))
        tried = [cost(t, H) for t in trials]
        assert_allclose(best.cost_rate_at(trials), tried, rtol=rtol)
        assert best.cost_rate <= min(tried) * (1 + rtol)
        if best.interval < math.inf:
            assert_allclose(best.cost_rate, cost(best.interval, H), rtol=rtol)
            assert all(cost(best.interval * shift, H) >= best.cost_rate * (1 - rtol) for shift in [0.999])
        if policy is fr.age_replacement:
            if best.run_to_failure_cost_rate > 0:
                mean = (
                    integral(lambda t: np.nan_to_num(t * twin.pdf(t)), start, end, marks)
                    if end == math.inf
                    else lived(end)
                )
                assert_allclose(best.run_to_failure_cost_rate, 10 / mean, rtol=10 * rtol)
            else:  # Only a tail as heavy as 1/t has no mean.
                assert 1e24 * twin.pdf(1e12 * median) * median > 1e-6
