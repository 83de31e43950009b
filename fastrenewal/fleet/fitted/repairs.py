"""What a repair does in the rows that have records. Rows that disagree about it each get their own fit."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._core.checks import Array
from ...records.lives import Lives
from ..rows import distinct_rows


class RowRepairs(NamedTuple):
    """A restoration, which is NaN if it is to be fitted, and the number of Kijima's model, for each case."""

    restoration: Array
    kijima: np.ndarray

    def take(self, chosen: np.ndarray) -> "RowRepairs":
        """Return some of the cases."""
        return RowRepairs(self.restoration[chosen], self.kijima[chosen])

    def as_fitted(self, is_log: bool, is_best: bool) -> "RowRepairs":
        """Make alike the cases that give the same fit.

        Only a log speaks of repairs, but the "best" law of first lives depends on whether units age on.
        """
        of_first_lives = np.where(is_best & (self.restoration < 1), 0.0, 1.0)
        is_kept = is_log | np.isnan(self.restoration)
        restoration = np.where(is_kept, self.restoration, of_first_lives)
        models_agree = np.isin(restoration, (0, 1)) | (not is_log)
        return RowRepairs(restoration, np.where(models_agree, 1, self.kijima))

    def describe(self, case: int) -> str:
        """Name one case."""
        restoration = self.restoration[case]
        if restoration in (0, 1):
            return "new units" if restoration else "minimal repair"
        amount = "fitted" if math.isnan(restoration) else repr(float(restoration))
        return f"Kijima {'I' if self.kijima[case] == 1 else 'II'}, restoration {amount}"


class CopiedLives(Lives):
    """Some `lives`, followed by a copy of those of each of the `originals`, whose owner has a new name.

    `copied_from` has the position of each life among those that were given.
    """

    def __init__(self, lives: Lives, originals: list[int], labels: list[str]) -> None:
        vars(self).update(vars(lives))
        frame, names = lives.frame, list(lives.units)
        self.units, self.faults = dict(lives.units), dict(lives.faults)
        positions_of = frame.groupby("owner").indices
        parts, positions = [frame], [np.arange(len(frame))]
        for copy, (original, label) in enumerate(zip(originals, labels, strict=True)):
            owner = len(names) + copy
            self.units[f"{names[original]} ({label})"] = lives.units[names[original]]
            if original in lives.faults:
                self.faults[owner] = lives.faults[original]
            positions.append(positions_of.get(original, np.empty(0, np.intp)))
            part = frame.iloc[positions[-1]].assign(owner=owner)
            for name in {"unit", "history"}.intersection(frame):
                part[name] += (copy + 1) * (int(frame[name].max()) + 1)
            parts.append(part)
        taken = self.copied_from = np.concatenate(positions)
        self.frame = pd.concat(parts)
        self.columns = {name: each[taken] for name, each in lives.columns.items()}
        self.covariates = lives.covariates.iloc[taken].reset_index(drop=True)
        self._origin = self._origin[taken]


def owners_by_repair(lives: Lives, owner: np.ndarray, repairs: RowRepairs) -> tuple[Lives, np.ndarray]:
    """Give the rows of an `owner` that differ from its first in their `repairs` a copy of its lives.

    Returns the lives, and each row's owner among them.
    """
    first, kind = distinct_rows(owner, *repairs)
    owner_of_kind = owner[first]
    is_further = pd.Series(owner_of_kind).duplicated().to_numpy()
    if not is_further.any():
        return lives, owner
    labels = [repairs.describe(row) for row in first[is_further]]
    copied = CopiedLives(lives, owner_of_kind[is_further].tolist(), labels)
    owner_of_kind[is_further] = np.arange(len(lives.units), len(copied.units))
    return copied, owner_of_kind[kind]
