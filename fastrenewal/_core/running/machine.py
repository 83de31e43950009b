"""How many cores and how much memory this process may use."""

import math
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

_PROCESS, _GROUPS = Path("/proc/self"), Path("/sys/fs/cgroup")
_THREAD_LIMITS = ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS")
# What Dask adds to the environment before and after OMP_NUM_THREADS, when it starts a worker.
_DASK_BEFORE = "MALLOC_TRIM_THRESHOLD_"
_DASK_AFTER = ("MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS", "PYTHONHASHSEED")


def usable_cores() -> int:
    """Count the cores that CPU affinity, a container's quota and the usual variables all allow."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for name in _THREAD_LIMITS:
        limit = os.environ.get(name, "").partition(",")[0].strip()  # OpenMP takes a list, by depth.
        if limit.isdecimal() and int(limit) and not _is_left_by_dask(name):
            cores = min(cores, int(limit))
    return int(min(cores, _cpu_quota()))


def _is_left_by_dask(name: str) -> bool:
    """Tell whether a local cluster set a variable here, for its workers to inherit.

    Dask sets only what the user has not, and keeps no record. But the environment keeps the order in which
    names were added, so Dask's own lie together.
    """
    if "distributed.nanny" not in sys.modules or (name, os.environ[name]) != ("OMP_NUM_THREADS", "1"):
        return False
    if sys.modules["multiprocessing"].parent_process():  # This is a worker, for which the limit is meant.
        return False
    with suppress(OSError):
        if f"\0{name}=".encode() in b"\0" + (_PROCESS / "environ").read_bytes():  # As at the start.
            return False
    names = list(os.environ)
    place = names.index(name)
    return _DASK_BEFORE in names[:place] and any(each in _DASK_AFTER for each in names[place + 1 : place + 2])


def usable_memory() -> float:
    """Return the bytes that the machine, a container and the process's own limit leave, as far as known."""
    limits = [float(text) for (text,) in _settings("memory", "memory.max") if text.isdecimal()]
    limits += [float(text) for (text,) in _settings("memory", "memory.limit_in_bytes")]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(OSError):
        for name, used in ("address space", "VmSize"), ("data size", "VmData"):
            limit = re.search(rf"Max {name}\s+(\d+)", (_PROCESS / "limits").read_text())
            taken = re.search(rf"{used}:\s+(\d+)", (_PROCESS / "status").read_text())
            limits += [int(limit[1]) - 1024 * int(taken[1])] if limit and taken else []
    return min(limits, default=math.inf)


def require_memory(what: str, needed: float, remedy: str) -> None:
    """Refuse work, before it starts, that needs more bytes than there are."""
    if needed > 1e8 and needed > (usable := usable_memory()):
        raise ValueError(
            f"{what} would need about {needed / 1e9:.2g} GB of memory, and there are {usable / 1e9:.2g}; "
            f"{remedy}"
        )


@cache
def _cpu_quota() -> float:
    shares = [text.split() for (text,) in _settings("cpu", "cpu.max")]
    shares += _settings("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")
    return min(
        (math.ceil(int(time) / int(period)) for time, period in shares if time.isdecimal()), default=math.inf
    )


def _settings(controller: str, *names: str) -> Iterator[list[str]]:
    """Yield the texts of some files in each control group that holds this process, in either layout."""
    with suppress(OSError):
        for line in (_PROCESS / "cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                root, group = _GROUPS / (controller if controllers else ""), Path(path.lstrip("/"))
                for folder in (group, *group.parents):
                    with suppress(OSError):
                        yield [(root / folder / name).read_text().strip() for name in names]
