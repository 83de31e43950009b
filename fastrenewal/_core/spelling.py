"""How a message spells an option: as a keyword in Python, and as a flag while a command runs."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

# The others are named as their keywords are.
_FLAGS = {"columns": "column", "covariates": "covariate", "lifetimes": "life-table"}
_MARKS = {",": "comma", ".": "point"}  # To a Windows shell, a lone comma is no argument.
_in_command = ContextVar("in_command", default=False)


class Placeholder(str):
    """A value that only the user knows, such as HEADER in ``--column asset=HEADER``."""

    __slots__ = ()

    def __repr__(self) -> str:
        return str(self)


@contextmanager
def as_flags() -> Iterator[None]:
    """Spell options as the command line takes them."""
    token = _in_command.set(True)
    try:
        yield
    finally:
        _in_command.reset(token)


def option(keyword: str, value: object = None) -> str:
    """Spell the option that Python calls `keyword`, with its value if one is given."""
    if not _in_command.get():
        return keyword if value is None else f"{keyword}={value!r}"
    flag = "--" + _FLAGS.get(keyword, keyword.replace("_", "-"))
    if value is None or value is True:
        return flag
    if keyword == "decimal":
        value = _MARKS.get(str(value), value)
    if keyword == "intervals" and isinstance(value, list):
        value = ",".join(map(_for_shell, value))
    if isinstance(value, Mapping):
        value = [f"{name}={each}" for name, each in value.items()]
    return " ".join(f"{flag} {_for_shell(each)}" for each in (value if isinstance(value, list) else [value]))


def spelled(options: Mapping[str, object]) -> str:
    """Spell several options, ready to be pasted. One whose value is None is to be dropped, so is left out."""
    words = (option(keyword, value) for keyword, value in options.items() if value is not None)
    return (" " if _in_command.get() else ", ").join(words)


def _for_shell(value: object) -> str:
    """Write a value that cmd.exe, PowerShell and a POSIX shell all pass on alike.

    They share no way to escape a character. Headers and words are matched by their letters, so what any of
    them would act upon is dropped, or made harmless by a space.
    """
    text = f"{value:.12g}" if type(value) is float else str(value)
    text = re.sub(r'["“”„`]|\\+(?=[$"`]|$)', " ", text)  # Quotes, and backslashes that would escape one.
    text = " ".join(text.split())
    text = re.sub(r"\$(?=[\w({\[?^$#@*!:-])|!(?=[^ =])", r"\g<0> ", text)  # What a shell would expand.
    if re.fullmatch(r"[\w=.+%/-]+", text):
        return text
    return f'"{text}"' if text else '" "'  # PowerShell drops an empty one.
