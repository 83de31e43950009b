"""The tables of the usual laws in tables/, which scripts/make_tables.py wrote.

A file holds one policy at one place of a family's lattice: ψ, N and perhaps L, as Chebyshev series in shape
and time. Under block replacement, N is the renewal function H and ψ is t·H′ − H.
"""

import math
import zlib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from .._core.checks import Array
from .._core.piecewise import Piecewise
from ..lifetimes.base import Lifetime
from .families import Family, family_of, place_of

FOLDER = Path(__file__).with_name("tables")
_CHECKSUM_BYTES = 4
_TERMS = 16
_DEGREES = np.arange(float(_TERMS))


@dataclass(frozen=True, slots=True)
class TabulatedRenewals:
    """The renewal function of one law. Past the last panel it is a straight line."""

    _psi: Piecewise
    _failures: Piecewise
    _life: Lifetime
    error: float

    def failures(self, t: Array) -> Array:
        """Return H(t)."""
        beyond = np.maximum(t - self._failures.breaks[-1], 0.0)
        return self._failures(t) + (beyond / self._life.mean() if beyond.any() else 0.0)

    def density(self, t: Array) -> Array:
        """Return H′(t), for times above zero."""
        return (self._psi(t) + self._failures(t)) / np.minimum(t, self._failures.breaks[-1])

    def functions(self) -> tuple[Piecewise, ...]:
        """Return ψ, N and L of block replacement."""
        breaks = self._psi.breaks
        length = np.column_stack([(breaks[:-1] + breaks[1:]) / 2, np.diff(breaks) / 2])
        return self._psi, self._failures, Piecewise(breaks, length)


def renewals_of(life: Lifetime) -> TabulatedRenewals | None:
    """Return a single law's renewal function, if its family and shape are shipped."""
    found, location = family_of(life), vars(life).get("location")
    if not found or location:
        return None
    family, shape, scale = found
    for cell, by_degree in _renewal_cells(family, place_of(shape)):
        if shape <= cell["high"]:
            v = min(max(2 * (shape - cell["low"]) / (cell["high"] - cell["low"]) - 1, -1.0), 1.0)
            series = np.cos(math.acos(v) * _DEGREES).dot(by_degree).reshape(2, -1, _TERMS)
            breaks = cell["breaks"] * (scale * (cell["units"][0] + v * cell["units"][1]))
            tables = Piecewise(breaks, series[0]), Piecewise(breaks, series[1])
            return TabulatedRenewals(*tables, life, cell["error"]) if 1e-250 < scale < 1e250 else None
    return None


@cache
def _renewal_cells(family: Family, index: int) -> list[tuple[dict[str, Any], Array]]:
    """Return a place's cells, each with a row of terms for each degree in shape, which one product sums."""
    found = cells("block", family, index) or []
    return [(cell, cell["series"].transpose(2, 1, 0, 3).reshape(_TERMS, -1)) for cell in found]


def _path_of(policy: str, family: Family, index: int) -> Path:
    return FOLDER / f"{policy}-{family.name}{index:+d}.bin"


def _checksum(path: Path, packed: bytes) -> bytes:
    """Cover the name too, since a sound table of another place would give plausible wrong answers."""
    return zlib.crc32(packed, zlib.crc32(path.name.encode())).to_bytes(_CHECKSUM_BYTES, "little")


def _read(path: Path) -> bytes | None:
    try:
        content = path.read_bytes()
    except OSError:
        return None
    packed, checksum = content[:-_CHECKSUM_BYTES], content[-_CHECKSUM_BYTES:]
    return zlib.decompress(packed) if checksum == _checksum(path, packed) else None


def write(policy: str, family: Family, index: int, fields: list[dict[str, Any]]) -> None:
    """Store the cells of a place as one compressed list of floats, and its checksum."""
    parts = []
    for cell in fields:
        series, limits = cell["series"], cell["limits"]
        figures = cell["low"], cell["high"], *cell["units"], cell["error"], cell["flags"]
        is_used = series.any(axis=3)
        parts += [figures, (*series.shape[:2], limits.size), limits, cell["breaks"], is_used, series[is_used]]
    numbers = np.concatenate([np.ravel(part) for part in parts]).astype("<f8")
    # With the first bytes of all numbers first, and so on, they pack much tighter.
    packed = zlib.compress(numbers[:, None].view(np.uint8).T.tobytes(), 9)
    path = _path_of(policy, family, index)
    path.write_bytes(packed + _checksum(path, packed))


@cache
def cells(policy: str, family: Family, index: int) -> list[dict[str, Any]] | None:
    """Return the fields of the cells at a place, or None if its file is missing or damaged."""
    if (content := _read(_path_of(policy, family, index))) is None:
        return None
    stored = np.frombuffer(content, np.uint8).reshape(8, -1)
    rest, found = np.stack(list(stored), axis=1).view("<f8").ravel(), []

    def take(count: int) -> Array:
        nonlocal rest
        taken, rest = rest[:count], rest[count:]
        return taken

    while rest.size:
        low, high, unit, slope, error, flags = take(6).tolist()
        panels, functions, terms = map(int, take(3))
        cell = {"low": low, "high": high, "units": (unit, slope), "error": error, "flags": int(flags)}
        cell |= {"limits": take(terms).copy(), "breaks": take(panels + 1).copy()}
        is_used = take(panels * functions * _TERMS).reshape(panels, functions, _TERMS) > 0
        series = np.zeros((*is_used.shape, _TERMS))
        series[is_used] = take(is_used.sum() * _TERMS).reshape(-1, _TERMS)
        found.append(cell | {"series": series})
    return found


def forget() -> None:
    """Drop the tables that have been read."""
    cells.cache_clear()
    _renewal_cells.cache_clear()
