"""Looking up a user's words in lexicon.toml, whatever their case, accents and punctuation."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from importlib import resources

_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_LONGEST = 300  # Characters. What a text means shows in its beginning.
_WORD = re.compile(r"[^\W\d_]+|\d+")


@lru_cache(4096)
def words(text: str) -> tuple[str, ...]:
    """Split text into plain words and numbers: "UnitCount#2" is unit, count, number, 2."""
    text = text[:_LONGEST]
    parts = unicodedata.normalize("NFKD", _CAMEL_HUMP.sub(" ", text).replace("#", " number ").casefold())
    return tuple(_WORD.findall("".join(each for each in parts.lower() if not unicodedata.combining(each))))


def mentions(text: object, *topics: str) -> bool:
    """Tell whether an entry of one of the `topics` occurs in the text."""
    return _mentions(words(str(text)), topics)


def spells(text: object, *topics: str) -> bool:
    """Tell whether the whole text is an entry of one of the `topics`."""
    parts = words(str(text))
    if len(parts) == 1 and mentions(parts[0], *topics):
        return True
    return any("".join(parts) in _whole_entries(topic) for topic in topics)


def entries(topic: str) -> list[str]:
    """Return the entries of a topic as they are written. A dot names a topic within a section."""
    section, _, name = topic.partition(".")
    return _lexicon()[section][name].split()


def topics(section: str) -> list[str]:
    """Return the names of the topics in a section."""
    return list(_lexicon()[section])


@lru_cache(16_384)
def _mentions(parts: tuple[str, ...], topics: tuple[str, ...]) -> bool:
    line = f" {' '.join(parts)} "
    return any(needle in line for topic in topics for needle in _needles(topic))


@cache
def _lexicon() -> dict[str, dict[str, str]]:
    return tomllib.loads(resources.files(__package__).joinpath("lexicon.toml").read_text("utf-8"))


@cache
def _needles(topic: str) -> tuple[str, ...]:
    return tuple(map(_needle, entries(topic)))


def _needle(entry: str) -> str:
    """Return an entry's words, with a space at each end at which no star lets a longer word match."""
    before = "" if entry.startswith("*") else " "
    after = "" if entry.endswith("*") else " "
    return before + " ".join(words.__wrapped__(entry)) + after


@cache
def _whole_entries(topic: str) -> frozenset[str]:
    return frozenset(needle.replace(" ", "") for needle in _needles(topic))
