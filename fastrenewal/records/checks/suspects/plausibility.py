"""How likely the suspect part of some records is under the fit of the rest, and whether it matters."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from scipy import special

from ...._core.checks import Array
from ....fitting.estimators import estimates_of
from ....fitting.observations import Observations
from ....fitting.samples import Samples
from ....lifetimes.laws.distribution import Distribution
from ....lifetimes.named import LOGNORMAL, WEIBULL
from ..finding import Finding
from ..fitted_lives import FittedLives

LAWS = WEIBULL, LOGNORMAL  # A record must be implausible under a short tail and under a long one.
FALSE_ALARMS = 0.002  # The share of clean files in which one test may raise an alarm.
_MATERIAL_CHANGE = 0.05  # In the logarithm of the shape, the B10 life or the median.


def within(samples: Samples, first: Array | float, last: Array | float) -> Samples:
    """Return the records as if each had been watched only from its `first` age to its `last`."""
    records = samples.records
    failed = (first < records.upper) & (records.upper <= last) & records.failed
    entry = np.minimum(np.maximum(records.entry, first), np.minimum(records.time, last))
    lower = np.maximum(np.minimum(records.lower, last), entry)
    upper = np.where(failed, records.upper, math.inf)
    return Samples(Observations(entry, lower, upper, records.count), samples.starts)


def missing_failures(samples: Samples, trusted: Samples, laws: Sequence[Distribution] = LAWS) -> Array:
    """Return how many failures each sample's `trusted` part expects in the rest of it, at the least.

    That is the fall in the highest log-likelihood when the rest is added as time without a failure. At
    known parameters it is the cumulative hazard of the rest; the new maximum allows for their uncertainty.
    """
    records = samples.records
    upper = np.where(trusted.records.failed, records.upper, math.inf)
    whole = Samples(Observations(records.entry, records.lower, upper, records.count), samples.starts)
    both = joined(trusted, whole)
    heights = np.fmax.reduce([estimates_of(both, law).log_likelihood for law in laws])
    return heights[: len(samples)] - heights[len(samples) :]


def chance_of_so_few(seen: Array | float, expected: Array | float) -> Array:
    """Return the Poisson probability of at most `seen` failures; NaN if `expected` is."""
    return special.pdtr(seen, np.maximum(expected, 0.0))


def joined(first: Samples, second: Samples) -> Samples:
    """Return two sets of samples as one, so that they are fitted in one batch."""
    pairs = zip(vars(first.records).values(), vars(second.records).values(), strict=True)
    starts = np.append(first.starts, first.starts[-1] + second.starts[1:])
    return Samples(Observations(*map(np.concatenate, pairs)), starts)


def unmerged(fitted: FittedLives, numbers: np.ndarray) -> tuple[Samples, np.ndarray]:
    """Return some samples with a record for each life, and the numbers of those lives."""
    members = [fitted.members(number) for number in numbers.tolist()]
    lives = np.concatenate(members)
    columns = {name: each[lives] for name, each in fitted.columns.items()}
    upper = np.where(columns["event"] == 1, columns["time"], math.inf)
    records = Observations(columns["entry"], outlived(columns), upper, columns["count"])
    return Samples(records, np.cumsum([0, *map(len, members)])), lives


def outlived(columns: dict[str, Array]) -> Array:
    """Return the age up to which each life is known to have lasted."""
    was_found = (columns["event"] == 1) & ~np.isnan(columns["last_working"])
    return np.where(was_found, np.maximum(columns["last_working"], columns["entry"]), columns["time"])


def failure_age(samples: Samples, share: float) -> Array:
    """Return the age by which a share of each sample's failures had come. Its records must be sorted."""
    failures = np.cumsum(samples.records.count * samples.records.failed)
    wanted = samples.failures.cumsum() - samples.failures + np.maximum(np.floor(share * samples.failures), 1)
    ages = np.append(samples.records.upper, math.nan)[failures.searchsorted(wanted)]
    return np.where(samples.failures > 0, ages, math.nan)


def material(fitted: FittedLives, findings: Iterable[Finding]) -> Iterator[Finding]:
    """Yield the findings whose first alternative has no fit, or one that differs enough to move a plan."""
    if not (findings := list(findings)):
        return
    samples = [each.sample for each in findings]
    before, after = (
        np.log([fits.shape, fits.quantile(0.1), fits.quantile(0.5)])
        for fits in (fitted.selection, fitted.refit([each.alternatives[0] for each in findings]))
    )
    moves = ~(np.abs(after - before[:, samples]) <= _MATERIAL_CHANGE).all(axis=0)
    yield from (each for each, has_moved in zip(findings, moves, strict=True) if has_moved)
