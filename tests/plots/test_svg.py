"""A report's pictures, read back from their SVG as a person reads them: against the numbers on the axes."""

import base64
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import fastrenewal as fr
from fastrenewal.plots import svg, ticks
from fastrenewal.plots.charts import COLOURS, Chart, Curve
from fastrenewal.plots.cost_charts import cost_chart
from fastrenewal.plots.forecast_charts import forecast_charts


def panels(charts):
    images = (base64.b64decode(url.partition(",")[2]) for url in svg.as_urls(charts, 330, 225))
    return [ElementTree.fromstring(image)[0] for image in images]


def texts(panel):
    return [each.text for each in panel.iterfind(".//{*}text")]


def scale(panel, anchor, coordinate, offset=0):
    """Return the line through an axis's numbers, from a place in the image to a value."""
    pairs = [
        (float(each.get(coordinate)) - offset, float(each.text.replace(",", "")))
        for each in panel.iterfind("{*}text")
        if each.get("text-anchor") == anchor and each.text[0].isdigit()
    ]
    return np.polynomial.Polynomial.fit(*np.transpose(pairs), 1)


def height_of(panel):
    return scale(panel, "end", "y", offset=3.5)  # A number's baseline lies below its tick.


def paths(panel, fill):
    return [each.get("d") for each in panel.iterfind("{*}svg/{*}path") if each.get("fill") == fill]


@pytest.mark.parametrize("life", [1e-7, 1000, 1e12])
def test_the_optimum_stands_at_its_interval_and_cost(life):
    # With a shape of 2, the best interval is scale·√(preventive/failure), at twice the preventive cost.
    best = fr.minimal_repair(fr.Weibull(2, life), 1, 4)
    (panel,) = panels([cost_chart(best, 0.05, {})])
    x, y = map(float, re.match(r"M(\S+) ([\d.]+)m", paths(panel, COLOURS[0])[-1]).groups())
    assert scale(panel, "middle", "x")(x) == pytest.approx(life / 2, rel=0.005)
    assert height_of(panel)(y) == pytest.approx(4 / life, rel=0.005)


def test_a_forecast_stacks_planned_work_on_failures():
    days = pd.date_range("2025-01-01", periods=4, freq="YS")
    table = pd.DataFrame(
        {"start": days[:-1], "end": days[1:], "failures": [1, 2, 3], "planned": 5, "cost": 10}
    )
    *_, work = panels(forecast_charts(table, None, ("the plan", ""), ""))
    (planned,) = paths(work, COLOURS[0])
    ends = np.array(re.findall(r" ([\d.]+)H[\d.]+V([\d.]+)", planned), float)
    np.testing.assert_allclose(height_of(work)(ends), [[6, 1], [7, 2], [8, 3]], atol=0.02)
    assert {"2025", "2028", "after a failure: 6", "planned: 15"} <= set(texts(work))


@pytest.mark.parametrize("values", [[0, 0, 0], [np.inf, 1e308, 1], [np.nan, 1e-320, 0]])
def test_any_values_and_any_text_make_a_sound_image(values):
    curve = Curve(np.arange(3.0), np.array(values, float), COLOURS[0], "<b>&\x00")
    (panel,) = panels([Chart(layers=[curve], left=0.0, right=2.0, top=None)])
    assert "<b>& " in texts(panel)
    assert not re.search("nan|inf", ElementTree.tostring(panel, "unicode"))


@pytest.mark.parametrize(
    ("first", "last", "shown"),
    [
        ("2025-01-01T03", "2025-01-02", ["2025-01-01 06:00", "2025-01-01 12:00"]),
        ("2025-01-01", "2025-01-05", ["2025-01-01", "2025-01-02"]),
        ("2024-12-31", "2026-12-31", ["2025-01", "2025-04"]),
        ("2024-12-31", "2060-12-31", ["2025", "2030"]),
    ],
)
def test_dates_are_round_and_in_range(first, last, shown):
    found = next(ticks.choices(np.datetime64(first, "s"), np.datetime64(last, "s")))
    assert found.texts[:2] == shown
    assert list(found.places[:2]) == list(map(np.datetime64, shown))
    assert found.places[-1] <= np.datetime64(last)
