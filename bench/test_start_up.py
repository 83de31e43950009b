"""Start-up.

Whole processes, against one that imports numba, scipy.special and pandas. A *first* run has an empty kernel
cache. The small plan is `fastrenewal fleet examples/illustrative_fleet.csv`, and the worked path is step 4 of
"From records to a decision", with its report and workbook. A process's first call is timed with its imports,
against a process that gets the same from voles.
"""

import inspect
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from comparison import Figure
from peers import voles_argmin

EXAMPLES = Path(__file__).parents[1] / "examples"
IMPORTS = "-c", "import numba, scipy.special, pandas"
LAW = "--shape", "2.5", "--scale", "1000"
COSTS = "--preventive-cost", "100", "--failure-cost", "500", "--repair-cost", "200"
WORKED_PATH = (
    *("fleet", EXAMPLES / "illustrative_costs.csv", "--records", EXAMPLES / "illustrative_log.csv"),
    *("--as-of", "2024-12-31", "--time-unit", "days", "--out", "plan.xlsx", "--report", "plan.html"),
)
USUAL_LAWS = """asset,distribution,shape,scale,policy,preventive_cost,failure_cost,current_interval
a,weibull,1.4,100,block,1,20,50
b,weibull,4,100,age,1,5,50
c,weibull,2,100,minimal-repair,1,5,50
d,gamma,3,100,block,1,9,50
e,gamma,7,100,age,1,5,50
f,gamma,2,100,minimal-repair,1,5,50
g,lognormal,0.3,100,block,1,5,50
h,lognormal,0.6,100,age,1,9,50
i,exponential,,100,block,1,5,50
"""
ROWS = """
import numpy as np
least, most = np.log([[0.7, 10, 1.2], [8, 1e4, 200]])
shapes, scales, costs = np.exp(np.random.default_rng().uniform(least, most, (1000, 3))).T
"""
VOLES = f"import numpy as np, voles\n{inspect.getsource(voles_argmin)}"
# Each is ours, and then the same by voles.
FIRST_CALLS = {
    "1,000 block intervals with bands": (
        f"{ROWS}import fastrenewal as fr; fr.block_replacement(fr.Weibull(shapes, scales), 1, costs).band()",
        f"{ROWS}{VOLES}list(map(voles_argmin, shapes, scales, costs))",
    ),
    "one H": (
        "import numpy as np, fastrenewal as fr; fr.renewal(fr.Weibull(2.5), 3)(np.linspace(0, 3, 1009))",
        f"{VOLES}voles_argmin(2.5, 1, 5)",
    ),
}


@pytest.fixture
def python(tmp_path):
    """Return a call that runs Python as a user does, with a new, empty cache unless one is named."""

    def process(*arguments, cache=None, **more):
        def run():
            folder = cache or tempfile.mkdtemp(dir=tmp_path)
            environment = os.environ | {"NUMBA_CACHE_DIR": folder, "FASTRENEWAL_ALWAYS_COMPILE": "0"} | more
            command = [sys.executable, *arguments]
            subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, check=True)

        return run

    return process


def times_as_long(case, times, must, aim=None):
    return Figure(case, 1 / times.speedup, "× the time", must, aim, lower_is_better=True, detail=str(times))


def test_help(race, report, python):
    times = race(python("-m", "fastrenewal", "--help"), python("-c", "import numba"))
    report(times_as_long("`--help`, against importing numba", times, 1))


@pytest.mark.parametrize(
    ("case", "words", "must", "aim"),
    [
        ("the small plan", ("fleet", EXAMPLES / "illustrative_fleet.csv"), 2, 1),
        ("nine rows of the usual laws and policies", ("fleet", "usual.csv"), 2, 1),
        ("`optimize`", ("optimize", *LAW, *COSTS), 2.5, 1.5),
        ("`renewal`", ("renewal", *LAW, "--horizon", "5000"), 2.5, 1.5),
        ("the worked path", WORKED_PATH, 10, 4),
    ],
)
def test_a_first_run(race, report, python, tmp_path, case, words, must, aim):
    (tmp_path / "usual.csv").write_text(USUAL_LAWS)
    times = race(python("-m", "fastrenewal", *words), python(*IMPORTS), rounds=3)
    report(times_as_long(f"{case}, first run", times, must, aim))


def test_the_worked_path_again(race, report, python):
    times = race(python("-m", "fastrenewal", *WORKED_PATH, cache="cache"), python(*IMPORTS), rounds=3)
    report(times_as_long("the worked path, run again", times, 3, 2))


@pytest.mark.parametrize("case", FIRST_CALLS)
@pytest.mark.parametrize("cache", [None, "filled"])
def test_a_first_call(race, report, python, case, cache):
    ours, theirs = FIRST_CALLS[case]
    if cache:
        python("-c", ours, cache=cache, FASTRENEWAL_ALWAYS_COMPILE="1")()
    try:
        times = race(python("-c", ours, cache=cache), python("-c", theirs), rounds=3)
    except subprocess.CalledProcessError as crash:
        if theirs not in crash.cmd:
            raise
        times = race(python("-c", ours, cache=cache), python("-c", theirs), rounds=3)  # voles crashes rarely.
    case = f"{case} in a new process, cache {cache or 'empty'}, against voles"
    report(Figure(case, times.speedup, "×", detail=str(times)))
