"""From a problem to its plan: the search, then the choice."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import optuna
from optuna.samplers import BaseSampler, GridSampler

from omopt.common.progress import report_progress
from omopt.comparison.cap import meets_cap
from omopt.policies.description import ages_of
from omopt.policies.plan import make_plan
from omopt.policies.ranges import is_searched_through_noise
from omopt.simulation.workers import Workers
from omopt.tuning.first_guess import first_guess
from omopt.tuning.methods import SamplerChoice, new_pruner, new_sampler
from omopt.tuning.problem import Problem, contained_problems
from omopt.tuning.search.choice import choose, choose_front
from omopt.tuning.search.front import search_front
from omopt.tuning.search.layout import Layout
from omopt.tuning.search.live import LiveStudy
from omopt.tuning.search.measuring import Simulator
from omopt.tuning.search.samplers import grid_axes, sample_grid, stage_seed
from omopt.tuning.search.scans import across, try_values
from omopt.tuning.search.staged import Sampler
from omopt.tuning.search.strategies import search, try_starts
from omopt.tuning.search.trials import Stopped, Trial, Trials, Values

_GRID_SHARE = 1 / 3  # of the trials
_FROM_THE_STORAGE = 3  # of its best trials are starts, and at the end finalists


@dataclass(frozen=True)
class Solution:
    """What a search found.

    Attributes:
        parameters: The chosen values. On a front, those of its cheapest plan.
        front: If there are several aims, the values of each plan on their front.
        failures: The chosen plan's mean number of failures, on the histories of the choice.
        downtime: Its mean downtime there.
        meets_cap: Whether those are within the problem's caps, if it has any.
        trials: Every trial in order, the recorded ones included.
        histories: All that were simulated for it: in the trials, in simpler policies' searches, and in the choice.
        replayed_exactly: Whether the sampler proposed the recorded trials again.
        layout: What its study needs besides the trials.
        study: Gives that study.
    """

    parameters: Values
    front: list[Values] | None
    failures: float
    downtime: float
    meets_cap: bool
    trials: list[Trial]
    histories: int
    replayed_exactly: bool
    layout: Layout
    study: Callable[[], optuna.Study] = field(compare=False)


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
        report_progress(task, min(len(trials.done), steps - 1), steps)

    if problem.runs_in_python:
        workers = Workers(1)  # the loop then holds the GIL
    name, tuning, sampler = problem.policy.name, problem.tuning, _own_sampler(problem)
    is_watched = tuning.pruner is not None or tuning.storage is not None or tuning.callbacks
    live = LiveStudy(problem, workers, name) if sampler is None or is_watched else None
    trials = Trials(problem, live or Simulator(problem, workers), recorded, keep)
    report_progress(task, 0, steps)
    with suppress(Stopped):
        _search(trials, sampler, live, workers)
    if live:
        own = [trial.parameters for trial in trials.done]
        trials.starts += [values for values in live.best_values(_FROM_THE_STORAGE) if values not in own]
    front = choose_front(trials, workers) if tuning.is_for_a_front else None
    chosen = front[0] if front else choose(trials, workers)
    report_progress(task, steps, steps)

    all_trials, layout = trials.earlier + trials.done, Layout.of(problem)
    afterwards = partial(layout.study, name, all_trials, sampler=sampler, pruner=new_pruner(None))
    return Solution(
        parameters=chosen.parameters,
        front=[outcome.parameters for outcome in front] if front else None,
        failures=chosen.failures.mean,
        meets_cap=meets_cap(chosen, problem.caps),
        downtime=chosen.downtime.mean,
        trials=all_trials,
        histories=trials.histories_used,
        replayed_exactly=trials.replayed_exactly,
        layout=layout,
        study=live.opener() if live else afterwards,
    )


def _own_sampler(problem: Problem) -> BaseSampler | None:
    """If omopt proposes the trials, the sampler that stands for that in the study."""
    if isinstance(problem.sampler, Sampler):
        return problem.sampler
    if problem.sampler == "staged" or not problem.free:
        return Sampler()
    if problem.sampler == "grid":
        return GridSampler(grid_axes(problem.free, problem.budget.trials))
    return None


def _search(trials: Trials, own: BaseSampler | None, live: LiveStudy | None, workers: Workers) -> None:
    problem = trials.problem
    if live and own:
        live.lead_by(own)
    if isinstance(own, Sampler):
        contained, trials.histories_used = contained_plans(problem, workers)
        try_starts(trials, contained + (live.best_values(_FROM_THE_STORAGE) if live else []))
        if problem.tuning.is_for_a_front:
            search_front(trials)
        else:
            search(trials)
    elif own:
        try_starts(trials)
        sample_grid(trials, grid_axes(problem.free, problem.budget.trials))
    else:
        assert live is not None
        _follow(problem.sampler, trials, live)


def _follow(choice: SamplerChoice, trials: Trials, live: LiveStudy) -> None:
    """Spend the budget on what one of Optuna's samplers proposes, or a user's."""
    problem = trials.problem
    has_guess = is_searched_through_noise(problem.plant)
    try_starts(trials, [first_guess(problem.plant, problem.policy, problem.space)] if has_guess else [])
    if trials.problem.tuning.sampler == "auto":  # in place of TPE's random trials, which can leave a wide gap
        [key] = trials.space
        try_values(trials, trials.best, key, across(trials, key, trials.share(_GRID_SHARE)))
    # Processes that share a study must not propose the same plans.
    seed = stage_seed(trials, others=live.first_number)
    sampler = new_sampler(choice, seed)
    live.lead_by(sampler)
    stage = type(sampler).__name__.removesuffix("Sampler").lower() or "sampler"
    while trials.left and not live.is_stopped:
        trials.run(stage, [live.suggest()])


def contained_plans(problem: Problem, workers: Workers) -> tuple[list[Values], int]:
    """The tuned plans of the simpler policies that this one contains, in its own parameters, and their histories."""
    plans, histories = [], 0
    for simpler in contained_problems(problem):
        solution = solve(simpler, workers)
        tuned = make_plan(simpler.policy.with_parameters(solution.parameters), problem.plant)
        plans.append(tuned.parameters | ages_of(tuned))
        histories += solution.histories
    return plans, histories
