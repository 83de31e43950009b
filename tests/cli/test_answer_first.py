"""The terminal leads with the decision, says nothing twice, and rounds without misleading."""

import re
import sys
from pathlib import Path

import pandas as pd
import pytest

import fastrenewal as fr
from fastrenewal import cli
from fastrenewal.reports import terminal, wording

EXAMPLES = Path(__file__).parents[2] / "examples"
RECORDS = Path(__file__).parents[1] / "cases" / "records"
LOG = [EXAMPLES / "illustrative_log.csv", "--as-of", "2024-12-31"]
WORKED_PATH = ["fleet", EXAMPLES / "illustrative_costs.csv", "--time-unit", "days", "--records", *LOG]
GUESSED = ["fleet", RECORDS / "seal_costs.csv", "--records", RECORDS / "zero_means_failed.csv"]
SEAL = {"asset": ["seal"], "shape": 2.5, "scale": 10_000, "preventive_cost": 100, "failure_cost": 500}


@pytest.fixture
def run(monkeypatch, tmp_path):
    """Return what a command writes to stdout and to stderr, which are one file if they are `joined`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")

    def run(*arguments, joined=False):
        files = [tmp_path / "out.txt", tmp_path / ("out.txt" if joined else "errors.txt")]
        for file in files:
            file.write_text("")
        with monkeypatch.context() as patch, files[0].open("a") as out, files[1].open("a") as errors:
            patch.setattr(sys, "argv", ["fastrenewal", *map(str, arguments)])
            patch.setattr(sys, "stdout", out)
            patch.setattr(sys, "stderr", errors)
            with pytest.raises(SystemExit):
                cli.main()
        return [file.read_text() for file in files]

    return run


def flowing(text):
    return " ".join(text.split())


def numbers(text):
    return [float(each.replace(",", "")) for each in re.findall(r"\d[\d,]*(?:\.\d+)?", text)]


def test_the_worked_path_leads_with_the_decision_and_fits_a_screen(run):
    text, _ = run(*WORKED_PATH, "--out", "plan.csv", joined=True)
    lead = flowing(text.partition("\n\n")[0])
    for row in pd.read_csv("plan.csv").itertuples():
        assert f"{row.asset} every {float(f'{row.interval:.3g}'):,.0f} days" in lead
    assert re.search(r"that costs [\d,]+00 a year: .* if the fits are exact", lead)
    assert text.index("cannot show that replacing early pays") < text.index("------") < text.index("Totals")
    assert text.endswith("Wrote plan.csv.\n")
    assert max(map(len, text.splitlines())) <= 100
    assert text.count("\n") < 50


def test_the_account_is_short_unless_verbose(run):
    short, whole = (flowing(run("fit", *LOG, *flag)[0]) for flag in ([], ["--verbose"]))
    assert short.startswith("The records show wear in")
    assert all("read 'Breakdown' as failed" in text for text in (short, whole))
    for detail in "'Equipment' as id", "trend p":
        assert (detail in short, detail in whole) == (False, True)


def test_verbose_is_no_setting(run):
    run("fit", *LOG, "--verbose", "--save-settings", "kept.toml")
    assert "verbose" not in Path("kept.toml").read_text()


def test_an_assumption_is_stated_once_and_a_redirection_is_still_warned(run):
    joined, _ = run(*GUESSED, joined=True)
    assert (joined.count("--failed 0"), "could change the answer" in joined) == (1, False)
    out, errors = run(*GUESSED)
    assert (out + errors).count("--failed 0") == out.count("--failed 0") == 1
    assert "warning: 1 assumption could change the answer" in errors


def test_stdout_alone_tells_of_invalid_rows_and_of_warnings(run):
    rows = "good,2,10,1,5\nswapped,2,10,5,1\nalso,2,10,5,1\nbad,2,x,1,5"
    Path("fleet.csv").write_text(f"asset,shape,scale,preventive_cost,failure_cost\n{rows}")
    out, errors = run("fleet", "fleet.csv")
    assert "1 invalid row is left out" in out
    assert "Read the message of swapped and also" in out
    assert "swapped and also: a failure costs less" in errors
    assert run("fleet", "fleet.csv", joined=True)[0].count("row 5: scale") == 1


def test_the_savings_agree_with_the_costs(run):
    pd.DataFrame(SEAL).assign(count=321, current_interval=4500).to_csv("fleet.csv", index=False)
    out, _ = run("fleet", "fleet.csv", "--time-unit", "days", "--verbose")
    cost, on_today, _, on_failures, _ = numbers(flowing(out).partition("that costs")[2])[:5]
    today, failures = (
        numbers(re.search(f"(?m)^{label}.*", out)[0])[-1] for label in ("cost at current", "cost if run")
    )
    assert on_today > 0
    assert (cost + on_today, cost + on_failures) == pytest.approx((today, failures), rel=1e-12)


@pytest.mark.parametrize("limit", [{"max_failure_probability": 0.1}, {"max_interval": 4784.5}])
def test_an_interval_is_not_rounded_past_its_limit(limit):
    row = fr.plan_fleet(pd.DataFrame(SEAL).assign(**limit), policy="age").iloc[0].to_dict()
    (shown,) = numbers(wording.row_words(row)["interval"])
    longest = limit.get("max_interval") or fr.Weibull(2.5, 10_000).ppf(0.1)
    assert 0.99 * longest < shown <= longest


def test_no_line_ends_within_an_option_or_a_quote(capsys):
    for length in range(60, 100):
        terminal.paragraph(f"{'x' * length} give --where \"Site=North yard\" or --failed 0 for 'Worn out'")
        text = capsys.readouterr().out
        assert all(each in text for each in ('--where "Site=North yard"', "--failed 0", "'Worn out'"))


def test_a_warning_is_short_unless_verbose_and_unclear_wear_is_stated_once(run):
    short, whole = (flowing(run(*WORKED_PATH, *flag, joined=True)[0]) for flag in ([], ["--verbose"]))
    assert all("Gearbox: the records cannot show" in text for text in (short, whole))
    for detail in "fits about as well", "unclear whether":
        assert (detail in short, detail in whole) == (False, True)
    assert run("fit", *LOG, joined=True)[0].count("unclear whether") == 1


@pytest.mark.parametrize(
    ("policies", "timing"),
    [(["block"], "by the calendar"), (["block"] * 5, "by the calendar"), (["age"] * 5, "by its own age")],
)
def test_the_decision_says_how_an_interval_is_counted(run, policies, timing):
    pd.DataFrame(SEAL | {"asset": "seal", "policy": policies}).to_csv("fleet.csv", index=False)
    assert timing in flowing(run("fleet", "fleet.csv")[0].partition("\n\n")[0])


@pytest.mark.parametrize("scale", [60, 1000, 20_000])
def test_the_cost_and_the_stocks_are_next_years_and_the_days_agree_with_the_dates(run, scale):
    table = pd.DataFrame(SEAL).assign(scale=scale, count=30, current_age=0.3 * scale, time_unit="days")
    table.to_csv("fleet.csv", index=False)
    out = flowing(run("fleet", "fleet.csv", "--as-of", "2024-02-29", "--out", "plan.xlsx")[0])
    (year,) = fr.forecast(table, "1 year", "1 year", as_of="2024-02-29").itertuples()
    assert numbers(out.partition("Next year")[2])[0] == pytest.approx(year.cost, rel=0.005)
    assert "Stocks by asset, up to 2025-02-28" in out
    stocks = pd.read_excel("plan.xlsx", "Stocks", engine="calamine")
    assert (stocks.spares[0], stocks.parts[0]) == (year.spares, year.parts)
    waits = re.findall(r"in (\d+) days (\d{4}-\S+)", out)
    assert len(waits) == bool(year.planned)
    assert all((pd.Timestamp(date) - year.start).days == int(days) for days, date in waits)
