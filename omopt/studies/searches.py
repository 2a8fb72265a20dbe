"""The first half of a run: every search that a study needs."""

import logging
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, Protocol

from omopt.progress import report_progress
from omopt.simulation.workers import Workers
from omopt.studies.experiment import Experiment
from omopt.studies.study import Sweep
from omopt.tuning.findings import inspects_for_free
from omopt.tuning.problem import Problem
from omopt.tuning.solve import Solution, solve
from omopt.tuning.trials import Trial

Chosen = dict[str, dict[str, Any]]  # by the search's name: parameters, failures, meets_cap, trials
_CAPS = (0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3)  # of the failures of the uncapped plans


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


def search_name(label: str, over: str, value: float) -> str:
    return f"{label} [{over} = {value:.12g}]"


def uninspected_name(label: str) -> str:
    return f"{label} [no inspections]"


def retunes(sweep: Sweep) -> bool:
    return sweep.retune or sweep.over == "max_failures"


def swept_values(experiment: Experiment, sweep: Sweep, chosen: Chosen) -> tuple[float, ...]:
    if sweep.values:
        return sweep.values
    failures = max(
        (chosen[label]["failures"] for label in experiment.policies if label in chosen), default=0.0
    )
    return tuple(dict.fromkeys(float(f"{fraction * failures:.3g}") for fraction in _CAPS))


def search_all(experiment: Experiment, log: Log, workers: Workers) -> Chosen:
    problems = {label: problem for label in experiment.policies if (problem := experiment.problem(label))}
    chosen = _solve_each(problems, log, workers)
    # What free inspections are worth is measured against the policy at its best without them.
    further = {
        uninspected_name(label): problem.holding({"t_insp": 0.0})
        for label, problem in problems.items()
        if inspects_for_free(experiment.plant, chosen[label]["parameters"])
    }
    for sweep in filter(retunes, experiment.sweeps):
        for value in swept_values(experiment, sweep, chosen):
            for label in experiment.searches:
                if problem := experiment.problem(label, sweep.over, value):
                    further[search_name(label, sweep.over, value)] = problem
    return chosen | _solve_each(further, log, workers)


def _solve_each(problems: Mapping[str, Problem], log: Log, workers: Workers) -> Chosen:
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
        chosen[name] = {
            "parameters": solution.parameters,
            "failures": solution.failures,
            "meets_cap": solution.meets_cap,
            "trials": len(solution.trials),
            "replayed_exactly": solution.replayed_exactly,
        }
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
