"""From a problem to its plan: the search, then the choice."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from omopt.common.progress import report_progress
from omopt.comparison.cap import meets_cap
from omopt.policies.description import ages_of
from omopt.policies.plan import make_plan
from omopt.simulation.workers import Workers
from omopt.tuning.problem import Problem, contained_problems
from omopt.tuning.search.choice import choose
from omopt.tuning.search.strategies import search
from omopt.tuning.search.trials import Trial, Trials, Values


@dataclass(frozen=True)
class Solution:
    """What a search found.

    Attributes:
        parameters: The chosen values.
        failures: Their mean number of failures, on the histories of the choice.
        downtime: Their mean downtime there.
        meets_cap: Whether those are within the problem's caps, if it has any.
        trials: Every trial in order, the recorded ones included.
        replayed_exactly: Whether the sampler proposed the recorded trials again.
    """

    parameters: dict[str, float]
    failures: float
    downtime: float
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
    """Search for the problem's best values, and choose among the finalists on fresh histories.

    Args:
        problem: What to tune, and with what budget.
        workers: Who simulates the trials.
        recorded: The trials of an interrupted search, which are not simulated again.
        record: Called with each generation of new trials as it ends.
        task: The name under which progress is reported. Without one, none is.
    """
    steps = problem.budget.trials + 1  # the choice is the last

    def keep(fresh: list[Trial]) -> None:
        if record and fresh:
            record(fresh)
        report_progress(task, len(trials.done), steps)

    trials = Trials(problem, workers, recorded, keep)
    report_progress(task, 0, steps)
    search(trials, _contained_plans(problem, workers))
    chosen = choose(trials)
    report_progress(task, steps, steps)
    return Solution(
        parameters=chosen.parameters,
        failures=chosen.failures.mean,
        meets_cap=meets_cap(chosen, problem.caps),
        downtime=chosen.downtime.mean,
        trials=trials.earlier + trials.done,
        replayed_exactly=trials.replayed_exactly,
    )


def _contained_plans(problem: Problem, workers: Workers) -> list[Values]:
    """The tuned plans of the simpler policies that this one contains, in its own parameters."""
    plans = []
    for simpler in contained_problems(problem):
        tuned = make_plan(simpler.policy.with_parameters(solve(simpler, workers).parameters), problem.plant)
        plans.append(tuned.parameters | ages_of(tuned))
    return plans
