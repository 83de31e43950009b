"""Fixtures for every benchmark: `race` times two calls, and `report` records a figure for the summary."""

import json
from dataclasses import asdict
from pathlib import Path

import pytest
from threadpoolctl import threadpool_limits

from comparison import Figure, Stopwatch, Timings

FIGURES = pytest.StashKey[list[tuple[str, Figure]]]()  # Each with its module's docstring.


def pytest_addoption(parser):
    parser.addoption("--figures", type=Path, help="Write the figures to this JSON file.")


@pytest.fixture
def race(benchmark):
    """Time two calls by turns, so that a busy spell slows both, with BLAS on one thread.

    Each call gets new arguments from `draw`, or the baseline from `draw_baseline`.
    """

    def run(ours, baseline, *, rounds=9, draw=tuple, draw_baseline=None):
        ours, baseline = Stopwatch(ours, draw), Stopwatch(baseline, draw_baseline or draw)
        with threadpool_limits(1):
            benchmark.pedantic(ours, setup=baseline, rounds=rounds, warmup_rounds=1)
        return Timings(ours.best, baseline.best)

    return run


@pytest.fixture
def report(request):
    """Record a `Figure`, and fail the benchmark if it misses its `must`."""

    def record(figure):
        request.config.stash.setdefault(FIGURES, []).append((request.module.__doc__, figure))
        if "benchmark" in request.fixturenames:
            request.getfixturevalue("benchmark").extra_info[figure.case] = asdict(figure)
        assert not figure.misses, figure

    return record


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter, config):
    figures = config.stash.get(FIGURES, [])
    if not figures:
        return
    if path := config.getoption("--figures"):
        path.write_text(json.dumps([(section, asdict(each)) for section, each in figures]))
    rows = [("case", "measured", "must", "aim", "verdict", ""), *(each.row for _, each in figures)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    terminalreporter.section("figures against their targets")
    for row in rows:
        terminalreporter.line("  ".join(map(str.ljust, row, widths)).rstrip())
