"""A law needs only its documented hooks, and other packages use no others."""

import ast
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import fastrenewal as fr
from fastrenewal._core.labels import Labelled

ROOT = Path(__file__).parents[2]


def test_other_packages_use_only_the_documented_hooks():
    hooks = set(re.findall(r"``(_\w+)", fr.Lifetime.__doc__))
    private = {name for name in dir(fr.Lifetime) if re.match("_[a-z]", name)} - set(dir(Labelled))
    used = {
        node.attr
        for path in (ROOT / "fastrenewal").rglob("*.py")
        if "lifetimes" not in path.relative_to(ROOT).parts
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") != "self"
    }
    assert {"_cdf", "_kinks"} <= used & private <= hooks


@pytest.fixture(scope="module")
def gompertz():
    """The manual's own law."""
    page = (ROOT / "docs" / "extending.md").read_text("utf-8")
    names = {}
    exec(re.search(r"(?s)```python\n(.*?)```", page)[1], names)
    return names["Gompertz"]


@pytest.mark.parametrize("policy", [fr.age_replacement, fr.block_replacement, fr.minimal_repair])
def test_the_manuals_law_works_in_every_policy(gompertz, policy):
    shapes = [0.05, 0.3]
    ours, twin = (policy(life, 1, 8) for life in (gompertz(shapes, 100), stats.gompertz(shapes, scale=100)))
    np.testing.assert_allclose([ours.interval, *ours.band()], [twin.interval, *twin.band()], rtol=1e-6)
    np.testing.assert_allclose(ours.cost_rate, twin.cost_rate, rtol=1e-9)


@pytest.mark.parametrize(
    "solve",
    [
        lambda life: fr.renewal(life, 900, age=50)(900),
        lambda life: fr.renewal_on_grid(life, 900, 500).values[-1],
        lambda life: fr.solve_renewal_equation(np.ones_like, life, 900)(900),
        lambda life: fr.failure_counts(life, 900)[:5],
        lambda life: fr.spares(life, 900, 0.95, units=10),
        lambda life: fr.series([fr.cold_standby(life, 2), fr.k_out_of_n(life, 2, 3)]).mean(),
        lambda life: fr.analytic.three_moment(life, 900),
        fr.critical_cost_ratio,
    ],
)
def test_the_manuals_law_works_in_every_solver(gompertz, solve):
    np.testing.assert_allclose(
        solve(gompertz(0.05, 100)), solve(stats.gompertz(0.05, scale=100)), rtol=1e-7, atol=1e-12
    )


def test_the_manuals_law_can_be_simulated(gompertz):
    estimate = fr.simulate_mean(gompertz(0.05, 100), 20_000, seed=1)
    assert abs(estimate.value - stats.gompertz(0.05, scale=100).mean()) < 4 * estimate.standard_error
