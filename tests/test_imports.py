"""The heavy modules that each kind of run may not load. Each costs more than a small run's own work."""

import shlex
from pathlib import Path

import pytest

EXAMPLES = (Path(__file__).parents[1] / "examples").as_posix()

TABLES = "pandas", "pyarrow"
OUTPUTS = "matplotlib", "jinja2", "xlsxwriter."  # Its own name holds a stand-in.
MOST_OF_SCIPY = "scipy.stats", "scipy.optimize", "scipy.interpolate", "scipy.integrate"
RECORDS = "fastrenewal.records.", "fastrenewal.fitting.", "fastrenewal.fleet.fitted."
REPAIRS = "fastrenewal.solvers.repairs.", "fastrenewal.policies.overhauls."
NEVER_FOR_A_PLAIN_RUN = *OUTPUTS, *MOST_OF_SCIPY, *RECORDS, *REPAIRS, "distributed"

PROGRAM = """
import sys
import fastrenewal as fr
from typer.testing import CliRunner
from fastrenewal.cli import app

{}
print(*sys.modules)
"""


def commands(*lines):
    return "\n".join(f"assert CliRunner().invoke(app, {shlex.split(line)}).exit_code == 0" for line in lines)


def in_python(law):
    return f"fr.renewal({law}, 3)(2), fr.age_replacement({law}, 1, 5).band()\n"


OPTIMIZE = "optimize --shape 2.5 --scale 1000 --preventive-cost 1 --failure-cost 5"
FROM_RECORDS = (
    f"fleet '{EXAMPLES}/illustrative_costs.csv' --records '{EXAMPLES}/illustrative_log.csv' "
    "--as-of 2024-12-31 --time-unit days --out plan.xlsx --report plan.html"
)
RUNS = {
    "help for one asset": (
        commands("optimize --help", "renewal --help", "spares --help"),
        ("numba", "scipy", *TABLES, *NEVER_FOR_A_PLAIN_RUN),
    ),
    "help for tables": (
        commands("fleet --help", "forecast --help", "fit --help"),
        ("numba", "scipy", *OUTPUTS),
    ),
    "Python, with no special function": (
        in_python("fr.Weibull(2.5)") + in_python("fr.Rayleigh(1)"),
        ("scipy.special", *TABLES, *NEVER_FOR_A_PLAIN_RUN),
    ),
    "one asset": (
        commands(OPTIMIZE, f"{OPTIMIZE} --interest 4% --time-unit days", "renewal --shape 2.5"),
        (*TABLES, *NEVER_FOR_A_PLAIN_RUN),
    ),
    "a plain plan": (commands(f"fleet '{EXAMPLES}/illustrative_fleet.csv'"), NEVER_FOR_A_PLAIN_RUN),
    "records, a report and a workbook": (commands(FROM_RECORDS), ("matplotlib", *MOST_OF_SCIPY, *REPAIRS)),
}


@pytest.mark.parametrize("kind", RUNS)
def test_a_run_loads_only_what_it_needs(python, kind):
    work, barred = RUNS[kind]
    done = python("-c", PROGRAM.format(work))
    assert done.returncode == 0, done.stderr
    assert [name for name in done.stdout.split() if name.startswith(barred)] == []
