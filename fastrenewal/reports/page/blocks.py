"""The pieces of text that the templates lay out. None of them holds markup."""

from collections.abc import Sequence
from typing import NamedTuple

from ...plots import svg
from ...plots.charts import Chart, drawable
from .. import wording
from .contents import Contents

_LONGEST_NAME = 120
_LONGEST_UNIT = 30
_PICTURE_SIZE = 350, 240  # Points.


class PageCell(NamedTuple):
    """A `text`, with a smaller `note` under it, which may `link` to a section."""

    text: str
    note: str = ""
    link: str = ""


class PageTable(NamedTuple):
    """Rows of cells under their `headings`. The columns at the positions `words` are not numbers.

    A narrow screen stacks each row's cells, unless the table `is_grid`: figures that are read down a column.
    """

    headings: Sequence[str]
    rows: Sequence[Sequence[PageCell | str]]
    words: tuple[int, ...] = (0,)
    is_grid: bool = False

    def without_blank_columns(self) -> "PageTable":
        """Drop the columns in which no row says anything."""
        kept = [at for at in range(len(self.headings)) if any(any(row[at]) for row in self.rows)]
        return self._replace(
            headings=[self.headings[at] for at in kept],
            rows=[[row[at] for at in kept] for row in self.rows],
            words=tuple(kept.index(at) for at in self.words if at in kept),
        )


class Picture(NamedTuple):
    """An image as a data URL, and what it shows, for a reader who cannot see it."""

    url: str
    alt: str


def pictures(charts: Sequence[Chart], subjects: Sequence[str]) -> list[Picture]:
    """Draw some charts alike. Each one's description has its subject, and the figures of its legend."""
    legends = ["; ".join(layer.label for layer in chart.layers if layer.label) for chart in charts]
    descriptions = [
        f"{subject}. Legend: {legend}." for subject, legend in zip(subjects, legends, strict=True)
    ]
    return list(map(Picture, svg.as_urls(charts, *_PICTURE_SIZE), descriptions))


def shortened(text: str, length: int = _LONGEST_NAME) -> str:
    """Cut the middle out of a long text, since names often differ only at their ends."""
    return text if len(text) <= length else f"{text[: length * 2 // 3]}…{text[-(length // 3) :]}"


def anchor(contents: Contents, place: int) -> str:
    """Return the id of a row's section, or "" if it has none."""
    return f"asset-{place + 1}" if place in contents.ranking.detailed else ""


def name_of(contents: Contents, place: int) -> PageCell:
    """Name the row at a position, with a link to its section."""
    name = wording.row_words(contents.row(place))["asset"]
    is_legible = bool(drawable(name).strip())
    return PageCell(
        shortened(name) if is_legible else f"row {contents.row_numbers[place]}", link=anchor(contents, place)
    )


def unit_of(contents: Contents, place: int, column: str) -> str:
    """Return a row's ``time_unit`` or ``currency``, or ""."""
    cell = contents.plan[column].iloc[place] if column in contents.plan else ""
    return shortened(cell.strip(), _LONGEST_UNIT) if isinstance(cell, str) else ""


def long_run_period(contents: Contents) -> str:
    """Say what the long-run figures are for: "a year", or else "per day"."""
    if not contents.reading.year:
        return wording.per(contents.reading.time_unit)
    return "a year" if "cost_per_year" in contents.plan.attrs else "a year, if run day and night"


def as_sentence(text: str) -> str:
    """End a message with a full stop. It keeps its first letter, which may be that of a name."""
    return text if text.endswith(".") else f"{text}."
