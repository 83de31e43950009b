"""The ways in which Numba libraries break other people's programs, each in a real process."""

import shutil
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import fastrenewal
import fastrenewal_kernels
from fastrenewal_kernels.caching import cache_for

WORK = """
import numpy as np
import fastrenewal as fr

def work(_=None):
    grid = fr.renewal_on_grid(fr.Exponential(), 5, 20_000, engine="direct", threads=2)
    best = fr.block_replacement(fr.Weibull(2), 1, np.full(40_000, 10), threads=2)
    return round(grid.values[-1], 8), round(best.interval[-1], 8)

EXPECTED = 5, 0.33427877
"""


@pytest.fixture
def script(python, tmp_path):
    def run(source, **environment):
        (name := tmp_path / f"script{threading.get_ident()}.py").write_text(source)
        done = python(name, **environment)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    return run


@pytest.fixture
def installation(tmp_path):
    """A copy of both packages, which the scripts in this folder import."""
    for package in fastrenewal, fastrenewal_kernels:
        folder = Path(package.__file__).parent
        shutil.copytree(folder, tmp_path / folder.name, ignore=shutil.ignore_patterns("__pycache__"))
    return tmp_path / "fastrenewal_kernels"


def test_importing_and_help_load_nothing_heavy(script):
    source = """
import sys, fastrenewal.cli
print([name for name in ("numba", "pandas", "matplotlib", "scipy", "numpy") if name in sys.modules])
"""
    assert script(source) == "[]"


def test_calls_from_several_threads(script):
    source = """
from concurrent.futures import ThreadPoolExecutor
with ThreadPoolExecutor(4) as pool:
    print(list(pool.map(work, range(8))).count(EXPECTED))
"""
    assert script(WORK + source) == "8"


@pytest.mark.parametrize("method", ["spawn"] if sys.platform == "win32" else ["fork", "spawn"])
def test_new_processes_after_a_call(script, method):
    source = f"""
import multiprocessing
if __name__ == "__main__":
    work()
    with multiprocessing.get_context("{method}").Pool(2) as pool:
        print(pool.map(work, range(2)).count(EXPECTED))
"""
    assert script(WORK + source) == "2"


def test_no_cache_folder_can_be_written(script, installation):
    blocked = installation / "__pycache__"
    blocked.write_text("A file in the folder's place stops root too.")
    source = (
        "import fastrenewal as fr; print(fr.renewal_on_grid(fr.Exponential(), 5, 10).values[-1].round(9))"
    )
    folders = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked / "below"))
    assert script(source, **folders) == "5.0"
    assert not list(installation.parent.rglob("*.nbi"))


def test_a_first_plan_says_that_it_compiles_and_compiles_only_what_it_uses(python, tmp_path):
    fleet = Path(__file__).parents[2] / "examples" / "illustrative_fleet.csv"
    first, second = (python("-m", "fastrenewal", "fleet", fleet, NUMBA_CACHE_DIR="cache") for _ in range(2))
    assert (first.stderr.count("compiling"), second.stderr, first.stdout) == (1, "", second.stdout)
    modules = {path.name.partition(".")[0] for path in (tmp_path / "cache").rglob("*.nbi")}
    assert modules == {"optima", "bands", "cost_rates"}


def test_the_cache_sees_an_edit_to_a_callee_in_another_file(script, installation):
    caller = "from .jit import kernel\nfrom .callee import inner\n@kernel\ndef outer(): return inner()"
    (installation / "caller.py").write_text(caller)
    for answer in "1", "22":
        (installation / "callee.py").write_text(
            f"from .jit import inline\n@inline\ndef inner(): return {answer}"
        )
        assert (
            script("from fastrenewal_kernels.caller import outer; print(outer())", NUMBA_CACHE_DIR="")
            == answer
        )
    assert list(installation.rglob("caller*.nbi"))


def test_no_kind_of_array_compiles_a_kernel_again(script):
    source = """
import sys, numba, numpy as np, fastrenewal as fr
plain = np.arange(3.0, 9.0)
frozen = plain.copy()
frozen.flags.writeable = False
H = fr.renewal(fr.Weibull(2), 10)
strided = np.repeat(plain, 2)[::2], plain.reshape(2, 3).T
for array in plain, frozen, plain.astype("f4"), plain.astype("i4"), *strided:
    H(array), H.density(array), H.variance(array)
    best = fr.block_replacement(fr.Weibull(array, array), 1, array)
    best.band(), best.cost_rate_at(array), fr.convolve([fr.Gamma(2), fr.Gamma(3)]).cdf(array)
    fr.simulate_renewals(fr.Weibull(array.flat[0]), array, 100, seed=1)
    fr.renewal_on_grid(fr.Weibull(2), array.flat[0], 5000, engine="fft")
modules = [module for name, module in sys.modules.items() if name.startswith("fastrenewal_kernels.")]
kernels = [each for module in modules for each in vars(module).values() if numba.extending.is_jitted(each)]
print(max(len(each.signatures) for each in kernels if not each.targetoptions.get("no_cpython_wrapper")))
"""
    assert script(source) == "1"


def test_a_damaged_or_mixed_up_cache_heals(script, tmp_path):
    source = """
import logging, sys, numpy as np, fastrenewal_kernels as kernels
logging.basicConfig(level="INFO", stream=sys.stdout, format="%(message).9s")
print(kernels.panels.evaluate((np.arange(2.0), np.ones((1, 16))), np.ones(1)))
"""
    with ThreadPoolExecutor(2) as pool:  # Two first runs at once, on different CPUs.
        cpus = {}, {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
        for printed in [pool.submit(script, source, NUMBA_CACHE_DIR="cache", **cpu) for cpu in cpus]:
            assert printed.result() == "compiling\n[16.]"
    for cpu in cpus:
        script(source, NUMBA_CACHE_DIR="cache", **cpu)

    def zeroed(content):
        return content[:2048] + bytes(4096) + content[6144:]

    codes = sorted((tmp_path / "cache").rglob("*.nbc"))
    swapped = dict(zip(map(Path.read_bytes, codes), map(Path.read_bytes, codes[::-1]), strict=True)).get
    for pattern, damage in ("*.nbc", swapped), ("*.nbc", zeroed), ("*.nb?", lambda content: content[:99]):
        for path in (tmp_path / "cache").rglob(pattern):
            path.write_bytes(damage(path.read_bytes()))
        assert script(source, NUMBA_CACHE_DIR="cache") == "compiling\n[16.]"
    assert script(source, NUMBA_CACHE_DIR="cache") == "[16.]"


def test_the_cache_folder_is_probed_without_tempfile(monkeypatch):
    monkeypatch.delattr("tempfile.TemporaryFile")
    assert cache_for(lambda: None).cache_path
