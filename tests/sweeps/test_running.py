import itertools
import json
import math
import pickle
import re
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import fastrenewal as fr
from fastrenewal.sweeps.spec import Spec

SMALL = {
    "shape": {"start": 1.1, "stop": 6, "num": 250},
    "preventive_cost": 1,
    "failure_cost": np.arange(2, 202),
}
SLOW_SPEC = """job = "renewal"
distribution = "gamma"
[grid]
t = {start = 0, stop = 30, num = 1200}
shape = {start = 0.5, stop = 6, num = 50}
"""


def snapshot(folder):
    return {
        path.name: (path.stat().st_mtime_ns, path.read_bytes())
        for path in folder.iterdir()
        if path.name != "_lock"
    }


def chunks_in(folder):
    return sorted(folder.glob("chunk-*.parquet"))


def assert_same_rows(table, expected):
    words = {"status": str, "message": str}
    pd.testing.assert_frame_equal(table.astype(words), expected.astype(words), check_exact=True)


@pytest.mark.parametrize(
    ("job", "policy"),
    [("block", fr.block_replacement), ("age", fr.age_replacement), ("minimal-repair", fr.minimal_repair)],
)
def test_a_policy_sweep_is_the_product_in_order(job, policy):
    grid = {
        "failure_cost": {"start": 2, "stop": 200, "num": 90, "spacing": "log"},
        "scale": [1, 1e9],
        "preventive_cost": 1,
    }
    table = fr.sweep(job, grid | {"shape": {"start": 0.9, "stop": 5, "num": 101}, "tolerance": 0.1})
    points = itertools.product(np.geomspace(2, 200, 90), [1, 1e9], [1], np.linspace(0.9, 5, 101), [0.1])
    assert_allclose(table.iloc[:, :5], list(points), rtol=1e-15)
    assert list(table.columns[5:7]) + list(table.columns[-2:]) == [
        "interval",
        "cost_rate",
        "status",
        "message",
    ]
    for row in table.sample(12, random_state=0).itertuples():
        alone = policy(fr.Weibull(row.shape, row.scale), 1, row.failure_cost)
        ours = [row.interval, row.cost_rate, row.interval_low, row.interval_high]
        assert_allclose(ours, [alone.interval, alone.cost_rate, *alone.band(0.1)], rtol=1e-8)
        assert row.status == alone.status


def test_renewal_spares_and_scheme_jobs():
    table = fr.sweep("renewal", {"shape": [1, 2], "scale": [1, 4], "t": [0, 0.5, 30]}, distribution="gamma")
    x = table.t / table.scale
    assert_allclose(table.H, np.where(table["shape"] == 1, x, x / 2 + np.expm1(-2 * x) / 4), rtol=1e-10)
    assert_allclose(
        table.density * table.scale, np.where(table["shape"] == 1, 1, -np.expm1(-2 * x) / 2), rtol=1e-9
    )

    grid = {"scale": [2, 5], "t": [1, 9], "units": [1, 300], "service_level": [0.5, 0.99]}
    table = fr.sweep("spares", grid, distribution="exponential")
    assert_allclose(table.spares, stats.poisson.ppf(table.service_level, table.units * table.t / table.scale))

    table = fr.sweep(
        "scheme", {"shape": 2, "scheme": ["right-node", "mean"], "n": [400, 800]}, distribution="gamma"
    )
    assert_allclose(table.error[::2].to_numpy() / table.error[1::2].to_numpy(), [2, 4], rtol=0.03)
    assert (table.seconds > 0).all()


def test_a_bad_point_spoils_no_other(tmp_path):
    grid = {"shape": [2, -1, math.nan], "preventive_cost": [1, 1e-200], "failure_cost": [10, 0]}
    table = fr.sweep("block", grid, out=tmp_path).to_pandas()
    assert table.status.tolist() == ["optimal"] + ["invalid"] * 11
    assert_allclose(table.interval, [0.3342787683] + [math.nan] * 11)
    assert [table.message[row].split()[0] for row in (1, 2, 4, 8)] == [
        "failure_cost",
        "preventive_cost",
        "shape",
        "shape",
    ]
    assert fr.open_sweep(tmp_path).overview().status[0] == "optimal"
    assert (
        fr.sweep("scheme", {"shape": 2, "n": [50, 2.5], "scheme": ["mean", "x"]}).status.tolist()
        == ["ok"] + ["invalid"] * 3
    )


def test_a_doubtful_point_warns():
    with pytest.warns(fr.AccuracyWarning, match="1 of the points"):
        table = fr.sweep("renewal", {"shape": 2, "t": 1, "tol": [1e-8, 1e-18]})
    assert [bool(message) for message in table.message] == [False, True]


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ('job = "blok"\n[grid]', "'blok'; did you mean 'block'"),
        ('job = "age"\n[gird]', "'gird'; did you mean 'grid'"),
        ('job = "age"\n[grid]\nshap = 2', "'shap'; did you mean 'shape'"),
        ('job = "age"\n[grid]\nshape = {start = 1, stop = 2, nun = 3}', "'nun'; did you mean 'num'"),
        ('job = "age"\n[grid]\nshape = "two"', "shape must be a number"),
        ('job = "age"\n[grid]\nshape = 2\npreventive_cost = 1', "needs failure_cost"),
        ("job = age", "line 1"),
    ],
)
def test_a_mistake_in_the_spec_is_named(command, tmp_path, spec, words):
    (tmp_path / "spec.toml").write_text(spec)
    done = command("sweep", "spec.toml", "--out", "results")
    assert (done.returncode, len(done.stderr.splitlines()), (tmp_path / "results").exists()) == (2, 1, False)
    assert words in done.stderr


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1251"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_a_spec_reads_as_editors_save_it(tmp_path, encoding, newline):
    lines = ["# Насос", 'job =\N{NO-BREAK SPACE}"renewal"', "[grid]", "shape = 2", "t = [1, 5]"]
    (tmp_path / "spec.toml").write_bytes(newline.join(lines).encode(encoding))
    spec = Spec.read(tmp_path / "spec.toml")
    assert (spec.job, spec.described()["grid"]) == ("renewal", {"shape": [2], "t": [1, 5]})


def test_a_folder_reads_lazily_and_through_pandas(tmp_path):
    expected = fr.sweep("age", SMALL, threads=1)
    folder = fr.sweep("age", SMALL, out=tmp_path / "new" / "folder")
    assert (len(folder), folder.complete, folder.columns) == (50_000, True, list(expected.columns))
    assert_same_rows(pd.read_parquet(folder.path), expected)
    assert_same_rows(pd.concat(fr.open_sweep(folder).chunks(), ignore_index=True), expected)
    assert (
        folder.to_pandas(["interval"], [("shape", "==", 6)]).interval.tolist()
        == expected.interval[-200:].tolist()
    )
    assert len(folder.overview(most=30)) == 900


def test_damaged_chunks_alone_are_done_again(tmp_path):
    folder = fr.sweep("age", SMALL, out=tmp_path)
    before, (flipped, cut, gone, sound) = snapshot(tmp_path), chunks_in(tmp_path)
    content = bytearray(flipped.read_bytes())
    content[len(content) // 2] ^= 1
    flipped.write_bytes(content)
    cut.write_bytes(b"")
    gone.unlink()
    with pytest.warns(UserWarning, match="3 of its 4"), pytest.raises(ValueError, match="damaged"):
        folder.to_pandas()
    fr.sweep("age", SMALL, out=tmp_path)
    after = snapshot(tmp_path)
    assert {name: content for name, (_, content) in after.items()} == {
        name: each[1] for name, each in before.items()
    }
    assert after[sound.name] == before[sound.name]


def test_other_folders_are_refused_untouched(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    fr.sweep("age", SMALL, out=tmp_path / "a")
    before = snapshot(tmp_path / "a")
    with pytest.raises(ValueError, match=r"different spec \(preventive_cost\)"):
        fr.sweep("age", SMALL | {"preventive_cost": 2}, out=tmp_path / "a")
    with pytest.raises(ValueError, match="not the folder of a sweep"):
        fr.sweep("age", SMALL, out=tmp_path)
    assert (snapshot(tmp_path / "a"), sorted(path.name for path in tmp_path.iterdir())) == (
        before,
        ["a", "notes.txt"],
    )
    manifest = tmp_path / "a" / "_manifest.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format_version": 99}))
    with pytest.raises(ValueError, match="newer"):
        fr.open_sweep(tmp_path / "a")


def test_a_folder_of_format_1_still_opens():
    folder = fr.open_sweep(Path(__file__).parents[1] / "stored" / "sweep-format-1")
    assert_allclose(folder.to_pandas().interval, [math.inf, 0.3342787683, math.nan, math.nan])
    assert folder.spec["grid"]["failure_cost"] == {"start": 2, "stop": 10, "num": 2, "spacing": "log"}


@pytest.fixture(scope="module")
def slow_result():
    grid = {"t": {"start": 0, "stop": 30, "num": 1200}, "shape": {"start": 0.5, "stop": 6, "num": 50}}
    return fr.sweep("renewal", grid, distribution="gamma")


@pytest.fixture
def start(tmp_path):
    """Start processes that the end of the test stops."""
    (tmp_path / "spec.toml").write_text(SLOW_SPEC)
    started = []

    def run(*arguments, **options):
        command = [sys.executable, "-m", *map(str, arguments)]
        started.append(subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.DEVNULL, **options))
        return started[-1]

    yield run
    for process in started:
        process.kill()
        process.wait()


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


SWEEP = "sweep", "spec.toml", "--out", "results"
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


@posix_only
@pytest.mark.parametrize("how", ["SIGKILL", "SIGINT"])
def test_an_interrupted_sweep_resumes(start, command, tmp_path, slow_result, how):
    folder = tmp_path / "results"
    first = start("fastrenewal", *SWEEP, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    wait_until(lambda: chunks_in(folder))
    first.send_signal(signal.SIGSTOP)
    second = command(*SWEEP)
    assert (second.returncode, "another run" in second.stderr) == (2, True)
    first.send_signal(getattr(signal, how))
    first.send_signal(signal.SIGCONT)
    assert first.wait() != 0
    kept = {name: each for name, each in snapshot(folder).items() if name.startswith("chunk")}
    assert command(*SWEEP, "--plot", "plot.png").returncode == 0
    assert kept.items() <= snapshot(folder).items()
    assert 0 < len(kept) < len(chunks_in(folder))
    assert (tmp_path / "plot.png").stat().st_size > 10_000
    assert_same_rows(pd.read_parquet(folder), slow_result)


@posix_only
def test_a_sweep_resumes_after_a_write_fails(start, command, tmp_path, slow_result):
    resource = pytest.importorskip("resource")

    def fill_the_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    first = start("fastrenewal", *SWEEP, preexec_fn=fill_the_disk, stderr=subprocess.PIPE, text=True)
    assert ("too large" in first.communicate()[1], first.returncode) == (True, 2)
    assert list(snapshot(tmp_path / "results")) == ["_manifest.json"]
    assert command(*SWEEP).returncode == 0
    assert_same_rows(pd.read_parquet(tmp_path / "results"), slow_result)


def test_tasks_in_flight_are_bounded():
    class Counting(ThreadPoolExecutor):
        def submit(self, *arguments):
            futures.append(super().submit(*arguments))
            backlog.append(sum(not future.done() for future in futures))
            return futures[-1]

    futures, backlog = [], []
    with Counting(1) as pool:
        fr.sweep("age", SMALL | {"scale": range(1, 9)}, executor=pool)
    assert (len(futures), max(backlog) <= 2) == (25, True)


@posix_only
def test_a_cluster_that_loses_a_worker(start, tmp_path, slow_result):
    distributed = pytest.importorskip("distributed")
    quiet = {"stderr": subprocess.DEVNULL}
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    start("dask", "scheduler", *local, "--port", 0, "--scheduler-file", "scheduler.json", **quiet)
    options = "--scheduler-file", "scheduler.json", "--no-nanny", "--nthreads", 1
    workers = [start("dask", "worker", *local, *options, **quiet) for _ in range(2)]
    with distributed.Client(
        scheduler_file=tmp_path / "scheduler.json", timeout=60, set_as_default=False
    ) as client:
        client.wait_for_workers(2, timeout=60)
        sweeping = start("fastrenewal", *SWEEP, "--scheduler", client.scheduler.address)
        wait_until(lambda: len(chunks_in(tmp_path / "results")) > 1)
        workers[0].kill()
        assert not fr.open_sweep(tmp_path / "results").complete
        assert sweeping.wait(120) == 0
        assert_same_rows(pd.read_parquet(tmp_path / "results"), slow_result)
        assert_same_rows(fr.sweep("age", SMALL, executor=client), fr.sweep("age", SMALL))
        rate = 3
        own = fr.sweep(lambda t: {"cost": rate * t}, {"t": range(40)}, out=tmp_path / "own", executor=client)
        assert own.to_pandas().cost.tolist() == list(range(0, 120, 3))
        fleet = pd.read_csv(Path(__file__).parents[2] / "examples" / "illustrative_fleet.csv")
        pd.testing.assert_frame_equal(
            fr.plan_fleet(fleet, executor=client), fr.plan_fleet(fleet), check_exact=True
        )


class Elsewhere(ThreadPoolExecutor):
    """Workers for whom the sweep's path leads to another disk, and a record of what they send back."""

    def __init__(self, disk):
        super().__init__(1)
        self.disk, self.sent = disk, []

    def submit(self, task, item):
        task = pickle.loads(pickle.dumps(task))
        task.args[1].path = self.disk or task.args[1].path
        self.sent.append(super().submit(task, item))
        return self.sent[-1]


@pytest.mark.parametrize("disk", [None, "missing", "stale"])
def test_workers_write_their_own_chunks_only_into_the_very_folder(tmp_path, disk):
    (tmp_path / "stale").mkdir()
    with Elsewhere(disk and tmp_path / disk) as workers:
        folder = fr.sweep("age", SMALL, out=tmp_path / "results", executor=workers)
    contents = [content for _, content, _ in (each.result() for each in workers.sent)]
    assert {content is None for content in contents} == {disk is None}
    assert_same_rows(pd.read_parquet(folder.path), fr.sweep("age", SMALL))
    assert not [*(tmp_path / "stale").iterdir(), *folder.path.glob("_partial*")]


def test_a_cluster_that_cannot_work_says_why(start, command, tmp_path):
    distributed = pytest.importorskip("distributed")
    (tmp_path / "bare").mkdir()
    (tmp_path / "bare" / "fastrenewal.py").write_text("raise ModuleNotFoundError('not installed')")
    local = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 0}
    with distributed.LocalCluster(**local) as cluster:
        address = cluster.scheduler_address
        done = command(*SWEEP, "--scheduler", address, "--wait-for-workers", 0.2)
        assert (done.returncode, done.stderr.count("has no workers")) == (2, 2)
        worker = [
            sys.executable,
            "-m",
            "dask",
            "worker",
            address,
            "--host",
            "127.0.0.1",
            "--no-nanny",
            "--no-dashboard",
        ]
        with subprocess.Popen(worker, cwd=tmp_path / "bare", stderr=subprocess.DEVNULL) as process:
            done = command(*SWEEP, "--scheduler", address)
            process.kill()
    assert done.returncode == 2
    assert re.search("worker .* cannot import fastrenewal", done.stderr)
