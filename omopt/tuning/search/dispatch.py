"""Several searches, solved here or on a cluster, with their trials logged as they are made."""

import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, nullcontext
from functools import partial
from typing import Protocol

from threadpoolctl import threadpool_limits

from omopt.common.progress import report_progress
from omopt.common.warnings import Logger
from omopt.simulation.workers import Workers
from omopt.tuning.problem import Problem
from omopt.tuning.search.solve import Solution, solve
from omopt.tuning.search.trials import Trial

logger = Logger("omopt.studies")


class Log(Protocol):
    """Where trials are kept, by the name of their search."""

    def recorded(self, search: str) -> Sequence[Trial]:
        """The search's trials so far, in order."""

    def append(self, search: str, trials: Sequence[Trial]) -> None:
        """Keep the search's next trials. An empty list marks its end."""


class MemoryLog:
    """A log that lasts as long as the process."""

    def __init__(self) -> None:
        self.trials: dict[str, list[Trial]] = {}

    def recorded(self, search: str) -> Sequence[Trial]:
        return tuple(self.trials.get(search, ()))

    def append(self, search: str, trials: Sequence[Trial]) -> None:
        self.trials.setdefault(search, []).extend(trials)


def solve_each(problems: Mapping[str, Problem], log: Log, workers: Workers) -> dict[str, Solution]:
    """Solve each problem, going on from the trials that the log has for it.

    Args:
        problems: By the name of their search.
        log: Gets each generation of trials as it ends. On a cluster, the searches' generations interleave.
        workers: Who does the work.

    Returns:
        The solutions, under the same names and in the same order.
    """
    overall = ""  # here, each search shows its own progress
    if workers.remote:
        overall = "Tuning on the cluster"
    report_progress(overall, 0, len(problems))

    solutions = {}
    in_turn = _InTurn(log, list(problems))
    listener = partial(_log_new, log) if workers.remote else in_turn.record
    # The sampler's path would otherwise depend on the number of BLAS threads.
    with workers.relay(listener) as record, threadpool_limits(1), closing(in_turn):
        tasks = [(name, problem, log.recorded(name), record) for name, problem in problems.items()]
        for name, solution in zip(problems, workers.spread(_solve, tasks), strict=True):
            solutions[name] = _finish(name, problems[name], solution, log, workers)
            in_turn.next_search()
            report_progress(overall, len(solutions), len(problems))
    return solutions


class _InTurn:
    """Holds back the trials of searches that run side by side, so that the log is the same for any number of cores."""

    def __init__(self, log: Log, names: list[str]) -> None:
        self._log, self._names = log, names
        self._held: dict[str, list[Trial]] = {name: [] for name in names}
        self._lock = threading.Lock()

    def record(self, name: str, trials: Sequence[Trial]) -> None:
        with self._lock:
            self._held[name] += trials
            self._write()

    def next_search(self) -> None:
        with self._lock:
            del self._names[0]
            self._write()

    def close(self) -> None:
        with self._lock:
            self._names.clear()

    def _write(self) -> None:
        for name in self._names[:1]:
            trials, self._held[name] = self._held[name], []
            _log_new(self._log, name, trials)


def _solve(
    workers: Workers,
    name: str,
    problem: Problem,
    recorded: Sequence[Trial],
    record: Callable[[str, Sequence[Trial]], None],
) -> Solution:
    with threadpool_limits(1) if workers.pool is None else nullcontext():  # as in `solve_each`, on a cluster
        return solve(problem, workers, recorded, partial(record, name), f"Tuning {name}")


def _log_new(log: Log, name: str, trials: Sequence[Trial]) -> None:
    """Log the trials that come next. A search that lost its worker starts again, and repeats some."""
    next_number = len(log.recorded(name))
    new = [trial for trial in trials if trial.number >= next_number]
    if new and new[0].number == next_number:
        log.append(name, new)


def _finish(name: str, problem: Problem, solution: Solution, log: Log, workers: Workers) -> Solution:
    """Complete the log of a search, and return the solution that follows from the log."""
    _log_new(log, name, solution.trials)
    if workers.remote and list(log.recorded(name)) != solution.trials:
        # It started again on another kind of processor, and took another path. What is logged stands.
        solution = _solve(workers.here(), name, problem, log.recorded(name), partial(_log_new, log))
    log.append(name, [])
    if not solution.replayed_exactly:
        logger.warning(
            f"{name}: the sampler cannot replay the recorded trials, which were made on another machine or "
            "with other versions. They were kept, and the search went on from them."
        )
    return solution
