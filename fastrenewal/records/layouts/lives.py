"""A row for each life, with its age and its status."""

import numpy as np

from ..._core.notes import assume
from ..._core.questions import Offer, Question
from ..._core.quoting import quoted
from ...tables import Table
from ...tables.evidence import Evidence, all_taken
from ...tables.values.dates import SERIAL_DAYS
from ..rules.running_totals import FEWEST_UNITS, rise_within, totals_or_lives
from .layout import Layout

_NARROW_RANGE = 0.85  # The least time over the greatest. Dates as day numbers are closer still.


class LivesLayout(Layout):
    """The records are the lives."""

    name = "lives"


class PresumedLivesLayout(LivesLayout):
    """What a table is taken to hold if neither it nor the user names a layout."""

    is_certain = False

    def check(self, table: Table, survived: np.ndarray | None) -> None:
        """Point out times that may be running totals within an asset, or a spreadsheet's day numbers."""
        for asset in all_taken(table, "id") or all_taken(table, "asset"):
            if rise_within(asset, survived):
                _point_out_running_totals(asset)
        times = table.numbers("time")
        times = times[np.isfinite(times)]
        first, last = SERIAL_DAYS
        if times.size > 2 and first < _NARROW_RANGE * times.max() < times.min() < times.max() < last:
            assume(
                f"{table.title}: read column {quoted(table.headers['time'])} as ages, "
                "though its values look like a spreadsheet's day numbers",
                Offer(
                    "they are the dates on which lives ended", {"layout": "dates"}, wording="dates need {}"
                ),
                Offer("they are the dates of a log", {"layout": "log"}, wording="or {}"),
            )


def _point_out_running_totals(asset: Evidence) -> None:
    if asset.says("individual") or "id" in asset.table or len(asset.values) >= FEWEST_UNITS:
        raise Question(f"the times rise within each value of {asset}", totals_or_lives({}))
    assume(
        f"{asset.table.title}: read each row as one whole life",
        Offer(f"the times are running totals within each of {asset}", {"layout": "log"}),
    )
