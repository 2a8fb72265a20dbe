"""Where the work is done: on this machine's cores, or on a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import copy_context
from dataclasses import dataclass
from numbers import Integral
from typing import TypeVar

from omopt.common.errors import InputError
from omopt.simulation.cluster.connection import connect
from omopt.simulation.cluster.parcels import Task
from omopt.simulation.cluster.running import Cluster

Result = TypeVar("Result")
_EVERY_CORE = -1  # as in joblib
_SIDE_BY_SIDE = 3  # large tasks; each holds its own lifetimes in memory
_MOST_JOBS = 4096  # more than any machine's cores, so more is a slip of the keyboard


@dataclass(frozen=True)
class Workers:
    """Those who do the work. No result depends on who they are.

    Attributes:
        jobs: How many of this machine's cores to use.
        cluster: The cluster that does the work instead, if there is one.
        pool: A thread for each of those cores, which all the work that goes on side by side shares.
    """

    jobs: int = 1
    cluster: Cluster | None = None
    pool: ThreadPoolExecutor | None = None

    @property
    def remote(self) -> bool:
        return self.cluster is not None

    def map(self, function: Callable[..., Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """The results of `function(*task)`, in order, for many small tasks."""
        tasks = list(tasks)
        if self.cluster is not None:
            return self.cluster.map_small(function, tasks)
        if self.jobs == 1 or len(tasks) < 2:
            return (function(*task) for task in tasks)
        import joblib  # here, since advice never needs it and is wanted at once

        # Threads are enough: the kernels release the GIL.
        threads = min(self.jobs, len(tasks))
        parallel = joblib.Parallel(threads, backend="threading", return_as="generator")
        return parallel(joblib.delayed(function)(*task) for task in tasks)

    def here(self) -> "Workers":
        """The same without the cluster."""
        return Workers(self.jobs, None, self.pool)

    def each(self, function: Callable[..., Result], tasks: Iterable[Task]) -> list[Result]:
        """As `map`, on this machine, for tasks so short that starting joblib would take longer than they do."""
        if self.pool is None:
            return [function(*task) for task in tasks]
        futures = [self.pool.submit(function, *task) for task in tasks]
        return [future.result() for future in futures]

    def ahead(self, function: Callable[[], object]) -> None:
        """Start on something whose result is cached and will be wanted later, if there is a core to share."""
        if self.pool is not None:
            self.pool.submit(function)

    def spread(self, function: Callable[..., Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """The results of `function(workers, *task)`, in order, for large tasks that have parts of their own.

        On a cluster they run on one thread each. Here a few run side by side, and their parts share the cores.
        """
        if self.cluster is not None:
            on_one_thread = [(Workers(1), *task) for task in tasks]
            return self.cluster.map_large(function, on_one_thread)
        if self.pool is None:
            return (function(self, *task) for task in tasks)
        return self._side_by_side(function, tasks)

    def _side_by_side(self, function: Callable[..., Result], tasks: Iterable[Task]) -> Iterator[Result]:
        leaders = ThreadPoolExecutor(_SIDE_BY_SIDE)
        try:
            futures = [leaders.submit(copy_context().run, function, self, *task) for task in tasks]
            for future in futures:
                yield future.result()
        finally:
            # After a fault or an interrupt, those under way end when they next turn to the pool, which is closed.
            leaders.shutdown(wait=False, cancel_futures=True)

    def relay(self, listener: Callable[..., None]) -> AbstractContextManager[Callable[..., None]]:
        """A stand-in for `listener` to give to the tasks of `spread`. The call is always made in this process,
        though perhaps on another thread.

        From a cluster, a task's calls arrive in order. They come again if the task is run again, and the
        last ones may be overtaken by its result, and dropped.
        """
        if self.cluster is not None:
            return self.cluster.relay(listener)
        return nullcontext(listener)


def whole_number(name: str, value: object, least: int, most: int) -> int:
    """The value as an int, or an InputError that names it if it is no whole number in the range."""
    if isinstance(value, Integral) and not isinstance(value, bool) and least <= int(value) <= most:
        return int(value)
    raise InputError(f"{name}: expected a whole number from {least} to {most:,}, got {value!r}.")


def count_of_cores(jobs: int | None) -> int:
    import joblib

    return joblib.cpu_count() if jobs in (None, _EVERY_CORE) else whole_number("jobs", jobs, 1, _MOST_JOBS)


@contextmanager
def open_workers(jobs: int | None = None, scheduler: str | None = None) -> Iterator[Workers]:
    """The workers for one piece of work.

    Args:
        jobs: How many of this machine's cores to use. None or -1 means all.
        scheduler: The address of a Dask scheduler to send the work to.

    Raises:
        InputError: `jobs` is not a count, or `scheduler` is not an address.
        OutsideError: The cluster cannot do the work.
    """
    cores = count_of_cores(jobs)
    pool = ThreadPoolExecutor(cores) if cores > 1 else None
    try:
        with nullcontext() if scheduler is None else connect(scheduler) as cluster:
            yield Workers(cores, cluster, pool)
    finally:
        if pool is not None:
            pool.shutdown(wait=False, cancel_futures=True)
