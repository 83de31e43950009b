"""A shipped table that is not as it was written is never used."""

import numpy as np
import pytest

import fastrenewal as fr
from fastrenewal.solvers import shipped

DAMAGE = {
    "empty": lambda content, other: b"",
    "truncated": lambda content, other: content[:-9],
    "flipped": lambda content, other: content[:999] + bytes([content[999] ^ 4]) + content[1000:],
    "another's": lambda content, other: other,
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_table_is_solved_again(tmp_path, monkeypatch, damage):
    other = (shipped.FOLDER / "block-weibull+2.bin").read_bytes()
    for path in shipped.FOLDER.glob("block-gamma*"):
        (tmp_path / path.name).write_bytes(DAMAGE[damage](path.read_bytes(), other))
    monkeypatch.setattr(shipped, "FOLDER", tmp_path)
    monkeypatch.setattr(shipped, "cells", shipped.cells.__wrapped__)
    monkeypatch.setattr(shipped, "_renewal_cells", shipped._renewal_cells.__wrapped__)
    assert shipped.renewals_of(fr.Gamma(2)) is None
    assert fr.renewal(fr.Gamma(2), 5)(3) == pytest.approx(3 / 2 + np.expm1(-6) / 4, abs=1e-9)
