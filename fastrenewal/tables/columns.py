"""The columns that a command expects, and which of a table's headers stands for each."""

import unicodedata
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from .._core import lexicon
from .._core.questions import Answer, Note, together
from .._core.quoting import few, quoted
from .._core.spelling import option
from .values.units import MONEY, TIME, is_unit_word, known_unit, split_brackets

ASSET_HEADERS = ("asset name", "name", "asset type", "component", "equipment", "part", "item", "asset id")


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
        ``TIME`` or ``MONEY``, if its numbers have a unit.
    about, may_say
        Topics of the lexicon. A header in other words or another language means this column if it has a
        word of each topic that it is `about`, and otherwise only units, fillers and what it `may_say`.
    instead_of
        A required column for which this one can stand. Its aliases count only if that one is absent.
    any_alias
        Whether it does not matter which of several aliases is taken, so that the first listed is.
    by_name
        Whether a header that spells our name is this column; if not, only the user or a rule can say so.
    may_share
        Whether the user may give it a column that has another role as well.
    renamed
        Whether results give the column our name; if not, it keeps its header.
    """

    name: str
    aliases: tuple[str, ...] = ()
    required: bool = False
    numeric: bool = True
    ambiguous: tuple[str, ...] = ()
    measures: str = ""
    about: tuple[str, ...] = ()
    may_say: tuple[str, ...] = ()
    instead_of: str = ""
    any_alias: bool = False
    by_name: bool = True
    renamed: bool = True
    may_share: bool = False

    def is_described_by(self, header: Hashable) -> bool:
        """Tell whether a header says what this column is `about`, and nothing else."""
        name = split_brackets(header)[0]
        if self.about == ("time",) and known_unit(name, TIME) and len(name.strip()) > 1:
            return True
        allowed = [f"header.{topic}" for topic in (*self.about, *self.may_say, "filler")]
        return (
            bool(self.about)
            and all(lexicon.mentions(name, f"header.{topic}") for topic in self.about)
            and all(
                lexicon.mentions(word, *allowed) or is_unit_word(word, TIME) or is_unit_word(word, MONEY)
                for word in lexicon.words(name)
            )
        )


def letters(word: Hashable) -> str:
    """Return a word without its case, spacing and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", str(word)).casefold()))


def chosen_headers(columns: Iterable[Column], pairs: Mapping[str, str]) -> dict[str, str]:
    """Return the header that the user chose for each of our names; a pair may come in either order."""
    chosen: dict[str, str] = {}
    names = {letters(column.name): column.name for column in columns}
    for pair in pairs.items():
        name, header = pair if letters(pair[0]) in names else pair[::-1]
        if letters(name) not in names:
            raise ValueError(f"{option('columns', {name: header})} names none of {', '.join(names.values())}")
        if chosen.setdefault(names[letters(name)], header) != header:
            raise ValueError(f"{option('columns')} gives {name} twice")
    return chosen


def places_of(headers: Mapping[int, Hashable], words: Sequence[str], closest: bool = True) -> list[int]:
    """Return where the headers spell one of `words`; if `closest`, only where they do so most exactly."""
    wanted = set(map(letters, words)) - {""}
    distances = {
        place: [header in words, *(reading in wanted for reading in _readings(header))]
        for place, header in headers.items()
    }
    hits = {place: tests.index(True) for place, tests in distances.items() if any(tests)}
    return [place for place, distance in hits.items() if not closest or distance == min(hits.values())]


class Vocabulary:
    """The expected `columns`, with the headers that the user has `chosen` for some of them."""

    def __init__(self, columns: Sequence[Column], chosen: Mapping[str, str]) -> None:
        self.columns, self.chosen = columns, chosen
        self._known = [(column, self._words(column)) for column in columns]

    def score(self, row: Iterable[object]) -> tuple[int, int]:
        """Return how many required columns, and how many in all, a row seems to name."""
        words = {word for cell in row if isinstance(cell, str) and cell for word in _readings(cell)}
        named = [column for column, known in self._known if words & known]
        return sum(column.required for column in named), len(named)

    def match(
        self, headers: Mapping[int, Hashable], are_copies: Callable[[list[int]], bool] = lambda places: False
    ) -> dict[str, int]:
        """Return, by our name, the position of each column that the `headers` have, or ask.

        Of rival columns that `are_copies` of one another, the first is taken.
        """
        free, found = dict(headers), {}
        questions: list[Note] = []

        def claim(name: str, places: list[int]) -> None:
            if len(places) > 1 and not are_copies(places):
                questions.append(_rivals(name, [headers[place] for place in places]))
            if places:
                found[name] = places[0]
                free.pop(places[0], None)

        def absent() -> list[Column]:
            return [each for each in self.columns if not {each.name, each.instead_of} & found.keys()]

        for name, header in self.chosen.items():
            claim(name, places_of(headers, [header]))
        self._refuse_two_roles(found, headers)
        for column in self.columns:
            if column.by_name and column.name not in found:
                claim(column.name, places_of(free, [column.name]))
        for column in self.columns:
            if column in absent():
                places = places_of(free, column.aliases, closest=False)
                if column.any_alias and len(places) > 1:
                    places = next(filter(None, (places_of(free, [alias]) for alias in column.aliases)))
                claim(column.name, places)
        # In a table that is complete under our own words, no other column gains a meaning by its header.
        if self.missing(found):
            for column in self.columns:
                if column in absent():
                    places = [place for place, header in free.items() if column.is_described_by(header)]
                    if len(places) == 1 or (column.required and not column.any_alias):
                        claim(column.name, places)
        supposed: set[str] = set()
        for header in map(str, free.values()):
            if meanings := [each.name for each in absent() if places_of({0: header}, each.ambiguous)]:
                questions.append(_ambiguous(header, meanings, supposed))
                supposed.update(questions[-1].answers[0].adds.get("columns", ()))
        if questions:
            raise together(questions)
        return found

    def _refuse_two_roles(self, found: Mapping[str, int], headers: Mapping[int, Hashable]) -> None:
        roles: dict[int, str] = {}
        for name in (each.name for each in self.columns if each.name in found and not each.may_share):
            if (other := roles.setdefault(found[name], name)) != name:
                header = quoted(headers[found[name]])
                raise ValueError(
                    f"{option('columns')} gives column {header} as {other} and as {name}; drop one"
                )

    def missing(self, found: Iterable[str]) -> list[str]:
        """Return the required columns that neither were found nor have another in their place."""
        have = {name for each in self.columns if each.name in found for name in (each.name, each.instead_of)}
        return [each.name for each in self.columns if each.required and each.name not in have]

    def _words(self, column: Column) -> set[str]:
        words = column.name * column.by_name, *column.aliases, *column.ambiguous
        return set(map(letters, (*words, self.chosen.get(column.name, "")))) - {""}


def _rivals(name: str, headers: list[Hashable]) -> Note:
    text = f"more than one column could be {name}: {few(headers)}"
    if len(set(headers)) == 1:
        raise ValueError(f"{text}; rename one")
    return Note(
        text, tuple(Answer(f"it is {quoted(each)}", {"columns": {name: str(each)}}) for each in headers)
    )


def _ambiguous(header: str, meanings: list[str], supposed: set[str]) -> Note:
    """Ask what a header means. The meanings that earlier first answers have `supposed` come last."""
    answers = {name: Answer(f"it is the {name}", {"columns": {name: header}}) for name in meanings}
    answers[""] = Answer("it has no bearing on the result", {"ignore": [header]})
    ranked = (answers[name] for name in sorted(answers, key=supposed.__contains__))
    return Note(f"column {quoted(header)} means different things in different sources", tuple(ranked))


def _readings(header: Hashable) -> tuple[str, str]:
    """Return a header's letters, with and without its unit."""
    return letters(header), letters(split_brackets(header)[0])
