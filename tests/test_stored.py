"""What each release stored still opens. The files in stored/ are the releases' own, and stay as they are."""

import pickle
import shutil
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fastrenewal as fr

STORED = Path(__file__).parent / "stored"
SECOND = STORED / "second-release"
PICKLES = [STORED / "lifetimes-0.1.pickle", SECOND / "lifetimes.pickle"]


@pytest.mark.parametrize("path", PICKLES, ids=["first", "second"])
def test_pickled_lifetimes_load_and_work(path):
    stored = pickle.loads(path.read_bytes())
    for name, life in stored["lives"].items():
        assert_allclose(life.cdf(3.0), stored["cdf"][name], rtol=1e-13)
        assert_allclose(fr.age_replacement(life, 1, 1).cost_rate, 1 / life.mean())
    assert stored["lives"]["weibull"] == fr.Weibull(2.5, 10, 1)


def test_a_fit_of_the_first_release_gives_its_limits():
    stored = pickle.loads(PICKLES[0].read_bytes())
    assert_allclose(stored["fit"].b10_interval(), stored["b10_interval"])


def test_fits_of_the_second_release_give_their_limits():
    stored = pickle.loads(PICKLES[1].read_bytes())
    for name, fit in stored["fits"].items():
        figures = [fit.shape, fit.scale, fit.b10, *fit.shape_interval(), *fit.scale_interval()]
        assert_allclose([*figures, *fit.b10_interval()], stored["figures"][name], err_msg=name)
    runners_up = stored["fits"]["best"].runners_up
    assert len(runners_up) == 4
    assert all(fit.b10_interval()[0] < fit.b10 < fit.b10_interval()[1] for fit in runners_up)


@pytest.mark.parametrize("path", PICKLES, ids=["first", "second"])
def test_a_pickle_loads_in_a_process_that_has_imported_nothing(python, path):
    done = python("-c", f"import pickle; pickle.load(open({str(path)!r}, 'rb'))")
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet", "json"])
@pytest.mark.parametrize("name", ["plan-0.1", "second-release/terms", "second-release/fitted"])
def test_a_plan_reads_back_whole(name, suffix):
    stored, again = pd.read_csv(STORED / f"{name}.csv"), fr.plan_fleet(STORED / f"{name}.{suffix}")
    of_the_records = {"due_in", "overdue_units", *stored.filter(like="_ci_")} if "fitted" in name else set()
    assert set(again) == set(stored) - of_the_records
    assert_allclose(again[["interval", "cost_rate"]], stored[["interval", "cost_rate"]], rtol=1e-6)


def test_a_sweep_of_the_second_release_opens_and_resumes(tmp_path):
    folder = fr.open_sweep(shutil.copytree(SECOND / "sweep", tmp_path / "sweep"))
    stored = folder.to_pandas()
    next((tmp_path / "sweep").glob("chunk-*")).unlink()
    resumed = fr.sweep(folder.spec["job"], folder.spec["grid"], out=tmp_path / "sweep")
    pd.testing.assert_frame_equal(resumed.to_pandas(), stored, rtol=1e-9)


def test_import_paths_still_work(python):
    source = """
import fastrenewal as fr
from fastrenewal.analytic import power_series
from fastrenewal.cli import main
from fastrenewal.lifetimes.fitting import fit_weibull
from fastrenewal.plots import save
from fastrenewal.solvers.analytic import residues
from fastrenewal.studies import policy_table
assert (fit_weibull, residues) == (fr.fit_weibull, fr.analytic.residues)
"""
    done = python("-c", source)
    assert done.returncode == 0, done.stderr
