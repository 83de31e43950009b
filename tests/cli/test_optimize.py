import math

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fastrenewal as fr
from fastrenewal.policies.registry import POLICIES
from outside_policy import UsedSpares


@pytest.fixture
def optimize(run):
    """Return the status, the output as one line of words, and stderr."""

    def optimize(options):
        status, out, err = run(f"optimize --preventive-cost 1 {options}")
        return status, " ".join(out.split()), err

    return optimize


def test_reliasofts_example(optimize, tmp_path):
    status, text, errors = optimize("--shape 2.5 --scale 1000 --failure-cost 5 --out t.csv --plot t.png")
    assert (status, errors) == (0, "")
    table = pd.read_csv(tmp_path / "t.csv")
    assert table.policy.tolist() == ["age", "block", "minimal-repair"]
    assert_allclose(table.interval, [493.0469576, 478.41307, 446.6583884], rtol=1e-6)
    assert_allclose(table.cost_rate, [0.00346204274, 0.00364352365, 0.00373141244], rtol=2e-9)
    assert "age replacement at 493 is cheapest. Block replacement costs 5.2% more" in text
    assert "Minimal repair is not ranked" in text
    assert "percent life" not in text
    assert (tmp_path / "t.png").read_bytes().startswith(b"\x89PNG")


def test_when_no_interval_pays(optimize):
    _, text, _ = optimize("--shape 2 --failure-cost 2.6 --policy block --survival 0.95")
    for words in ("Run to failure", "0.933 (cost 2.96, 0.8% more)", "above 2.66.", "more than 2.75"):
        assert words in text
    assert f"95% of units survive to the age of {math.sqrt(-math.log(0.95)):.3g}" in text


def test_a_priced_repair_is_compared_on_conditions(optimize):
    _, text, _ = optimize(
        "--shape 2 --failure-cost 10 --repair-cost 1 --policy block --policy minimal-repair"
    )
    assert "Replace every 1, and only repair" in text
    assert "0.533 to 1.88" in text
    assert f"at the repair cost, minimal repair costs {1 - 2 / 6.214296488:.1%} less than block" in text


@pytest.mark.parametrize("law", ["--distribution lognormal --shape 0.5", "--shape 0.7"])
def test_a_vanishing_hazard_does_not_make_minimal_repair_the_winner(optimize, law):
    status, text, errors = optimize(f"{law} --failure-cost 10 --repair-cost 3 --plot t.svg")
    assert (status, errors) == (0, "")
    assert "Do not budget on that zero" in text
    assert "Minimal repair is not ranked" in text


@pytest.mark.parametrize(
    "option",
    ["--tolerance 5", "--survival 90", "--policy often", "--repair-cost 0", "--repair-cost 2 --policy age"],
)
def test_bad_options(optimize, option):
    status, text, errors = optimize(f"--shape 2 --failure-cost 5 {option}")
    assert (status, text, errors.count("\n")) == (2, "", 1)
    assert errors.startswith(f"error: {option.split()[0]} ")


def test_the_plot_shades_the_band():
    (axes,) = fr.plots.cost_curves({"cosine": fr.age_replacement(fr.Cosine(), 0.1, 1)}).axes
    (band,) = axes.patches
    assert_allclose([band.get_x(), band.get_x() + band.get_width()], [0.33179746, 0.60911219], rtol=1e-6)
    assert_allclose(axes.lines[0].get_ydata().min(), 0.43588989, rtol=1e-7)
    with pytest.raises(ValueError, match="one asset"):
        fr.plots.draw_cost_curve(axes, fr.age_replacement(fr.Cosine(), 1, [5, 10]))


def test_a_policy_from_outside_is_explained_and_ranked(optimize, monkeypatch):
    monkeypatch.setitem(POLICIES, UsedSpares.name, UsedSpares())
    status, text, _ = optimize("--shape 2.5 --failure-cost 5")
    assert status == 0
    assert "Replacement with used spares - Fit a new unit every" in text
    assert "Replacement with used spares costs" in text
    assert (
        "minimal-repair, used-spares, got 'often'" in optimize("--shape 2 --failure-cost 5 --policy often")[2]
    )
