"""Names that differ only in letter case, spacing or the encoding of an accent."""

import unicodedata
from collections.abc import Iterable

from .values.units import TIME, known_unit, split_brackets


def tidy(name: str) -> str:
    """Return a name as it looks: with one kind of space, and one encoding of each accent."""
    return " ".join(unicodedata.normalize("NFC", name).split())


def likeness(name: str) -> str:
    """Return what all spellings of a name share."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")


class Roster:
    """Known names, to be found under other spellings. Two that it is given are never taken for one."""

    def __init__(self, names: Iterable[str]) -> None:
        self._exact: dict[str, str] = {}
        self._alike: dict[str, set[str]] = {}
        for name in names:
            first = self._exact.setdefault(tidy(name), name)
            bare, brackets = split_brackets(name)
            for spelling in (name, bare) if known_unit(brackets, TIME) else (name,):
                self._alike.setdefault(likeness(spelling), set()).add(first)

    def find(self, name: str) -> list[str]:
        """Return the known names that `name` may be."""
        exact = self._exact.get(tidy(name))
        return sorted(self._alike.get(likeness(name), ())) if exact is None else [exact]
