"""How time and memory grow with the size of a job, each size in a process of its own."""

import subprocess
import sys

import pandas as pd

from fastrenewal.plots import style

_JOBS = {
    "grid, direct engine": ('fr.renewal_on_grid(fr.Weibull(1.5), 10, n, engine="direct", threads=1)', 5),
    "grid, fft engine": ('fr.renewal_on_grid(fr.Weibull(1.5), 10, n, engine="fft", threads=1)', 7),
    "H to 1e-10 over n lives": ("fr.renewal(fr.Weibull(1.5), n)", 7),
    "block intervals of n assets": (
        "fr.block_replacement(fr.Weibull(random.uniform(1.5, 4, n)), 1, random.uniform(3, 20, n), threads=1)",
        7,
    ),
}
_SOURCE = """
import re, timeit, numpy as np, fastrenewal as fr
random, n = np.random.default_rng(0), {n}
seconds = min(timeit.repeat(lambda: {call}, number=1, repeat=3))
print(seconds, re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def measure():
    rows = []
    for job, (call, largest) in _JOBS.items():
        for n in (10**power for power in range(2, largest + 1)):
            command = [sys.executable, "-W", "ignore", "-c", _SOURCE.format(n=n, call=call)]
            seconds, kilobytes = map(float, subprocess.check_output(command).split())
            rows.append((job, n, seconds, kilobytes * 1024e-9))
    return pd.DataFrame(rows, columns=["job", "n", "seconds", "gigabytes"])


def plot(table):
    figure, (time, memory) = style.panels(
        "Time and memory against the size of a job, on one thread", columns=2
    )
    for index, (job, rows) in enumerate(table.groupby("job", sort=False)):
        time.loglog(rows.n, rows.seconds, marker=".", label=job, **style.line(index))
        memory.semilogx(rows.n, rows.gigabytes, marker=".", label=job, **style.line(index))
    style.label(time, "n", "seconds")
    style.label(memory, "n", "peak of the process, GB")
    memory.set_ylim(bottom=0)
    style.legend(memory)
    return figure
