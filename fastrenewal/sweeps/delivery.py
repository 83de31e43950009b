"""How a chunk reaches its folder: written by its worker if that can see the folder, or else sent back."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from copy import copy

import pyarrow as pa
import pyarrow.parquet as pq

from .._core.running import leftovers
from ..tables.writing.files import PARTIAL
from . import chunks
from .folder import SweepFolder
from .spec import RESERVED, AnySpec, FunctionSpec

_WRITE_BATCH = 2**14  # Values; Arrow's own 1,024 make the write a sixth slower.


def deliver(
    spec: AnySpec, folder: SweepFolder, token: str | None, points: slice
) -> tuple[str, bytes | None, int]:
    """Compute a chunk. Return its file name, its content if that is unwritten, and its doubtful points.

    The `token` file tells the folder from one of the same path on another disk. It goes when the run
    ends, so that late workers write nothing more. Without one, the content is always returned.
    """
    table, stream = chunks.evaluate(spec, points), pa.BufferOutputStream()
    pq.write_table(
        table,
        stream,
        use_dictionary=[*_repeating(spec), *RESERVED],
        write_statistics=list(spec.axes),
        write_batch_size=_WRITE_BATCH,
    )
    content, doubtful = memoryview(stream.getvalue()), chunks.count_doubtful(table)
    name = folder._name(points.start // folder._chunk_size, content)
    with suppress(OSError):
        if token and (folder.path / token).exists():
            folder._store(name, content)
            return name, None, doubtful
    return name, bytes(content), doubtful


def _repeating(spec: AnySpec) -> list[str]:
    """Return the axes to encode by a dictionary. Trying one on values that all differ doubles the time."""
    varying = [name for name, axis in spec.axes.items() if len(axis) > 1]
    if isinstance(spec, FunctionSpec) and varying and len(spec.axes[varying[-1]]) > spec.chunk_size // 2:
        return [name for name in spec.axes if name != varying[-1]]
    return list(spec.axes)


@contextmanager
def receiving(folder: SweepFolder) -> Iterator[tuple[SweepFolder, str]]:
    """Yield the folder as workers find it, and the run's token; then clear away what a dead worker left."""
    anywhere = copy(folder)
    anywhere.path = folder.path.resolve()
    token = f"{PARTIAL}run-{secrets.token_hex(8)}"

    def clear_away() -> None:
        (folder.path / token).unlink(missing_ok=True)
        for leftover in folder.path.glob(f"{PARTIAL}*"):
            leftover.unlink(missing_ok=True)

    with leftovers.removed_by(clear_away):
        (folder.path / token).touch()
        yield anywhere, token
    # Done again on another kind of CPU, a chunk has another checksum, and so a second file.
    files = folder._files()
    for index, path in folder._listed():
        if path != files.get(index):
            path.unlink()
