"""Where the work is done: on this machine's cores, or on a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Integral
from typing import Any, TypeVar

import joblib

from omopt.errors import InputError
from omopt.simulation.cluster import connect, map_on_cluster

Result = TypeVar("Result")


@dataclass(frozen=True)
class Workers:
    jobs: int = 1
    client: Any = None

    @property
    def remote(self) -> bool:
        return self.client is not None

    def map(self, function: Callable[..., Result], tasks: Iterable[tuple[Any, ...]]) -> Iterator[Result]:
        """The results of `function(*task)`, in order."""
        tasks = list(tasks)
        if self.remote:
            return map_on_cluster(self.client, function, tasks, bundled=True)
        if self.jobs == 1 or len(tasks) < 2:
            return (function(*task) for task in tasks)
        # Threads are enough: the kernels release the GIL.
        parallel = joblib.Parallel(min(self.jobs, len(tasks)), backend="threading", return_as="generator")
        return parallel(joblib.delayed(function)(*task) for task in tasks)

    def spread(self, function: Callable[..., Result], tasks: Iterable[tuple[Any, ...]]) -> Iterator[Result]:
        """`function(workers, *task)` for large tasks: side by side on a cluster, and here one after another."""
        if self.remote:
            return map_on_cluster(
                self.client, function, [(Workers(1), *task) for task in tasks], bundled=False
            )
        return (function(self, *task) for task in tasks)


def whole_number(name: str, value: object, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name}: expected a whole number from {least} to {most:,}, got {value!r}.")
    return int(value)


@contextmanager
def open_workers(jobs: int | None = None, scheduler: str | None = None) -> Iterator[Workers]:
    """`jobs` of None or -1 means every core."""
    cores = joblib.cpu_count() if jobs in (None, -1) else whole_number("jobs", jobs, 1, 4096)
    if scheduler is None:
        yield Workers(cores)
        return
    with connect(scheduler) as client:
        yield Workers(cores, client)
