"""A run's options as a TOML file, whose keys are Python's keywords."""

import functools
import inspect
import io
import os
import tomllib
from collections.abc import Callable, Mapping
from datetime import date
from itertools import takewhile
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import numpy as np
import tomli_w
from python_calamine import CalamineError, CalamineWorkbook

from .._core.notes import Reading, assume, recording, tell
from .._core.questions import answering, joined
from .._core.quoting import listing
from .._core.spelling import option, spelled
from .formats.arrow import as_frame
from .options import ReaderOptions
from .writing.files import check_destination, replacing

# One file can serve several commands, each of which passes over the others' keywords.
OF_COMMANDS = (
    *("records", "lifetimes", "distribution", "shape", "by", "fit_by", "confidence", "policy", "budget"),
    *("setup_cost", "discount_rate", "interest", "intervals", "tolerance", "horizon", "period", "use"),
    *("service_level", "bom", "repair", "kijima"),
)
# These change no figure. If they were saved, next month's run would write over this month's files.
_UNSAVED = (
    *("compare", "out", "report", "work_list", "plot"),
    *("threads", "executor", "settings", "save_settings"),
)
_TABLES = ("records", "lifetimes", "compare")
_FILES = (*_TABLES, "out", "report", "work_list", "plot")
_REPLACED_WHOLE = ("records", "intervals")
_HEADING = "The settings of this run:"
_LARGEST_FILE = 1_000_000  # Bytes.
_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def reads_tables(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Give a public function `settings` and `save_settings`, and record what it says of its tables.

    The function gets a DataFrame in place of any other library's frame.
    """
    parameters = inspect.signature(function).parameters
    most_positional = sum(each.kind is each.POSITIONAL_OR_KEYWORD for each in parameters.values())
    defaults = {name: each.default for name, each in parameters.items() if each.kind is not each.VAR_KEYWORD}
    source, *names = parameters

    @functools.wraps(function)
    def run(*arguments: Any, **keywords: Any) -> _Result:
        if len(arguments) > most_positional:
            return function(*arguments, **keywords)  # Python words this refusal.
        given = dict(zip(parameters, arguments, strict=False), **keywords)
        load_from = given.pop("settings", None)
        save_to = given.pop("save_settings", None)
        with recording() as reading:
            if load_from is not None:
                given = _over(_load(Path(load_from), {*names, *ReaderOptions.__annotations__}), given)
            given |= {name: _as_frames(given[name], name) for name in (source, *_TABLES) if name in given}
            _require([name for name in names if name not in given], defaults)
            reading.arguments = defaults | given
            reading.settings, left_out = _settings_among(given, defaults, source)
            if save_to is not None:
                _check_name(Path(save_to))
            with answering(given):
                result = function(**given)  # type: ignore[call-arg]
            if save_to is not None:
                _save(Path(save_to), reading.settings, left_out)
        return result

    return run


def _as_frames(tables: Any, name: str) -> Any:
    """Convert one table, or those in a list or a mapping."""
    if isinstance(tables, list | tuple):
        return [as_frame(each, name) for each in tables]
    if isinstance(tables, Mapping):
        return {key: as_frame(each, name) for key, each in tables.items()}
    return as_frame(tables, name)


def _require(omitted: list[str], defaults: dict[str, Any]) -> None:
    """Refuse a call that omits an argument with no default."""
    if needed := [name for name in omitted if defaults.get(name) is inspect.Parameter.empty]:
        raise ValueError(f"{listing(map(option, needed))} must be given")


def _settings_among(
    given: dict[str, Any], defaults: dict[str, Any], source: str
) -> tuple[dict[str, Any], list[str]]:
    """Return the options that differ from their defaults, and the names of those that TOML cannot hold."""
    changed = {
        name: _plain(value)
        for name, value in given.items()
        if name not in (source, *_UNSAVED) and not _is_usual(value, defaults.get(name))
    }
    settings = {name: value for name, value in changed.items() if value is not None}
    return settings, [name for name in changed if name not in settings]


def settings_notes(reading: Reading) -> list[str]:
    """Return the lines of a workbook's notes that record the settings, as they would stand in a file."""
    return [_HEADING, *_as_lines(reading.settings), ""] if reading.settings else []


def settings_of_workbook(path: Path) -> dict[str, Any]:
    """Return the settings that a workbook of ours records, or none if they cannot be read."""
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(path.read_bytes()))
        notes = [str(row[0]) for row in book.get_sheet_by_name("Read me").to_python()]
        return tomllib.loads("\n".join(takewhile(bool, notes[notes.index(_HEADING) + 1 :])))
    except (CalamineError, ValueError):
        return {}


def _as_lines(settings: dict[str, Any]) -> list[str]:
    return [f"{name} = {_as_toml(value)}" for name, value in settings.items()]


def _as_toml(value: object) -> str:
    """Return a setting's value as it stands in a file, on one line."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_as_toml(name)} = {_as_toml(each)}" for name, each in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_as_toml, value))}]"
    return tomli_w.dumps({"value": value}).removeprefix("value = ").strip()


def _over(stored: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """Let a given option replace the stored one, or add to it if it is repeatable."""
    if {"discount_rate", "interest"} & given.keys():  # The two say the same thing.
        stored = {name: value for name, value in stored.items() if name not in ("discount_rate", "interest")}
    return stored | {
        name: value if name in _REPLACED_WHOLE else joined(stored.get(name), value)
        for name, value in given.items()
    }


def _load(path: Path, accepted: set[str]) -> dict[str, Any]:
    if path.stat().st_size > _LARGEST_FILE:
        raise ValueError(f"cannot read {path}: a file of settings may have at most {_LARGEST_FILE:,} bytes")
    try:
        data = path.read_bytes()
        is_wide = data[:2] in (b"\xff\xfe", b"\xfe\xff")  # As PowerShell writes.
        stored = tomllib.loads(data.decode("utf-16" if is_wide else "utf-8-sig"))
    except ValueError as error:
        raise ValueError(f"cannot read {path}: it is not TOML in UTF-8 ({error})") from None
    known = {*OF_COMMANDS, *ReaderOptions.__annotations__, *_UNSAVED} - {
        "settings",
        "save_settings",
        "executor",
    }
    if unknown := sorted(stored.keys() - known):
        raise ValueError(f"cannot read {path}: {unknown[0]!r} is not one of {', '.join(sorted(known))}")
    stored = _with_modes_as_accepted(stored, accepted)
    used = {name: value for name, value in stored.items() if name in accepted}
    tell(f"{path.name}: the settings are {spelled(used) or 'none'}", key=True)
    if idle := [name for name in stored if name not in used]:
        tell(f"{path.name}: of no use to this command: {listing(idle)}")
    return _with_files(used, lambda file: os.path.normpath(path.parent / file))


def _with_modes_as_accepted(stored: dict[str, Any], accepted: set[str]) -> dict[str, Any]:
    """A plan fits by failure mode with `by`, and a forecast or a work list with `fit_by`."""
    own, other = ("fit_by", "by") if "fit_by" in accepted else ("by", "fit_by")
    return {own if (name, value) == (other, "mode") else name: value for name, value in stored.items()}


def _check_name(path: Path) -> None:
    if path.suffix.lower() != ".toml":
        raise ValueError(f"cannot write {path}: the name of a file of settings must end in .toml")
    check_destination(path)


def _save(path: Path, settings: dict[str, Any], left_out: list[str]) -> None:
    def from_folder(file: str) -> str:
        is_relative = not Path(file).is_absolute() and Path.cwd().anchor == path.resolve().anchor
        return Path(
            os.path.relpath(file, path.resolve().parent) if is_relative else Path(file).absolute()
        ).as_posix()

    lines = _as_lines(_with_files(settings, from_folder))
    with replacing(path) as temporary:
        temporary.write_text("\n".join([*lines, ""]), "utf-8")
    if left_out:
        assume(f"{path.name} lacks {listing(left_out)}, since only files, words and numbers can be saved")


def _with_files(settings: dict[str, Any], change: Callable[[str], str]) -> dict[str, Any]:
    """Change each path. In a file of settings, a relative one starts from that file's folder."""

    def changed(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {name: changed(each) for name, each in value.items()}
        return list(map(changed, value)) if isinstance(value, list) else change(str(value))

    return {name: changed(value) if name in _FILES else value for name, value in settings.items()}


def _is_usual(value: object, default: object) -> bool:
    is_empty = isinstance(value, list | tuple | dict) and not value
    return (
        value is None or value is False or is_empty or (isinstance(value, str | float) and value == default)
    )


def _plain(value: Any) -> Any:
    """Return a value in TOML's types, or None if it has none there, as a DataFrame has not."""
    if isinstance(value, np.generic | np.ndarray):
        return _plain(value.astype(str).tolist() if value.dtype.kind == "M" else value.tolist())
    if isinstance(value, Mapping):
        values = _plain(list(value.values()))
        return None if values is None else dict(zip(map(str, value), values, strict=True))
    if isinstance(value, list | tuple | set | frozenset | range):
        values = list(map(_plain, value))
        return None if None in values else values
    if isinstance(value, os.PathLike | date):
        return value.isoformat() if isinstance(value, date) else os.fspath(value)
    return value if isinstance(value, str | int | float) else None
