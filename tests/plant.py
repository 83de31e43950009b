"""A simulated plant. It shares no code with the package, so it has none of the package's conventions.

Machines run event by event under a known Weibull law and a practice. The plant writes their log as a
maintenance system would, prices any plan, and runs on from the end of a log. The functions at the end spoil a
log as real ones are spoilt.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

TODAY = "2024-12-31"
INSTALLED, BREAKDOWN, PLANNED = "Installed", "Breakdown", "Planned replacement"


class Machines(NamedTuple):
    """Each machine's days since any work and since planned work, and its wear after the last work."""

    since_work: np.ndarray
    since_planned: np.ndarray
    wear: np.ndarray | float = 0.0


class Runs(NamedTuple):
    """What has happened by the end of each period, as (period, run). The cost is discounted to today."""

    failures: np.ndarray
    planned: np.ndarray
    cost: np.ndarray


@dataclass(frozen=True)
class Plant:
    """Times are in days. A repair undoes a share of the latest wear, or with `kijima` 2, of all wear."""

    shape: float = 3.0
    scale: float = 400.0
    restoration: float = 1.0
    kijima: int = 1
    preventive_cost: float = 1200.0
    failure_cost: float = 6000.0
    part: str = "Seal"
    preventive_downtime: float = 0.0  # Only `ahead` has downtime. A machine's clocks stop while it is down.
    failure_downtime: float = 0.0

    def lasting(self, factor):
        """Return the plant under conditions in which lives are so many times as long."""
        return replace(self, scale=self.scale * factor)

    def _life(self, random, age, scale):
        """Draw the time to the next failure of machines that have reached an age."""
        hazard = (age / scale) ** self.shape + random.exponential(size=age.size)
        return scale * hazard ** (1 / self.shape) - age

    def _repaired(self, wear, life):
        """Return the wear that a repair leaves, if the machine had run for `life` since the last one."""
        left = 1 - self.restoration
        return wear + left * life if self.kijima == 1 else left * (wear + life)

    def events(self, random, horizons, interval=math.inf, by_age=False, first_due=None):
        """Yield the machines that have a further event, its time, and whether it is a failure."""
        machines, scales = np.arange(horizons.size), np.broadcast_to(self.scale, horizons.size)
        now, age = np.zeros((2, machines.size))
        due = np.full(machines.size, float(interval)) if first_due is None else first_due
        while machines.size:
            life = self._life(random, age, scales[machines])
            fails = now + life < due
            now = np.where(fails, now + life, due)
            age = np.where(fails, self._repaired(age, life), 0.0)
            due = np.where(fails & (not by_age), due, now + interval)
            watched = now <= horizons[machines]
            machines, now, age, due, fails = (each[watched] for each in (machines, now, age, due, fails))
            yield machines, now, fails

    def log(self, seed, machines=15, days=3000, interval=math.inf, by_age=False, prefix="P"):
        """Return the orders up to TODAY. The machines were installed over the first tenth of the `days`."""
        random = np.random.default_rng(seed)
        watched = np.floor(days * random.uniform(0.9, 1, machines))
        return self._orders(watched, self.events(random, watched, interval, by_age), prefix)

    def log_of_campaigns(self, seed, installed, interval, last_campaign, prefix="P"):
        """Return the orders of machines that are all replaced together. The arguments count days ago."""
        watched = np.asarray(installed, float)
        first_due = interval - (last_campaign - watched) % interval
        events = self.events(np.random.default_rng(seed), watched, interval, first_due=first_due)
        return self._orders(watched, events, prefix)

    def _orders(self, watched, events, prefix):
        parts = [pd.DataFrame({"machine": np.arange(watched.size), "day": 0.0, "Work": INSTALLED})]
        for machine, day, fails in events:
            parts.append(
                pd.DataFrame({"machine": machine, "day": day, "Work": np.where(fails, BREAKDOWN, PLANNED)})
            )
        orders = pd.concat(parts, ignore_index=True)
        days_ago = np.round(watched[orders.machine] - orders.day)
        log = {
            "Date": pd.Timestamp(TODAY) - pd.to_timedelta(days_ago, "D"),
            "Equipment": f"{prefix}-" + (101 + orders.machine).astype(str),
            "Component": self.part,
            "Work": orders.Work,
        }
        return in_order(pd.DataFrame(log))

    def machines_in(self, log):
        """Return the state in which a log leaves this part's machines TODAY, in the order of their names."""
        states = []
        for _, orders in log[log.Component == self.part].groupby("Equipment"):
            wear, last_work, last_planned = 0.0, math.nan, math.nan
            for days_ago, work in zip((pd.Timestamp(TODAY) - orders.Date).dt.days, orders.Work, strict=True):
                if work == BREAKDOWN:
                    wear = self._repaired(wear, last_work - days_ago)
                else:
                    wear, last_planned = 0.0, days_ago
                last_work = days_ago
            states.append((last_work, last_planned, wear))
        return Machines(*np.array(states, float).T)

    def ahead(
        self,
        machines,
        ends,
        interval,
        by_age=False,
        first_due=None,
        discount_rate=0.0,
        runs=2000,
        on_dates=False,
    ):
        """Run some `Machines` on from today, many times over, up to the `ends` of some periods.

        A machine is next replaced at its `first_due`; by default, when its interval is up, or else at once.
        Downtime puts later planned work off, unless that too is done `on_dates` which wait for no machine.
        """
        if first_due is None:
            first_due = interval - np.asarray(machines.since_work if by_age else machines.since_planned)
        states = np.broadcast_arrays(np.atleast_1d(machines.since_work), machines.wear, first_due)
        since_work, wear, due = (np.tile(each.astype(float), runs) for each in states)
        run, now = np.arange(runs).repeat(states[0].size), np.zeros(due.size)
        due = np.maximum(due, 0.0)
        ends = np.asarray(ends).astype(float, casting="same_kind")  # Dates would pass for endless times.
        random, tallies = np.random.default_rng(1), np.zeros((3, ends.size + 1, runs))
        has_date = np.full(run.size, not by_age)
        while run.size:
            life = self._life(random, wear + since_work, self.scale)
            fails = life < due
            now = now + np.minimum(life, due)
            cost = np.where(fails, self.failure_cost, self.preventive_cost) * np.exp(-discount_rate * now)
            period = ends.searchsorted(now * (1 - 1e-9))
            for tally, amounts in zip(tallies, (fails, ~fails, cost), strict=True):
                np.add.at(tally, (period, run), amounts.astype(float))
            wear = np.where(fails, self._repaired(wear, since_work + life), 0.0)
            due = np.where(fails & (not by_age), due - life, interval)
            downtime = np.where(fails, self.failure_downtime, self.preventive_downtime)
            has_date = (has_date & fails) | on_dates
            downtime = np.where(has_date, np.minimum(downtime, due), downtime)
            due = np.where(has_date, due - downtime, due)
            now = now + downtime
            is_watched = period < ends.size
            run, now, wear, due, has_date = (each[is_watched] for each in (run, now, wear, due, has_date))
            since_work = 0.0
        return Runs(*tallies[:, :-1].cumsum(axis=1))

    def log_under(self, conditions, factors, seed, **practice):
        """Return the log of a machine for each row of `conditions`, with lives `factors` times as long."""
        log = self.lasting(np.asarray(factors)).log(seed, len(conditions), **practice)
        machine = log.Equipment.str.rpartition("-")[2].astype(int) - 101
        return log.join(conditions.iloc[machine].reset_index(drop=True))

    def costs(self, **columns):
        """Return the fleet table that goes with the log."""
        costs = {"preventive_cost": self.preventive_cost, "failure_cost": self.failure_cost}
        return pd.DataFrame([{"asset": self.part, **costs, **columns}])

    def cost_rate(self, interval, by_age=False, machines=400, lives=60):
        """Return what a plan truly costs a machine a day, to about 1 %."""
        cycle = min(interval, lives * self.scale)
        horizon = cycle * math.ceil(lives * self.scale / cycle)
        events = self.events(
            np.random.default_rng(0), np.full(machines, horizon * (1 + 1e-9)), interval, by_age
        )
        spent = sum(np.where(fails, self.failure_cost, self.preventive_cost).sum() for *_, fails in events)
        return spent / (machines * horizon)

    def least_cost_rate(self, by_age=False):
        """Return the cost of the best plan on a grid of intervals."""
        intervals = [*(self.scale * np.geomspace(0.2, 4, 25)), math.inf][
            : None if self.restoration == 1 else -1
        ]
        return min(self.cost_rate(interval, by_age) for interval in intervals)


def shared_visits(days_left, base, horizon):
    """Return the days of a crew's visits, and the one at which each machine is first replaced.

    The crew first comes when a machine's `days_left` run out, and then at every `base`. It replaces whatever
    would be overdue by its next visit.
    """
    days_left = np.asarray(days_left, float)
    day, visits, replaced = max(days_left.min(), 0.0), [], np.full(days_left.size, math.inf)
    while day <= horizon * (1 + 1e-9):
        visits.append(day)
        replaced[(replaced == math.inf) & (days_left < day + base * (1 - 1e-9))] = day
        day += base
    return np.array(visits), replaced


def in_order(log):
    return log.sort_values("Date", kind="stable", ignore_index=True)


def _some(log, seed, work, share):
    rows = log[log.Work == work]
    return rows.sample(max(round(share * len(rows)), 1), random_state=seed)


def with_placeholder_date(log, seed, date="1900-01-01"):
    """One installation's date was not known."""
    return log.assign(
        Date=log.Date.mask(log.index.isin(_some(log, seed, INSTALLED, 0).index), pd.Timestamp(date))
    )


def with_wrong_decade(log, seed):
    """One installation's year was mistyped."""
    is_mistyped = log.index.isin(_some(log, seed, INSTALLED, 0).index)
    return log.assign(Date=log.Date.mask(is_mistyped, log.Date - pd.DateOffset(years=10)))


def with_follow_ups(log, seed, share=0.2, within=2):
    """Some breakdowns took a second order to close."""
    again = _some(log, seed, BREAKDOWN, share)
    delays = np.random.default_rng(seed).integers(1, within, len(again), endpoint=True)
    again = again.assign(Date=again.Date + pd.to_timedelta(delays, "D"))
    return in_order(pd.concat([log, again[again.Date <= TODAY]]))


def with_silent_machines(log, seed, machines=2, after=0.4, last_word=None):
    """Some machines were scrapped part of the way through, which only a `last_word` records."""
    scrapped = log.Equipment.drop_duplicates().sample(machines, random_state=seed)
    day = (log.Date.min() + after * (log.Date.max() - log.Date.min())).normalize()
    kept = log[~log.Equipment.isin(scrapped) | (log.Date < day)]
    endings = log.loc[scrapped.index].assign(Date=day, Work=last_word)
    return in_order(pd.concat([kept, endings]) if last_word else kept)


def with_early_work_unrecorded(log, since):
    """The system came into use on a date, and only the installations were entered from before."""
    return in_order(log[(log.Work == INSTALLED) | (log.Date >= since)])


def with_lubrication(log, every=91):
    """Each machine has a round of preventive work that replaces nothing."""
    rounds = [
        pd.DataFrame(
            {
                **row._asdict(),
                "Date": pd.date_range(row.Date, TODAY, freq=f"{every}D")[1:],
                "Work": "Preventive",
            }
        )
        for row in log[log.Work == INSTALLED].itertuples(index=False)
    ]
    return in_order(pd.concat([log, *rounds]))


def with_blank_work(log, seed):
    """One order does not say what was done."""
    return log.assign(Work=log.Work.mask(log.index.isin(_some(log, seed, BREAKDOWN, 0).index), ""))


def of_sites(**logs):
    """Several sites share one system."""
    return in_order(
        pd.concat(log.assign(Site=site, Equipment=site[0] + log.Equipment) for site, log in logs.items())
    )
