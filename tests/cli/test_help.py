import re
import shutil
from pathlib import Path

import pytest
import typer

from fastrenewal import cli
from fastrenewal.cli.help_pages import EXAMPLES

ROOT = typer.main.get_command(cli.app)
STUDIES = {f"study {name}": each for name, each in ROOT.commands["study"].commands.items()}
COMMANDS = {name: each for name, each in ROOT.commands.items() if name != "study"} | STUDIES
# The others are the manual's, or take seconds.
QUICK = ("fleet", "forecast", "fit", "spares", "optimize", "renewal", "availability", "grid-refinement")


@pytest.mark.parametrize("words", COMMANDS)
def test_help_has_an_example_and_each_option_once(words, run):
    status, shown, _ = run(f"{words} --help")
    assert not status
    assert f"Example:\n  fastrenewal {words}" in shown
    flags = [each.opts[0] for each in COMMANDS[words].params if each.param_type_name == "option"]
    assert sorted(re.findall(r"(?m)^  (--[\w-]+)", shown)) == sorted([*flags, "--help"])
    assert not re.search(r"{(?!start)|<\w+.*>", shown.partition("\n")[2])


@pytest.mark.parametrize("name", ["fleet", "forecast", "fit"])
def test_no_heading_has_more_than_nine_options(name, run):
    sections = run(f"{name} --help")[1].split("\n\n")
    assert max(len(re.findall(r"(?m)^  --", each)) for each in sections) <= 9


def test_no_summary_is_cut_off(run):
    assert "..." not in run("--help")[1].partition("\n")[2]


@pytest.mark.parametrize("line", [line for name in QUICK for line in EXAMPLES[name]])
def test_an_example_runs(line, run, tmp_path):
    shutil.copytree(Path(__file__).parents[2] / "examples", tmp_path / "examples")
    status, shown, errors = run(line)
    assert not status, errors
    assert shown
