"""A tournament tree of times, so that a stop of a large plant does not look at every component.

Entry 1 is the earliest time, the children of entry n are 2n and 2n + 1, and the second half holds the
components.
"""

from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Floats, Places
from omopt.compiling.blocks import as_block
from omopt.compiling.calls import Call
from omopt.compiling.jit import inlined, step
from omopt.plant.plant import Plant
from omopt.policies.by_ages import ready_time
from omopt.policies.plan import Plan
from omopt.policies.rules import has_timed_ages
from omopt.policies.state import call_time, listed
from omopt.simulation.engine.history import Feature, History

_FEWEST_COMPONENTS = 13  # with fewer, it is quicker to look at all


class _Agendas(NamedTuple):
    history: History
    calls: Floats  # of failures and due times
    concerns: Floats  # of the times from which a stop must look at the part


def suits_agendas(plant: Plant, plan: Plan) -> bool:
    """They cover stops that change only the parts which have failed, are due, or have reached an age."""
    rules = plan.rules
    keeps_dates = plant.has_durations and rules.period.min() < np.inf
    changes_others = plan.needs_a_program or has_timed_ages(rules) or keeps_dates or rules.t_round < np.inf
    return (
        not (changes_others or plant.sharing.is_fleet or plant.groups or plant.condition.has_events)
        and len(plant.names) >= _FEWEST_COMPONENTS
    )


def agendas(history: History) -> Feature:
    """For a history that watches no component itself."""
    calls, concerns = np.full((2, agenda_size(len(history.used))), np.inf)
    own = as_block(_Agendas(history, calls, concerns))
    return Feature(look_ahead=Call(_look_ahead, own), arrive=Call(_list_concerned, own))


def agenda_size(components: int) -> int:
    return 2 << (components - 1).bit_length()


@step
def _look_ahead(own: _Agendas) -> None:
    """First enter the parts whose times the last stop may have changed."""
    state, ahead = own.history.state, own.history.ahead
    if state.has_repairs or state.rules.t_insp > 0:
        for i in listed(state.concerned):
            _enter_part(own, i)
    for i in listed(state.renewed):
        _enter_part(own, i)
    ahead.stop = ahead.call = own.calls[1]


@inlined
def _enter_part(own: _Agendas, i: int) -> None:
    state, leaf = own.history.state, len(own.calls) // 2 + i
    call = call_time(state.parts, i)
    concern = min(ready_time(state, i), call - state.rules.t_insp)
    if own.calls[leaf] != call or own.concerns[leaf] != concern:
        enter(own.calls, i, call)
        enter(own.concerns, i, concern)


@step
def _list_concerned(own: _Agendas) -> None:
    state = own.history.state
    state.concerned.count = list_until(
        own.concerns, state.event.edge + state.plant.instant, state.concerned.entries
    )


@inlined
def enter(agenda: Floats, index: int, time: float) -> None:
    one = np.uint64(1)  # unsigned, so that there is no test for a negative index
    entry = np.uint64(len(agenda) // 2 + index)
    agenda[entry] = time
    while entry > one:
        time = min(time, agenda[entry ^ one])
        entry >>= one
        agenda[entry] = time


@inlined
def list_until(agenda: Floats, time: float, found: Places) -> int:
    """Put the components entered at `time` or before into `found`, in order, and count them.

    `found` is two entries longer than the agenda.
    """
    half, count = len(agenda) // 2, int(agenda[1] <= time)
    # Level by level and without a branch on the times, which a processor could not predict.
    here, there = found[: half + 1], found[half + 1 :]
    here[0], level = 1, 1
    while level < half:
        kept = 0
        for entry in here[:count]:
            for child in (2 * entry, 2 * entry + 1):
                there[kept] = child
                kept += agenda[child] <= time
        here, there, count, level = there, here, kept, 2 * level
    for place in range(count):
        found[place] = here[place] - half
    return count
