"""The event loop, cut at the decision. Everything but the vectorised kernel goes through it.

It knows parts in series, failures, due times and shutdowns. The policy and every other rule of the model are calls
through pointers, so it is compiled once, whatever the plant and the plan. `run` takes whole histories; `log.py`
takes the same steps one at a time.
"""

import math

from omopt.compiling.calls import call_each
from omopt.compiling.jit import inlined, step
from omopt.plant.weights import weights_at
from omopt.policies.state import RUNNING, State, call_time, listed
from omopt.simulation.draws import prefetch_lifetimes
from omopt.simulation.engine.accounts import charge_failures, charge_stop, count_replacements
from omopt.simulation.engine.control_variate import end_life
from omopt.simulation.engine.history import History, Loop
from omopt.simulation.engine.parts import note_state, put_in


@step
def run(loop: Loop) -> None:
    """Add every history's figures to the totals. One that has too many events ends the run."""
    history = loop.history
    event, totals = history.state.event, history.totals
    for number in range(len(totals.cost)):
        event.history = number
        call_each(loop.start)
        while True:
            look_ahead(loop)
            move_on(loop)
            if event.time >= history.state.plant.end:
                break
            if event.number > loop.most_events:
                totals.stops[number] = math.inf
                return
            arrive(loop)
            if event.is_stop:
                examine(loop)
                call_each(history.policy.choose)
                apply(loop)
            else:
                call_each(loop.between)
        call_each(loop.finish)


@step
def begin(history: History) -> None:
    """Time 0, which is no stop. `put_in` follows, once the features have started."""
    state = history.state
    event, parts = state.event, state.parts
    event.number, event.next_shutdown, event.is_stop = 0, 0, False
    event.down, event.down_after, event.clock, event.edge = 0.0, 0.0, 0.0, 0.0
    _set_time(state, 0.0)
    for i in range(len(parts.due)):
        history.used[i], parts.duty[i], state.renewed.entries[i] = 0, RUNNING, i
        parts.installed[i] = parts.unworn[i] = 0.0 - state.plant.age[i]
        parts.failed[i], parts.came_due[i], parts.rescheduled[i] = False, False, False
        parts.foreseen[i], parts.dead_from[i], parts.life[i] = math.inf, math.inf, 0
    state.renewed.count = len(parts.due)
    prefetch_lifetimes(history.draws, event.history)


@step
def look_ahead(loop: Loop) -> None:
    """Let the policy plan, and find what comes next."""
    call_each(loop.history.policy.replan)
    find_next(loop)


@inlined
def find_next(loop: Loop) -> None:
    history, ahead = loop.history, loop.history.ahead
    history.state.event.is_news = False
    earliest = math.inf
    for i in history.watched:
        earliest = min(earliest, call_time(history.state.parts, i))
    ahead.stop, ahead.call, ahead.work = earliest, earliest, math.inf
    call_each(loop.look_ahead)


@step
def move_on(loop: Loop) -> None:
    """To that event, or to the next shutdown. No stop starts before the last is over."""
    ahead, state = loop.history.ahead, loop.history.state
    plant, event = state.plant, state.event
    down, shutdown = event.down_after, event.next_shutdown
    event.number += 1
    ahead.last_clock = event.clock
    if _comes_within_stop(loop):  # while the parts' clock stands still
        event.down = ahead.work - event.clock
        _set_time(state, ahead.work)
        return

    clock = _next_clock(loop)
    edge = clock + plant.instant
    event.down, event.clock, event.edge = down, clock, edge
    _set_time(state, clock + down)
    while plant.shutdown_time[shutdown] - down <= edge < math.inf:
        event.fixed_cost = max(event.fixed_cost if event.in_shutdown else 0.0, plant.shutdown_cost[shutdown])
        event.free_time = max(event.free_time, plant.shutdown_duration[shutdown])
        event.in_shutdown = True
        shutdown += 1
    event.next_shutdown = shutdown


@inlined
def next_time(loop: Loop) -> float:
    """To which `move_on` would go, by the calendar."""
    if _comes_within_stop(loop):
        return loop.history.ahead.work
    return _next_clock(loop) + loop.history.state.event.down_after


@inlined
def _comes_within_stop(loop: Loop) -> bool:
    state = loop.history.state
    return loop.history.ahead.work < state.event.clock + state.event.down_after - state.plant.instant


@inlined
def _next_clock(loop: Loop) -> float:
    ahead, plant, event = loop.history.ahead, loop.history.state.plant, loop.history.state.event
    down, shutdown = event.down_after, plant.shutdown_time[event.next_shutdown]
    return max(min(min(ahead.call, ahead.work - down), shutdown - down), event.clock)


@inlined
def _set_time(state: State, time: float) -> None:
    event = state.event
    event.time, event.in_shutdown, event.fixed_cost = time, False, state.plant.fixed_cost
    event.free_time, event.wait = 0.0, 0.0
    event.discount, event.count_weight, event.weight = weights_at(state.plant.weights, time)


@step
def arrive(loop: Loop) -> None:
    """Whatever happens now, whether the plant stops or not. That is settled here."""
    history, event, bill = loop.history, loop.history.state.event, loop.history.bill
    history.state.renewed.count, bill.is_round = 0, False
    bill.work, bill.surplus, bill.checks = 0.0, 0.0, 0.0
    event.is_stop = event.in_shutdown | (history.ahead.stop <= event.edge)
    call_each(loop.arrive)
    event.is_stop &= event.down >= event.down_after


@step
def examine(loop: Loop) -> None:
    """At a stop: see what has failed and what is due, and count the failures."""
    history, state = loop.history, loop.history.state
    parts, edge, surplus = state.parts, state.event.edge, 0.0
    for i in listed(state.concerned):
        state.wanted[i] = parts.failed[i] = parts.came_due[i] = parts.forced[i] = False
        if call_time(parts, i) <= edge:
            note_state(parts, i, edge)
            surplus += charge_failures(state, history.totals, i, parts.failed[i] & (not history.is_member[i]))
    history.bill.surplus, history.bill.checks = surplus, 0.0
    call_each(loop.examine)


@step
def apply(loop: Loop) -> None:
    """Carry out what the policy has chosen, with what must be done."""
    history, state = loop.history, loop.history.state
    call_each(loop.veto)
    renewed, count = state.renewed.entries, 0
    for i in listed(state.concerned):
        renewed[count] = i
        count += state.wanted[i] | state.parts.forced[i]
    state.renewed.count = count
    call_each(loop.price)
    charge_stop(state, history.totals, history.bill)
    call_each(loop.settle)
    count_replacements(state, history.totals)
    put_in(history)
    call_each(loop.restart)


@step
def finish(history: History) -> None:
    """The parts that run go on from the last event to the end."""
    state, last, totals = history.state, history.ahead.last_clock, history.totals
    end = max(state.plant.end - state.event.down_after, last)
    for i in range(len(history.used)):
        end_life(state, history.scoring, totals, i, end if state.parts.duty[i] == RUNNING else last)
        totals.parts_used[i] = max(totals.parts_used[i], history.used[i])
