"""Fixtures for every benchmark: `race` times two calls, and `report` records a figure for the summary."""

from dataclasses import asdict

import pytest
from threadpoolctl import threadpool_limits

from comparison import Figure, Stopwatch, Timings

FIGURES = pytest.StashKey[list[Figure]]()


@pytest.fixture
def race(benchmark):
    """Time two calls by turns, so that a busy spell slows both, with BLAS on one thread."""

    def run(ours, baseline, *, rounds=9):
        ours, baseline = Stopwatch(ours), Stopwatch(baseline)
        with threadpool_limits(1):
            benchmark.pedantic(ours, setup=baseline, rounds=rounds, warmup_rounds=1)
        return Timings(ours.best, baseline.best)

    return run


@pytest.fixture
def report(request):
    """Record a `Figure`, and fail the benchmark if it misses its `must`."""

    def record(figure):
        request.config.stash.setdefault(FIGURES, []).append(figure)
        if "benchmark" in request.fixturenames:
            request.getfixturevalue("benchmark").extra_info[figure.case] = asdict(figure)
        assert figure.must is None or figure.meets(figure.must), figure

    return record


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter, config):
    figures = config.stash.get(FIGURES, [])
    if not figures:
        return
    rows = [("case", "measured", "must", "aim", "verdict", "")]
    for each in figures:
        must, aim = ("" if target is None else f"{target:g}" for target in (each.must, each.aim))
        rows.append((each.case, f"{each.value:.3g} {each.unit}", must, aim, each.verdict, each.detail))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    terminalreporter.section("figures against their targets")
    for row in rows:
        terminalreporter.line("  ".join(map(str.ljust, row, widths)).rstrip())
