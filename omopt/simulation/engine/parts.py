"""What the loop and its features do to the parts in place."""

import math

import numpy as np

from omopt.compiling.calls import call_each
from omopt.compiling.jit import inlined, step
from omopt.policies.rules import due_by_rules, next_date
from omopt.policies.state import Parts, State, call_time, has_failed, is_due, listed, make_due, new_installed
from omopt.simulation.draws import LANES
from omopt.simulation.engine.accounts import count_replacements
from omopt.simulation.engine.control_variate import begin_life, end_life
from omopt.simulation.engine.history import History


@inlined
def note_state(parts: Parts, i: int, edge: float) -> None:
    """As an event finds the part, before any inspection."""
    failed, came_due, forced = has_failed(parts, i, edge), is_due(parts, i, edge), call_time(parts, i) <= edge
    parts.failed[i], parts.came_due[i], parts.forced[i] = failed, came_due, forced


@step
def put_in(history: History) -> None:
    """Give a new part to each component that is listed as `renewed`, and ask the policy when they are due."""
    state = history.state
    event, parts, rules = state.event, state.parts, state.rules
    call_each(history.policy.set_due)
    now = event.clock
    for i in listed(state.renewed):
        if event.number:
            end_life(state, history.scoring, history.totals, i, now)
        installed, date, due = new_installed(state, i), math.inf, state.new_due[i]
        if not parts.overruled[i]:
            date = next_date(rules, i, event.time + state.plant.instant)
            due = min(due, due_by_rules(rules, i, installed, date - event.down))
        parts.installed[i], parts.unworn[i], parts.date[i], parts.rescheduled[i] = (
            installed,
            installed,
            date,
            False,
        )
        parts.fails[i] = now + next_life(history, i)
        make_due(state, i, due)
        begin_life(state, history.scoring, i)
    event.is_news = True


@inlined
def next_life(history: History, i: int) -> float:
    """Take the component's next lifetime, for a part that works from now on."""
    draws, parts, number = history.draws, history.state.parts, history.state.event.history
    if history.used[i] >= draws.depth[i]:
        call_each(history.draw_more)
    row = draws.first_row[i] + min(history.used[i], draws.depth[i])
    history.used[i] += 1
    block, place = number, row
    if draws.width > 1:
        block, place = number // LANES, row * LANES + number % LANES
    cell = np.uint64(block), np.uint64(place)
    parts.detectable[i] = draws.hidden.shape[1] == 0 or not draws.hidden[cell]
    parts.broken[i], parts.foreseen[i], parts.dead_from[i] = False, math.inf, math.inf
    parts.life[i] += 1
    return draws.lifetimes[cell]


@inlined
def replace_while_running(history: History) -> None:
    """The parts that are listed as `renewed`. The policy is shown what has failed, and no inspection."""
    state, parts = history.state, history.state.parts
    for i in range(len(parts.due)):
        parts.failed[i] = has_failed(parts, i, state.event.edge)
        parts.came_due[i], parts.foreseen[i] = False, math.inf
    for i in listed(state.renewed):
        parts.failed[i] = parts.broken[i]
    count_replacements(state, history.totals)
    put_in(history)


@inlined
def keep_date(state: State, i: int) -> None:
    """After a stop, a date is nearer in running time, and one that has passed is now."""
    parts, event = state.parts, state.event
    parts.due[i] = min(parts.due[i], max(parts.date[i] - event.down_after, event.clock))
