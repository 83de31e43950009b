"""The files that a plan is written to: its table, and its report."""

import os
from pathlib import Path

import pandas as pd

from .. import reports
from .._core.notes import current_reading, tell
from .._core.questions import note_of
from .._core.spelling import option
from ..tables import check_destination, check_table_destination, write_table
from ..tables.opening import Source
from ..tables.options import input_files
from . import forecasting, reporting
from .planning.stages import Plan
from .request import Request

File = str | os.PathLike[str]


class Outputs:
    """The files `out` and `report`, which are checked before any work, and the periods of their forecast."""

    def __init__(
        self,
        table: Source,
        request: Request,
        out: File | None,
        report: File | None,
        horizon: object,
        period: object,
        bom: bool,
    ) -> None:
        inputs = input_files(vars(request)) + ([Path(table)] if isinstance(table, str | os.PathLike) else [])
        self._page = None if report is None else _checked_page(Path(report), inputs)
        self._out = None if out is None else Path(out)
        self._bom = bom
        if self._out:
            check_table_destination(self._out, *inputs, self._page)
        self._horizon = None if horizon is None else forecasting.length("horizon", horizon)
        self._period = None if period is None else forecasting.length("period", period)
        self._is_forecast_asked = bool(self._horizon or self._period)
        self._is_workbook = self._out is not None and self._out.suffix.lower() == ".xlsx"
        self._shows_forecast = self._page is not None or self._is_workbook
        if self._is_forecast_asked and not self._shows_forecast:
            raise ValueError(
                f"{option('horizon')} and {option('period')} apply only to a report or a workbook; "
                "see also fastrenewal forecast"
            )
        if request.reader.get("as_of") is not None and request.records is None and not self._shows_forecast:
            raise ValueError(
                f"{option('as_of')} applies only to {option('records')}, "
                "and to the forecast in a report or a workbook"
            )

    def write(self, plan: Plan, shown: pd.DataFrame) -> None:
        """Write the files, with a forecast if one was asked for or the units' ages are known."""
        reading = current_reading()
        wants_forecast = self._is_forecast_asked or "overdue_units" in shown
        ahead = self._forecast(plan) if self._shows_forecast and wants_forecast else None
        if self._page:
            reports.page.write_page(self._page, reporting.contents_of(plan, shown, ahead))
        if self._out:
            more = [ahead.sheet(reading)] if ahead else []
            notes = reports.plan.notes(shown, reading) if self._is_workbook else []
            write_table(shown, self._out, notes, more, bom=self._bom)

    def _forecast(self, plan: Plan) -> "reports.forecast.Comparison | None":
        """One that was not asked for must not stop the plan, or hold it up."""
        try:
            forecaster = forecasting.Forecaster(plan)
            if self._is_forecast_asked or forecaster.is_quick():
                return forecaster.comparison(forecaster.periods(self._horizon, self._period))
            tell(f"so large a fleet gets a forecast only with {option('horizon')}")
        except ValueError as obstacle:
            if self._is_forecast_asked:
                raise
            tell(f"there is no forecast: {note_of(obstacle)}")
        return None


def _checked_page(page: Path, inputs: list[Path]) -> Path:
    check_destination(page, *inputs)
    if page.suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"cannot write {page}: the name of a report must end in .html")
    return page
