"""Questions whose answers are already in words."""

from collections.abc import Iterable

from .spelling import _for_shell


def question(doubt: str, answers: Iterable[tuple[str, str]]) -> ValueError:
    """Return the error that states a `doubt`, and then each meaning with what to do about it."""
    return ValueError(doubt + "".join(f" | if {meaning}: {remedy}" for meaning, remedy in answers))


def option(flag: str, value: object) -> str:
    """Write an option so that a shell passes its value on as it is."""
    return f"--{flag} {_for_shell(value)}"
