"""The fits of all the assets in a table of records, or of all their failure modes, in one go."""

import numpy as np
import pandas as pd

from .._core import checks
from .._core.checks import Array
from .._core.quoting import quoted
from ..fitting import cautions
from ..fitting.samples import Samples
from ..fitting.selection import Selection, checked_choice
from .checks.fitted_lives import FittedLives
from .checks.review import review
from .lives import Lives

_MOST_MODES = 50


class AssetFits:
    """A sample for each of the `wanted` owners among the lives, or with `by`, for each of their modes.

    Attributes
    ----------
    owners, modes
        Whose records each sample holds, in rising order, and which mode counts as a failure in it.
    selection, causes
        The fits, and for each sample that has none, why.
    findings
        What the checks found, by sample, with the fits that it would have otherwise.
    """

    def __init__(
        self,
        lives: Lives,
        wanted: np.ndarray,
        distribution: str,
        shape: float | None,
        by: str | None,
        *,
        has_fleet: bool = False,
    ) -> None:
        choice = checked_choice(distribution, shape)
        self.by_mode = by is not None and checks.choice("by", by, ("asset", "mode")) == "mode"
        owner = lives.frame.owner.to_numpy()
        rows = np.flatnonzero(np.isin(owner, np.setdiff1d(wanted, list(lives.faults))))
        self._asset_names = list(lives.units)
        self._lives, self.owners, self.modes = lives, wanted, np.full(wanted.size, "", object)
        if self.by_mode:
            rows, samples, columns = self._split_by_mode(owner, rows)
        else:
            samples = wanted.searchsorted(owner[rows])
            columns = {name: each[rows] for name, each in lives.columns.items()}
        self.selection = Selection(Samples.of(samples, self.owners.size, columns), *choice)
        self.causes = self.selection.causes.copy()
        for number in np.flatnonzero(np.isin(self.owners, list(lives.faults))).tolist():
            self.causes[number] = lives.faults[self.owners[number]]
        self.findings = review(
            FittedLives(lives, self.selection, self.owners, samples, rows, columns, has_fleet)
        )

    def title(self, sample: int) -> str:
        """Name a sample's asset and its mode, or else the table."""
        asset = self._asset_names[self.owners[sample]]
        return ": ".join(filter(None, [asset, self.modes[sample]])) or self._lives.table.title

    def shape_intervals(self, confidence: float) -> Array:
        """Return the low and the high ends for each sample's shape."""
        return self.selection.figures(lambda law, numbers: law.shape_interval(numbers, confidence))

    def unclear_wear(self, shape_intervals: Array, confidence: float) -> list[list[str]]:
        """Say for each sample whether its records leave wear unclear."""
        selection, (low, high) = self.selection, shape_intervals
        notes: list[list[str]] = [[] for _ in self.owners]
        onset = selection.trait("wears_above")
        for at in np.flatnonzero((low <= onset) & (onset <= high) & (low < high)).tolist():
            failures = int(selection.samples.failures[at])
            notes[at].append(cautions.unclear_wear(low[at], high[at], onset[at], failures, confidence))
        return notes

    def _split_by_mode(
        self, owner: np.ndarray, rows: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, dict[str, Array]]:
        """Repeat each record for every mode of its asset. Under another mode, a failure is a survivor."""
        lives = pd.DataFrame({"owner": owner[rows], "own": self._lives.mode_of_each()[rows], "row": rows})
        kinds = lives.loc[lives.own != "", ["owner", "own"]].drop_duplicates().rename(columns={"own": "mode"})
        if (sizes := kinds.owner.value_counts()).max() > _MOST_MODES:
            raise ValueError(
                f"column {quoted(self._lives.modes[0].header)} must name at most {_MOST_MODES} failure "
                f"modes of an asset, got {sizes.max():,}"
            )
        unfailed = pd.DataFrame({"owner": np.setdiff1d(self.owners, kinds.owner), "mode": ""})
        kinds = pd.concat([kinds, unfailed]).sort_values("owner", kind="stable")
        self.owners, self.modes = kinds.owner.to_numpy(np.intp), kinds["mode"].to_numpy(object)
        pairs = lives.merge(kinds.assign(sample=np.arange(len(kinds))), on="owner")
        columns = {name: each[pairs.row.to_numpy()] for name, each in self._lives.columns.items()}
        is_other = (columns["event"] == 1) & (pairs.own != pairs["mode"]).to_numpy(bool)
        last_seen = np.fmin(np.maximum(columns["last_working"], columns["entry"]), columns["time"])
        columns["time"] = np.where(is_other, last_seen, columns["time"])
        columns["event"] = columns["event"] * ~is_other
        return pairs.row.to_numpy(), pairs["sample"].to_numpy(), columns
