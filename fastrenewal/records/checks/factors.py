"""The columns that may explain the lives: how each is tested, and how it divides them.

In a log a life takes the values of the entry that began it, which cannot depend on how it went.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from ..._core.checks import Array
from ..._core.questions import Answer
from ..._core.quoting import few, quoted
from ..._core.rounding import figure
from ...tables.evidence import Evidence, all_taken
from ..sources.rows import record_cells
from . import consequences
from .fitted_lives import FittedLives
from .scores import FEW_LEVELS, Levels, slope_scores

_STANDS_OUT = 0.01  # The chance that any of many like levels seems so bad.
_MOST_NAMED = 3
_FAILURES_A_LEVEL = 3  # With fewer, many levels cannot have a factor each.
_GLIMPSE = 2000  # Rows, which are enough to pass over most columns of a long table.
_MOST_CATEGORIES = 0.5  # As a share of the rows. With more, the cells are names of rows, or prose.


class Split(NamedTuple):
    """How a column divides a sample: what to say, the lives of each group by its label, and the remedies."""

    text: str
    groups: dict[str, np.ndarray]
    answers: list[Answer]


class Factor(ABC):
    """A column that may explain the lives. `rows` has the position in the table of each life's value."""

    names_units = False

    def __init__(self, fitted: FittedLives, column: Evidence, rows: np.ndarray) -> None:
        self.fitted, self.column, self.rows = fitted, column, rows

    @abstractmethod
    def p_values(self) -> Array:
        """Return, for each sample, the chance of so strong an effect if the column has none."""

    @abstractmethod
    def is_consequence(self, sample: int) -> bool:
        """Tell whether the column follows from a sample's lives."""

    @abstractmethod
    def split(self, sample: int) -> Split:
        """Divide a sample's lives."""

    def _as_covariate(self) -> list[Answer]:
        """Offer to fit the column's effect, unless that is refused."""
        if self.names_units or (self.fitted.has_fleet and self.fitted.by_mode):
            return []
        return [Answer("life depends on it", {"covariates": [self.column.header]})]


class Categories(Factor):
    """A column whose values are names."""

    @cached_property
    def _levels(self) -> Levels:
        fitted = self.fitted
        return Levels(fitted.sample, fitted.owners.size, self.column.codes[self.rows], *fitted.failures)

    def p_values(self) -> Array:
        """Test whether the levels differ."""
        return self._levels.p_values()

    def is_consequence(self, sample: int) -> bool:
        """Tell whether the levels are those of a status, or bands of age."""
        members = self.fitted.members(sample)
        times, failed, count = _outcomes(self.fitted, members)
        rows = self.fitted.table_rows[members]
        codes, is_blank = self.column.codes[rows], self.column.blank[rows]
        if _is_log(self.fitted):
            if _stays_with_units(self.fitted, self.column):
                return False
            starts = self.rows[members]
            after_failure = np.isin(starts, rows[failed])
            at_starts = self.column.codes[starts], self.column.blank[starts]
            if consequences.levels_tell_status(*at_starts, after_failure, count):
                return True
        if consequences.levels_tell_status(codes, is_blank, failed, count):
            return True
        numbers = self.column.numbers
        is_load = numbers is not None and numbers[rows[times.argmin()]] > numbers[rows[times.argmax()]]
        return not is_load and consequences.levels_are_age_bands(codes, times)

    def split(self, sample: int) -> Split:
        """Divide the lives by level, or with many levels, into those of the worst and the rest."""
        levels, own = self._levels, self._levels.of(sample)
        members = self.fitted.members(sample)
        codes, values = self.column.codes[self.rows[members]], self.column.values
        if levels.counts[sample] <= FEW_LEVELS and not self.names_units:
            groups = {f"for {quoted(values[each])}": members[codes == each] for each in levels.level[own]}
            answers = self._answers(values[np.bincount(codes).argmax()])
            return Split(_explains(self.column), groups, self._as_covariate() + answers)
        scores = levels.scores[own]
        stands_out = scores > -special.ndtri(_STANDS_OUT / scores.size)
        worst = own.start + np.argsort(-scores)[: np.clip(stands_out.sum(), 1, _MOST_NAMED)]
        names, is_worst = [values[each] for each in levels.level[worst]], np.isin(codes, levels.level[worst])
        text = (
            f"{_explains(self.column)}: {few(names)} failed {levels.seen[worst].sum():,.0f} times, "
            f"where that law expects {figure(levels.expected[worst].sum(), 2)}"
        )
        groups = {f"for {few(names)}": members[is_worst], "for the rest": members[~is_worst]}
        the_rest = {"where": [f"{self.column.header}!={name}" for name in names]}
        answers = [Answer("the rest are to be fitted alone", the_rest)] if self._may_filter else []
        if levels.counts[sample] * _FAILURES_A_LEVEL <= levels.seen[own].sum():
            answers = self._as_covariate() + answers
        return Split(text, groups, answers + self._answers(names[0]))

    @property
    def _may_filter(self) -> bool:
        """Whether entries can be left out by value. In a log, that must not join two lives into one."""
        return not _is_log(self.fitted) or _stays_with_units(self.fitted, self.column)

    def _answers(self, value: str) -> list[Answer]:
        answers, fitted = [], self.fitted
        if self._may_filter:
            if len(fitted.lives.units) == 1 and not (fitted.has_fleet or self.names_units):
                answers.append(self.column.answer("asset", "each is to have its own fit"))
            alone = {"where": [f"{self.column.header}={value}"]}
            answers.append(Answer("one is to be fitted alone", alone))
        return answers if self.names_units else [*answers, _no_bearing(self.column)]


class UnitNames(Categories):
    """The column that tells a log's units apart."""

    names_units = True


class Measurements(Factor):
    """A column of numbers, of which only the order counts."""

    @cached_property
    def _values(self) -> Array:
        assert self.column.numbers is not None
        return self.column.numbers[self.rows]

    def p_values(self) -> Array:
        """Test whether the hazard rises or falls with the numbers."""
        fitted = self.fitted
        ranks = pd.Series(self._values).groupby(fitted.sample).rank(pct=True).fillna(0.5).to_numpy()
        return 2 * special.ndtr(
            -abs(slope_scores(fitted.sample, fitted.owners.size, ranks, *fitted.failures))
        )

    def is_consequence(self, sample: int) -> bool:
        """Tell whether the numbers restate the life or the status."""
        members = self.fitted.members(sample)
        values = self._values[members]
        if np.unique(values[~np.isnan(values)]).size < 2:
            return True
        return not _is_log(self.fitted) and consequences.numbers_follow(
            values, *_outcomes(self.fitted, members)
        )

    def split(self, sample: int) -> Split:
        """Divide the lives at the median."""
        members = self.fitted.members(sample)
        values = self._values[members]
        cut = min(np.nanquantile(values, 0.5, method="lower"), values[values < np.nanmax(values)].max())
        groups = {f"up to {cut:.6g}": members[values <= cut], "above that": members[values > cut]}
        apart = Answer("it has a bearing", advice="name a few ranges of it in a column, and fit them apart")
        return Split(
            _explains(self.column), groups, [*(self._as_covariate() or [apart]), _no_bearing(self.column)]
        )


def factors_of(fitted: FittedLives) -> Iterator[Factor]:
    """Yield the columns that the user has not spoken of, and that could be known before a life began."""
    lives, table = fitted.lives, fitted.lives.table
    rows = _first_rows(fitted)
    spoken_of = {each.place for each in lives.modes} | record_cells(table).filtered
    spoken_of |= set(table.covariates)
    if _is_log(fitted):
        ids = all_taken(table, "id", "position")
        yield from (UnitNames(fitted, each, rows) for each in ids if each.place not in spoken_of)
    for place in (each for each in table.unread if each not in spoken_of):
        column, glimpse = Evidence(table, place), Evidence(table, place, slice(_GLIMPSE))
        if glimpse.may_be_dates or consequences.is_named_as_one(glimpse):
            continue
        is_number = glimpse.numbers is not None and len(glimpse.values) > FEW_LEVELS
        if _is_log(fitted) and not _stays_with_units(fitted, column):
            if glimpse.repeats:
                yield Categories(fitted, column, rows)
        elif is_number and not (glimpse.is_numbering or (glimpse.is_whole and glimpse.says("identifier"))):
            yield Measurements(fitted, column, rows)
        elif 1 < column.cells.nunique(dropna=False) <= max(_MOST_CATEGORIES * len(table), FEW_LEVELS):
            yield Categories(fitted, column, rows)


def _is_log(fitted: FittedLives) -> bool:
    return "start_row" in fitted.lives.frame


def _first_rows(fitted: FittedLives) -> np.ndarray:
    if not _is_log(fitted):
        return fitted.table_rows
    return fitted.lives.frame.start_row.to_numpy()[fitted.position]


def _stays_with_units(fitted: FittedLives, column: Evidence) -> bool:
    """Tell whether the entries that begin and end a life agree, as they do on a unit's site or model."""
    lives = fitted.lives.frame.iloc[:: 1 + len(fitted.lives.frame) // _GLIMPSE]
    lives = lives[lives.start_row != lives.index]
    codes, _ = pd.factorize(column.cells.iloc[np.append(lives.start_row, lives.index).astype(int)])
    return np.array_equal(codes[: len(lives)], codes[len(lives) :])


def _outcomes(fitted: FittedLives, members: np.ndarray) -> tuple[Array, np.ndarray, Array]:
    """Return the ages at which lives ended, whether by a failure of any mode, and their counts."""
    columns, positions = fitted.lives.columns, fitted.position[members]
    return columns["time"][positions], columns["event"][positions] == 1, columns["count"][positions]


def _explains(column: Evidence) -> str:
    return f"the lives differ with column {quoted(column.header)}, so one law for them all misleads"


def _no_bearing(column: Evidence) -> Answer:
    return Answer("it only follows from the life or the failure", {"ignore": [column.header]})
