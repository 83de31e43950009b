"""Run every benchmark, and write docs/performance.md, bench/results.md and the README's headline ratios."""

import ast
import json
import math
import os
import platform
import re
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

import fastrenewal as fr
import growth
from comparison import Figure
from fastrenewal._core.running.machine import usable_cores
from fastrenewal.solvers.grids.schemes import SCHEMES

ROOT = Path(__file__).parents[1]
PLOTS = ROOT / "bench" / "plots"
MODULES = (
    "everyday",
    "policies",
    "discounting",
    "renewal",
    "lattice",
    "availability",
    "repairs",
    "overhauls",
    "grid",
    "fleet",
    "pairs",
    "fitting",
    "covariates",
    "mixtures",
    "modes",
    "own_scales",
    "forecast",
    "work_list",
    "simulation",
    "sweeps",
    "start_up",
    "weak_spots",
)
# The manual has the jobs that the README quotes, and every loss. bench/results.md has the other sections.
IN_THE_MANUAL = (
    "everyday",
    "policies",
    "discounting",
    "renewal",
    "fitting",
    "forecast",
    "work_list",
    "start_up",
    "weak_spots",
)
# For each case, the README's job, conditions and peer.
HEADLINES = {
    "one block interval, warm, against voles": ("one block interval", "warm; a shipped table", "voles"),
    "1,000 mixed Weibull block intervals with bands, warm, against voles": (
        "1,000 block intervals with bands",
        "warm; each row has its own law; shipped tables",
        "voles",
    ),
    "1,000 block intervals with bands in a new process, cache empty, against voles": (
        "the same, as a whole new process",
        "imports included; no compiled kernels",
        "voles",
    ),
    "500,000 age intervals, against relife": (
        "500,000 age intervals",
        "warm; each row has its own law; shipped tables",
        "relife",
    ),
    "1,000 discounted, `age_replacement`, warm, against relife": (
        "1,000 discounted age intervals",
        "warm; Weibull laws",
        "relife",
    ),
    "1,000 fits, against surpyval": (
        "1,000 Weibull fits",
        "warm; 50 records each; ours with limits",
        "surpyval",
    ),
    "1,000 unlike rows, 30 periods, against repyability": (
        "a forecast of 1,000 units",
        "warm; each unit has its own law; 30 periods",
        "repyability",
    ),
    "H, Gamma(2) on [0, 20], by the solver, against voles": (
        "H to 1e-10",
        "warm; a smooth law, solved with no shipped table",
        "voles",
    ),
}
INTRODUCTION = """# Performance

`make bench` runs bench/ beside the peers and writes this page, in about a quarter of an hour on an idle Linux
machine. It has the main jobs and [every loss](#where-we-lose); `bench/results.md` has the other features.

A benchmark times a whole call and its baseline by turns in one process, and compares their best times. BLAS
runs on one thread, and compilation is left out unless a case says that the cache is empty. A "must" is the
least that we accept, and an "aim" is what we hope for. Ratios move by about 15 % from run to run, and those
of two threads against one by twice that.

Measured on {cores} cores of {cpu}, with Python {python}, {packages}.
"""
MORE_RESULTS = """# More benchmarks

These come from the same run as [Performance](../docs/performance.md), which has the method, the machine and
the main jobs. `pytest bench/test_grid.py` runs one part.
"""
STUDIES = """## Discretisations

The largest error of `fr.renewal_on_grid` for Weibull(1.5) on [0, 10], and its time on one thread.
An extrapolated row's time is that of all its grids.

{schemes}

![Error against steps and against time](plots/schemes.png)

## How time and memory grow

![Time and memory against size](plots/growth.png)
"""


def run_benchmarks(cpu_info):
    """Return pytest's exit status and the figures, by section."""
    widest_blas = {"OPENBLAS_CORETYPE": "SkylakeX"} if "avx512f" in cpu_info else {}
    with tempfile.TemporaryDirectory() as folder:
        path, files = Path(folder) / "figures.json", [f"bench/test_{name}.py" for name in MODULES]
        command = [sys.executable, "-m", "pytest", "-q", "--benchmark-quiet", *files, f"--figures={path}"]
        status = subprocess.call(command, cwd=ROOT, env=os.environ | widest_blas)
        sections = {}
        for text, fields in json.loads(path.read_text()):
            sections.setdefault(text, []).append(Figure(**fields))
    return status, sections


def with_losses(sections):
    """Add every loss and every missed must to the last section."""
    *others, last = sections
    losses = [each for name in others for each in sections[name] if each.loses or each.misses]
    return sections | {last: sections[last] + losses}


def markdown(header, rows):
    return "\n".join("| " + " | ".join(row) + " |" for row in (header, ["---"] * len(header), *rows))


def section(docstring, figures):
    title, _, method = docstring.partition(".\n\n")
    table = markdown(["case", "measured", "must", "aim", "verdict", "detail"], [each.row for each in figures])
    return f"## {title}\n\n{method}\n{table}\n"


def studies():
    PLOTS.mkdir(exist_ok=True)
    table = fr.studies.grid_refinement(
        fr.Weibull(1.5), 10, 10**6, schemes=list(SCHEMES), extrapolate=True, threads=1
    )
    fr.plots.save(fr.plots.grid_refinement(table), PLOTS / "schemes.png")
    fr.plots.save(growth.plot(growth.measure()), PLOTS / "growth.png")
    rows = [
        (
            row.scheme,
            f"{row.n:,}",
            f"{row.error:.1e}",
            "" if math.isnan(row.order) else f"{row.order:.2f}",
            f"{row.seconds * 1e3:.3g} ms",
        )
        for row in table[table.n.isin([1000, 100_000])].itertuples()
    ]
    return STUDIES.format(schemes=markdown(["scheme", "n", "error", "order", "time"], rows))


def write_pages(introduction, sections):
    sources = ((ROOT / "bench" / f"test_{name}.py").read_text("utf-8") for name in IN_THE_MANUAL)
    docstrings = {ast.get_docstring(ast.parse(source)) for source in sources}
    manual, others = [introduction], [MORE_RESULTS]
    for docstring, figures in sections.items():
        (manual if docstring.strip() in docstrings else others).append(section(docstring, figures))
    (ROOT / "docs" / "performance.md").write_text("\n".join(manual), "utf-8")
    (ROOT / "bench" / "results.md").write_text("\n".join([*others, studies()]), "utf-8")


def write_headlines(figures):
    speedups = {each.case: each.value for each in figures}
    table = markdown(
        ["job", "conditions", "against", "times as fast"],
        [(*labels, f"{float(f'{speedups[case]:.2g}'):,g}") for case, labels in HEADLINES.items()],
    )
    readme = ROOT / "README.md"
    between = r"(?s)(?<=<!-- headline -->\n).*(?=<!-- /headline -->)"
    readme.write_text(re.sub(between, f"\n{table}\n\n", readme.read_text("utf-8")), "utf-8")


def main():
    cpu_info = Path("/proc/cpuinfo").read_text()
    status, sections = run_benchmarks(cpu_info)
    introduction = INTRODUCTION.format(
        cores=usable_cores(),
        cpu=re.search(r"model name\s*: (.*)", cpu_info)[1] + " (AVX-512)" * ("avx512f" in cpu_info),
        python=platform.python_version(),
        packages=", ".join(
            f"{name} {version(name)}"
            for name in ("numba", "numpy", "scipy", "voles", "relife", "surpyval", "repyability")
        ),
    )
    write_pages(introduction, with_losses(sections))
    write_headlines([each for figures in sections.values() for each in figures])
    return status


if __name__ == "__main__":
    sys.exit(main())
