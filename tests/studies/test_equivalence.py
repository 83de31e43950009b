import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import fastrenewal as fr

RIVALS = ["weibull", "gamma", "unadjusted-normal"]


def papers_table(cv, gammas):
    """The paper rounds the Weibull shape to one decimal, and the gamma shape to a whole number."""
    models = fr.matched_models(1, cv, erlang=True)
    shape = round(models["weibull"].shape, 1)
    models["weibull"] = fr.Weibull(shape, 1 / math.gamma(1 + 1 / shape))
    del models["truncated-normal"]
    return fr.studies.model_equivalence(models, 1 / np.asarray(gammas))


def all_pass(table, assumed, true):
    rows = table[table.assumed_model.isin(assumed) & (table.true_model == true)]
    assert (rows.equivalent == rows.interval.between(rows.interval_low, rows.interval_high)).all()
    return rows.groupby("cost_ratio", sort=False).equivalent.all().tolist()


@pytest.mark.parametrize("cv", [0.001, 0.05, 0.29, 0.5, 0.9, 0.999, 1, 2.5, 10])
def test_models_have_the_moments(cv):
    models = fr.matched_models(3e4, cv)
    assert ("truncated-normal" in models) == (cv < 1)
    for name in models.keys() - {"cosine", "unadjusted-normal"}:
        assert_allclose([models[name].mean(), models[name].var() ** 0.5], [3e4, 3e4 * cv], rtol=1e-9)


def test_published_parameters():
    models = [fr.matched_models(1, cv, erlang=True) for cv in (0.5, 0.375, 0.29)]
    assert_allclose([each["weibull"].shape for each in models], [2.10135, 2.89705, 3.85594], atol=5e-6)
    assert [each["gamma"].shape for each in models] == [4, 7, 12]
    unadjusted, matched = models[0]["unadjusted-normal"], models[0]["truncated-normal"]
    assert_allclose(unadjusted.mean(), 1.027624, atol=5e-7)
    twin = stats.truncnorm(-matched.mu / matched.sigma, math.inf, matched.mu, matched.sigma)
    assert_allclose([twin.mean(), twin.std()], [1, 0.5], rtol=1e-10)


@pytest.mark.parametrize(("cv", "start"), [(0.5, 0.0337), (0.375, 0.0176), (0.29, 0.0280)])
def test_equivalence_to_the_weibull_model(cv, start):
    table = papers_table(cv, [start - 1e-4, *np.linspace(start + 1e-4, 0.7, 20)])
    assert all_pass(table, RIVALS, "weibull") == [False] + [True] * 20


@pytest.mark.parametrize(
    ("cv", "limits"), [(0.5, [0.0037, 0.5672]), (0.375, [0.0238]), (0.29, [0.0530, 0.4151, 0.6182])]
)
def test_equivalence_to_the_cosine_model(cv, limits):
    gammas = np.union1d(np.add.outer(limits, [-1e-4, 1e-4]), np.linspace(0.002, 0.694, 20))
    expected = np.searchsorted(limits, gammas) % 2 == 1
    assert all_pass(papers_table(cv, gammas), RIVALS, "cosine") == expected.tolist()


def test_the_true_loss_of_the_cosine_model():
    table = papers_table(0.29, [0.02, 0.1, 0.4]).query("assumed_model == 'cosine' and true_model == 'gamma'")
    assert table.extra_cost.round(2).tolist() == [0.68, 0.02, 0.10]
    life = stats.gamma(12, scale=1 / 12)
    for row in table.itertuples():
        paid = life.sf(row.interval) + row.cost_ratio * life.cdf(row.interval)
        assert_allclose(row.true_cost_rate, paid / integrate.quad(life.sf, 0, row.interval)[0], rtol=1e-9)


@pytest.mark.parametrize("policy", ["age", "block", "minimal-repair"])
@pytest.mark.parametrize("cv", [0.4, 1.5])
def test_no_loss_depends_on_the_unit_of_time(policy, cv):
    small, large = (
        fr.studies.model_equivalence(fr.matched_models(mean, cv), [1.2, 8], policy=policy)
        for mean in (1e-3, 1e6)
    )
    assert small.notna().all(axis=None)
    assert_allclose(small.extra_cost, large.extra_cost, rtol=1e-5, atol=1e-9)
    own = small[small.assumed_model == small.true_model]
    assert_allclose(own.true_cost_rate, own.cost_rate, rtol=1e-9)


def test_bad_arguments():
    with pytest.raises(ValueError, match="cv must be between 0.001 and 10, got 50"):
        fr.matched_models(1, 50)
    with pytest.raises(TypeError, match="models must map names"):
        fr.studies.model_equivalence(1000, 0.5)
    with pytest.raises(ValueError, match="policy must be one of"):
        fr.studies.model_equivalence(fr.matched_models(1), policy="never")


def test_the_command_with_a_mean_alone(command, tmp_path):
    done = command(
        *[
            "study",
            "model-equivalence",
            "--mean",
            "1000",
            "--cost-ratio",
            "50",
            "--erlang",
            "--out",
            "table.csv",
        ]
    )
    assert (done.returncode, done.stderr) == (0, "")
    table = pd.read_csv(tmp_path / "table.csv")
    (row,) = table.query("assumed_model == 'cosine' and true_model == 'gamma, cv 0.29'").itertuples()
    assert_allclose(row.interval, 1000 * math.acos(0.98), rtol=1e-6)
    assert round(row.extra_cost, 2) == 0.68
    assert f"{row.extra_cost:.1%}*" in done.stdout
