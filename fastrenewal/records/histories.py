"""How long each machine of a log had run since it was last new, when each of its lives began."""

import copy
import math
from dataclasses import replace

import numpy as np
import pandas as pd

from .._core import lexicon
from .._core.checks import Array
from .._core.notes import assume, tell
from .._core.spelling import option
from ..fitting.repaired.virtual_ages import Gaps
from ..tables.evidence import all_taken
from ..tables.values.dates import to_days
from .lives import Lives
from .rules.log_units import unit_keys


class Histories:
    """The fitted lives of a log as `gaps`, in the `order` of sample, unit and time.

    A planned replacement or an installation makes a machine new, and so, for want of anything better, does
    the first entry of a dated log. Time for which lives were left out counts as age.

    Attributes
    ----------
    sample, position
        Each gap's sample, and its position in ``lives.frame``.
    factors
        By what each gap's times have been multiplied, to allow for covariates.
    """

    def __init__(
        self,
        lives: Lives,
        sample: np.ndarray,
        position: np.ndarray,
        columns: dict[str, Array],
        kijima: np.ndarray,
    ) -> None:
        self._lives, frame = lives, lives.frame
        self.order = np.lexsort((frame.start.to_numpy()[position], frame.unit.to_numpy()[position], sample))
        self.sample, self.position = sample[self.order], position[self.order]
        start, end = self._of_gaps("start"), self._of_gaps("end")
        time, failed = self._of_gaps("time"), self._of_gaps("event") == 1
        begins_unit = np.diff(self._of_gaps("unit"), prepend=-1) != 0
        self._is_first = begins_unit | (np.diff(self.sample, prepend=-1) != 0)
        # The lives may be in another unit of time than the dates or readings.
        spans = np.bincount(self.sample, end - start)
        self._to_time = np.bincount(self.sample, time) / np.where(spans > 0, spans, 1.0)

        is_next = self._of_gaps("start_row") == np.roll(frame.index.to_numpy()[self.position], 1)
        unseen = np.select([self._is_first, is_next], [self._of_gaps("since"), 0.0], start - np.roll(end, 1))
        renewed = self._hidden_renewals()
        is_hidden = renewed >= np.where(self._is_first, -math.inf, np.roll(end, 1))
        self._unseen = np.where(is_hidden, np.maximum(start - renewed, 0.0), unseen)
        is_new = self._is_first | ~np.roll(failed, 1) | is_hidden
        steps = np.where(is_new, 0.0, np.roll(time, 1)) + self._unseen * self._to_time[self.sample]
        elapsed = pd.Series(steps).groupby(is_new.cumsum()).cumsum().to_numpy()
        own = {name: columns[name][self.order] for name in ("time", "event", "entry", "count")}
        self.gaps = Gaps(self.sample.searchsorted(np.arange(kijima.size + 1)), kijima, own, elapsed, is_new)
        self.factors = np.ones(self.sample.size)

    def rescaled(self, factors: Array, count: Array) -> "Histories":
        """Return the histories with other counts, and each life's time multiplied by a factor."""
        histories, gaps = copy.copy(self), self.gaps
        histories.factors = factors = factors[self.order]
        steps = np.diff(gaps.elapsed, prepend=0.0) * np.roll(factors, 1)
        steps = np.where(gaps.is_first, gaps.elapsed * factors, steps)
        elapsed = pd.Series(steps).groupby(gaps.is_first.cumsum()).cumsum().to_numpy()
        columns = {name: gaps.columns[name] * factors for name in ("time", "entry")}
        columns["count"] = count[self.order]
        histories.gaps = replace(gaps, columns=gaps.columns | columns, elapsed=elapsed)
        return histories

    def in_fitted_order(self, of_gaps: Array) -> Array:
        """Return a figure of each gap in the order of the fitted lives."""
        values = np.empty(of_gaps.size)
        values[self.order] = of_gaps
        return values

    def running_units(self, owners: np.ndarray, restoration: Array) -> pd.DataFrame:
        """Return the units in service, given each sample's owner and restoration.

        Each has its ``owner``, its ``position`` in ``lives.frame``, a ``count``, and three times as of the
        log's end: ``since_new`` (its last planned replacement or installation), ``since_repair`` (or since
        it was new, if that is less), and its ``virtual_age``, which includes the time since the repair.
        """
        time = self.gaps.columns["time"]
        units = {
            "owner": owners[self.sample],
            "position": self.position,
            "count": self.gaps.columns["count"],
            "since_new": self.gaps.elapsed + time,
            "since_repair": time,
            "virtual_age": self.gaps.virtual_ages(restoration) + time,
        }
        is_running = self._of_gaps("in_service").astype(bool)
        return pd.DataFrame(units)[is_running].drop_duplicates("position", ignore_index=True)

    def running_on(self) -> Gaps | None:
        """Return the gaps with a guess at the open ones that the log leaves out, or None if it has them.

        The last lives that remain without them are those short enough to have ended, which looks like a
        trend. A unit is taken to run to the log's last date, or on a meter for half of its mean life.
        """
        table, gaps, end = self._lives.table, self.gaps, self._of_gaps("end")
        is_dated, failed = "date" in table, self._of_gaps("event") == 1
        is_open = np.roll(self._is_first, -1) & ~self._of_gaps("in_service") & (failed | is_dated)
        if (is_dated and table.options.get("as_of") is not None) or not is_open.any():
            return None
        last, time = np.flatnonzero(is_open), gaps.columns["time"]
        if is_dated:
            more = (end.max() - end[last]) * self._to_time[self.sample[last]] * self.factors[last]
        else:
            more = pd.Series(time).groupby(self._is_first.cumsum()).transform("mean").to_numpy()[last] / 2
        added = {"time": more, "event": 0.0, "entry": 0.0, "count": gaps.columns["count"][last]}
        return Gaps(
            gaps.starts + last.searchsorted(gaps.starts),
            gaps.kijima,
            {name: np.insert(each, last + 1, added[name]) for name, each in gaps.columns.items()},
            np.insert(gaps.elapsed, last + 1, np.where(failed, gaps.elapsed + time, 0.0)[last]),
            np.insert(gaps.is_first, last + 1, ~failed[last]),
        )

    def tell_assumptions(self, is_repaired: np.ndarray) -> None:
        """Say what the ages rest on, in the samples that a mask marks."""
        table, matters, unit = self._lives.table, is_repaired[self.sample], self._of_gaps("unit")
        if "date" in table:
            rows = self._of_gaps("start_row")
            is_known = self._renewing_rows()[rows]
            if "installed" in table:
                is_known |= self._moments("installed")[rows] == self._of_gaps("start")
            is_unknown = matters & self._is_first & ~is_known & (self._of_gaps("since") == 0)
            if count := np.unique(unit[is_unknown]).size:
                assume(
                    f"{table.title}: the log does not say when {_machines(count)} last new, "
                    "so the age is counted from the first entry; if that is too low, wear looks weaker than "
                    "it is: add an entry Installed, or a column with the date of installation"
                )
        if count := np.unique(unit[matters & (self._unseen > 0)]).size:
            assume(
                f"{table.title}: {_machines(count)} running at times whose lives are left out; "
                "each such time counts as age, and as one life that ended in a repair, "
                "unless an entry shows a renewal"
            )
        if table.options.get("where"):
            tell(
                f"{table.title}: a planned replacement that {option('where')} leaves out makes no machine new"
            )

    def _of_gaps(self, name: str) -> np.ndarray:
        return self._lives.frame[name].to_numpy()[self.position]

    def _moments(self, name: str) -> Array:
        table = self._lives.table
        return (
            to_days(table.column(name), table.options.get("date_order"))
            if name in table
            else table.numbers("time")
        )

    def _renewing_rows(self) -> np.ndarray:
        """Return a mask of the installations, and of other work that ends lives without a failure."""
        table, frame = self._lives.table, self._lives.frame
        planned = frame.index.to_numpy()[(frame.event.to_numpy() == 0) & ~frame.in_service.to_numpy(bool)]
        renews = np.zeros(len(table), bool)
        for work in all_taken(table, "event", "censored")[:1]:
            renews |= np.isin(work.codes, work.codes[planned])
            renews |= work.rows_where(lambda word: lexicon.spells(word, "status.opening"))
        return renews

    def _hidden_renewals(self) -> Array:
        """Return the time of the last renewal before each gap's end that no life shows, or NaN.

        Such an entry was merged with a failure, or ended a life that is left out.
        """
        frame, is_hidden = self._lives.frame, self._renewing_rows()
        is_hidden[frame.index.to_numpy()[~frame.in_service.to_numpy(bool)]] = False
        is_hidden[frame.start_row.to_numpy()[frame.since.to_numpy() == 0]] = False
        if not is_hidden.any():
            return np.full(self.position.size, math.nan)
        unit = pd.Series(is_hidden).groupby(unit_keys(self._lives.table)).ngroup().to_numpy()
        moments = self._moments("date")
        is_hidden &= np.isfinite(moments)
        # Complex numbers sort as pairs do.
        renewals = np.sort(np.append(unit[is_hidden] + 1j * moments[is_hidden], -1))
        own = unit[self._of_gaps("start_row")]
        last = renewals[renewals.searchsorted(own + 1j * self._of_gaps("end")) - 1]
        return np.where(last.real == own, last.imag, math.nan)


def _machines(count: int) -> str:
    return "1 machine was" if count == 1 else f"{count:,} machines were"
