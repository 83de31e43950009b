"""Invented tables, shaped like well-known published ones, give the lives that they were made of."""

import warnings
from itertools import product

import numpy as np
import pandas as pd
import pytest

import fastrenewal as fr
from answers import merged

RANDOM = np.random.default_rng(21)


def lives(size, scale=500.0, digits=0):
    life, end = scale * RANDOM.weibull(1.6, size), scale * RANDOM.uniform(0.3, 2.2, size)
    return np.round(np.minimum(life, end) + scale / 100, digits), (life < end).astype(int)


def pick(values, size):
    return RANDOM.choice(values, size)


def shape(columns, time, event=1, count=1, entry=0.0):
    truth = pd.DataFrame({"time": time, "event": event, "count": count, "entry": entry})
    return pd.DataFrame(columns), truth


def lung():
    time, event = lives(120)
    patient = {"age": pick(range(39, 83), 120), "sex": pick([1, 2], 120), "ph.ecog": pick([0, 1, 1, 2], 120)}
    scores = {"ph.karno": pick(range(50, 101, 10), 120), "meal.cal": pick(range(300, 2000), 120)}
    columns = {"inst": pick(range(1, 34), 120), "time": time, "status": event + 1} | patient | scores
    return shape(columns | {"wt.loss": pick(range(-9, 40), 120)}, time, event)


def aml():
    time, event = lives(24, 30)
    time = np.r_[np.sort(time[:12]), np.sort(time[12:])]
    return shape({"time": time, "status": event, "x": np.repeat(["Maintained", "Not"], 12)}, time, event)


def ovarian():
    time, event = lives(26)
    arms = {name: pick([1, 2], 26) for name in ("resid.ds", "rx", "ecog.ps")}
    return shape({"futime": time, "fustat": event, "age": RANDOM.uniform(38, 75, 26)} | arms, time, event)


def veteran():
    time, event = lives(90, 120)
    before = {"trt": pick([1, 2], 90), "celltype": pick(["squamous", "small", "adeno", "large"], 90)}
    after = {"karno": pick(range(20, 100, 10), 90), "diagtime": RANDOM.geometric(0.12, 90)}
    columns = before | {"time": time, "status": event} | after | {"prior": pick([0, 10], 90)}
    return shape(columns, time, event)


def recurrences(units=8):
    gaps = np.round(RANDOM.uniform(20, 300, (units, 4)))
    event = np.tile([1, 1, 1, 0], units)
    return np.repeat(np.arange(units) * 3 + 251, 4), gaps.cumsum(1).ravel(), gaps.ravel(), event


def valve_seat():
    unit, total, gaps, event = recurrences()
    return shape({"id": unit, "time": total, "status": event}, gaps, event)


def jmp_recurrence():
    unit, total, gaps, event = recurrences()
    return shape({"EngineID": unit, "Age": total, "Cost": event}, gaps, event)


def capacitor():
    time = np.sort(np.round(RANDOM.uniform(200, 1100, (8, 4))))[:, [0, 1, 2, 3, 3, 3, 3, 3]].ravel()
    event = np.tile(np.repeat([1, 0], 4), 8)
    stress = {
        "temperature": np.repeat([170, 180], 32),
        "voltage": np.tile(np.repeat([2, 3, 4, 5], 8), 2) * 50,
    }
    return shape(stress | {"fail": np.tile(range(1, 9), 8), "time": time, "status": event}, time, event)


def genfan():
    time, event = lives(70, 5000)
    return shape({"hours": time, "status": event}, time, event)


def turbine():
    hours, inspected, failed = np.arange(4, 40, 4), pick(range(30, 60), 9), np.arange(1, 28, 3)
    columns = {"hours": hours, "inspected": inspected, "failed": failed}
    return shape(columns, np.tile(hours, 2), np.repeat([1, 0], 9), np.r_[failed, inspected - failed])


def ifluid():
    time = np.sort(np.round(RANDOM.exponential(20, (4, 9)) + 0.1, 2)).ravel()
    return shape({"time": time, "voltage": np.repeat([26, 30, 34, 38], 9)}, time)


def imotor():
    time, event = lives(40, 3000)
    return shape({"temp": np.repeat([150, 170, 190, 220], 10), "time": time, "status": event}, time, event)


def channing():
    time, event = lives(60, 100)
    entry = pick(range(750, 1000), 60)
    columns = {"sex": pick(["Male", "Female"], 60), "entry": entry, "exit": entry + time, "time": time}
    return shape(columns | {"cens": event}, entry + time, event, entry=entry)


def heart():
    time, event = lives(50, 200)
    start = np.round(time * pick([0, 0, 0.2, 0.6], 50))
    columns = {"start": start, "stop": time, "event": event, "age": RANDOM.normal(0, 9, 50)}
    return shape(columns | {"surgery": pick([0, 1], 50)}, time, event, entry=start)


def bearing_cage():
    time, event = np.arange(50, 2050, 100) + pick([0, 0, 13], 20), pick([0, 0, 1], 20)
    count = np.where(event, 1, pick(range(2, 280), 20))
    status = np.where(event, "Failed", "Censored")
    return shape({"Hours": time, "Censoring Indicator": status, "Count": count}, time, event, count)


def shock_absorber():
    time, event = lives(38, 20000)
    mode = np.where(event, pick(["Mode1", "Mode2"], 38), "Censored")
    status = np.where(event, "Failed", "Censored")
    return shape({"Kilometers": time, "Failure Mode": mode, "Censoring Indicator": status}, time, event)


def ball_bearings():
    time, _ = lives(23, 80, 2)
    return shape({"Megacycles": time}, time)


def device_a():
    time, event = np.r_[lives(21, 2000)[0], 5000, 5000, 5000], np.repeat([1, 0], [21, 3])
    weight, heat = np.r_[np.ones(21, int), 30, 90, 11], np.r_[np.repeat([40, 60, 80], 7), 10, 40, 60]
    status = np.where(event, "Failed", "Censored")
    return shape({"Hours": time, "Status": status, "Weight": weight, "DegreesC": heat}, time, event, weight)


def rossi():
    time, event = lives(100, 40)
    time, event = np.minimum(time, 52), event * (time < 52)
    flags = {name: pick([0, 1], 100) for name in ("fin", "race", "wexp", "mar", "paro")}
    columns = {"week": time, "arrest": event, "age": pick(range(17, 45), 100)} | flags
    return shape(columns | {"prio": RANDOM.poisson(3, 100)}, time, event)


def waltons():
    time, event = lives(60, 50)
    return shape({"T": time, "E": event, "group": pick(["miR-137", "control"], 60)}, time, event)


def regression():
    time, event = lives(80, 10, 3)
    covariates = {f"var{at}": RANDOM.exponential(1, 80) for at in (1, 2, 3)}
    return shape(covariates | {"T": time, "E": event}, time, event)


def minitab_windings():
    time, event = lives(40, 60)
    return shape({"Temp80": time, "Cens80": event}, time, event)


def minitab_tyres():
    start, count = np.arange(0, 90, 10) * 1000.0, np.r_[pick(range(5, 140), 8), 71]
    end = np.r_[start[1:], np.nan]
    columns = {"Start": np.r_[np.nan, start[1:]], "End": end, "Freq": count}
    return shape(columns, np.fmax(start, end), np.isfinite(end).astype(int), count)


def jmp_fan():
    time, event = lives(50, 5000)
    return shape({"Time": time, "Censor": 1 - event}, time, event)


def reliability_lists():
    failures, survivors = lives(10, 9000)[0], lives(21, 9000)[0]
    columns = {"failures": pd.Series(failures), "right_censored": pd.Series(survivors)}
    return shape(columns, np.r_[failures, survivors], np.repeat([1, 0], [10, 21]))


def weibull_plus_plus():
    time, event = lives(9)
    count, state = pick([1, 2, 5], 9), np.where(event, "F", "S")
    columns = {"Number in State": count, "State F or S": state, "State End Time": time, "Subset ID": "A"}
    return shape(columns, time, event, count)


UNASKED = [aml, veteran, capacitor, genfan, turbine, ifluid, imotor, bearing_cage, shock_absorber]
UNASKED += [ball_bearings, reliability_lists, weibull_plus_plus]
FIRST_ANSWERS = [lung, ovarian, valve_seat, device_a, rossi, waltons, regression, jmp_fan]
FIRST_ANSWERS += [minitab_tyres, heart, jmp_recurrence]
OTHER_ANSWERS = [minitab_windings, channing]
TABLES = {make.__name__: make() for make in UNASKED + FIRST_ANSWERS + OTHER_ANSWERS}


def read(table, **options):
    with warnings.catch_warnings(action="ignore"):
        return fr.read_records(table, **options)


def are_alike(found, truth):
    found, truth = (sorted(each[list(truth)].to_numpy(float).tolist()) for each in (found, truth))
    return len(found) == len(truth) and np.allclose(found, truth)


@pytest.mark.parametrize("name", [each.__name__ for each in UNASKED])
def test_one_reading_asks_nothing(name):
    table, truth = TABLES[name]
    assert are_alike(read(table), truth)


@pytest.mark.parametrize("name", [each.__name__ for each in FIRST_ANSWERS])
def test_the_first_answers_of_one_run_give_the_lives(name):
    table, truth = TABLES[name]
    with pytest.raises(fr.Question) as asked:
        read(table)
    assert are_alike(read(table, **merged(each.answers[0] for each in asked.value.questions)), truth)


@pytest.mark.parametrize("name", [each.__name__ for each in OTHER_ANSWERS])
def test_some_answers_of_one_run_give_the_lives(name):
    table, truth = TABLES[name]
    with pytest.raises(fr.Question) as asked:
        read(table)
    first, second = asked.value.questions
    choices = product(first.answers[:1], second.answers[:2])
    assert any(are_alike(read(table, **merged(answers)), truth) for answers in choices)
