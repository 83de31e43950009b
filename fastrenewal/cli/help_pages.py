"""A command's help: what it does, an example, and its options under headings."""

import re
from typing import Any

from typer.core import TyperCommand

from .help_lists import optional_columns, with_lists

_LIFE = "--shape 2.5 --scale 1000"
_RECORDS = "--records examples/illustrative_log.csv --as-of 2024-12-31 --time-unit days"
# They run as they stand in a clone of the project.
EXAMPLES = {
    "fleet": (
        "fleet examples/illustrative_fleet.csv --time-unit days --out plan.xlsx",
        f"fleet examples/illustrative_costs.csv {_RECORDS} --report plan.html",
    ),
    "forecast": (f'forecast examples/illustrative_costs.csv {_RECORDS} --horizon "1 year" --period quarter',),
    "fit": ("fit examples/illustrative_log.csv --as-of 2024-12-31",),
    "spares": (f"spares {_LIFE} --time 730 --units 20",),
    "optimize": (f"optimize {_LIFE} --preventive-cost 100 --failure-cost 500",),
    "renewal": (f"renewal {_LIFE} --horizon 5000",),
    "availability": (f"availability {_LIFE} --repair-time 20",),
    "sweep": ("sweep examples/sweep.toml --out results",),
    "compile": ("compile",),
    "grid-refinement": ("study grid-refinement --shape 2 --n 1000",),
    "asymptote-error": ("study asymptote-error --shape 2",),
    "compare-methods": ("study compare-methods --shape 2",),
    "compare-convolutions": ("study compare-convolutions --shape 1.5 --n 2 --n 5",),
    "model-equivalence": ("study model-equivalence --mean 1000 --cv 0.5 --cost-ratio 10",),
}

_PLAN = {"What to plan": "--policy --kijima --intervals --budget --setup-cost --tolerance --compare"}
_LAW = {"The lifetime": "--distribution --shape --scale --location --life-table --placement"}
_OF_RECORDS = {
    "Which records to use": "--records --as-of --where --watched-from --merge-within --asset --layout",
    "What their words mean": "--failed --survived --found-failed --no-replacement --retired --all-failed",
    "The lifetime to fit": "--distribution --shape --covariate --by --fit-by --repair --kijima "
    "--confidence --life-table --placement",
}
_OF_ANY_COMMAND = {
    "Money and units": "--discount-rate --interest --exchange-rate --time-unit --unit --usage-per-year",
    "Files to write": "--out --report --work-list --plot --bom",
    "How to read a file": "--sheet --column --ignore --keep-row --decimal --encoding --date-order",
    "Running": "--settings --save-settings --verbose --threads --scheduler --wait-for-workers --help",
}
# An option goes under the first heading that lists it, or else under "Options".
_HEADINGS = {
    "fleet": _PLAN | {"What lies ahead": "--horizon --period --service-level"} | _OF_RECORDS,
    "forecast": {"What to forecast": "--horizon --period --use --by --service-level"} | _PLAN | _OF_RECORDS,
    "fit": _OF_RECORDS,
}
_FEWEST_TO_GROUP = 12  # Options.
_VALUES = {"float": "NUMBER", "int": "N", "str": "NAME"}


class GroupedCommand(TyperCommand):
    """A command whose help has an example, and whose help texts may name a list in braces."""

    def get_short_help_str(self, limit: int = 0) -> str:
        """Return the first line whole, where Click would cut it off."""
        return str(self.help).partition("\n")[0]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        """Fill in the lists, and show the help."""
        each: Any
        for each in (self, *self.params):
            if getattr(each, "help", None):
                each.help = with_lists(each.help)
        super().format_help(ctx, formatter)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """Show the examples, the arguments and the options."""
        with formatter.section("Example"):
            for example in EXAMPLES[str(self.name)]:  # Never wrapped, so that it can be pasted.
                formatter.write(f"  fastrenewal {example}\n")
        for heading, parameters in self._grouped(self.get_params(ctx)).items():
            if parameters:
                with formatter.section(heading):
                    formatter.write_dl([_row(each, ctx) for each in parameters])
        if self.name == "fleet":
            with formatter.section("Optional columns of the table"):
                formatter.write_dl(optional_columns())

    def _grouped(self, parameters: list[Any]) -> dict[str, list[Any]]:
        arguments = [each for each in parameters if each.param_type_name == "argument"]
        options = {each.opts[0]: each for each in parameters if each not in arguments}
        headings = _HEADINGS.get(str(self.name), _LAW) | _OF_ANY_COMMAND
        groups = {
            heading: [options.pop(flag) for flag in flags.split() if flag in options]
            for heading, flags in (headings.items() if len(options) >= _FEWEST_TO_GROUP else ())
        }
        return {"Arguments": arguments, "Options": list(options.values())} | groups


def _row(parameter: Any, ctx: Any) -> tuple[str, str]:
    """Return a parameter's usage and its help, with a plain word where Typer shows a Python type."""
    usage, text = parameter.get_help_record(ctx)
    if found := re.search(r" <(?:list\[)?(\w+)]?>", usage):
        value = "" if parameter.param_type_name == "argument" else _VALUES.get(found[1], found[1].upper())
        usage = f"{usage[: found.start()]} {value}".rstrip()
    return usage, text
