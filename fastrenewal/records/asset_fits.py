"""The fits of all the assets in a table of records, or of all their failure modes, in one go."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from .._core import checks
from .._core.checks import Array, Values
from .._core.spelling import option
from ..fitting import cautions
from ..fitting.choice.limits import FitLimits, widen
from ..fitting.choice.restorations import RestorationsByLaw
from ..fitting.regression import Regression
from ..fitting.repaired.repairs import Slices
from ..fitting.samples import Samples
from ..fitting.selection import Selection
from ..lifetimes.named import Distribution, checked_choice
from .checks.finding import Finding
from .checks.fitted_lives import FittedLives
from .checks.rescaled_lives import RescaledLives
from .checks.review import RefittedFinding, review
from .covariates.fitting import CovariateFits
from .covariates.model import CovariateModel, rescaled
from .grouped_lives import group_by_asset, group_by_mode
from .histories import Histories
from .lives import Lives
from .repair_models import RepairComparison

# With fewer, some restoration may put them all at one age, and the likelihood has no maximum.
_LEAST_FAILURES = 3


class AssetFits:
    """A sample for each of the `wanted` owners among the lives, or with `by`, for each of their modes.

    `restoration` and `kijima` say what a repair in a log does: one value for all, or one for each wanted
    owner. A restoration of NaN is fitted. Records that are no log hold first lives, whatever a repair does.
    The scale depends on the `covariates`, which are columns of ``lives.covariates``. The checks allow for
    each owner's `unlogged` units.

    Attributes
    ----------
    owners, modes
        Whose records each sample holds, in rising order, and which mode counts as a failure in it.
    selection, causes
        The fits, and for each sample that has none, why. A repaired machine's ages in them are virtual.
        With covariates, all ages in them are rescaled to the sample's reference conditions.
    covariates, regressions, conditions
        The fits with covariates, and for each sample that has one, its regression and its reference.
    restoration, kijima, fits_restoration
        For each sample: the restoration as given or fitted (NaN if it could not be), the model, and whether
        the restoration was to be fitted.
    units
        How many units each sample's fit rests on.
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
        covariates: Sequence[str] = (),
        unlogged: np.ndarray | None = None,
    ) -> None:
        choice = checked_choice(distribution, shape)
        self.by_mode = by is not None and checks.choice("by", by, ("asset", "mode")) == "mode"
        group = group_by_mode if self.by_mode else group_by_asset
        self.owners, self.modes, samples, rows, columns = group(lives, wanted)
        self._lives = lives
        self._asset_names = list(lives.units)
        own = wanted.searchsorted(self.owners)
        self.restoration = np.broadcast_to(restoration, wanted.size)[own].astype(float)
        self.kijima = np.broadcast_to(kijima, wanted.size)[own].astype(int)
        self.fits_restoration = np.isnan(self.restoration)
        self.is_log = "unit" in lives.frame
        self._histories = Histories(lives, samples, rows, columns, self.kijima) if self.is_log else None
        self._restorations: RestorationsByLaw | None = None
        assumed = self.restoration.copy()
        values = lives.covariates[list(covariates)].iloc[rows]
        self.covariates = CovariateFits(
            values, samples, columns, self._histories, self._restoration_to_try(samples, columns), choice
        )
        factors, count = self.covariates.factors, self.covariates.count

        histories = self._histories
        if histories and len(covariates):
            histories = histories.rescaled(factors, count)
        if histories and (assumed != 1).any():
            histories.tell_assumptions(assumed != 1)
            self._fit_restorations(histories, *choice)
            ages = self._virtual_ages()
            columns = columns | {name: columns[name] + ages for name in ("time", "entry")}
        self.units = np.bincount(samples, columns["count"] * ~self.covariates.is_left_out, self.owners.size)
        if len(covariates):
            columns = rescaled(columns, factors) | {"count": count}
        self._select(Samples.of(samples, self.owners.size, columns), *choice, is_repaired=assumed != 1)

        self._models = RepairComparison(histories, self.selection, assumed) if histories else None
        fitted = FittedLives(
            lives,
            self.selection,
            self.owners,
            samples,
            rows,
            columns,
            has_fleet,
            self._models,
            self.by_mode,
            unlogged,
        )
        self.findings = self._reviewed(
            RescaledLives(**vars(fitted), factors=factors) if len(covariates) else fitted
        )

    @property
    def regressions(self) -> list[Regression | None]:
        """Each sample's regression, at its best restoration, if a covariate varies in it."""
        models = self.covariates.models
        return [models[at].regression if at in models else None for at in range(self.owners.size)]

    @property
    def conditions(self) -> dict[int, pd.DataFrame]:
        """By sample, the reference conditions of its regression, as one row."""
        return {sample: model.conditions for sample, model in self.covariates.models.items()}

    def title(self, sample: int) -> str:
        """Name a sample's asset and its mode, or else the table."""
        asset = self._asset_names[self.owners[sample]]
        return ": ".join(filter(None, [asset, self.modes[sample]])) or self._lives.table.title

    def restoration_intervals(self, confidence: float) -> Array:
        """Return the low and the high ends for each sample's restoration. A given one is both."""
        ends = np.array([self.restoration, self.restoration])
        if self._restorations:
            ends[:, self._restorations.numbers] = self._restorations.limits(confidence)
        return self._with_covariates(ends, lambda model: model.restoration_interval(confidence))

    def slices(self, confidence: float, law: Distribution | None = None) -> Slices | None:
        """Cut the confidence regions across the restorations that were fitted, if any were."""
        return self._restorations.slices(confidence, law) if self._restorations else None

    def units_in_service(self) -> pd.DataFrame:
        """Return `Histories.running_units` at each sample's own restoration."""
        assert self._histories
        return self._histories.running_units(self.owners, np.nan_to_num(self.restoration))

    def shape_intervals(self, confidence: float) -> Array:
        """Return the low and the high ends for each sample's shape."""
        ends = self._limits().of_shape(confidence)
        return self._with_covariates(ends, lambda model: model.shape_interval(confidence))

    def further_intervals(self, place: int, confidence: float) -> Array:
        """Return the ends for the parameter at a place in the law's `further`."""
        ends = self._limits().of_further(place, confidence)
        return self._with_covariates(ends, lambda model: model.further_interval(place, confidence))

    def age_intervals(self, share: float | None, confidence: float) -> Array:
        """Return the ends for the age by which a share of new units fail, or with None for the scale."""
        ends = self._limits().of_age(share, confidence)
        return self._with_covariates(ends, lambda model: model.age_interval(share, confidence))

    def trend_p_values(self) -> Array:
        """Return each sample's p-value in the test of repaired against new units; NaN if it has none."""
        p_values = self._models.p_values() if self._models else math.nan
        p_values = np.where(self.causes == "", p_values, math.nan)
        for sample, model in self.covariates.models.items():
            if model.restoration != 1:  # Effects that were fitted under repairs favour repairs.
                p_values[sample] = np.fmax(p_values[sample], model.trend_p_value())
        return p_values

    def unclear_wear(self, shape_intervals: Array, confidence: float) -> list[list[str]]:
        """Say for each sample whether its records leave wear unclear."""
        selection = self.selection
        low, high = shape_intervals
        notes: list[list[str]] = [[] for _ in self.owners]
        onset = selection.trait("wears_above")
        for at in np.flatnonzero((low <= onset) & (onset <= high) & (low < high)).tolist():
            failures = int(selection.samples.failures[at])
            notes[at].append(cautions.unclear_wear(low[at], high[at], onset[at], failures, confidence))
        return notes

    def _restoration_to_try(self, samples: np.ndarray, columns: dict[str, Array]) -> Array:
        """Return the restorations, with 1 for those that cannot be fitted, whose samples get no fit."""
        failures = np.bincount(samples, columns["event"] * columns["count"], self.owners.size)
        can_fit = (failures >= _LEAST_FAILURES) & self.is_log & (not self.by_mode)
        return np.where(self.fits_restoration & ~can_fit, 1.0, self.restoration)

    def _fit_restorations(self, histories: Histories, distribution: str, shape: float | None) -> None:
        gaps = histories.gaps
        numbers = np.flatnonzero(np.isnan(self._restoration_to_try(histories.sample, gaps.columns)))
        if numbers.size:
            self._restorations = RestorationsByLaw(gaps, numbers, distribution, shape)
            self.restoration[numbers] = self._restorations.best
        for sample, model in self.covariates.models.items():
            if not math.isnan(self.restoration[sample]):
                self.restoration[sample] = model.restoration

    def _virtual_ages(self) -> Array:
        """Return the age at which each fitted life began."""
        assert self._histories
        ages = self._histories.gaps.virtual_ages(np.nan_to_num(self.restoration, nan=1.0))
        return self._histories.in_fitted_order(ages)

    def _select(
        self, samples: Samples, distribution: str, shape: float | None, is_repaired: np.ndarray
    ) -> None:
        """Fit the laws, and say why a sample has no fit."""
        self.selection = selection = Selection(samples, distribution, shape, is_repaired=is_repaired)
        if self._restorations:
            self._restorations.count_in(selection)
        self.covariates.impose_on(selection)
        selection.refuse(np.isnan(self.restoration), self._why_no_restoration())
        self.causes = selection.causes.copy()
        for number in np.flatnonzero(np.isin(self.owners, list(self._lives.faults))).tolist():
            self.causes[number] = self._lives.faults[self.owners[number]]
        self.restoration[self.fits_restoration & (self.causes != "")] = math.nan
        self.covariates.keep(self.causes == "")

    def _reviewed(self, fitted: FittedLives) -> dict[int, list[RefittedFinding]]:
        """Run the checks. What they say of rescaled lives names the conditions at which it holds."""
        found = review(fitted)
        for sample in found.keys() & self.covariates.models.keys():
            opening = f"with ages as at {self.covariates.models[sample].conditions_in_words()}, "
            found[sample] = [
                each._replace(finding=replace(each.finding, text=opening + each.finding.text))
                for each in found[sample]
            ]
        for sample, text in self.covariates.left_out.items():
            found.setdefault(sample, []).insert(0, RefittedFinding(Finding(sample, text), ()))
        return dict(sorted(found.items()))

    def _limits(self) -> FitLimits:
        return FitLimits(self.selection, self._restorations)

    def _with_covariates(self, ends: Array, find: Callable[[CovariateModel], Array]) -> Array:
        """Widen the limits from rescaled lives, which take the covariates' effects as known."""
        for sample, model in self.covariates.models.items():
            widen(ends, np.array([sample]), find(model)[:, None])
        return ends

    def _why_no_restoration(self) -> str:
        if not self.is_log:
            return "the restoration can be fitted only to a log of repairs"
        if self.by_mode:
            return f"the restoration cannot be fitted with {option('by', 'mode')}"
        return f"fitting the restoration needs {_LEAST_FAILURES} failures, and units that run on after them"
