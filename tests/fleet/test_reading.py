"""Fleet tables as people keep them give the right plan, or a question whose answer does."""

import math
import re
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from numpy.testing import assert_allclose

import fastrenewal as fr
from fastrenewal._core.spelling import as_flags
from fastrenewal.tables import write_table

CASES = Path(__file__).parents[1] / "cases" / "fleets"
pytestmark = pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")
CLEAN = pd.read_csv(CASES / "clean.csv")
SEAL, COST = 478.41307, 25.29
HEADER = "asset,shape,scale,preventive_cost,failure_cost,count\n"
ROWS = "Seal,2.5,1000,300,1500,12\nBelt,3.5,540,60,700,30\n"


@pytest.fixture
def plan_text(tmp_path):
    def plan(text, **options):
        (tmp_path / "fleet.csv").write_text(text, "utf-8")
        return fr.plan_fleet(tmp_path / "fleet.csv", **options)

    return plan


def assert_is_clean(plan):
    assert (len(plan), round(plan.attrs["cost_rate"], 2)) == (2, COST)
    assert plan.interval.iloc[0] == pytest.approx(SEAL)


@pytest.mark.parametrize(
    "name",
    [
        *("clean.csv", "units_column_is_a_count.csv", "merged_header.xlsx", "german.csv", "russian.csv"),
        *("units_in_cells.csv", "fleet_total.csv", "total_then_note.csv", "template_first.xlsx"),
    ],
)
def test_a_file_that_shows_its_meaning_needs_no_option(name):
    assert_is_clean(fr.plan_fleet(CASES / name))


def test_a_clean_table_gives_no_warning():
    with warnings.catch_warnings(action="error"):
        fr.plan_fleet(
            CLEAN.assign(notes=["a", ""], site="North", serial=[17, 4], criticality=[3, 2], year=2020)
        )


def test_the_seals_are_run_to_failure():
    folder = CASES.parent / "records"
    plan = fr.plan_fleet(folder / "seal_costs.csv", records=folder / "seal_records.csv")
    assert (plan.status[0], round(plan.cost_rate[0], 6), plan.time_unit[0]) == (
        "run-to-failure",
        0.047119,
        "hours",
    )


def test_what_a_workbook_hides_is_read():
    assert round(fr.plan_fleet(CASES / "merged_cells.ods").attrs["cost_rate"], 2) == 36.31
    plan = fr.plan_fleet(CASES / "formulas_never_calculated.xlsx")
    assert plan.status.tolist() == ["invalid"] * 2
    assert plan.message.str.contains("never calculated").all()
    assert fr.plan_fleet(CASES / "stray_cell.xlsx").iloc[:, :6].to_dict("list") == {
        "asset": ["a"],
        "shape": [2],
        "scale": [9],
        "preventive_cost": [1],
        "failure_cost": [5],
        "status": ["optimal"],
    }


def test_a_sheet_full_of_gaps_keeps_its_row_numbers(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "gaps.xlsx") as book:
        sheet = book.add_worksheet()
        for row, line in zip((4, 900, 700_000), (HEADER + ROWS).splitlines(), strict=True):
            sheet.write_row(row, 30, line.replace("540", "soon").split(","))
        sheet.merge_range(900, 36, 901, 36, "")
    plan = fr.plan_fleet(tmp_path / "gaps.xlsx")
    assert (plan.interval[0], plan.message[1]) == (
        pytest.approx(SEAL),
        "row 700001: scale is not a number: 'soon'",
    )


@pytest.mark.parametrize(
    "text",
    [
        HEADER + ROWS + "Yhteensä,6,1540,360,2200,42",
        HEADER + ROWS + ",,,360,2200,42",
        HEADER + ROWS + "Keskiarvo,3,770,180,1100,21\n\nPrices exclude tax",
        HEADER + "All assets,6,1540,360,2200,42\n" + ROWS,
        HEADER + ROWS + "Subtotal,,,,,42\nGrand total,,,,,42\nAverage,3,770,180,1100,21\nSource: our own",
        HEADER + ROWS.replace("\n", "\n" + HEADER, 1),
        "Asset,Weibull,,Cost,,Qty\n,Shape,Scale,Preventive,Failure,\n" + ROWS,
        "Équipement;Forme;Échelle;Coût préventif;Coût de panne;Nombre\n" + ROWS.replace(",", ";"),
        "Nombre,Forma,Escala,Coste preventivo,Coste de fallo,Cantidad\n" + ROWS,
        HEADER + ROWS.replace("1500", '"$1,500"').replace("2.5", "25e-1"),
    ],
)
def test_rows_and_headers_in_other_words(plan_text, text):
    assert_is_clean(plan_text(text))


@as_flags()
def test_subtotals_are_found_without_a_label(plan_text):
    hall = "Hall,6,1540,360,2200,42\n"
    with pytest.warns(fr.InputWarning, match="row 4.*row 7.*--keep-row 4"):
        assert (
            len(plan_text(HEADER + ROWS + hall + ROWS.replace("e", "a") + hall.replace("Hall", "Yard"))) == 4
        )
    assert len(plan_text(HEADER + ROWS + hall, keep_row=[4])) == 3


@pytest.mark.parametrize(
    "rows",
    [
        "a,2,10,1,5,1\n" * 4,
        "Pump 1,1,100,1,10,1\nPump 2,2,200,2,20,1\nPump 3,3,300,3,30,2",
        ROWS + "Total station,2,900,80,2200,5",
        "Seal,2,100,1,10,1\nFan,3,200,2,20,2\nBelt,4,300,3,30,3",
        ROWS + "Gearbox",
    ],
)
def test_an_asset_is_not_taken_for_a_total_or_a_note(plan_text, rows):
    assert len(plan_text(HEADER + rows)) == len(rows.splitlines())


@pytest.mark.parametrize(
    ("column", "offer", "options"),
    [
        ({"darab": [12, 30]}, "--column count=darab", {"columns": {"count": "darab"}}),
        (
            {"Number of pumps": [12, 30]},
            '--column "count=Number of pumps"',
            {"columns": {"count": "number of pumps"}},
        ),
        ({"count": [12, 30], "tapa": ["age", "block"]}, "--column policy=tapa", {"ignore": ["tapa"]}),
        ({"count": [12, 30], "gamma": [100, 0]}, "failure-free time", {"ignore": "gamma"}),
        ({"count": [12, 30], "mitta": ["hours", "km"]}, "--column time_unit=mitta", {"ignore": "mitta"}),
    ],
)
@as_flags()
def test_what_might_bear_on_the_plan_is_asked_about(column, offer, options):
    table = CLEAN.drop(columns="count").assign(**column)
    with pytest.raises(ValueError, match=f"(?s)column '{list(column)[-1]}'.*{offer}.*--ignore"):
        fr.plan_fleet(table)
    assert_is_clean(fr.plan_fleet(table, **options))


@as_flags()
def test_a_stored_plan_opens_with_a_warning_in_place_of_a_question():
    stored = fr.plan_fleet(CLEAN.rename(columns={"count": "darab"}), ignore="darab")
    with pytest.warns(fr.InputWarning, match="--column count=darab"):
        pd.testing.assert_frame_equal(fr.plan_fleet(stored), stored)


def test_policies_and_laws_are_found_by_their_values_or_given():
    by_age = fr.age_replacement(fr.Gamma(2.5, 1000), 300, 1500).interval
    assert fr.plan_fleet(CLEAN.assign(strategy="Age", law="gamma")).interval[0] == pytest.approx(by_age)
    plan = fr.plan_fleet(CLEAN.assign(policy=["", "block"], distribution="gamma"), policy="age")
    assert (plan.interval[0], plan.policy.tolist()) == (pytest.approx(by_age), ["age", "block"])


def test_a_mean_life_gives_the_scale():
    plan = fr.plan_fleet(CASES / "mtbf.csv")
    assert (round(plan.scale[0], 2), round(plan.interval[0], 2)) == (999.70, 478.27)
    assert fr.plan_fleet(CLEAN.assign(MTBF=5)).MTBF.tolist() == [5, 5]
    both = fr.plan_fleet(CLEAN.assign(mean_life=[887, 900], scale=[None, 540], distribution=["gamma", ""]))
    assert (both.scale[0], "does not agree" in both.message[1]) == (pytest.approx(887 / 2.5), True)


@pytest.mark.parametrize(
    ("name", "records", "offer", "options", "current"),
    [
        ("hours_and_months.csv", None, "--usage-per-year N", {"usage_per_year": 6000}, 6000),
        ("costs_in_days.csv", "records_in_hours.csv", "--usage-per-year N", {"usage_per_year": 3652.5}, 3650),
        ("units_in_formats.xlsx", None, "--exchange-rate", {"exchange_rate": {"$": 1}}, 365.25),
        (
            "currency_codes.csv",
            None,
            "SEK=RATE",
            {"exchange_rate": {"SEK": 0.1, "USD": 1.0, "EUR": 1.0}},
            365,
        ),
    ],
)
@as_flags()
def test_units_that_do_not_convert_by_themselves_are_asked_about(name, records, offer, options, current):
    records = records and CASES / records
    with pytest.raises(ValueError, match=offer):
        fr.plan_fleet(CASES / name, records=records)
    plan = fr.plan_fleet(CASES / name, records=records, **options)
    assert (plan.current_interval[0], plan.failure_cost[0]) == pytest.approx((current, 1500))


@pytest.mark.parametrize(
    ("cheap", "dear", "cost"),
    [
        ("cp (€)", "cf (k€)", 1.5),
        ("cp [EUR]", "cf [TEUR]", 1.5),
        ("cp ($)", "cf ($000)", 1.5),
        ("cp (руб.)", "cf (млн руб.)", 0.0015),
    ],
)
@as_flags()
def test_thousands_are_converted(cheap, dear, cost):
    table = pd.DataFrame({"asset": ["a"], "shape": 2.5, "scale": 1000, cheap: 300, dear: cost})
    assert fr.plan_fleet(table).interval[0] == pytest.approx(SEAL)
    with pytest.raises(ValueError, match=r"states no unit.*\n.*--unit"):
        fr.plan_fleet(table.rename(columns={cheap: "cp"}))


@as_flags()
def test_an_unknown_unit_is_asked_about():
    table = CLEAN.rename(columns={"scale": "scale (days)", "current_interval": "current_interval (viikko)"})
    with pytest.raises(ValueError, match="--unit current_interval=UNIT"):
        fr.plan_fleet(table)
    assert fr.plan_fleet(table, unit={"current_interval": "weeks"}).current_interval[0] == pytest.approx(
        7 * 365
    )


def test_units_in_an_ods_files_formats(tmp_path):
    with (
        zipfile.ZipFile(CASES / "merged_cells.ods") as source,
        zipfile.ZipFile(tmp_path / "f.ods", "w") as copy,
    ):
        for name in source.namelist():
            content = source.read(name).decode()
            if name == "content.xml":
                style = (
                    '<office:automatic-styles xmlns:number="n" xmlns:style="s">'
                    '<number:number-style style:name="N">'
                    "<number:text> years</number:text></number:number-style>"
                    '<style:style style:name="Y" style:data-style-name="N"/></office:automatic-styles>'
                )
                cell = 'table:style-name="Y" office:value-type="float" office:value="9"><text:p>9 years'
                content = content.replace("<office:body>", style + "<office:body>").replace(
                    'office:value-type="string"><text:p>9', cell
                )
            copy.writestr(name, content)
    assert fr.plan_fleet(tmp_path / "f.ods").time_unit.tolist() == ["years"] * 2


@as_flags()
def test_rows_with_no_common_unit_have_no_total():
    with pytest.warns(fr.InputWarning, match="no totals"):
        plan = fr.plan_fleet(CASES / "unit_column.csv")
    assert plan.interval[0] == pytest.approx(24 * SEAL)
    assert (plan.unit.tolist(), all(map(math.isnan, plan.attrs.values()))) == (["hours", "years", "km"], True)
    with pytest.raises(ValueError, match="(?s)budget.*--usage-per-year"):
        fr.plan_fleet(CASES / "unit_column.csv", budget=1)
    used = fr.plan_fleet(pd.read_csv(CASES / "unit_column.csv").assign(usage_per_year=[4000, None, 30_000]))
    assert_allclose(used.interval, plan.interval)
    assert used.attrs["cost_rate"] == pytest.approx(plan["count"] * plan.cost_rate @ [4000, 1, 30_000])
    assert math.isnan(fr.plan_fleet(CLEAN.assign(asset=["Seal (hours)", "Belt (km)"])).attrs["cost_rate"])
    in_two = fr.plan_fleet(CLEAN.assign(Währung=["EUR", "USD"])).attrs
    assert (math.isnan(in_two["cost_rate"]), in_two["failure_rate"] > 0) == (True, True)


def test_rows_in_days_and_weeks_add_up_and_keep_their_units(tmp_path):
    table = CLEAN.assign(
        unit=["days", "weeks"], scale=[1000, 540 / 7], current_interval=[365, 180 / 7], group="a"
    )
    plan, clean = (fr.plan_fleet(each, setup_cost=500) for each in (table, CLEAN.assign(group="a")))
    assert_allclose(plan.interval * [1, 7], clean.interval, rtol=1e-6)
    of_a_year = {"time_units_per_year": 365.25, "cost_per_year": 365.25 * clean.attrs["cost_rate"]}
    assert plan.attrs == pytest.approx(clean.attrs | of_a_year)
    yearly = fr.plan_fleet(table, time_unit="years")
    assert (yearly.interval[0] * 365.25, yearly.unit[1]) == (pytest.approx(SEAL), "years")
    write_table(yearly, tmp_path / "plan.csv")
    assert_allclose(fr.plan_fleet(tmp_path / "plan.csv").current_cost_rate, yearly.current_cost_rate)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"shape": 1000, "scale": 2.5}, "may be swapped"),
        ({"shape": 25}, "lost its decimal mark"),
        ({"failure_cost": 1}, "thousands separator may have split"),
        ({"preventive_cost": 0.3}, "over 1,000 times"),
        ({"current_interval": 12}, "different units"),
        ({"shape": 0.5, "policy": "minimal-repair"}, "a cost of zero"),
    ],
)
@pytest.mark.filterwarnings("ignore::fastrenewal.AccuracyWarning")
def test_an_absurd_row_says_what_looks_wrong(change, words):
    plan = fr.plan_fleet(pd.DataFrame([CLEAN.iloc[0].to_dict() | change, CLEAN.iloc[1].to_dict()]).fillna(""))
    assert (words in plan.message[0], plan.message[1]) == (True, "")


def test_names_match_in_any_case_unless_the_fleet_tells_them_apart():
    assert round(fr.plan_fleet(CASES / "group_spellings.csv", setup_cost=500).base_interval[0], 1) == 489.3
    records = pd.read_csv(CASES / "records_upper_case.csv")
    assert fr.plan_fleet(CLEAN, records=records).failures.tolist() == [7, pd.NA]
    twins = CLEAN.assign(asset=["Seal", "SEAL"])
    assert fr.plan_fleet(twins, records=records).failures.tolist() == [pd.NA, 7]
    with pytest.raises(ValueError, match="'seal' could be the fleet's 'SEAL', 'Seal'"):
        fr.plan_fleet(twins, records=records.assign(asset="seal"))


@as_flags()
def test_records_find_their_assets(tmp_path):
    records = pd.read_csv(CASES / "records_upper_case.csv")
    plan = fr.plan_fleet(CASES / "id_and_name.csv", records=records.assign(asset="P-1"))
    assert (plan.asset[0], plan["Asset ID"][0], plan.failures[0]) == ("Seal", "P-1", 7)
    assert fr.plan_fleet(CLEAN, records=records.rename(columns={"asset": "laite"})).failures[0] == 7
    nameless = records.drop(columns="asset")
    with pytest.raises(ValueError, match="--asset Belt"):
        fr.plan_fleet(CLEAN, records=nameless)
    nameless.to_csv(tmp_path / "belt_failures.csv", index=False)
    for source, options in ((nameless, {"asset": "belt"}), (tmp_path / "belt_failures.csv", {})):
        assert fr.plan_fleet(CLEAN, records=source, **options).failures[1] == 7


def test_a_question_quotes_only_a_few_values():
    table = pd.concat([CLEAN] * 500).drop(columns="count").assign(darab=np.arange(1000) % 97 + 1)
    with pytest.raises(ValueError, match="darab") as error:
        fr.plan_fleet(table)
    assert len(str(error.value)) < 300


@pytest.mark.parametrize("seed", range(60))
def test_renaming_reordering_or_recoding_gives_the_same_plan_or_a_question(tmp_path, seed):
    random = np.random.default_rng(seed)
    size = random.choice([1, 2, 5, 30])
    table = pd.DataFrame(
        {
            "asset": [f"Lüfter {number}" for number in range(size)],
            "shape": random.uniform(1.5, 4, size).round(2),
            "scale": random.integers(100, 900, size),
            "preventive_cost": random.integers(10, 90, size),
            "failure_cost": random.integers(200, 900, size),
            "count": random.integers(2, 40, size),
            "policy": random.choice(["age", "block", "minimal-repair"], size),
            "distribution": random.choice(["weibull", "gamma"], size),
            "time_unit": random.choice(["days", "weeks"], size),
        }
    )
    right = fr.plan_fleet(table)
    names = {
        name: "".join(random.choice(list("bdfgjklpqvwz"), 6)) for name in table if random.random() < 0.15
    }
    separator, mark = [(",", "."), (";", ","), ("\t", ".")][seed % 3]
    encoding = random.choice(["utf-8", "utf-16", "cp1252"])
    changed = table[random.permutation(table.columns)].rename(columns=names)
    changed.to_csv(tmp_path / "fleet.csv", sep=separator, decimal=mark, encoding=encoding, index=False)
    try:
        plan = fr.plan_fleet(tmp_path / "fleet.csv")
    except ValueError as error:
        assert re.search(r" if .*: \S", str(error))
    else:
        assert_allclose(
            [*plan.interval, plan.attrs["cost_rate"]], [*right.interval, right.attrs["cost_rate"]]
        )
