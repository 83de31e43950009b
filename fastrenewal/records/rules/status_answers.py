"""The meanings that the unknown values of a status may have, the likeliest first."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain

import numpy as np
import pandas as pd

from ..._core import lexicon
from ..._core.questions import Answer
from ..._core.quoting import few, listing, quoted
from ..._core.spelling import Placeholder
from ...tables.evidence import FEW_VALUES, Evidence, unread
from ..layouts.layout import Layout
from .status import Outcome, StatusColumn, key, phrase_outcome, plain_outcome

ANY_WORD = Placeholder("WORD")
_MOST_WORDS = 20  # In one answer.
_ROWS_READ = 5000
_LEAST_PURITY = 0.9  # The share of rows whose description goes with one code.
_MEANINGS = {
    Outcome.failed: "a failure",
    Outcome.survived: "a survivor",
    Outcome.no_replacement: "work that replaced nothing",
}


def ways_to_read(status: StatusColumn, layout: Layout, pointer: Mapping[str, object]) -> Iterator[Answer]:
    """Yield the meanings that the unknown values may have, each with the `pointer` to their column."""
    for answer in _Readings(status, layout).all():
        if all(len(words) <= _MOST_WORDS for words in answer.adds.values() if isinstance(words, list)):
            yield Answer(answer.meaning, {**pointer, **answer.adds}, answer.advice)


def descriptions(column: Evidence) -> dict[str, str]:
    """Return what a column of prose most often says beside each code, if its texts go with the codes."""
    if len(column.values) > FEW_VALUES:
        return {}
    for other in unread(column.table):
        if other.place == column.place or other.numbers is not None or other.is_dates:
            continue
        codes, texts = column.codes[:_ROWS_READ], other.codes[:_ROWS_READ]
        pairs = pd.DataFrame({"code": codes, "text": texts}).value_counts()
        commonest = pairs.reset_index().drop_duplicates("code")
        found = {column.values[each.code]: other.values[each.text] for each in commonest.itertuples()}
        is_pure = pairs.groupby("text").max().sum() >= _LEAST_PURITY * len(codes)
        if is_pure and len(set(found.values())) > 1 and any(map(_described_outcome, found.values())):
            return found
    return {}


def _described_outcome(text: str) -> Outcome | None:
    return plain_outcome(text) or phrase_outcome(text, in_log=True)


def _naming(meaning: str, advice: str = "", **named: Sequence[str]) -> Answer:
    return Answer(meaning, {name: list(values) for name, values in named.items() if values}, advice)


class _Readings:
    def __init__(self, status: StatusColumn, layout: Layout) -> None:
        self.status, self.in_log = status, layout.lists_work
        self.values, self.unknown = list(status.outcomes), status.values(None)
        self.described = descriptions(status.column)
        has_ages = "time" in status.column.table and not layout.subtracts_times
        self.time = status.column.table.numbers("time") if has_ages else None

    def all(self) -> Iterator[Answer]:
        if {key(value) for value in self.values} == {"-1", "0", "1"}:
            return self._signs()
        if len(self.unknown) < len(self.values) and not all(key(each).isdigit() for each in self.values):
            agreeing = (each for each in self._by_bounds() if self._keeps_survivors(each))
            return chain(agreeing, self._partly_known())
        return self._pair() if len(self.values) == 2 else self._codes()

    def _keeps_survivors(self, answer: Answer) -> bool:
        return answer.adds["survived"] == self.status.values(Outcome.survived)

    def _signs(self) -> Iterator[Answer]:
        low, zero, one = ([each] for each in sorted(self.values, key=lambda value: int(key(value))))
        meaning = "-1 is found failed, 0 failed and 1 survived"
        yield _naming(meaning, found_failed=low, failed=zero, survived=one)
        yield _naming("1 is failed, and the others survived", failed=one)

    def _partly_known(self) -> Iterator[Answer]:
        status, unknown, words = self.status, self.unknown, few(self.unknown)
        failed, survived = status.values(Outcome.failed), status.values(Outcome.survived)
        are_inexact = status.values(Outcome.found_failed) or status.values(Outcome.failed_between)
        if survived:
            as_failed = _naming(f"{words} failed", survived=survived)
        elif self.in_log or are_inexact:
            as_failed = _naming(f"{words} failed", failed=[*failed, *unknown])
        else:
            as_failed = Answer(f"{words} failed", {"all_failed": True})
        if failed and not are_inexact:
            as_survived = _naming(f"{words} survived", failed=failed)
        else:
            as_survived = _naming(f"{words} survived", survived=survived + unknown)
        yield from (as_survived, as_failed) if failed and not survived else (as_failed, as_survived)
        if self.in_log:
            yield _naming(f"{words} replaced nothing", no_replacement=unknown)
        if len(unknown) > 1:
            yield _naming("only some of them failed", "for each value that is a failure", failed=[ANY_WORD])

    def _pair(self) -> Iterator[Answer]:
        survivor, failure = sorted(self.values, key=self._survivors_first)
        for first, second in ((failure, survivor), (survivor, failure)):
            meaning = f"{self._shown(first)} is a failure and {self._shown(second)} a survivor"
            yield _naming(meaning, failed=[first])
        if self.in_log:
            meaning = f"{quoted(failure)} is a failure and {quoted(survivor)} replaced nothing"
            yield _naming(meaning, failed=[failure], no_replacement=[survivor])

    def _codes(self) -> Iterator[Answer]:
        if self.described:
            yield self._as_described()
        yield from self._by_bounds()
        if len(self.values) == 1:
            yield Answer(f"{few(self.values)} is a failure", {"all_failed": True})
            yield _naming(f"{few(self.values)} is a survivor", survived=self.values)
            return
        for value in sorted(self.values, key=self._survivors_first)[:3]:
            yield _naming(f"only {self._shown(value)} is a survivor", survived=[value])
        yield _naming("several values are survivors", "for each", survived=[ANY_WORD])
        if self.in_log:
            yield _naming(
                "some work replaced nothing", "for each", failed=[ANY_WORD], no_replacement=[ANY_WORD]
            )

    def _by_bounds(self) -> Iterator[Answer]:
        """Of three codes, one may go with true spans, one with early bounds and one with late bounds."""
        column, table = self.status.column, self.status.column.table
        if self.time is None or "last_working" not in table or len(self.values) != 3:
            return
        lower = table.numbers("last_working")
        rows = pd.DataFrame({"is_span": (lower > 0) & (lower < self.time), "age": np.fmax(lower, self.time)})
        by_code = rows.groupby(column.codes).mean().sort_values(["is_span", "age"])
        left, right, between = ([column.values[code]] for code in by_code.index)
        meaning = (
            f"{few(left)} is found failed, {few(between)} failed between the bounds and {few(right)} survived"
        )
        yield _naming(meaning, found_failed=left, failed=between, survived=right)

    def _as_described(self) -> Answer:
        named: dict[Outcome, list[str]] = {}
        for value in self.values:
            outcome = _described_outcome(self.described.get(value, ""))
            named.setdefault(outcome if outcome in _MEANINGS else Outcome.failed, []).append(value)
        parts = (f"{self._shown(value)} is {_MEANINGS[each]}" for each in named for value in named[each])
        return Answer(listing(parts), {each.name: values for each, values in named.items()})

    def _shown(self, value: str) -> str:
        text = self.described.get(value)
        return f"{quoted(value)} ({quoted(text)})" if text else quoted(value)

    def _survivors_first(self, value: str) -> tuple[bool, bool, bool, bool, int]:
        """Go by the description, by the units that outlast a test, and then by the usual codes."""
        column = self.status.column
        described = _described_outcome(self.described.get(value, ""))
        is_no = key(value) in ("", "0") or lexicon.spells(value, "status.no")
        is_usual = is_no != column.says("survivor", "censoring")
        return (
            described not in (Outcome.survived, Outcome.no_replacement),
            described is Outcome.failed,
            not self._ends_the_test(value),
            not is_usual,
            int(key(value)) if key(value).isdecimal() else -self.values.index(value),
        )

    def _ends_the_test(self, value: str) -> bool:
        """Tell whether the value marks several oldest units, or each end of a run of rising times."""
        if self.time is None or not np.isfinite(self.time).any():
            return False
        has_value = self.status.column.rows_where(value.__eq__)
        oldest = has_value[self.time == np.nanmax(self.time)]
        ends_a_run = np.append(np.diff(self.time) < 0, True)
        return bool(
            (oldest.size > 1 and oldest.all()) or (ends_a_run.sum() > 2 and has_value[ends_a_run].all())
        )
