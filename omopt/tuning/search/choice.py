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
from omopt.tuning.search.trials import Trial, Trials, Values
from omopt.tuning.space import component_of

_LEADERS = 3  # finalists from the top of the ranking, and as many from where the stages settled
_OUTSIDERS = (5, 12)  # places further down, from 0, in case the leaders are alike and lucky alike
_LEADERS_PYTHON = 2  # such a policy is slow to judge
_SETTLED_PYTHON = 1
_CAP_MARGINS = (0, 1, 2, 3, 4, 6, 9)  # standard errors below the cap, from a bold finalist to a safe one

_COSTS_NOTHING = 5e-5  # of the mean cost: far below what the histories can tell apart
_MOST_SIMPLIFIED_SINGLY = 40  # ages; each takes a simulation of its own
_ALMOST_NEW = 50  # an opportunity age so many times below the unreached one may as well be 0


def choose(trials: Trials) -> Outcome:
    """The best finalist, simplified, with its outcome on the second stream.

    If no finalist meets the cap on failures, it is the one with the fewest.
    """
    problem = trials.problem
    batch = Batch(problem.plant, problem.seed, Stream.CHOICE, range(problem.budget.choice_histories))

    def judge(values: Values) -> Outcome:
        plan = make_plan(problem.policy.with_parameters(values), problem.plant)
        return Outcome(problem.plant, plan, problem.seed, Stream.CHOICE, batch.run(plan))

    tasks = [(values,) for values in _finalists(trials)]
    outcomes = list(trials.workers.map(judge, tasks))
    allowed = [outcome for outcome in outcomes if meets_cap(outcome, problem.max_failures)]
    if not allowed:
        return min(outcomes, key=lambda outcome: outcome.failures.mean)
    cheapest = min(allowed, key=lambda outcome: outcome.cost.mean)
    return _simplified(problem, cheapest, judge)


def _finalists(trials: Trials) -> list[Values]:
    ranked = trials.ranked(trials.done)
    settled = [trial for trial in ranked if trial.parameters in trials.finalists]
    if runs_in_python(trials.problem.policy):
        picked = ranked[:_LEADERS_PYTHON] + settled[:_SETTLED_PYTHON]
    else:
        picked = ranked[:_LEADERS] + settled[:_LEADERS]
        picked += [ranked[place] for place in _OUTSIDERS if place < len(ranked)]
    if trials.problem.max_failures is not None:
        picked += _finalists_under_cap(trials, trials.problem.max_failures)
    each_once = {trial.number: trial.parameters for trial in picked}
    return list(each_once.values())


def _finalists_under_cap(trials: Trials, cap: float) -> list[Trial]:
    """The cheapest trial at each margin below the cap, and the one with the fewest failures."""
    standard_error = math.sqrt(cap / trials.problem.budget.histories)
    by_cost = sorted(trials.done, key=lambda trial: trial.cost)
    picked = []
    for margin in _CAP_MARGINS:
        within = [trial for trial in by_cost if trial.failures <= cap - margin * standard_error]
        if within:
            picked.append(within[0])
    picked.append(min(by_cost, key=lambda trial: trial.failures))
    return picked


def _simplified(problem: Problem, chosen: Outcome, judge: Callable[[Values], Outcome]) -> Outcome:
    """Drop the ages that make no difference, so that the plan shows no meaningless numbers."""
    ceiling = chosen.cost.mean * (1 + _COSTS_NOTHING)
    for change in _simplifications(problem, chosen.parameters):
        values = chosen.parameters | change
        if values == chosen.parameters:
            continue
        simpler = judge(values)
        if simpler.cost.mean <= ceiling and meets_cap(simpler, problem.max_failures):
            chosen = simpler
    return chosen


def _simplifications(problem: Problem, values: Values) -> list[Values]:
    """Changes that would make a plan simpler, in the order in which to try them."""
    plant = problem.plant
    unreached = dict(zip(plant.names, unreached_ages(plant).tolist(), strict=True))
    ages = [key for key in problem.space if stem_of(key) in ("interval", "opportunity") and component_of(key)]
    no_unreached_ages: Values = {}
    no_intervals: Values = {}
    at_every_stop: Values = {}
    for key in ages:
        never = unreached[component_of(key)]
        if values[key] >= never:
            no_unreached_ages[key] = math.inf
        if stem_of(key) == "interval":
            no_intervals[key] = math.inf
        elif values[key] < never / _ALMOST_NEW:
            at_every_stop[key] = 0.0

    no_unreached_cycles: Values = {}
    for key in problem.space:
        if stem_of(key) == "every" and values[key] * values["period"] >= plant.horizon - plant.instant:
            no_unreached_cycles[key] = math.inf

    changes = [no_unreached_ages, no_unreached_cycles, no_intervals]
    if len(ages) <= _MOST_SIMPLIFIED_SINGLY:
        changes += [{key: math.inf} for key in ages]
    changes.append(at_every_stop)
    return changes
