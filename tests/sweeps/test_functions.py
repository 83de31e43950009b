import json
import math
import sys
import time
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import fastrenewal as fr
from fastrenewal._core.accuracy import warn_accuracy
from fastrenewal.sweeps import trial

GRID = {"x": {"start": 1, "stop": 40, "num": 40}, "k": range(10)}
LARGE = {"x": {"start": 0, "stop": 1, "num": 10**6}}


def product(x, k, factor=1):
    return {"y": factor * x * k}


def scaled(factor):
    return lambda x, k: product(x, k, factor)


class Scaled:
    def __init__(self, factor):
        self.factor = factor

    def __call__(self, x, k):
        return product(x, k, self.factor)


def written(source):
    namespace = {"__name__": "notebook", "fr": fr}
    exec(source, namespace)
    return namespace["f"]


def test_axes_and_results_keep_their_kinds(tmp_path):
    def label(n, law, on, **others):
        return {"interval": n / others["a b"], "even": n % 2 == 0, "tag": np.char.upper(law), "m": n * on}

    grid = {"n": [1, 2], "law": ["nan", "é"], "on": True, "a b": [0.0, math.inf]}
    table = fr.sweep(label, grid)
    assert list(table.columns) == [*grid, "interval", "even", "tag", "m", "status", "message"]
    assert_array_equal(table.interval, [math.inf, 0] * 4)
    assert table.tag.tolist() == ["NAN", "NAN", "É", "É"] * 2
    assert (table.n.dtype.kind, table.even.dtype.kind, set(table.status)) == ("i", "b", {"ok"})
    folder = fr.sweep(label, grid, out=tmp_path)
    pd.testing.assert_frame_equal(fr.sweep(label, folder.spec["grid"], out=tmp_path).to_pandas(), table)


def test_a_bad_point_spoils_only_its_row(tmp_path):
    def fussy(x, k):
        x *= 2
        if np.any((x < 30) | (k == 7)):
            raise KeyError("no such case")
        return {"y": x * k, "big": x > 50, "word": ["a"] * len(x)}

    table = pd.read_parquet(fr.sweep(fussy, GRID, out=tmp_path).path)
    x, k = np.arange(1, 41).repeat(10), np.tile(np.arange(10), 40)
    bad = (x < 15) | (k == 7)
    assert_array_equal(table.x, x)
    assert_array_equal(table.y, np.where(bad, np.nan, 2 * x * k))
    assert_array_equal(table.word.isna() & table.big.isna() & (table.status == "invalid"), bad)
    assert_array_equal(table.message, np.where(bad, "KeyError: 'no such case'", ""))


def test_a_function_that_fails_everywhere_is_given_up(tmp_path):
    calls = []

    def broken(x):
        calls.append(x)
        return 1 / 0

    with pytest.raises(ValueError, match=r"every point tried.*x = 0.0 it raised ZeroDivisionError") as caught:
        fr.sweep(broken, LARGE, out=tmp_path / "out")
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    assert (len(calls) < 200, (tmp_path / "out").exists()) == (True, False)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda x: {}, "cannot take the axes x, k"),
        (lambda x, k: x, "must return a mapping"),
        (lambda x, k: {}, "no results"),
        (lambda x, k: {1: x}, "must be text"),
        (lambda x, k: {"k": x}, "already a column"),
        (lambda x, k: {"status": x}, "already a column"),
        (lambda x, k: {"y": x.sum()}, "one value for each point"),
        (lambda x, k: {"y": np.outer(x, k)}, "one value for each point"),
        (lambda x, k: {"y": [[1], [1, 2]]}, "unequal length"),
        (lambda x, k: {"y" if x[0] < 30 else "z": x}, "changed from y to z"),
        (lambda x, k: {"y": x if x[0] < 30 else x.astype(str)}, "from numbers to text"),
        (lambda x, k: {"y": x * 1j}, "real numbers"),
        (lambda x, k: {"y": [object() for _ in x]}, "real numbers"),
        (lambda x, k: {"y": k + 2**60}, "cannot hold"),
        (lambda x, k: pd.DataFrame({"y": -x}).sort_values("y"), "order of the points"),
    ],
)
def test_results_of_the_wrong_form_stop_the_sweep(function, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        fr.sweep(function, GRID)


@pytest.mark.parametrize(
    ("grid", "options", "cause"),
    [
        ({}, {}, "at least one axis"),
        ({1: 1}, {}, "must be text"),
        ({"message": 1}, {}, "another name"),
        ({"x": [1, "a"]}, {}, "all numbers or all text"),
        ({"x": [10**30]}, {}, "64 bits"),
        ({"x": []}, {}, "at least one"),
        ({"x": 1}, {"distribution": "gamma"}, "named jobs"),
    ],
)
def test_a_bad_grid_is_refused(grid, options, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        fr.sweep(lambda **axes: {"y": axes["x"]}, grid, **options)


def test_integers_may_turn_to_floats_and_a_buffer_may_be_reused():
    buffer = np.empty(400)

    def reusing(x, k):
        return {"y": np.multiply(x, k, out=buffer[: len(x)]), "z": k if x[0] < 2 else k + 0.0}

    table = fr.sweep(reusing, GRID, threads=1)
    assert_array_equal(table[["y", "z"]].T, [table.x * table.k, table.k])


def test_none_is_a_missing_value():
    def gappy(x):
        return {"y": [each if each > 20 else None for each in x], "w": np.where(x < 3, "low", None)}

    table = fr.sweep(gappy, {"x": range(40)})
    assert (table.y.count(), table.y.sum(), table.w.count()) == (19, sum(range(21, 40)), 3)


def test_a_warning_is_traced_to_its_point():
    def doubtful(x, limit):
        if np.any(x >= limit):
            warn_accuracy("too far")
        return {"y": x}

    with pytest.warns(fr.AccuracyWarning, match="^1 of the points"):
        table = fr.sweep(doubtful, {"limit": 4999, "x": range(5000)})
    assert (table.message.tolist(), set(table.status)) == ([""] * 4999 + ["too far"], {"ok"})
    with pytest.warns(fr.AccuracyWarning, match="^5,000 of the points"):
        table = fr.sweep(doubtful, {"limit": 0, "x": range(5000)})
    assert table.message[0] == "at this point or one near it, too far"


@pytest.mark.parametrize(
    ("cost", "least", "most"),
    [
        (lambda x, calls: 1e-8 * len(x), 2**15, 2**15),
        (lambda x, calls: 0.01 * len(x), 16, 32),
        (lambda x, calls: 0.01 * np.sum(x > 0.9) + 1e-5, 16, 128),
        (lambda x, calls: 60 * len(x), 1, 1),
        (lambda x, calls: 1 + 1e-8 * len(x), 2**15, 2**15),
        (lambda x, calls: 1e-3 if calls else 30, 2**15, 2**15),
    ],
    ids=["quick", "slow", "slow at the end", "very slow", "slow to call", "slow to compile"],
)
def test_chunks_are_as_small_as_the_function_is_slow(monkeypatch, cost, least, most):
    spent = []

    def costly(x):
        spent.append(cost(x, len(spent)))
        return {"y": x}

    clock = {"perf_counter": lambda: sum(spent), "get_clock_info": time.get_clock_info}
    monkeypatch.setattr(trial, "time", type("Clock", (), clock))
    assert least <= trial.measure(trial.FunctionSpec.of(costly, LARGE))[1] <= most


@pytest.mark.filterwarnings("error")
def test_resuming_computes_only_what_is_missing(tmp_path):
    seen = []

    def counted(x, k):
        seen.extend(x)
        return product(x, k)

    whole = fr.sweep(counted, GRID, out=tmp_path).to_pandas()
    lost = sorted(tmp_path.glob("chunk-*"))[3]
    rows, before = len(pd.read_parquet(lost)), len(seen)
    lost.unlink()
    pd.testing.assert_frame_equal(fr.sweep(counted, GRID, out=tmp_path).to_pandas(), whole)
    assert len(seen) - before == rows


@pytest.mark.parametrize(
    "make",
    [
        scaled,
        Scaled,
        lambda n: Scaled(n).__call__,
        lambda n: partial(product, factor=n),
        lambda n: partial(product, factor=np.array([n])),
        lambda n: written(f"f = lambda x, k: {{'y': {n} * x}}"),
        lambda n: written(f"f = lambda x, k: {{'y{n}': x}}"),
        lambda n: written(f"costs = {{'a': [{n}]}}\ndef f(x, k): return {{'y': costs['a'][0] * x}}"),
        lambda n: written(f"def g(x, n={n}): return n * x\ndef f(x, k): return {{'y': g(x)}}"),
        lambda n: written(f"life = fr.Weibull({n}, 20)\ndef f(x, k): return {{'y': life.cdf(x)}}"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_changed_function_of_the_same_name_is_refused(tmp_path, make):
    grid = {"x": [1.0, 2.0], "k": 3}
    fr.sweep(make(2), grid, out=tmp_path)
    assert fr.sweep(make(2), grid, out=tmp_path).complete
    with pytest.raises(ValueError, match="has changed since.*choose another folder"):
        fr.sweep(make(3), grid, out=tmp_path)


def test_a_harmless_edit_resumes_with_a_warning(tmp_path):
    fr.sweep(written("def f(x, k): return {'y': 2 * x}"), GRID, out=tmp_path)
    next(tmp_path.glob("chunk-*")).unlink()
    with pytest.warns(UserWarning, match="f has changed"):
        table = fr.sweep(written("def f(x, k): return {'y': x + x}"), GRID, out=tmp_path).to_pandas()
    assert_array_equal(table.y, 2 * np.arange(1, 41).repeat(10))


def test_a_folder_holds_only_the_name(tmp_path):
    fr.sweep(product, GRID, out=tmp_path / "own")
    fr.sweep("age", {"shape": 2, "preventive_cost": 1, "failure_cost": 9}, out=tmp_path / "named")
    manifests = [json.loads((tmp_path / name / "_manifest.json").read_text()) for name in ("own", "named")]
    assert [each["format_version"] for each in manifests] == [2, 1]
    assert repr(fr.open_sweep(tmp_path / "own")).endswith("product, 400 points>")
    with pytest.raises(ValueError, match="of the function product, not of the function Scaled"):
        fr.sweep(Scaled(1), GRID, out=tmp_path / "own")
    with pytest.raises(ValueError, match="of the job age, not of the function product"):
        fr.sweep(product, GRID, out=tmp_path / "named")
    with pytest.raises(ValueError, match="unknown job"):
        fr.sweep("this.s", GRID)
    assert "this" not in sys.modules


def test_a_long_list_is_known_by_its_digest(tmp_path):
    x = np.arange(100_001.0)
    folder = fr.sweep(product, {"x": x, "k": 2}, out=tmp_path)
    assert (tmp_path / "_manifest.json").stat().st_size < 2000
    assert folder.overview(most=3).y.tolist() == [0, 100_000, 200_000]
    with pytest.raises(ValueError, match=r"different spec \(x\)"):
        fr.sweep(product, {"x": x[::-1], "k": 2}, out=tmp_path)


def test_plots_tell_axes_from_results(tmp_path):
    def rated(x, interval, law):
        return {"note": law, "y": x * interval, "error": x}

    folder = fr.sweep(rated, {"x": range(1, 9), "interval": [1, 2], "law": "a"}, out=tmp_path)
    for table in folder.overview(), pd.read_parquet(tmp_path):
        axes = fr.plots.sweep(table).axes[0]
        assert (axes.get_xlabel(), axes.get_ylabel()) == ("x", "y")
        assert_array_equal(axes.lines[1].get_ydata(), range(2, 17, 2))
    table = fr.sweep(lambda law, k: {"y": np.char.str_len(law) * k}, {"law": ["a", "bcd"], "k": 2})
    table.attrs = {}
    assert_array_equal(fr.plots.sweep(table).axes[0].lines[0].get_ydata(), [2, 6])
