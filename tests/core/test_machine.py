import asyncio
import os

import pytest

import fastrenewal as fr
from fastrenewal._core import checks
from fastrenewal._core.running import machine


@pytest.fixture
def container(tmp_path, monkeypatch):
    """A machine of 64 cores, whose control groups are the given files."""

    def build(membership, files):
        for name, text in {"cgroup": membership, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        machine._cpu_quota.cache_clear()

    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)), raising=False)
    for name in "_PROCESS", "_GROUPS":
        monkeypatch.setattr(machine, name, tmp_path)
    for name in "OMP_NUM_THREADS", "NUMBA_NUM_THREADS":
        monkeypatch.delenv(name, raising=False)
    yield build
    machine._cpu_quota.cache_clear()


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/a/b", {"a/cpu.max": "250000 100000", "a/b/cpu.max": "max 100000"}, 3),
        ("3:cpu,cpuacct:/docker/x", {"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, 1),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
    ],
)
def test_a_containers_quota(container, membership, files, cores):
    container(membership, files)
    assert checks.thread_count(None) == cores


@pytest.mark.parametrize("name", ["OMP_NUM_THREADS", "NUMBA_NUM_THREADS"])
@pytest.mark.parametrize(("value", "cores"), [("1", 1), ("4,2", 4), ("500", 64), ("", 64), ("many", 64)])
def test_the_usual_variables_limit_the_default_only(container, monkeypatch, name, value, cores):
    container("0::/", {})
    monkeypatch.setenv(name, value)
    assert (checks.thread_count(None), checks.thread_count(7)) == (cores, 7)


def test_work_that_the_memory_cannot_hold_is_refused_at_once(container):
    container("0::/", {"memory.max": "2000000000"})
    axis = {"start": 2, "stop": 9, "num": 6000}
    with pytest.raises(ValueError, match="GB of memory, and there are 2; give out"):
        fr.sweep("age", {"shape": axis, "preventive_cost": 1, "failure_cost": axis})
    for options, cause in ({"n": 10**9}, "at most 10,000"), ({"n": 2, "samples": 10**9}, "memory"):
        with pytest.raises(ValueError, match=cause):
            fr.studies.compare_convolutions(fr.Weibull(2), **options)
    for num in 1e19, 10**400:
        with pytest.raises(ValueError, match="shape"):
            fr.sweep("age", {"shape": axis | {"num": num}, "preventive_cost": 1, "failure_cost": 2})


@pytest.mark.parametrize(("before", "after", "cores"), [(None, None, 64), ("1", None, 1), (None, "3", 3)])
def test_a_local_cluster_leaves_no_limit_but_the_users_own(container, monkeypatch, before, after, cores):
    distributed = pytest.importorskip("distributed")
    container("0::/", {})
    monkeypatch.setattr(os, "environ", {"OMP_NUM_THREADS": before} if before else {})

    async def start_as_a_nanny_does():
        os.environ.update(distributed.Nanny("tcp://127.0.0.1:0").pre_spawn_env)

    asyncio.run(start_as_a_nanny_does())
    assert os.environ["OMP_NUM_THREADS"] == "1"
    os.environ.update({"OMP_NUM_THREADS": after} if after else {})
    assert checks.thread_count(None) == cores
