"""Starts and leaps for a plant with readings or hidden failures. Each leap is a change to a plan, under a name."""

import math
from statistics import geometric_mean

from omopt.policies.condition_ranges import tested_together, wear_of
from omopt.policies.fleet import fleet_domain
from omopt.policies.guesses import usual_hidden_age
from omopt.policies.ranges import EARLY_AGES, OPPORTUNITY_AGES, UpToNone, stem_of, typical_ages
from omopt.tuning.first_guess import first_guess, staggered, usual_value
from omopt.tuning.search.axes import axes_of, in_full, moved
from omopt.tuning.search.scans import across, alternatives, landmarks
from omopt.tuning.search.trials import Trials, Values
from omopt.tuning.space import clipped, component_of

Changes = dict[str, list[Values]]
_OPPORTUNITY_SHARES = (0.3, 0.6)  # of a part's usual age
_IDLE_INTERVALS = (1.0, 1.6)  # times that age
_FAR = (0.55, 1.8)  # times a value
_VALUES_ACROSS = 5


def guessed_plans(trials: Trials) -> list[Values]:
    """The first guess, and where opportunity ages are searched, some with those."""
    problem = trials.problem
    guess = clipped(trials.space, first_guess(trials.plant, problem.policy, problem.space))
    full, plans = in_full(problem, guess), [guess]
    open_keys = [key for key in trials.space if key not in problem.policy.parameters]
    by_age = [key for key in open_keys if full.get(f"watch.{component_of(key)}", math.inf) == math.inf]
    opportunities = [key for key in by_age if stem_of(key) == "opportunity" and _is_of_a_part(trials, key)]
    no_intervals = {f"interval.{component_of(key)}": math.inf for key in opportunities}
    for share in _OPPORTUNITY_SHARES if opportunities else ():
        early = guess | {key: share * _usual_age(trials, key) for key in opportunities}
        plans += [early, early | no_intervals]
    return [clipped(trials.space, plan) for plan in plans]


def leaps(trials: Trials, values: Values) -> Changes:
    """What no small step would find: a parameter that comes into use or goes out of it, far values, and calendars."""
    full, changes = in_full(trials.problem, values), Changes()
    axes = {axis[0]: axis for axis in axes_of(trials.problem, values)}
    for key, bounds in trials.space.items():
        own = changes.setdefault(component_of(key) or key, [])
        if stem_of(key) != "in_campaign" and fleet_domain(key, trials.plant) and not bounds.choices:
            continue  # `fleet_moves.py` has theirs
        if stem_of(key) == "call" and not bounds.is_listed:
            own += [
                {key: count} for count in (values[key] + 1, values[key] - 1, 2 * values[key], bounds.high)
            ]
        elif bounds.is_discrete:
            own += [{key: value} for value in alternatives(trials, values, key)]
        elif full[key] == math.inf:
            own += _into_use(trials, full, key)
        elif key in axes and bounds.log:
            own += [moved(values, axes[key], factor * values[key]) for factor in _FAR]
        elif key in axes and not wear_of(trials.plant, key):
            own += [{key: value} for value in across(trials, key, _VALUES_ACROSS)]
    for key, own in omissions(trials, values).items():
        changes[component_of(key) or key] += own
    return changes | _staggerings(trials, full) | _calendars(trials, full)


def omissions(trials: Trials, values: Values) -> Changes:
    """Changes that leave a number out of the plan. A part's readings go only if both of its levels do."""
    full, changes = in_full(trials.problem, values), Changes()
    in_use = [
        key for key, bounds in trials.space.items() if isinstance(bounds, UpToNone) and full[key] < math.inf
    ]
    for key in in_use:
        own, watch = changes.setdefault(key, []), f"watch.{component_of(key)}"
        own.append({key: math.inf})
        if stem_of(key) == "alarm" and watch in in_use:
            own.append({key: math.inf, watch: math.inf})
        if stem_of(key) in ("test_opportunity", *OPPORTUNITY_AGES):
            own.append({key: 0.0})  # at every stop
    return changes


def fitting_cycles(trials: Trials, values: Values) -> Changes:
    """The cost falls by a step where an interval fits the horizon or the shutdowns, which a survey smooths away."""
    changes = Changes()
    for axis in axes_of(trials.problem, values):
        key = axis[0]
        marks = landmarks(trials.plant, "period" if stem_of(key) == "test" else key, values[key])
        changes[key] = [moved(values, axis, mark) for mark in marks]
    return changes


def _is_of_a_part(trials: Trials, key: str) -> bool:
    return component_of(key) in trials.plant.positions


def _usual_age(trials: Trials, key: str) -> float:
    plant, index = trials.plant, trials.plant.positions[component_of(key)]
    typical = float(typical_ages(plant)[index])
    return min(typical, usual_hidden_age(plant, index)) if plant.condition.hidden[index] else typical


def _into_use(trials: Trials, full: Values, key: str) -> list[Values]:
    stem, name, usual = stem_of(key), component_of(key), usual_value(trials.plant, key)
    if stem == "alarm" and usual is not None:  # it needs rounds, and may take the place of the interval
        change = {key: usual}
        if full.get("t_round") == math.inf and (rounds := usual_value(trials.plant, "t_round")) is not None:
            change["t_round"] = rounds
        return [change, change | {f"interval.{name}": math.inf}]
    if usual is not None:
        return [{key: usual}]
    if stem == "interval" and _is_of_a_part(trials, key):
        return [{key: factor * _usual_age(trials, key)} for factor in _IDLE_INTERVALS]
    if stem in EARLY_AGES and _is_of_a_part(trials, key):
        latest = min(full.get(f"interval.{name}", math.inf), _FAR[1] * _usual_age(trials, key))
        return [{key: share * latest} for share in _OPPORTUNITY_SHARES]
    return [] if stem == "first_test" else [{key: value} for value in across(trials, key, _VALUES_ACROSS)]


def _staggerings(trials: Trials, full: Values) -> Changes:
    """Each group's tests spread evenly, also at an interval that its members share."""
    changes = Changes()
    for team in tested_together(trials.plant):
        tests = [f"test.{name}" for name in team]
        if any(full[key] == math.inf for key in tests):
            continue
        common = {
            key: geometric_mean(full[test] for test in tests) for key in tests if key in trials.problem.space
        }
        for intervals in ({}, common):
            firsts = staggered(trials.plant, full | intervals)
            own = {key: time for key, time in firsts.items() if component_of(key) in team}
            changes.setdefault(tests[0], []).append(intervals | own)
    return changes


def _calendars(trials: Trials, full: Values) -> Changes:
    """Where no opportunities are taken, parts share stops only if their intervals are multiples of one."""
    intervals = {
        key: full[key] for key in trials.space if stem_of(key) == "interval" and 0 < full[key] < math.inf
    }
    if len(intervals) < 2 or any(stem_of(key) == "opportunity" for key in trials.space):
        return {}
    pace = min(intervals.values())
    return {
        "calendar": [
            {key: rounder(interval / pace) * pace for key, interval in intervals.items()}
            for rounder in (round, math.floor)
        ]
    }
