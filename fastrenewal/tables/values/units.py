"""Units of time and money: reading them from text, and the factors between them."""

import math
import re
import unicodedata
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from itertools import pairwise, takewhile

from ..._core import lexicon

TIME, MONEY = "time", "money"
DAYS_A_YEAR = 365.25
CALENDAR, CLOCK = "calendar", "clock"
# The kind of each unit of time, and its size in years, hours or km. Any other is a kind of its own.
# Hours are not calendar time: a machine counts them only while it runs.
_SIZES = {
    "days": (CALENDAR, 1 / DAYS_A_YEAR),
    "weeks": (CALENDAR, 7 / DAYS_A_YEAR),
    "months": (CALENDAR, 1 / 12),
    "quarters": (CALENDAR, 1 / 4),
    "years": (CALENDAR, 1.0),
    "seconds": (CLOCK, 1 / 3600),
    "minutes": (CLOCK, 1 / 60),
    "hours": (CLOCK, 1.0),
    "km": ("distance", 1.0),
    "miles": ("distance", 1.609344),
}
# Signs that several currencies share.
_SHARED_SIGNS = {
    "$": {"USD", "CAD", "AUD", "NZD", "MXN", "SGD", "HKD", "ARS", "CLP", "TWD"},
    "¥": {"JPY", "CNY"},
    "kr": {"SEK", "NOK", "DKK", "ISK"},
}
_MULTIPLES = {1.0: "", 1e3: "thousand ", 1e6: "million "}
_PREFIXES = {"kilo": 1e3, "mega": 1e6}
_MULTIPLE_WORDS = {
    1e1: "tens",
    1e2: "hundred hundreds 100s hundert hunderte centaines cientos centenas centinaia сотни",
    1e3: "thous tausende tausenden millares milhares migliaia duizend duizenden tusen тысяч тысячи тысячах",
    1e6: "milhões milioni miljoen миллионов миллионы",
    1e9: "billions milliarden milliards",
}
_JOINING = ("of", "in", "x", "de", "di", "en", "em", "von", "в")
_PER = ("per", "pro", "par", "por", "je", "на")
_BRACKETS = re.compile(r"[(\[{（]([^()\[\]{}（）]*)[)\]}）][\s*:]*$")
_POWER_OF_TEN = re.compile(r"(?:10\^|10\*\*|1e\+?0?)(\d)(?!\d)")
_TOKEN = re.compile(r"[a-z]{0,2}\$|[¢-¥₠-₿]|\d+s?|[万千]|[^\W\d_]+")


@dataclass(frozen=True)
class Unit:
    """A `multiple` of a `word`, such as hours or EUR. A word that we do not know is not `known`."""

    word: str
    multiple: float = 1.0
    known: bool = True
    is_split: bool = field(default=False, compare=False)  # Whether a header gave its multiple apart from it.

    def __str__(self) -> str:
        return (_MULTIPLES.get(self.multiple, f"{self.multiple:.0f} ") + self.word).strip()

    @property
    def kind(self) -> str:
        """What the unit measures. Units of one kind convert by themselves."""
        return _SIZES.get(self.word, (self.word,))[0]

    @property
    def size(self) -> float:
        """The size among units of its kind."""
        return self.multiple * _SIZES.get(self.word, ("", 1.0))[1]

    @property
    def counted_in(self) -> str:
        """The word in which a year's usage is given."""
        return "hours" if self.kind == CLOCK else self.word

    @property
    def usage(self) -> float:
        """The size in the word that it is `counted_in`."""
        return self.size if self.kind == CLOCK else self.multiple


@lru_cache(4096)
def parse_unit(text: str, quantity: str) -> Unit | None:
    """Return the unit of `quantity` that text such as "k€" or "1000 operating hours" names, if it names one.

    A lone word that is not in the lexicon, perhaps beside a known one, gives a unit that is not `known`.
    """
    found, multiple, strange = [], 1.0, []
    tokens = _tokens(text)
    for token in tokens:
        times, word = _split_prefix(token, quantity)
        if word:
            found.append(word)
            multiple *= times
        elif size := _multiple(token):
            multiple *= size
        elif not (token in _JOINING or lexicon.spells(token, "units.remark")):
            strange.append(token)
    words = set(found) - set(_SHARED_SIGNS) or set(found)
    if len(words) > 1:
        return None
    if len(strange) == 1 and len(tokens) <= 2 + (multiple != 1) and not strange[0].isdigit():
        return Unit(" ".join(text.split()), known=False)
    if words:
        return Unit(words.pop(), multiple)
    return Unit("", multiple) if multiple != 1 and not strange else None


def known_unit(text: object, quantity: str) -> Unit | None:
    """Return the unit that the text is, and nothing more."""
    unit = parse_unit(str(text), quantity) if len(str(text)) < 100 else None
    if not (unit and unit.known and unit.word):
        return None
    return unit if all(is_unit_word(token, quantity) for token in _tokens(str(text))) else None


def is_unit_word(token: str, quantity: str) -> bool:
    """Tell whether a word can be part of a unit's name."""
    return bool(_split_prefix(token, quantity)[1] or _multiple(token)) or lexicon.spells(
        token, "units.remark"
    )


def split_brackets(header: object) -> tuple[str, str]:
    """Return a header without its closing brackets, and what they hold."""
    brackets = _BRACKETS.search(str(header))
    return (str(header)[: brackets.start()], brackets[1]) if brackets else (str(header), "")


def header_unit(header: str, quantity: str) -> Unit | None:
    """Return the unit in a header: in its brackets, or among its words, as in cost_keur or "Scale, h".

    Its multiple may stand apart, as in "Thousands of km" and "km (thousands)".
    """
    name, brackets = split_brackets(header)
    bracketed = parse_unit(brackets, quantity)
    tokens = _tokens(" ".join(re.split(r"(?<=[a-z]{2})(?=[A-Z])", name)))
    named, multiple = _unit_among(tokens, quantity), _multiple_in_words(tokens)
    if named and named.multiple != 1:
        multiple = named.multiple
    if bracketed and bracketed.known and bracketed.word:
        apart = replace(bracketed, multiple=_multiple_in_words(tokens), is_split=True)
        return bracketed if bracketed.multiple != 1 else apart
    if bracketed and bracketed.known and not (named and quantity == TIME and brackets.casefold() == "t"):
        return Unit(named.word if named else "", bracketed.multiple, is_split=True)
    if named:
        return replace(named, multiple=multiple, is_split=named.is_split or multiple != named.multiple)
    return bracketed or (Unit("", multiple) if multiple != 1 else None)


def _unit_among(tokens: list[str], quantity: str) -> Unit | None:
    """Return the last unit among a header's words, with a multiple just before it or at the header's end."""
    for at in reversed(range(len(tokens))):
        if not _split_prefix(tokens[at], quantity)[1]:
            continue
        after = [token for token in tokens[at + 1 :] if token not in _JOINING]
        ends_in_multiple = len(after) == 1 and _is_trailing_multiple(after[0], quantity)
        # A short word, such as the y of "horas y minutos", is a unit only at the end.
        if len(tokens[at]) > 2 or at == len(tokens) - 1 or tokens[at] == "km" or ends_in_multiple:
            before = takewhile(lambda token: _multiple(token) or token in _JOINING, reversed(tokens[:at]))
            multiples = [token for token in before if token not in _JOINING]
            if ends_in_multiple and not multiples:
                multiples = after
            unit = parse_unit(" ".join([*multiples, tokens[at]]), quantity)
            return unit and replace(unit, is_split=bool(multiples) and tokens[:at][-1:] != multiples[:1])
    return None


def _is_trailing_multiple(token: str, quantity: str) -> bool:
    """The 10 of "Month 10" and the t of "Hours t" multiply nothing."""
    is_plain = len(token) > 2 or token == "k" or (quantity == MONEY and token in ("m", "mn", "bn"))
    return bool(_multiple(token)) and is_plain


def _multiple_in_words(tokens: list[str]) -> float:
    """Return the multiple that a header states wherever it stands: "tens of thousands", or "x1000"."""
    tokens = list(takewhile(lambda token: token not in _PER, tokens))
    return math.prod(
        _multiple(token) or 1.0
        for before, token in pairwise(["", *tokens])
        if (token.isalpha() and len(token) > 3) or token.startswith("000") or before == "x"
    )


def same_currency(one: Unit, other: Unit) -> bool:
    """Tell whether two units may be of one currency, as $ and USD may."""
    words = {one.word, other.word}
    return (
        len(words) == 1
        or "" in words
        or any(words - {sign} <= codes and sign in words for sign, codes in _SHARED_SIGNS.items())
    )


def _tokens(text: str) -> list[str]:
    text = re.sub(r"10([²³⁴⁵⁶⁹])", r"10^\1", text)
    text = unicodedata.normalize("NFKC", text).casefold().replace("×", " x ")
    text = _POWER_OF_TEN.sub(lambda power: f" {10 ** int(power[1])} ", text)
    text = re.sub(r"\bd['’](?=\w)", "de ", text)  # The d of "milliers d'heures" is no day.
    return _TOKEN.findall(re.sub(r"(?<=\d)[ ,.'](?=000)", "", text))


def _multiple(token: str) -> float:
    if re.fullmatch("10+", token):
        return float(token)
    return _multiples().get(token, 0.0)


def _split_prefix(token: str, quantity: str) -> tuple[float, str]:
    """Read a word that may start with a multiple, as kEUR and kilohours do; the word is "" if unknown."""
    words = _spellings(quantity)
    if token in words:
        return 1.0, words[token]
    if token[:4] in _PREFIXES:
        return _PREFIXES[token[:4]], words.get(token[4:], "")
    rest = token[1:]
    prefixed = token[0] in ("kmt" if quantity == MONEY else "km") and (
        len(rest) > 2 or rest == "$" or token == "kh"
    )
    return (_multiple(token[0]), words.get(rest, "")) if prefixed else (math.nan, "")


@cache
def _multiples() -> dict[str, float]:
    sizes = [name for name in lexicon.topics("units") if name.startswith("1e")]
    listed = {word: float(size) for size in sizes for word in lexicon.entries(f"units.{size}")}
    return listed | {word: size for size, words in _MULTIPLE_WORDS.items() for word in words.split()}


@cache
def _spellings(quantity: str) -> dict[str, str]:
    spellings = {
        spelling: word
        for word in lexicon.topics(quantity)
        for entry in lexicon.entries(f"{quantity}.{word}")
        for spelling in (entry, "".join(lexicon.words(entry)) if entry.isalpha() else entry)
    }
    codes = lexicon.entries("units.currencies") if quantity == MONEY else ()
    return spellings | {code: code.upper() for code in codes}
