"""Making a function ready to sweep: by a trial, or from the folder that it is to resume."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from .._core.accuracy import user_stack_level
from .._core.running.executors import Executor, completed
from .._core.running.progress import progress
from . import chunks, trial
from .fingerprint import fingerprint
from .folder import SweepFolder, existing
from .spec import FunctionSpec

_ROUNDING = 1e-12  # Relative. Another kind of CPU may move a result so far.
_MOST_NAMED = 3


def prepared(spec: FunctionSpec, out: Path | None, executor: Executor | None) -> FunctionSpec:
    """Return the spec with its result types and chunk size. The function runs only where its chunks will."""
    if out and (folder := existing(out, spec)):
        spec = replace(spec, types=folder._types, chunk_size=folder._chunk_size)
        _check_unchanged(spec, folder, executor)
        return spec
    before = fingerprint(spec.function) if out else {}
    types, chunk_size = _run(trial.measure, [spec], executor, f"Trying {spec.job}")[0][1]
    # What the calls themselves change, such as a counter or a cache, is no setting of the function.
    settings = dict(sorted(before.items() & fingerprint(spec.function).items())) if out else {}
    return replace(spec, types=types, chunk_size=chunk_size, fingerprint=settings)


def _run(
    task: Callable[[Any], Any], items: Iterable[Any], executor: Executor | None, doing: str
) -> list[Any]:
    with progress(doing), completed(task, items, executor, threads=1) as results:
        return list(results)


def _check_unchanged(spec: FunctionSpec, folder: SweepFolder, executor: Executor | None) -> None:
    """Refuse an edited function that does not repeat its first, middle and last chunks; warn of any other."""
    now = fingerprint(spec.function)
    changed = [part for part, digest in folder._fingerprint.items() if now.get(part, digest) != digest]
    if not changed:
        return
    edit = f"{spec.job} has changed since {folder.path} was begun (see {', '.join(changed[:_MOST_NAMED])})"
    files = [(index, path) for index, path in folder._files().items() if folder._is_sound(index, path)]
    sample = dict([files[0], files[len(files) // 2], files[-1]] if files else [])
    for index, path in sample.items():
        points = folder._points_of(index)
        try:
            again = _run(partial(chunks.evaluate, spec), [points], executor, f"Checking {spec.job}")[0][1]
        except (TypeError, ValueError) as error:
            raise ValueError(f"{edit}: {error}; choose another folder") from None
        if not _agree(folder._read(index, path), again, spec):
            raise ValueError(f"{edit}, and gives different results; choose another folder")
    warnings.warn(
        f"{edit}. It repeats the {len(sample)} stored chunks that were tried, so all are kept; "
        "if the change bears on other points, choose another folder",
        stacklevel=user_stack_level(),
    )


def _agree(stored: pa.Table, again: pa.Table, spec: FunctionSpec) -> bool:
    numbers = [name for name, kind in spec.types.items() if kind == "double"]
    others = [name for name in (*spec.types, "status") if name not in numbers]
    return all(stored[name].to_pylist() == again[name].to_pylist() for name in others) and all(
        np.allclose(stored[name], again[name], rtol=_ROUNDING, atol=0, equal_nan=True) for name in numbers
    )
