"""A history that begins later than time 0, from the state of a real plant."""

import math
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Flags, Floats, Ints
from omopt.compiling.blocks import as_block
from omopt.compiling.calls import Call, call_each
from omopt.compiling.jit import inlined, step
from omopt.plant.arrays import PlantArrays
from omopt.plant.calendar import Calendar
from omopt.plant.weights import weights_at
from omopt.policies.state import RUNNING, expiry
from omopt.simulation.engine.control_variate import begin_life
from omopt.simulation.engine.history import Feature, History
from omopt.simulation.engine.parts import put_in


class Start(NamedTuple):
    """The state just before `time`, so what happens at that instant is still to come.

    Arrays are by component, and in running time unless they say otherwise. NaN is what nobody has told.
    """

    time: float  # by the calendar
    down: float  # the downtime until then
    open_shutdowns: Calendar  # those whose date has passed: what is left of one under way, and those put off
    is_in_shutdown: bool  # whether one is under way
    inspected: float  # the running time of the last inspection that is known of
    installed: Floats
    planned_at: Floats  # by the calendar, when the part was given its due time
    down_then: Floats  # the downtime that lies between that calendar and its due time
    fails: Floats
    due: Floats
    date: Floats  # by the calendar. This and the next count only where `due` is told
    rescheduled: Flags
    broken: Flags
    duty: Ints
    since: Floats  # by the calendar
    level: Floats  # the true one
    level_age: Floats  # at which the part had it
    reading: Floats  # what a reading shows today
    alarmed: Floats  # when a reading raised its alarm
    tested: Floats  # when it was last
    waited: Floats  # for how long a member on standby may have failed unseen


class _Resuming(NamedTuple):
    history: History
    start: Start


def from_start(plant: PlantArrays, start: Start) -> PlantArrays:
    """Without the shutdowns that are over."""
    coming, still_open = plant.shutdown_time >= start.time - plant.instant, start.open_shutdowns
    times = np.concatenate([still_open.times, plant.shutdown_time[coming]])
    order = np.argsort(times, kind="stable")
    return plant._replace(
        shutdown_time=times[order],
        shutdown_cost=np.concatenate([still_open.fixed_costs, plant.shutdown_cost[coming]])[order],
        shutdown_duration=np.concatenate([still_open.durations, plant.shutdown_duration[coming]])[order],
    )


def resuming(history: History, start: Start) -> tuple[Feature, Feature]:
    """One for before the features start, and one that takes the place of putting in the parts of time 0."""
    own = as_block(_Resuming(history, start))
    veto = Call(_spare_new_parts, own) if start.is_in_shutdown else None
    return Feature(start=Call(_set_eve, own)), Feature(start=Call(_restore, own), veto=veto)


@step
def _set_eve(own: _Resuming) -> None:
    state = own.history.state
    state.event.time = max(own.start.time - 2 * state.plant.instant, 0.0)


@step
def _restore(own: _Resuming) -> None:
    history, start, state = own.history, own.start, own.history.state
    event, parts, size = state.event, state.parts, len(start.installed)
    for i in range(size):
        parts.installed[i] = parts.unworn[i] = start.installed[i]
    now = start.time - start.down
    for i in range(
        size
    ):  # each as of when it was put in, but as at time 0, since nothing is known of that stop
        event.time, event.down, event.clock = (
            start.planned_at[i],
            start.down_then[i],
            max(start.installed[i], 0.0),
        )
        state.renewed.entries[0], state.renewed.count = i, 1
        put_in(history)
        parts.fails[i] += now - event.clock  # its first lifetime is what is left of it
    event.time, event.down, event.down_after, event.clock, event.edge = (
        start.time,
        start.down,
        start.down,
        now,
        now,
    )
    event.discount, event.count_weight, event.weight = weights_at(state.plant.weights, start.time)
    for i in range(size):
        parts.duty[i], parts.since[i], parts.broken[i] = start.duty[i], start.since[i], start.broken[i]
    if start.inspected > -math.inf:
        call_each(history.policy.replan)  # some policies give due times only so
    for i in range(size):
        _recall_inspection(own, i)
        if not math.isnan(start.due[i]):
            parts.due[i] = min(start.due[i], expiry(state, i))
            parts.date[i], parts.rescheduled[i] = start.date[i], start.rescheduled[i]
        if not math.isnan(start.fails[i]):
            parts.fails[i], parts.detectable[i] = start.fails[i], True
        begin_life(state, history.scoring, i)
        if not math.isnan(start.fails[i]):
            history.scoring.weight[i] = 0.0  # its failure is no matter of chance
        state.renewed.entries[i] = i
    state.renewed.count = size


@inlined
def _recall_inspection(own: _Resuming, i: int) -> None:
    """The last one found the part sound, and so put off a due time within its reach. Earlier ones saw less far."""
    state, inspected = own.history.state, own.start.inspected
    plant, parts, sound_until = state.plant, state.parts, inspected + state.plant.reach[i]
    was_seen = (
        plant.reach[i] > 0 and parts.duty[i] == RUNNING and parts.installed[i] < inspected - plant.instant
    )
    if was_seen and plant.never_misses[i] and parts.due[i] < sound_until - plant.instant:
        parts.due[i], parts.date[i], parts.rescheduled[i] = min(sound_until, expiry(state, i)), math.inf, True


@step
def _spare_new_parts(own: _Resuming) -> None:
    """A shutdown that is under way does not replace again what it has put in."""
    state = own.history.state
    if state.event.time <= own.start.time + state.plant.instant:
        for i in range(len(state.wanted)):
            state.wanted[i] &= state.parts.installed[i] < state.event.clock - state.plant.instant
