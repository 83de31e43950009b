"""Start-up.

Whole processes. The small plan is `fastrenewal fleet examples/illustrative_fleet.csv`. Its first run
compiles the kernels that it uses, and no others, into an empty cache.
"""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from comparison import Figure

PLAN = "-m", "fastrenewal", "fleet", Path(__file__).parents[1] / "examples" / "illustrative_fleet.csv"


def python(*arguments, **options):
    return partial(subprocess.run, [sys.executable, *arguments], capture_output=True, check=True, **options)


def test_help(race, report):
    times = race(python("-m", "fastrenewal", "--help"), python("-c", "import numba"))
    case = "`--help`, against importing numba"
    report(Figure(case, 1 / times.speedup, "× the time", 1, lower_is_better=True, detail=str(times)))


def test_a_small_plan(race, report):
    times = race(python(*PLAN), python("-c", "import numba, scipy.special, pandas"), rounds=5)
    case = "a small plan, against importing numba, scipy.special and pandas"
    report(Figure(case, 1 / times.speedup, "× the time", 2, lower_is_better=True, detail=str(times)))


def test_the_first_run_ever(race, report, tmp_path):
    def first_run():
        done = python(*PLAN, env=os.environ | {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=tmp_path)})()
        assert b"compiling" in done.stderr

    times = race(first_run, python("-c", "import numba, scipy.special, pandas"), rounds=2)
    case = "its first run ever, against the same"
    report(Figure(case, 1 / times.speedup, "× the time", 12, 5, lower_is_better=True, detail=str(times)))
