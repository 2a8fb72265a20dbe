"""Groups of components that stand in for each other: standby, members left failed, and work while the plant runs."""

import math
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Flags, Floats, Ints, Places
from omopt.compiling.blocks import Kept, as_block
from omopt.compiling.calls import Call
from omopt.compiling.jit import expanded, inlined, step
from omopt.compiling.primitives import stretch
from omopt.plant.durations import job_time
from omopt.policies.state import (
    FAILED,
    OUT,
    RUNNING,
    WAITING,
    Parts,
    State,
    break_down,
    call_time,
    has_failed,
    is_due,
    listed,
)
from omopt.simulation.engine.accounts import SURPLUS, TIMES_LOST, charge_failures, charge_work
from omopt.simulation.engine.history import Feature, History
from omopt.simulation.engine.parts import keep_date, replace_while_running
from omopt.simulation.features.setting import Setting

_NOBODY = -1


class _Groups(NamedTuple):
    history: History
    first: Ints  # group g has the `members` up to first[g + 1], in its own order
    members: Places
    needed: Ints
    running: Ints  # how many run if they can
    surplus: Floats
    work: Floats  # by component, what replacing it online costs
    last_failed: Kept[Ints]  # by group, a component
    is_lost: Kept[Flags]  # since the last stop. In a fleet, online members may be back before the next
    is_plain: Flags | None  # None if the plant has no condition, for which a leaner loop is then compiled


def groups(setting: Setting) -> Feature | None:
    plant, history = setting.plant, setting.history
    evident = plant.condition.evident_groups
    if not evident:
        return None
    sizes = [len(group.members) for group in evident]
    needed = np.array([group.needed for group in evident], np.int64)
    own = as_block(
        _Groups(
            history,
            first=np.cumsum([0, *sizes]),
            members=np.array(
                [plant.positions[name] for group in evident for name in group.members], np.uint32
            ),
            needed=needed,
            running=np.where([group.standby for group in evident], needed, sizes),
            surplus=np.array([group.failure_surplus for group in evident], np.float64),
            work=np.array(plant.graph.alone),
            last_failed=np.zeros(len(sizes), np.int64),
            is_lost=np.zeros(len(sizes), np.bool_),
            is_plain=plant.condition.is_plain if plant.condition.has_events else None,
        )
    )
    return Feature(
        start=Call(_start, own),
        look_ahead=Call(_look_ahead, own),
        arrive=Call(_arrive, own),
        examine=Call(_examine, own),
        veto=Call(_leave_online_members, own) if plant.online.any() else None,
        restart=Call(_restart, own),
    )


@step
def _start(own: _Groups) -> None:
    parts = own.history.state.parts
    for i in own.members:
        parts.duty[i], parts.since[i], parts.fails_to_start[i] = WAITING, 0.0, False
    for group in range(len(own.needed)):
        own.is_lost[group] = False
    _restart(own)


@step
def _restart(own: _Groups) -> None:
    """After a stop. Only in a fleet can it have left a failed member as it was."""
    state = own.history.state
    for i in own.members:
        if state.parts.duty[i] == FAILED and not state.parts.broken[i]:
            state.parts.duty[i], state.parts.since[i] = WAITING, state.event.time
    for group in range(len(own.needed)):
        _take_over(own, group, False)


@step
def _look_ahead(own: _Groups) -> None:
    """Work on online members goes on during a stop."""
    state, ahead = own.history.state, own.history.ahead
    event, parts, call, work = state.event, state.parts, ahead.call, ahead.work
    for group in range(len(own.needed)):
        for i in _members(own, group):
            if parts.duty[i] == OUT:
                work = min(work, parts.since[i])
                if _has_condition(own) and _is_still_short(own, group):
                    call = min(call, event.clock)
            elif _has_condition(own) and parts.broken[i] and not state.in_stops[i]:
                work = min(work, event.time)  # a test in a stop has found it so
            elif not is_due(parts, i, event.edge):
                own_call = call_time(parts, i) if _can_be_seen_to_fail(own, i) else math.inf
                call = min(call, min(own_call, parts.date[i] - event.down_after))
            elif state.in_stops[i]:
                call = min(call, event.clock)
            else:
                if parts.duty[i] == RUNNING:
                    call = min(call, parts.fails[i])
                if _to_spare(own, group) > 0:
                    work = min(work, event.time)
    ahead.call, ahead.work = call, work


@step
def _arrive(own: _Groups) -> None:
    """All that happens to the members by now, whether the plant stops or not."""
    history, state = own.history, own.history.state
    event, parts = state.event, state.parts
    runs, elapsed = event.down >= event.down_after, event.clock - history.ahead.last_clock
    for i in own.members:
        if parts.duty[i] != RUNNING:  # it has not aged
            parts.installed[i] += elapsed
            parts.unworn[i] += elapsed
            parts.fails[i] += elapsed
            parts.due[i] += elapsed
        if runs and parts.date[i] < math.inf:
            keep_date(state, i)
    for group in range(len(own.needed)):
        _tend(own, group, runs)
    if state.renewed.count:
        replace_while_running(history)
        for i in listed(state.renewed):
            if _has_condition(own) and parts.failed[i] and parts.duty[i] == OUT:
                parts.dead_from[i] = event.clock
    for group in range(len(own.needed)):
        calls_stop = _calls_stop(own, group)
        own.is_lost[group] |= runs & (_to_spare(own, group) < 0)
        event.is_stop |= calls_stop
        event.is_called |= calls_stop
        event.is_down |= own.is_lost[group]
    for i in own.members:
        event.is_stop |= state.in_stops[i] & is_due(parts, i, event.edge)


@inlined
def _tend(own: _Groups, group: int, can_fail: bool) -> None:
    """Members come back, fail, are taken out because they are due, and take over, in that order."""
    history, state = own.history, own.history.state
    event, parts, is_concerned = state.event, state.parts, False
    for i in _members(own, group):
        if parts.duty[i] == OUT and parts.since[i] <= event.time + state.plant.instant:
            parts.duty[i], parts.dead_from[i], is_concerned = WAITING, math.inf, True
        is_concerned |= (parts.duty[i] <= WAITING) & (call_time(parts, i) <= event.edge)
    if not is_concerned:
        return

    work, surplus, has_left = 0.0, 0.0, False
    while True:
        i, failed = _next_to_leave(own, group, can_fail)
        if i == _NOBODY:
            if _take_over(own, group, has_left & can_fail):
                break
            continue
        has_left = True
        if failed:
            surplus += charge_failures(state, history.totals, i, failed)
            own.last_failed[group] = i
        if state.in_stops[i]:
            parts.duty[i] = FAILED
            break_down(state, i)
        else:
            _take_out(history, i, failed)
            work += own.work[i]
            charge_work(event, history.totals, i, own.work[i])
    history.totals.cost[event.history] += event.weight * (work + surplus)
    history.bill.work += work
    history.bill.surplus += surplus


@inlined
def _next_to_leave(own: _Groups, group: int, can_fail: bool) -> tuple[int, bool]:
    """A member that leaves its place, and whether it has failed. One that is due fails only if it cannot be spared."""
    state, members = own.history.state, _members(own, group)
    parts, edge, is_online = state.parts, state.event.edge, not state.in_stops[members[0]]
    for i in members:
        is_seen = (can_fail or (_has_condition(own) and parts.broken[i])) and _can_be_seen_to_fail(own, i)
        if is_seen and has_failed(parts, i, edge) and not _has_just_left(own, i):
            return i, True
    if is_online:
        for i in members:
            if parts.duty[i] <= WAITING and is_due(parts, i, edge) and _to_spare(own, group) > 0:
                return i, _has_condition(own) and parts.dead_from[i] <= edge
        for i in members:
            if (
                can_fail
                and parts.duty[i] == RUNNING
                and parts.fails[i] <= edge
                and not _has_just_left(own, i)
            ):
                return i, True
    return _NOBODY, False


@inlined
def _has_condition(own: _Groups) -> bool:
    """Whether members may fail unseen, or be struck. It is settled as the function is compiled."""
    return own.is_plain is not None


@inlined
def _is_still_short(own: _Groups, group: int) -> bool:
    """Whether it was lost within a stop, and has too few members when that ends."""
    event = own.history.state.event
    return _to_spare(own, group) < 0 and _enough_again(own, group) > event.edge + event.down_after


@inlined
def _has_just_left(own: _Groups, i: int) -> bool:
    """If its job takes no time, it may run again at once, while `parts` still has the old part's failure."""
    found = False
    for other in listed(own.history.state.renewed):
        found |= other == i
    return _has_condition(own) and found


@inlined
def _can_be_seen_to_fail(own: _Groups, i: int) -> bool:
    """One that waits only if something else has broken it, or a test has found it so."""
    parts = own.history.state.parts
    return (parts.duty[i] == RUNNING) | (_has_condition(own) & (parts.duty[i] == WAITING) & parts.broken[i])


@inlined
def _take_out(history: History, i: int, failed: bool) -> None:
    state, parts = history.state, history.state.parts
    job = job_time(state.timing, i, failed)
    parts.duty[i], parts.since[i] = OUT if failed or job > 0 else WAITING, state.event.time + job
    parts.due[i], parts.broken[i] = math.inf, failed  # until its new part is put in
    parts.fails_to_start[i] = False
    state.renewed.entries[state.renewed.count] = i
    state.renewed.count += 1


@inlined
def _take_over(own: _Groups, group: int, is_a_change: bool) -> bool:
    """Start members until enough run: the one that has waited longest, and the first listed among equals.

    Returns whether none is found to have failed. A sound one can fail only in a change while the plant runs.
    """
    state, members = own.history.state, _members(own, group)
    parts, all_start = state.parts, True
    for _ in range(own.running[group] - _count_on(parts, members, RUNNING)):
        next_up, since = _NOBODY, math.inf
        for i in members:
            if parts.duty[i] == WAITING and parts.since[i] < since - state.plant.instant:
                next_up, since = i, parts.since[i]
        if next_up == _NOBODY:
            break
        parts.duty[next_up] = RUNNING
        if _has_condition(own):
            all_start &= _starts(state, next_up, is_a_change)
    return all_start


@inlined
def _starts(state: State, i: int, is_a_change: bool) -> bool:
    parts = state.parts
    fails = parts.dead_from[i] <= state.event.edge or (is_a_change and parts.fails_to_start[i])
    parts.fails_to_start[i] = False
    if fails:
        break_down(state, i)
    else:
        parts.dead_from[i] = math.inf
    return not fails


@step
def _examine(own: _Groups) -> None:
    """A group that has too few members costs its surplus, and the plant waits until it has enough."""
    history, state = own.history, own.history.state
    for i in own.members:
        state.parts.to_blame[i] = False
    for group in range(len(own.needed)):
        last = own.last_failed[group]
        state.parts.to_blame[last] |= _calls_stop(own, group) | own.is_lost[group]
        if own.is_lost[group] or _to_spare(own, group) < 0:
            own.is_lost[group] = False
            history.totals.by_node[TIMES_LOST, own.members[own.first[group]]] += state.event.count_weight
            history.bill.surplus += own.surplus[group]
            history.totals.by_node[SURPLUS, last] += (
                state.event.weight * state.event.price * own.surplus[group]
            )
            state.event.wait = max(state.event.wait, _enough_again(own, group) - state.event.time)


@step
def _leave_online_members(own: _Groups) -> None:
    state = own.history.state
    for i in own.members:
        state.wanted[i] &= state.in_stops[i]
        state.parts.forced[i] &= state.in_stops[i]


@inlined
def _enough_again(own: _Groups, group: int) -> float:
    """By the calendar, when enough of the members that are out are back."""
    parts, members = own.history.state.parts, _members(own, group)
    missing, time = -_to_spare(own, group), 0.0
    for i in members:
        back_before = 0
        for other in members:
            back_before += parts.duty[other] == OUT and parts.since[other] < parts.since[i]
        if parts.duty[i] == OUT and back_before < missing:
            time = max(time, parts.since[i])
    return time


@inlined
def _calls_stop(own: _Groups, group: int) -> bool:
    state, members = own.history.state, _members(own, group)
    return (_to_spare(own, group) < 0) | (_count_on(state.parts, members, FAILED) >= state.rules.call[group])


@inlined
def _to_spare(own: _Groups, group: int) -> int:
    """How many more members are able to run than are needed. It is negative if the plant must stop."""
    able = 0
    for i in _members(own, group):
        able += own.history.state.parts.duty[i] <= WAITING
    return able - own.needed[group]


@expanded
def _members(own: _Groups, group: int) -> Places:
    return stretch(own.members, own.first[group], own.first[group + 1])


@inlined
def _count_on(parts: Parts, members: Places, duty: int) -> int:
    count = 0
    for i in members:
        count += parts.duty[i] == duty
    return count
