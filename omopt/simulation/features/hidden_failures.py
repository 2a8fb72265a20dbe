"""Failures that nobody sees: of hidden parts, and of members while they wait.

A part's `dead_from` has such a failure, and its `fails` does not, so neither the loop nor a policy acts on it.
"""

import math
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Flags, Floats, Ints, Places
from omopt.compiling.blocks import Kept, as_block
from omopt.compiling.calls import Call
from omopt.compiling.jit import step
from omopt.policies.state import WAITING, is_due, listed
from omopt.simulation.engine.accounts import charge_failures
from omopt.simulation.engine.history import Feature, History
from omopt.simulation.engine.parts import replace_while_running
from omopt.simulation.features.setting import Keys, Setting
from omopt.simulation.streams import uniform_at

_NEVER = 1e200  # a time that is drawn, and lies beyond any history


class _Hidden(NamedTuple):
    history: History
    is_hidden: Flags
    has_groups: bool  # their feature then puts in whatever is replaced while the plant runs


class _Ending(NamedTuple):
    history: History
    places: Places


class _Dormant(NamedTuple):
    history: History
    first_history: int
    members: Places
    keys: Keys  # the rest is by component
    dormant_life: Floats
    start_failure: Floats
    waited: Floats  # unseen, before the history begins
    waits: Kept[Ints]  # how often it has begun to wait in this history


def hidden_parts_in_time(setting: Setting) -> Feature | None:
    """Only a life that has a set end can end at the instant at which its part is due."""
    components = setting.plant.components
    places = [i for i, each in enumerate(components) if each.hidden and each.lifetime.longest < math.inf]
    if not places:
        return None
    own = as_block(_Ending(setting.history, np.array(places, np.uint32)))
    may_wait = setting.plan.fleet is not None
    return Feature(
        arrive=Call(_count_as_planned, own), look_ahead=Call(_fail_after_all, own) if may_wait else None
    )


@step
def _count_as_planned(own: _Ending) -> None:
    state, parts = own.history.state, own.history.state.parts
    earliest = max(
        own.history.ahead.last_clock + state.plant.instant, state.event.clock - state.plant.instant
    )
    for i in own.places:
        if earliest < parts.dead_from[i] <= state.event.edge and is_due(parts, i, state.event.edge):
            parts.dead_from[i] = math.inf


@step
def _fail_after_all(own: _Ending) -> None:
    """Such a part, if its unit has got no stop for it, and will run on."""
    state, parts = own.history.state, own.history.state.parts
    will_run = state.event.clock + state.event.down_after < state.plant.end
    for i in own.places:
        if will_run and parts.overdue[i] and parts.dead_from[i] == math.inf:
            parts.dead_from[i] = state.event.clock


def hidden_failures(setting: Setting) -> Feature | None:
    condition = setting.plant.condition
    if not condition.hidden.any():
        return None
    own = as_block(_Hidden(setting.history, condition.hidden, bool(condition.evident_groups)))
    return Feature(started=Call(_hide, own), arrive=Call(_replace_found, own), restart=Call(_hide, own))


@step
def _hide(own: _Hidden) -> None:
    """The failure of each new part."""
    parts = own.history.state.parts
    for i in listed(own.history.state.renewed):
        if own.is_hidden[i] and not parts.broken[i]:
            parts.dead_from[i], parts.fails[i] = parts.fails[i], math.inf


@step
def _replace_found(own: _Hidden) -> None:
    if own.history.state.renewed.count:
        if not own.has_groups:
            replace_while_running(own.history)
        _hide(own)


def dormant_failures(setting: Setting) -> Feature | None:
    plant = setting.plant
    if not plant.condition.dormant.any() or setting.nothing_fails:
        return None
    own = as_block(
        _Dormant(
            setting.history,
            setting.first_history,
            members=np.flatnonzero(plant.condition.dormant).astype(np.uint32),
            keys=setting.keys("standby", plant.names),
            dormant_life=np.array([component.dormant_life or _NEVER for component in plant.components]),
            start_failure=np.array([component.start_failure for component in plant.components]),
            waited=setting.start.waited if setting.start else np.zeros(len(plant.names)),
            waits=np.zeros(len(plant.names), np.int64),
        )
    )
    return Feature(start=Call(_forget_waits, own), look_ahead=Call(_begin_waits, own))


@step
def _forget_waits(own: _Dormant) -> None:
    for i in own.members:
        own.waits[i] = 0


@step
def _begin_waits(own: _Dormant) -> None:
    """Settle the fate of each member that has just begun to wait, or has a new part. The wait has no memory."""
    state, parts = own.history.state, own.history.state.parts
    history = own.first_history + state.event.history
    for i in own.members:
        if parts.duty[i] == WAITING and parts.dead_from[i] == math.inf:
            number, own.waits[i] = 2 * own.waits[i], own.waits[i] + 1
            wait = -own.dormant_life[i] * math.log(uniform_at(own.keys[i], history, number))
            parts.dead_from[i] = state.event.clock + wait - own.waited[i] * (number == 0)
            parts.fails_to_start[i] = uniform_at(own.keys[i], history, number + 1) < own.start_failure[i]


def failures_found_by_replacing(setting: Setting) -> Feature | None:
    condition = setting.plant.condition
    is_needed = condition.hidden.any() or condition.dormant.any()
    return Feature(price=Call(_count_unseen, setting.history)) if is_needed else None


@step
def _count_unseen(history: History) -> None:
    """A failure that nobody had found counts when its part is replaced, and the job takes as long as after any."""
    state, parts = history.state, history.state.parts
    for i in listed(state.renewed):
        if parts.dead_from[i] <= state.event.edge and not parts.broken[i]:
            parts.broken[i] = True
            history.bill.surplus += charge_failures(state, history.totals, i, 1)
