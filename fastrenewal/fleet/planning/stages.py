"""The one path from a fleet's tables to its intervals: read, fit, check, optimise and tie."""

from dataclasses import dataclass, replace

import numpy as np

from ..._core.questions import Question
from ...tables.opening import Source, blaming
from ...tables.questioning import with_all_questions
from .. import planning
from ..inputs.checked import Fleet, check_rows
from ..inputs.given_laws import GivenLaws
from ..inputs.sources import read_tables
from ..optimise.binding import why_unmet
from ..optimise.row_optima import RowOptima, optimise_rows
from ..optimise.tying import Tied, tie
from ..request import Request
from .earlier_plan import warn_of_dropped_ties, warn_of_kept_restorations
from .outside_model import OutsideModel
from .usual_kijima import with_usual_kijima


@dataclass(frozen=True)
class Plan:
    """For the valid rows of a `fleet`: their own `optima`, and their intervals once they are `tied`."""

    request: Request
    fleet: Fleet
    optima: RowOptima
    tied: Tied
    outside_model: OutsideModel


def make_plan(source: Source, request: Request) -> Plan:
    """Plan a fleet as the request asks."""
    fleet = with_all_questions(
        lambda reader: _read_and_fit(source, replace(request, reader=reader)), request.reader
    )
    fleet = _ready_to_tie(fleet, request)
    outside_model = OutsideModel.of(fleet)
    fleet, optima = _optimise(fleet, request)
    warn_of_dropped_ties(source, request, fleet, optima)
    warn_of_kept_restorations(fleet)
    if fleet.fits and fleet.fits.conditions:
        fleet.fits.conditions.warn(fleet.places, fleet.rows.number)
    return Plan(request, fleet, optima, _tie(fleet, optima, request), outside_model)


def _read_and_fit(source: Source, request: Request) -> Fleet:
    table, records = read_tables(source, request)
    with blaming(table.title):
        table = with_usual_kijima(table, request)
    fits = None if records is None else planning.fit_rows(table, records, request)
    table = fits.fleet if fits else table
    with blaming(table.title):
        given = (
            GivenLaws(table, request.lifetimes, request.reader["placement"]) if request.lifetimes else None
        )
        return check_rows(table, fits, given, request)


def _ready_to_tie(fleet: Fleet, request: Request) -> Fleet:
    """Refuse, before any row is optimised, visits or a budget that the table cannot have."""
    has_groups = "group" in fleet.table and (fleet.table.text("group") != "").any()
    if request.is_one_group:
        fleet = replace(fleet, rows=replace(fleet.rows, group=np.zeros(len(fleet.rows), int)))
    elif request.setup_cost is not None and not has_groups:
        raise ValueError("setup_cost needs a column group that names the rows which share visits")
    if request.setup_cost is not None:
        fleet.units.require_common("a shared visit", fleet.rows.group)
        if fleet.rows.intervals and (fleet.to_common() != 1).any():
            text = "the rows are used differently, so the intervals between their visits have no unit"
            raise Question(text, [fleet.units.answer_in("days", "they are in days, say")])
    if request.budget is not None:
        fleet.units.require_common("the budget")
    return fleet


def _optimise(fleet: Fleet, request: Request) -> tuple[Fleet, RowOptima]:
    """Plan each row by itself. One whose limits allow no interval becomes invalid."""
    threads = request.threads or 1
    optima = optimise_rows(fleet.rows, request.tolerance, threads, request.executor)
    if not (is_unmet := np.isnan(optima.schedule.interval)).any():
        return fleet, optima
    with np.errstate(all="ignore"):
        causes = why_unmet(fleet.rows[is_unmet], threads)
    return fleet.without(is_unmet, causes), optima[~is_unmet]


def _tie(fleet: Fleet, optima: RowOptima, request: Request) -> Tied:
    """Only here do rows meet, so only here are they brought to a common unit of time, and back."""
    ties = request.setup_cost, request.budget, request.threads or 1
    if request.setup_cost is None or ((factors := fleet.to_common()) == 1).all():
        return tie(fleet.rows, optima.schedule, *ties)
    tied = tie(fleet.rows.retimed(factors), optima.schedule.retimed(factors), *ties)
    return replace(tied, schedule=tied.schedule.retimed(1 / factors), bases=tied.bases / factors)
