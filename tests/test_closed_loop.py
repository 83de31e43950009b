"""Log in, plan out: the plan's true cost is near the least, or the run names the cause."""

import warnings
from functools import cache

import pytest

import fastrenewal as fr
import plant
from plant import TODAY, Plant

SEALS = Plant()
NEAR = 1.06  # Of the least cost. Fits to 50 failures lose about 1 %, and the plant's prices are good to 1 %.
least_cost_rate = cache(SEALS.least_cost_rate)


def planned(log, by_age=False, **options):
    """Return what the plan truly costs over the least, the run's warnings, and its row."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        costs = SEALS.costs(policy="age" if by_age else "block")
        row = fr.plan_fleet(costs, records=log, **{"as_of": TODAY} | options).iloc[0]
    return (
        SEALS.cost_rate(row.interval, by_age) / least_cost_rate(by_age),
        [each.message for each in caught],
        row,
    )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("practice", [{}, {"interval": 365}, {"interval": 450, "by_age": True}], ids=str)
def test_a_clean_log_gives_a_good_plan_and_no_warning(seed, practice):
    loss, said, _ = planned(SEALS.log(seed, **practice), by_age=bool(seed % 2))
    assert loss < NEAR
    assert not said


# How a log is spoilt, and the option that one of the warnings must offer.
SPOILERS = {
    "follow-up orders": (plant.with_follow_ups, "merge_within"),
    "silent machines": (plant.with_silent_machines, "where"),
    "a wrong decade": (plant.with_wrong_decade, "where"),
    "early work unrecorded": (
        lambda log, _: plant.with_early_work_unrecorded(log, "2020-06-01"),
        "watched_from",
    ),
    "lubrication": (lambda log, _: plant.with_lubrication(log), "no_replacement"),
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", SPOILERS)
def test_a_spoilt_log_is_flagged_and_the_hint_mends_it(name, seed):
    spoil, keyword = SPOILERS[name]
    log = spoil(SEALS.log(seed, machines=20), seed)
    _, said, _ = planned(log)
    hints = [answer.options for warning in said for answer in warning.answers if keyword in answer.options]
    assert hints, said
    assert planned(log, **hints[0])[0] < NEAR


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("spoil", [plant.with_placeholder_date, plant.with_blank_work])
def test_one_bad_cell_is_named_and_spoils_no_plan(spoil, seed):
    clean = SEALS.log(seed)
    log = spoil(clean, seed)
    [changed] = clean.compare(log).index
    loss, said, _ = planned(log)
    assert loss < NEAR
    assert any(f" {changed + 1}" in str(warning) for warning in said), said


def test_a_late_day_of_export_is_flagged_in_the_warnings_and_in_the_row():
    log = SEALS.log(0)
    _, said, row = planned(log, as_of="2042-12-31")
    [hint] = [answer.options for warning in said for answer in warning.answers if "as_of" in answer.options]
    assert "2042-12-31" in row.message
    assert planned(log, **hint)[0] < NEAR


def test_two_sites_are_not_pooled_in_silence():
    log = plant.of_sites(North=SEALS.log(0), South=Plant(scale=150).log(1))
    assert any("'Site'" in str(warning) for warning in planned(log)[1])
    loss, said, _ = planned(log, where=["Site=North"])
    assert loss < NEAR
    assert not said


def test_machines_that_the_log_retires_need_no_warning():
    log = plant.with_silent_machines(SEALS.log(0), 0, last_word="Sold")
    loss, said, _ = planned(log, retired=["Sold"])
    assert loss < NEAR
    assert not said


PRESSES = {
    "minimal": Plant(2.3, 900, restoration=0, preventive_cost=20_000, failure_cost=4000),
    "Kijima I": Plant(2.8, 700, restoration=0.4, preventive_cost=12_000, failure_cost=4000),
    "Kijima II": Plant(3, 600, restoration=0.2, kijima=2, preventive_cost=8000, failure_cost=4000),
}
PRACTICES = {"never overhauled": {}, "overhauled": {"interval": 1400}}


@cache
def least_overhauled(name):
    presses = PRESSES[name]
    return min(presses.cost_rate(presses.scale * each, lives=20) for each in (0.8, 1, 1.2, 1.45, 1.7, 2, 2.4))


def overhauled(name, log, columns, **options):
    """Return what `planned` does, for machines that are repaired."""
    presses = PRESSES[name]
    with warnings.catch_warnings(record=True, action="always") as caught:
        row = fr.plan_fleet(presses.costs(**columns), records=log, as_of=TODAY, **options).iloc[0]
    loss = presses.cost_rate(row.interval, lives=20) / least_overhauled(name)
    return loss, [each.message for each in caught], row


@pytest.mark.parametrize("practice", PRACTICES)
def test_a_log_of_minimal_repairs_gives_a_good_plan(practice):
    log = PRESSES["minimal"].log(1, **PRACTICES[practice])
    loss, said, row = overhauled("minimal", log, {"policy": "minimal-repair"})
    assert loss < NEAR
    assert not said
    assert "Crow-AMSAA" in row.message


@pytest.mark.parametrize("practice", PRACTICES)
@pytest.mark.parametrize("name", ["Kijima I", "Kijima II"])
def test_a_log_of_imperfect_repairs_gives_a_good_plan(name, practice):
    presses = PRESSES[name]
    log = presses.log(1, machines=25, **PRACTICES[practice])
    loss, said, row = overhauled(name, log, {"policy": "imperfect-repair", "kijima": presses.kijima})
    assert loss < NEAR
    assert not said
    assert row.restoration_low < presses.restoration < row.restoration_high


@pytest.mark.parametrize("practice", PRACTICES)
@pytest.mark.parametrize("name", PRESSES)
def test_a_plan_that_takes_repaired_machines_for_new_warns_and_the_hint_mends_it(name, practice):
    log = PRESSES[name].log(1, machines=25, **PRACTICES[practice])
    loss, said, _ = overhauled(name, log, {})
    hints = [answer.options for warning in said for answer in warning.answers if "policy" in answer.options]
    assert hints, said
    assert overhauled(name, log, {}, **hints[0])[0] < NEAR < loss
