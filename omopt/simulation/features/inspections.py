"""Inspections at stops, which move due times."""

import math

from omopt.compiling.calls import Call
from omopt.compiling.jit import inlined, step
from omopt.policies.state import RUNNING, call_time, expiry, listed
from omopt.simulation.engine.control_variate import note_finding
from omopt.simulation.engine.history import Feature, History
from omopt.simulation.features.setting import Setting


def inspections(setting: Setting) -> Feature | None:
    history = setting.history
    return Feature(examine=Call(_inspect_concerned, history)) if history.state.rules.t_insp > 0 else None


@step
def _inspect_concerned(history: History) -> None:
    for i in listed(history.state.concerned):
        inspect(history, i)


@inlined
def inspect(history: History, i: int) -> None:
    """A part whose state has been noted. One that is due is looked at, but stays due."""
    state = history.state
    plant, parts, now = state.plant, state.parts, state.event.clock
    parts.foreseen[i] = math.inf
    if plant.reach[i] == 0 or parts.duty[i] != RUNNING or parts.failed[i]:
        return
    reach = now + plant.reach[i]
    is_foreseen = parts.detectable[i] and parts.fails[i] <= reach + plant.instant
    note_finding(state, history.scoring, i, is_foreseen)
    if is_foreseen:
        parts.foreseen[i] = parts.fails[i]
        due = max(parts.fails[i] - plant.margin, now)
    elif plant.never_misses[i] and parts.due[i] < reach - plant.instant:
        due = reach  # it is sound for longer than the plan would have kept it
    else:
        return
    if not parts.came_due[i]:
        parts.due[i], parts.date[i], parts.rescheduled[i] = min(due, expiry(state, i)), math.inf, True
        parts.forced[i] = call_time(parts, i) <= state.event.edge
