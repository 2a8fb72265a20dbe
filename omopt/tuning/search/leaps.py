"""Moves that no small step from a plan would find.

Where one component sets the pace, the cost of another's opportunity age is a staircase, with a step at each multiple
of that pace. A parabola sees only the step that it stands on.
"""

import math
from collections.abc import Collection

from omopt.policies.ranges import OPPORTUNITY_AGES, stem_of, typical_ages
from omopt.tuning.search.scans import alternatives, interval_keys, landmarks, overtaken_at
from omopt.tuning.search.trials import Trial, Trials, Values
from omopt.tuning.space import component_of

_MOST_IDLE_INTERVALS = 10  # that are tried in a round: those of the components with the shortest lives
_STEPS_A_LEAP = 2.3  # so the first round halves and doubles an age, and no later one repeats that
_IN_PLACE_OF_AN_INTERVAL = (0.6, 1.1)  # opportunity ages, as shares of the interval that is given up
_AT_EVERY_STOP = 1 / 3  # of the time between stops: below it, a multiple of an age is no real change
_SKIPPING_STOPS = (0.2, 0.45, 0.8)  # of that time
_ROUND_A_STEP = (0.97, 1.04)  # of a multiple of the pace: to catch that stop, and to let it pass


def leaps_from(trials: Trials, start: Trial, in_use: Collection[str], step: float) -> dict[str, list[Values]]:
    """Changes to a plan, by the component that they concern, or else by the parameter."""
    idle = [key for key in interval_keys(trials, typical_ages(trials.plant)) if key not in in_use]
    paces = [start.parameters[key] for key in in_use if stem_of(key) == "interval"]
    leaps: dict[str, list[Values]] = {}
    for key in trials.space:
        if key in idle[_MOST_IDLE_INTERVALS:]:
            continue
        if stem_of(key) == "opportunity" and key in in_use:
            ages = _opportunity_ages(trials, start, start.parameters[key], min(paces, default=math.inf), step)
            changes = [{key: age} for age in ages]
        else:
            changes = _far_changes(trials, start.parameters, key)
        leaps.setdefault(component_of(key) or key, []).extend(changes)
    return leaps


def time_between_stops(trials: Trials, trial: Trial) -> float:
    """On average."""
    plant = trials.plant
    return plant.reporting_period / max(trial.stops, plant.reporting_period / plant.span)


def _opportunity_ages(trials: Trials, start: Trial, age: float, pace: float, step: float) -> list[float]:
    between_stops = time_between_stops(trials, start)
    if age < _AT_EVERY_STOP * between_stops:
        return [share * between_stops for share in _SKIPPING_STOPS]
    ages = [age * math.exp(side * _STEPS_A_LEAP * step) for side in (-1, 1)]
    if multiple := round(age / pace):
        ages += [share * multiple * pace for share in _ROUND_A_STEP]
    return ages


def _far_changes(trials: Trials, values: Values, key: str) -> list[Values]:
    """An age that is not in use, none at all, or a cycle that fits."""
    bounds, stem, value = trials.space[key], stem_of(key), values[key]
    if stem == "interval" and value < bounds.high and not bounds.is_discrete:
        changes = [{key: each} for each in (bounds.high, *landmarks(trials.plant, key, value))]
        opportunity = f"opportunity.{component_of(key)}"
        if opportunity in trials.space:  # the two depend on each other, so neither move pays alone
            changes += [{key: bounds.high, opportunity: share * value} for share in _IN_PLACE_OF_AN_INTERVAL]
        return changes
    is_in_use = stem in OPPORTUNITY_AGES and value < min(overtaken_at(values, key), bounds.high)
    if is_in_use and not bounds.is_discrete:
        return []
    return [{key: each} for each in alternatives(trials, values, key)]
