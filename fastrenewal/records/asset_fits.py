"""The fits of all the assets in a table of records, or of all their failure modes, in one go."""

import math

import numpy as np
import pandas as pd

from .._core import checks
from .._core.checks import Array, Values
from .._core.quoting import quoted
from .._core.spelling import option
from ..fitting import cautions
from ..fitting.choice.limits import FitLimits
from ..fitting.choice.restorations import RestorationsByLaw
from ..fitting.repairs import Limits, Slices
from ..fitting.samples import Samples
from ..fitting.selection import Selection
from ..lifetimes.named import Distribution, checked_choice
from .checks.fitted_lives import FittedLives
from .checks.review import review
from .histories import Histories
from .lives import Lives
from .repair_models import RepairModels

_MOST_MODES = 50
_LEAST_FAILURES = (
    3  # With fewer, some restoration may put them all at one age, and the likelihood is endless.
)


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
        self._histories = Histories(lives, samples, rows, columns, self.kijima) if self.is_log else None
        self._restorations: RestorationsByLaw | None = None
        assumed = self.restoration.copy()
        if self._histories and (assumed != 1).any():
            self._histories.tell_assumptions(assumed != 1)
            ages = self._virtual_ages(self._histories, *choice)
            columns = columns | {name: columns[name] + ages for name in ("time", "entry")}
        self.selection = Selection(
            Samples.of(samples, self.owners.size, columns), *choice, is_repaired=assumed != 1
        )
        if self._restorations:
            self._restorations.count_in(self.selection)
        self.selection.refuse(np.isnan(self.restoration), self._why_no_restoration())
        self.causes = self.selection.causes.copy()
        for number in np.flatnonzero(np.isin(self.owners, list(lives.faults))).tolist():
            self.causes[number] = lives.faults[self.owners[number]]
        self.restoration[self.fits_restoration & (self.causes != "")] = math.nan
        self._models = RepairModels(self._histories, self.selection, assumed) if self._histories else None
        self.findings = review(
            FittedLives(
                lives,
                self.selection,
                self.owners,
                samples,
                rows,
                columns,
                has_fleet,
                self._models,
                self.by_mode,
            )
        )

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

    def slices(self, confidence: float, law: Distribution | None = None) -> Slices | None:
        """Cut the confidence regions across the restorations that were fitted, if any were."""
        return self._restorations.slices(confidence, law) if self._restorations else None

    def units_in_service(self, restoration: Array | None = None) -> pd.DataFrame:
        """Return the running units of a log, at each sample's own `restoration` unless others are given.

        Each has its ``owner``, its ``position`` in ``lives.frame``, a ``count``, and three times as of the
        log's end: ``since_new`` (its last planned replacement or installation), ``since_repair`` (or since
        it was new, if that is less), and its ``virtual_age``, which includes the time since the repair.
        """
        assert self._histories
        sample, position, gaps = self._histories.sample, self._histories.position, self._histories.gaps
        time = gaps.columns["time"]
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
        return FitLimits(self.selection, self._restorations).of_shape(confidence)

    def further_intervals(self, place: int, confidence: float) -> Array:
        """Return the ends for the parameter at a place in the law's `further`."""
        return self._intervals(
            lambda law, numbers, level: law.further_interval(numbers, place, level), confidence
        )

    def age_intervals(self, share: float | None, confidence: float) -> Array:
        """Return the ends for the age by which a share of new units fail, or with None for the scale."""
        return FitLimits(self.selection, self._restorations).of_age(share, confidence)

    def trend_p_values(self) -> Array:
        """Return each sample's p-value in the test of repaired against new units; NaN if it has none."""
        p_values = self._models.p_values() if self._models else math.nan
        return np.where(self.causes == "", p_values, math.nan)

    def unclear_wear(self, shape_intervals: Array, confidence: float) -> list[list[str]]:
        """Say for each sample whether its records leave wear unclear."""
        selection, (low, high) = self.selection, shape_intervals
        notes: list[list[str]] = [[] for _ in self.owners]
        onset = selection.trait("wears_above")
        for at in np.flatnonzero((low <= onset) & (onset <= high) & (low < high)).tolist():
            failures = int(selection.samples.failures[at])
            notes[at].append(cautions.unclear_wear(low[at], high[at], onset[at], failures, confidence))
        return notes

    def _virtual_ages(self, histories: Histories, distribution: str, shape: float | None) -> Array:
        """Fit the restorations that are not given, and return the age at which each fitted life began."""
        gaps = histories.gaps
        failures = np.bincount(
            histories.sample, gaps.columns["event"] * gaps.columns["count"], self.owners.size
        )
        numbers = np.flatnonzero(self.fits_restoration & (failures >= _LEAST_FAILURES))
        if numbers.size and not self.by_mode:
            self._restorations = RestorationsByLaw(gaps, numbers, distribution, shape)
            self.restoration[numbers] = self._restorations.best
        return histories.in_fitted_order(gaps.virtual_ages(np.nan_to_num(self.restoration, nan=1.0)))

    def _intervals(self, find: Limits, confidence: float) -> Array:
        """Return the low and the high ends of a figure, which allow for a fitted restoration."""
        ends = self.selection.figures(lambda law, numbers: find(law, numbers, confidence))
        return self._restorations.widened(ends, find, confidence) if self._restorations else ends

    def _why_no_restoration(self) -> str:
        if not self.is_log:
            return "the restoration can be fitted only to a log of repairs"
        if self.by_mode:
            return f"the restoration cannot be fitted with {option('by', 'mode')}"
        return f"fitting the restoration needs {_LEAST_FAILURES} failures, and units that run on after them"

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
