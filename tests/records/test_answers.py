"""Every answer that the reader offers is a set of keywords that the same call takes."""

import re
import warnings
from pathlib import Path

import pandas as pd
import pytest

import fastrenewal as fr
from fastrenewal._core.spelling import Placeholder

CASES = Path(__file__).parents[1] / "cases"
STATUS = list("FFFSSS")
BESIDE_HOURS = [
    {"tila": ["rikki"] * 3 + ["ehjä"] * 3},
    {"event": ["F", "F", "sold", "S", "lost", "S"]},
    {"failure mode": ["leak", "crack", "leak", "", "", ""]},
    {"event": STATUS, "kpl": [1, 4, 1, 9, 30, 2], "alku": [100.5, 200, 0, 0, 650, 300]},
    {"event": STATUS, "n": range(1, 7)},
    {"event": STATUS, "x": [150.5, 400, 700, None, None, None]},
    {"event": STATUS, "mitta": ["h", "h", "days", "h", "h", "h"]},
    {"event": STATUS, "entry (shifts)": 5},
    {"event": STATUS, "km": [5, 7, 9, 11, 30, 4]},
    {"event": STATUS, "machine": list("aabbcc")},
]


def with_hours(columns):
    return pd.DataFrame({"hours": [120, 340, 610, 800, 800, 800]} | columns)


def offered(read, source, options):
    """Return the questions that a call asks, and the assumptions that it makes, each with its answers."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            read(source, **options)
        except fr.Question as asked:
            return {each.text: each.answers for each in asked.questions}
        except ValueError:
            return {}
    return {str(each.message): each.message.answers for each in caught if each.category is fr.InputWarning}


def is_complete(value):
    if isinstance(value, dict | list):
        return all(map(is_complete, value.values() if isinstance(value, dict) else value))
    return not isinstance(value, Placeholder)


def kind(text):
    """Return a message without the file, the headers, the values and the counts that it names."""
    return re.sub(r"^\S+\.(csv|xlsx)|\(.*?\)|('[^']*'(, | and )?)+|\d+", "", text)


def follow(read, source, options, depth=2, followed=None, questions=None):
    """Follow each answer, and those that it leads to, unless its kind is among those `followed` already."""
    followed = set() if followed is None else followed
    for text, answers in (questions or offered(read, source, options)).items():
        for answer in answers:
            assert " --" not in f"{text} {answer}"
            step = depth, kind(text), kind(answer.meaning), *answer.options
            if answer.options and is_complete(answer.options) and step not in followed:
                followed.add(step)
                answered = options | answer.options
                remaining = offered(read, source, answered)
                assert remaining.get(text) != answers, answer
                if remaining and depth > 1:
                    follow(read, source, answered, depth - 1, followed, remaining)
    return followed


@pytest.mark.parametrize("layout", [None, "log"])
def test_answers_about_the_cases_settle_their_questions(layout):
    followed = set()
    for path in sorted((CASES / "records").iterdir()):
        follow(fr.read_records, path, {"layout": layout}, 1 if layout else 2, followed)
    assert followed


@pytest.mark.parametrize("columns", BESIDE_HOURS, ids=",".join)
def test_answers_about_a_column_settle_their_questions(columns):
    assert follow(fr.read_records, with_hours(columns), {})


def test_answers_about_a_life_table_settle_their_questions():
    assert follow(fr.read_life_table, pd.DataFrame({"month": [1, 2, 3], "p": [0.1, 0.2, 0.3]}), {})


def test_an_answer_keeps_what_the_call_said_of_other_columns():
    table = with_hours({"tila": STATUS, "kpl": [1, 4, 1, 9, 30, 2], "x": [7, 3, 9, 2, 2, 5]})
    (answers,) = offered(fr.read_records, table, {"columns": {"event": "tila"}, "ignore": "x"}).values()
    assert answers[0].options == {"columns": {"event": "tila", "count": "kpl"}}
    assert answers[-1].options == {"ignore": ["x", "kpl"]}
