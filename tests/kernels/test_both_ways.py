"""Kernels give the same results interpreted and compiled, and change from one to the other unnoticed."""

import math
import pickle
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from typer.testing import CliRunner

import fastrenewal_kernels as kernels
from fastrenewal.cli import app
from fastrenewal.cli.exercises import EXERCISES
from fastrenewal_kernels import interpreting, jit, simd

INTERPRET_ALL = """
import pickle, pkgutil, sys
import fastrenewal_kernels as kernels
from fastrenewal.cli.exercises import EXERCISES

for module in pkgutil.iter_modules(kernels.__path__):
    if module.name not in ("compiling", "intrinsics"):
        __import__(f"fastrenewal_kernels.{module.name}")
results = {exercise.__name__: exercise() for exercise in EXERCISES}
missed = [each.name for each in kernels.jit.KERNELS if each._interpreted is None]
with open("results.pickle", "wb") as file:
    pickle.dump((results, missed, "numba" in sys.modules), file)
"""


@pytest.fixture
def by_allowance(monkeypatch):
    """Let new kernels choose their way as a user's do, with a hundredth of a second to be interpreted in."""
    monkeypatch.setattr(jit, "always_compile", False)
    monkeypatch.setattr(jit, "KERNELS", [])
    monkeypatch.setattr(jit, "_SECONDS_TO_START_NUMBA", 0.01)


def test_the_exercises_call_every_kernel_and_agree_both_ways(python, tmp_path):
    done = python("-W", "error::RuntimeWarning", "-c", INTERPRET_ALL, NUMBA_DISABLE_JIT="1")
    assert done.returncode == 0, done.stderr
    interpreted, missed, has_numba = pickle.loads((tmp_path / "results.pickle").read_bytes())
    assert not missed, "add to fastrenewal/cli/exercises.py, so that `fastrenewal compile` reaches these"
    assert not has_numba
    for exercise in EXERCISES:
        name = exercise.__name__
        for ours, theirs in zip(exercise(), interpreted[name], strict=True):
            assert_allclose(theirs, ours, rtol=1e-12, atol=0, err_msg=name)


def test_the_command_that_compiles_everything(monkeypatch):
    monkeypatch.setattr(jit, "always_compile", False)
    monkeypatch.setattr(jit, "KERNELS", [each for each in jit.KERNELS if each.__module__.startswith("fast")])
    done = CliRunner().invoke(app, ["compile"])
    assert done.exit_code == 0, done.exception
    assert f"compiled kernels are in {kernels.caching.writable_folder()}" in done.output
    assert all(each.compiled for each in jit.KERNELS)


@pytest.mark.parametrize("is_disabled", [True, False])
def test_that_command_refuses_where_it_could_keep_nothing(monkeypatch, is_disabled):
    monkeypatch.setattr(jit, "IS_DISABLED", is_disabled)
    monkeypatch.setattr(kernels.caching, "folders", list)
    refusal = CliRunner().invoke(app, ["compile"]).exception
    assert ("NUMBA_DISABLE_JIT" if is_disabled else "NUMBA_CACHE_DIR") in str(refusal)


def test_a_first_small_plan_does_not_import_numba(python):
    fleet = Path(__file__).parents[2] / "examples" / "illustrative_fleet.csv"
    done = python("-X", "importtime", "-m", "fastrenewal", "fleet", fleet, NUMBA_CACHE_DIR="cache")
    assert done.returncode == 0
    assert " numpy\n" in done.stderr
    assert "llvmlite" not in done.stderr


@pytest.mark.parametrize(
    ("line", "logarithmic"),
    [((1 / 1.7, 0.0, math.inf), True), ((0.3, 2.0, 1.1), False), ((0.3, 2.0, 0.1), True)],
)
def test_seeded_lives_are_the_same_to_the_bit(line, logarithmic):
    found = []
    for add_lives in kernels.sampling.add_lives, kernels.sampling.add_lives.interpreted:
        state, lives = np.random.PCG64(2).random_raw((4, kernels.sampling.LANES)), np.zeros(500)
        add_lives(state, lives, 1, line, logarithmic, 2.3, 0.7)
        found.append(lives)
    assert_array_equal(*found)


def test_the_plain_form_of_a_fused_multiply_add_is_exact():
    random = np.random.default_rng(0)
    for a, b, c in (random.normal(size=(2000, 3)) * 10 ** random.uniform(-5, 5, (2000, 3))).tolist():
        assert simd.multiply_add(a, b, c) == float(Fraction(a) * Fraction(b) + Fraction(c))


def test_interpreted_arithmetic_neither_raises_nor_warns():
    def extremes(x):
        return 1.0 / x, x / x, math.exp(x + 1e3), math.log(x), math.sqrt(x - 1), (x - 1) ** 0.5, math.inf * x

    found = interpreting.Interpreted(extremes)(0.0)
    assert_array_equal(found, [math.inf, math.nan, math.inf, -math.inf, math.nan, math.nan, math.nan])
    assert {type(each) for each in found} == {float}


def add_ones(totals, times):
    for _ in range(times):
        for place in range(totals.size):
            totals[place] += 1.0


def test_long_work_on_a_small_array_starts_again_compiled(by_allowance, caplog):
    kernel, totals = jit.kernel(add_ones), np.zeros(3)
    kernel(totals, times=2)
    assert not kernel.compiled
    with caplog.at_level("INFO", "fastrenewal.kernels"):
        kernel(totals, 10**7)
    assert totals.tolist() == [10**7 + 2] * 3
    assert [record.compiling for record in caplog.records] == [True, False]


def test_many_small_calls_end_up_compiled(by_allowance):
    kernel, totals = jit.kernel(add_ones), np.zeros(3)
    for _ in range(20_000):
        kernel(totals, 1)
    assert kernel.compiled
    assert totals.tolist() == [20_000] * 3


def test_threads_that_fill_one_array_keep_each_others_work(by_allowance):
    def add_at(totals, place, times):
        for _ in range(times):
            totals[place] += 1.0

    kernel, totals = jit.kernel(add_at), np.zeros(400)
    kernels.threads.share(lambda place: kernel(totals, place, 1000), totals.size, 4)
    assert kernel.compiled
    assert (totals == 1000).all()
