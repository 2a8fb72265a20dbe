"""Histories that pause at each decision, for an agent outside the loop.

The agent is asked at every stop, and at each multiple of its `step` at which the plant runs.
"""

import math
from dataclasses import dataclass

import numpy as np

from omopt.common.arrays import Flags, Floats
from omopt.compiling.blocks import as_block
from omopt.compiling.calls import Call, call_each, call_now, in_order
from omopt.compiling.jit import inlined, step
from omopt.plant.plant import Plant
from omopt.policies.plan import Plan
from omopt.policies.state import FAILED, OUT, WAITING, is_due, make_due
from omopt.simulation.assembly import new_loop
from omopt.simulation.draws import Source
from omopt.simulation.engine.accounts import new_totals
from omopt.simulation.engine.history import Loop
from omopt.simulation.engine.loop import apply, arrive, examine, look_ahead, move_on
from omopt.simulation.stop_counts import ran_without_end
from omopt.simulation.streams import Stream

# The rows of `Episodes.times` and of `Episodes.flags`.
TIMES = ("age", "wear", "time_to_failure")
FLAGS = ("failed", "due", "foreseen", "waiting")
_AGE, _WEAR, _TIME_TO_FAILURE = range(len(TIMES))
_FAILED, _DUE, _FORESEEN, _WAITING = range(len(FLAGS))

_HISTORIES = 128  # that share a loop, which takes as long to set up as some dozens of decisions
_DRAWN_AT_ONCE = 64  # lifetimes of each component


@dataclass
class _Agent:
    loop: Loop
    step: float
    span: float
    most_events: int
    action: Flags
    times: Floats
    flags: Flags
    next_step: float = 0.0  # by the calendar
    is_over: bool = False


class Episodes:
    """Some histories from `first` on. Each can be played once, in any order."""

    def __init__(self, plant: Plant, plan: Plan, span: float, step: float, seed: int, first: int) -> None:
        size, self._plant, self._plan, self.seed = len(plant.names), plant, plan, seed
        self._histories = range(first, first + _HISTORIES)
        self.unplayed = set(self._histories)
        source = Source(plant, seed, Stream.REPORT, self._histories)
        draws, self.totals = source.draw(np.full(size, _DRAWN_AT_ONCE)), new_totals(plant, _HISTORIES, False)
        loop = new_loop(source, plan, span, draws, self.totals, in_python=True)
        self.event = loop.history.state.event
        self.parts = loop.history.state.parts
        self.action = np.zeros(size, np.bool_)
        self.times, self.flags = np.zeros((len(TIMES), size)), np.zeros((len(FLAGS), size), np.bool_)
        most_events = loop.most_events + math.ceil(span / step)
        self._agent = as_block(_Agent(loop, step, span, most_events, self.action, self.times, self.flags))
        self._begin = in_order(Call(_start, self._agent), Call(_advance, self._agent))
        self._go_on = in_order(Call(_act, self._agent), Call(_advance, self._agent))

    @property
    def is_over(self) -> bool:
        return self._agent.is_over

    def begin(self, history: int) -> None:
        """Run a history up to its first decision."""
        self.unplayed.remove(history)
        self.event.history = self._histories.index(history)
        call_now(self._begin)

    def go_on(self) -> None:
        """Carry out `action`, and run up to the next decision."""
        if not self._agent.is_over:
            call_now(self._go_on)
        if self._agent.is_over and self.event.number > self._agent.most_events:
            raise ran_without_end(self._plant, self._plan)


@step
def _start(own: _Agent) -> None:
    call_each(own.loop.start)
    own.next_step, own.is_over = own.step, False


@step
def _advance(own: _Agent) -> None:
    loop, state = own.loop, own.loop.history.state
    event, ahead = state.event, loop.history.ahead
    while True:
        look_ahead(loop)
        ahead.call = min(ahead.call, own.next_step - event.down_after)
        move_on(loop)
        if event.time >= state.plant.end or event.number > own.most_events:
            own.is_over, event.is_stop, event.in_shutdown = True, False, False
            call_each(loop.finish)
            _show(own, max(own.span - event.down_after, ahead.last_clock))
            return
        arrive(loop)
        if event.is_stop:
            examine(loop)
            break
        call_each(loop.between)
        if event.down >= event.down_after and own.next_step <= event.time + state.plant.instant:
            break
    _show(own, event.edge)


@inlined
def _show(own: _Agent, clock: float) -> None:
    state = own.loop.history.state
    parts, is_stop = state.parts, state.event.is_stop
    for i in range(len(own.action)):
        own.times[_AGE, i] = max(clock - parts.installed[i], 0.0)
        own.times[_WEAR, i] = max(clock - parts.unworn[i], 0.0)
        own.times[_TIME_TO_FAILURE, i] = min(max(parts.foreseen[i] - clock, 0.0), own.span)
        own.flags[_FAILED, i] = parts.failed[i] if is_stop else parts.duty[i] == FAILED
        own.flags[_DUE, i] = parts.came_due[i] if is_stop else is_due(parts, i, clock)
        own.flags[_FORESEEN, i] = parts.foreseen[i] < math.inf
        own.flags[_WAITING, i] = parts.duty[i] == WAITING


@step
def _act(own: _Agent) -> None:
    loop, state = own.loop, own.loop.history.state
    event, calls_stop = state.event, False
    for i in range(len(own.action)):
        calls_stop |= own.action[i] & state.in_stops[i]
    if calls_stop and not event.is_stop:
        event.is_stop = True
        examine(loop)
    if event.is_stop:
        call_each(loop.history.policy.choose)
        for i in range(len(own.action)):
            state.wanted[i] |= own.action[i]
        apply(loop)
    _release_online_members(own)
    if own.step < math.inf:
        runs_again = event.time + max(
            event.down_after - event.down - state.plant.instant, state.plant.instant
        )
        own.next_step = own.step * (math.floor(runs_again / own.step) + 1)


@inlined
def _release_online_members(own: _Agent) -> None:
    """No stop replaces them. Once due, they go as soon as their group can spare them."""
    state = own.loop.history.state
    for i in range(len(own.action)):
        if own.action[i] and not state.in_stops[i] and state.parts.duty[i] != OUT:
            make_due(state, i, state.event.clock)
            state.parts.rescheduled[i] = True  # so that the policy leaves it due
