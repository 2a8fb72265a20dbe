"""Stops that take time: their length, its price, and who is to blame."""

import math

from omopt.compiling.calls import Call
from omopt.compiling.jit import inlined, step
from omopt.policies.state import is_due, jobs_of, length_of, listed
from omopt.simulation.engine.accounts import (
    DOWN_FAILED,
    DOWN_OVERRUN,
    DOWN_PLANNED,
    DOWN_SHUT,
    DOWNTIME,
    LOST_PRODUCTION,
)
from omopt.simulation.engine.history import Feature, History
from omopt.simulation.engine.parts import keep_date
from omopt.simulation.features.setting import Setting


def downtime(setting: Setting) -> Feature | None:
    plant, history = setting.plant, setting.history
    # `advise` can be told of a member that is out, so the plant may wait though none of its jobs takes time.
    if not plant.has_durations and not plant.online.any():
        return None
    has_dates = history.state.rules.period.min() < math.inf
    return Feature(
        settle=Call(_take_time, history), restart=Call(_keep_dates, history) if has_dates else None
    )


@step
def _take_time(history: History) -> None:
    """Count the stop's length, and charge what a shutdown does not cover."""
    state, bill, totals = history.state, history.bill, history.totals
    event = state.event
    longest, total = jobs_of(state, state.renewed)
    bill.length = length_of(state, longest, total)
    event.down_after += bill.length
    counted = min(bill.length, state.plant.horizon - event.time)
    bill.lost_production = state.timing.downtime_cost * max(counted - event.free_time, 0.0)
    totals.downtime[event.history] += event.count_weight * counted
    totals.cost[event.history] += event.weight * bill.lost_production
    if totals.split:
        totals.overhead[LOST_PRODUCTION] += event.weight * bill.lost_production
        _blame(history, counted)


@inlined
def _blame(history: History, length: float) -> None:
    """Put the length down to the shutdown, or else to the parts that failed, or else to those that were due."""
    state, totals = history.state, history.totals
    event, concerned = state.event, listed(state.concerned)
    if event.in_shutdown:
        totals.overhead[DOWN_SHUT] += event.count_weight * min(length, event.free_time)
        totals.overhead[DOWN_OVERRUN] += event.count_weight * max(length - event.free_time, 0.0)
        return
    failed, due = 0, 0
    for i in concerned:
        by_failing, by_being_due = _has_called(history, i)
        failed, due = failed + by_failing, due + by_being_due
    totals.overhead[DOWN_FAILED if failed else DOWN_PLANNED] += event.count_weight * length
    for i in concerned:
        by_failing, by_being_due = _has_called(history, i)
        if by_failing if failed else by_being_due:
            totals.by_node[DOWNTIME, i] += event.count_weight * length / (failed or due)


@inlined
def _has_called(history: History, i: int) -> tuple[bool, bool]:
    state, parts = history.state, history.state.parts
    by_failing = parts.to_blame[i] if history.is_member[i] else parts.failed[i]
    return by_failing, state.in_stops[i] & is_due(parts, i, state.event.edge)


@step
def _keep_dates(history: History) -> None:
    for i in history.watched:
        keep_date(history.state, i)
