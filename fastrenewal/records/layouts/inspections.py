"""Units that were all inspected at the listed times."""

import pandas as pd

from ...tables import Table
from .layout import Layout


class InspectionsLayout(Layout):
    """No table shows this layout by itself, so the user names it."""

    name = "inspections"
    has_inspections = True

    def to_lives(self, records: pd.DataFrame, table: Table) -> pd.DataFrame:
        """Place each failure between its time and the asset's inspection before that."""
        rounds = records[["asset", "time"]].drop_duplicates().sort_values("time")
        rounds["before"] = rounds.groupby("asset").time.shift(fill_value=0.0)
        before = records.merge(rounds, on=["asset", "time"], how="left").before.to_numpy()
        return records.assign(last_working=records.last_working.fillna(pd.Series(before, records.index)))
