import numpy as np
import pandas as pd
import pytest

import fastrenewal as fr
from fastrenewal.cli.options import lifetime
from fastrenewal.lifetimes.named import DISTRIBUTIONS


def test_renewal_writes_a_table_and_a_plot(command, tmp_path):
    line = "renewal --distribution gamma --shape 2 --scale 10 --horizon 50 --out H.csv --plot H.png"
    done = command(*line.split())
    assert (done.returncode, done.stderr) == (0, "")
    table = pd.read_csv(tmp_path / "H.csv")
    t = np.linspace(0, 5, 21)
    np.testing.assert_allclose(table.t, 10 * t)
    np.testing.assert_allclose(table.H, t / 2 + np.expm1(-2 * t) / 4, rtol=0, atol=1e-10)
    np.testing.assert_allclose(table.density, -np.expm1(-2 * t) / 20, rtol=0, atol=1e-9)
    assert "2.25001135" in done.stdout
    assert (tmp_path / "H.png").read_bytes().startswith(b"\x89PNG")


def test_a_used_unit(run):
    assert run("renewal --distribution gamma --shape 2 --age 1 --out H.csv")[0] == 0
    table = pd.read_csv("H.csv")  # At age 1 it is as likely to be in either phase, as in the long run.
    np.testing.assert_allclose(table.H, table.t / 2, rtol=0, atol=1e-9)


def test_options_give_lifetimes():
    assert lifetime(shape=2, scale=3, location=1) == fr.Weibull(2, 3, 1)
    assert lifetime("Exponential", scale=3) == fr.Exponential(3)
    assert lifetime("truncated-normal", shape=0.25, scale=8) == fr.TruncatedNormal(8, 2)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("renewal", "needs --shape"),
        ("renewal --shape -1", "shape must be positive"),
        ("renewal --shape 2 --location -1", "location must be"),
        ("renewal --distribution weibul", "--distribution must be one of"),
        ("renewal --distribution exponential --shape 2", "takes no --shape"),
        ("renewal --distribution gamma --shape 2 --location 1", "takes no --location"),
        ("renewal --shape 2 --points 0", "--points"),
        ("renewal --shape 2 --out H.csv --plot H.bmp", ".png"),
        ("renewal --shape 2 --out H.png --plot H.png", "table must end in"),
        ("study grid-refinement --shape 2 --out missing/a.csv", "no folder"),
        ("study grid-refinement --shape 2 --n 2.5", "n must be a whole"),
        ("study asymptote-error --shape 2 --scheme simpson", "simpson"),
        ("study compare-methods --shape 2 --cost-ratio 0", "cost_ratio"),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(run, tmp_path, line, message):
    status, out, errors = run(line)
    assert (status, out, errors.count("\n")) == (2, "", 1)
    assert message in errors
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("line", "shown"),
    [
        ("grid-refinement --shape 2 --n 1e4 --scheme mean --threads 1", "2.00"),
        ("asymptote-error --distribution gamma --shape 2 --n 1e4", "good to 1e-06 from t = 6.215"),
        ("compare-methods --shape 2", "0.3342788"),
    ],
)
def test_studies(run, tmp_path, line, shown):
    status, out, _ = run(f"study {line} --out study.csv --plot study.pdf")
    assert status == 0
    assert shown in out
    assert "error" in pd.read_csv("study.csv")
    assert (tmp_path / "study.pdf").read_bytes().startswith(b"%PDF")


def test_help_names_every_law_and_loads_nothing_heavy(python):
    done = python("-X", "importtime", "-m", "fastrenewal", "renewal", "--help")
    absent = [name for name in DISTRIBUTIONS if name not in "".join(done.stdout.split())]
    assert absent == ["weibull-mixture"]  # No options could give its five parameters.
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numba", "pandas", "matplotlib", "scipy"}


@pytest.mark.parametrize(("kijima", "failures"), [(1, 14.189712512), (2, 8.1272145)])
def test_repairs_are_tabulated_without_a_variance(run, kijima, failures):
    line = f"renewal --shape 2 --horizon 5 --restoration 0.5 --kijima {kijima} --out H.csv --plot H.png"
    status, out, _ = run(line)
    assert not status
    assert f"restoration 0.5 in Kijima's model {kijima}" in out
    table = pd.read_csv("H.csv")
    assert list(table) == ["t", "H", "density"]
    assert table.H.iloc[-1] == pytest.approx(failures, rel=1e-6)
