import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import fastrenewal as fr
from fastrenewal.cli.sweep import sweep as sweep_command
from fastrenewal.lifetimes.named import DISTRIBUTIONS
from fastrenewal.sweeps import chunks
from fastrenewal.sweeps.spec import Spec
from fastrenewal.tables.writing.files import PARTIAL
from outside_law import outside_laws  # noqa: F401

GRID = {"shape": [2, 3], "preventive_cost": 1, "failure_cost": 10}
MILLION = {"start": 2, "stop": 3, "num": 10**6}


@pytest.mark.usefixtures("outside_laws")
def test_a_law_registered_after_import_is_swept():
    table = fr.sweep("age", GRID | {"scale": [1, 5], "tail": [2, 4]}, distribution="burr")
    assert list(table.status) == ["optimal"] * 8
    for row in table.itertuples():
        law = stats.burr12(row.shape, row.tail, scale=row.scale)
        cost_rate = (1 + 9 * law.cdf(row.interval)) / integrate.quad(law.sf, 0, row.interval)[0]
        assert row.cost_rate == pytest.approx(cost_rate, rel=1e-7)
        assert 9 * law.pdf(row.interval) / law.sf(row.interval) == pytest.approx(cost_rate, rel=1e-5)


@pytest.mark.usefixtures("outside_laws")
def test_workers_and_readers_need_not_register_the_law(tmp_path, monkeypatch):
    folder = fr.sweep("age", GRID, distribution="burr", out=tmp_path)
    sent = pickle.dumps(Spec.of("age", GRID, "burr"))
    with monkeypatch.context() as elsewhere:
        elsewhere.delitem(DISTRIBUTIONS, "burr")
        assert chunks.evaluate(pickle.loads(sent), slice(0, 2)).to_pandas().equals(folder.overview())


@pytest.mark.parametrize(
    ("job", "grid", "error", "cause"),
    [
        ("age", [1, 2], TypeError, "grid must map"),
        ("age", GRID | {"shape": []}, ValueError, "flat list of at least one"),
        ("age", GRID | {"shape": {"start": 1}}, ValueError, "needs stop and num"),
        ("age", dict.fromkeys(GRID, MILLION), ValueError, "the limit is"),
        ("age", GRID | {"shape": MILLION, "scale": MILLION}, ValueError, "too many for memory"),
        ("scheme", {"shape": 2, "n": 10, "scheme": 3}, TypeError, "must be a word"),
    ],
)
def test_a_bad_grid_is_refused(job, grid, error, cause):
    with pytest.raises(error, match=cause):
        fr.sweep(job, grid)


@pytest.mark.parametrize(
    ("job", "grid", "law", "words"),
    [
        ("spares", {"shape": 2, "age": 1}, "weibull", "unknown axis 'age'. The choices are shape, scale"),
        ("age", GRID, "x", "unknown distribution 'x'. The choices"),
        ("age", GRID, "exponential", "unknown axis 'shape'. The choices"),
        ("age", GRID, "Weibul", "did you mean 'weibull'"),
        ("renewal", {"t": 1}, "weibull-mixture", "needs shape, scale, second_shape, second_scale and weight"),
    ],
)
def test_only_a_misspelt_name_gets_a_suggestion(job, grid, law, words):
    with pytest.raises(ValueError, match=words):
        fr.sweep(job, grid, distribution=law)


def test_a_range_gives_its_values_in_any_order():
    axis = Spec.of("age", GRID | {"shape": {"start": 2, "stop": 4, "num": 3}}).axes["shape"]
    assert_allclose(axis.take(np.array([2, 0, 1, 2])), [4, 2, 3, 4])


def test_an_error_at_rounding_level_is_noted():
    grid = {"n": 10, "scheme": "linear-spline", "horizon": 1e-9}
    with pytest.warns(fr.AccuracyWarning):
        table = fr.sweep("scheme", grid, distribution="exponential")
    assert "as small as that of the reference" in table.message[0]


def test_a_folder_says_what_is_wrong_with_it(tmp_path):
    folder = fr.sweep("age", GRID, out=tmp_path)
    assert repr(folder).endswith("age, 2 points>")
    next(tmp_path.glob("chunk-*")).rename(tmp_path / "notes")
    with pytest.raises(ValueError, match="holds 0 of its 1 chunks"):
        folder.to_pandas()
    with pytest.warns(UserWarning, match="notes is not part of the sweep"):
        fr.sweep("age", GRID, out=tmp_path)
    with pytest.raises(ValueError, match="is a file"):
        fr.sweep("age", GRID, out=tmp_path / "notes")


def test_what_a_dead_worker_left_is_cleared(tmp_path):
    class Littering(ThreadPoolExecutor):
        def submit(self, *arguments):
            (tmp_path / f"{PARTIAL}half").touch()
            (tmp_path / "chunk-000000000-00000000.parquet").touch()
            return super().submit(*arguments)

    with Littering(1) as executor:
        folder = fr.sweep("age", GRID, out=tmp_path, executor=executor)
    assert not list(tmp_path.glob(f"{PARTIAL}*"))
    assert len(list(tmp_path.glob("chunk-*"))) == 1
    assert len(folder.to_pandas()) == 2


def test_the_command_names_each_fault(tmp_path, capsys):
    spec = tmp_path / "spec.toml"
    spec.write_text('job = "age"')
    with pytest.raises(ValueError, match="the spec needs grid"):
        sweep_command(spec)
    spec.write_text('job = "age"\ngrid = {shape = [-1, 2], preventive_cost = 1, failure_cost = 10}')
    with pytest.raises(ValueError, match="--value must be one of interval"):
        sweep_command(spec, value="H")
    with pytest.raises(ValueError, match="leading underscore"):
        sweep_command(spec, out=tmp_path / "out", plot=tmp_path / "out" / "map.png")
    sweep_command(spec)
    assert "The first invalid point: shape" in capsys.readouterr().err
