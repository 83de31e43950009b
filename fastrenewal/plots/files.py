"""A figure to a file."""

from pathlib import Path
from typing import TYPE_CHECKING

from .. import tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = ("png", "svg", "pdf")


def file_format(path: str | Path) -> str:
    """Return the format in which `save` would write `path`, or refuse its name."""
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in _FORMATS:
        raise ValueError(f"cannot write {path}: the name of a plot must end in .{', .'.join(_FORMATS)}")
    return suffix


def save(figure: "Figure", path: str | Path) -> None:
    """Write a figure to a .png, .svg or .pdf file, whole or not at all."""
    with tables.replacing(Path(path)) as temporary:
        figure.savefig(temporary, format=file_format(path), dpi=150)
