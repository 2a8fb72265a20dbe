"""The choice among a search's finalists, on histories that the search has not seen."""

import math
from collections.abc import Callable

from omopt.comparison.cap import meets_cap
from omopt.policies.plan import make_plan
from omopt.policies.policy import runs_in_python
from omopt.policies.ranges import stem_of, unreached_ages
from omopt.simulation.batch import Batch
from omopt.simulation.outcome import Outcome
from omopt.simulation.streams import Stream
from omopt.tuning.problem import Problem
from omopt.tuning.search.trials import Trials, Values

_COSTS_NOTHING = 5e-5  # of the mean cost: far below what the histories can tell apart
_MOST_SIMPLIFIED_SINGLY = 40


def choose(trials: Trials) -> Outcome:
    """The best finalist, simplified, with its outcome on the second stream."""
    problem = trials.problem
    batch = Batch(problem.plant, problem.seed, Stream.CHOICE, range(problem.budget.choice_histories))

    def judge(values: Values) -> Outcome:
        plan = make_plan(problem.policy.with_parameters(values), problem.plant)
        return Outcome(problem.plant, plan, problem.seed, Stream.CHOICE, batch.run(plan))

    outcomes = list(trials.workers.map(judge, ((values,) for values in _finalists(trials))))
    allowed = [outcome for outcome in outcomes if meets_cap(outcome, problem.max_failures)]
    if not allowed:
        return min(outcomes, key=lambda outcome: outcome.failures.mean)
    return _simplified(problem, min(allowed, key=lambda outcome: outcome.cost.mean), judge)


def _finalists(trials: Trials) -> list[Values]:
    ranked, cap = sorted(trials.done, key=trials.score), trials.problem.max_failures
    settled = [trial for trial in ranked if trial.parameters in trials.finalists]
    picked = ranked[:3] + settled[:3] + ranked[5:6] + ranked[12:13]
    if runs_in_python(trials.problem.policy):
        picked = ranked[:2] + settled[:1]
    if cap is not None:
        error = math.sqrt(cap / trials.problem.budget.histories)
        by_cost = sorted(trials.done, key=lambda trial: trial.cost)
        for margin in (0, 1, 2, 3, 4, 6, 9):
            picked += [trial for trial in by_cost if trial.failures <= cap - margin * error][:1]
        picked.append(min(by_cost, key=lambda trial: trial.failures))
    return list({trial.number: trial.parameters for trial in picked}.values())


def _simplified(problem: Problem, chosen: Outcome, judge: Callable[[Values], Outcome]) -> Outcome:
    """Drop the ages that make no difference, so that the plan shows no meaningless numbers."""
    plant, values = problem.plant, chosen.parameters
    unreached = dict(zip(plant.names, unreached_ages(plant).tolist(), strict=True))
    ages = [key for key in problem.space if stem_of(key) in ("interval", "opportunity") and "." in key]
    intervals = [key for key in ages if stem_of(key) == "interval"]
    steps = [
        {key: math.inf for key in ages if values[key] >= unreached[key.partition(".")[2]]},
        {
            key: math.inf
            for key in problem.space
            if stem_of(key) == "every" and values[key] * values["period"] >= plant.horizon - plant.instant
        },
        dict.fromkeys(intervals, math.inf),
        *({key: math.inf} for key in (ages if len(ages) <= _MOST_SIMPLIFIED_SINGLY else ())),
        {
            key: 0.0
            for key in ages
            if stem_of(key) == "opportunity" and values[key] < unreached[key.partition(".")[2]] / 50
        },
    ]
    ceiling = chosen.cost.mean * (1 + _COSTS_NOTHING)
    for step in steps:
        if any(chosen.parameters[key] != value for key, value in step.items()):
            simpler = judge(chosen.parameters | step)
            if simpler.cost.mean <= ceiling and meets_cap(simpler, problem.max_failures):
                chosen = simpler
    return chosen
