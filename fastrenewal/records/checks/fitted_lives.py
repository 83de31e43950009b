"""What a check looks at: the lives, and the fits that were made of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._core.checks import Array
from ...fitting.observations import Observations
from ...fitting.residuals import HazardAges
from ...fitting.samples import Samples
from ...fitting.selection import Selection
from ..lives import Lives
from ..repair_models import RepairComparison
from .finding import Alternative

# A life is followed no further than the 2 % that last longest, so that no one life decides a test.
HIGHEST_HAZARD = 4.0


@dataclass(frozen=True, eq=False)
class FittedLives:
    """The lives that went into the fits. When modes are fitted apart, a life occurs once for each mode.

    Attributes
    ----------
    lives
        All that was read, with its ``table`` and ``frame``.
    selection, owners
        The fit of each sample, and its asset's number in ``lives.units``.
    sample, position, columns
        For each fitted life: its sample, its position in ``lives.frame``, and its figures as they were
        fitted (``time, event, entry, count, last_working``).
    has_fleet
        Whether a fleet's table names the assets, so that the records cannot be sorted into others.
    by_mode
        Whether each failure mode is a sample.
    repair_models
        For a log, what each fit assumes of a repair, and its rivals. A repaired machine's ages are virtual.
    unlogged
        For each asset in ``lives.units``, how many more units a fleet has than the log.
    """

    lives: Lives
    selection: Selection
    owners: np.ndarray
    sample: np.ndarray
    position: np.ndarray
    columns: dict[str, Array]
    has_fleet: bool = False
    repair_models: RepairComparison | None = None
    by_mode: bool = False
    unlogged: Array | None = None

    @cached_property
    def is_repaired(self) -> np.ndarray:
        """A mask of the samples whose units are not new after a failure."""
        return self.repair_models.assumed != 1 if self.repair_models else np.zeros(self.owners.size, bool)

    @cached_property
    def table_rows(self) -> np.ndarray:
        """The position in ``lives.table`` of the row from which each life comes."""
        return self.lives.frame.index.to_numpy()[self.position]

    @cached_property
    def first_ages(self) -> Array:
        """The virtual age at which each life began, which is 0 for a new unit."""
        return self.columns["entry"] - self.lives.columns["entry"][self.position]

    @cached_property
    def failures(self) -> tuple[Array, Array]:
        """The failures seen and those expected of each life's units; none where there is no fit."""
        ages = HazardAges.of(Observations.of(**self.columns), self.sample, self.selection)
        seen, expected = ages.failures_up_to(HIGHEST_HAZARD)
        units = np.where(np.isnan(expected), 0.0, self.columns["count"])
        return np.nan_to_num(seen) * units, np.nan_to_num(expected) * units

    def take(self, numbers: np.ndarray) -> "FittedLives":
        """Return the lives and fits of some samples, given in rising order, which are numbered anew."""
        if numbers.size == self.owners.size:
            return self
        is_kept, whole = np.isin(self.sample, numbers), self.selection
        return replace(
            self,
            selection=Selection(
                whole.samples.take(numbers), whole.distribution, whole.fixed_shape, whole.chosen[numbers]
            ),
            owners=self.owners[numbers],
            sample=numbers.searchsorted(self.sample[is_kept]),
            position=self.position[is_kept],
            columns={name: each[is_kept] for name, each in self.columns.items()},
            repair_models=None,
        )

    def total(self, values: np.ndarray) -> Array:
        """Add up a figure of each life over the units of each sample."""
        return np.bincount(self.sample, values * self.columns["count"], self.owners.size).astype(float)

    def members(self, sample: int) -> np.ndarray:
        """Return the numbers of a sample's lives, in rising order."""
        order, starts = self._by_sample
        return order[starts[sample] : starts[sample + 1]]

    def alternative(self, label: str, members: np.ndarray, **changed: Array) -> Alternative:
        """Return some of the lives, with any `changed` columns in place of their own."""
        return Alternative(label, {name: each[members] for name, each in self.columns.items()} | changed)

    def refit(self, alternatives: Sequence[Alternative]) -> Selection:
        """Fit one or more alternatives in one batch, all to the law that the first one takes."""
        sizes = [each.columns["time"].size for each in alternatives]
        columns = {
            name: np.concatenate([each.columns[name] for each in alternatives]) for name in self.columns
        }
        samples = Samples.of(np.arange(len(sizes)).repeat(sizes), len(sizes), columns)
        if distribution := alternatives[0].distribution:
            return Selection(samples, distribution, None)
        own = self.selection
        return Selection(samples, own.distribution, own.fixed_shape, is_repaired=bool(own.is_repaired.all()))

    @cached_property
    def _by_sample(self) -> tuple[np.ndarray, np.ndarray]:
        order = np.argsort(self.sample, kind="stable")
        return order, self.sample[order].searchsorted(np.arange(self.owners.size + 1))
