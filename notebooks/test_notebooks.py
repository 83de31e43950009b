"""Each notebook runs from a clean state, warns of nothing, and still gives the figures that it shows."""

import re
from pathlib import Path

import nbclient
import nbformat
import pytest

FOLDER = Path(__file__).parent
NUMBER = re.compile(r"-?\d+\.?\d*(?:e[-+]\d+)?")


def outputs(notebook):
    """Return the outputs of every cell."""
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def shown_numbers(cell):
    """Return the numbers that a cell prints or tabulates, without notices such as that of compilation."""
    text = "".join(
        output.text if output.output_type == "stream" else output.data["text/plain"]
        for output in cell.outputs
        if output.get("name") != "stderr"
    )
    return [float(number) for number in NUMBER.findall(text)]


def plot_count(notebook):
    """Count the pictures in a notebook."""
    return sum("image/png" in output.get("data", {}) for output in outputs(notebook))


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_fresh_run_matches_the_stored_one(path):
    """Only cells tagged "pinned" are compared, since others show timings or rounding errors."""
    stored = nbformat.read(path, as_version=4)
    fresh = nbclient.execute(nbformat.read(path, as_version=4), cwd=str(FOLDER), timeout=600)

    assert not [output.text for output in outputs(stored) if output.get("name") == "stderr"]
    assert not [output.text for output in outputs(fresh) if "Warning:" in output.get("text", "")]
    assert plot_count(fresh) == plot_count(stored) > 0
    for before, after in zip(stored.cells, fresh.cells, strict=True):
        if "pinned" in before.metadata.get("tags", []):
            assert shown_numbers(after) == pytest.approx(shown_numbers(before), rel=1e-6), before.source
