import pytest

from fastrenewal.tables import replacing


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
