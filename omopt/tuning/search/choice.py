"""The choice among a search's finalists, on histories that the search has not seen."""

import math
from collections.abc import Sequence

from omopt.comparison.aims import MEAN_COST
from omopt.comparison.cap import excess, means_of, meets_cap
from omopt.policies.condition import condition_domain
from omopt.policies.policy import is_built_in
from omopt.policies.ranges import OPPORTUNITY_AGES, is_searched_through_noise, stem_of, unreached_ages
from omopt.simulation.batch import Batch
from omopt.simulation.outcome import Outcome
from omopt.simulation.stop_counts import Endless, refuse_endless
from omopt.simulation.streams import Stream
from omopt.simulation.workers import Workers
from omopt.tuning.search.fleet_choice import without_idle_rules
from omopt.tuning.search.front import MOST_PLANS, spread_over_front, undominated
from omopt.tuning.search.penalty import error_at_cap
from omopt.tuning.search.rounding import Judge, rounded, rounded_in_noise
from omopt.tuning.search.scans import overtaken_at
from omopt.tuning.search.trials import Trial, Trials, Values
from omopt.tuning.space import component_of

_LEADERS = 2  # finalists from the top of the ranking
_SETTLED = 4  # and from where the stages settled
_OUTSIDERS = (8,)  # places further down, from 0, in case the leaders are alike and lucky alike
_LEADERS_PYTHON = 2  # such a policy is slow to judge
_SETTLED_PYTHON = 1
_CAP_MARGINS = (0, 1, 2, 3, 4, 6, 9)  # standard errors below the cap, from a bold finalist to a safe one

_COSTS_NOTHING = 5e-5  # of the mean cost: far below what the histories can tell apart
_MOST_SIMPLIFIED_SINGLY = 12  # ages; each takes a simulation of its own
_FEWEST_CYCLES = 8  # of a calendar in a long-run history; a longer cycle may as well be none
_ALMOST_NEW = 50  # an opportunity age so many times below the unreached one may as well be 0


def choose(trials: Trials, workers: Workers) -> Outcome:
    """The best finalist, simplified and rounded, with its outcome on the second stream.

    If no finalist meets the caps, it is the one that comes nearest.
    """
    problem, judge = trials.problem, _judge(trials, workers)
    outcomes = judge(_finalists(trials))
    allowed = [outcome for outcome in outcomes if meets_cap(outcome, problem.caps)]
    if not allowed:
        return min(outcomes, key=lambda outcome: excess(trials.caps, means_of(outcome)))
    chosen, is_ours = min(allowed, key=problem.tuning.aim.of), problem.tuning.uses_stages
    if not trials.estimates:  # a search in lots has left out what it could
        chosen = _simplified(trials, chosen, judge)
    if problem.plant.sharing.is_fleet:
        chosen = without_idle_rules(trials, chosen, judge)
    if is_ours and is_searched_through_noise(problem.plant):
        return rounded_in_noise(trials, chosen, judge)
    return rounded(trials, chosen, judge) if is_built_in(problem.policy) and is_ours else chosen


def choose_front(trials: Trials, workers: Workers) -> list[Outcome]:
    """Plans from all along the search's front that are undominated on the second stream too, cheapest first."""
    aims, candidates = trials.problem.tuning.aims, []
    for values in spread_over_front(trials, MOST_PLANS):
        unreached = _simplifications(trials, trials.problem.plan(values).parameters)[0]
        candidates.append(values | unreached)
    outcomes = _judge(trials, workers)(candidates)
    outcomes = [outcome for outcome in outcomes if meets_cap(outcome, trials.problem.caps)] or [
        min(outcomes, key=lambda outcome: excess(trials.caps, means_of(outcome)))
    ]
    kept = undominated(aims, [[aim.of(outcome) for aim in aims] for outcome in outcomes])
    return sorted((outcomes[place] for place in kept), key=MEAN_COST.of)


def _judge(trials: Trials, workers: Workers) -> Judge:
    """It passes over a plan that cannot be simulated, or that a budget of histories cannot pay for."""
    problem, histories = trials.problem, trials.problem.budget.choice_histories
    batch = Batch(problem.plant, problem.seed, Stream.CHOICE, range(histories), problem.span)

    def judge_one(values: Values) -> Outcome | None:
        plan = problem.plan(values)
        try:
            refuse_endless(problem.plant, plan)
            return Outcome(problem.plant, plan, problem.seed, Stream.CHOICE, problem.scored(batch, plan))
        except Endless:
            return None

    def judge(candidates: Sequence[Values]) -> list[Outcome]:
        usable = list(candidates)
        if problem.budget.in_all:
            usable = usable[: max(problem.budget.in_all - trials.histories_used, 0) // histories]
        trials.histories_used += len(usable) * histories
        return list(filter(None, workers.each(judge_one, [(values,) for values in usable])))

    return judge


def _finalists(trials: Trials) -> list[Values]:
    if trials.estimates:  # no single trial has histories enough to be one
        is_rugged = trials.caps and trials.plant.sharing.is_fleet  # so that a fit may miss the cap
        within_caps = [trial.parameters for trial in _finalists_under_caps(trials)] if is_rugged else []
        return _distinct([*reversed(trials.estimates), *within_caps, *trials.starts])
    ranked = trials.ranked(trials.done)
    settled = [trial for trial in ranked if trial.parameters in trials.finalists]
    if trials.problem.runs_in_python:
        picked = ranked[:_LEADERS_PYTHON] + settled[:_SETTLED_PYTHON]
    else:
        picked = ranked[:_LEADERS] + settled[:_SETTLED]
        picked += [ranked[place] for place in _OUTSIDERS if place < len(ranked)]
    if trials.caps:
        picked += _finalists_under_caps(trials)
    return _distinct([*(trial.parameters for trial in picked), *trials.starts])


def _distinct(candidates: list[Values]) -> list[Values]:
    return list({tuple(values.items()): values for values in candidates}.values())


def _finalists_under_caps(trials: Trials) -> list[Trial]:
    """The cheapest trial at each margin below the caps, and the one that is furthest below them."""
    by_cost = sorted(trials.done, key=lambda trial: trials.score(trial) - trial.penalty)
    picked = []
    for margin in _CAP_MARGINS:
        within = by_cost
        for figure, cap in trials.caps.items():
            highest = cap - margin * error_at_cap(trials.problem, figure, trials.problem.budget.histories)
            within = [trial for trial in within if trial.capped_means[figure] <= highest]
        picked += within[:1]
    picked.append(min(by_cost, key=lambda trial: excess(trials.caps, trial.capped_means)))
    return picked


def _simplified(trials: Trials, chosen: Outcome, judge: Judge) -> Outcome:
    """Drop the ages that make no difference, so that the plan shows no meaningless numbers."""
    aim = trials.problem.tuning.aim
    ceiling = aim.of(chosen) + _COSTS_NOTHING * abs(aim.of(chosen))

    def is_no_worse(outcome: Outcome) -> bool:
        return aim.of(outcome) <= ceiling and meets_cap(outcome, trials.problem.caps)

    for change in _simplifications(trials, chosen.parameters):
        values = chosen.parameters | change
        if values != chosen.parameters:
            chosen = next(filter(is_no_worse, judge([values])), chosen)
    return chosen


def _simplifications(trials: Trials, values: Values) -> list[Values]:
    """Changes that would make a plan simpler, in the order in which to try them."""
    problem, plant = trials.problem, trials.plant
    unreached = dict(zip(plant.names, unreached_ages(plant).tolist(), strict=True))
    ages = [
        key for key in trials.space if stem_of(key) in ("interval", *OPPORTUNITY_AGES) and component_of(key)
    ]
    no_unreached_ages: Values = {}
    no_intervals: Values = {}
    at_every_stop: Values = {}
    for key in ages:
        never = unreached[component_of(key)]
        if values[key] >= min(never, math.inf if stem_of(key) == "interval" else overtaken_at(values, key)):
            no_unreached_ages[key] = math.inf
        if stem_of(key) == "interval":
            no_intervals[key] = math.inf
        elif values[key] < never / _ALMOST_NEW:
            at_every_stop[key] = 0.0

    no_unreached_cycles: Values = {}
    longest_cycle = plant.horizon - plant.instant if plant.horizon else problem.span / _FEWEST_CYCLES
    for key, bounds in trials.space.items():
        if stem_of(key) == "call" and values[key] >= bounds.high and key not in problem.own_ranges:
            no_unreached_cycles[key] = math.inf
        if stem_of(key) == "every" and values[key] * values["period"] >= longest_cycle:
            no_unreached_cycles[key] = math.inf

    changes = [no_unreached_ages, no_unreached_cycles, no_intervals]
    if "t_round" in trials.space:
        changes.append({"t_round": math.inf})
    if problem.may_drop_inspections and values.get("t_round", math.inf) == math.inf:
        changes.append({"t_insp": 0.0})
    changes += [{key: math.inf} for key in _perhaps_idle(trials, values, ages)]
    changes.append(at_every_stop)
    if plant.condition.has_events:
        of_condition = [key for key in trials.space if condition_domain(key, plant)][:_MOST_SIMPLIFIED_SINGLY]
        for key in of_condition:
            watch = f"watch.{component_of(key)}"
            if stem_of(key) == "alarm" and watch in trials.space:  # the part is read while it has either
                changes.append({key: math.inf, watch: math.inf})
            changes.append({key: math.inf})
    return [
        {key: value for key, value in change.items() if _may_take(trials, key, value)} for change in changes
    ]


def _may_take(trials: Trials, key: str, value: float) -> bool:
    bounds = trials.space[key]
    return not bounds.is_listed or bounds.clip(value) == value


def _perhaps_idle(trials: Trials, values: Values, ages: list[str]) -> list[str]:
    """The ages that are likeliest to make no difference: the highest in their ranges."""
    keys = [key for key in ages if values[key] < trials.space[key].high]
    by_height = sorted(keys, key=lambda key: trials.space[key].position(values[key]), reverse=True)
    return by_height[:_MOST_SIMPLIFIED_SINGLY]
