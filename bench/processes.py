"""A command in a process of its own."""

import subprocess
import sys
import time

# A child's own peak, since the kernel's count for it starts from that of the process that forked it.
_MEASURED = """
import atexit, re, sys
from fastrenewal.cli import main
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]))
main()
"""


def run_command(folder, *words):
    """Return the seconds and the peak gigabytes of a command of fastrenewal."""
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", _MEASURED, *words], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return time.perf_counter() - start, int(done.stdout.split()[-1]) * 1024e-9
