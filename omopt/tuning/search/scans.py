"""Stages that move one or two parameters at a time. They cross the plateaus and steps on which CMA-ES stalls."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from omopt.common.arrays import Floats
from omopt.plant.plant import Plant
from omopt.policies.ranges import OPPORTUNITY_AGES, keys_for, stem_of, typical_ages
from omopt.tuning.search.samplers import nudge
from omopt.tuning.search.trials import Trial, Trials, Values
from omopt.tuning.space import component_of

_NUDGES = (-0.7, -0.3, -0.12, 0.12, 0.3, 0.7)  # of an age: far, middling and near, either way
_FINER = 3  # other parameters are nudged by a third as much, since a coarse grid covers their far values
COARSE_GRID = 7  # values over a whole range
_MOST_CALENDARS = 3  # shutdowns that cycles are fitted to; each one costs trials in every scan

_FIRST_GRID_SHARE = 0.55  # of the budget, when one parameter is searched
_FINER_GRID_SHARE = 0.2
_LEAST_FINER_GRID = 4  # values: two on each side of the best
_FIRST_WIDTH = 1.5  # steps of the first grid, so that the next one reaches past both neighbours of the best
_ZOOM = 3  # each grid is so many times narrower than the one before
_NARROW_ENOUGH = 2e-3
_NARROWEST = 1e-9  # of the range; a finer grid would try the same plan again

_PACE_TAKERS = 3  # the components with the shortest lives are the ones that may set the pace
_PACE_STRETCHES = (1.15, 1.4)  # of the interval of the component that gives it up

# An age that is never reached gives no hint of where it would pay, so it is tried over a wide stretch.
_IDLE_INTERVAL_FROM = 0.55  # position in its range, where there is no opportunity age to start from
_IDLE_INTERVAL_STRETCH = 6  # times the lowest value
_IDLE_INTERVAL_VALUES = 4
_IDLE_OPPORTUNITIES = (0.15, 0.35, 0.65)  # of the interval


def try_values(trials: Trials, start: Trial, key: str, values: Iterable[float]) -> Trial:
    """Try `start` with each of these values for one parameter. Returns the best, which may be `start`."""
    distinct = dict.fromkeys(trials.space[key].clip(value) for value in values)
    distinct.pop(start.parameters[key], None)
    candidates = [start.parameters | {key: value} for value in distinct]
    return trials.best_of([start, *trials.run("scan", candidates, to_beat=start)])


def across(trials: Trials, key: str, count: int) -> list[float]:
    """So many values, spread over the whole range. For `t_insp`, the corners of the price are added."""
    values = [trials.space[key].at(position) for position in np.linspace(0, 1, count).tolist()]
    if key == "t_insp":
        values += [reach for reach, _ in trials.plant.inspection.price]
    return values


def zoom(trials: Trials, key: str) -> None:
    """Spend the budget on one parameter: a grid over its range, then ever finer ones around the best."""
    bounds = trials.space[key]
    count = max(2, trials.share(_FIRST_GRID_SHARE))
    best = try_values(trials, trials.best, key, across(trials, key, count))
    best = try_values(trials, best, key, landmarks(trials.plant, key, best.parameters[key]))
    width = _FIRST_WIDTH / (count - 1)
    while trials.left and width > (_NARROW_ENOUGH if trials.may_settle else _NARROWEST):
        middle = bounds.position(best.parameters[key])
        low = max(middle - width, 0)
        high = min(middle + width, 1)
        count = max(_LEAST_FINER_GRID, trials.share(_FINER_GRID_SHARE))
        inner_positions = np.linspace(low, high, count + 2)[1:-1].tolist()
        best = try_values(trials, best, key, map(bounds.at, inner_positions))
        width /= _ZOOM


def one_at_a_time(trials: Trials, start: Trial, keys: Sequence[str], count: int) -> Trial:
    """Move each parameter in turn to the best of a few near and far values, until `count` trials are spent."""
    best = start
    stop_at = trials.left - count
    for key in keys:
        if trials.left <= stop_at:
            break
        best = try_values(trials, best, key, alternatives(trials, best.parameters, key))
    return best


def share_the_pace(trials: Trials, start: Trial) -> Trial:
    """Hand the shortest interval to another component, and lengthen it for its owner. Neither pays alone."""
    keys = interval_keys(trials, order=typical_ages(trials.plant))
    if not keys:
        return start
    values = start.parameters
    owner = min(keys, key=lambda key: values[key])
    pace = values[owner]
    if pace == math.inf:
        return start
    longer = [max(_fitting_cycles(trials.plant.horizon, pace))] if trials.plant.horizon else []
    longer += [stretch * pace for stretch in _PACE_STRETCHES]
    candidates = []
    for taker in keys[:_PACE_TAKERS]:
        if taker != owner:
            candidates += [values | {taker: pace, owner: interval} for interval in longer]
    return trials.best_of([start, *trials.run("pace", candidates, to_beat=start)])


def interval_keys(trials: Trials, order: Floats) -> list[str]:
    """The searched intervals, sorted by `order`, which has a number for each component."""
    keys = keys_for("interval", trials.plant)
    return [keys[index] for index in np.argsort(order, kind="stable") if keys[index] in trials.space]


def alternatives(trials: Trials, values: Values, key: str) -> list[float]:
    """What a scan tries for one parameter of a plan."""
    bounds = trials.space[key]
    value = values[key]
    stem = stem_of(key)
    if bounds.choices:
        return list(bounds.choices)
    if stem == "call":
        return across(trials, key, COARSE_GRID)
    if bounds.is_discrete:
        step = bounds.step or 1
        return [value - step, value + step, value / 2, value * 2, bounds.low, bounds.high]
    if stem == "interval":
        return _other_intervals(trials, values, key)
    if stem in OPPORTUNITY_AGES:
        return _other_opportunity_ages(trials, values, key)
    near = [nudge(bounds, value, amount / _FINER) for amount in _NUDGES]
    if stem == "period":
        return near + landmarks(trials.plant, key, value)
    return near + across(trials, key, COARSE_GRID)


def _other_intervals(trials: Trials, values: Values, key: str) -> list[float]:
    bounds = trials.space[key]
    interval = values[key]
    if interval != bounds.high:
        near = [nudge(bounds, interval, amount) for amount in _NUDGES]
        return [*near, bounds.high, *landmarks(trials.plant, key, interval)]
    # It is not in use: try it from the opportunity age upwards.
    lowest = values.get(f"opportunity.{component_of(key)}", math.inf)
    if lowest >= interval:
        lowest = bounds.at(_IDLE_INTERVAL_FROM)
    highest = min(interval, _IDLE_INTERVAL_STRETCH * lowest)
    return np.geomspace(lowest, highest, _IDLE_INTERVAL_VALUES + 1)[:-1].tolist()


def _other_opportunity_ages(trials: Trials, values: Values, key: str) -> list[float]:
    bounds = trials.space[key]
    age = values[key]
    never = min(overtaken_at(values, key), bounds.high)
    if age >= never:
        return [never * fraction for fraction in _IDLE_OPPORTUNITIES]
    near = [nudge(bounds, age, amount) for amount in _NUDGES]
    return [*near, bounds.high, bounds.low]


def overtaken_at(values: Values, key: str) -> float:
    """The age from which an opportunity age has no effect, since the part has gone by another."""
    stems = ("interval",) if stem_of(key) in ("opportunity", "in_campaign") else ("interval", "opportunity")
    return min(values.get(f"{stem}.{component_of(key)}", math.inf) for stem in stems)


def landmarks(plant: Plant, key: str, value: float) -> list[float]:
    """The nearest cycles that fit the horizon or the shutdowns. The cost falls by a step at each."""
    if stem_of(key) not in ("interval", "period") or not 0 < value < math.inf:
        return []
    marks = []
    for span in filter(None, [plant.horizon, *shutdown_periods(plant)]):
        marks += _fitting_cycles(span, value)
    return marks


def shutdown_periods(plant: Plant) -> list[float]:
    """The periods of the first few shutdowns, where they recur."""
    return [shutdown.every for shutdown in plant.shutdowns[:_MOST_CALENDARS] if shutdown.every]


def _fitting_cycles(span: float, cycle: float) -> list[float]:
    """The two cycles on either side of this one that divide the span, or that are multiples of it."""
    if cycle < span:
        return [span / math.floor(span / cycle), span / math.ceil(span / cycle)]
    return [span * math.floor(cycle / span), span * math.ceil(cycle / span)]
