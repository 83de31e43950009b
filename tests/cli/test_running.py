"""What every command does on Ctrl-C, on a terminal, and when its output cannot be written."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

pty = pytest.importorskip("pty", reason="needs POSIX signals and terminals")

PROGRAM = """
import ctypes, hashlib, logging, pathlib, signal, sys, typer
from fastrenewal._core.running import leftovers
from fastrenewal.cli.running import run
from fastrenewal.reports.terminal import say

signal.signal(signal.SIGINT, signal.default_int_handler)
app = typer.Typer()

def wait():
    print("ready", flush=True)
    sys.stdin.readline()

@app.command()
def in_python():
    try:
        pathlib.Path("half").touch()
        wait()
    finally:
        pathlib.Path("half").unlink()
        raise RuntimeError("a library makes another error of it")

@app.command()
def in_c():
    with leftovers.removed_by(pathlib.Path("half").unlink):
        pathlib.Path("half").touch()
        print("ready", flush=True)
        hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1, 2**16)

@app.command()
def in_callback():
    ctypes.CFUNCTYPE(None)(wait)()
    sys.stdin.readline()

@app.command()
def compiling():
    for _ in range(2):
        logging.getLogger("fastrenewal.kernels").info("compiling", extra={"compiling": True})
        sys.stdin.readline()
        logging.getLogger("fastrenewal.kernels").info("compiled", extra={"compiling": False})
    sys.stdin.readline()

@app.command()
def printing():
    for _ in range(10_000):
        say("a row of results")

run(app)
"""
OURS = "-m", "fastrenewal"


@pytest.fixture
def start(tmp_path):
    started = []

    def start(*words, **streams):
        streams = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE) | streams
        buffered = os.environ | {"PYTHONUNBUFFERED": ""}
        started.append(subprocess.Popen([sys.executable, *words], cwd=tmp_path, env=buffered, **streams))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()


@pytest.mark.parametrize("where", ["in-python", "in-c", "in-callback"])
def test_ctrl_c_ends_a_command_quietly_and_leaves_nothing(start, tmp_path, where):
    process = start("-c", PROGRAM, where)
    assert process.stdout.readline() == b"ready\n"
    process.send_signal(signal.SIGINT)
    assert (process.wait(60), process.stderr.read(), list(tmp_path.iterdir())) == (130, b"", [])


def test_progress_moves_on_a_terminal_though_nothing_is_reported(start):
    screen, terminal = pty.openpty()
    process = start("-c", PROGRAM, "compiling", stderr=terminal)
    os.close(terminal)

    def wait_for(pattern):
        shown = b""
        while len(set(re.findall(pattern, shown))) < 2:
            shown += os.read(screen, 1000)

    wait_for(rb"\r. \d+ s  Compiling kernels")
    process.stdin.write(b"\n\n")
    process.stdin.flush()
    wait_for(rb"\r. \d+ s  Working")
    process.communicate(b"\n", 60)
    os.close(screen)
    assert process.returncode == 0


def test_compilation_is_one_line_off_a_terminal(start):
    assert start("-c", PROGRAM, "compiling").communicate(b"", 60) == (b"", b"compiling\n")


WRITERS = [(*OURS, "--help"), (*OURS, "--version"), ("-c", PROGRAM, "printing")]


@pytest.mark.parametrize("words", WRITERS, ids=["help", "at exit", "midway"])
def test_a_closed_pipe_ends_a_command_quietly(start, words):
    reader, writer = os.pipe()
    os.close(reader)
    process = start(*words, stdout=writer)
    os.close(writer)
    assert (process.wait(60), process.stderr.read()) == (141, b"")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a full device")
@pytest.mark.parametrize("words", WRITERS, ids=["help", "at exit", "midway"])
def test_a_full_disk_is_an_error(start, words):
    with Path("/dev/full").open("wb") as full:
        process = start(*words, stdout=full)
    assert (process.wait(60), process.stderr.read()) == (2, b"error: [Errno 28] No space left on device\n")
