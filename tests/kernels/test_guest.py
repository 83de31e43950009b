"""The ways in which Numba libraries break other people's programs, each in a real process."""

import shutil
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import fastrenewal
import fastrenewal_kernels
from fastrenewal_kernels import caching

WORK = """
import numpy as np
import fastrenewal as fr

def work(_=None):
    grid = fr.renewal_on_grid(fr.Exponential(), 5, 20_000, engine="direct", threads=2)
    best = fr.block_replacement(fr.Weibull(2), 1, np.full(40_000, 10), threads=2)
    return round(grid.values[-1], 8), round(best.interval[-1], 8)

EXPECTED = 5, 0.33427877
"""
ONE_KERNEL = """
import logging, sys, numpy as np, fastrenewal_kernels as kernels
logging.basicConfig(level="INFO", stream=sys.stdout, format="%(message).9s")
logging.getLogger("fastrenewal.kernels").addFilter(lambda record: record.compiling)
print(kernels.panels.evaluate((np.arange(2.0), np.ones((1, 16))), np.ones(1)))
"""


@pytest.fixture
def script(python, tmp_path):
    def run(source, **environment):
        environment.setdefault("FASTRENEWAL_ALWAYS_COMPILE", "1")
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
    assert script(WORK + source, FASTRENEWAL_ALWAYS_COMPILE="0") == "8"


@pytest.mark.parametrize("method", ["spawn"] if sys.platform == "win32" else ["fork", "spawn"])
def test_new_processes_after_a_call(script, method):
    source = f"""
import multiprocessing
if __name__ == "__main__":
    work()
    with multiprocessing.get_context("{method}").Pool(2) as pool:
        print(pool.map(work, range(2)).count(EXPECTED))
"""
    assert script(WORK + source, FASTRENEWAL_ALWAYS_COMPILE="0") == "2"


def test_no_cache_folder_can_be_written(script, installation):
    blocked = installation / "__pycache__"
    blocked.write_text("A file in the folder's place stops root too.")
    folders = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked / "below"))
    assert script(ONE_KERNEL, **folders) == "compiling\n[16.]"
    assert not list(installation.parent.rglob("*.nbc"))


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
    assert list(installation.rglob("caller*.nbc"))


def test_no_kind_of_array_compiles_a_kernel_again(script):
    source = """
import numpy as np, fastrenewal as fr, fastrenewal_kernels as kernels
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
print(max(len(each.compiled.signatures) for each in kernels.jit.KERNELS if each.compiled))
"""
    assert script(source) == "1"


def test_a_damaged_or_mixed_up_cache_heals(script, tmp_path):
    with ThreadPoolExecutor(2) as pool:  # Two first runs at once, on different CPUs.
        cpus = {}, {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
        for printed in [pool.submit(script, ONE_KERNEL, NUMBA_CACHE_DIR="cache", **cpu) for cpu in cpus]:
            assert printed.result() == "compiling\n[16.]"

    def zeroed(content):
        return content[:2048] + bytes(4096) + content[6144:]

    codes = sorted((tmp_path / "cache").rglob("*.nbc"))
    swapped = dict(zip(map(Path.read_bytes, codes), map(Path.read_bytes, codes[::-1]), strict=True)).get
    for damage in swapped, zeroed:
        for path in codes:
            path.write_bytes(damage(path.read_bytes()))
        assert script(ONE_KERNEL, NUMBA_CACHE_DIR="cache") == "compiling\n[16.]"
    assert script(ONE_KERNEL, NUMBA_CACHE_DIR="cache") == "[16.]"


def test_an_image_that_cannot_be_written_keeps_its_kernels(monkeypatch, tmp_path):
    image, home = tmp_path / "image", tmp_path / "home"
    monkeypatch.setattr(caching, "folders", lambda: [image, home])
    caching.write("kernel", "one CPU", b"code")
    monkeypatch.setattr(caching, "writable_folder", lambda: home)
    home.mkdir()
    caching.write("kernel", "another", b"other code")
    assert [caching.read("kernel", cpu) for cpu in ("one CPU", "another")] == [b"code", b"other code"]


# Numba needs some of these itself, so those are hidden from the kernels' package alone.
WITHOUT_INTERNALS = {
    "the cache's": """
del numba.core.compiler.CompileResult._rebuild, numba.core.compiler.CompileResult._reduce

def attribute(dispatcher, name):
    is_ours = sys._getframe(1).f_globals["__name__"].startswith("fastrenewal")
    if is_ours and name in ("get_call_template", "add_overload", "targetctx", "overloads"):
        raise AttributeError(name)
    return object.__getattribute__(dispatcher, name)

numba.core.dispatcher.Dispatcher.__getattribute__ = attribute
""",
    "the options": "del numba.core.cpu._options_mixin._nrt, numba.core.cpu._options_mixin.forceinline",
    "the intrinsics'": "sys.modules['fastrenewal_kernels.intrinsics'] = None",
    "Numba itself": "sys.modules['numba'] = None",
}


@pytest.mark.parametrize("removed", WITHOUT_INTERNALS)
def test_a_numba_that_lacks_internals_costs_only_speed(script, removed):
    source = f"""
import sys, numba
{WITHOUT_INTERNALS[removed]}
from fastrenewal_kernels.jit import inline, kernel
from fastrenewal_kernels.simd import highest_bit

@inline
def digits(number):
    return highest_bit(number) + 1

both = kernel(lambda first, second: digits(first) + digits(second))
print(both(5, 1024), bool(both.compiled))
"""
    assert script(source).split() == ["14", str(removed != "Numba itself")]


@pytest.mark.skipif(sys.platform == "win32", reason="signals and forks")
def test_ctrl_c_does_not_wait_for_a_compilation_and_a_fork_does(script):
    source = """
import os, signal, threading, numba, fastrenewal_kernels as kernels
signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job starts with it ignored.
compile_, may_go_on = numba.core.dispatcher.Dispatcher.compile, threading.Event()

def interrupted(dispatcher, signature):
    with numba.core.compiler_lock.global_compiler_lock:
        if not may_go_on.is_set():
            os.kill(os.getpid(), signal.SIGINT)
        may_go_on.wait()
        return compile_(dispatcher, signature)

numba.core.dispatcher.Dispatcher.compile = interrupted
double = kernels.jit.kernel(lambda x: 2 * x)
try:
    kernels.threads.spread(double, [1.0, 3.0], 2)
except KeyboardInterrupt:
    may_go_on.set()
    if os.fork():
        os.wait()
    print(double(2.0))
"""
    assert script(source).split() == ["4.0", "4.0"]
