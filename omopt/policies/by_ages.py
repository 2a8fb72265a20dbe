"""Deciding by fixed ages, which is also the base of every other way to decide."""

from typing import ClassVar

import numpy as np

from omopt.common.arrays import Floats
from omopt.compiling.calls import Call, call_each, in_order
from omopt.compiling.jit import inlined, step
from omopt.plant.cost_graph.graph import Prices
from omopt.plant.plant import Plant
from omopt.policies.rules import Rules, has_timed_ages
from omopt.policies.state import Hooks, State, jobs_of, length_of, listed


class Decider:
    """How a plan decides, with whatever it has worked out beforehand. This one goes by its `Rules` alone.

    Besides `hooks`, it gives rough figures from which the work of a simulation is estimated.
    """

    has_fixed_ages: ClassVar[bool] = True
    slowdown: ClassVar[float] = 1  # of a history, against fixed ages

    def hooks(self, state: State, plant: Plant, prices: Prices) -> Hooks:
        """For histories of this plant, which in a sweep is not the one that the plan was made for."""
        timed = Call(_take_by_timed_ages, state) if has_timed_ages(state.rules) else None
        return Hooks(choose=in_order(Call(_take_opportunities, state), timed))

    def intervals(self, rules: Rules) -> Floats:
        """By component, about the age at which it calls a stop."""
        return rules.interval

    def earliest_ages(self, plant: Plant, rules: Rules) -> Floats:
        """By component, about the age from which a stop may take it."""
        return np.minimum.reduce([rules.opportunity, rules.in_shutdown, rules.fitting])

    def usual_ages(self, plant: Plant) -> dict[str, float] | None:
        """Under the keys of `thresholds`, the ages that describe a plan which departs from them."""
        return None


@inlined
def ready_time(state: State, i: int) -> float:
    """From when a stop is an opportunity for a part. Once an inspection has set its due time, age does not count."""
    parts, rules = state.parts, state.rules
    if parts.rescheduled[i]:
        return parts.due[i] - rules.window[i]
    return parts.installed[i] + rules.opportunity[i]


@step
def _take_opportunities(state: State) -> None:
    edge = state.event.edge
    for i in listed(state.concerned):
        state.wanted[i] = ready_time(state, i) <= edge


@step
def _take_by_timed_ages(state: State) -> None:
    """`in_shutdown`, and then `fitting`: the shortest job first, if it makes the stop no longer."""
    event, parts, timing, wanted = state.event, state.parts, state.timing, state.wanted
    for i in range(len(wanted) if event.in_shutdown else 0):
        wanted[i] |= _has_reached(state, i, state.rules.in_shutdown[i])

    longest, total = _jobs_wanted(state)
    length, instant = length_of(state, longest, total), state.plant.instant
    longest_fitting = length + instant - (0.0 if event.in_shutdown else timing.stop_duration)
    for i in timing.shortest_first:
        job = timing.duration[i]
        if job > longest_fitting:
            break
        if wanted[i] | parts.failed[i] | (not _has_reached(state, i, state.rules.fitting[i])):
            continue
        wanted[i] = True
        if parts.forced[i]:
            continue
        new_longest, new_total = max(longest, job), total + job
        if state.complete_trial.address or state.ration.address:
            new_longest, new_total = _jobs_wanted(state)
        new_length = length_of(state, new_longest, new_total)
        if new_length <= length + instant:
            longest, total, length = new_longest, new_total, new_length
        else:
            wanted[i] = False


@inlined
def _has_reached(state: State, i: int, age: float) -> bool:
    return (not state.parts.rescheduled[i]) & (state.parts.installed[i] + age <= state.event.edge)


@inlined
def _jobs_wanted(state: State) -> tuple[float, float]:
    """As `jobs_of`, for the stop as it stands."""
    call_each(state.ration)
    trial, count = state.trial, 0
    for i in range(len(state.wanted)):
        trial.entries[count] = i
        count += (state.wanted[i] | state.parts.forced[i]) & state.in_stops[i]
    trial.count = count
    call_each(state.complete_trial)
    return jobs_of(state, trial)
