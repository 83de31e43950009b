"""A sweep on disk: a manifest, and a Parquet file for each chunk. docs/sweeps.md states the format."""

import hashlib
import json
import os
import re
import warnings
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import filelock
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ..tables.writing.files import PARTIAL, replacing
from .chunks import to_frame
from .spec import AnySpec, FunctionSpec, columns_of

_FORMAT = "fastrenewal-sweep"
_OF_A_JOB, _OF_A_FUNCTION = 1, 2  # The versions of the format.
_IDENTIFYING = {
    _OF_A_JOB: ("spec", "points", "chunk_size"),
    _OF_A_FUNCTION: ("spec", "points", "chunk_size", "types", "fingerprint"),
}
_MANIFEST, _LOCK = "_manifest.json", "_lock"
_CHUNK_NAME = re.compile(r"chunk-(\d{9,})-([0-9a-f]{8})\.parquet")


class SweepFolder:
    """A stored sweep, which is read only when asked. `fr.sweep(..., out=)` and `fr.open_sweep` return one.

    Attributes
    ----------
    path : Path
    spec : dict
        The ``job``, ``distribution`` and ``grid``, as `fr.sweep` takes them. For a function, its name
        under ``function``, and the ``grid``.
    columns : list of str
    points : int
        The number of rows once the sweep is complete; also ``len(folder)``.
    """

    path: Path
    spec: dict[str, Any]
    columns: list[str]
    points: int

    def __init__(self, path: Path, manifest: dict[str, Any]) -> None:
        self.path = path
        self.spec = manifest["spec"]
        self.columns = manifest["columns"]
        self.points = manifest["points"]
        self._chunk_size: int = manifest["chunk_size"]
        self._identity: str = manifest["id"]
        self._types: dict[str, str] = manifest.get("types", {})
        self._fingerprint: dict[str, str] = manifest.get("fingerprint", {})

    def __len__(self) -> int:
        return self.points

    def __fspath__(self) -> str:
        return str(self.path)

    def __repr__(self) -> str:
        job = self.spec.get("job") or self.spec["function"]
        return f"<SweepFolder {str(self.path)!r}: {job}, {self.points:,} points>"

    @property
    def complete(self) -> bool:
        """Whether every chunk is there. Their checksums are tested when they are read."""
        return len(self._files()) == self._chunk_count

    def to_pandas(self, columns: Sequence[str] | None = None, filters: Any = None) -> pd.DataFrame:
        """Read the rows in order; `columns` and `filters` select as in ``pandas.read_parquet``."""
        return to_frame(pa.concat_tables(self._tables(columns, filters)))

    def chunks(self, columns: Sequence[str] | None = None, filters: Any = None) -> Iterator[pd.DataFrame]:
        """Yield the rows in order, a chunk at a time, for a sweep that is too large for memory."""
        return map(to_frame, self._tables(columns, filters))

    def overview(self, most: int = 500) -> pd.DataFrame:
        """Return a part to plot: the two longest axes, thinned to `most` values, and the others' first."""
        shape = [axis["num"] if isinstance(axis, dict) else len(axis) for axis in self.spec["grid"].values()]
        longest = np.argsort(-np.array(shape), kind="stable")[:2]
        kept = [
            np.linspace(0, n - 1, min(n, most) if axis in longest else 1).astype(int)
            for axis, n in enumerate(shape)
        ]
        chunks, rows = np.divmod(np.ravel_multi_index(np.ix_(*kept), shape).ravel(), self._chunk_size)
        files = self._present_files()
        tables = [self._read(i, path).take(rows[chunks == i]) for i, path in files.items() if i in chunks]
        return to_frame(pa.concat_tables(tables))

    @property
    def _chunk_count(self) -> int:
        return -(-self.points // self._chunk_size)

    def _points_of(self, index: int) -> slice:
        return slice(index * self._chunk_size, min((index + 1) * self._chunk_size, self.points))

    def _name(self, index: int, content: bytes | memoryview) -> str:
        """Name a chunk by its checksum, so that one atomic rename records both."""
        checksum = zlib.crc32(content, zlib.crc32(f"{self._identity}:{index}".encode()))
        return f"chunk-{index:09d}-{checksum:08x}.parquet"

    def _is_sound(self, index: int, path: Path) -> bool:
        return self._name(index, path.read_bytes()) == path.name

    def _listed(self) -> list[tuple[int, Path]]:
        found = ((_CHUNK_NAME.fullmatch(path.name), path) for path in sorted(self.path.iterdir()))
        return [(int(match[1]), path) for match, path in found if match]

    def _files(self) -> dict[int, Path]:
        return {index: path for index, path in self._listed() if index < self._chunk_count}

    def _present_files(self) -> dict[int, Path]:
        files = self._files()
        state = f"{self.path} holds {len(files):,} of its {self._chunk_count:,} chunks; run the sweep again"
        if not files:
            raise ValueError(state)
        if len(files) < self._chunk_count:
            warnings.warn(state, stacklevel=3)
        return files

    def _read(self, index: int, path: Path, **selection: Any) -> pa.Table:
        content = path.read_bytes()
        if self._name(index, content) != path.name:
            raise ValueError(f"{path} is damaged; run the sweep again to replace it")
        return pq.read_table(pa.BufferReader(content), **selection)

    def _tables(self, columns: Sequence[str] | None, filters: Any) -> Iterator[pa.Table]:
        return (self._read(*file, columns=columns, filters=filters) for file in self._present_files().items())

    def _store(self, name: str, content: bytes | memoryview) -> None:
        with replacing(self.path / name) as temporary:
            temporary.write_bytes(content)

    def _tidy(self) -> tuple[set[int], int]:
        """Remove half-written and damaged chunks. Return the sound ones, and how many were damaged."""
        for leftover in self.path.glob(f"{PARTIAL}*"):
            leftover.unlink()
        sound, listed = set(), self._listed()
        for index, path in listed:
            if index not in sound and self._is_sound(index, path):
                sound.add(index)
            else:
                path.unlink()
        ours = {path.name for _, path in listed}
        if strays := [
            each.name for each in self.path.iterdir() if each.name[0] not in "_." and each.name not in ours
        ]:
            warnings.warn(
                f"{strays[0]} is not part of the sweep, and pandas will trip over it in {self.path}",
                stacklevel=2,
            )
        return sound, len(listed) - len(sound)


def open_sweep(path: str | os.PathLike[str]) -> SweepFolder:
    """Open the folder of a sweep, finished or not, without reading its rows."""
    folder = Path(path)
    try:
        manifest = json.loads((folder / _MANIFEST).read_text("utf-8"))
        ours, version = manifest["format"] == _FORMAT, manifest["format_version"]
        if ours and version in _IDENTIFYING and manifest["id"] == _identity(manifest):
            return SweepFolder(folder, manifest)
    except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError):
        ours, version = False, None
    if ours and version not in _IDENTIFYING:
        raise ValueError(f"{folder} has format version {version}, which needs a newer fastrenewal")
    raise ValueError(f"{folder} is not the folder of a sweep: it has no sound {_MANIFEST}")


def _identity(manifest: dict[str, Any]) -> str:
    keys = _IDENTIFYING[manifest["format_version"]]
    return hashlib.sha256(json.dumps([manifest[key] for key in keys]).encode()).hexdigest()


@contextmanager
def claimed(path: Path, spec: AnySpec) -> Iterator[SweepFolder]:
    """Hold a new folder, or one of the same sweep, for writing. Any other is refused untouched."""
    existing(path, spec)  # Refuses another sweep's folder before the lock file is put in it.
    path.mkdir(parents=True, exist_ok=True)
    try:
        # The system releases the lock when its process dies.
        lock = filelock.FileLock(path / _LOCK).acquire(blocking=False)
    except filelock.Timeout:
        raise ValueError(f"another run is writing to {path}; wait for it or choose another folder") from None
    with lock:
        yield existing(path, spec) or _created(path, spec)


def existing(path: Path, spec: AnySpec) -> SweepFolder | None:
    """Open this sweep's folder, if it was begun. Anything else at the path is refused."""
    if not path.exists():
        return None
    if not path.is_dir():
        raise ValueError(f"{path} is a file, and a sweep needs a folder")
    if all(each.name == _LOCK or each.name.startswith(PARTIAL) for each in path.iterdir()):
        return None
    folder, wanted = open_sweep(path), spec.described()
    if folder.spec.get("function") != wanted.get("function"):
        raise ValueError(
            f"{path} holds a sweep of {_subject(folder.spec)}, not of {_subject(wanted)}; "
            "choose another folder"
        )
    if json.dumps(folder.spec) != json.dumps(wanted):
        stored, asked = (
            {**each, "grid": list(each["grid"]), **each["grid"]} for each in (folder.spec, wanted)
        )
        changed = [key for key in stored | asked if json.dumps(stored.get(key)) != json.dumps(asked.get(key))]
        raise ValueError(
            f"{path} holds a sweep with a different spec ({', '.join(changed)}); choose another folder"
        )
    return folder


def _subject(described: dict[str, Any]) -> str:
    kind = "function" if "function" in described else "job"
    return f"the {kind} {described[kind]}"


def _created(path: Path, spec: AnySpec) -> SweepFolder:
    manifest = {
        "format": _FORMAT,
        "format_version": _OF_A_JOB,
        "spec": spec.described(),
        "columns": columns_of(spec),
    }
    if isinstance(spec, FunctionSpec):
        manifest |= {"format_version": _OF_A_FUNCTION, "types": spec.types, "fingerprint": spec.fingerprint}
    manifest |= {"points": spec.points, "chunk_size": spec.chunk_size}
    manifest["id"] = _identity(manifest)
    with replacing(path / _MANIFEST) as temporary:
        temporary.write_text(json.dumps(manifest, indent=1, allow_nan=False) + "\n", "utf-8")
    return SweepFolder(path, manifest)
