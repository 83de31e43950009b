"""What users of Windows meet, as far as it can be shown on any system."""

import shlex
import subprocess
import tempfile
from pathlib import Path

import pandas as pd
import pytest

import fastrenewal as fr
from fastrenewal._core.spelling import as_flags, option
from fastrenewal.tables import check_destination

SEAL = {"asset": ["Dichtung Ø"], "shape": 2.5, "preventive_cost": 1, "failure_cost": 5}


@as_flags()
def test_marks_and_blanks_are_spelled_for_every_shell():
    assert option("decimal", ",") == "--decimal comma"
    assert option("failed", [""]) == '--failed " "'
    assert option("where", ["Site!=North"]) == '--where "Site!=North"'
    assert option("intervals", [30.0, 90.0]) == '--intervals "30,90"'


@pytest.mark.parametrize(
    "header", ["it's", 'size 3" bore', "$life", "`a`", "a&b|c", "new!one", "x, y", "end\\"]
)
def test_a_suggested_column_survives_the_shell(header):
    with as_flags():
        words = option("columns", {"scale": header})
    assert not words.partition(" ")[2].startswith("'")
    passed = subprocess.run(f"printf %s {words}", shell=True, capture_output=True, text=True).stdout
    assert passed == "".join(shlex.split(words))
    plan = fr.plan_fleet(pd.DataFrame(SEAL | {header: 1000}), columns={"scale": passed.partition("=")[2]})
    assert plan.scale[0] == 1000


def refuse(monkeypatch, mode):
    """Let every opening in one mode fail, as Windows does."""
    opened, tries = Path.open, []

    def guarded(path, asked="r", *more, **options):
        if asked != mode:
            return opened(path, asked, *more, **options)
        tries.append(path)
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(Path, "open", guarded)
    return tries


def test_a_protected_folder_is_tried_once(monkeypatch, tmp_path):
    monkeypatch.delattr(tempfile, "TemporaryFile")
    tries = refuse(monkeypatch, "xb")
    with pytest.raises(ValueError, match="takes no new file"):
        check_destination(tmp_path / "plan.csv")
    assert len(tries) == 1


def test_an_output_that_is_open_is_refused_before_any_table_is_read(monkeypatch, tmp_path):
    (tmp_path / "plan.xlsx").touch()
    refuse(monkeypatch, "r+b")
    with pytest.raises(ValueError, match="open in Excel"):
        fr.plan_fleet(tmp_path / "no such fleet.csv", out=tmp_path / "plan.xlsx")


def test_a_spreadsheets_lock_file_draws_a_warning(tmp_path, caplog):
    (tmp_path / "plan.xlsx").touch()
    (tmp_path / "~$plan.xlsx").touch()
    check_destination(tmp_path / "plan.xlsx")
    assert "seems to be open in Excel" in caplog.text


def test_a_csv_with_a_mark_reads_back(tmp_path):
    fr.plan_fleet(pd.DataFrame(SEAL).assign(scale=9), out=tmp_path / "plan.csv", bom=True)
    assert (tmp_path / "plan.csv").read_bytes().startswith(b"\xef\xbb\xbfasset,")
    assert fr.plan_fleet(tmp_path / "plan.csv").asset[0] == SEAL["asset"][0]
