"""What changed since an earlier plan."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import fastrenewal as fr
from fastrenewal._core.notes import recording
from fastrenewal.reports import changes

STORED = Path(__file__).parents[1] / "stored"
EXAMPLES = Path(__file__).parents[2] / "examples"
FLEET = pd.read_csv(EXAMPLES / "illustrative_fleet.csv")
SEAL, BEARING, BELT, ROLLER, GEARBOX, BOARD = range(6)


def edited(table, **columns):
    table = table.copy()
    for name, cells in columns.items():
        table[name] = table[name].astype(object) if name in table else None
        for row, value in cells.items():
            table.loc[row, name] = value
    return table.infer_objects()


def compared(table, earlier, **options):
    """The plan, its summary, and its listed rows by name."""
    with recording() as reading:
        plan = fr.plan_fleet(table, compare=earlier, **options)
    listed = {row["asset"]: row for row in changes.rows(reading, 100)}
    return plan, " ".join(changes.sentences(reading)), listed


@pytest.fixture(scope="module")
def earlier():
    return fr.plan_fleet(FLEET)


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "parquet", "json"])
def test_nothing_changed_in_any_format_order_or_spelling(suffix, tmp_path):
    fleet = edited(FLEET, shape={BELT: -1})
    fr.plan_fleet(fleet, out=(path := tmp_path / f"plan.{suffix}"))
    plan, text, listed = compared(
        fleet[::-1].assign(asset=fleet.asset.str.upper().str.replace(" ", "  ")), path
    )
    assert (text, listed) == (f"Nothing has changed since plan.{suffix}.", {})
    np.testing.assert_array_equal(plan.previous_interval, plan.interval)
    assert plan.attrs["previous_cost_rate"] == pytest.approx(plan.attrs["cost_rate"])


@pytest.mark.parametrize(
    "path", sorted([*STORED.glob("plan-*"), *STORED.glob("*/fitted.*"), *STORED.glob("*/terms.*")])
)
@pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")
def test_a_plan_of_an_earlier_release_agrees_with_its_own_inputs(path):
    assert compared(path, path)[1] == f"Nothing has changed since {path.name}."


@pytest.mark.parametrize("style", ["%.2f", "%.0f", "%.3g", "%.10g"])
def test_rounding_is_no_change(style, tmp_path):
    fleet = FLEET.assign(scale=FLEET.scale * 1.0123, shape=[3, 2, 4, 2, 2, 1])
    fr.plan_fleet(fleet).to_csv(path := tmp_path / "plan.csv", index=False, float_format=style)
    assert set(compared(fleet, path)[0].change) == {"unchanged"}
    assert compared(edited(fleet, shape={SEAL: 3.4}), path)[0].change_reason[SEAL] == "law"


def test_each_kind_of_change_is_named_and_action_comes_first(earlier):
    fleet = edited(
        FLEET,
        scale={SEAL: 1050, BEARING: 1100},
        failure_cost={BELT: 61},
        shape={BOARD: 3, GEARBOX: np.nan},
        asset={ROLLER: "Pulley"},
    )
    plan, text, listed = compared(fleet, earlier)
    assert list(plan.change) == [
        "may stay",
        "shorter",
        "stop replacing",
        "added",
        "now invalid",
        "start replacing",
    ]
    assert list(plan.change_reason) == ["law", "law", "costs", "", "", "law"]
    assert list(listed) == [
        "Gearbox",
        "Control board",
        "Pump bearing",
        "Drive belt",
        "Pulley",
        "Idler roller",
        "Feed pump seal",
    ]
    assert text.startswith("Since the earlier plan, act on 6 rows")
    assert listed["Drive belt"]["why"] == "failure_cost from 700 to 61"
    assert listed["Drive belt"]["interval"] == "never"
    assert "shape" in listed["Gearbox"]["why"]
    assert plan.previous_interval[BEARING] == pytest.approx(2 * plan.interval[BEARING])
    assert plan.attrs["removed_rows"] == 1
    assert plan.attrs["previous_cost_rate"] == pytest.approx(earlier.attrs["cost_rate"])
    assert compared(FLEET, plan)[0].change[GEARBOX] == "now valid"


def test_an_old_interval_may_stay_just_if_it_costs_little_more():
    fleet = FLEET.loc[[SEAL] * 30].assign(asset=[f"seal {n}" for n in range(30)])
    earlier = fr.plan_fleet(fleet)
    plan = compared(
        fleet.assign(scale=np.geomspace(500, 2000, 30), current_interval=earlier.interval), earlier
    )[0]
    np.testing.assert_array_equal(plan.change == "may stay", plan.current_cost_rate <= 1.05 * plan.cost_rate)
    assert set(plan.change) == {"shorter", "may stay", "longer"}


def test_an_old_interval_cannot_stay_against_a_limit_a_list_or_a_policy(earlier):
    old = earlier.interval[SEAL]
    assert (
        compared(FLEET.assign(max_interval=0.99 * old), earlier)[2]["Feed pump seal"]["change"] == "shorter"
    )
    assert compared(FLEET, earlier, intervals=[200, 500, 800])[0].change[SEAL] == "longer"
    plan = compared(FLEET, earlier, policy="age")[0]
    assert (plan.change[SEAL], plan.change[BOARD]) == ("new policy", "same interval")


def test_an_old_interval_may_stay_within_a_limit_that_binds():
    earlier = fr.plan_fleet(FLEET.assign(max_interval=100))
    assert compared(FLEET.assign(max_interval=102), earlier)[0].change[SEAL] == "may stay"
    assert compared(FLEET.assign(max_interval=120), earlier)[0].change[SEAL] == "longer"


def test_old_intervals_cannot_stay_if_they_break_the_budget_or_the_visits(earlier):
    spending = earlier.attrs["planned_spending"]
    plan, _, listed = compared(FLEET, earlier, budget=0.95 * spending)
    assert plan.change[SEAL] == "longer"
    assert "budget" in listed["Feed pump seal"]["why"]
    assert compared(edited(FLEET, scale={SEAL: 980}), earlier, budget=spending)[0].change[SEAL] == "may stay"

    grouped, text, _ = compared(FLEET, earlier, setup_cost=100)
    assert "may stay" not in set(grouped.change)
    assert "without that of shared visits" in text
    plan = compared(edited(FLEET, scale={SEAL: 1010}), grouped, setup_cost=100)[0]
    assert list(plan.change[[SEAL, BEARING, BELT]]) == ["may stay", "may stay", "unchanged"]
    assert np.isnan(plan.attrs["previous_cost_rate"])


def test_small_moves_that_add_up_call_for_action(earlier):
    plan, found = earlier, []
    for scale in 900, 900, 800, 700, 690:
        plan = fr.plan_fleet(edited(FLEET, scale={SEAL: scale}), compare=plan)
        found.append((plan.change[SEAL], plan.kept_interval[SEAL] == earlier.interval[SEAL]))
    assert earlier.interval[SEAL] > plan.interval_high[SEAL]
    stays = [("may stay", True), ("unchanged", True), ("may stay", True)]
    assert found == [*stays, ("drifted", False), ("may stay", False)]


def test_the_total_tells_new_rows_from_dearer_ones():
    fleet = pd.DataFrame(
        {"asset": ["a", "b"], "shape": 1, "scale": 2, "preventive_cost": 1, "failure_cost": [200, 40]}
    )
    earlier = fr.plan_fleet(fleet[:1], time_unit="years")
    text = compared(fleet.assign(count=[3, 1]), earlier, time_unit="years")[1]
    assert "rises from 100 to 320 a year" in text
    assert "valid in both plans, it rises by 200 a year" in text


def test_new_failures_explain_a_new_law():
    log = pd.read_csv(EXAMPLES / "illustrative_log.csv")
    costs, is_old = FLEET.drop(columns=["shape", "scale"]).loc[[BELT]], log.Date <= "2024-06-30"
    log = log[log.Component == "Drive belt"]
    options = {"time_unit": "days"}
    earlier = fr.plan_fleet(costs, records=log[is_old[log.index]], as_of="2024-06-30", **options)
    plan, _, listed = compared(costs, earlier, records=log, as_of="2024-12-31", **options)
    new = (log.Work[~is_old] == "Breakdown").sum()
    assert listed["Drive belt"]["why"].startswith(f"{new} new failure")
    assert list(plan.change_reason) == ["failures, law"]


def test_rows_of_one_name_are_told_apart_by_a_column_that_lasts():
    seals = FLEET.loc[[SEAL] * 3].assign(
        comment=list("abc"), load=[1.5, 2.5, 3.5], site=["N", "S", "W"], scale=[500, 1000, 2000]
    )
    later = seals.assign(
        comment=list("bca"), load=seals.load + 0.1, site=["n", "S", "E"], scale=[1000, 500, 2000]
    )
    plan, _, listed = compared(later[::-1], fr.plan_fleet(seals))
    assert list(plan.change) == ["added", "shorter", "longer"]
    assert listed["Feed pump seal, site W"]["change"] == "removed"


def test_rows_with_only_a_name_go_by_their_inputs_or_else_by_order_with_a_warning():
    seals = FLEET.loc[[SEAL] * 3].assign(scale=[500, 1000, 2000]).reset_index(drop=True)
    earlier = fr.plan_fleet(seals)
    assert list(compared(edited(seals, scale={1: 1010})[::-1], earlier)[0].change) == [
        "unchanged",
        "may stay",
        "unchanged",
    ]
    with pytest.warns(fr.InputWarning, match="in order"):
        assert set(compared(seals.assign(scale=seals.scale + 1), earlier)[0].change) == {"may stay"}


def test_units_are_converted_or_refused():
    in_days = FLEET.assign(time_unit="days", currency="EUR", max_interval=900)
    earlier = fr.plan_fleet(in_days, interest="4%")
    assert compared(in_days, earlier, time_unit="years", interest="4%")[1].startswith("Nothing has changed")
    thousands = {name: in_days[name] / 1000 for name in ("preventive_cost", "failure_cost")}
    assert compared(in_days.assign(currency="kEUR", **thousands), earlier, interest="4%")[1].startswith(
        "Nothing has changed"
    )

    in_hours = FLEET.assign(time_unit="hours", scale=FLEET.scale * 10)
    earlier = fr.plan_fleet(FLEET.assign(time_unit="days", currency="EUR"))
    with pytest.raises(fr.Question, match="hours are there in a year"):
        compared(in_hours, earlier)
    assert compared(in_hours, earlier, usage_per_year=3652.5)[1].startswith("Nothing has changed")
    with pytest.warns(fr.InputWarning, match="not their costs"):
        plan, text, _ = compared(
            edited(FLEET, scale={SEAL: 500}).assign(currency="USD", time_unit="days"), earlier
        )
    assert plan.change_reason[SEAL] == "law"
    assert "cannot be compared" in text
    with pytest.warns(fr.InputWarning, match="names its unit of time"):
        compared(in_hours, fr.plan_fleet(FLEET))


def test_what_is_no_plan_is_refused_before_the_fleet_is_read(earlier):
    with pytest.raises(
        ValueError, match="it is not a plan, for it has no column status, interval, cost_rate"
    ):
        fr.plan_fleet("absent.csv", compare=EXAMPLES / "illustrative_fleet.csv")
    with pytest.raises(ValueError, match="row 2: interval must be a positive number, got 'soon'"):
        fr.plan_fleet("absent.csv", compare=edited(earlier, interval={BEARING: "soon"}))
    with pytest.raises(TypeError, match="compare must be an earlier plan"):
        fr.plan_fleet(FLEET, compare=True)


def test_a_workbook_is_compared_and_then_replaced(tmp_path):
    fr.plan_fleet(FLEET, out=(path := tmp_path / "plan.xlsx"))
    later = edited(FLEET, scale={SEAL: 500}).drop(BELT)
    fr.plan_fleet(later, compare=path, out=path)
    header, seal, belt = CalamineWorkbook.from_path(path).get_sheet_by_name("Changes").to_python()
    assert (seal[:2], seal[header.index("why")]) == (["Feed pump seal", "shorter"], "scale from 1,000 to 500")
    assert belt[:2] == ["Drive belt", "removed"]
    assert compared(later, path)[1].startswith("Nothing has changed")
    assert not {"previous_interval", "kept_interval", "change", "change_reason"} & set(fr.plan_fleet(path))


def test_the_terminal_and_the_report_say_what_changed(command, earlier, tmp_path):
    earlier.to_csv(tmp_path / "old.csv", index=False)
    edited(FLEET, scale={SEAL: 500}).to_csv(tmp_path / "fleet.csv", index=False)
    done = command("fleet", "fleet.csv", "--compare", "old.csv", "--report", "plan.html")
    for text in done.stdout, (tmp_path / "plan.html").read_text("utf-8"):
        assert "Since old.csv, act on 1 row" in text
        assert "scale from 1,000 to 500" in text
    with pytest.raises(ValueError, match="would overwrite"):
        fr.plan_fleet(FLEET, compare=tmp_path / "old.csv", work_list=tmp_path / "old.csv")


def test_a_users_own_column_change_is_kept(earlier):
    assert set(compared(FLEET.assign(change="ECO-7"), earlier)[0].input_change) == {"ECO-7"}


def test_an_empty_plan_on_either_side(earlier):
    assert set(compared(FLEET, earlier[:0])[0].change) == {"added"}
    assert compared(FLEET[:0], earlier)[0].attrs["removed_rows"] == len(FLEET)


def test_years_with_downtime_are_compared_and_a_blank_unit_is_like_the_others():
    pumps = {"asset": ["a", "b"], "shape": 1, "scale": 100, "preventive_cost": 1, "failure_cost": 1000}
    table = pd.DataFrame(pumps).assign(time_unit="days", failure_downtime=25)
    earlier = fr.plan_fleet(table).assign(time_unit=["days", ""])
    assert "Nothing has changed" in compared(table, earlier, time_unit="weeks")[1]
    # A unit fails every 125 days, and then every 200.
    plan, summary, _ = compared(table[:1].assign(failure_downtime=100), earlier)
    assert "from 5,840 to 1,830 a year" in summary
    assert plan.attrs["previous_cost_rate"] == pytest.approx(20)
