"""Discounted optima, against the reference and against plain quadrature."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.integrate import tanhsinh

import fastrenewal as fr

POLICIES = {"age": fr.age_replacement, "block": fr.block_replacement, "minimal-repair": fr.minimal_repair}
LAWS = {"weibull": fr.Weibull, "gamma": fr.Gamma, "lognormal": fr.Lognormal}


def integral(function, ends, rate, marks):
    """∫ exp(−rate·t)·function(t) from 0 to each of the `ends`."""
    edges = np.unique([0, *ends, *(t for t in (*marks, *2.0 ** np.arange(-1, 9) / rate) if t < max(ends))])
    parts = tanhsinh(
        lambda t: np.exp(-rate * t) * function(t), edges[:-1], edges[1:], rtol=1e-13, atol=1e-300
    ).integral
    parts[np.diff(edges) < 1e-14 * edges[1:]] = 0
    return np.append(0, parts.cumsum())[edges.searchsorted(ends)]


def twin(policy, life, ratio, rate, intervals, kinks=()):
    """The equivalent cost rates at some intervals, and that of running to failure."""
    marks = [*life.ppf([1e-6, 0.01, 0.3, 0.7, 0.99]), *life.isf([1e-6, 1e-16]), *kinks]
    ends = np.array([*intervals, 700 / rate])
    if policy == "minimal-repair":
        marks += list(np.geomspace(marks[2], ends[-1], 40))
        failures = integral(life.hazard, ends, rate, marks)
        return (np.exp(-rate * intervals) + ratio * failures[:-1]) * rate / -np.expm1(
            -rate * intervals
        ), ratio * rate * failures[-1]
    ends[-1] = min(ends[-1], life.isf(1e-30))
    failed, lived = (integral(each, ends, rate, marks) for each in (life.pdf, life.sf))
    never = ratio * failed[-1] / lived[-1]
    if policy == "age":
        return (np.exp(-rate * intervals) * life.sf(intervals) + ratio * failed[:-1]) / lived[:-1], never
    H = fr.renewal(life, intervals.max(), tol=1e-12)
    marks += [*np.outer(kinks, range(2, 9)).ravel(), *np.linspace(0, intervals.max(), 20)]
    failures = np.exp(-rate * intervals) * H(intervals) + rate * integral(H, intervals, rate, marks)
    return (np.exp(-rate * intervals) + ratio * failures) * rate / -np.expm1(-rate * intervals), never


def check(policy, life, ratio, rate, kinks=(), own=None):
    best = POLICIES[policy](own or life, 1, ratio, discount_rate=rate)
    low, high = best.band()
    found = [
        each
        for each in (best.interval, low, high)
        if 0 < each < math.inf and (each < 200 * life.isf(0.01) or policy != "block")
    ]
    trials = np.array(
        [
            *found,
            *life.ppf(np.linspace(0.002, 0.998, 25)),
            *[best.interval * (1 + step) for step in (-1e-3, 1e-3) if best.interval < math.inf],
        ]
    )
    costs, never = twin(policy, life, ratio, rate, trials, kinks)
    assert_allclose(best.run_to_failure_cost_rate, never, rtol=1e-9)
    assert_allclose(best.cost_rate_at(trials), costs, rtol=1e-9)
    assert_allclose(best.cost_rate, min(*costs, never), rtol=2e-9)
    for interval, cost in zip(found, costs, strict=False):
        assert_allclose(cost, best.cost_rate * (1 if interval == best.interval else 1.05), rtol=1e-8)
    assert (costs[(trials > low) & (trials < high)] <= 1.05 * best.cost_rate).all()
    assert high < math.inf or never <= 1.05 * best.cost_rate


def test_the_reference(reference):
    for row in reference("discounted").itertuples():
        best = POLICIES[row.policy](
            LAWS[row.distribution](row.shape, 40), 3, 3 * row.cost_ratio, discount_rate=row.discount_rate / 40
        )
        assert best.interval == pytest.approx(40 * row.interval, rel=1e-8)
        assert best.cost_rate == pytest.approx(row.cost_rate * 3 / 40, rel=1e-9)
        assert best.run_to_failure_cost_rate == pytest.approx(row.run_to_failure_cost_rate * 3 / 40, rel=1e-9)
        assert best.present_value == pytest.approx(3 * row.cost_rate / row.discount_rate, rel=1e-9)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("seed", range(12))
def test_random_laws_and_rates(policy, seed):
    random = np.random.default_rng(seed)
    shape, scale = random.uniform(0.7, 7), 10 ** random.uniform(-2, 4)
    life = [
        fr.Weibull(shape, scale),
        fr.Gamma(shape, scale),
        fr.Lognormal(1 / shape, scale),
        fr.LogLogistic(1 + shape, scale),
    ][seed % 4]
    check(
        policy,
        life,
        10 ** random.uniform(0.1, 2.5),
        10 ** random.uniform(*[(-9, -3), (-2, 0.3), (0.3, 1.5)][seed % 3]) / scale,
    )


@pytest.mark.parametrize("policy", POLICIES)
def test_laws_with_kinks_or_several_valleys(policy):
    check(policy, fr.Weibull(1.7, 2, location=1), 6, 0.3, kinks=[1])
    check(policy, fr.SplineExponential(0.1, 2, knot=1.5), 8, 0.2, kinks=[1.5])
    check(policy, fr.Mixture([fr.Gamma(30, 1 / 30), fr.Gamma(30, 0.1)], [0.3, 0.7]), 5, 0.25)
    check(policy, fr.Exponential(2), 5, 0.25)
    check(policy, fr.Gamma(3), 9, 0.1, own=stats.erlang(3))


@pytest.mark.parametrize("policy", POLICIES)
def test_a_rate_of_zero_changes_nothing(policy):
    life = fr.Weibull([0.8, 2.5, 4], [3, 50, 700])
    plain, mixed = POLICIES[policy](life, 2, 9), POLICIES[policy](life, 2, 9, discount_rate=[[0], [1e-3]])
    for name in "interval", "cost_rate", "run_to_failure_cost_rate", "planned_rate", "failure_rate":
        assert_array_equal(getattr(mixed, name)[0], getattr(plain, name))
    assert_array_equal(np.array(mixed.band())[:, 0], plain.band())
    assert np.isinf(mixed.present_value).tolist() == [[True] * 3, [False] * 3]


def test_events_are_not_discounted():
    best = fr.block_replacement(fr.Weibull(2), 1, 9, discount_rate=0.5)
    assert best.planned_rate == pytest.approx(1 / best.interval)
    assert best.failure_rate == pytest.approx(fr.renewal(fr.Weibull(2), 1)(best.interval) / best.interval)


def test_extrema_and_the_band_of_cost_ratios():
    life = fr.Weibull(6)
    best = fr.block_replacement(life, 1, 3, discount_rate=0.4)
    points = best.extrema()
    assert [point.kind for point in points[:3]] == ["minimum", "maximum", "minimum"]
    assert points[0].interval == pytest.approx(best.interval)
    for point in points[:3]:
        costs = twin("block", life, 3, 0.4, point.interval * np.array([0.999, 1, 1.001]))[0]
        assert costs[1] == pytest.approx(point.cost_rate, rel=1e-9)
        assert (costs.argmin() if point.kind == "minimum" else costs.argmax()) == 1
    for ratio in best.cost_ratio_band():
        true = fr.block_replacement(life, 1, ratio, discount_rate=0.4)
        assert true.cost_rate_at(best.interval) == pytest.approx(1.05 * true.cost_rate)


def test_repairs_of_a_bounded_life_have_no_end():
    best = fr.minimal_repair(fr.Cosine(1), 1, 2, discount_rate=0.5)
    assert best.interval < math.pi / 2
    assert best.run_to_failure_cost_rate == math.inf


def test_a_sweep_over_rates():
    table = fr.sweep(
        "age",
        {"shape": 2.5, "preventive_cost": 1, "failure_cost": 8, "discount_rate": [0, 1], "tolerance": 0.05},
    )
    assert table.interval.tolist() == pytest.approx(
        [fr.age_replacement(fr.Weibull(2.5), 1, 8).interval, 0.415798775302]
    )
    assert table.present_value.tolist() == pytest.approx([math.inf, 3.69205244134])


def test_a_negative_rate_is_refused():
    with pytest.raises(ValueError, match="discount_rate must be zero or positive"):
        fr.age_replacement(fr.Weibull(2), 1, 5, discount_rate=-0.01)


@pytest.mark.parametrize("policy", POLICIES)
def test_at_a_huge_rate_only_the_earliest_failures_count(policy):
    best = POLICIES[policy](fr.Weibull(30), 1, 12, discount_rate=300)
    assert (best.interval, best.cost_rate) == (
        math.inf,
        pytest.approx(12 * math.factorial(30) / 300**29, rel=1e-9, abs=0),
    )


@pytest.mark.parametrize("shape", [0.8, 1, 1.005, 1.02, 1.3, 2.7, 7.5, 40])
def test_weibull_formulas_agree_with_a_search_of_tables(shape):
    random = np.random.default_rng(5)
    costs, rates = 10 ** random.uniform(-0.2, 3, 150), 10 ** random.uniform(-3, 1, 150) / 7
    rates[:3] = 0, 1e-200, 4 / 7
    direct = fr.age_replacement(fr.Weibull(shape, 7), 1, costs, discount_rate=rates)
    searched = fr.age_replacement(fr.Mixture([fr.Weibull(shape, 7)], [1]), 1, costs, discount_rate=rates)
    for name in "interval", "planned_rate", "failure_rate":
        assert_allclose(getattr(direct, name), getattr(searched, name), rtol=1e-6)
    for name in "cost_rate", "run_to_failure_cost_rate":
        assert_allclose(getattr(direct, name), getattr(searched, name), rtol=3e-10)
    assert (direct.saving[direct.interval == math.inf] == 0).all()


def test_a_discounted_row_does_not_depend_on_its_batch():
    random = np.random.default_rng(6)
    shapes, costs = random.uniform(1.2, 5, 17_000), random.uniform(5, 50, 17_000)
    together = fr.age_replacement(fr.Weibull(shapes), 1, costs, discount_rate=0.3, threads=2)
    for row in 0, 63, 64, 16_999:
        alone = fr.age_replacement(fr.Weibull(shapes[row]), 1, costs[row], discount_rate=0.3)
        assert_allclose(
            [alone.interval, alone.cost_rate], [together.interval[row], together.cost_rate[row]], rtol=1e-12
        )
