"""A table of a law from its density, with each tail followed while it can be trusted."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._core.checks import Array
from ..._core.piecewise import joined, tabulate
from .density_table import DensityTable, PowerTail
from .functions import BODY, MOST_PANELS, ForeignFunctions, Function, found_kinks

_TOLERANCE, _NOISY = 5e-14, 1e-9  # Relative to the density: what we aim at, and where we stop trusting it.
_LEAST_EARLY, _LEAST_LATE = 1e-30, 1e-290  # The probabilities at which the tails are left.
_FADED = 1e-100  # A density that falls this low before it vanishes has only underflowed.
_STEP = 1e-5 * np.arange(4)
# A call costs as much as hundreds of values, so searches take many at once.
_SECTIONS = np.linspace(0, 1, 33)
_E_FOLDS = 2.5  # How far ln f may change on a panel of a tail, as a first guess.


class DensityProbe:
    """A table from the density. Times y count from the start."""

    def __init__(self, law: ForeignFunctions, is_slow: bool, most_panels: int) -> None:
        self._law, self._is_slow, self._most_panels = law, is_slow, most_panels
        self._is_quick = most_panels > MOST_PANELS / 2
        marks = law.start + self._scanned_quantiles() if law.landmarks is None else law.landmarks()
        if law.kinks[1:]:  # A gap between two is no tail.
            pieces = np.convolve(sorted(law.kinks), [0.5, 0.5], "valid")
            marks = np.append(marks, pieces[self._at(pieces - law.start) > 0])
        marks = np.unique(marks[(marks > law.start) & (marks < law.end)])
        if marks.size < 3:
            raise ValueError("the law has no body")
        if not is_slow:
            start, end = self._true_end(marks[0], law.start), self._true_end(marks[-1], law.end)
            self._law = replace(law, start=start, end=end)
        self._marks, self._width = marks - self._law.start, self._law.end - self._law.start
        self._centre = _median(self._marks)
        self._spread = float(self._marks[-1] - self._marks[0])
        self._noise = 1e-8 if is_slow else _median(self._probe(self._marks, self._marks * 1e-2)[1])

    def table(self) -> DensityTable:
        """Tabulate the body and both tails."""
        law = self._law
        marks = self._marks
        tol = max(_TOLERANCE, self._noise)
        kinks = np.array(law.kinks) - law.start
        if self._is_quick:  # Twice the values cost less than a second round of calls.
            marks = np.interp(np.arange(2 * marks.size - 1) / 2, np.arange(marks.size), marks)
        early, early_breaks, early_floor = self._tail(is_early=True)
        late, late_breaks, late_floor = self._tail(is_early=False)
        parts = [(early_breaks, early_floor), (marks, 1e-3 / self._spread), (late_breaks, late_floor)]
        density = joined(
            [
                tabulate(
                    self._at,
                    np.union1d(breaks, kinks[(kinks > breaks[0]) & (kinks < breaks[-1])]),
                    tol,
                    floor / tol if breaks is not marks else floor,
                    one_sided=bool(law.kinks),
                    exponential=True,
                    most_panels=self._most_panels + kinks.size,
                )
                for breaks, floor in parts
                if breaks[-1] > breaks[0]
            ]
        )
        is_guessed = law.end == math.inf and not late.is_exact and late.mass > 1e-270
        return DensityTable(
            *(law.start, law.end, density, early, late, law.start + self._centre),
            kinks=found_kinks(law, density, self._spread),
            fit_error=float(abs(density.coefficients[:, -1]) @ np.diff(density.breaks)) / 16,
            deepest=min(1e6 * late.mass, 1e-3) * is_guessed,
        )

    def _at(self, y: Array) -> Array:
        assert self._law.pdf
        t = self._law.start + y
        if self._law.kinks:  # Rounding must not carry a time across a jump.
            edges = np.array([-math.inf, *sorted(self._law.kinks), math.inf])
            after = np.minimum((edges - self._law.start).searchsorted(y), edges.size - 1)
            t = np.clip(t, edges[after - 1] * (1 + 1e-15), edges[after] * (1 - 1e-15))
        return self._law.pdf(t)

    def _scanned_quantiles(self) -> Array:
        """Find the body of the law roughly, by the trapezoid rule in ln y."""
        width = self._law.end - self._law.start
        for octaves, steps in [(10, 3)] if self._is_slow else [(12, 32), (100, 32), (40, 4096)]:
            odds = 2.0 ** (np.arange(-octaves * steps, octaves * steps) / steps)
            y = odds if width == math.inf else width * odds / (1 + odds)
            shares = np.cumsum(np.nan_to_num(self._at(y) * np.gradient(y), posinf=0.0))
            if abs(shares[-1] - 1) < 0.01:
                break
        return np.interp(BODY * shares[-1], shares, y)

    def _true_end(self, mark: float, stated: float) -> float:
        """Find where a density stops short of the stated end; one that just underflows does not stop."""
        pdf = self._law.pdf
        assert pdf
        t = (
            mark * 1.5 ** np.arange(12)
            if stated == math.inf
            else stated + (mark - stated) / 1.5 ** np.arange(12)
        )
        if not (values := pdf(t))[0] > 0 or values[-1] != 0:
            return stated
        while True:
            last = np.flatnonzero(values > 0).max()
            inside, outside = t[last], t[last + 1]
            is_coarse = abs(outside - inside) > 1e-5 * abs(mark - inside)
            if is_coarse and last > 0 and values[last - 1] * abs(mark - inside) < _FADED:
                return stated
            if (inside + outside) / 2 in (inside, outside):
                break
            t = np.append(inside + (outside - inside) * _SECTIONS[:-1], outside)
            values = np.concatenate([values[last : last + 1], pdf(t[1:-1]), [0.0]])
        near = pdf(inside + (mark - inside) * np.array([1e-6, 1e-3, 1.001e-3])) * abs(mark - inside)
        # A difference that has cancelled to nothing ends in tiny, flat steps.
        return (
            float(outside)
            if near[0] > 1e-12 or (near[0] > 1e-80 and near[0] < 1e-2 * near[1] < 1e-2 * near[2])
            else stated
        )

    def _probe(self, y: Array, span: Array) -> tuple[Array, Array]:
        """Return the density, and its relative noise: a third difference, less what rounded times explain."""
        values = self._at(y + span * _STEP[:, None])
        logs = np.log(values)
        rounding = 4e-16 * abs((logs.max(axis=0) - logs.min(axis=0)) * y / (span * _STEP[-1]))
        third = (logs[3] - logs[0]) - 3 * (logs[2] - logs[1])
        return values[0], np.maximum(abs(third) / 4 - rounding, 0.0)

    def _graded(self, breaks: Array) -> Array:
        """Add breaks where the density is steep, which spares the table many rounds of halving."""
        if not self._is_quick or breaks.size < 2:
            return breaks
        shares = _SECTIONS[:-1:4]
        y = np.append(breaks[:-1, None] + (breaks[1:] - breaks[:-1])[:, None] * shares, breaks[-1])
        logs = np.log(self._at(y))
        folds = np.append(0, abs(logs[1:] - logs[:-1]).cumsum())
        at_breaks = folds[:: shares.size]
        pieces = np.maximum(np.ceil((at_breaks[1:] - at_breaks[:-1]) / _E_FOLDS), 1)
        if not pieces.size < pieces.sum() < MOST_PANELS / 2:
            return breaks
        places = np.append(0, pieces.cumsum()).astype(np.intp)
        graded = np.interp(np.interp(np.arange(places[-1] + 1), places, at_breaks), folds, y)
        graded[places] = breaks
        return graded

    def _tail(self, is_early: bool) -> tuple[PowerTail, Array, float]:
        """Follow a tail while it can be trusted. Returns the rest, the breaks so far, and the noise there."""
        is_endless, anchor = not is_early and self._width == math.inf, 0.0 if is_early else self._law.end
        outward = 1 if is_endless else -1  # How the distance changes on the way out.

        def time_at(d: Array) -> Array:
            return d if is_early or is_endless else self._width - d

        def is_sound(d: Array) -> np.ndarray:
            y = time_at(d)
            if self._is_slow:
                return self._at(y) * d > 1e-11
            inward = np.sign(self._centre - y) * np.minimum(d, abs(self._centre - y))
            density, noise = self._probe(y, inward)
            is_present = density * d > (_LEAST_LATE if is_endless else _LEAST_EARLY)
            return is_present & (noise < max(_NOISY, 30 * self._noise))

        first = float(time_at(self._marks[0 if is_early else -1]))
        last = (
            1e60 * first
            if is_endless
            else max(1e-11 * (self._law.start if is_early else anchor), 1e-200 * first)
        )
        distances = self._sound_distances(is_sound, first, last if (last - first) * outward > 0 else first)
        edge = distances[-1]
        step = 0.01 * min(edge, abs(float(time_at(edge)) - self._centre))
        tail = _power_tail(lambda d: self._at(time_at(d)), edge, edge - outward * step, first)
        at_first, at_edge = self._at(time_at(distances[[0, -1]])).tolist()
        noise = at_edge * _NOISY if at_edge < at_first else _TOLERANCE * 1e-3 / self._spread
        return tail, self._graded(np.unique(time_at(distances))), noise

    def _sound_distances(self, is_sound: Callable[[Array], np.ndarray], first: float, last: float) -> Array:
        """Double or halve a distance while the density is sound, and then close in on where that ends."""
        rungs = 2 + int(abs(math.log2(last / first)) / (1 + self._is_slow))
        ladder = first * (last / first) ** (np.arange(rungs) / (rungs - 1))
        growth = 2 if last > first else 8
        reached = 1
        while reached < ladder.size:  # By stages, since some laws take for ever at absurd times.
            stage = is_sound(ladder[reached : reached + 1 if self._is_slow else growth * (reached + 1)])
            reached += _leading(stage)
            if not stage.all():
                inside, outside = ladder[reached - 1 : reached + 1]
                for _ in range(0 if self._is_slow else 5):
                    between = inside + (outside - inside) * _SECTIONS
                    count = _leading(is_sound(between[1:-1]))
                    inside, outside = between[count : count + 2]
                    if count and abs(outside - inside) < 0.01 * abs(inside - first):
                        break
                return np.append(ladder[:reached], inside)
        return ladder


def _leading(flags: np.ndarray) -> int:
    """Count the true values before the first false one."""
    first = int(flags.argmin())
    return flags.size if flags[first] else first


def _median(values: Array) -> float:
    """Return what ``np.median`` does for a few values, in a tenth of its time."""
    ordered = np.sort(values).tolist()
    middle = len(ordered) // 2
    return math.nan if math.isnan(ordered[-1]) else (ordered[middle] + ordered[~middle]) / 2


def _power_tail(density: Function, edge: float, nearer: float, first: float) -> PowerTail:
    """Continue a density from the `edge` as the power that it follows from a `nearer` distance."""
    halfway = math.sqrt(edge) * math.sqrt(first)
    at_edge, at_nearer, at_halfway = density(np.array([edge, nearer, halfway]))
    exponent = float(1 + np.log(at_edge / at_nearer) / np.log(edge / nearer))
    if not exponent * (nearer - edge) > 0:  # It would hold an endless mass.
        return PowerTail(edge)
    wide = float(1 + (np.log(at_edge) - np.log(at_halfway)) / np.log(edge / halfway))
    is_exact = abs(wide / exponent - 1) < 1e-4 and abs(math.log(edge / first)) > 5
    exponent = wide if abs(wide / exponent - 1) < 1e-9 else exponent
    return PowerTail(edge, float(at_edge * edge / abs(exponent)), exponent, is_exact)
