"""The layouts of records."""

from .bounds import BoundsLayout, InspectionsLayout
from .dates import DatesLayout
from .layout import Layout
from .lives import LivesLayout
from .log import LogLayout, MeterLogLayout
from .machine_columns import MachineColumnsLayout
from .side_by_side import CountsLayout, SeparateListsLayout
from .stoppages import StoppageLogLayout
from .warranty_chart import WarrantyChartLayout

REGISTERED: list[Layout] = []  # In the order in which they are tried on a table.
LAYOUTS: dict[str, Layout] = {}  # By the names that the option takes.


def register(*layouts: Layout) -> None:
    """Add layouts, from the general to the particular: each is tried before all earlier ones."""
    for layout in layouts:
        REGISTERED.insert(0, layout)
        if layout.name:
            LAYOUTS.setdefault(layout.name, layout)


register(LivesLayout(), LogLayout(), DatesLayout(), MeterLogLayout(), BoundsLayout(), InspectionsLayout())
register(StoppageLogLayout(), SeparateListsLayout(), CountsLayout(), WarrantyChartLayout())
register(MachineColumnsLayout())
