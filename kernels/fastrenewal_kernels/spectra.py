"""A fast Fourier transform made for real convolutions, and products of its spectra.

A real polynomial of 2N coefficients, modulo z^2N + 1, is known from its remainder modulo z^N − i,
whose real parts are its first N coefficients and whose imaginary parts are the rest. The transform
splits each modulus z^2m − r² into z^m − r and z^m + r until single values remain. A convolution
does not care in which order they come, so nothing is sorted and every step works on whole vectors.

N is a power of two, at least 64. A product of spectra is a convolution in which terms beyond 2N
wrap round, negated.
"""

import numpy as np

from .jit import Array, inline, kernel
from .simd import Lanes, fill, load, store

_LANES = 8
_BAND = 2048  # Frequencies whose sums stay in the fastest cache.


def split_roots(size: int) -> Array:
    """Return the r of every split for N = `size`: real parts, then imaginary parts.

    A level of k splits lies at [k, 2k), in the order in which the transform visits them.
    """
    levels, angles = [np.zeros(1)], np.array([0.25])  # In units of π, so that they are exact.
    while len(angles) < size:
        transposed = len(angles) >= size // _LANES
        levels.append(angles.reshape(size // _LANES, -1).T.ravel() if transposed else angles)
        angles = np.column_stack([angles / 2, angles / 2 + 0.5]).ravel()
    radians = np.pi * np.concatenate(levels)
    return np.concatenate([np.cos(radians), np.sin(radians)])


@inline
def _get(x: Array, at: int) -> tuple[Lanes, Lanes]:
    return load(x, at, _LANES), load(x, at + x.size // 2, _LANES)


@inline
def _put(x: Array, at: int, real: Lanes, imag: Lanes) -> None:
    store(x, at, real)
    store(x, at + x.size // 2, imag)


@inline
def _butterfly(x: Array, low: int, high: int, cos: Lanes, sin: Lanes, undo: bool) -> None:
    (a, b), (c, d) = _get(x, low), _get(x, high)
    if undo:
        _put(x, low, a + c, b + d)
        c, d = a - c, b - d
        _put(x, high, c * cos + d * sin, d * cos - c * sin)
    else:
        c, d = c * cos - d * sin, d * cos + c * sin
        _put(x, low, a + c, b + d)
        _put(x, high, a - c, b - d)


@inline
def _wide_level(x: Array, roots: Array, splits: int, undo: bool) -> None:
    """Split remainders that span several vectors, with one root for all lanes."""
    size = x.size // 2
    half = size // (2 * splits)
    for split in range(splits):
        cos, sin = fill(roots[splits + split], _LANES), fill(roots[size + splits + split], _LANES)
        for low in range(2 * split * half, (2 * split + 1) * half, _LANES):
            _butterfly(x, low, low + half, cos, sin, undo)


@inline
def _narrow_level(x: Array, roots: Array, groups: int, undo: bool) -> None:
    """Split remainders that fitted one vector, and since the transposition have a lane each."""
    rows = x.size // (2 * _LANES)
    half = x.size // (4 * groups)
    for group in range(groups):
        for low in range(2 * group * half, (2 * group + 1) * half, _LANES):
            cos, sin = _get(roots, (groups + group) * rows + (low & (rows - 1)))
            _butterfly(x, low, low + half, cos, sin, undo)


@kernel
def transform(values: Array, roots: Array, work: Array, spectrum: Array) -> None:
    """Write the spectrum of `values`, padded with zeros to 2N. `work` is overwritten."""
    rows = work.size // (2 * _LANES)
    for i in range(values.size):
        work[i] = values[i]
    work[values.size :] = 0.0
    splits = 1
    while splits < rows:
        _wide_level(work, roots, splits, False)
        splits *= 2
    for part in range(0, work.size, rows * _LANES):
        for row in range(rows):
            for lane in range(_LANES):
                spectrum[np.uintp(part + lane * rows + row)] = work[np.uintp(part + row * _LANES + lane)]
    for groups in (1, 2, 4):
        _narrow_level(spectrum, roots, groups, False)


@kernel
def invert(spectrum: Array, roots: Array, values: Array) -> None:
    """Write the 2N values that have this spectrum, which is overwritten."""
    rows = values.size // (2 * _LANES)
    for groups in (4, 2, 1):
        _narrow_level(spectrum, roots, groups, True)
    scale = 2 / values.size
    for part in range(0, values.size, rows * _LANES):
        for row in range(rows):
            for lane in range(_LANES):
                values[np.uintp(part + row * _LANES + lane)] = (
                    scale * spectrum[np.uintp(part + lane * rows + row)]
                )
    splits = rows // 2
    while splits:
        _wide_level(values, roots, splits, True)
        splits //= 2


@kernel
def sum_products(left: Array, right: Array, out: Array) -> None:
    """Write Σ_j left[j]·right[−1 − j], over rows of spectra."""
    size = out.size // 2
    for band in range(0, size, _BAND):
        end = min(band + _BAND, size)
        for at in range(band, end, _LANES):
            _put(out, at, fill(0.0, _LANES), fill(0.0, _LANES))
        for j in range(min(len(left), len(right))):
            first, second = left[j], right[len(right) - 1 - j]
            for at in range(band, end, _LANES):
                (a, b), (c, d), (real, imag) = _get(first, at), _get(second, at), _get(out, at)
                _put(out, at, real + a * c - b * d, imag + a * d + b * c)
