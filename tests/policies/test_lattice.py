"""The tables that are kept for a family, against tables of single laws and against closed forms."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

import fastrenewal as fr
import fastrenewal_kernels as kernels
from fastrenewal.policies import schedule
from fastrenewal.policies.tabulated import lattice
from fastrenewal.solvers import families, shipped

POLICIES = [fr.block_replacement, fr.age_replacement, fr.minimal_repair]
SHIPPED = families.WEIBULL, families.GAMMA, families.LOGNORMAL, families.LOGLOGISTIC
FAMILIES = {family.name: family for family in SHIPPED}
FILES = sorted(path.stem for path in shipped.FOLDER.iterdir())


def unrecognised(life):
    """The same law, which no family's table serves."""
    return fr.Mixture([life], [1])


def figures(best):
    return np.array([best.interval, best.cost_rate, best.planned_rate, best.failure_rate, *best.band()])


def log_uniform(random, least, most, size=None):
    return np.exp(random.uniform(math.log(least), math.log(most), size))


@pytest.mark.parametrize("name", FILES)
def test_a_shipped_table_agrees_with_the_solver(name):
    family = next(each for each in FAMILIES.values() if each.name in name)
    policy, index = name.split(f"-{family.name}")
    random = np.random.default_rng(FILES.index(name))
    life = family.law(random.uniform(*families.cell_edges(int(index))))
    t = life.ppf(0.5) * np.geomspace(1e-5, 1e4 if policy == "block" else 10, 300)
    ours, solved = (
        fr.compare_policies(law, 1, 30, policies=[policy])[policy] for law in (life, unrecognised(life))
    )
    assert_allclose([ours.interval, ours.cost_rate], [solved.interval, solved.cost_rate], rtol=1e-9)
    assert_allclose(ours.cost_rate_at(t), solved.cost_rate_at(t), rtol=2e-10)
    if policy == "block":
        H, exact = fr.renewal(life, t[-1]), fr.renewal(unrecognised(life), t[-1], tol=1e-12)
        assert "_solution" not in vars(H)
        assert (abs(H(t) - exact(t)) <= H.error * np.maximum(1, exact(t))).all()
        assert_allclose(H(t), exact(t), rtol=1e-9)
        assert_allclose(H.density(t), exact.density(t), rtol=1e3 * H.error, atol=1e3 * H.error / life.mean())


@pytest.mark.parametrize("shape", [0.5001, 2 ** (1 / 3), 2, math.nextafter(2, 3), 20])
def test_the_edges_of_cells_against_sums_of_gammas(shape):
    t = np.append(0, np.geomspace(1e-30, 400, 300))
    H = fr.renewal(fr.Gamma(shape, 7), 2800)
    assert_allclose(H(7 * t), special.gammainc(shape * np.arange(1, 1500)[:, None], t).sum(axis=0), rtol=1e-9)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(
    ("law", "least", "most"), [(fr.Weibull, 0.7, 12), (fr.Gamma, 1.5, 8), (fr.Lognormal, 0.2, 1.5)]
)
def test_a_row_is_the_same_whatever_comes_with_it_or_before_it(policy, law, least, most):
    random, size = np.random.default_rng(2), 40_000
    least = (
        1.01 if policy is fr.minimal_repair and least < 1 else least
    )  # Nearer 1, a band outlasts the floats.
    shapes, scales, costs = (
        log_uniform(random, *ends, size) for ends in [(least, most), (10, 1e4), (2, 200)]
    )
    lattice.forget()
    alone = [figures(policy(law(shapes[row], scales[row]), 1, costs[row])) for row in range(40)]
    lattice.forget()
    backwards = figures(policy(law(shapes[::-1], scales[::-1]), 1, costs[::-1], threads=3))
    assert_allclose(backwards[:, :-41:-1].T, alone, rtol=1e-13)
    assert_allclose(figures(policy(law(shapes, scales), 1, costs, threads=1)), backwards[:, ::-1], rtol=1e-13)


@pytest.mark.parametrize("policy", POLICIES[:2])
@pytest.mark.parametrize("seed", range(24))
def test_the_first_valley_of_a_family_is_its_lowest(policy, seed):
    random = np.random.default_rng(seed)
    family = [*FAMILIES.values(), families.TRUNCATED_NORMAL, families.LOGLOGISTIC][seed % 5]
    life = family.law(log_uniform(random, *((0.05, 1.5) if family.name == "lognormal" else (1.05, 20))))
    costs = log_uniform(random, 1.001, 1e4, 300)
    ours, searched = (policy(law, 1, costs) for law in (life, unrecognised(life)))
    assert_allclose(ours.interval, searched.interval, rtol=1e-7)
    assert_allclose(ours.cost_rate, searched.cost_rate, rtol=1e-10)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("seed", range(25))
def test_the_formulas_for_a_location_agree_with_tables(policy, seed):
    random = np.random.default_rng(seed)
    life = fr.Weibull(log_uniform(random, 0.7, 8), 50, 50 * log_uniform(random, 0.01, 3))
    costs = log_uniform(random, 1.2, 200, 12)
    ours, tabulated = (policy(law, 1, costs) for law in (life, unrecognised(life)))
    assert_allclose([ours.interval, *ours.band()], [tabulated.interval, *tabulated.band()], rtol=1e-7)
    assert_allclose(ours.cost_rate, tabulated.cost_rate, rtol=1e-9)


def test_threads_that_add_cells_at_once():
    shapes = np.geomspace(1.1, 14, 24)
    expected = fr.block_replacement(fr.Weibull(shapes), 1, 20).interval
    lattice.forget()
    with ThreadPoolExecutor(6) as pool:
        found = pool.map(lambda shape: fr.block_replacement(fr.Weibull(shape), 1, 20).interval, shapes)
    assert list(found) == expected.tolist()


def test_kept_tables_stay_within_their_memory(monkeypatch):
    lattice.forget()
    monkeypatch.setattr(lattice, "_MOST_BYTES", 5_000_000)
    sizes = []
    for shape in np.geomspace(1.1, 9, 12):
        best, exact = fr.minimal_repair(fr.Weibull(shape), 1, 20), fr.weibull_minimal_repair(shape, 1, 1, 20)
        assert_allclose(best.interval, exact.interval, rtol=1e-9)
        sizes.append(sum(each.bytes for each in lattice._kept.values()))
    assert 0 < max(sizes) <= 5_000_000 < sum(set(sizes))


def test_python_and_the_kernels_agree_on_the_least_saving():
    assert schedule.LEAST_SAVING == kernels.optima.LEAST_SAVING
