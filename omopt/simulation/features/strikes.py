"""Failures that strike several parts at one instant: damages, and common causes."""

import math
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Flags, Floats, Ints, Places
from omopt.compiling.blocks import Kept, as_block
from omopt.compiling.calls import Call
from omopt.compiling.jit import inlined, step
from omopt.plant.service import service_curve
from omopt.policies.state import RUNNING, WAITING, break_down
from omopt.simulation.engine.history import Feature, History
from omopt.simulation.features.setting import Keys, Setting
from omopt.simulation.streams import uniform_at


class _Strikes(NamedTuple):
    history: History
    first_history: int
    is_hidden: Flags
    spent: Kept[Floats]  # by hidden component, the time of a failure that damages nothing more
    # By damage:
    by: Places
    victim: Places
    chance: Floats
    damage_keys: Keys
    strikes_now: Flags
    # By group with a common cause:
    first: Ints  # group g has the `members` up to first[g + 1]
    members: Places
    mean_wait: Floats
    cause_keys: Keys
    next_time: Kept[Floats]
    causes: Kept[Ints]  # so far in this history


def strikes(setting: Setting) -> Feature | None:
    plant, damages = setting.plant, setting.plant.damages
    groups = [group for group in plant.groups if group.common_cause]
    if not (damages or groups) or setting.nothing_fails:
        return None
    lifetimes = [plant.components[plant.positions[group.members[0]]].lifetime for group in groups]
    mean_lives = np.array([service_curve(lifetime).roughly(math.inf) for lifetime in lifetimes])
    own = as_block(
        _Strikes(
            setting.history,
            setting.first_history,
            is_hidden=plant.condition.hidden,
            spent=np.zeros(len(plant.names)),
            by=np.array([plant.positions[damage.by] for damage in damages], np.uint32),
            victim=np.array([plant.positions[damage.component] for damage in damages], np.uint32),
            chance=np.array([damage.chance for damage in damages], np.float64),
            damage_keys=setting.keys("damage", (repr((each.by, each.component)) for each in damages)),
            strikes_now=np.zeros(len(damages), np.bool_),
            first=np.cumsum([0, *(len(group.members) for group in groups)]),
            members=np.array(
                [plant.positions[name] for group in groups for name in group.members], np.uint32
            ),
            mean_wait=mean_lives / [group.common_cause for group in groups],
            cause_keys=setting.keys("common cause", (group.name for group in groups)),
            next_time=np.zeros(len(groups)),
            causes=np.zeros(len(groups), np.int64),
        )
    )
    return Feature(started=Call(_start, own), look_ahead=Call(_look_ahead, own), arrive=Call(_arrive, own))


@step
def _start(own: _Strikes) -> None:
    for i in own.by:
        own.spent[i] = -math.inf
    for group in range(len(own.causes)):
        own.causes[group] = 0
        _draw_next_cause(own, group)


@inlined
def _draw_next_cause(own: _Strikes, group: int) -> None:
    event = own.history.state.event
    uniform = uniform_at(own.cause_keys[group], own.first_history + event.history, own.causes[group])
    own.next_time[group] = event.clock - own.mean_wait[group] * math.log(uniform)
    own.causes[group] += 1


@step
def _look_ahead(own: _Strikes) -> None:
    """A hidden failure is no event, unless it may do damage."""
    ahead, dead_from = own.history.ahead, own.history.state.parts.dead_from
    for time in own.next_time:
        ahead.call = min(ahead.call, time)
    for i in own.by:
        if own.is_hidden[i] and dead_from[i] != own.spent[i]:
            ahead.call = min(ahead.call, dead_from[i])


@step
def _arrive(own: _Strikes) -> None:
    """All that fail of themselves are found first, so that no damage does damage."""
    event, parts = own.history.state.event, own.history.state.parts
    if event.down < event.down_after:
        return
    for damage, i in enumerate(own.by):
        own.strikes_now[damage] = _fails_of_itself(own, i) and (
            uniform_at(own.damage_keys[damage], own.first_history + event.history, parts.life[i])
            < own.chance[damage]
        )
    for damage, i in enumerate(own.by):
        if parts.dead_from[i] <= event.edge:
            own.spent[i] = parts.dead_from[i]
        if own.strikes_now[damage]:
            _strike(own, own.victim[damage])
    for group in range(len(own.causes)):
        if own.next_time[group] <= event.edge:
            for place in range(own.first[group], own.first[group + 1]):
                _strike(own, own.members[place])
            _draw_next_cause(own, group)


@inlined
def _fails_of_itself(own: _Strikes, i: int) -> bool:
    """A part that comes due at this very instant is replaced in time."""
    state, parts = own.history.state, own.history.state.parts
    if own.is_hidden[i]:
        return parts.dead_from[i] <= state.event.edge and parts.dead_from[i] != own.spent[i]
    is_in_time = abs(parts.due[i] - state.event.clock) <= state.plant.instant
    return (
        parts.duty[i] == RUNNING
        and parts.fails[i] <= state.event.edge
        and not (parts.broken[i] or is_in_time)
    )


@inlined
def _strike(own: _Strikes, i: int) -> None:
    """A part that has failed already stays as it is."""
    history, state = own.history, own.history.state
    if state.parts.dead_from[i] <= state.event.edge or state.parts.duty[i] > WAITING:
        return
    if own.is_hidden[i]:
        state.parts.dead_from[i] = own.spent[i] = state.event.clock
    else:
        break_down(state, i)
        state.event.is_stop |= not history.is_member[i]
