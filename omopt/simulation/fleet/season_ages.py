"""A plan's ages, multiplied by the factor of the month. Times are those of the unit."""

import math
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Floats, Places
from omopt.compiling.jit import helper, inlined
from omopt.plant.seasons import MONTHS, month_count, month_start
from omopt.policies.plan import Plan
from omopt.policies.rules import Rules
from omopt.policies.state import RUNNING, State, expiry


class SeasonAges(NamedTuple):
    state: State
    leans: bool  # whether any factor is not 1
    planned: Rules  # as the plan has them. Those in the state are this month's
    scaled: Places  # the components that have an interval
    factor: Floats
    least_factor: float


def with_own_ages(rules: Rules) -> Rules:
    """A copy in which a loop may change the ages."""
    names = ("opportunity", "window", "in_shutdown", "fitting")
    return rules._replace(**{name: getattr(rules, name).copy() for name in names})


def season_ages(plan: Plan, state: State) -> SeasonAges:
    assert plan.fleet
    leans, factor = plan.fleet.leans_on_seasons, plan.fleet.season
    scaled = np.flatnonzero(leans & (plan.rules.stated_interval < math.inf)).astype(np.uint32)
    return SeasonAges(state, leans, plan.rules, scaled, factor, float(factor.min()))


@inlined
def scale_opportunities(own: SeasonAges, month: int) -> None:
    rules, planned, factor = own.state.rules, own.planned, own.factor[month]
    for i in range(len(rules.window) if own.leans else 0):
        rules.opportunity[i], rules.window[i] = factor * planned.opportunity[i], factor * planned.window[i]
        rules.in_shutdown[i], rules.fitting[i] = factor * planned.in_shutdown[i], factor * planned.fitting[i]


@inlined
def goes_by_season(own: SeasonAges, i: int) -> bool:
    return own.leans and own.planned.stated_interval[i] < math.inf


@inlined
def come_due(own: SeasonAges, month: int) -> None:
    """At an event. A part that has reached this month's interval stays due, whatever the next month's is."""
    event, parts = own.state.event, own.state.parts
    for i in own.scaled:
        has_reached = parts.installed[i] + own.factor[month] * own.planned.stated_interval[i] <= event.edge
        if has_reached and not parts.rescheduled[i]:
            parts.due[i], parts.rescheduled[i] = min(parts.due[i], event.clock), True


@helper
def set_due_times(own: SeasonAges) -> float:
    """Returns the first time, by the calendar, at which a month makes a part due that is not running."""
    state, first = own.state, math.inf
    event, parts, instant = state.event, state.parts, state.plant.instant
    # A part that comes due just as a stop ends must not seem due while it lasts.
    runs_from = event.clock + event.down_after + (instant if event.down < event.down_after else -instant)
    for i in own.scaled:
        if parts.rescheduled[i]:
            continue
        time = _comes_due(own, i)
        if time >= runs_from and (parts.duty[i] == RUNNING or time <= event.time + instant):
            parts.due[i] = max(min(time - event.down_after, expiry(state, i)), event.clock)
        else:
            parts.due[i], first = max(expiry(state, i), event.clock), min(first, time)
    return first


@inlined
def _comes_due(own: SeasonAges, i: int) -> float:
    """By the calendar, if nothing more happens."""
    plant, event, interval = own.state.plant, own.state.event, own.planned.stated_interval[i]
    earliest = _reaches(own, i, own.least_factor * interval)
    if earliest >= plant.end + plant.reach[i]:  # so that not even an inspection looks so far
        return earliest
    month = month_count(plant.months, max(earliest, event.time) + plant.instant)
    while True:  # for a year at most, since the least factor then comes round
        time = max(_reaches(own, i, own.factor[month % MONTHS] * interval), month_start(plant.months, month))
        month += 1
        if time < month_start(plant.months, month) - plant.instant:
            return time


@inlined
def _reaches(own: SeasonAges, i: int, age: float) -> float:
    """From when the part has this age, by the calendar."""
    event, parts = own.state.event, own.state.parts
    if parts.installed[i] + age <= event.edge:
        return event.time
    return parts.installed[i] + age + event.down_after if parts.duty[i] == RUNNING else math.inf
