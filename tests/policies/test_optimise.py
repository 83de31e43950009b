import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import fastrenewal as fr

POLICIES = [fr.block_replacement, fr.age_replacement, fr.minimal_repair]


def obvious_cost(policy, life, cost_ratio, horizon):
    """The cost rate from its definition, on a grid and as a function."""
    if policy is fr.block_replacement:
        H = fr.renewal(life, horizon, tol=1e-11)
        return lambda t: (1 + cost_ratio * H(t)) / t
    if policy is fr.minimal_repair:
        return lambda t: (1 + cost_ratio * life.cumulative_hazard(t)) / t
    edges = np.union1d(np.append(0, np.geomspace(1e-14, 1, 3000) * horizon), life._kinks())
    nodes, weights = np.polynomial.legendre.leggauss(12)

    def gauss(low, high):
        half = np.asarray(high - low)[..., None] / 2
        return (life.sf(np.asarray(low)[..., None] + half * (1 + nodes)) * half) @ weights

    before = np.append(0, np.cumsum(gauss(edges[:-1], edges[1:])))

    def cost(t):
        cell = edges.searchsorted(t) - 1
        return (life.sf(t) + cost_ratio * life.cdf(t)) / (before[cell] + gauss(edges[cell], t))

    return cost


def random_life(random):
    def part():
        scale = 10 ** random.uniform(-0.7, 0.7)
        return random.choice(
            [
                fr.Weibull(10 ** random.uniform(-0.3, 1.1), scale),
                fr.Weibull(random.uniform(2, 4), scale, random.uniform(0, 1)),
                fr.Gamma(10 ** random.uniform(-0.2, 1.5), scale / 3),
                fr.Lognormal(random.uniform(0.1, 1), scale),
                fr.TruncatedNormal(scale, scale * random.uniform(0.1, 1)),
            ]
        )

    count = random.integers(1, 4)
    return (
        fr.Mixture([part() for _ in range(count)], random.dirichlet(np.ones(count))) if count > 1 else part()
    )


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("seed", range(40))
def test_against_brute_force(policy, seed):
    random = np.random.default_rng(seed)
    life, cost_ratio = random_life(random), 10 ** random.uniform(0, 2.5)
    best = policy(life, 1, cost_ratio)
    low, high = best.band()
    horizon = 3 * max(t for t in (100 * life.mean(), best.interval, low, high) if t < math.inf)
    cost, t = obvious_cost(policy, life, cost_ratio, horizon), np.geomspace(1e-4, horizon, 30_000)
    costs = cost(t)
    assert best.cost_rate <= min(costs.min() * (1 + 2e-9), best.run_to_failure_cost_rate)
    assert_allclose(best.cost_rate_at(t[::3000]), costs[::3000], rtol=1e-9)
    assert (costs[(t > low) & (t < high)] <= 1.05 * best.cost_rate * (1 + 1e-9)).all()
    for end in low, high:
        if end < math.inf:
            assert_allclose(cost(end), 1.05 * best.cost_rate, rtol=1e-9)
    if best.status == "optimal":
        before, at, after = cost(best.interval * np.array([1 - 3e-5, 1, 1 + 3e-5]))
        assert_allclose(at, best.cost_rate, rtol=1e-9)
        assert abs(3e-5 * (before - after) / (2 * (before + after - 2 * at))) < 1e-6  # The parabola's vertex.


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("seed", range(15))
def test_the_ends_of_the_cost_ratio_band_lose_the_tolerance(policy, seed):
    random = np.random.default_rng(seed)
    life, cost_ratio = random_life(random), 10 ** random.uniform(0, 2)
    best = policy(life, 1, cost_ratio)
    low, high = best.cost_ratio_band(0.1)
    assert low < cost_ratio < high
    for end, far in (low, 1e-6), (high, 1e9):
        truth = policy(life, 1, end if 0 < end < math.inf else far)
        if 0 < end < math.inf:
            assert_allclose(truth.cost_rate_at(best.interval), 1.1 * truth.cost_rate, rtol=1e-7)
        else:
            assert truth.cost_rate_at(best.interval) <= 1.1 * truth.cost_rate


@pytest.mark.parametrize(
    ("policy", "expected"),
    [(fr.age_replacement, (493.0469576, 0.00346204274)), (fr.minimal_repair, (446.6583884, 0.00373141244))],
)
@pytest.mark.parametrize(("time", "money"), [(1, 1), (1e-9, 1e12), (1e19, 1e-7)])
def test_reliasofts_example_in_any_units(policy, expected, time, money):
    for life in fr.Weibull(2.5, 1000 * time), fr.Mixture([stats.weibull_min(2.5, scale=1000 * time)], [1]):
        best = policy(life, money, 5 * money)
        assert_allclose((best.interval / time, best.cost_rate * time / money), expected, rtol=2e-9)


def test_uniform_lives_have_closed_forms():
    life = stats.uniform()
    assert_allclose(fr.age_replacement(life, 1, 5).interval, 0.5, rtol=1e-9)
    interval = optimize.brentq(lambda t: (t - 1) * math.exp(t) + 0.9, 0, 1, xtol=1e-14)
    block = fr.block_replacement(life, 1, 10)
    assert_allclose(
        [block.interval, block.cost_rate_at(0.2)], [interval, 5 + 50 * math.expm1(0.2)], rtol=1e-9
    )
    assert fr.minimal_repair(life, 1, 5).cost_rate_at(1.5) == math.inf


def test_a_mean_that_lies_far_out_in_the_tail():
    best, sigma = fr.age_replacement(fr.Lognormal(20), 1, 10), 20
    score = math.log(best.band()[0]) / sigma
    assert_allclose(
        stats.norm.cdf(score - sigma) + math.exp(score * sigma - 200) * stats.norm.sf(score), 1 / 1.05
    )


def test_never_replacing_under_minimal_repair():
    falling, rising = fr.minimal_repair(fr.Weibull([0.5, 1], 2), 1, 6), fr.minimal_repair(fr.Weibull(2), 1, 6)
    assert (falling.cost_rate.tolist(), falling.saving.tolist()) == ([0, 3], [0, 0])
    assert (rising.run_to_failure_cost_rate, math.isnan(rising.saving)) == (math.inf, True)
    assert fr.minimal_repair(fr.Lognormal(0.3), 1, 100).interval == math.inf
    # For Erlang-2, T·hazard − Λ = ln(1 + T) − T/(1 + T).
    interval = optimize.brentq(lambda t: math.log1p(t) - t / (1 + t) - 5, 1, 1e4, xtol=1e-12)
    for life in fr.Gamma(2), stats.gamma(2):
        assert_allclose(fr.minimal_repair(life, 5, 1).interval, interval, rtol=1e-8)


@pytest.mark.parametrize("policy", POLICIES[:2])
def test_cheap_failures_and_endless_lives_run_to_failure(policy):
    best = policy(fr.Weibull(5), 1, [0.01, 1, 30])
    assert best.status.tolist() == ["run-to-failure", "run-to-failure", "optimal"]
    assert best.band()[1][:2].tolist() == [math.inf, math.inf]
    assert policy(stats.pareto(0.8), 1, 100).cost_rate == 0


@pytest.mark.parametrize(
    ("shape", "cost_ratio", "intervals"),
    [(2, 2.6, [0.932808, 1.439653]), (4, 1.5, [0.752793, 1.128306, 1.809687, 2.048310]), (2, 2.4712, [])],
)
def test_every_extremum_of_a_block_curve(shape, cost_ratio, intervals):
    best = fr.block_replacement(fr.Weibull(shape, 10), 2, 2 * cost_ratio)
    found = best.extrema()
    assert_allclose([each.interval / 10 for each in found], intervals, atol=5e-7)
    assert [each.kind for each in found] == ["minimum", "maximum"] * (len(intervals) // 2)
    assert_allclose([each.cost_rate for each in found], best.cost_rate_at([each.interval for each in found]))


def test_extrema_that_are_close_together_or_far_out():
    assert len(fr.block_replacement(fr.Weibull(2), 1, 2.47126).extrema()) == 2
    t = np.linspace(0.01, 150, 150_000)
    for cost_ratio in 0.12, 3:
        slopes = np.diff((1 + cost_ratio * fr.renewal(fr.Weibull(20), 150)(t)) / t)
        turns = t[1:-1][np.diff(slopes > 0)]
        found = fr.block_replacement(fr.Weibull(20), 1, cost_ratio).extrema()
        assert_allclose([each.interval for each in found], turns, atol=2e-3)


@pytest.mark.parametrize("policy", POLICIES[1:])
def test_extrema_at_an_infinite_hazard(policy):
    minimum, maximum = policy(fr.Weibull(0.7, 1, 2), 1, 6).extrema()
    assert (minimum.interval, maximum.kind) == (2, "maximum")
    assert_allclose(minimum.cost_rate, 0.5, rtol=1e-9)


@pytest.mark.parametrize("sigma", [0.2, 0.5])
def test_a_maximum_on_the_way_to_a_limit_of_zero(sigma):
    law = stats.lognorm(sigma)
    peak = optimize.brentq(lambda t: t * math.exp(law.logpdf(t) - law.logsf(t)) + law.logsf(t) - 1 / 6, 2, 20)
    assert_allclose(fr.minimal_repair(fr.Lognormal(sigma), 1, 6).extrema()[-1].interval, peak, rtol=1e-7)


class Bare(fr.Lifetime):
    """A law that shows nothing but the three methods that it must have."""

    def __init__(self, law):
        self._set(law=law)

    def _cdf(self, t):
        return self.law.cdf(t)

    def _sf(self, t):
        return self.law.sf(t)

    def _pdf(self, t):
        return self.law.pdf(t)


@pytest.mark.parametrize("law", [stats.loguniform(1, 100), stats.powerlaw(0.2), stats.truncexpon(10)])
def test_a_bounded_life_cannot_be_repaired_for_ever(law):
    t = (
        law.ppf(np.linspace(0, 1, 200_001)[1:-1])
        if law.dist.name != "truncexpon"
        else np.linspace(1, 9, 99_999)
    )
    best = fr.minimal_repair(law, 1, 6)
    assert best.run_to_failure_cost_rate == Bare(law).hazard(math.inf) == math.inf
    assert_allclose(best.cost_rate, ((1 - 6 * law.logsf(t)) / t).min(), rtol=1e-7)


@pytest.mark.parametrize(
    ("law", "limit"),
    [
        (fr.Gamma(300), 1),
        (fr.Exponential(4), 0.25),
        (fr.Weibull(2.5), math.inf),
        (fr.Weibull(0.7), 0),
        (fr.Lognormal(1), 0),
    ],
)
def test_the_limit_of_a_hazard_whose_density_underflows(law, limit):
    assert_allclose(Bare(law).hazard(math.inf), limit, rtol=1e-9)


@pytest.mark.parametrize("law", [fr.Lognormal(0.02), stats.invgauss(0.01)])
def test_a_limit_that_cannot_be_seen_warns(law):
    with pytest.warns(fr.AccuracyWarning, match="guess"):
        Bare(law).hazard(math.inf)


def test_a_settled_hazard_needs_no_deeper_tail():
    for life in Bare(fr.Exponential(2)), fr.convolve([fr.Exponential(1), fr.Exponential(2)]):
        assert_allclose(fr.minimal_repair(life, 1, 1).cost_rate, 0.5)


def test_critical_cost_ratios(reference):
    rows = reference("block").drop_duplicates("shape")
    assert_allclose(
        fr.critical_cost_ratio(fr.Weibull(rows["shape"], 1e9)), rows.critical_cost_ratio, rtol=1e-7
    )
    assert_allclose(fr.critical_cost_ratio(fr.Gamma(2)), 4, rtol=1e-7)
    assert fr.critical_cost_ratio(stats.expon()) == fr.critical_cost_ratio(fr.Weibull(0.7)) == math.inf
    humped = fr.Lognormal(1)
    critical = fr.critical_cost_ratio(humped)
    assert fr.classical_cost_ratio(humped) == math.inf
    assert np.isinf(
        fr.block_replacement(humped, 1, critical * np.array([0.9999, 1.0001])).interval
    ).tolist() == [1, 0]


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(
    ("law", "least", "most"), [(fr.Weibull, 0.7, 12), (fr.Gamma, 1.5, 4), (fr.Lognormal, 0.2, 0.8)]
)
def test_a_row_of_a_large_batch_equals_its_own_call(policy, law, least, most):
    random = np.random.default_rng(1)
    shapes, scales, costs = np.exp(
        random.uniform(np.log([least, 1e-3, 2]), np.log([most, 1e6, 30]), (400_000, 3))
    ).T
    batch = policy(law(shapes, scales), 1, costs)
    few = policy(law(shapes[:300], scales[:300]), 1, costs[:300])
    assert_allclose(batch.interval[:300], few.interval, rtol=1e-8)
    assert_allclose(batch.cost_rate[:300], few.cost_rate, rtol=1e-10)
    bands = np.transpose(few.band())
    for row in range(12):
        alone = policy(law(shapes[row], scales[row]), 1, costs[row])
        assert_allclose([alone.interval, *alone.band()], [few.interval[row], *bands[row]], rtol=1e-8)
        assert_allclose(alone.cost_rate, few.cost_rate[row], rtol=1e-10)


@pytest.mark.parametrize("crowd", [(2, 2), (1.5, 1.51), (1.5, 4)])
def test_rare_shapes_in_a_crowd_are_not_lost(crowd):
    random, rare = np.random.default_rng(0), [1.05, 1.505, 2.01, 4.2, 30]
    shapes, costs = random.uniform(*crowd, 50_000), random.uniform(3, 20, 50_000)
    shapes[1 : 1 + len(rare)] = rare
    batch = fr.minimal_repair(fr.Weibull(shapes), 1, costs)
    exact = fr.weibull_minimal_repair(shapes, 1, 1, costs)
    np.testing.assert_allclose(batch.interval, exact.interval, rtol=1e-9)
    np.testing.assert_allclose(batch.cost_rate, exact.cost_rate, rtol=1e-9)


def test_every_kind_of_parameter_broadcasts():
    costs = np.array([[4], [9], [20]])
    for build in (
        lambda a: fr.Weibull(2 * a, 3, a),
        lambda a: stats.gamma(3 * a, scale=a),
        lambda a: fr.TruncatedNormal(a, 0.4),
        lambda a: fr.Mixture([fr.Weibull(4, a), fr.Gamma(9)], [0.5, 0.5]),
    ):
        best = pickle.loads(pickle.dumps(fr.age_replacement(build(np.array([1.0, 2.0])), 1, costs)))
        alone = [[fr.age_replacement(build(a), 1, cost).interval for a in (1, 2)] for cost in costs[:, 0]]
        assert_allclose(best.interval, alone, rtol=1e-9)
        assert best.cost_ratio_band()[0].shape == best.extrema().shape == best.status.shape == (3, 2)
    assert fr.block_replacement(fr.Weibull(np.array([])), 1, 5).band()[0].shape == (0,)
