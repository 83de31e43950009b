"""A text file's bytes as UTF-8.

Only two code pages are told apart, by how their letters fall: Cyrillic fills whole words, while accented
letters stand among plain ones. General detectors need more text than a short table has.
"""

import codecs
import re

from .cells import notice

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
_NAMES = {"cp1252": "Windows-1252 (Western)", "cp1251": "Windows-1251 (Cyrillic)"}
_REMEDY = "name the right one with --encoding, such as cp1252, cp1251, cp1250 or cp850"


def to_utf8(data: bytes, encoding: str | None) -> bytes:
    """Decode by the byte-order mark, else by `encoding`, else by what the bytes show."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    encoding = marked or encoding or _detect(data)
    try:
        data = data.decode(encoding).encode()
    except LookupError:
        raise ValueError(f"there is no encoding {encoding!r}; {_REMEDY}") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        remedy = "the file is damaged, or mixes encodings" if marked else _REMEDY
        raise ValueError(f"line {line} is not in the encoding {encoding}; {remedy}") from None
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a\0")  # DOS ends a file with Ctrl-Z.
    if b"\0" in data:
        line = data.count(b"\n", 0, data.index(0)) + 1
        raise ValueError(f"line {line} has a NUL byte, so it is not text, or it needs --encoding")
    return data


def _detect(data: bytes) -> str:
    even, odd = data[:1000:2].count(0), data[1:1000:2].count(0)
    if abs(even - odd) > len(data[:1000]) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode()
    except UnicodeDecodeError as error:
        return "latin-1" if even + odd else _code_page(data, error.start)  # Binary data is refused later.
    return "utf-8"


def _code_page(data: bytes, first_stray: int) -> str:
    start = data.rfind(b"\n", 0, first_stray) + 1
    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())[:_SAMPLE]
    high = bytes(byte for byte in sample if byte > 127)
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
        page = ""
    partly_utf8 = sample.decode(errors="replace").count("\ufffd") < len(high) / 2
    if not page or partly_utf8 or _GARBLED[page].search(sample.decode(page, "replace")):
        line = data.count(b"\n", 0, start) + 1
        raise ValueError(f"line {line} is not UTF-8, and its encoding is unclear; {_REMEDY}")
    notice(f"read the text as {_NAMES[page]}; if names look wrong, give --encoding")
    return page
