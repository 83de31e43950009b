"""What a user asks of a fleet's plan."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple, Self

from .._core import checks
from .._core.running.executors import Executor, check_executor
from .._core.spelling import option
from ..lifetimes.named import checked_choice
from ..policies.registry import POLICIES
from ..tables import ReaderOptions
from ..tables.choices import choice_index
from ..tables.opening import Source
from ..tables.options import listed
from .columns import COLUMNS
from .inputs.given_laws import Lifetimes
from .inputs.terms import NO_TERMS, GivenTerms

_FOR_RECORDS = (
    *("failed", "survived", "found_failed", "no_replacement", "retired", "all_failed"),
    *("layout", "asset", "where", "merge_within", "watched_from", "covariates"),
)


class Fitting(NamedTuple):
    """What to fit to the records."""

    distribution: str = "weibull"
    shape: float | None = None
    by: str | None = None


USUAL_FITTING = Fitting()


@dataclass(kw_only=True)
class Request:
    """The arguments of `plan_fleet`, checked before any table is read."""

    reader: ReaderOptions
    records: Source | None = None
    fitting: Fitting = USUAL_FITTING
    lifetimes: Lifetimes | None = None
    policy: str | None = None
    kijima: int | None = None
    terms: GivenTerms = NO_TERMS
    budget: float | None = None
    setup_cost: float | None = None
    is_one_group: bool = False  # Whether all rows share visits, whatever the column group says.
    tolerance: float = 0.05
    service_level: float = 0.95
    use: str | None = None  # The practice that a forecast follows.
    threads: int | None = None
    executor: Executor | None = None

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> Self:
        """Pick what to plan from all the `arguments` of a public function, as ``locals()`` gives them.

        An argument with the name of a field fills that field.
        """
        given = {each.name: arguments[each.name] for each in fields(cls) if each.name in arguments}
        given["reader"] = arguments["reader"] | {key: arguments[key] for key in ("placement", "covariates")}
        fit_by = arguments["fit_by" if "fit_by" in arguments else "by"]  # A forecast has another `by`.
        return cls(
            fitting=Fitting(arguments["distribution"], arguments["shape"], fit_by),
            terms=GivenTerms.of(arguments["discount_rate"], arguments["interest"], arguments["intervals"]),
            **given,
        )

    @property
    def needs_costs(self) -> bool:
        """Whether the results depend on the best intervals, and so on the costs."""
        return self.use in (None, "plan")

    def __post_init__(self) -> None:
        for name in ("budget", "setup_cost"):
            if (amount := getattr(self, name)) is not None:
                setattr(self, name, checks.single(name, amount, checks.non_negative))
        self.tolerance = checks.single("tolerance", self.tolerance)
        self.service_level = checks.single("service_level", self.service_level, checks.fraction)
        self.threads = checks.thread_count(self.threads)
        check_executor(self.executor)
        if self.policy is not None:
            if not isinstance(self.policy, str) or (place := choice_index(self.policy, POLICIES)) < 0:
                raise ValueError(f"policy must be one of {', '.join(POLICIES)}, got {self.policy!r}")
            self.policy = list(POLICIES)[place]
        if self.kijima is not None:
            column = COLUMNS["kijima"]
            if isinstance(self.kijima, bool) or self.kijima not in column.choices:
                raise ValueError(f"kijima must be {column.wanted}, got {self.kijima!r}")
            self.kijima = int(self.kijima)
        checked_choice(self.fitting.distribution, self.fitting.shape)
        if self.records is None:
            self._refuse_options_of_records()
        if self.fitting.by == "mode" and listed(self.reader, "covariates"):
            raise ValueError(
                f"a fleet cannot be planned both by failure mode and with {option('covariates')}; "
                f"drop one, or plan each condition by itself with {option('where')}"
            )

    def _refuse_options_of_records(self) -> None:
        idle = [name for name in _FOR_RECORDS if dict(self.reader).get(name) not in (None, False, [], ())]
        idle += [
            name for name, usual in USUAL_FITTING._asdict().items() if getattr(self.fitting, name) != usual
        ]
        if idle:
            raise ValueError(f"{option(idle[0])} applies only to {option('records')}")
