"""How a chunk reaches its folder: written by its worker if that can see the folder, or else sent back."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from copy import copy
from dataclasses import dataclass

from ..tables.writing.files import PARTIAL
from . import chunks
from .folder import SweepFolder
from .spec import Spec


@dataclass(frozen=True)
class Delivery:
    """A chunk's file name, its `content` if that is still to be written, and its points in doubt."""

    name: str
    content: bytes | None
    doubts: int


@dataclass(frozen=True)
class Inbox:
    """A folder during one run. Its `token` file tells it from a folder of the same path on another disk."""

    folder: SweepFolder
    token: str

    def accept(self, delivery: Delivery) -> None:
        """Finish a delivery."""
        if delivery.content is not None:
            self.folder._store(delivery.name, delivery.content)


def deliver(spec: Spec, inbox: Inbox, points: slice) -> Delivery:
    """Compute a chunk, and store it if possible. Once a run has ended, its workers write nothing more."""
    content, doubts = chunks.encode(spec, points)
    folder = inbox.folder
    name = folder._name(points.start // folder._chunk_size, content)
    with suppress(OSError):
        if (folder.path / inbox.token).exists():
            folder._store(name, content)
            return Delivery(name, None, doubts)
    return Delivery(name, content, doubts)


@contextmanager
def receiving(folder: SweepFolder) -> Iterator[Inbox]:
    """Open a folder to workers, and afterwards clear away what a worker that died may have left."""
    anywhere = copy(folder)
    anywhere.path = folder.path.resolve()
    inbox = Inbox(anywhere, f"{PARTIAL}run-{secrets.token_hex(8)}")
    (folder.path / inbox.token).touch()
    try:
        yield inbox
    finally:
        (folder.path / inbox.token).unlink(missing_ok=True)
    for leftover in folder.path.glob(f"{PARTIAL}*"):
        leftover.unlink(missing_ok=True)
    # Done again on another kind of CPU, a chunk has another checksum, and so a second file.
    files = folder._files()
    for index, path in folder._listed():
        if path != files.get(index):
            path.unlink()
