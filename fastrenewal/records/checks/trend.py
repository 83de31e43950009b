"""Whether the lives in a log drift in a way that no kind of repair explains, by a score test.

If the time since each unit's last entry is left out, the last lives that remain are those short enough to
have ended, which looks like a trend. So a trend must also show when those units run on to the log's end.
"""

from collections.abc import Iterator

import numpy as np
from scipy import special

from ..._core.checks import Array
from .finding import Finding
from .fitted_lives import HIGHEST_HAZARD, FittedLives
from .scores import slope_scores

_LEAST_FAILURES = 8
_FALSE_ALARMS = 0.003
_LEAST_DRIFT = 0.1  # Of the log of the hazard, in a standard deviation of the time in the log.


def check(fitted: FittedLives) -> Iterator[Finding]:
    """Yield the samples whose hazard drifts with how long a unit has been in its log."""
    if "since" not in fitted.lives.frame:
        return
    failures, since = fitted.selection.samples.failures, _of_lives(fitted, "since")
    is_tested = failures >= _LEAST_FAILURES
    by_chance = -special.ndtri(_FALSE_ALARMS / 2 / max(is_tested.sum(), 1))
    least_score = np.maximum(by_chance, _LEAST_DRIFT * np.sqrt(failures))
    scores = slope_scores(fitted.sample, failures.size, since, *fitted.failures)
    if not (has_trend := is_tested & (abs(scores) > least_score)).any():
        return
    has_trend &= _scores_running_on(fitted, since) * np.sign(scores) > least_score
    for sample in np.flatnonzero(has_trend).tolist():
        yield _finding(fitted, sample, since, is_worsening=scores[sample] > 0)


def _of_lives(fitted: FittedLives, name: str) -> np.ndarray:
    return fitted.lives.frame[name].to_numpy()[fitted.position]


def _scores_running_on(fitted: FittedLives, since: Array) -> Array:
    """Return the scores if each unit whose last entry is a failure or a replacement ran to the log's end."""
    frame = fitted.lives.frame
    last_ends = frame.groupby("unit").end.transform("max").to_numpy()[fitted.position]
    starts, ends = _of_lives(fitted, "start"), _of_lives(fitted, "end")
    last = np.flatnonzero((ends == last_ends) & ~_of_lives(fitted, "in_service"))
    # The lives may be in another unit of time than the dates or readings.
    with np.errstate(all="ignore"):
        to_time = np.nan_to_num(fitted.columns["time"][last] / (ends - starts)[last], nan=0.0, posinf=0.0)
    hazards = fitted.selection.hazards(fitted.sample[last], (frame.end.max() - ends[last]) * to_time)
    seen, expected = fitted.failures
    return slope_scores(
        np.append(fitted.sample, fitted.sample[last]),
        fitted.owners.size,
        np.append(since, (since + ends - starts)[last]),
        np.append(seen, np.zeros(last.size)),
        np.append(expected, np.minimum(np.nan_to_num(hazards), HIGHEST_HAZARD)),
    )


def _finding(fitted: FittedLives, sample: int, since: Array, is_worsening: bool) -> Finding:
    change = "shorter" if is_worsening else "longer"
    members = fitted.members(sample)
    own = since[members]
    is_early = own < max(np.median(own), own[own > own.min()].min())
    halves = {"in the earlier lives": members[is_early], "in the later ones": members[~is_early]}
    alternatives = tuple(fitted.alternative(*each) for each in halves.items())
    text = f"the lives in the log show a trend: they grow {change}, so they are not alike"
    return Finding(sample, text, (), alternatives, is_last_resort=True)
