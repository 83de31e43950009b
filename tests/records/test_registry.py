"""What every layout must do, and that a new one needs only its own module."""

import numpy as np
import pandas as pd
import pytest

import fastrenewal as fr
from fastrenewal.records.layouts.layout import Layout
from fastrenewal.records.layouts.registry import LAYOUTS, REGISTERED, register
from fastrenewal.records.reading import read_lives
from fastrenewal.tables import Column
from fastrenewal.tables.evidence import unread

pytestmark = pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")
TODAY = pd.Timestamp("2024-01-01")
SIZE = 80

# Four batches of 20 units, which have been watched for 9, 8, 7 and 6 days. Ages are whole days.
WATCHED = np.repeat([9, 8, 7, 6], SIZE // 4)
LIFE = np.ceil(7 * np.random.default_rng(0).weibull(2.5, SIZE))
TIME, FAILED = np.minimum(LIFE, WATCHED), LIFE <= WATCHED
STATUS = np.where(FAILED, "failed", "running")
UNITS = [f"M-{number}" for number in range(SIZE)]
START = TODAY - pd.to_timedelta(WATCHED, "D")
END = START + pd.to_timedelta(TIME, "D")


def log():
    installations = pd.DataFrame({"machine": UNITS, "date": START, "work": "installed"})
    failures = installations.assign(date=END, work="failure")[FAILED]
    return pd.concat([installations, failures, failures.assign(work="scrapped")], ignore_index=True)


def meter_log():
    ends = pd.DataFrame({"machine": UNITS, "days": TIME, "event": np.where(FAILED, "scrapped", "End")})
    return pd.concat([ends.assign(event="failure")[FAILED], ends], ignore_index=True)


def stoppages():
    starts = pd.DataFrame({"machine": UNITS, "stopped": START, "restarted": START, "work": "installed"})
    return pd.concat([starts, starts.assign(stopped=END, restarted=pd.NaT, work="failure")[FAILED]])


def machine_columns():
    """Each failed machine is repaired, and watched no further."""
    totals = pd.DataFrame([np.where(FAILED, TIME, np.nan), np.where(FAILED, np.nan, TIME)], columns=UNITS)
    return totals.add_prefix("Machine ").set_axis(["1", "End"]).reset_index(names="Failure")


def counts():
    tally = pd.crosstab(TIME, FAILED)
    return pd.DataFrame({"days": tally.index, "failures": tally[True], "suspensions": tally[False]})


def chart():
    returns = pd.crosstab(WATCHED[FAILED], TIME[FAILED]).reindex(columns=range(1, 10), fill_value=0)[::-1]
    returns = returns.mask(returns.columns.to_numpy() > returns.index.to_numpy()[:, None])
    shipments = pd.DataFrame({"lot": list("ABCD"), "shipped": SIZE // 4})
    return shipments.join(returns.add_prefix("Day ").reset_index(drop=True))


def fitted(table, **options):
    return tuple(fr.fit_records(table, **options).loc[0, ["shape", "scale", "failures", "units"]])


def right(**inexact):
    fit = fr.fit_weibull(TIME, FAILED, **inexact)
    return pytest.approx((fit.shape, fit.scale, FAILED.sum(), SIZE), rel=1e-7)


WRITERS = {
    "LivesLayout": lambda: pd.DataFrame({"days": TIME, "status": STATUS}),
    "InspectionsLayout": lambda: pd.DataFrame({"days": TIME, "status": STATUS}),
    "LogLayout": log,
    "MeterLogLayout": meter_log,
    "StoppageLogLayout": stoppages,
    "MachineColumnsLayout": machine_columns,
    "DatesLayout": lambda: pd.DataFrame({"installed": START, "failure date": END.where(FAILED)}),
    "BoundsLayout": lambda: pd.DataFrame({"lower": TIME, "upper": np.where(FAILED, TIME, np.inf)}),
    "SeparateListsLayout": lambda: pd.DataFrame(
        {"failures": pd.Series(TIME[FAILED]), "survivors": pd.Series(TIME[~FAILED])}
    ),
    "CountsLayout": counts,
    "WarrantyChartLayout": chart,
}


@pytest.mark.parametrize("layout", REGISTERED, ids=lambda layout: type(layout).__name__)
def test_the_same_lives_give_the_same_fit_in_every_layout(layout):
    table = WRITERS[type(layout).__name__]()
    if layout.has_inspections:  # No table shows this by itself.
        before = pd.Series(np.unique(TIME), np.unique(TIME)).shift(fill_value=0)[TIME].to_numpy()
        assert fitted(table, layout=layout.name) == right(last_working=before)
        return
    exact = {"as_of": TODAY, "placement": "end"}  # The lives end on whole periods.
    assert fitted(table, **exact) == right()
    assert fitted(table, **exact, layout=layout.name or None) == right()
    lives = read_lives(table, as_of=TODAY)
    assert lives.knows_who_is_in_service == layout.knows_who_is_in_service
    if lives.knows_who_is_in_service:
        running = lives.frame[lives.frame.in_service & (lives.frame.time > 0)]
        assert sorted(running.time) == sorted(TIME[~FAILED])


class CountdownLayout(Layout):
    """A dial counts down from 100."""

    name = "countdown"
    columns = (Column("left", by_name=False),)

    def recognise(self, table):
        dials = [column for column in unread(table) if column.header == "dial"]
        return (self, table.taking("left", dials[0].place)) if dials else None

    def find_times(self, table):
        return table

    def to_lives(self, records, table):
        return records.assign(time=100 - table.numbers("left"))


@pytest.fixture
def countdown():
    register(layout := CountdownLayout())
    yield
    REGISTERED.remove(layout)
    del LAYOUTS[layout.name]


def test_a_layout_from_outside_is_recognised_named_and_listed(countdown):
    table = pd.DataFrame({"dial": 100 - TIME, "status": STATUS})
    assert fitted(table) == right()
    assert fitted(table.rename(columns={"dial": "t"}), layout="countdown", columns={"left": "t"}) == right()
    with pytest.raises(ValueError, match="lives.*log.*dates.*bounds.*inspections.*countdown"):
        fitted(table, layout="other")
