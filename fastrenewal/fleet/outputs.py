"""The files that a plan is written to: its table, its report and its work list."""

import os
from contextlib import suppress
from pathlib import Path

import pandas as pd

from .. import reports
from .._core.notes import current_reading
from .._core.spelling import option
from ..tables import check_destination, check_table_destination, write_table
from ..tables.opening import Source
from ..tables.options import input_files
from . import reporting
from .ahead import Ahead
from .planning.stages import Plan
from .request import Request

File = str | os.PathLike[str]


class Outputs:
    """The files `out`, `report` and `work_list`, which are checked before any work."""

    def __init__(
        self,
        table: Source,
        request: Request,
        ahead: Ahead,
        *,
        compare: Source | None,
        out: File | None,
        report: File | None,
        work_list: File | None,
        bom: bool,
    ) -> None:
        inputs = input_files(vars(request)) + ([Path(table)] if isinstance(table, str | os.PathLike) else [])
        self._page = None if report is None else _checked_page(Path(report), inputs)
        self._out = None if out is None else _checked_table(Path(out), *inputs, self._page)
        # The earlier plan is read whole at the start, and only its successor may take its place.
        earlier = Path(compare) if isinstance(compare, str | os.PathLike) else None
        others = *inputs, earlier, self._page, self._out
        self._work_list = None if work_list is None else _checked_table(Path(work_list), *others)
        self._ahead, self._bom = ahead, bom
        self._is_workbook = self._out is not None and self._out.suffix.lower() == ".xlsx"
        self._shows_forecast = self._page is not None or self._is_workbook
        if not self._shows_forecast:
            self._refuse_idle_options(request)

    def write(self, plan: Plan, shown: pd.DataFrame) -> None:
        """Write the files, with a forecast and a work list if asked for, or if the units' ages are known."""
        reading, has_ages = current_reading(), "overdue_units" in shown
        work = forecast = None
        if self._work_list or (self._shows_forecast and has_ages):
            work = reading.most_urgent = self._ahead.work_list(plan, is_asked=bool(self._work_list))
        if reading.wants_most_urgent and has_ages and work is None:
            reading.most_urgent = self._ahead.most_urgent(plan)
        if self._shows_forecast and (self._ahead.asks_for_forecast or has_ages):
            forecast = self._ahead.forecast(plan)
        if forecast and has_ages and "cost_per_year" in shown.attrs:
            with suppress(ValueError):  # A year may be too many lives to forecast. The page says so.
                reading.first_year = reporting.first_year_of(plan, forecast)
        if self._work_list and work is not None:  # First, since it may be too long for its format.
            notes = [*reports.work.notes(work, reading), *reports.notes.lines(reading)]
            write_table(work, self._work_list, notes, bom=self._bom)
        if self._page:
            reports.page.write_page(self._page, reporting.contents_of(plan, shown, forecast))
        if self._out and self._is_workbook:
            _write_workbook(self._out, shown, work, forecast)
        elif self._out:
            write_table(shown, self._out, bom=self._bom)

    def _refuse_idle_options(self, request: Request) -> None:
        """Refuse what only a forecast or a work list would use."""
        if self._ahead.period or (self._ahead.horizon and not self._work_list):
            raise ValueError(
                f"{option('horizon')} and {option('period')} apply only to a report or a workbook, "
                f"and the first to {option('work_list')}; see also fastrenewal forecast"
            )
        if request.reader.get("as_of") is not None and request.records is None and not self._work_list:
            raise ValueError(
                f"{option('as_of')} applies only to {option('records')}, "
                f"and to the forecast in a report or a workbook, and to {option('work_list')}"
            )


def _write_workbook(
    path: Path, shown: pd.DataFrame, work: pd.DataFrame | None, forecast: "reports.forecast.Comparison | None"
) -> None:
    reading = current_reading()
    sheets = [reports.changes.sheet(reading)] if reading.changes else []
    sheets += [] if work is None else [reports.work.sheet(work)]
    sheets += forecast.sheets(reading) if forecast else []
    notes = reports.plan.notes(shown, reading)
    write_table(shown, path, notes, sheets)


def _checked_table(path: Path, *others: Path | None) -> Path:
    check_table_destination(path, *others)
    return path


def _checked_page(page: Path, inputs: list[Path]) -> Path:
    check_destination(page, *inputs)
    if page.suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"cannot write {page}: the name of a report must end in .html")
    return page
