"""From a problem to its plan: the search, then the choice."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from threadpoolctl import threadpool_limits

from omopt.comparison.cap import meets_cap
from omopt.progress import report_progress
from omopt.simulation.workers import Workers
from omopt.tuning.problem import Problem
from omopt.tuning.search.choice import choose
from omopt.tuning.search.strategies import search
from omopt.tuning.search.trials import Trial, Trials


@dataclass(frozen=True)
class Solution:
    parameters: dict[str, float]
    failures: float  # on the histories of the choice
    meets_cap: bool
    trials: list[Trial]
    replayed_exactly: bool


def solve(
    problem: Problem,
    workers: Workers,
    recorded: Sequence[Trial] = (),
    record: Callable[[list[Trial]], None] | None = None,
    task: str = "",
) -> Solution:
    def keep(fresh: list[Trial]) -> None:
        if record and fresh:
            record(fresh)
        report_progress(task, len(trials.done), problem.budget.trials + 1)

    trials = Trials(problem, workers, recorded, keep)
    keep([])
    with threadpool_limits(1):  # the sampler's path would otherwise depend on the number of BLAS threads
        search(trials)
    chosen = choose(trials)
    report_progress(task, 1, 1)
    within = meets_cap(chosen, problem.max_failures)
    return Solution(chosen.parameters, chosen.failures.mean, within, trials.done, trials.replayed_exactly)
