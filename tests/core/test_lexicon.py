import pytest

from fastrenewal._core import lexicon


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("UnitCount#2", ("unit", "count", "number", "2")),
        (" Défaillance ", ("defaillance",)),
        ("n_events", ("n", "events")),
    ],
)
def test_text_is_split_into_plain_words(text, words):
    assert lexicon.words(text) == words


def test_a_mention_is_weaker_than_a_spelling():
    found = [
        (lexicon.mentions(text, "status.survived"), lexicon.spells(text, "status.survived"))
        for text in ("STILL-running", "not running", "rerunning")
    ]
    assert found == [(True, True), (True, False), (False, False)]


def test_no_status_has_two_meanings():
    meanings = [
        {"".join(lexicon.words(entry)) for entry in lexicon.entries(f"status.{name}")}
        for name in ("failed", "survived", "yes", "no")
    ]
    assert len(set().union(*meanings)) == sum(map(len, meanings))
