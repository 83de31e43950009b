"""A cell that names one of a few choices, however it is spelled."""

from collections.abc import Iterable

from .columns import letters


def choice_index(word: str, options: Iterable[str]) -> int:
    """Return the place among `options` of a word such as "Age replacement", or −1."""
    known = [letters(option).removesuffix("replacement") for option in options]
    plain = letters(word).removesuffix("replacement")
    return known.index(plain) if plain in known else -1
