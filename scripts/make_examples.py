"""Draw examples/illustrative_log.csv: ``python scripts/make_examples.py``.

Lives follow the laws of illustrative_fleet.csv, and the plant follows illustrative_costs.csv: each unit is
replaced at every multiple of its current interval from the day it was installed, and whenever it fails.
"""

import math
from collections.abc import Iterator
from pathlib import Path
from random import Random

import pandas as pd

EXAMPLES = Path(__file__).parents[1] / "examples"
SEED = 36  # Chosen for a log that shows the wear of all but the gearbox.
LAST_DAY = pd.Timestamp("2024-12-31")
INSPECTIONS = 30
FIRST_WORK_ORDER = 10400

# Each asset's first machine, and the first and last days on which a unit may be installed.
INSTALLED = {
    "Feed pump seal": ("P-101", "2017-06-01", "2018-09-30"),
    "Pump bearing": ("P-201", "2014-06-01", "2016-09-30"),
    "Drive belt": ("C-101", "2019-05-15", "2019-11-30"),
    "Gearbox": ("G-101", "2016-01-01", "2018-06-30"),
}


def unit_history(random: Random, asset: pd.Series, days: int) -> Iterator[tuple[int, str]]:
    """The work on one unit in its first ``days`` days, each entry with its day."""
    yield 0, "Installed"
    day = 0
    while True:
        failure = day + math.ceil(random.weibullvariate(asset["scale"], asset["shape"]))
        planned = (day // asset["current_interval"] + 1) * asset["current_interval"]
        day = min(failure, planned)
        if day > days:
            return
        yield day, "Breakdown" if failure < planned else "Planned replacement"


def draw_log(seed: int = SEED) -> pd.DataFrame:
    """The plant's work orders, in order of date."""
    random = Random(seed)
    laws = pd.read_csv(EXAMPLES / "illustrative_fleet.csv", index_col="asset")[["shape", "scale"]]
    assets = pd.read_csv(EXAMPLES / "illustrative_costs.csv", index_col="asset").join(laws).astype(object)

    def day_between(first: pd.Timestamp, last: pd.Timestamp) -> pd.Timestamp:
        return first + pd.Timedelta(days=int(random.random() * (last - first).days))

    entries = []
    for name, asset in assets.iterrows():
        machine, first, last = INSTALLED[name]
        letter, number = machine.split("-")
        for unit in range(asset["count"]):
            installed = day_between(pd.Timestamp(first), pd.Timestamp(last))
            for day, work in unit_history(random, asset, (LAST_DAY - installed).days):
                entries.append(
                    (installed + pd.Timedelta(days=day), f"{letter}-{int(number) + unit}", name, work)
                )

    installations = [entry for entry in entries if entry[-1] == "Installed"]
    for installed, machine, name, _ in random.choices(installations, k=INSPECTIONS):
        entries.append((day_between(installed, LAST_DAY), machine, name, "Inspection"))

    log = pd.DataFrame(sorted(entries), columns=["Date", "Equipment", "Component", "Work"])
    log.insert(0, "Work order", [f"WO-{FIRST_WORK_ORDER + row}" for row in log.index])
    return log


if __name__ == "__main__":
    draw_log().to_csv(EXAMPLES / "illustrative_log.csv", index=False, lineterminator="\n")
