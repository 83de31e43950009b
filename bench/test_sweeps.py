"""Sweeps.

A grid of shapes by 4,000 cost ratios, written to a folder, against one batch call and pyarrow's default
write of the same table. The sweep can be the quicker, because its chunks stay in the cache and it tries no
dictionary on result columns. A function that multiplies two axes is set against that write alone.
Only the sweep syncs its files to disk; with one worker, the calling thread stores them meanwhile.
A Dask chunk here is 524,288 points, or about 16 MB. The ratio of CPU times is the number of workers that one
client can keep busy; it is given with the scheduler in the client's process, where half of the time is that
scheduler's idling, and in a process of its own.
"""

import os
import shutil
import subprocess
import sys
import time
import timeit
from contextlib import contextmanager
from functools import partial

import dask
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from distributed import Client

import fastrenewal as fr
from comparison import Figure


def grid(points):
    return {
        "shape": {"start": 1.1, "stop": 6, "num": points // 4000},
        "scale": 1000,
        "preventive_cost": 1,
        "failure_cost": {"start": 2, "stop": 200, "num": 4000, "spacing": "log"},
    }


# One point in ten million lies so near the critical cost ratio that it warns.
@pytest.mark.filterwarnings("ignore::fastrenewal.AccuracyWarning")
@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(("job", "policy"), [("age", fr.age_replacement), ("block", fr.block_replacement)])
def test_against_the_bare_calls(race, report, tmp_path, job, policy, threads):
    table = pa.Table.from_pandas(fr.sweep(job, grid(10**7)))
    shapes, costs = np.linspace(1.1, 6, 2500)[:, None], np.geomspace(2, 200, 4000)

    def bare():
        policy(fr.Weibull(shapes, 1000), 1, costs, threads=threads)
        pq.write_table(table, tmp_path / "bare.parquet")

    def swept():
        shutil.rmtree(fr.sweep(job, grid(10**7), out=tmp_path / "sweep", threads=threads).path)

    times = race(swept, bare, rounds=3)
    case = f"{job} sweep of 10⁷ points, {threads} thread{'s' * (threads > 1)}"
    report(Figure(case, 1 / times.speedup, "× the bare time", 1.5, lower_is_better=True, detail=str(times)))


@pytest.fixture
def one_core():
    """A sweep writes while its worker computes, which a second core would hide."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    yield
    os.sched_setaffinity(0, cores)


@pytest.mark.usefixtures("one_core")
def test_a_trivial_function(race, report, tmp_path):
    def product(x, y):
        return {"product": x * y}

    axes = {"x": {"start": 1.1, "stop": 6, "num": 2500}, "y": {"start": 2, "stop": 200, "num": 4000}}
    table = pa.Table.from_pandas(fr.sweep(product, axes))

    def swept():
        shutil.rmtree(fr.sweep(product, axes, out=tmp_path / "sweep", threads=1).path)

    times = race(swept, partial(pq.write_table, table, tmp_path / "bare.parquet"), rounds=3)
    case = "sweep of a trivial function, 10⁷ points, on one core"
    unit = "× pyarrow's write"
    report(Figure(case, 1 / times.speedup, unit, 1.5, 1.1, lower_is_better=True, detail=str(times)))


@pytest.mark.parametrize("power", [7, 8])
def test_peak_memory(report, tmp_path, power):
    source = f"""
import re, fastrenewal as fr
fr.sweep("age", {grid(10**power)}, out="sweep")
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""
    started = time.perf_counter()
    kilobytes = int(subprocess.check_output([sys.executable, "-c", source], cwd=tmp_path))
    detail = f"{time.perf_counter() - started:.1f} s"
    shutil.rmtree(tmp_path / "sweep")
    report(
        Figure(
            f"sweep of 1e{power} points, peak memory",
            kilobytes * 1024e-9,
            "GB",
            1,
            lower_is_better=True,
            detail=detail,
        )
    )


@contextmanager
def client_of_other_processes(folder):
    """A client whose scheduler and worker have their own processes, as on a real cluster."""
    options = ["--scheduler-file", str(folder / "scheduler.json"), "--host", "127.0.0.1", "--no-dashboard"]
    commands = ["dask_scheduler", "--port", "0"], ["dask_worker", "--nthreads", "1", "--no-nanny"]
    processes = [
        subprocess.Popen(
            [sys.executable, "-m", f"distributed.cli.{name}", *own, *options], stderr=subprocess.DEVNULL
        )
        for name, *own in commands
    ]
    try:
        with Client(scheduler_file=options[1]) as client:
            client.wait_for_workers(1, timeout=60)
            yield client
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_dask(report, tmp_path):
    def run(**options):
        wall, cpu = time.perf_counter(), time.process_time()
        folder = fr.sweep("age", grid(10**7), out=tmp_path / "sweep", **options)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        chunks = len(list(folder.path.glob("*.parquet")))
        shutil.rmtree(folder.path)
        return wall / chunks, cpu / chunks

    local = min(run(threads=1)[1] for _ in range(3))
    cluster = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    keep_memory = {"distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None}
    with dask.config.set(keep_memory), Client(**cluster) as client:
        remote, client_cpu = min(run(executor=client) for _ in range(3))
        tiny = {"shape": np.linspace(2, 3, 16), "n": 1000}  # Sixteen chunks of one point.
        busy, idle = (
            min(timeit.repeat(partial(fr.sweep, "scheme", tiny, executor=each), number=1))
            for each in (client, None)
        )
    with client_of_other_processes(tmp_path) as client:
        own_cpu = min(run(executor=client)[1] for _ in range(3))
    report(Figure("Dask, fixed overhead of a chunk", (busy - idle) / 16 * 1e3, "ms"))
    detail = f"a chunk takes {local * 1e3:.0f} ms locally and {remote * 1e3:.0f} ms on one worker"
    report(
        Figure("Dask, CPU time of client and scheduler for a chunk", client_cpu * 1e3, "ms", detail=detail)
    )
    case = "Dask, CPU time of the local age sweep over the client's"
    report(Figure(f"{case}, with the scheduler in its process", local / client_cpu, "×"))
    report(Figure(case, local / own_cpu, "×", 10, 50))
