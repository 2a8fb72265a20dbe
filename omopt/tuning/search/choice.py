"""The choice among a search's finalists, on histories that the search has not seen."""

import math
from collections.abc import Callable

from omopt.comparison.cap import excess, meets_cap
from omopt.policies.plan import make_plan
from omopt.policies.policy import runs_in_python
from omopt.policies.ranges import OPPORTUNITY_AGES, stem_of, unreached_ages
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
_MOST_SIMPLIFIED_SINGLY = 40  # intervals and opportunity ages; each takes a simulation of its own
_FEWEST_CYCLES = 8  # of a calendar in a long-run history; a longer cycle may as well be none
_ALMOST_NEW = 50  # an opportunity age so many times below the unreached one may as well be 0


def choose(trials: Trials) -> Outcome:
    """The best finalist, simplified, with its outcome on the second stream.

    If no finalist meets the caps, it is the one that comes nearest.
    """
    problem = trials.problem
    batch = Batch(
        problem.plant, problem.seed, Stream.CHOICE, range(problem.budget.choice_histories), problem.span
    )

    def judge(values: Values) -> Outcome:
        plan = make_plan(problem.policy.with_parameters(values), problem.plant)
        return Outcome(problem.plant, plan, problem.seed, Stream.CHOICE, batch.run(plan))

    tasks = [(values,) for values in _finalists(trials)]
    outcomes = list(trials.workers.map(judge, tasks))
    allowed = [outcome for outcome in outcomes if meets_cap(outcome, problem.caps)]
    if not allowed:
        return min(
            outcomes, key=lambda outcome: excess(trials.caps, outcome.failures.mean, outcome.downtime.mean)
        )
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
        # Where the defaults are all but the best, the search has only fitted noise.
        picked.append(trials.done[0])
    if trials.caps:
        picked += _finalists_under_caps(trials)
    each_once = {trial.number: trial.parameters for trial in picked}
    return list(each_once.values())


def _finalists_under_caps(trials: Trials) -> list[Trial]:
    """The cheapest trial at each margin below the caps, and the one that is furthest below them."""
    by_cost = sorted(trials.done, key=lambda trial: trial.cost)
    picked = []
    for margin in _CAP_MARGINS:
        within = by_cost
        for figure, cap in trials.caps.items():
            highest = cap - margin * trials.standard_error(figure, trials.problem.budget.histories)
            within = [trial for trial in within if getattr(trial, figure) <= highest]
        picked += within[:1]
    picked.append(min(by_cost, key=lambda trial: excess(trials.caps, trial.failures, trial.downtime)))
    return picked


def _simplified(problem: Problem, chosen: Outcome, judge: Callable[[Values], Outcome]) -> Outcome:
    """Drop the ages that make no difference, so that the plan shows no meaningless numbers."""
    ceiling = chosen.cost.mean * (1 + _COSTS_NOTHING)
    for change in _simplifications(problem, chosen.parameters):
        values = chosen.parameters | change
        if values == chosen.parameters:
            continue
        simpler = judge(values)
        if simpler.cost.mean <= ceiling and meets_cap(simpler, problem.caps):
            chosen = simpler
    return chosen


def _simplifications(problem: Problem, values: Values) -> list[Values]:
    """Changes that would make a plan simpler, in the order in which to try them."""
    plant = problem.plant
    unreached = dict(zip(plant.names, unreached_ages(plant).tolist(), strict=True))
    ages = [
        key for key in problem.space if stem_of(key) in ("interval", *OPPORTUNITY_AGES) and component_of(key)
    ]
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
    longest_cycle = plant.horizon - plant.instant if plant.horizon else problem.span / _FEWEST_CYCLES
    for key in problem.space:
        if stem_of(key) == "every" and values[key] * values["period"] >= longest_cycle:
            no_unreached_cycles[key] = math.inf

    changes = [no_unreached_ages, no_unreached_cycles, no_intervals]
    if sum(stem_of(key) in ("interval", "opportunity") for key in ages) <= _MOST_SIMPLIFIED_SINGLY:
        changes += [{key: math.inf} for key in ages]
    changes.append(at_every_stop)
    return changes
