"""What the covariates of each row of a fleet do to its life."""

import math

import numpy as np
import pandas as pd

from ..._core.grouping import split_by
from ..._core.notes import assume
from ..._core.quoting import quoted
from ...fitting.regression import Regression
from ...records.asset_fits import AssetFits
from ...records.lives import Lives
from ..rows import distinct_rows
from .matching import in_words, numeric

_MOST_WARNED = 3


class Conditions:
    """The `values` of the covariates in each row of a table. `asset` is −1 for a row that has no fit.

    An asset has one of the `samples`, whose law is that at a reference condition.

    Attributes
    ----------
    models
        The fit of each asset in whose records a covariate varies.
    factors
        By how much each row's life is longer than its asset's.
    kind
        A number that rows share if they have the same values.
    causes, cautions, remarks
        For each row: why it has no scale, why that is doubtful, and what to know of its asset's fit.
    """

    def __init__(self, values: pd.DataFrame, asset: np.ndarray, samples: AssetFits, lives: Lives) -> None:
        self.values, self.models = values, samples.covariates.models
        self.kind = distinct_rows(*(column.to_numpy() for _, column in values.items()))[1]
        self.factors = np.ones(len(values))
        self.causes, self.cautions, self.remarks = np.full((3, len(values)), "", object)
        fitted = np.flatnonzero(asset >= 0)
        for name in values:
            self._check_unfitted(name, fitted, asset[fitted], samples.owners, lives)
        for members in split_by(asset[fitted]):
            number = asset[fitted[members[0]]]
            remarks = samples.covariates.remarks.get(number, [])
            if model := self.models.get(number):
                of_levels = model.regression.cautions[
                    : len(model.regression.unfailed)
                ]  # Only for their rows.
                remarks = [each for each in remarks if each not in of_levels]
                self._apply(model.regression, fitted[members], samples.selection.scale[number])
            self.remarks[fitted[members]] = "; ".join(remarks)
        self.factors[self.causes != ""] = math.nan

    def warn(self, places: np.ndarray, numbers: np.ndarray) -> None:
        """Warn of the cautions of the rows at some `places`, which messages call by their `numbers`."""
        noted = np.flatnonzero(self.cautions[places] != "")
        for at in noted[:_MOST_WARNED].tolist():
            assume(f"row {numbers[at]}: {self.cautions[places[at]]}")
        if rest := noted[_MOST_WARNED:].size:
            assume(f"{rest:,} more of the rows have such doubtful conditions; see the plan's column message")

    def _apply(self, regression: Regression, places: np.ndarray, reference_scale: float) -> None:
        refusals = np.array(regression.design.refusals(self.values.iloc[places]), object)
        _add(self.causes, places, refusals)
        places = places[refusals == ""]
        values = self.values.iloc[places]
        self.factors[places] = regression.scales_at(values) / reference_scale
        _add(
            self.cautions,
            places,
            np.array(["; ".join(each) for each in regression.cautions_at(values)], object),
        )

    def _check_unfitted(
        self, name: str, places: np.ndarray, asset: np.ndarray, owners: np.ndarray, lives: Lives
    ) -> None:
        """Mark the rows that differ from their records in a covariate which does not vary in those."""
        is_unfitted = ~np.isin(asset, [at for at, model in self.models.items() if name in model.conditions])
        if not is_unfitted.any():
            return
        places, asset = places[is_unfitted], asset[is_unfitted]
        recorded = lives.covariates[name].groupby(lives.frame.owner.to_numpy()).first()
        only = recorded.reindex(owners[asset]).to_numpy(object)
        own = self.values[name].to_numpy(object)[places]
        for at in np.flatnonzero(pd.notna(own) & (own != only)).tolist():
            place, wanted = places[[at]], in_words({name: own[at]})
            if pd.isna(only[at]):
                _add(
                    self.cautions, place, f"its records do not give {name}, so the life does not allow for it"
                )
            elif name in numeric(lives.covariates):
                outside = f"{wanted} lies outside the records, which all have {only[at]:g}"
                _add(self.cautions, place, f"{outside}, so the life does not allow for it")
            else:
                _add(self.causes, place, f"the records have no {wanted}, only {quoted(only[at])}")


def _add(texts: np.ndarray, places: np.ndarray, more: np.ndarray | str) -> None:
    earlier = texts[places]
    texts[places] = np.where((earlier == "") | (more == ""), earlier + more, earlier + "; " + more)
