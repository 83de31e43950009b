"""What failure records say of the rows of a fleet."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._core.checks import Array
from ..._core.notes import assume, tell
from ..._core.quoting import few, listing
from ...lifetimes.base import Lifetime
from ...lifetimes.named import DISTRIBUTIONS, EXPONENTIAL, WEIBULL_MIXTURE, checked_choice
from ...lifetimes.systems import series
from ...records.asset_fits import AssetFits
from ...records.covariates.values import read_like
from ...tables import Table
from ...tables.values.by_row import ByRow
from ...tables.values.conversion import Units
from ..covariates.conditions import Conditions
from ..covariates.splitting import split_rows
from ..request import Fitting
from .census import Census
from .joining import join
from .repairs import CopiedLives, RowRepairs, owners_by_repair

CONFIDENCE = 0.95


class RowLaws(NamedTuple):
    """The columns of `Rows` that make up each row's law."""

    distribution: np.ndarray
    shape: Array
    scale: Array
    own_laws: tuple[Lifetime, ...]
    failure_free_time: Array | None = None  # A time: whatever multiplies the scale must multiply it too.


def laws_of(starts: np.ndarray, chosen: np.ndarray, parameters: Array) -> RowLaws:
    """Return the law of the fits from each of the `starts` to the next: several make a series system.

    A row holds only a shape, a scale and a failure-free time, so a system, or a law with other parameters, is
    an own law.
    """
    named, first = list(DISTRIBUTIONS.values()), starts[:-1]
    sizes = np.array([law.form.size if law.form else 0 for law in named])[chosen]
    distribution = chosen[first]
    shape, scale = parameters[:2, first]
    own_laws: list[Lifetime] = []
    is_single = np.diff(starts) == 1
    is_own, failure_free_time = ~is_single | (sizes[first] > 2), None
    for place in np.unique(distribution[is_single]).tolist():
        law, is_of_law = named[place], is_single & (chosen[first] == place)
        if law.delays:
            failure_free_time = np.where(is_of_law, parameters[2, first] * scale, 0.0)
            distribution[is_of_law], is_own[is_of_law] = named.index(law.delays), False
        at_limit = is_of_law & (shape >= law.exponential_from)
        scale[at_limit] /= shape[at_limit]
        distribution[at_limit], shape[at_limit] = named.index(EXPONENTIAL), 1.0
    for at in np.flatnonzero(is_own).tolist():
        modes = range(starts[at], starts[at + 1])
        shape[at], scale[at] = math.nan, parameters[1, modes].min()
        if scale[at] > 0:
            distribution[at] = len(named) + len(own_laws)
            parts = [
                named[chosen[i]].from_columns(
                    parameters[0, i], parameters[1, i] / scale[at], *parameters[2 : sizes[i], i]
                )
                for i in modes
            ]
            own_laws.append(series(parts) if len(parts) > 1 else parts[0])
    return RowLaws(distribution, shape, scale, tuple(own_laws), failure_free_time)


class Fits:
    """The fits of a fleet's records. A log is fitted under the `repairs` of each row of the fleet.

    So an asset whose rows disagree about its repairs counts here as several.

    Attributes
    ----------
    fleet
        The fleet's table, whose rows have been split by condition if it lacks a covariate.
    census
        How many units each row has, and which of them are in the records.
    conditions
        What the covariates do to each row, if there are any.
    scales
        Each row's fitted scale in the unit of its records, or NaN.
    recorded, asset, units
        For each row of the fleet: whether it has records, its place among the assets that do, and their unit.
    samples, starts
        The fits, and the first one of each asset; an asset has one for each of its modes.
    laws, owners
        For each asset, its law, with a scale of NaN if there is none, and its number in `lives`. With
        covariates, that is the law at a reference condition.
    restoration, fits_restoration
        For each asset, the restoration that was fitted, or NaN, and whether there is one.
    """

    def __init__(self, fleet: Table, records: Table, fitting: Fitting, repairs: RowRepairs) -> None:
        self._names, self.lives = join(fleet, records)
        self.table, numbers = self.lives.table, {name: at for at, name in enumerate(self.lives.units)}
        owner = np.broadcast_to(self._names.map(lambda name: numbers.get(name, -1)).array(int), len(fleet))
        self._mention_strays(owner)
        covariates, values = list(self.lives.covariates), pd.DataFrame()
        if covariates:
            fleet, values, origin = split_rows(
                fleet, owner, read_like(self.lives.covariates, fleet), self.lives
            )
            self._names = ByRow(np.broadcast_to(self._names.codes, owner.size)[origin], self._names.values)
            owner, repairs = owner[origin], repairs.take(origin)
        self.census = Census(fleet, owner, values, self.lives, repairs)
        self.census.warn_of_missing_survivors()
        self.fleet, self.recorded = fleet, owner >= 0
        self.units: Units = self._names.map(self.lives.units.get)

        distribution, _ = checked_choice(fitting.distribution, fitting.shape)
        repairs = repairs.take(self.recorded).as_fitted("unit" in self.lives.frame, distribution == "best")
        self.lives, owner = owners_by_repair(self.lives, owner[self.recorded], repairs)
        self.owners, first_rows, asset = np.unique(owner, return_index=True, return_inverse=True)
        self.asset = np.zeros(len(fleet), np.intp)
        self.asset[self.recorded] = asset
        restoration, kijima = repairs.take(first_rows)
        if distribution == WEIBULL_MIXTURE.name and np.isnan(restoration).any():
            raise ValueError(
                f"a plan has no limits for a {distribution} law together with a fitted restoration: "
                "give each imperfect-repair row its restoration, or fit another law"
            )
        self.samples = AssetFits(
            self.lives,
            self.owners,
            *fitting,
            has_fleet=True,
            restoration=restoration,
            kijima=kijima,
            covariates=covariates,
            unlogged=np.bincount(owner, self.census.beyond_the_log[self.recorded], len(self.lives.units)),
        )
        self.starts = np.append(self.samples.owners.searchsorted(self.owners), self.samples.owners.size)
        selection = self.samples.selection
        self.laws = laws_of(self.starts, selection.chosen, selection.parameters)
        self.fits_restoration = np.isnan(restoration) & (self.laws.scale > 0)
        self.restoration = np.where(
            self.fits_restoration, self.samples.restoration[self.starts[:-1]], math.nan
        )
        self.scales, self.conditions = self.by_row(self.laws.scale), None
        if covariates:
            self.conditions = Conditions(
                values, np.where(self.scales > 0, self.asset, -1), self.samples, self.lives
            )
            self.scales *= self.conditions.factors
        tell(
            f"rows whose lifetime is fitted to the records: {self.recorded.sum():,} of {len(fleet):,}",
            key=not self.recorded.all(),
        )

    def by_row(self, of_assets: np.ndarray, otherwise: Any = math.nan) -> np.ndarray:
        """Give each row of the fleet its asset's value."""
        return np.where(self.recorded, of_assets[self.asset] if of_assets.size else otherwise, otherwise)

    def fitted_lives(self, originals: np.ndarray, places: np.ndarray) -> np.ndarray:
        """Return the positions of some lives as they were fitted for the rows at these `places`."""
        if not isinstance(self.lives, CopiedLives):
            return originals
        lives = pd.MultiIndex.from_arrays([self.lives.frame.owner, self.lives.copied_from])
        return lives.get_indexer(pd.MultiIndex.from_arrays([self.owners[self.asset[places]], originals]))

    def law_names(self) -> np.ndarray:
        """Return the name of each asset's law."""
        is_series = (np.diff(self.starts) > 1) & (self.laws.scale > 0)
        names = self.samples.selection.trait("name").astype(object)
        is_exponential = self.laws.distribution == list(DISTRIBUTIONS).index(EXPONENTIAL.name)
        return np.select([is_series, is_exponential], ["series", EXPONENTIAL.name], names[self.starts[:-1]])

    def modes_of(self, asset: int) -> range:
        """Return the numbers of an asset's fits."""
        return range(self.starts[asset], self.starts[asset + 1])

    def about(self, number: int, remark: str) -> str:
        """Put a fit's mode, if it has one, before a remark."""
        return f"mode {few([mode])}: {remark}" if (mode := self.samples.modes[number]) else remark

    def cause(self, row: int) -> str:
        """Say why a row's records have no fit."""
        if self.conditions and self.conditions.causes[row]:
            return str(self.conditions.causes[row])
        causes = self.samples.causes
        number = next(each for each in self.modes_of(self.asset[row]) if causes[each])
        return f"no fit for {self._names.at(row)}: {self.about(number, causes[number])}"

    def describe(self, asset: int) -> str:
        """Name the parts of a series system."""
        parts = (f"{few([self.samples.modes[at]])} ({self._in_words(at)})" for at in self.modes_of(asset))
        return f"planned as the series system of the modes {listing(parts)}"

    def _in_words(self, number: int) -> str:
        selection = self.samples.selection
        law, parameters = selection.laws[selection.chosen[number]], selection.parameters[:, number]
        further = (f", {each.label} {value:.6g}" for each, value in law.further_figures(parameters).items())
        return f"{law.name}, shape {parameters[0]:.4g}, scale {parameters[1]:.6g}{''.join(further)}"

    def _mention_strays(self, owner: np.ndarray) -> None:
        strays = np.setdiff1d(np.arange(len(self.lives.units)), owner)
        if strays.size:
            names, left_out = list(self.lives.units), int(np.isin(self.lives.frame.owner, strays).sum())
            assume(
                f"{self.table.title}: left out {left_out:,} records that match no asset of the fleet: "
                f"{few(names[at] for at in strays)}"
            )
