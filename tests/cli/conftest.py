import shlex
import sys

import pytest

from fastrenewal import cli


@pytest.fixture
def run(monkeypatch, tmp_path, capsys):
    """Run a command line in this process, which is quicker; return its status, stdout and stderr."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["fastrenewal", *shlex.split(line)])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        return stop.value.code, *capsys.readouterr()

    return run
