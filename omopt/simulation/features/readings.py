"""Readings of parts that degrade, on rounds, at stops and by sensors, and the levels at which a plan acts."""

import math
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Flags, Floats, Ints, Places
from omopt.compiling.blocks import Kept, as_block
from omopt.compiling.calls import Call
from omopt.compiling.jit import inlined, step
from omopt.plant.gamma_process import GammaProcess
from omopt.policies.state import RUNNING, is_due, listed
from omopt.simulation.engine.accounts import ON_CONDITION, READING, charge_check
from omopt.simulation.engine.history import Feature, History
from omopt.simulation.features.setting import Keys, Setting
from omopt.simulation.features.wear_paths import (
    NUMBERS_IN_A_LIFE,
    Paths,
    age_on_reaching,
    is_on_the_mean,
    new_paths,
    share_now,
)
from omopt.simulation.streams import uniform_at


class _Readings(NamedTuple):
    """By component. The noise and the plan's levels are shares of the way from `new` to the limit."""

    history: History
    paths: Paths
    read: Places
    sensors: Places  # those of them that can raise an alarm at any moment
    noise_keys: Keys
    is_sensor: Flags
    is_shown: bool  # whether the policy may look at the readings
    new: Floats
    way: Floats
    cost: Floats
    noise: Floats
    delay: Floats
    alarm: Floats
    watch: Floats
    today: float  # the running time at which the history begins
    told: Floats  # the reading then, and when an alarm was raised before. Both may be NaN
    told_alarm: Floats
    alarm_age: Kept[Floats]  # the rest is of the part in place
    taken: Kept[Ints]
    is_past_watch: Kept[Flags]


def readings(setting: Setting) -> Feature | None:
    plant, rules = setting.plant, setting.plan.condition
    if rules is None or not rules.is_read.any():
        return None
    size, wears = len(plant.names), dict[int, GammaProcess]()
    new, way, cost, noise, delay, alarm_age = np.zeros((6, size))
    (alarm, watch), is_sensor = np.full((2, size), np.inf), np.zeros(size, np.bool_)
    for i in np.flatnonzero(rules.is_read).tolist():
        wear, reading = plant.components[i].lifetime, plant.components[i].reading
        assert isinstance(wear, GammaProcess) and reading
        wears[i], new[i], way[i] = wear, wear.new, wear.limit - wear.new
        cost[i], noise[i], delay[i] = reading.cost, reading.noise / abs(way[i]), reading.delay
        alarm[i], watch[i] = (_share(wear, level) for level in (rules.alarm[i], rules.watch[i]))
        is_sensor[i] = reading.continuous
    sensors = np.flatnonzero(is_sensor & np.isfinite(alarm)).astype(np.uint32)
    start, unknown = setting.start, np.full(size, np.nan)
    told = unknown.copy()
    for i, wear in wears.items():
        told[i] = wear.share(start.reading[i]) if start else math.nan
    own = as_block(
        _Readings(
            setting.history,
            new_paths(setting, wears),
            read=np.array([*wears], np.uint32),
            sensors=sensors,
            noise_keys=setting.keys("reading", plant.names),
            is_sensor=is_sensor,
            is_shown=rules.is_shown,
            new=new,
            way=way,
            cost=cost,
            noise=noise,
            delay=delay,
            alarm=alarm,
            watch=watch,
            today=start.time - start.down if start else 0.0,
            told=told,
            told_alarm=start.alarmed if start else unknown,
            alarm_age=alarm_age,
            taken=np.zeros(size, np.int64),
            is_past_watch=np.zeros(size, np.bool_),
        )
    )
    return Feature(
        started=Call(_start, own),
        look_ahead=Call(_look_ahead, own) if len(sensors) else None,
        arrive=Call(_arrive, own) if len(sensors) or plant.online.any() else None,
        between=Call(_read_on_round, own),
        examine=Call(_read_at_stop, own),
        settle=Call(_count_replaced, own),
        restart=Call(_watch_new_parts, own),
    )


def _share(wear: GammaProcess, level: float) -> float:
    return math.inf if level == math.inf else wear.share(level)


@step
def _start(own: _Readings) -> None:
    _watch_new_parts(own)
    parts = own.history.state.parts
    for i in own.read:
        if not math.isnan(own.told_alarm[i]):
            _raise_alarm(own, i)
            parts.due[i] = min(parts.due[i], max(own.told_alarm[i] + own.delay[i], own.today))


@step
def _watch_new_parts(own: _Readings) -> None:
    state, parts = own.history.state, own.history.state.parts
    for i in listed(state.renewed):
        parts.alarmed[i], parts.reading[i], parts.read_at[i] = False, math.nan, math.nan
        own.taken[i], own.is_past_watch[i], own.paths.life[i] = 0, False, 0
        if own.is_sensor[i] and not parts.broken[i]:
            if own.alarm[i] < math.inf:
                own.alarm_age[i] = age_on_reaching(own.paths, i, own.alarm[i])
            if own.is_shown:
                _read(own, i)


@step
def _look_ahead(own: _Readings) -> None:
    parts, ahead = own.history.state.parts, own.history.ahead
    for i in own.sensors:
        if parts.duty[i] == RUNNING and not parts.alarmed[i]:
            ahead.call = min(ahead.call, parts.installed[i] + own.alarm_age[i])


@step
def _arrive(own: _Readings) -> None:
    """A part that a sensor makes due at once is dealt with in the next event, at the same instant."""
    state, parts = own.history.state, own.history.state.parts
    for i in listed(state.renewed):
        own.history.totals.by_node[ON_CONDITION, i] += state.event.count_weight * (
            parts.alarmed[i] and not parts.failed[i]
        )
    _watch_new_parts(own)
    for i in own.sensors:
        is_reached = parts.installed[i] + own.alarm_age[i] <= state.event.edge
        runs = parts.duty[i] == RUNNING and parts.fails[i] > state.event.edge
        if is_reached and runs and not parts.alarmed[i]:
            _raise_alarm(own, i)


@step
def _read_on_round(own: _Readings) -> None:
    """A sensor's level is always known, so also between rounds."""
    if own.history.bill.is_round or own.is_shown:
        for i in own.read:
            if (own.is_shown if own.is_sensor[i] else own.history.bill.is_round) and _is_to_be_read(own, i):
                _read(own, i)


@step
def _read_at_stop(own: _Readings) -> None:
    parts = own.history.state.parts
    for i in own.read:
        is_read = _is_to_be_read(own, i) or (parts.alarmed[i] and _is_told(own, i))
        own.is_past_watch[i] = is_read and _read(own, i) >= own.watch[i]
        parts.forced[i] |= parts.alarmed[i] | own.is_past_watch[i]


@step
def _count_replaced(own: _Readings) -> None:
    state = own.history.state
    for i in listed(state.renewed):
        if (state.parts.alarmed[i] or own.is_past_watch[i]) and not state.parts.failed[i]:
            own.history.totals.by_node[ON_CONDITION, i] += state.event.count_weight


@inlined
def _is_to_be_read(own: _Readings, i: int) -> bool:
    parts, edge = own.history.state.parts, own.history.state.event.edge
    return parts.duty[i] == RUNNING and not (
        parts.fails[i] <= edge or parts.alarmed[i] or parts.overdue[i] or is_due(parts, i, edge)
    )


@inlined
def _is_told(own: _Readings, i: int) -> bool:
    """Whether a real reading stands for the one that is taken now."""
    state = own.history.state
    is_today = state.event.clock <= own.today + state.plant.instant
    return is_today and state.parts.life[i] == 1 and not math.isnan(own.told[i])


@inlined
def _read(own: _Readings, i: int) -> float:
    """Take a reading, and return it as a share."""
    history, state = own.history, own.history.state
    is_told = _is_told(own, i)
    share = own.told[i] if is_told else share_now(own.paths, i)
    if not own.is_sensor[i]:
        if own.noise[i] > 0 and not (is_told or is_on_the_mean(own.paths, i)):
            share += own.noise[i] * _normal(own, i)
        charge_check(state.event, history.totals, history.bill, i, READING, own.cost[i])
        if share >= own.alarm[i]:
            _raise_alarm(own, i)
    state.parts.reading[i], state.parts.read_at[i] = own.new[i] + own.way[i] * share, state.event.time
    return share


@inlined
def _normal(own: _Readings, i: int) -> float:
    """By Box and Muller's method. A part's n-th reading has the same error under every plan."""
    state, key = own.history.state, own.noise_keys[i]
    history, number = own.paths.first_history + state.event.history, state.parts.life[i] * NUMBERS_IN_A_LIFE
    number += 2 * own.taken[i]
    own.taken[i] += 1
    radius = math.sqrt(-2 * math.log(uniform_at(key, history, number)))
    return radius * math.cos(2 * math.pi * uniform_at(key, history, number + 1))


@inlined
def _raise_alarm(own: _Readings, i: int) -> None:
    """No policy may then put its due time off."""
    parts, now = own.history.state.parts, own.history.state.event.clock
    parts.alarmed[i], parts.rescheduled[i], parts.due[i] = True, True, min(parts.due[i], now + own.delay[i])
