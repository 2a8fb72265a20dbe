"""Stages that move one or two parameters at a time. They cross the plateaus and steps on which CMA-ES stalls."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from omopt.plant.plant import Plant
from omopt.policies.ranges import stem_of, typical_ages
from omopt.tuning.search.samplers import nudge
from omopt.tuning.search.trials import Trial, Trials

_NUDGES = (-0.7, -0.3, -0.12, 0.12, 0.3, 0.7)


def try_values(trials: Trials, start: Trial, key: str, values: Iterable[float]) -> Trial:
    distinct = dict.fromkeys(trials.space[key].clip(value) for value in values)
    candidates = [start.parameters | {key: value} for value in distinct if value != start.parameters[key]]
    return min([start, *trials.run("scan", candidates)], key=trials.score)


def across(trials: Trials, key: str, count: int) -> list[float]:
    """Values over the whole range. For `t_insp` they include the corners of the price."""
    corners = [reach for reach, _ in trials.plant.inspection.price] if key == "t_insp" else []
    return [trials.space[key].at(x) for x in np.linspace(0, 1, count).tolist()] + corners


def zoom(trials: Trials, key: str) -> None:
    """Spend the budget on one parameter: a grid over its range, then ever finer ones around the best."""
    bounds, count = trials.space[key], max(2, trials.share(0.45))
    best, width = try_values(trials, trials.best, key, across(trials, key, count)), 1.5 / (count - 1)
    best = try_values(trials, best, key, landmarks(trials.plant, key, best.parameters[key]))
    while trials.left and width > 1e-9:
        middle, count = bounds.position(best.parameters[key]), max(4, trials.share(0.2))
        positions = np.linspace(max(middle - width, 0), min(middle + width, 1), count + 2)[1:-1]
        best, width = try_values(trials, best, key, map(bounds.at, positions.tolist())), width / 3


def one_at_a_time(trials: Trials, start: Trial, keys: Sequence[str], count: int) -> Trial:
    """Move each parameter to the best of a few near and far values, within `count` trials in all."""
    stop_at = trials.left - count
    for key in keys:
        if trials.left <= stop_at:
            break
        start = try_values(trials, start, key, _alternatives(trials, start, key))
    return start


def share_the_pace(trials: Trials, start: Trial) -> Trial:
    """Hand the shortest interval to another component, and lengthen it for its owner. Neither pays alone."""
    values, ages = start.parameters, typical_ages(trials.plant)
    by_age = (f"interval.{trials.plant.names[index]}" for index in np.argsort(ages, kind="stable"))
    keys = [key for key in by_age if key in trials.space]
    if not keys:
        return start
    owner = min(keys, key=values.__getitem__)
    pace = values[owner]
    longer = (max(landmarks(trials.plant, owner, pace)[:2]), 1.15 * pace, 1.4 * pace)
    candidates = [values | {key: pace, owner: own} for key in keys[:3] if key != owner for own in longer]
    return min([start, *trials.run("pace", candidates)], key=trials.score)


def _alternatives(trials: Trials, start: Trial, key: str) -> list[float]:
    bounds, value, (stem, _, name) = trials.space[key], start.parameters[key], key.partition(".")
    if bounds.whole:
        return [value - 1, value + 1, value / 2, value * 2, bounds.low, bounds.high]
    if stem not in ("interval", "opportunity"):
        near = [nudge(bounds, value, amount / 3) for amount in _NUDGES]
        return (
            near + landmarks(trials.plant, key, value) + (across(trials, key, 7) if stem != "period" else [])
        )
    interval = start.parameters.get(f"interval.{name}", math.inf)
    opportunity = start.parameters.get(f"opportunity.{name}", math.inf)
    if stem == "interval" and value == bounds.high:  # not in use: try it from the opportunity age upwards
        lowest = opportunity if opportunity < value else bounds.at(0.55)
        return np.geomspace(lowest, min(value, 6 * lowest), 7)[:-1].tolist()
    if stem == "opportunity" and value >= min(interval, bounds.high):
        return [min(interval, bounds.high) * factor for factor in (0.15, 0.3, 0.45, 0.6, 0.8)]
    far = [bounds.high, bounds.low] if stem == "opportunity" else [bounds.high]
    return [nudge(bounds, value, amount) for amount in _NUDGES] + far + landmarks(trials.plant, key, value)


def landmarks(plant: Plant, key: str, value: float) -> list[float]:
    """The nearest cycles that fit the horizon or the shutdowns. The cost falls by a step at each."""
    if stem_of(key) not in ("interval", "period") or value <= 0:
        return []
    marks = []
    for span in (plant.horizon, *(shutdown.every for shutdown in plant.shutdowns[:3] if shutdown.every)):
        for nearest in (math.floor, math.ceil):
            marks.append(span / nearest(span / value) if value < span else span * nearest(value / span))
    return marks
