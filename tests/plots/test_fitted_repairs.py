import pytest

import fastrenewal as fr
from plant import TODAY, Plant


@pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")
def test_a_fit_of_repairs_is_drawn_against_the_three_models(monkeypatch):
    figures = []
    monkeypatch.setattr(fr.plots, "save", lambda figure, path: figures.append(figure))
    log = Plant(shape=2.0, restoration=0.0).log(1, days=1500)
    fit = fr.fit_records(log, as_of=TODAY, repair="minimal", plot="repairs.png").iloc[0]
    lines = figures[0].axes[0].lines
    assert [line.get_label().split(":")[0] for line in lines] == ["the log", "new", "minimal", "imperfect"]
    ages, failures = lines[2].get_data()
    assert failures == pytest.approx((ages / fit.scale) ** fit["shape"])
