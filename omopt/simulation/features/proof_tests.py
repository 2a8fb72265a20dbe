"""Tests that find the failures of hidden parts, and of members that wait. Their clock is the plant's running time."""

import math
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Flags, Floats, Places
from omopt.compiling.blocks import Kept, as_block
from omopt.compiling.calls import Call
from omopt.compiling.jit import inlined, step
from omopt.policies.condition import ConditionRules
from omopt.policies.state import FAILED, WAITING, break_down, call_time, is_due
from omopt.simulation.engine.accounts import TESTING, charge_check, charge_failures, charge_work
from omopt.simulation.engine.history import Feature, History
from omopt.simulation.engine.start import Start
from omopt.simulation.features.setting import Setting


class _Tests(NamedTuple):
    """The arrays, but for the first two, are by component."""

    history: History
    tested: Places
    found: Places  # failed as the history begins, and replaced without a stop
    is_hidden: Flags
    mendable: Flags
    cost: Floats
    work: Floats  # of replacing it while the plant runs
    interval: Floats
    opportunity: Floats
    first_last: Floats  # `last` and `due` as a history begins
    first_due: Floats
    last: Kept[Floats]
    due: Kept[Floats]


def tests_while_running(setting: Setting) -> Feature | None:
    """They come before the members of groups change places."""
    own = _new_tests(setting, needs_stop=False)
    if own is None:
        return None
    return Feature(
        start=Call(_start, own), look_ahead=Call(_look_ahead, own), arrive=Call(_test_while_running, own)
    )


def tests_at_stops(setting: Setting) -> Feature | None:
    """They come after that, so that no stop is called for a member that no longer waits."""
    own = _new_tests(setting, needs_stop=True)
    if own is None:
        return None
    return Feature(
        start=Call(_start, own),
        look_ahead=Call(_look_ahead, own),
        arrive=Call(_call_stop, own),
        examine=Call(_test_at_stop, own),
    )


def _new_tests(setting: Setting, needs_stop: bool) -> _Tests | None:
    plant, rules = setting.plant, setting.plan.condition
    if rules is None:
        return None
    tests = [component.test for component in plant.components]
    is_of_kind = np.array([test is not None and test.needs_stop == needs_stop for test in tests])
    tested = np.flatnonzero(np.isfinite(np.minimum(rules.first_test, rules.test_opportunity)) & is_of_kind)
    is_told_failed = setting.start.broken if setting.start and not needs_stop else False
    found = np.flatnonzero(plant.condition.hidden & is_of_kind & is_told_failed)
    if not (len(tested) or len(found)):
        return None
    first_last, first_due = last_and_next_tests(rules, setting.start, plant.instant)
    last, due = np.zeros((2, len(tests)))
    return as_block(
        _Tests(
            setting.history,
            tested=tested.astype(np.uint32),
            found=found.astype(np.uint32),
            is_hidden=plant.condition.hidden,
            mendable=plant.mendable,
            cost=np.array([test.cost if test else 0.0 for test in tests]),
            work=np.array([component.preventive_cost or 0.0 for component in plant.components]),
            interval=rules.test,
            opportunity=rules.test_opportunity,
            first_last=first_last,
            first_due=first_due,
            last=last,
            due=due,
        )
    )


def last_and_next_tests(rules: ConditionRules, start: Start | None, instant: float) -> tuple[Floats, Floats]:
    """As a history begins. Where nobody has told when the last was, all so far were on time."""
    last, due = np.zeros(len(rules.test)), rules.first_test.copy()
    if start is None:
        return last, due
    eve = start.time - start.down - instant
    for i in range(len(due)):
        if not math.isnan(start.tested[i]):
            last[i] = start.tested[i]
        elif due[i] < eve:
            last[i] = eve - (eve - due[i]) % rules.test[i]
        else:
            continue
        due[i] = last[i] + rules.test[i]
    return last, due


@step
def _start(own: _Tests) -> None:
    for i in own.tested:
        own.last[i], own.due[i] = own.first_last[i], own.first_due[i]


@step
def _look_ahead(own: _Tests) -> None:
    ahead, event = own.history.ahead, own.history.state.event
    for i in own.tested:
        if not (event.is_waiting and own.due[i] <= event.edge):  # it has called its stop already
            ahead.call = min(ahead.call, own.due[i])


@step
def _test_while_running(own: _Tests) -> None:
    """These come before a stop at the same instant, which a part that they have had replaced no longer calls."""
    history, state = own.history, own.history.state
    event = state.event
    for i in own.found:
        if state.parts.broken[i] and state.parts.life[i] == 1 and event.down >= event.down_after:
            _take_out(own, i)
    for i in own.tested:
        if _falls_due(own, i) and _finds_failure(own, i):
            break_down(state, i)  # the feature of groups sees to a member
            if own.is_hidden[i]:
                _take_out(own, i)
    if state.renewed.count:
        event.is_stop = event.in_shutdown
        for i in history.watched:
            event.is_stop |= call_time(state.parts, i) <= event.edge


@step
def _call_stop(own: _Tests) -> None:
    event = own.history.state.event
    for i in own.tested:
        if _falls_due(own, i):
            event.is_stop = event.is_called = True


@inlined
def _falls_due(own: _Tests, i: int) -> bool:
    """The test of a member that does not wait is skipped here."""
    event = own.history.state.event
    if event.down < event.down_after or own.due[i] > event.edge:
        return False
    if _can_be_tested(own, i):
        return True
    own.due[i] = event.clock + own.interval[i]
    return False


@inlined
def _take_out(own: _Tests, i: int) -> None:
    history, state = own.history, own.history.state
    event, surplus = state.event, charge_failures(state, history.totals, i, 1)
    charge_work(event, history.totals, i, own.work[i])
    history.totals.cost[event.history] += event.weight * (own.work[i] + surplus)
    history.bill.work += own.work[i]
    history.bill.surplus += surplus
    state.parts.fails[i], state.parts.due[i] = math.inf, math.inf  # until its new part is put in
    state.renewed.entries[state.renewed.count] = i
    state.renewed.count += 1


@step
def _test_at_stop(own: _Tests) -> None:
    """A part that is found failed is a failed part of this stop. An online member is taken out as the stop begins."""
    history, state = own.history, own.history.state
    parts, edge = state.parts, state.event.edge
    for i in own.tested:
        is_wanted = min(own.due[i], own.last[i] + own.opportunity[i]) <= edge
        if is_wanted and _can_be_tested(own, i) and _finds_failure(own, i):
            break_down(state, i)
            if state.in_stops[i]:
                parts.to_mend[i] = own.mendable[i] and not is_due(parts, i, edge)
                parts.failed[i], parts.forced[i] = True, not parts.to_mend[i]
                history.bill.surplus += charge_failures(state, history.totals, i, 1)
                if history.is_member[i]:
                    parts.duty[i] = FAILED


@inlined
def _can_be_tested(own: _Tests, i: int) -> bool:
    parts = own.history.state.parts
    return (own.is_hidden[i] or parts.duty[i] == WAITING) and not parts.broken[i]


@inlined
def _finds_failure(own: _Tests, i: int) -> bool:
    """Carry out a test."""
    history, state = own.history, own.history.state
    own.last[i], own.due[i] = state.event.clock, state.event.clock + own.interval[i]
    charge_check(state.event, history.totals, history.bill, i, TESTING, own.cost[i])
    return state.parts.dead_from[i] <= state.event.edge and state.parts.detectable[i]
