"""The columns and the messages that say how far a plan from records can be trusted."""

import math

import numpy as np
import pandas as pd

from ..._core.checks import Array
from ...fitting.cautions import beyond_records
from ...tables.values.by_row import ByRow
from ..inputs.assets import Assets
from ..inputs.columns import LIMITS
from ..inputs.row_checks import choice_index
from .confidence import Doubt, verdicts
from .fits import CONFIDENCE, Fits


class FitResults:
    """For the valid rows of a plan: the `limits` by name, and the `notes`. `columns` has every row."""

    @np.errstate(all="ignore")
    def __init__(
        self, assets: Assets, fits: Fits, planned: Array, own: Array, tolerance: float, threads: int
    ) -> None:
        """The rows are `planned` at some intervals, and would have their `own` if nothing tied them."""
        self._assets, self._fits, samples = assets, fits, fits.samples.selection.samples
        self._shapes = fits.samples.shape_intervals(CONFIDENCE)
        is_single, has_fit = np.diff(fits.starts) == 1, fits.laws.scale > 0
        low, high = (
            fits.by_row(np.where(is_single, ends[fits.starts[:-1]], math.nan)) for ends in self._shapes
        )
        failures = np.diff(np.append(0, samples.failures.cumsum())[fits.starts])
        self.columns = {
            "failures": pd.array(fits.by_row(np.where(has_fit, failures, math.nan)), "Int64"),
            "shape_low": low,
            "shape_high": high,
        }

        recorded = np.flatnonzero(fits.recorded[assets.valid])
        owners = fits.asset[assets.valid][recorded]
        first, kind = assets.rows[recorded].kinds(owners, planned[recorded])
        rows, owners = recorded[first], owners[first]
        doubt = Doubt(assets.rows[rows], fits, owners, planned[rows], threads)
        limits = np.full((len(LIMITS), len(assets.rows)), math.nan)
        limits[:, recorded] = (found := doubt.limits())[:, kind]
        self.limits = dict(zip(LIMITS, limits, strict=True))
        in_lives = planned[rows] / assets.rows.scale[rows]
        is_left_out = np.isinf(planned[rows]) & np.isfinite(own[rows])  # By a budget, or by the visits.
        notes = [
            np.where(is_left_out, "", verdicts(planned[rows], found)),
            doubt.rivals(own[rows], tolerance),
            self._of_fits(owners, in_lives),
        ]
        self.notes = [(recorded, each[kind]) for each in notes] + self._replaced_laws(recorded)

    def _of_fits(self, assets: np.ndarray, in_lives: Array) -> np.ndarray:
        fits, selection = self._fits, self._fits.samples.selection
        cautions, notes = fits.samples.cautions(self._shapes, CONFIDENCE), []
        for asset, lives in zip(assets.tolist(), in_lives.tolist(), strict=True):
            numbers, scale = fits.modes_of(asset), fits.laws.scale[asset]
            # Running to failure has no interval, but its cost rests on the scale.
            answer = ("scale", scale) if math.isinf(lives) else ("interval", lives * scale)
            own = [
                beyond_records(
                    *answer, selection.earliest[numbers[0]], selection.samples.oldest[numbers].max()
                ),
                *(fits.about(number, caution) for number in numbers for caution in cautions[number]),
                fits.describe(asset) if len(numbers) > 1 else "",
            ]
            notes.append("; ".join(filter(None, own)))
        return np.array(notes, object)

    def _replaced_laws(self, recorded: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        table, valid = self._assets.table, self._assets.valid
        if "distribution" not in table:
            return []
        fitted = self._fits.by_row(self._fits.law_names(), "")[valid][recorded]
        notes = ByRow.of(table.text("distribution")[valid].iloc[recorded]).map(
            lambda typed, law: (
                f"the {law} law fitted to its records replaces the {typed} law"
                * bool(typed and choice_index(typed, [law]))
            ),
            ByRow.of(fitted),
        )
        return [(recorded, np.broadcast_to(notes.array(object), recorded.size))]
