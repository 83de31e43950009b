"""Lifetimes that the user gives for some of a fleet's assets, as objects or as life tables."""

import math
import os
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ... import records
from ..._core.option_names import PlacementName
from ..._core.quoting import few
from ...lifetimes.affine import scaled
from ...lifetimes.scipy_law import LifetimeLike, single_lifetime
from ...tables import ReaderOptions, Table
from ...tables.names import likeness
from ...tables.opening import Source
from ...tables.values.by_row import ByRow
from ...tables.values.conversion import Units

Lifetimes = Mapping[str, LifetimeLike | Source]


class GivenLaws:
    """The `laws` at unit scale, and each row's `place` among them or −1, its `scale` and its `units`."""

    def __init__(self, fleet: Table, lifetimes: Lifetimes, placement: PlacementName) -> None:
        if not isinstance(lifetimes, Mapping):
            raise TypeError(f"lifetimes must map the names of assets to lifetimes, got {lifetimes!r}")
        names = ByRow.of(fleet.text("asset"))
        places = {likeness(str(name)): at for at, name in enumerate(lifetimes)}
        if strays := {*places} - {*map(likeness, names.values)}:
            raise ValueError(
                f"a lifetime is given for {few(strays)}, but the fleet has only {few(names.values)}"
            )
        options = ReaderOptions(decimal=fleet.options.get("decimal"), encoding=fleet.options.get("encoding"))
        found = [
            records.life_table_and_unit(each, placement, options)
            if isinstance(each, pd.DataFrame | str | os.PathLike)
            else (single_lifetime(f"lifetimes[{name!r}]", each), None)
            for name, each in lifetimes.items()
        ]
        scales = [float(life.ppf(-math.expm1(-1))) for life, _ in found]
        self.laws = tuple(scaled(life, 1 / scale) for (life, _), scale in zip(found, scales, strict=True))
        numbers = names.map(lambda name: places.get(likeness(name), -1))
        self.place = np.broadcast_to(numbers.array(int), len(fleet))
        self.scale = np.append(scales, math.nan)[self.place]
        self.units: Units = numbers.map(lambda at: found[at][1] if at >= 0 else None)
