"""The fits with covariates of many samples, and each life's factor to its sample's reference conditions."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ..._core.checks import Array
from ..._core.grouping import split_by
from ..._core.quoting import listing, quoted
from ...fitting.repaired.virtual_ages import Gaps
from ...fitting.selection import Selection
from ..histories import Histories
from .model import CovariateModel, SampleRecords


class CovariateFits:
    """A model for each sample in which a covariate varies. `values` has a row for each fitted life.

    Attributes
    ----------
    models, causes, remarks
        By sample: its model, or why it has none though it needs one, and what else there is to say.
    left_out, is_left_out
        By sample, how many lives were left out for a blank, in words; and a mask of those lives.
    factors, count
        For each life: what brings its ages to the reference conditions, and how many units it stands for
        there. That is none if a value is blank, or if its level has no failures and so no known factor.
    """

    def __init__(
        self,
        values: pd.DataFrame,
        samples: np.ndarray,
        columns: dict[str, Array],
        histories: Histories | None,
        restoration: Array,
        choice: tuple[str, float | None],
    ) -> None:
        self.models: dict[int, CovariateModel] = {}
        self.causes: dict[int, str] = {}
        self.remarks: dict[int, list[str]] = {}
        self.left_out: dict[int, str] = {}
        self.is_left_out = np.zeros(samples.size, bool)
        self.factors, self.count = np.ones(samples.size), columns["count"].copy()
        self._values, self._columns, self._choice = values, columns, choice
        if not values.shape[1]:
            return
        order = histories.order if histories else np.arange(samples.size)
        for positions in split_by(samples[order]):
            members = order[positions]
            sample = int(samples[members[0]])
            gaps = histories.gaps.take(np.array([sample])) if histories else None
            try:
                self._fit(sample, members, gaps, restoration[sample])
            except ValueError as error:
                self.causes[sample] = str(error)

    def impose_on(self, selection: Selection) -> None:
        """Give the fits of the rescaled lives their models' laws, and withdraw those that lack a model."""
        chosen = selection.chosen.copy()
        for sample, model in self.models.items():
            chosen[sample] = selection.laws.index(model.regression.law)
        if not (is_kept := chosen == selection.chosen).all():
            aic = selection.aic
            selection.adopt(chosen)
            selection.aic[is_kept] = aic[is_kept]  # It may count a restoration.
        for sample, cause in self.causes.items():
            selection.refuse(np.arange(chosen.size) == sample, cause)

    def keep(self, has_fit: np.ndarray) -> None:
        """Drop the models of the samples that have no fit for another cause."""
        self.models = {sample: model for sample, model in self.models.items() if has_fit[sample]}

    def _fit(self, sample: int, members: np.ndarray, gaps: Gaps | None, restoration: float) -> None:
        own = {name: each[members] for name, each in self._columns.items()}
        remarks = self.remarks[sample] = []
        if not own["count"] @ own["event"]:
            remarks.append("with no failure, the effects of the covariates are unknown")
            return
        is_watched = (own["count"] > 0) & (own["time"] > own["entry"])
        every = self._values.iloc[members]
        values = _varying(every, is_watched)
        is_blank = values.isna().any(axis=1).to_numpy()
        if (is_blank & is_watched).any():
            self.left_out[sample] = _left_out(values[is_watched], own, is_watched)
            self.is_left_out[members[is_blank]] = True
            self.count[members[is_blank]] = 0.0
        is_used = is_watched & ~is_blank
        values = _varying(values, is_used)
        remarks += [_constant(every[name][is_used]) for name in every if name not in values]
        if not values.shape[1]:
            return
        columns = {name: each[is_used] for name, each in own.items()}
        records = SampleRecords(columns, values[is_used], _virtual_ages(gaps, is_used))
        model = self.models[sample] = CovariateModel(records, *self._choice, restoration)
        self.factors[members[is_used]] = model.factors()
        self.count[members[is_used][model.regression.is_bound_at(records.values)]] = 0.0
        remarks += model.regression.cautions


def _virtual_ages(gaps: Gaps | None, is_used: np.ndarray) -> Callable[[float], Array | float]:
    return lambda restoration: gaps.virtual_ages(np.array([restoration]))[is_used] if gaps else 0.0


def _varying(values: pd.DataFrame, rows: np.ndarray) -> pd.DataFrame:
    varying = [name for name, column in values.items() if _varies(column.to_numpy()[rows])]
    return values if len(varying) == values.shape[1] else values[varying]


def _varies(cells: np.ndarray) -> bool:
    filled = cells[pd.notna(cells)]
    return bool((filled[1:] != filled[:1]).any())


def _constant(values: pd.Series) -> str:
    name, known = f"covariate {quoted(values.name)}", values.dropna()
    if known.empty:
        return f"{name} is blank here, so it is not used"
    value = known.iloc[0]
    shown = quoted(value) if isinstance(value, str) else f"{value:.10g}"
    return f"{name} is always {shown} here, so its effect is unknown, and the fit holds only there"


def _left_out(values: pd.DataFrame, columns: dict[str, Array], is_watched: np.ndarray) -> str:
    """Say how many lives have a blank. Refuse to leave out all the survivors, or all the failures."""
    is_blank = values.isna().any(axis=1).to_numpy()
    count, failed = columns["count"][is_watched], columns["event"][is_watched] == 1
    names = listing(quoted(name) for name in values if values[name].hasnans)
    for outcome, has_it in ("failure", failed), ("survivor", ~failed):
        if count[has_it].sum() > 1 and is_blank[has_it].all():
            raise ValueError(
                f"every {outcome} has a blank in {names}, and a fit without them would mislead; fill in "
                "the blanks, or drop the covariate"
            )
    return (
        f"left out {count[is_blank].sum():,.0f} of {count.sum():,.0f} lives, with "
        f"{count[is_blank & failed].sum():,.0f} of {count[failed].sum():,.0f} failures, for a blank in "
        f"{names}; that is sound only if the blanks do not depend on how the lives went"
    )
