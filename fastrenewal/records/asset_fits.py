"""The fits of all the assets in a table of records, or of all their failure modes, in one go."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from .._core import checks
from .._core.checks import Array, Values
from .._core.quoting import quoted
from .._core.spelling import option
from ..fitting import cautions
from ..fitting.repairs import Restorations, Slices
from ..fitting.samples import Samples
from ..fitting.selection import Selection, checked_choice
from .checks.fitted_lives import FittedLives
from .checks.registry import CHECKS, CHECKS_OF_REPAIRED
from .checks.review import RefittedFinding, review
from .histories import Histories
from .lives import Lives

_MOST_MODES = 50


class AssetFits:
    """A sample for each of the `wanted` owners among the lives, or with `by`, for each of their modes.

    `restoration` and `kijima` say what a repair in a log does: one value for all, or one for each wanted
    owner. A restoration of NaN is fitted. Records that are no log hold first lives, whatever a repair does.

    Attributes
    ----------
    owners, modes
        Whose records each sample holds, in rising order, and which mode counts as a failure in it.
    selection, causes
        The fits, and for each sample that has none, why. A repaired machine's ages in them are virtual.
    restoration, kijima, fits_restoration
        For each sample: the restoration as given or fitted (NaN if it could not be), the model, and whether
        the restoration was to be fitted.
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
        restoration: Values = 1.0,
        kijima: np.ndarray | int = 1,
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
        own = wanted.searchsorted(self.owners)
        self.restoration = np.broadcast_to(restoration, wanted.size)[own].astype(float)
        self.kijima = np.broadcast_to(kijima, wanted.size)[own].astype(int)
        self.fits_restoration = np.isnan(self.restoration)
        self.is_log = "unit" in lives.frame
        self._sample, self._rows, self._columns = samples, rows, columns
        self._restorations: Restorations | None = None
        self._is_repaired = (self.restoration != 1) & self.is_log
        if self._is_repaired.any():
            columns = self._at_virtual_ages(*choice)
        self.selection = Selection(Samples.of(samples, self.owners.size, columns), *choice)
        if self._restorations:
            self._restorations.count_in(self.selection)
        self.causes = self.selection.causes.copy()
        self.causes[np.isnan(self.restoration) & (self.causes == "")] = self._why_no_restoration()
        for number in np.flatnonzero(np.isin(self.owners, list(lives.faults))).tolist():
            self.causes[number] = lives.faults[self.owners[number]]
        self._fitted = FittedLives(lives, self.selection, self.owners, samples, rows, columns, has_fleet)
        self.findings = self._review()

    def title(self, sample: int) -> str:
        """Name a sample's asset and its mode, or else the table."""
        asset = self._asset_names[self.owners[sample]]
        return ": ".join(filter(None, [asset, self.modes[sample]])) or self._lives.table.title

    def restoration_intervals(self, confidence: float) -> Array:
        """Return the low and the high ends for each sample's restoration. A given one is both."""
        ends = np.array([self.restoration, self.restoration])
        if self._restorations:
            ends[:, self._restorations.numbers] = self._restorations.limits(confidence)
        return ends

    def slices(self, confidence: float) -> Slices | None:
        """Cut the confidence regions across the restorations that were fitted, if any were."""
        return self._restorations.slices(confidence) if self._restorations else None

    def units_in_service(self, restoration: Array | None = None) -> pd.DataFrame:
        """Return the running units of a log, at each sample's own `restoration` unless others are given.

        Each has its ``owner``, its ``position`` in ``lives.frame``, a ``count``, and three times as of the
        log's end: ``since_new`` (its last planned replacement or installation), ``since_repair`` (or since
        it was new, if that is less), and its ``virtual_age``, which includes the time since the repair.
        """
        order, gaps = self._histories.order, self._histories.gaps
        sample, position, time = self._sample[order], self._rows[order], gaps.columns["time"]
        ages = gaps.virtual_ages(np.nan_to_num(self.restoration if restoration is None else restoration))
        units = {
            "owner": self.owners[sample],
            "position": position,
            "count": gaps.columns["count"],
            "since_new": gaps.elapsed + time,
            "since_repair": time,
            "virtual_age": ages + time,
        }
        is_running = self._lives.frame.in_service.to_numpy(bool)[position]
        return pd.DataFrame(units)[is_running].drop_duplicates("position", ignore_index=True)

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

    @cached_property
    def _histories(self) -> Histories:
        return Histories(self._lives, self._sample, self._rows, self._columns, self.kijima)

    def _at_virtual_ages(self, distribution: str, shape: float | None) -> dict[str, Array]:
        """Fit the restorations that are not given, and return the lives as records that enter late."""
        gaps, columns = self._histories.gaps, self._columns
        failures = np.bincount(self._sample, columns["event"] * columns["count"], self.owners.size)
        numbers = np.flatnonzero(self.fits_restoration & (failures > 0))
        if numbers.size and not self.by_mode:
            self._restorations = Restorations(gaps, numbers, distribution, shape)
            self.restoration[numbers] = self._restorations.best
        ages = self._histories.in_fitted_order(gaps.virtual_ages(np.nan_to_num(self.restoration, nan=1.0)))
        return columns | {name: columns[name] + ages for name in ("time", "entry")}

    def _why_no_restoration(self) -> str:
        if not self.is_log:
            return "the restoration can be fitted only to a log of repairs"
        if self.by_mode:
            return f"the restoration cannot be fitted with {option('by', 'mode')}"
        return "the restoration cannot be fitted, since no unit is seen to run on after a repair"

    def _review(self) -> dict[int, list[RefittedFinding]]:
        """Check the fits of new units and those of repaired machines apart."""
        found = {}
        for is_chosen, chosen_checks in (~self._is_repaired, CHECKS), (self._is_repaired, CHECKS_OF_REPAIRED):
            if not (numbers := np.flatnonzero(is_chosen)).size:
                continue
            for at, findings in review(self._fitted.take(numbers), chosen_checks).items():
                sample = int(numbers[at])
                found[sample] = [
                    each._replace(finding=replace(each.finding, sample=sample)) for each in findings
                ]
        return dict(sorted(found.items()))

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
