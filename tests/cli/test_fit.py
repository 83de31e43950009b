from pathlib import Path

import pandas as pd
import pytest

pytestmark = pytest.mark.filterwarnings("ignore:.*far beyond the records")
EXAMPLES = Path(__file__).parents[2] / "examples"


def test_command_fits_the_example(command, tmp_path):
    done = command("fit", EXAMPLES / "simulated_records.csv", "--out", "fits.csv")
    assert done.returncode == 0, done.stderr
    fits = pd.read_csv(tmp_path / "fits.csv").set_index("asset")
    truth = pd.read_csv(EXAMPLES / "illustrative_fleet.csv").set_index("asset").loc[fits.index]
    assert truth["shape"].between(fits.shape_low, fits.shape_high).all()


@pytest.mark.parametrize(
    ("text", "status", "message"),
    [
        ("time\n1\nsoon\n3\n", 2, "row 3 of the records: time must be a number, got 'soon'"),
        ("time,event\n1,F\n2,\n", 2, "row 3 of the records: event is missing"),
        ("asset,time,event\na,1,F\na,2,F\nb,2,S\n", 1, "b: the likelihood has no maximum"),
    ],
)
def test_command_reports_what_it_cannot_fit(command, tmp_path, text, status, message):
    (tmp_path / "records.csv").write_text(text)
    done = command("fit", "records.csv")
    assert done.returncode == status
    assert message in done.stderr
