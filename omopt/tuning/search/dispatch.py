"""Several searches, solved here or on a cluster, with their trials logged."""

import logging
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Protocol

from omopt.progress import report_progress
from omopt.simulation.workers import Workers
from omopt.tuning.problem import Problem
from omopt.tuning.search.solve import Solution, solve
from omopt.tuning.search.trials import Trial


class Log(Protocol):
    def recorded(self, search: str) -> Sequence[Trial]: ...

    def append(self, search: str, trials: Sequence[Trial]) -> None: ...


class MemoryLog:
    def __init__(self) -> None:
        self.trials: dict[str, list[Trial]] = {}

    def recorded(self, search: str) -> Sequence[Trial]:
        return tuple(self.trials.get(search, ()))

    def append(self, search: str, trials: Sequence[Trial]) -> None:
        self.trials.setdefault(search, []).extend(trials)


def solve_each(problems: Mapping[str, Problem], log: Log, workers: Workers) -> dict[str, Solution]:
    """Here, each generation is logged as it ends. A search on a cluster is logged when it returns."""
    tasks = [
        (problem, log.recorded(name), None if workers.remote else partial(log.append, name), f"Tuning {name}")
        for name, problem in problems.items()
    ]
    chosen, overall = {}, "Tuning on the cluster" if workers.remote else ""
    report_progress(overall, 0, len(tasks))
    for name, solution in zip(problems, workers.spread(_solve, tasks), strict=True):
        log.append(name, solution.trials[len(log.recorded(name)) :])
        if not solution.replayed_exactly:
            logging.getLogger("omopt.studies").warning(
                f"{name}: the sampler cannot replay the recorded trials, which were made on another machine or with "
                "other versions. They were kept, and the search went on from them."
            )
        chosen[name] = solution
        report_progress(overall, len(chosen), len(tasks))
    return chosen


def _solve(
    workers: Workers,
    problem: Problem,
    recorded: Sequence[Trial],
    record: Callable[[list[Trial]], None] | None,
    task: str,
) -> Solution:
    return solve(problem, workers, recorded, record, task)
