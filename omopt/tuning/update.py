"""The decisions and the verdict of a study that updates a plan in force."""

import math
from dataclasses import replace

from omopt.common.time_units import time_unit_of
from omopt.comparison.cap import means_of
from omopt.comparison.keeping import LIKELY
from omopt.comparison.moved import IN_FORCE, UPDATED, Change
from omopt.comparison.results import Results
from omopt.policies.plan import Plan
from omopt.policies.policy import all_parameters, is_built_in
from omopt.policies.ranges import stem_of
from omopt.simulation.simulate import simulate_plans
from omopt.simulation.streams import Stream
from omopt.simulation.workers import Workers
from omopt.tuning.decisions import Decisions, decide, plan_of
from omopt.tuning.experiment import Experiment
from omopt.tuning.few_changes import Changer
from omopt.tuning.problem import Problem
from omopt.tuning.search.rounding import round_time
from omopt.tuning.search.trials import Values
from omopt.tuning.searches import Searches
from omopt.tuning.space import component_of


def decide_update(experiment: Experiment, searches: Searches, workers: Workers) -> Decisions:
    """As `decide`, with only those of the search's changes that are likely to pay.

    If there is none, the search's own plan is reported, to show what keeping the plan in force forgoes.
    """
    plant, decisions = experiment.plant, decide(experiment, searches)
    in_force = plan_of(experiment, IN_FORCE, {}, plant)
    holds = _keeps_to_caps(experiment, in_force, decisions.histories.choice, workers)
    tuned_on = list(experiment.tuned_on.get(IN_FORCE, ()))
    problem, plans = experiment.problem(UPDATED) if UPDATED in searches else None, decisions.plans
    if problem is not None:
        found, tuned = searches[UPDATED], plan_of(experiment, UPDATED, searches[UPDATED].parameters, plant)
        before = _values(in_force, tuned)
        held = experiment.policies[UPDATED].parameters.keys() - problem.space.keys()
        free = [key for key in before if key not in held]
        after = before | {key: value for key, value in _values(tuned, in_force).items() if key in free}
        after |= _rounded_intervals(problem, before, after)
        chosen = Changer(problem, before, after, free, workers).fewest(holds, found.meets_cap)
        if chosen == before:
            plans = plans | {UPDATED: replace(plans[UPDATED], held_back=True)}
        else:
            found = replace(found, parameters=chosen, meets_cap=True)
            decisions = decide(experiment, {**searches, UPDATED: found})
            changed = {component_of(key) for key in before if chosen[key] != before[key]}
            flattered = [name for name in plant.names if name in changed or name in tuned_on]
            plans = decisions.plans | {UPDATED: replace(decisions.plans[UPDATED], tuned_on=flattered)}
    plans = plans | {IN_FORCE: replace(plans[IN_FORCE], meets_cap=holds)}
    return replace(decisions, plans=plans, histories=replace(decisions.histories, least_chance=LIKELY))


def _rounded_intervals(problem: Problem, before: Values, after: Values) -> Values:
    """Those that the rule has moved, as people would write them. Under a cap, the last digit may count."""
    if problem.caps or not is_built_in(problem.policy):
        return {}
    unit = time_unit_of(problem.plant.time_unit) or ""
    moved = [key for key in after if stem_of(key) == "interval" and key not in problem.space]
    return {key: round_time(after[key], 3, unit) for key in moved if before[key] != after[key] < math.inf}


def _keeps_to_caps(experiment: Experiment, plan: Plan, histories: int, workers: Workers) -> bool:
    """Without the margin that a new plan needs: a plan that was tuned up to a cap would fail that by chance."""
    plant = experiment.plant
    if not experiment.caps:
        return True
    [outcome] = simulate_plans(plant, [plan], histories, experiment.seed, Stream.CHOICE, workers, split=False)
    return all(means_of(outcome)[name] <= cap for name, cap in experiment.caps.limits(plant).items())


def _values(plan: Plan, other: Plan) -> Values:
    """The plan under the keys of both. An age that its policy does not have is none."""
    known = all_parameters(plan.policy, plan.plant) | plan.parameters
    return {key: known.get(key, math.inf) for key in other.parameters | plan.parameters}


def with_verdict(experiment: Experiment, plans: dict[str, Plan], results: Results) -> Results:
    """With whether the plan in force stays, and else what changes."""
    changes = []
    if results.best == UPDATED:
        before, after = _values(plans[IN_FORCE], plans[UPDATED]), _values(plans[UPDATED], plans[IN_FORCE])
        for key in before:
            name = component_of(key) if component_of(key) in experiment.plant.positions else None
            if before[key] != after[key]:
                changes.append(Change(key, name, before[key], after[key]))
    return replace(results, keep=results.best == IN_FORCE, changes=changes, moved=experiment.moved)
