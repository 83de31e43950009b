"""A watch on a Dask cluster, which would otherwise wait in silence for workers that cannot do our tasks."""

import logging
import math
import pkgutil
import time
from collections.abc import Callable
from typing import Any

_PATIENCE = 3.0  # Seconds without a worker before we say so.
_INTERVAL = 1.5  # Seconds between two counts of the workers.


class ClusterWatch:
    """Counts a cluster's threads, and checks each machine that joins. A cluster can grow and shrink."""

    def __init__(self, client: Any, function: Callable[..., Any]) -> None:
        self._client, self._name = client, f"{function.__module__}:{function.__name__}.__name__"
        self._checked: set[str] = set()
        self._threads = 0
        self._counted = -math.inf
        self._staffed = time.monotonic()
        self._has_said = False

    def threads(self) -> int:
        """Return how many tasks the workers can run at once."""
        if (now := time.monotonic()) - self._counted > _INTERVAL:
            workers = self._client.nthreads()
            if newcomers := sorted(workers.keys() - self._checked):
                self._check(newcomers)
            self._threads, self._counted = sum(workers.values()), time.monotonic()
            if workers:
                self._staffed, self._has_said = now, False
            elif now - self._staffed > _PATIENCE and not self._has_said:
                self._has_said = True
                logging.getLogger("fastrenewal").warning(no_workers(self._client) + "; waiting for one")
        return self._threads

    def _check(self, workers: list[str]) -> None:
        # The function that asks is Python's own, so a machine without our package can still answer.
        if not self._checked:
            try:
                self._client.run_on_scheduler(pkgutil.resolve_name, self._name)
            except (ImportError, AttributeError) as error:
                raise _lacking("scheduler", error) from None
        answers = self._client.run(pkgutil.resolve_name, self._name, workers=workers, on_error="return")
        for worker, answer in answers.items():
            if isinstance(answer, ImportError | AttributeError):
                raise _lacking(f"worker {worker}", answer)
        self._checked.update(workers)


def no_workers(client: Any) -> str:
    """Say that a client's scheduler has no workers, and how to start one."""
    address = client.scheduler.address
    return f"the Dask scheduler at {address} has no workers, which `dask worker {address}` starts"


def _lacking(machine: str, error: Exception) -> ValueError:
    return ValueError(
        f"the Dask {machine} cannot import fastrenewal ({error}); install this version of it on every machine"
    )
