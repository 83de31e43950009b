import pickle

import pandas as pd
import pytest

import fastrenewal as fr

SEAL = pd.DataFrame({"asset": ["seal"], "shape": 2.5, "alpha": 1000, "pm": 1, "failure_cost": 5})
NAMED = {"columns": {"preventive_cost": "pm"}}


def asked():
    with pytest.raises(fr.Question) as caught:
        fr.plan_fleet(SEAL, **NAMED)
    return caught.value


def test_an_answer_keeps_what_the_call_was_given():
    answer = asked().questions[0].answers[0]
    plan = fr.plan_fleet(SEAL, **NAMED | answer.options)
    assert plan.interval[0] == pytest.approx(fr.block_replacement(fr.Weibull(2.5, 1000), 1, 5).interval)


def test_python_is_told_keywords_and_a_command_flags(command, tmp_path):
    assert "columns={'scale': 'alpha'}" in str(asked())
    assert "--" not in str(asked())
    SEAL.to_csv(tmp_path / "seal.csv", index=False)
    done = command("fleet", "seal.csv", "--column", "preventive_cost=pm")
    assert "  if it is the scale: --column scale=alpha" in done.stderr.splitlines()


def test_a_question_crosses_between_processes_whole():
    again = pickle.loads(pickle.dumps(asked()))
    assert str(again) == str(asked())
    assert again.questions[0].answers[0].options == {"columns": {"preventive_cost": "pm", "scale": "alpha"}}


def test_the_questions_of_a_fleet_and_of_its_records_come_in_one_run():
    fleet = SEAL.drop(columns=["shape", "alpha"]).assign(darab=12)
    records = pd.DataFrame({"hours": [310, 480, 620, 790, 900, 950], "tila": list("aaabab")})
    with pytest.raises(fr.Question) as caught:
        fr.plan_fleet(fleet, records=records, **NAMED)
    texts = " ".join(each.text for each in caught.value.questions)
    assert "'darab'" in texts
    assert "'tila'" in texts
