"""Moves that no small step from a plan would find.

Where one component sets the pace, the cost of another's opportunity age is a staircase, with a step at each multiple
of that pace. A parabola sees only the step that it stands on.
"""

import math
from collections.abc import Collection

from omopt.policies.ranges import OPPORTUNITY_AGES, stem_of, typical_ages
from omopt.tuning.search.descent import by_leaps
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
    values = start.parameters
    idle = [key for key in interval_keys(trials, typical_ages(trials.plant)) if key not in in_use]
    pace = min((values[key] for key in in_use if stem_of(key) == "interval"), default=math.inf)
    leaps: dict[str, list[Values]] = {}
    for key in trials.space:
        if key in idle[_MOST_IDLE_INTERVALS:]:
            continue
        if stem_of(key) == "opportunity" and key in in_use:
            changes = [{key: age} for age in _opportunity_ages(trials, start, values[key], pace, step)]
        else:
            changes = _far_changes(trials, values, key)
        opportunity = values.get(f"opportunity.{component_of(key)}", math.inf)
        if key in idle and 0 < pace < opportunity < math.inf:
            # It then calls the stop that it would have waited for, when failures have put that off.
            changes.append({key: _ROUND_A_STEP[0] * math.ceil(opportunity / pace) * pace})
        leaps.setdefault(component_of(key) or key, []).extend(changes)
    return leaps


def onto_one_calendar(trials: Trials, start: Trial, in_use: Collection[str], step: float) -> Trial:
    """Where no opportunities are taken, parts share stops only if their intervals are multiples of one period."""
    intervals = {key: start.parameters[key] for key in in_use if stem_of(key) == "interval"}
    pace = min(intervals.values(), default=0)
    if len(intervals) < 2 or not pace or any(stem_of(key) in ("p", "opportunity") for key in trials.space):
        return start
    periods = [pace * math.exp(side * step) for side in (0, -1, 1)]
    periods += [fitting for period in periods for fitting in landmarks(trials.plant, "period", period)]
    calendars = [
        {key: max(rounder(interval / period), 1) * period for key, interval in intervals.items()}
        for period in periods
        for rounder in (round, math.floor)
    ]
    return by_leaps(trials, start, {"calendar": calendars})


def time_between_stops(trials: Trials, trial: Trial) -> float:
    """On average."""
    plant = trials.plant
    return plant.reporting_period / max(trial.stops, plant.reporting_period / plant.span)


def _opportunity_ages(trials: Trials, start: Trial, age: float, pace: float, step: float) -> list[float]:
    between_stops = time_between_stops(trials, start)
    if age < _AT_EVERY_STOP * between_stops:
        return [share * between_stops for share in _SKIPPING_STOPS]
    ages = [age * math.exp(side * _STEPS_A_LEAP * step) for side in (-1, 1)]
    if pace and (multiple := round(age / pace)):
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
