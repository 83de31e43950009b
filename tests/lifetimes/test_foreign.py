import math
import pickle
import warnings
from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats
from scipy.stats._distr_params import distcont

import fastrenewal as fr
from fastrenewal.lifetimes.foreign.probing import tabulate_foreign
from fastrenewal.lifetimes.scipy_law import SOUND_FAMILIES, as_lifetime
from fastrenewal.lifetimes.traits import standardised
from quadrature import check_law

# The rest are slow, warn, or have kinks that the plain quadrature would have to be told of.
APART = {
    "ksone",
    "kstwo",
    "kstwobign",
    "ncf",
    "studentized_range",
    "triang",
    "trapezoid",
    "irwinhall",
    "loglaplace",
}
EXAMPLES = {name: shapes for name, shapes in distcont if getattr(stats, name).support(*shapes)[0] >= 0}
SAMPLE = np.random.default_rng(0).choice(sorted(EXAMPLES.keys() - APART), 10, replace=False).tolist()


def own_law(**methods):
    return type("own", (stats.rv_continuous,), methods)(a=0, name="own")


def same_plans(law, twin, rtol, policies=(fr.age_replacement, fr.block_replacement)):
    for policy in policies:
        ours, exact = policy(law, 1, 10), policy(twin, 1, 10)
        assert_allclose(ours.interval, exact.interval, rtol=1e-6)
        for name in "cost_rate", "run_to_failure_cost_rate":
            assert_allclose(getattr(ours, name), getattr(exact, name), rtol=rtol)
    t = np.linspace(0, 6 * twin.mean(), 50)
    assert_allclose(fr.renewal(law, t[-1])(t), fr.renewal(twin, t[-1])(t), rtol=1e-10, atol=1e-10)


@pytest.mark.parametrize("name", sorted({*SAMPLE, "mielke", "halfcauchy"}))
def test_scipys_examples_against_plain_quadrature(name):
    check_law(getattr(stats, name)(*EXAMPLES[name]))


@pytest.mark.parametrize("name", sorted(SOUND_FAMILIES))
def test_a_family_that_needs_no_table_agrees_with_one(name):
    law = getattr(stats, name)(*EXAMPLES[name])
    table, t = tabulate_foreign(as_lifetime("law", law)._functions()), law.isf([1 - 1e-6, 0.9, 0.5, 1e-3])
    assert_allclose([table.cdf(t), table.sf(t)], [law.cdf(t), law.sf(t)], rtol=1e-8)
    if law.support()[1] == math.inf:
        assert_allclose(table.sf(np.array(law.isf(1e-50))), 1e-50, rtol=1e-9)


def test_a_tail_that_scipy_takes_for_one_less_the_cdf():
    mean = 10.4 / 4.6 * special.beta(11.4 / 4.6, 1 - 1 / 4.6)
    assert_allclose(
        fr.age_replacement(stats.mielke(10.4, 4.6), 1, 10).run_to_failure_cost_rate, 10 / mean, rtol=1e-10
    )


@pytest.mark.parametrize(
    ("pdf", "twin"),
    [
        (lambda x: 2.5 * x**1.5 * np.exp(-(x**2.5)), fr.Weibull(2.5)),
        (lambda x: 0.6 * x**-0.4 * np.exp(-(x**0.6)), fr.Weibull(0.6)),
        (lambda x: x * x * np.exp(-x / 5e4) / 2.5e14, fr.Gamma(3, 5e4)),
        (lambda x: np.where(x < math.pi / 2, np.sin(x), 0.0), fr.Cosine()),
        (lambda x: 2 * np.maximum(x - 3, 0) * np.exp(-((x - 3) ** 2)), fr.Weibull(2, 1, 3)),
        (lambda x: (np.exp(-x) - np.exp(-2 * x)) * 2, fr.hot_standby(fr.Exponential(), 2)),
        (lambda x: stats.lognorm.pdf(x, 0.01, scale=700), fr.Lognormal(0.01, 700)),
    ],
)
def test_a_subclass_with_only_a_density(pdf, twin):
    law = own_law(_pdf=lambda _, x: pdf(x))
    same_plans(law, twin, 1e-10)
    with warnings.catch_warnings(record=True, action="always") as caught:
        repaired = fr.minimal_repair(law, 1, 10)
    is_right = math.isclose(repaired.cost_rate, fr.minimal_repair(twin, 1, 10).cost_rate, rel_tol=1e-9)
    assert is_right or any(each.category is fr.AccuracyWarning for each in caught)


@pytest.mark.parametrize(
    ("cdf", "twin"),
    [
        (lambda x: 1 - np.exp(-((x / 900) ** 2.5)), fr.Weibull(2.5, 900)),
        (lambda x: special.gammainc(0.7, x), fr.Gamma(0.7)),
        (lambda x: special.ndtr(np.log(x) / 0.4), fr.Lognormal(0.4)),
        (lambda x: np.minimum(x / 2, 1) ** 3, stats.beta(3, 1, scale=2)),
    ],
)
def test_a_subclass_with_only_a_cdf(cdf, twin):
    law = own_law(_cdf=lambda _, x: cdf(x))
    same_plans(law, twin, 1e-9)
    with pytest.warns(fr.AccuracyWarning, match="guess"):
        assert fr.minimal_repair(law, 1, 10).cost_rate >= 0


@pytest.mark.parametrize(
    ("law", "cause"),
    [
        (own_law(_pdf=lambda _, x: np.exp(-2 * x)), "integrates to 0.5"),
        (own_law(_pdf=lambda _, x: x * math.nan), "not finite"),
        (own_law(), "defines none"),
        (stats.norm(3, 1), "negative with probability 0.0013"),
    ],
)
def test_a_law_that_cannot_be_used_is_refused_with_its_cause(law, cause):
    with pytest.raises(ValueError, match=cause):
        fr.age_replacement(law, 1, 10)


def test_scipys_random_variables():
    every = fr.age_replacement, fr.block_replacement, fr.minimal_repair
    same_plans(1000 * stats.make_distribution(stats.weibull_min)(c=2.5), fr.Weibull(2.5, 1000), 1e-10, every)
    same_plans(stats.truncate(stats.Normal(mu=3, sigma=2), lb=0), fr.TruncatedNormal(3, 2), 1e-10, every)
    same_plans(stats.Normal(mu=100, sigma=10), fr.TruncatedNormal(100, 10), 1e-10, every)
    parts = [stats.Normal(mu=10, sigma=1), stats.Uniform(a=300, b=400)]
    twin = fr.Mixture([fr.TruncatedNormal(10, 1), stats.uniform(300, 100)], [0.01, 0.99])
    same_plans(stats.Mixture(parts, weights=[0.01, 0.99]), twin, 1e-10)
    with pytest.raises(ValueError, match="truncate"):
        fr.renewal(stats.Normal(), 1)
    with pytest.raises(ValueError, match="arrays of parameters"):
        fr.age_replacement(stats.Normal(mu=[100, 200], sigma=1), 1, 10)


@pytest.mark.parametrize("bins", [8, 20])
def test_a_histogram_is_a_mixture_of_uniform_laws(bins):
    counts, edges = np.histogram(1000 * np.random.default_rng(1).weibull(2.5, 300), bins)
    twin = fr.Mixture([stats.uniform(a, b - a) for a, b in pairwise(edges)], counts / 300)
    law = stats.rv_histogram((counts, edges))
    same_plans(law, twin, 1e-10, [fr.age_replacement, fr.block_replacement, fr.minimal_repair])


def test_a_law_with_kinks_that_it_does_not_declare():
    check_law(stats.trapezoid(0.2, 0.8), kinks=[0.2, 0.8])
    assert_allclose(as_lifetime("law", stats.trapezoid(0.2, 0.8))._kinks(), [0.2, 0.8, 1], rtol=1e-9)


def test_gompertz_optima_meet_their_closed_form():
    shapes, scales, costs = np.array([[1e-4, 0.02, 0.3, 1.5], [1e-3, 7, 40, 3e5], [2, 20, 1e4, 50]])
    together = fr.age_replacement(stats.gompertz(shapes, scale=scales), 1, costs)
    for row, (shape, scale, cost) in enumerate(zip(shapes, scales, costs, strict=True)):
        best = fr.age_replacement(stats.gompertz(shape, scale=scale), 1, cost)
        hazard = shape * math.exp(best.interval / scale)
        failed = -math.expm1(shape - hazard)
        lived = math.exp(shape) * (special.exp1(shape) - special.exp1(hazard))
        assert_allclose(hazard * lived - failed, 1 / (cost - 1), rtol=1e-7)
        assert_allclose(best.cost_rate, (1 + (cost - 1) * failed) / (lived * scale), rtol=1e-10)
        mean = scale * math.exp(shape) * special.exp1(shape)
        assert_allclose(best.run_to_failure_cost_rate, cost / mean, rtol=1e-12)
        assert_allclose(together.interval[row], best.interval, rtol=1e-7)


def test_one_inconsistent_law_among_many_is_refused():
    family = own_law(_pdf=lambda _, x, c: np.exp(-x) * np.where(c == 2, 1.01, 1.0))
    with pytest.raises(ValueError, match=r"integrates to 1\.01"):
        fr.age_replacement(family([1, 2, 3]), 1, 10)


def test_a_density_that_fades_to_an_undeclared_end():
    life = as_lifetime("law", own_law(_pdf=lambda _, x: 11 * np.maximum(1 - x / 3, 0) ** 10 / 3))
    assert_allclose([life.isf(0), life.mean()], [3, 0.25], rtol=1e-12)


def test_a_used_law_keeps_its_table_from_its_copies():
    life = as_lifetime("law", stats.gompertz(0.1, scale=5))
    expected = stats.gompertz.sf(8, 0.1, scale=5)
    assert_allclose([life.sf(8), pickle.loads(pickle.dumps(life)).sf(8)], expected, rtol=1e-12)
    assert_allclose(standardised(life)[0].sf(8 / 5), expected, rtol=1e-12)


def test_a_tabulated_law_pickles_and_keeps_its_scale_apart():
    life = pickle.loads(pickle.dumps(fr.series([stats.fisk(3), stats.fisk(3, scale=5)])))
    assert_allclose(life.sf(1e6), 1e-18 * 125e-18, rtol=1e-9)
