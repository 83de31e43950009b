import pytest
from scipy import stats

import fastrenewal as fr


@pytest.mark.parametrize("study", ["grid_refinement", "asymptote_error", "compare_methods"])
def test_plots_take_a_title_literally(study, tmp_path):
    table = getattr(fr.studies, study)(fr.Gamma(2), n=300)
    title = r"$5 \nonsense{ or $6"
    fr.plots.save(getattr(fr.plots, study)(table, title=title), tmp_path / "plot.svg")
    assert title in (tmp_path / "plot.svg").read_text(encoding="utf-8")


def test_a_failed_save_keeps_the_old_file(tmp_path):
    path = tmp_path / "plot.png"
    path.write_text("old")
    figure = fr.plots.renewal(fr.renewal(stats.lomax(1.5), 3))
    figure.text(0, 0, r"$\nonsense$")
    with pytest.raises(ValueError, match="nonsense"):
        fr.plots.save(figure, path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
