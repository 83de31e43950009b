"""Records beside their rows of the design's matrix."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._core.checks import Array
from ...lifetimes.laws.forms import Form
from ..observations import Observations
from . import refusals
from .design import Category, Design
from .likelihood import ShiftedLikelihood


@dataclass(frozen=True, eq=False)
class CodedRecords:
    """The `records` that were watched for some time, with their `design` and its `matrix`.

    `is_fitted` marks the columns whose coefficients have estimates: all but those of levels with no failures.
    """

    records: Observations
    design: Design
    matrix: Array
    is_fitted: np.ndarray

    @classmethod
    def of(cls, columns: dict[str, Array], design: Design) -> "CodedRecords":
        """Take checked records, and refuse a category of one level or of too many."""
        records = Observations.of(**columns)
        is_watched = (records.count > 0) & (records.time > records.entry)
        failures = int(records.count @ records.failed)
        if not failures:
            raise ValueError("the records hold no failure, so they cannot show the effect of a covariate")
        design = design.among(is_watched, records.failed)
        for name, levels in design.levels.items():
            refusals.check_levels(name, len(levels), int(records.count.sum()), failures)
        if not is_watched.all():
            records = _chosen(records, is_watched)
        matrix = design.matrix()
        is_category = np.array([False, *(isinstance(each, Category) for each in design.covariates)])
        return cls(
            records,
            design,
            matrix,
            ~is_category[design.owners + 1] | (records.failed.astype(float) @ matrix > 0),
        )

    @cached_property
    def failing(self) -> Array:
        """How many units failed in each record."""
        return self.records.count * self.records.failed

    @cached_property
    def reference(self) -> float:
        """The mean ln t of the failures."""
        return float(np.average(np.log(self.records.time), weights=self.failing))

    def columns(self) -> dict[str, Array]:
        """Return the records as `of` takes them."""
        return {
            "time": self.records.time,
            "event": self.records.failed.astype(float),
            "entry": self.records.entry,
            "count": self.records.count,
            "last_working": self.records.lower,
        }

    def names(self, columns: np.ndarray) -> list[str]:
        """Return the names of the columns that a mask marks."""
        return [name for name, is_chosen in zip(self.design.names, columns, strict=True) if is_chosen]

    def rows_with(self, columns: np.ndarray) -> np.ndarray:
        """Return a mask of the records whose levels all have failures or are among the `columns`."""
        return np.asarray(~self.matrix[:, ~(self.is_fitted | columns)].any(axis=1))

    def likelihood(
        self,
        form: Form,
        shape: float | None,
        rows: np.ndarray,
        columns: np.ndarray,
        transform: Array | None = None,
    ) -> tuple[ShiftedLikelihood, Array]:
        """Return the likelihood of some records in some columns, and the map that standardised those."""
        is_whole = rows.all() and columns.all()
        matrix = self.matrix if is_whole else self.matrix[np.ix_(rows, columns)]
        records = self.records if is_whole else _chosen(self.records, rows)
        if transform is None:
            among = "" if rows.all() else " of levels that have failures"
            transform = refusals.standardising(matrix, self.names(columns), among)
        standard = (transform.T @ matrix.T).T  # Keeps the columns contiguous.
        steepness = None if shape is None else float(form.steepness(shape))
        return ShiftedLikelihood(form, records, standard, self.reference, steepness), transform


def _chosen(records: Observations, rows: np.ndarray) -> Observations:
    return Observations(records.entry[rows], records.lower[rows], records.upper[rows], records.count[rows])
