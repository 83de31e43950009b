import pytest

import fastrenewal as fr

pytestmark = pytest.mark.filterwarnings("ignore:.*far beyond the records")


def test_plot_keeps_names_as_text(tmp_path):
    fit = fr.fit_weibull([1, 2, 4])
    figure = fr.plots.probability_plot({r"$\bad$": fit, "b": fit})
    fr.plots.save(figure, tmp_path / "fit.png")
    assert [axes.get_title("left") for axes in figure.axes] == [r"$\bad$", "b"]
