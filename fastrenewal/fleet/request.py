"""What a user asks of a fleet's plan, besides how to read its tables."""

from dataclasses import dataclass

from .._core import checks
from .._core.executors import Executor, check_executor
from ..tables.opening import Source
from .fitted.fits import USUAL_FITTING, Fitting
from .inputs.given_laws import Lifetimes
from .inputs.terms import NO_TERMS, Terms


@dataclass
class Request:
    """The arguments of `plan_fleet`."""

    records: Source | None = None
    fitting: Fitting = USUAL_FITTING
    lifetimes: Lifetimes | None = None
    placement: str = "uniform"
    policy: str | None = None
    terms: Terms = NO_TERMS
    budget: float | None = None
    setup_cost: float | None = None
    tolerance: float = 0.05
    threads: int | None = None
    executor: Executor | None = None

    def __post_init__(self) -> None:
        for name in ("budget", "setup_cost"):
            if (amount := getattr(self, name)) is not None:
                setattr(self, name, checks.single(name, amount, checks.non_negative))
        self.tolerance, self.threads = (
            checks.single("tolerance", self.tolerance),
            checks.thread_count(self.threads),
        )
        check_executor(self.executor)
