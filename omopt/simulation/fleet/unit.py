"""One unit of a fleet: the steps of the event loop, with a wait between asking for a stop and getting it.

A unit that is down has its `down_after` beyond the end, so the loop takes all that happens to lie within a stop. A part
that is due while its unit runs on has its due time hidden, so the loop sees it age and fail as any other.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from omopt.compiling.blocks import Kept
from omopt.compiling.calls import Calls, call_each
from omopt.compiling.jit import helper, inlined, step
from omopt.plant.store import NO_SHELF
from omopt.policies.state import RUNNING, call_time, has_failed, is_due, listed
from omopt.simulation.engine import loop
from omopt.simulation.engine.accounts import charge_surplus, count_failures
from omopt.simulation.engine.history import Loop
from omopt.simulation.engine.parts import keep_date, note_state
from omopt.simulation.fleet.board import ASKS, BROKEN, DOWN, DUE, RUNS, UNPAID, Board, unlist
from omopt.simulation.fleet.rationing import Rationing, meet_claims, show_shelves
from omopt.simulation.fleet.season_ages import (
    SeasonAges,
    come_due,
    goes_by_season,
    scale_opportunities,
    set_due_times,
)
from omopt.simulation.fleet.shelves import Shelves, set_needs
from omopt.simulation.fleet.turns import Turns, take_turn


@dataclass
class Pending:
    shutdown: Kept[int] = 0  # the next, as of before the present event
    must_look: Kept[bool] = False  # whether it may have to ask as soon as it runs again


class Unit(NamedTuple):
    """For the unit that the board names. The calls are where a log listens in."""

    board: Board
    shelves: Shelves
    rationing: Rationing
    seasons: SeasonAges
    loop: Loop
    pending: Pending
    turns: Turns
    stride: int  # the loop's history is the fleet's times this, and the unit's place in it
    arrive: Calls
    between: Calls
    decide_and_apply: Calls
    finish: Calls


@step
def begin(own: Unit) -> None:
    board, event = own.board, own.loop.history.state.event
    take_turn(own.turns, board.unit)
    event.history = board.history * own.stride + board.unit % own.stride
    event.unit, event.is_waiting, own.pending.must_look = board.unit, False, False
    for i in range(board.needs.shape[1]):
        own.loop.history.state.parts.overdue[i] = False
    _show_fleet(own)
    call_each(own.loop.start)
    _look_ahead(own)


@step
def attend(own: Unit) -> None:
    """Go to its next event. If that may be a stop, it is left fresh."""
    board, unit = own.board, own.board.unit
    take_turn(own.turns, unit)
    before = board.status[unit]
    _arrive(own)
    event, status = own.loop.history.state.event, board.status[unit]
    runs_and_asks = status == ASKS and event.down >= event.down_after
    board.in_shutdown[unit] = event.in_shutdown
    board.is_fresh[unit] = status > before or runs_and_asks or event.in_shutdown
    if not board.is_fresh[unit]:
        call_each(own.between)
        _look_ahead(own)


@step
def wait(own: Unit) -> None:
    """For a fresh unit that has got no stop."""
    board, state = own.board, own.loop.history.state
    take_turn(own.turns, board.unit)
    if board.status[board.unit] == DOWN:
        state.event.down_after = state.event.down + 2 * state.plant.end
        state.event.next_shutdown = own.pending.shutdown  # it is put off
    else:
        own.loop.history.bill.is_round = False  # another unit may have had one since
        call_each(own.between)
    _look_ahead(own)


@step
def stop(own: Unit) -> None:
    """Start its stop now."""
    board, history = own.board, own.loop.history
    take_turn(own.turns, board.unit)
    event = history.state.event
    if not board.is_fresh[board.unit]:
        _come_to_now(own)
    event.is_stop, event.is_waiting, event.price = True, False, board.cost_factor[board.month]
    event.fixed_cost *= event.price
    _examine(own)
    call_each(own.decide_and_apply)
    event.price = 1.0
    _take_spares(own)
    board.stop_ends = board.time + (event.down_after - event.down) / board.pace[board.unit]
    keeps_its_place = own.pending.must_look and not board.has_worked and board.status[board.unit] == ASKS
    board.status[board.unit], board.is_called[board.unit] = ASKS if keeps_its_place else RUNS, False
    _look_ahead(own)


@step
def decide_and_apply(own: Loop) -> None:
    call_each(own.history.policy.choose)
    call_each(own.history.state.ration)
    loop.apply(own)


@step
def finish(own: Unit) -> None:
    take_turn(own.turns, own.board.unit)
    own.loop.history.ahead.last_clock = own.loop.history.state.event.clock
    call_each(own.finish)


@helper
def _look_ahead(own: Unit) -> None:
    board, unit, history = own.board, own.board.unit, own.loop.history
    event, parts, ahead = history.state.event, history.state.parts, history.ahead
    for i in range(len(parts.due)):
        parts.overdue[i] = bool(board.needs[unit, i] & DUE)
    call_each(history.policy.replan)
    by_season = set_due_times(own.seasons) if own.seasons.leans else math.inf
    for i in range(len(parts.due)):
        if parts.overdue[i]:
            parts.due[i] = parts.date[i] = math.inf
    event.is_waiting = board.status[unit] != RUNS
    loop.find_next(own.loop)
    ahead.work = min(ahead.work, by_season)
    if own.pending.must_look:
        ahead.call = event.clock
    board.next_event[unit], board.is_fresh[unit] = loop.next_time(own.loop) / board.pace[unit], False
    board.is_endless |= event.number > own.loop.most_events
    if board.lists_parts:
        board.ages_from[unit] = (event.clock + event.down_after) / board.pace[unit]
        for i in range(len(parts.due)):
            board.age[unit, i] = event.clock - parts.installed[i]
            board.is_ageing[unit, i] = parts.duty[i] == RUNNING


@helper
def _arrive(own: Unit) -> None:
    """The event, with the claims that it makes, and the unit's status after it."""
    board, unit, history = own.board, own.board.unit, own.loop.history
    state, event, parts = history.state, history.state.event, history.state.parts
    own.pending.shutdown, event.is_called, event.is_down = event.next_shutdown, False, False
    loop.move_on(own.loop)
    _show_fleet(own)
    call_each(own.arrive)
    for i in listed(state.renewed):  # while it runs
        _forget(own, i)
    come_due(own.seasons, board.month)
    runs, is_down, has_due = event.down >= event.down_after, event.is_down, False
    for i in range(len(parts.due)):
        if not state.in_stops[i]:
            continue
        # While it does not run, only a new month makes a claim. A date waits.
        comes_due = is_due(parts, i, event.edge) and (runs or goes_by_season(own.seasons, i))
        needs = board.needs[unit, i] | DUE * comes_due
        if history.is_member[i]:
            needs |= BROKEN * parts.broken[i]  # its group has seen to the accounts
        elif runs and not needs & BROKEN and has_failed(parts, i, event.edge):
            needs, parts.broken[i] = needs | BROKEN | UNPAID, True
            count_failures(state, history.totals, i, 1)
        if needs != board.needs[unit, i]:
            set_needs(board, own.shelves, i, needs)
        is_down |= bool(needs & BROKEN) and not history.is_member[i]
        has_due |= bool(needs & DUE)
    if runs:
        board.status[unit] = DOWN if is_down else ASKS if has_due or event.is_called else RUNS
        board.is_called[unit] = is_down or event.is_called
    own.pending.must_look = (own.pending.must_look or has_due) and not runs


@inlined
def _come_to_now(own: Unit) -> None:
    """Make an event for a unit that has waited."""
    board, history = own.board, own.loop.history
    event, now = history.state.event, board.time * board.pace[board.unit]
    history.ahead.work, history.ahead.call = math.inf, now - event.down_after
    was_down = board.status[board.unit] == DOWN
    if was_down:
        event.down_after, history.ahead.call = now - event.clock, event.clock
        for i in history.watched:
            keep_date(history.state, i)
        _show_due_times(own)
    _arrive(own)
    if own.seasons.leans:
        set_due_times(own.seasons)


@inlined
def _show_due_times(own: Unit) -> None:
    """Those that were hidden while it waited."""
    state = own.loop.history.state
    for i in range(len(state.parts.due)):
        if own.board.needs[own.board.unit, i] & DUE:
            state.parts.due[i] = min(state.parts.due[i], state.event.clock)


@inlined
def _show_fleet(own: Unit) -> None:
    own.loop.history.state.event.in_campaign = own.board.in_campaign
    show_shelves(own.rationing)


@inlined
def _examine(own: Unit) -> None:
    """As the loop's own, but that the failures have been counted."""
    board, history, state = own.board, own.loop.history, own.loop.history.state
    event, parts, surplus = state.event, state.parts, 0.0
    _show_due_times(own)
    for i in range(len(parts.due)):
        needs = board.needs[board.unit, i]
        state.wanted[i] = parts.failed[i] = parts.came_due[i] = parts.forced[i] = False
        if call_time(parts, i) <= event.edge:
            note_state(parts, i, event.edge)
        if needs & UNPAID:
            surplus += charge_surplus(state, history.totals, i, 1)
            board.needs[board.unit, i] = needs & ~UNPAID
    history.bill.surplus, history.bill.checks = surplus, 0.0
    scale_opportunities(own.seasons, board.month)
    call_each(own.loop.examine)
    _show_fleet(own)
    meet_claims(own.rationing, state.in_stops)
    board.has_worked = False
    for i in range(len(parts.due) if state.has_repairs else 0):
        board.has_worked |= parts.to_mend[i]


@inlined
def _take_spares(own: Unit) -> None:
    """After a stop. A part that it has mended is no longer broken."""
    board, shelves, state = own.board, own.shelves, own.loop.history.state
    for i in listed(state.renewed):
        _forget(own, i)
        if shelves.shelf_of[i] != NO_SHELF:
            shelves.on_shelf[shelves.shelf_of[i]] -= 1
    own.pending.must_look = False
    for i in range(len(shelves.shelf_of)):
        if board.needs[board.unit, i] & BROKEN and not state.parts.broken[i]:
            set_needs(board, shelves, i, board.needs[board.unit, i] & ~BROKEN)
        own.pending.must_look |= board.needs[board.unit, i] != 0
    board.has_worked = board.has_worked or state.renewed.count > 0 or not state.event.in_shutdown


@inlined
def _forget(own: Unit, i: int) -> None:
    """All that was known of a part which has been replaced."""
    set_needs(own.board, own.shelves, i, 0)
    unlist(own.board, own.board.unit, i)
    own.board.age[own.board.unit, i], own.board.is_ageing[own.board.unit, i] = 0.0, False
