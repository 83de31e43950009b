"""The manual's commands print what it shows, and its tables agree with the code."""

import doctest
import inspect
import math
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import fastrenewal as fr
from fastrenewal.fleet.columns import COLUMNS
from fastrenewal.lifetimes.named import DISTRIBUTIONS
from fastrenewal.policies.registry import POLICIES

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text(page):
    return (ROOT / "docs" / page).read_text("utf-8")


def shell_examples():
    for page in PAGES:
        for block in re.findall(r"(?ms)^```console\n(.*?)^```", text(page)):
            for example in re.split(r"(?m)^\$ ", block)[1:]:
                line, _, shown = example.partition("\n")
                yield pytest.param(line, shown, id=f"{page.stem}: {line}")


def matching_laws():
    """The first two cells of each row of the table of parameter conventions."""
    section = text("lifetimes.md").split("## The same law in other libraries")[1]
    return re.findall(r"(?m)^\| `(\w+\(.*?\))` \| `(\w+\(.*?\))` \|", section)


@pytest.mark.parametrize(("line", "shown"), list(shell_examples()))
def test_a_command_prints_what_is_shown(line, shown, python, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "docs").mkdir()
    words = shlex.split(line)
    result = python("-m", *words)
    assert result.returncode == 0, result.stderr
    assert result.stdout
    matches = doctest.OutputChecker().check_output(shown or "...", result.stdout, doctest.ELLIPSIS)
    assert matches, result.stdout
    for option in {"--out", "--plot", "--report"}.intersection(words):
        assert (tmp_path / words[words.index(option) + 1]).exists()


def test_only_cluster_commands_escape_being_run():
    unrun = [
        line for page in PAGES for line in re.findall(r"(?m)^(?: {4})?fastrenewal \S+.* --.*", text(page))
    ]
    assert all("--scheduler" in line for line in unrun), unrun


@pytest.mark.parametrize(("ours", "scipys"), matching_laws())
def test_parameters_mean_what_the_table_says(ours, scipys):
    values, t = {"b": 1.7, "s": 3.0, "g": 0.4, "m": 2.0, "inf": math.inf}, [0.5, 2, 7]
    life = eval(f"fr.{ours}", {"fr": fr}, values)
    twin = eval(f"stats.{scipys}", {"stats": stats}, values)
    np.testing.assert_allclose(life.cdf(t), twin.cdf(t), rtol=1e-12)


def test_the_api_page_has_every_public_name():
    public = {
        f"{module.__name__}.{name}"
        for module in (fr, fr.analytic, fr.studies, fr.plots)
        for name in module.__all__
        if not name.startswith("_") and not inspect.ismodule(getattr(module, name))
    }
    assert set(re.findall(r"(?m)^::: (\S+)", text("api.md"))) == public


def test_the_readme_links_every_page():
    linked = set(re.findall(r"\(docs/([\w-]+\.md)\)", text(ROOT / "README.md")))
    assert linked == {page.name for page in PAGES} - {"README.md", "index.md"}


def test_the_manual_has_every_fleet_column_policy_and_law():
    for column in COLUMNS.values():
        assert not column.help or f"`{column.name}`" in text("fleets.md") + text("terms.md"), column.name
    assert all(f"`{name}`" in text("fleets.md") for name in POLICIES)
    assert all(f"`{name}`" in text("lifetimes.md") for name in DISTRIBUTIONS)
