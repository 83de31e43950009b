"""The renewal function on a grid.

`fr.renewal_on_grid(fr.Weibull(1.5), 10, n)`, weights included; none is small enough to be skipped. The direct
engine is counted as n² flops. OpenBLAS can pick narrower kernels than the CPU has, which would flatter us, so
the report asks for its AVX-512 kernels where the CPU has them. The weights cost one value of the cdf a cell,
so a gamma law takes longer than this Weibull. Two threads leave the weights and the last stage to one core.
"""

import subprocess
import sys
from functools import partial

import numba
import numpy as np
import pytest
import scipy.fft
from threadpoolctl import threadpool_info

import fastrenewal as fr
from comparison import Figure
from fastrenewal._core.running.machine import usable_cores
from fastrenewal.solvers.grids.schemes import SCHEMES, discretise
from fastrenewal.solvers.grids.toeplitz import drop_negligible

LIFE, HORIZON = fr.Weibull(1.5), 10.0


def solver(n, engine, threads=1):
    return partial(fr.renewal_on_grid, LIFE, HORIZON, n, engine=engine, threads=threads)


def full_system(n):
    """The benchmark's equations, checked to have no weight that an engine could skip."""
    system = discretise(LIFE, HORIZON / n, n, SCHEMES["linear-spline"], 1)
    assert np.count_nonzero(drop_negligible(system.weights)) == n
    return system


@numba.njit
def double_loop(pivot, weights, cdf):
    values = np.zeros_like(cdf)
    for i in range(1, len(cdf)):
        total = cdf[i]
        for m in range(1, i):
            total += weights[m] * values[i - m]
        values[i] = total / pivot
    return values


def test_direct_against_dgemm(race, report):
    n, side = 50_000, 2000
    full_system(n)
    left, right, product = np.random.default_rng(0).random((3, side, side))
    times = race(solver(n, "direct"), lambda: np.matmul(left, right, out=product))
    ours, dgemm = n**2 / times.ours / 1e9, 2 * side**3 / times.baseline / 1e9
    # OpenBLAS may run narrower kernels than the CPU has, which flatters us; OPENBLAS_CORETYPE overrides it.
    blas = next((pool["architecture"] for pool in threadpool_info() if "architecture" in pool), "unknown")
    detail = f"{ours:.1f} against {dgemm:.1f} GFLOP/s ({blas} kernels)"
    report(Figure("direct, n = 50,000", 100 * ours / dgemm, "% of dgemm", must=65, aim=85, detail=detail))


def test_direct_against_a_double_loop(race, report):
    ours, system = solver(50_000, "direct"), full_system(50_000)
    plain = partial(double_loop, system.pivot, system.weights, system.cdf)
    np.testing.assert_allclose(ours().values, plain(), rtol=1e-10)
    times = race(ours, plain, rounds=4)
    report(Figure("direct, n = 50,000", times.speedup, "× a double loop", must=12, detail=str(times)))


@pytest.mark.skipif(usable_cores() < 2, reason="needs two cores")
def test_direct_on_two_threads(race, report):
    n = 200_000
    full_system(n)
    times = race(solver(n, "direct", threads=2), solver(n, "direct"), rounds=7)
    case = "direct, n = 200,000, two threads"
    report(Figure(case, times.speedup, "× one thread", must=1.6, aim=1.9, detail=str(times)))


def test_fft_against_one_transform(race, report):
    n = 10**6
    signal = full_system(n).cdf[1:]
    times = race(solver(n, "fft"), lambda: scipy.fft.rfft(signal), rounds=15)
    cost = 1 / times.speedup
    report(Figure("fft, n = 10⁶", cost, "rffts", must=20, aim=10, lower_is_better=True, detail=str(times)))


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_memory(report):
    script = (
        f"import fastrenewal as fr; fr.renewal_on_grid(fr.{LIFE!r}, {HORIZON}, 10**7);"
        "print(open('/proc/self/status').read())"
    )
    status = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    peak = int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e9
    report(
        Figure(
            "auto, n = 10⁷", peak, "GB", must=1.5, lower_is_better=True, detail="peak of the whole process"
        )
    )
