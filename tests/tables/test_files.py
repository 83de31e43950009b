import pandas as pd
import pytest

from fastrenewal.tables import check_destination, replacing, write_table


def test_a_failed_write_leaves_the_earlier_file(tmp_path):
    path = tmp_path / "plan.csv"
    path.write_text("earlier")

    def write_half():
        with replacing(path) as temporary:
            temporary.write_text("half")
            raise OSError(28, "No space left on device")

    with pytest.raises(OSError, match="plan.csv"):
        write_half()
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("plan.csv", "earlier")]


def test_a_folder_is_never_replaced(tmp_path):
    (folder := tmp_path / "plan.csv").mkdir()
    with pytest.raises(ValueError, match="it is a folder"):
        check_destination(folder)
    with pytest.raises(ValueError, match="not an ordinary file"):
        write_table(pd.DataFrame({"a": [1]}), folder)


def test_a_table_too_long_for_a_sheet_leaves_no_file(tmp_path):
    with pytest.raises(ValueError, match="a sheet holds 1,048,575 rows"):
        write_table(pd.DataFrame({"a": range(2**20)}), tmp_path / "plan.xlsx")
    assert not list(tmp_path.iterdir())


def test_a_workbook_in_a_missing_folder_is_an_error_of_the_system(tmp_path):
    with pytest.raises(FileNotFoundError, match="plan.xlsx"):
        write_table(pd.DataFrame({"a": [True]}), tmp_path / "missing" / "plan.xlsx")
