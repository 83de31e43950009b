"""What release 0.1 stored still opens. The files in stored/ are its own, and stay as they are."""

import pickle
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fastrenewal as fr

STORED = Path(__file__).parent / "stored"


def test_pickled_lifetimes_and_fits_load_and_work():
    stored = pickle.loads((STORED / "lifetimes-0.1.pickle").read_bytes())
    for name, life in stored["lives"].items():
        assert_allclose(life.cdf(3.0), stored["cdf"][name], rtol=1e-13)
        assert_allclose(fr.age_replacement(life, 1, 1).cost_rate, 1 / life.mean())
    assert stored["lives"]["weibull"] == fr.Weibull(2.5, 10, 1)
    assert_allclose(stored["fit"].b10_interval(), stored["b10_interval"])


def test_a_pickle_loads_in_a_process_that_has_imported_nothing(python):
    done = python("-c", f"import pickle; pickle.load(open({str(STORED / 'lifetimes-0.1.pickle')!r}, 'rb'))")
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet", "json"])
def test_a_plan_reads_back_whole(suffix):
    stored, again = pd.read_csv(STORED / "plan-0.1.csv"), fr.plan_fleet(STORED / f"plan-0.1.{suffix}")
    assert set(again) == set(stored)
    assert_allclose(again[["interval", "cost_rate"]], stored[["interval", "cost_rate"]], rtol=1e-6)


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
