import numpy as np
import pytest
from scipy import stats

import fastrenewal as fr

GRID = {"shape": [2, 3], "preventive_cost": 1, "failure_cost": [1.1, 5, 10]}


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_a_short_axis_of_a_sweep_gives_lines():
    table = fr.sweep("block", GRID)
    (axes,) = fr.plots.sweep(table).axes
    assert legend(axes) == ["shape = 2", "shape = 3", "planned replacement stops paying"]
    curve, boundary = axes.lines[:2]
    assert list(curve.get_ydata()) == list(table.interval[:3])
    assert boundary.get_xdata()[0] == pytest.approx((1.1 + 5) / 2)


def test_what_cannot_be_drawn_is_refused():
    table = fr.sweep("block", GRID | {"shape": -1})
    with pytest.raises(ValueError, match="result of a sweep"):
        fr.plots.sweep(table.drop(columns="status"))
    with pytest.raises(ValueError, match="value must be one of"):
        fr.plots.sweep(table, "H")
    with pytest.raises(ValueError, match="no valid point"):
        fr.plots.sweep(table)
    with pytest.raises(TypeError, match="one or more names"):
        fr.plots.cost_curves({})
    with pytest.raises(TypeError, match="result of fit_weibull"):
        fr.plots.probability_plot([1, 2])
    with pytest.raises(ValueError, match="at least one fit"):
        fr.plots.probability_plot({})


def test_a_singular_density_does_not_flatten_the_rest():
    figure = fr.plots.renewal(fr.renewal(fr.Gamma(0.5), 10))
    assert 2 < figure.axes[1].get_ylim()[1] < 6  # The density falls to 1/mean = 2.
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_best_fit_shows_its_rivals():
    fit = fr.fit_lifetime(np.random.default_rng(0).weibull(2, 40), distribution="best")
    panels = fr.plots.probability_plot(fit).axes
    assert len(panels) == 5
    assert panels[0].get_title("left").startswith(fit.distribution)
    (axes,) = fr.plots.probability_plot({"pumps": fit}).axes
    assert sum("AIC +" in entry for entry in legend(axes)) == 4


def test_thinned_points_keep_both_tails():
    ages = np.random.default_rng(0).weibull(2, 3000)
    shown = fr.plots.probability_plot(fr.fit_weibull(ages)).axes[0].lines[0].get_xdata()
    assert len(shown) <= 2000
    assert shown[[0, -1]] == pytest.approx([ages.min(), ages.max()])


def test_a_method_with_no_answer_is_labelled():
    table = fr.studies.compare_convolutions(stats.lognorm(0.3), 2, samples=100)
    assert "series: no answer" in legend(fr.plots.compare_convolutions(table).axes[1])
