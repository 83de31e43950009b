"""Any library's frame gives what the same DataFrame gives."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pytest

import fastrenewal as fr

FLEET = {
    "asset": ["007", "a pump with a long name", "belt"],
    "shape": [2.0, 3.0, 2.5],
    "scale": [100, 200, 300],
    "preventive_cost": [1, 1, 1],
    "failure_cost": [5, None, 9],
    "policy": ["age", "block", None],
}
START = date(2020, 1, 1)
RECORDS = {
    "asset": ["pump"] * 6,
    "installed": [START] * 6,
    "failed": [START + timedelta(days) for days in (310, 480, 620, 790, 850)] + [None],
}


class Stream:
    """A frame that shows nothing but the protocol."""

    def __init__(self, columns):
        self._table = pa.table(columns)

    def __arrow_c_stream__(self, requested_schema=None):
        return self._table.__arrow_c_stream__(requested_schema)


def recoded(recode):
    def make(columns):
        return pa.table(
            {name: recode(each) if isinstance(each[0], str) else each for name, each in columns.items()}
        )

    return make


def coded_views(texts):
    coded = pa.array(texts).dictionary_encode()
    return pa.DictionaryArray.from_arrays(
        coded.indices, pa.array(coded.dictionary.to_pylist(), pa.string_view())
    )


def polars_categories(columns):
    polars = pytest.importorskip("polars")
    return polars.DataFrame(columns).cast({polars.String: polars.Categorical})


@pytest.fixture(
    params=[
        Stream,
        lambda columns: pa.table(columns).to_reader(max_chunksize=2),
        recoded(lambda texts: pa.array(texts, pa.string_view())),
        recoded(lambda texts: pc.run_end_encode(pa.array(texts))),
        recoded(coded_views),
        lambda columns: pytest.importorskip("polars").DataFrame(columns),
        polars_categories,
    ]
)
def frame_of(request):
    return request.param


@pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")
def test_a_fleet_with_gaps(frame_of):
    plan, expected = fr.plan_fleet(frame_of(FLEET)), fr.plan_fleet(pd.DataFrame(FLEET))
    assert plan.asset.tolist() == FLEET["asset"]
    assert plan.status.tolist() == ["optimal", "invalid", "optimal"]
    np.testing.assert_array_equal(plan.interval, expected.interval)


@pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")
def test_records_with_dates(frame_of):
    fit = fr.fit_records([frame_of(RECORDS)], as_of=START + timedelta(900), time_unit="days")
    expected = fr.fit_weibull([310, 480, 620, 790, 850, 900], [*"FFFFFS"])
    np.testing.assert_allclose(fit[["shape", "scale"]], [[expected.shape, expected.scale]])


@pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")
def test_records_and_life_tables_beside_a_fleet():
    costs = {"asset": ["pump", "belt"], "preventive_cost": [1, 1], "failure_cost": [9, 9]}
    lives = {"asset": ["pump"] * 5, "time": [310, 480, 620, 790, 850], "event": [1] * 5}
    table = {"age": [0, 1, 2, 3, 4], "survivors": [100, 98, 80, 30, 0]}
    ours, expected = (
        fr.plan_fleet(make(costs), records=make(lives), lifetimes={"belt": make(table)})
        for make in (Stream, pd.DataFrame)
    )
    assert np.isfinite(ours.interval).all()
    np.testing.assert_array_equal(ours.interval, expected.interval)


def test_nested_views_pass_through(tmp_path):
    notes = pa.array([[{"by": "Ann"}]] * 3, pa.list_(pa.struct({"by": pa.string_view()})))
    fr.plan_fleet(Stream(FLEET | {"failure_cost": [5, 5, 5], "notes": notes}), out=tmp_path / "plan.csv")
    assert pd.read_csv(tmp_path / "plan.csv").notes.tolist() == ['[{"by": "Ann"}]'] * 3


def test_a_column_is_not_a_table():
    with pytest.raises(ValueError, match="cannot read table, a ChunkedArray, as a table"):
        fr.plan_fleet(pa.chunked_array([[1, 2]]))


@pytest.mark.parametrize("column", [pa.array, lambda values: pytest.importorskip("polars").Series(values)])
def test_columns_serve_as_arrays(column):
    np.testing.assert_allclose(
        fr.minimal_repair(fr.Weibull(column([2, 3])), 1, column([4.0, 4.0])).interval, 0.5
    )
    times, events = [3, 5, 6, 8], [*"FFSF"]
    assert fr.fit_weibull(column(times), column(events)).shape == fr.fit_weibull(times, events).shape
    with pytest.raises(ValueError, match="got nan at index 1"):
        fr.Weibull(column([2, None]))
