"""Units of a log that fall silent, as those do that are scrapped without an entry."""

import math

import numpy as np

from ...._core.questions import Answer
from ...._core.quoting import quoted
from ...._core.spelling import Placeholder
from ....fitting.observations import Observations
from ....fitting.samples import Samples
from ..finding import Finding
from ..fitted_lives import FittedLives
from ..naming import MOST_NAMED, some
from .plausibility import FALSE_ALARMS, chance_of_so_few, missing_failures, unmerged, within
from .timeline import Timeline, as_date, is_running

_OVERDUE = 1.5  # Times the longest life that has ended.
_LEAST_ENDED = 8  # Lives.


@np.errstate(all="ignore")
def overdue_lives(fitted: FittedLives) -> dict[int, np.ndarray]:
    """Return, by sample, the running lives that are implausibly long as gaps between entries.

    Planned work counts like a failure here: it too shows that a unit is still in service.
    """
    time, running = fitted.columns["time"], is_running(fitted)
    longest = np.zeros(fitted.owners.size)
    np.maximum.at(longest, fitted.sample, np.where(running, 0.0, time))
    is_overdue = time > _OVERDUE * longest[fitted.sample]
    has_suspects = (fitted.total(is_overdue) > 0) & (fitted.total(~running) >= _LEAST_ENDED)
    numbers = np.flatnonzero(has_suspects & (fitted.selection.causes == ""))
    if not numbers.size:
        return {}
    samples, lives = unmerged(fitted, numbers)
    next_entry = np.where(running[lives], math.inf, time[lives])
    gaps = Samples(
        Observations(np.zeros(lives.size), time[lives], next_entry, samples.records.count), samples.starts
    )
    missing = missing_failures(gaps, within(gaps, 0.0, gaps.spread(longest[numbers])))
    numbers = numbers[chance_of_so_few(0, missing) < FALSE_ALARMS / fitted.selection.fitted.size]
    members = {number: fitted.members(number) for number in numbers.tolist()}
    return {number: own[is_overdue[own]] for number, own in members.items()}


def finding(timeline: Timeline, sample: int, lives: np.ndarray) -> Finding:
    """Name the units of some running lives."""
    fitted = timeline.fitted
    own, units = fitted.members(sample), fitted.lives.frame.unit.to_numpy()[fitted.position]
    lives = lives[timeline.start[lives].argsort(kind="stable")]
    names = [fitted.lives.unit_name(unit) for unit in units[lives[:MOST_NAMED]].tolist()]
    described = [
        f"{quoted(name) if name else 'the unit'} since {as_date(day)}"
        for (name, _), day in zip(names, timeline.start[lives], strict=False)
    ]
    described += [""] * (lives.size - len(described))
    why = (
        "a machine of that age fails far more often"
        if fitted.first_ages[lives].any()
        else "no other life lasts nearly so long"
    )
    text = f"the log has no entry for {some(described)}, though {why}"
    they = "it was" if lives.size == 1 else "they were"
    retired = Answer(
        f"{they} taken out of service",
        {"retired": [Placeholder("WORD")]},
        "with a dated entry of that word in the log",
    )
    others = own[~np.isin(units[own], units[lives])]
    header = names[0][1]
    if others.size and header and lives.size <= MOST_NAMED:
        where = list(dict.fromkeys(f"{header}!={name}" for name, _ in names))
        answers = retired, Answer("that date is not known", {"where": where})
        without = fitted.alternative(f"without {some([quoted(name) for name, _ in names])}", others)
        return Finding(sample, text, answers, (without,))
    without = fitted.alternative("without the time since those entries", np.setdiff1d(own, lives))
    return Finding(sample, text, (retired,), (without,))
