"""The public interface is promised for good: interface.txt may gain lines, but none may change or go."""

import dataclasses
import enum
import inspect
from pathlib import Path

import pandas as pd
import typer

import fastrenewal as fr
from fastrenewal.cli import app
from fastrenewal.sweeps.jobs import JOBS
from fastrenewal.tables import ReaderOptions

EXAMPLES = Path(__file__).parents[1] / "examples"


def arguments(name, function):
    """A line for each argument, so that one can be added without changing another's."""
    yield name
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.name != "self":
            position = f" at {place}" if each.kind is each.POSITIONAL_OR_KEYWORD else ""
            default = "" if each.default is each.empty else f" = {each.default!r}"
            yield f"{name}: {each.name}{position}{default}"


def private_bases(kind):
    """The package's base classes that have no lines of their own."""
    ours = [base for base in kind.__mro__[1:] if base.__module__.startswith("fastrenewal.")]
    return [base for base in ours if base.__name__ not in fr.__all__]


def members(name, item):
    if inspect.ismodule(item):
        for member in item.__all__:
            if not member.startswith("_") and not (name != "fr" and inspect.ismodule(getattr(item, member))):
                yield from members(f"{name}.{member}", getattr(item, member))
    elif not inspect.isclass(item):
        yield from arguments(name, item)
    elif issubclass(item, enum.Enum):
        yield from (f"{name}.{each.name} = {each.value}" for each in item)
    else:
        is_law = issubclass(item, fr.Lifetime) and item is not fr.Lifetime
        yield from arguments(name, item) if is_law else [name]  # Users make laws, but no results.
        fields = [each.name for each in dataclasses.fields(item)] if dataclasses.is_dataclass(item) else []
        inherited = [member for base in private_bases(item) for member in vars(base)]
        for member in sorted({*vars(item), *inherited, *fields, *inspect.get_annotations(item)}):
            if not member.startswith("_") or member == "__call__":
                value = getattr(item, member, None)
                yield from (
                    arguments(f"{name}.{member}", value)
                    if inspect.isfunction(value)
                    else [f"{name}.{member}"]
                )


def flags(name, command):
    yield from (f"{name} {flag}" for each in command.params for flag in each.opts if flag.startswith("-"))
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from flags(f"{name} {word}", subcommand)


def columns():
    fleet = pd.read_csv(EXAMPLES / "illustrative_fleet.csv")
    plans = [
        fr.plan_fleet(fleet, budget=20),
        fr.plan_fleet(fleet, setup_cost=500),
        fr.plan_fleet(
            fleet.assign(failure_downtime=1, preventive_downtime=1, max_interval=900), discount_rate=1e-4
        ),
        fr.plan_fleet(fleet, unit={"failure_cost": "EUR"}, time_unit="days", policy="age"),
        fr.plan_fleet(EXAMPLES / "illustrative_costs.csv", records=EXAMPLES / "simulated_records.csv"),
    ]
    fits = fr.fit_records(EXAMPLES / "simulated_records.csv", time_unit="days", distribution="best")
    log, today = EXAMPLES / "illustrative_repairs.csv", "2024-12-31"
    repaired = fr.fit_records(log, repair="imperfect", as_of=today)
    costs = repaired[["asset"]].assign(preventive_cost=5, failure_cost=1, policy="imperfect-repair")
    plans.append(fr.plan_fleet(costs, records=log, as_of=today))
    yield from (f"fit column {name}" for name in repaired.columns)
    yield from (f"mcf column {name}" for name in fr.mean_cumulative_function(log, as_of=today).columns)
    aged = fleet.assign(current_age=100)
    plans.append(fr.plan_fleet(aged.assign(lead_time=30), compare=plans[0]))
    in_hours = fleet.assign(time_unit="hours", failure_downtime=1, preventive_downtime=1, lead_time=30)
    plans.append(fr.plan_fleet(in_hours, time_unit="days", usage_per_year=4000))
    work = fr.work_list(aged, 365, time_unit="days", as_of=today)
    yield from (f"work list column {name}" for name in work.columns)
    yield from (f"work list total {name}" for name in work.attrs)
    ahead = fr.forecast(aged, 100, 50, by="asset", discount_rate=1e-4)
    yield from (f"forecast column {name}" for name in ahead.columns)
    yield from (f"forecast total {name}" for name in ahead.attrs)
    yield from (f"fit column {name}" for name in fits.columns)
    yield from (f"plan column {name}" for plan in plans for name in plan.columns)
    yield from (f"plan total {name}" for plan in plans for name in plan.attrs)
    for name, job in JOBS.items():
        results = [*job.results, *(each for extra in job.results_of_option.values() for each in extra)]
        yield from (f"sweep {name} column {each}" for each in (*job.required, *job.optional, *results))
    life = fr.Weibull(2)
    tables = {
        "grid_refinement": fr.studies.grid_refinement(life, n=100),
        "asymptote_error": fr.studies.asymptote_error(life, n=1000),
        "compare_methods": fr.studies.compare_methods(life),
        "method_curves": fr.studies.method_curves(life),
        "compare_convolutions": fr.studies.compare_convolutions(life, samples=1000),
        "model_equivalence": fr.studies.model_equivalence(fr.matched_models(1, 0.5)),
        "renewal_table": fr.studies.renewal_table(fr.renewal(life, 1)),
        "spares_table": fr.studies.spares_table(life, 1, 0.9),
        "policy_table": fr.studies.policy_table({"age": fr.age_replacement(life, 1, 5)}),
    }
    yield from (f"studies.{name} column {each}" for name, table in tables.items() for each in table.columns)


def interface():
    reader = (f"reader option {name}" for name in ReaderOptions.__annotations__)
    return {*reader, *members("fr", fr), *flags("fastrenewal", typer.main.get_command(app)), *columns()}


def test_the_interface_is_as_promised():
    promised = set(Path(__file__).with_name("interface.txt").read_text("utf-8").splitlines())
    present = interface()
    assert not promised - present, "these are promised to users, and must stay"
    assert not present - promised, "add these to interface.txt, or make them private"
