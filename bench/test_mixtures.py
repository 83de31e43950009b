"""Fitting a mixture of two Weibull laws.

Both sides fit the same 1,000 lives, which are new in each round. The log-likelihoods are those of one further
sample, each worked out from the parameters that a side returns.
"""

import warnings

import numpy as np
import surpyval
from reliability.Fitters import Fit_Weibull_Mixture

import fastrenewal as fr
from comparison import Figure, Stopwatch
from fleets import RANDOM

LIVES = 1000


def lives():
    early, worn = 150 * RANDOM.weibull(1.2, LIVES), 1000 * RANDOM.weibull(4, LIVES)
    return (np.where(RANDOM.random(LIVES) < 0.3, early, worn),)


def ours(time):
    return fr.fit_lifetime(time, distribution="weibull-mixture").life


def by_surpyval(time):
    model = surpyval.MixtureModel(dist=surpyval.Weibull, m=2)
    model.fit(time)
    return fr.Mixture([fr.Weibull(shape, scale) for scale, shape in model.params], model.w)


def by_reliability(time):
    fit = Fit_Weibull_Mixture(time, show_probability_plot=False, print_results=False)
    components = [fr.Weibull(fit.beta_1, fit.alpha_1), fr.Weibull(fit.beta_2, fit.alpha_2)]
    return fr.Mixture(components, [fit.proportion_1, 1 - fit.proportion_1])


def test_a_mixture(race, report):
    peers = {"surpyval": by_surpyval, "reliability": by_reliability}
    (sample,) = lives()
    with warnings.catch_warnings(action="ignore"):
        heights = {
            name: np.log(fit(sample).pdf(sample)).sum() for name, fit in (peers | {"ours": ours}).items()
        }
        watches = {name: Stopwatch(fit, lives) for name, fit in peers.items()}
        for watch in watches.values():
            watch()
        faster = min(peers, key=lambda name: watches[name].best)
        times = race(ours, peers[faster], rounds=3, draw=lives)
    assert heights["ours"] > max(heights.values()) - 1e-6
    detail = f"{times} ({faster}); log-likelihood {heights['ours']:.3f} against {heights[faster]:.3f}"
    case = "a mixture of 1,000 lives, against the faster peer"
    report(Figure(case, times.speedup, "×", 10, 100, detail=detail))
