"""A text file's bytes as UTF-8.

chardet names a code page, but a short table gives it little to go on. So its verdict is checked against how
the letters fall: Cyrillic fills whole words, while accented letters stand among plain ones.
"""

import codecs
import re

import lazy_loader

from ..._core.notes import assume, tell
from ..._core.questions import Answer, Question
from ..._core.quoting import quoted
from ..._core.spelling import option

chardet = lazy_loader.load("chardet")

# UTF-32's mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_SAMPLE = 200_000
_HIGH = rb"[\xc0-\xff\xa8\xb8\xaa\xba\xaf\xbf\xb2\xb3]"  # Letters of 1251, the Ukrainian ones included.
_CYRILLIC = re.compile(rb"%b{3,}|(?<![A-Za-z])[\xc0-\xff]{2}(?![A-Za-z])|[\x88\xb9] ?\d|\d ?\x88" % _HIGH)
_WESTERN = re.compile(
    rb"[A-Za-z][\xc0-\xff\x8a\x8c\x8e\x9a\x9c\x9e]|[\xc0-\xff\x8a\x8c\x8e\x9a\x9c\x9e][A-Za-z]"
)
# What stands alone in Western text: € £ ¥ ª ² ³ º ¼ ½ ¾ × Ø ø à è é.
_WESTERN_ALONE = b"\x80\xa3\xa5\xaa\xb2\xb3\xba\xbc\xbd\xbe\xd7\xd8\xf8\xe0\xe8\xe9"
# Signs inside a word, or capitals scattered in it, betray some third code page.
_GARBLED = {
    "cp1252": re.compile(r"[a-zà-ÿ][‚ƒ„†‡ˆ‰˜¡¢£¤¥¦§¨¯±³¶¸¹¼¾¿Ÿ][a-zà-ÿ]|[‚ƒ†‡ˆ‰][^\x00-\x7f]"),
    "cp1251": re.compile(r"\b[а-я][А-Я]{4}|[а-я][А-Я][а-я][А-Я]|[ЂЃѓЉЊЌЋЏ¤¦©¬®µ][А-яЁё]|[А-я]µ"),
}
# What Windows saves around the world, and the older pages that are still met.
_PAGES = [
    *(f"cp{number}" for number in (*range(1250, 1259), 874, 932, 949, 850, 866)),
    "gb18030",
    "big5",
    "koi8-r",
]
_OTHER_LATIN = {"cp1250", "cp1254", "cp1257"}  # Their letters fall as Western ones do.
_NAMES = {"cp1252": "Windows-1252 (Western)", "cp1251": "Windows-1251 (Cyrillic)"}
_FEW_LETTERS = 3  # With no more distinct ones, chardet only guesses.
_ENOUGH_CONFIDENCE, _CLEAR_LEAD, _NEARLY = 0.1, 2, 0.8


def to_utf8(data: bytes, encoding: str | None) -> bytes:
    """Decode by the byte-order mark, else by `encoding`, else by what the bytes show."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    encoding = marked or encoding or _detect(data)
    try:
        data = data if encoding == "utf-8" and data.isascii() else data.decode(encoding).encode()
    except LookupError:
        raise ValueError(f"there is no encoding {encoding!r}; {_remedy()}") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        remedy = "the file is damaged, or mixes encodings" if marked else _remedy()
        raise ValueError(f"line {line} is not in the encoding {encoding}; {remedy}") from None
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a\0")  # DOS ends a file with Ctrl-Z.
    if b"\0" in data:
        line = data.count(b"\n", 0, data.index(0)) + 1
        raise ValueError(f"line {line} has a NUL byte, so it is not text, or it needs {option('encoding')}")
    return data


def _remedy() -> str:
    return f"name the right one with {option('encoding')}, such as cp1252, cp1251, cp1250 or cp850"


def _detect(data: bytes) -> str:
    even, odd = data[:1000:2].count(0), data[1:1000:2].count(0)
    if abs(even - odd) > len(data[:1000]) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.isascii() or data.decode()
    except UnicodeDecodeError as error:
        return "latin-1" if even + odd else _code_page(data, error.start)  # Binary data is refused later.
    return "utf-8"


def _code_page(data: bytes, first_stray: int) -> str:
    """Name the code page if the two kinds of evidence agree, or if one is clear; otherwise ask."""
    nearby = data[max(first_stray - _SAMPLE, 0) : first_stray + 5 * _SAMPLE]
    cells = [cell for cell in re.split(rb"[\r\n\t,;]", nearby) if not cell.isascii()]
    sample = b"\n".join(dict.fromkeys(cells))[:_SAMPLE]
    high = bytes(byte for byte in sample if byte > 127)
    ranked, by_letters = _ranked_pages(sample), _page_by_letters(sample, high)
    line = data.count(b"\n", 0, first_stray) + 1
    if sample.decode(errors="replace").count("\ufffd") < len(high) / 2:
        raise ValueError(
            f"line {line} is not UTF-8, though other lines are, so no {option('encoding')} fits; "
            "save the file again"
        )
    (text, (page, confidence)), *others = ranked.items() or [("", ("", 0.0))]
    if by_letters and sample.decode(by_letters, "replace") == text:
        tell(
            f"read the text as {_NAMES[by_letters]}; if names look wrong, give {option('encoding')}", key=True
        )
        return by_letters
    leads = all(confidence > _CLEAR_LEAD * rival for _, (_, rival) in others)
    is_clear = leads and len(set(high)) >= 2 * _FEW_LETTERS and confidence >= _ENOUGH_CONFIDENCE
    support = ranked.get(sample.decode(by_letters or "ascii", "replace"), ("", 0.0))[1]
    is_other_latin = leads and page in _OTHER_LATIN and len(high) > _FEW_LETTERS
    letters_suffice = (
        len(set(high)) <= _FEW_LETTERS and not is_other_latin
    ) or support >= _NEARLY * confidence
    if by_letters and letters_suffice and not is_clear:
        page = by_letters
    elif not is_clear:
        pages = dict.fromkeys(filter(None, [*(page for page, _ in list(ranked.values())[:3]), by_letters]))
        raise Question(
            f"line {line} is not UTF-8, and its encoding is unclear; {_remedy()}",
            [
                Answer(f"it has {quoted(cells[0].decode(each, 'replace'))}", {"encoding": each})
                for each in pages
            ],
        )
    assume(
        f"read the text as {_NAMES.get(page, page)}, so that line {line} has "
        f"{quoted(cells[0].decode(page, 'replace'))}; if that is wrong, give {option('encoding')}"
    )
    return page


def _ranked_pages(sample: bytes) -> dict[str, tuple[str, float]]:
    """Return chardet's distinct readings, the likeliest first, each with its page and confidence."""
    ranked: dict[str, tuple[str, float]] = {}
    for guess in chardet.detect_all(sample, ignore_threshold=True, include_encodings=_PAGES):
        if guess["encoding"]:
            page = codecs.lookup(guess["encoding"]).name
            ranked.setdefault(sample.decode(page, "replace"), (page, guess["confidence"]))
    return ranked


def _page_by_letters(sample: bytes, high: bytes) -> str:
    """Tell Windows-1251 from Windows-1252, or return "" if the text looks like neither."""
    cyrillic = sum(map(len, _CYRILLIC.findall(sample)))
    western = len(_WESTERN.findall(_CYRILLIC.sub(b" ", sample)))
    unexplained = high.translate(None, _WESTERN_ALONE)
    if cyrillic > 2 * western:
        page = "cp1251"
    elif western > cyrillic or unexplained.decode("cp1252", "replace") == unexplained.decode(
        "cp1251", "replace"
    ):
        page = "cp1252"
    else:
        return ""
    return "" if _GARBLED[page].search(sample.decode(page, "replace")) else page
