"""A real plant as it stands today, as the start of a history."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from omopt.common.errors import InputError
from omopt.common.schema import show
from omopt.compiling.calls import Call, call_now, in_order
from omopt.plant.calendar import periods_of
from omopt.plant.plant import MAX_STOPS, Plant
from omopt.plant.times import time_in
from omopt.policies.plan import Plan, make_plan
from omopt.policies.policy import Policy
from omopt.policies.rules import next_date
from omopt.policies.state import OUT, RUNNING, WAITING
from omopt.simulation.engine import loop
from omopt.simulation.engine.parts import put_in
from omopt.simulation.log import Stepper

_ROUNDED_AGE = 0.05  # of a calendar's period
_MOST_NAMED = 12
PRINTED_DIGITS = 4  # of a time in the advice
_SAME = 1e-9

Times = Mapping[str, float | str]


@dataclass(frozen=True)
class Facts:
    """What a user says of the plant. The fields are the arguments of `advise`."""

    time: float | str | None
    ages: Times
    failed: Iterable[str] = ()
    findings: Times = field(default_factory=dict)
    due: Times = field(default_factory=dict)
    waiting: Iterable[str] = ()
    out: Times = field(default_factory=dict)
    as_printed: bool = False  # whether a time or an age may have been rounded as the output rounds it


def situation_of(plant: Plant, policy: Policy, facts: Facts) -> Stepper:
    """No part in place fails, but for those that have, or whose failure is foreseen."""
    now = 0.0 if facts.time is None else time_in(plant.time_unit, facts.time, "time")
    _check_time(plant, now, facts.time)
    broken, out = _names(plant, facts.failed), times_by_name("return", facts.out, plant)
    rounding = _rounding_of(now) if facts.as_printed and not broken else 0.0
    if rounding:
        now = _nearest_date(plant, make_plan(policy, plant), now, rounding)
    ageless = [*(name for name in broken if not plant.mendable[plant.positions[name]]), *out]
    installed = _installation_times(
        plant, now, dict.fromkeys(ageless, 0.0) | times_by_name("age", facts.ages, plant)
    )
    plan = make_plan(policy, _aged(plant, installed))
    if facts.time is None and (plant.horizon or plant.shutdowns or plan.rules.period.min() < math.inf):
        raise InputError("time: missing. Under a horizon, shutdowns or a calendar, the advice depends on it.")
    foreseen = _foreseen_failures(plant, plan, now, facts.findings)

    waiting = _names(plant, facts.waiting)
    _check_members(plant, now, broken, waiting, out)

    stepper = Stepper(plant, plan, plant.horizon or now + plant.span)
    parts = stepper.parts
    _put_in_parts(stepper, now, list(installed.values()))
    for name, failure in foreseen.items():
        parts.fails[plant.positions[name]] = failure
    for name, moved in times_by_name("due", facts.due, plant).items():
        i = plant.positions[name]
        parts.due[i] = min(moved, installed[name] + plant.life_limits[i])
        parts.date[i], parts.rescheduled[i] = math.inf, True
    for name in broken:
        i = plant.positions[name]
        parts.fails[i], parts.broken[i] = now, True  # overdue or not
    _move_to(stepper, now)
    _set_duties(stepper, now, broken, waiting, out)
    stepper.take(loop.look_ahead)
    for i, name in enumerate(plant.names if facts.as_printed and not broken else ()):
        if 0 < parts.due[i] - now <= max(rounding, _rounding_of(now - installed[name])):
            parts.due[i] = now
    return stepper


def _put_in_parts(stepper: Stepper, now: float, installed: list[float]) -> None:
    """Each as of when it was given its due time, and as at time 0, since nothing is known of that stop."""
    state, rules = stepper.state, stepper.plan.rules
    state.parts.installed[:] = state.parts.unworn[:] = installed
    state.parts.foreseen[:] = math.inf
    calls, before = in_order(Call(put_in, stepper.loop.history)), now - 2 * state.plant.instant
    for i, time in enumerate(installed):
        state.event.time = state.event.clock = _scheduled_from(time, before, rules.period[i], rules.offset)
        state.renewed.entries[0], state.renewed.count = i, 1
        call_now(calls)


def _rounding_of(time: float) -> float:
    """How far off it may be, if it was printed with four digits. It is 0 if it has more."""
    if time <= 0 or abs(float(f"{time:.{PRINTED_DIGITS}g}") - time) > _SAME * time:
        return 0.0
    return 10.0 ** min(math.floor(math.log10(time)) + 1 - PRINTED_DIGITS, 0) / 2


def _nearest_date(plant: Plant, plan: Plan, now: float, rounding: float) -> float:
    """The shutdown or the date of a calendar that was printed as this time, if there is one."""
    dates = plant.calendar_until(plant.horizon or now + 2 * rounding + 2 * plant.instant).times.tolist()
    dates += [next_date(plan.rules, i, now - rounding) for i in range(len(plant.names))]
    return min(
        (date for date in dates if abs(date - now) <= rounding), key=lambda date: abs(date - now), default=now
    )


def _names(plant: Plant, names: Iterable[str]) -> list[str]:
    return [plant.names[plant.index_of(name)] for name in ([names] if isinstance(names, str) else names)]


def _check_members(
    plant: Plant, now: float, broken: list[str], waiting: list[str], out: dict[str, float]
) -> None:
    on_standby = {name for group in plant.groups if group.standby for name in group.members}
    for name in waiting:
        if name not in on_standby:
            raise InputError(
                f"waiting: {show(name)} is in no group with a standby, so it runs. Leave it out."
            )
    for name, back in out.items():
        if not plant.online[plant.positions[name]]:
            raise InputError(f"out: {show(name)} is in no online group. If it has failed, name it as failed.")
        if back < now:
            raise InputError(f"return of {name}: expected a time from now on, {now:g}, got {back:g}.")
    for name in plant.names:
        if (name in broken) + (name in waiting) + (name in out) > 1:
            raise InputError(f"{show(name)} is named as more than one of failed, waiting and out. Keep one.")


def _set_duties(
    stepper: Stepper, now: float, broken: list[str], waiting: list[str], out: dict[str, float]
) -> None:
    """Members that are not named run, the first listed first, as far as their group has room for them."""
    plant, parts = stepper.plant, stepper.parts
    for group in plant.groups:
        for name in group.members:
            i = plant.positions[name]
            parts.duty[i], parts.since[i] = WAITING, now if name in waiting else now - plant.span
            if name in broken:
                parts.duty[i] = RUNNING  # until the rules take note of its failure
            if name in out:
                parts.duty[i], parts.since[i] = OUT, out[name]
    call_now(stepper.loop.restart)


def _check_time(plant: Plant, now: float, given: object) -> None:
    if plant.horizon and not 0 <= now < plant.horizon - plant.instant:
        raise InputError(
            f"time: expected 0 or more and before the horizon, {plant.horizon:g}, got {show(given)}."
        )
    latest = MAX_STOPS * min([plant.span, *periods_of(plant.shutdowns)])
    if not 0 <= now < max(latest, plant.span):
        raise InputError(f"time: expected 0 or more and less than {latest:g}, got {show(given)}.")


def _move_to(stepper: Stepper, now: float) -> None:
    """An event at this time. It is a shutdown if one begins now or is under way, with what is left of that."""
    plant, event, ahead = stepper.state.plant, stepper.event, stepper.loop.history.ahead
    ends = plant.shutdown_time + plant.shutdown_duration
    coming = int(np.searchsorted(plant.shutdown_time, now - plant.instant))
    under_way = np.flatnonzero(ends[:coming] > now + plant.instant)
    first = int(under_way[0]) if len(under_way) else coming
    event.clock, event.next_shutdown, ahead.call, ahead.work = now, first, now, math.inf
    stepper.take(loop.move_on)
    if len(under_way):
        event.free_time = float(ends[first : event.next_shutdown].max()) - now


def _installation_times(plant: Plant, now: float, ages: Mapping[str, float]) -> dict[str, float]:
    missing = [name for name in plant.names if name not in ages]
    if missing:
        listed = ", ".join(missing[:_MOST_NAMED])
        raise InputError(f"age: none is given for {listed}. Give the age of every part.")
    installed = {}
    for name in plant.names:
        time = now - ages[name]
        installed[name] = time if abs(time) > plant.instant else 0.0
    return installed


def _foreseen_failures(
    plant: Plant, plan: Plan, now: float, findings: Mapping[str, float | str]
) -> dict[str, float]:
    foreseen = times_by_name("finding", findings, plant)
    for name, failure in foreseen.items():
        reach = now + min(plan.rules.t_insp, plant.pf_intervals[plant.positions[name]])
        if plan.rules.t_insp == 0:
            raise InputError(
                f"finding for {name}: this plan has no inspections. Set its t_insp, or leave this out."
            )
        if not now < failure <= reach + plant.instant:
            expected = f"after {now:g} and by {reach:g}, which is as far as its inspection sees"
            raise InputError(
                f"finding for {name}: expected the time of a failure {expected}; got {failure:g}."
            )
    return foreseen


def _scheduled_from(installed: float, now: float, period: float, offset: float) -> float:
    """When a part was given its due time. Ages are rounded, so one from just before a calendar stop is from it."""
    start = max(installed, 0.0)
    if period < math.inf and start > offset + (now - offset) // period * period - _ROUNDED_AGE * period:
        return max(start, now)
    return start


def times_by_name(what: str, values: Mapping[str, Any], plant: Plant) -> dict[str, float]:
    times = {}
    for name, value in values.items():
        times[name] = time_in(plant.time_unit, value, f"{what} of {name}")
        if not 0 <= times[name] < math.inf:
            raise InputError(f"{what} of {name}: expected a number, 0 or more, got {show(value)}.")
    return {plant.names[plant.index_of(name)]: time for name, time in times.items()}


def _aged(plant: Plant, installed: Mapping[str, float]) -> Plant:
    """The plant with the ages at time 0 that the parts in place imply."""
    components = list(plant.components)
    for i, name in enumerate(plant.names):
        if installed[name] < 0:
            components[i] = components[i].replace(age=-installed[name])
    if components == list(plant.components):
        return plant
    return plant.replace(components=components)
