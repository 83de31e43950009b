"""A user's text, and lists of words, as a message shows them."""

from collections.abc import Iterable
from itertools import islice

MOST_NAMES = 4
_LONGEST_QUOTE = 40


def quoted(value: object) -> str:
    """Quote a user's text, cut short if it is long."""
    text = str(value)
    return (
        repr(text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "...") if text else "blank"
    )


def listing(words: Iterable[str]) -> str:
    """Join words as in "a, b and c"."""
    *first, last = list(words) or [""]
    return f"{', '.join(first)} and {last}" if first else last


def named(names: Iterable[object], count: int) -> str:
    """List `count` names, or the first few of them and how many more there are."""
    if count <= MOST_NAMES:
        return listing(map(str, names))
    first = [str(name) for name in islice(names, MOST_NAMES - 1)]
    return listing([*first, f"{count - len(first):,} more"])


def few(values: Iterable[object], most: int = 4) -> str:
    """Quote the first few values, never all of a long column."""
    first = list(islice(values, most + 1))
    return ", ".join(map(quoted, first[:most])) + (", ..." if len(first) > most else "")
