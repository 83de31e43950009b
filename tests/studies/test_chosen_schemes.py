import numpy as np
import pytest

import fastrenewal as fr
from fastrenewal.reports import studies as reports

LIFE = fr.Gamma(2)
RELEASED = ["right-node", "mean", "linear-spline"]
STUDIES = ["grid_refinement", "asymptote_error", "compare_methods", "method_curves"]


def weighted(weight):
    return lambda life, left, right: weight * (life.cdf(right) - life.cdf(left))


def left_node(life, left, right):
    return np.zeros_like(left)


def run(study, **options):
    table = getattr(fr.studies, study)(LIFE, horizon=6, n=300, **options)
    return table.rename(columns={"scheme": "method"})


@pytest.mark.parametrize("study", STUDIES)
def test_the_default_schemes_stay(study):
    names = run(study).method.unique().tolist()
    assert [name for name in names if name in {*RELEASED, "midpoint"} or "extrapolated" in name] == RELEASED


@pytest.mark.parametrize("study", STUDIES)
def test_a_function_gives_the_rows_of_the_scheme_that_it_copies(study):
    table = run(study, schemes={"theirs": "mean", 0.5: weighted(0.5)}, extrapolate=True)
    errors = dict(list(table.groupby("method").error))
    for suffix in ("", ", extrapolated"):
        assert errors[f"0.5{suffix}"].tolist() == pytest.approx(errors[f"theirs{suffix}"].tolist(), abs=1e-13)


def test_observed_orders():
    table = fr.studies.grid_refinement(LIFE, 10, 300, schemes=["midpoint", left_node], extrapolate=True)
    expected = {"midpoint": 2, "left_node": 1, "midpoint, extrapolated": 4, "left_node, extrapolated": 2}
    assert table.groupby("scheme").order.last().to_dict() == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize("study", STUDIES)
def test_a_bad_function_is_refused_by_its_name(study):
    with pytest.raises(ValueError, match=r"one share for each.*'mine'"):
        run(study, schemes={"mean": "mean", "mine": lambda *_: [0.0]})


@pytest.mark.parametrize(
    ("study", "schemes"),
    [
        ("grid_refinement", [weighted(0), weighted(1)]),
        ("grid_refinement", {"a": "mean", "a, extrapolated": "mean"}),
        ("asymptote_error", {"exact": left_node}),
        ("compare_methods", {"residues": left_node}),
    ],
)
def test_two_methods_may_not_share_a_name(study, schemes):
    with pytest.raises(ValueError, match="its own name"):
        run(study, schemes=schemes, extrapolate=True)


def test_a_schemes_warning_names_it():
    with pytest.warns(fr.AccuracyWarning, match=r"median life.*'mine'"):
        fr.studies.asymptote_error(LIFE, 50, 5, schemes={"mine": left_node})


@pytest.mark.filterwarnings("ignore:the scheme is unstable")
@pytest.mark.parametrize("study", STUDIES[:3])
def test_plots_show_any_names(study, tmp_path):
    names = ["_hidden", r"$\bad{ $", "", "long " * 30, *"abcd"]
    schemes = {name: weighted(number / len(names)) for number, name in enumerate(names)}
    schemes["unstable"] = lambda _, left, __: 0.9 * (left == 0)
    table = getattr(fr.studies, study)(LIFE, horizon=6, n=300, schemes=schemes)
    fr.plots.save(getattr(fr.plots, study)(table), tmp_path / "plot.svg")
    picture = (tmp_path / "plot.svg").read_text(encoding="utf-8")
    assert all(name in picture for name in (*names[:2], "unstable"))


def test_the_terminal_adds_the_horizon_for_a_singular_density(capsys):
    for shape, is_shown in [(2, False), (0.5, True)]:
        reports.show_grid_refinement(fr.studies.grid_refinement(fr.Gamma(shape), 2, 1000))
        assert ("order at horizon" in capsys.readouterr().out) == is_shown
