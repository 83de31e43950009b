import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest


@pytest.fixture(scope="session")
def reference():
    """Read a table of independently computed values."""
    return lambda name: pd.read_csv(Path(__file__).parent / "reference" / f"{name}.csv")


@pytest.fixture
def python(tmp_path):
    """Run Python in a fresh process, in a temporary folder. As for a user, small work is interpreted."""

    def run(*arguments, **environment):
        command = [sys.executable, *map(str, arguments)]
        options = {"capture_output": True, "encoding": "utf-8", "timeout": 300}
        environment.setdefault("FASTRENEWAL_ALWAYS_COMPILE", "0")
        environment.setdefault("COLUMNS", "160")  # Or text would wrap by the terminal of whoever tests.
        return subprocess.run(command, cwd=tmp_path, env=os.environ | environment, **options)

    return run


@pytest.fixture
def command(python):
    """Run the command line as a user does. Whether it must compile depends on the tests before it."""

    def run(*arguments):
        done = python("-m", "fastrenewal", *arguments)
        done.stderr = re.sub("(?m)^compiling .*\n", "", done.stderr)
        return done

    return run
