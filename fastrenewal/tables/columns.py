"""The columns that a command expects, and which of a table's headers stands for each."""

import re
import unicodedata
import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass

HEADER_ROWS = 100  # A header is looked for in this many rows.
_UNIT = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}][\s*:]*$")
_SAME_UNITS = {
    spelling: spellings.split()[0]
    for spellings in (
        "h hr hrs hour hours",
        "d day days",
        "wk wks week weeks",
        "mo month months",
        "km kilometres kilometers",
        "mi mile miles",
        "cycle cycles",
        "y yr yrs year years",
        "€ eur euro euros",
        "$ usd",
        "£ gbp",
    )
    for spelling in spellings.split()
}


@dataclass(frozen=True)
class Column:
    """A column that a command understands. Letter case, spacing and a unit in brackets never matter.

    Attributes
    ----------
    name, aliases
        Our name, and the other headers that surely mean it.
    required, numeric
        Whether a table must have it, and whether it holds numbers.
    ambiguous
        Headers that might mean it, which the user must settle.
    measures
        A quantity, such as "time". Columns that measure the same one should state the same unit.
    """

    name: str
    aliases: tuple[str, ...] = ()
    required: bool = False
    numeric: bool = True
    ambiguous: tuple[str, ...] = ()
    measures: str = ""


class UnmatchedChoiceError(ValueError):
    """The header that the user chose for the column `name` is not in the table."""

    def __init__(self, message: str, name: str = "") -> None:
        super().__init__(message)
        self.name = name


def letters(word: Hashable) -> str:
    """Return a word without its case, spacing and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", str(word)).casefold()))


class Vocabulary:
    """The expected `columns`, with the headers that the user has `chosen` for some of them."""

    def __init__(self, columns: Sequence[Column], chosen: Mapping[str, str]) -> None:
        self.columns = columns
        self.chosen: dict[str, str] = {}
        names = {letters(column.name): column.name for column in columns}
        for pair in chosen.items():
            name, header = pair if letters(pair[0]) in names else pair[::-1]
            if letters(name) not in names:
                raise ValueError(f"--column {name}={header} names none of {', '.join(names.values())}")
            if self.chosen.setdefault(names[letters(name)], header) != header:
                raise ValueError(f"--column gives {name} twice")
        self._known = [(column, self._words(column)) for column in columns]

    def score(self, row: Iterable[object]) -> tuple[int, int]:
        """Return how many required columns, and how many in all, a row seems to name."""
        words = {word for cell in row if isinstance(cell, str) and cell for word in _readings(cell)}
        named = [column for column, known in self._known if words & known]
        return sum(column.required for column in named), len(named)

    def header_row(self, rows: Sequence[Sequence[object]]) -> int:
        """Return the index of the first row that names the most columns, or else of the fullest."""
        scores = [self.score(row) for row in rows]
        if any(max(scores)):
            return scores.index(max(scores))
        return max(range(len(rows)), key=lambda index: sum(cell != "" for cell in rows[index]))

    def match(self, headers: Sequence[Hashable]) -> dict[str, int]:
        """Return, by our name, the position of each column that the table has."""
        free, found = dict(enumerate(headers)), {}

        def claim(name: str, places: list[int]) -> None:
            if len(places) > 1:
                rivals = [repr(free[place]) for place in places]
                remedy = f"choose with --column {name}=HEADER" if len(set(rivals)) > 1 else "rename one"
                raise ValueError(f"more than one column could be {name}: {', '.join(rivals)}; {remedy}")
            if places:
                found[name] = places[0]
                del free[places[0]]

        listed = ", ".join(map(str, headers[:30]))[:500]
        for name, header in self.chosen.items():
            claim(name, _places(free, [header]))
            if name not in found:
                raise UnmatchedChoiceError(
                    f"no column is left for --column {name}={header}; it has {listed}", name
                )
        for column in self.columns:
            if column.name not in found:
                claim(column.name, _places(free, [column.name]))
        for column in self.columns:
            if column.name not in found:
                claim(column.name, _places(free, column.aliases, closest=False))

        absent = [column for column in self.columns if column.name not in found]
        for header in map(str, free.values()):
            if meanings := [column.name for column in absent if _places({0: header}, column.ambiguous)]:
                options = " or ".join(f"--column {_quoted(f'{name}={header}')}" for name in meanings)
                raise ValueError(
                    f"column {header!r} means different things in different sources; "
                    f"if it is the {' or the '.join(meanings)}, say so with {options}"
                )
        if missing := [column.name for column in absent if column.required]:
            raise ValueError(
                f"it has no column {', '.join(missing)}; it has {listed}. "
                f"Name one with --column {missing[0]}=HEADER"
            )
        return found

    def compare_units(self, headers: Mapping[str, str]) -> None:
        """Warn if the `headers`, by our name, give one quantity in different units."""
        first: dict[str, tuple[str, str]] = {}
        for column in self.columns:
            header = headers.get(column.name, "")
            if column.measures and (unit := _unit(header, self._words(column))):
                other, other_unit = first.setdefault(column.measures, (header, unit))
                if unit != other_unit:
                    message = f"columns {other!r} and {header!r} must share a unit; nothing was converted"
                    warnings.warn(message, stacklevel=2)

    def _words(self, column: Column) -> set[str]:
        words = column.name, *column.aliases, *column.ambiguous, self.chosen.get(column.name, "")
        return set(map(letters, words)) - {""}


def _readings(header: Hashable) -> tuple[str, str]:
    """Return a header's letters, with and without its unit."""
    return letters(header), letters(_UNIT.sub("", str(header)))


def _places(headers: Mapping[int, Hashable], words: Sequence[str], closest: bool = True) -> list[int]:
    """Return where the headers spell one of `words`; if `closest`, only where they do so most exactly."""
    wanted = set(map(letters, words)) - {""}
    distances = {
        place: [header in words, *(reading in wanted for reading in _readings(header))]
        for place, header in headers.items()
    }
    hits = {place: tests.index(True) for place, tests in distances.items() if any(tests)}
    return [place for place, distance in hits.items() if not closest or distance == min(hits.values())]


def _unit(header: str, names: set[str]) -> str:
    """Return the unit in a header's brackets, unless they hold the column's name or a part of it."""
    brackets = _UNIT.search(header)
    unit = brackets[1].strip().casefold() if brackets else ""
    is_name = letters(unit) and {letters(header), letters(unit)} & names
    return _SAME_UNITS.get(unit, "" if is_name else unit)


def _quoted(argument: str) -> str:
    return argument if re.fullmatch(r"[\w=]+", argument) else f'"{argument}"'
