"""The steps of time and age on which each component is solved alone, and the gains that follow."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Floats
from omopt.plant.calendar import Calendar, calendar_of, common_period, in_rhythm, periods_of, recurring
from omopt.plant.entries import Component, usable_life
from omopt.plant.plant import Plant
from omopt.plant.service import failure_chances, service_curve
from omopt.plant.shutdowns import Shutdown
from omopt.policies.lookahead.costs import Costs, usual_uptime
from omopt.policies.lookahead.gains import GRID, Gains
from omopt.policies.lookahead.induction import (
    ROUNDING,
    SPACE_ROWS,
    Ages,
    World,
    induct_in_rounds,
    induct_to_horizon,
    settle,
)

_STEPS_IN_HORIZON = 200
_STEPS_IN_CYCLE = 32
_MOST_AGES = 400
# A short-lived component's grid covers only the end of the horizon. Before that nothing changes with time,
# unless there are shutdowns.
_MOST_STEPS, _MOST_STEPS_WITH_SHUTDOWNS = 600, 6000
_STEPS_BETWEEN_SHUTDOWNS, _FEWEST_STEPS_BETWEEN_SHUTDOWNS = 24, 3
_LONGEST_COMMON_PERIOD = 12  # times the longest period
_SETTLING = 1.5  # times the oldest age: how long it takes the costs to fall in with a calendar
_SHORTEST_CYCLE = 1e-7  # of a history
_MOST_SHARPNESS = 3  # a narrow distribution gets up to so many times finer steps
_EARLY_AND_LATE = (0.1, 2.3)  # the cumulative hazards by which about 10% and 90% of the parts have failed
_TRACKED_HAZARD = 9  # one part in 8,000 gets past it
_NO_SPREAD = 1e-300  # that of a fixed life, as something to divide by


class _Frame(NamedTuple):
    """What all the components' steps depend on."""

    horizon: float  # infinite if there is none
    span: float
    uptime: float
    cycle: float  # of the calendar, in a plant with no horizon; 0 if there is none
    between_shutdowns: (
        float  # on average, where the steps must tell the times between them apart; else infinite
    )


def solve_alone(plant: Plant, costs: Costs) -> Gains:
    foreseen, cycle = _foreseen_shutdowns(plant)
    calendar = (
        plant.calendar
        if plant.horizon
        else calendar_of(list(map(in_rhythm, foreseen)), cycle + 2 * plant.instant, plant.instant)
    )
    between = math.inf
    if len(calendar.times) and (plant.stops_take_time or cycle):
        between = (plant.horizon or cycle) / len(calendar.times)
    frame = _Frame(plant.horizon or math.inf, plant.span, usual_uptime(plant), cycle, between)
    intervals = plant.intervals().values()
    ages = [_ages(c, interval, frame) for c, interval in zip(plant.components, intervals, strict=True)]

    grids = np.zeros(len(ages), dtype=GRID)
    sees_calendar = _lay_out(grids, ages, frame, len(calendar.times))
    in_shutdown = costs.in_shutdown(calendar.durations)
    grids["work"], grids["call"], grids["rate"] = costs.work, costs.call, costs.rates.sum(axis=1)
    grids["usual"], grids["in_shutdown"] = costs.usual, in_shutdown.min(axis=1, initial=np.inf)
    grids["considered_from"] = plant.graph.cheapest_arcs - plant.graph.most_saved
    grids["guessed_from"] = np.maximum(costs.guessed_from, plant.graph.cheapest_arcs)
    gains = _blank_gains(plant, costs, grids, calendar, cycle)

    # Shutdowns that its rows do not show are opportunities like any other, at their own rate.
    all_recurring = recurring(plant.shutdowns)
    unforeseen = [shutdown for shutdown in all_recurring if shutdown not in foreseen]
    worlds = _Worlds(plant, costs, all_recurring)
    for index, steps in enumerate(ages):
        by_row = np.full(grids["last_row"][index] + 1, np.inf)
        if sees_calendar[index]:
            _mark_shutdowns(gains, index, by_row, calendar.times, in_shutdown[index], frame)
        space = np.zeros((SPACE_ROWS, len(steps.expired)))
        if plant.horizon:
            by_chance = all_recurring if plant.stops_take_time and not sees_calendar[index] else []
            induct_to_horizon(gains, index, steps, worlds.of(index, steps, by_row, by_chance), space)
            continue
        world, rounds = worlds.of(index, steps, by_row, all_recurring), 1
        settle(steps, world, costs.work[index] + costs.call[index], space)
        if sees_calendar[index]:
            world = worlds.of(index, steps, by_row, unforeseen)
            rounds += math.ceil(_SETTLING * steps.new_columns / grids["last_row"][index])
        induct_in_rounds(gains, index, steps, world, space, rounds)
    return gains


def _foreseen_shutdowns(plant: Plant) -> tuple[list[Shutdown], float]:
    """With no horizon: the shutdowns that repeat together, the longest first, and the time after which they do."""
    foreseen: list[Shutdown] = []
    cycle = 0.0
    if plant.horizon is None:
        for shutdown in sorted(
            recurring(plant.shutdowns), key=lambda each: (each.duration, each.every), reverse=True
        ):
            periods = periods_of([*foreseen, shutdown])
            if together := common_period(periods, _LONGEST_COMMON_PERIOD * max(periods)):
                foreseen, cycle = [*foreseen, shutdown], together
    return foreseen, cycle


def _lay_out(grids: np.ndarray, ages: list[Ages], frame: _Frame, shutdowns: int) -> list[bool]:
    """Give each component its rows and columns. Returns whether its rows show the shutdowns."""
    step = np.array([each.step for each in ages])
    if frame.horizon < math.inf:
        whole = np.ceil(frame.horizon / step - ROUNDING)
        covered = whole <= (_MOST_STEPS_WITH_SHUTDOWNS if shutdowns else _MOST_STEPS)
        grids["last_row"] = np.where(covered, whole, _MOST_STEPS)
        grids["start"] = frame.horizon - grids["last_row"] * step
    else:
        whole = np.rint(frame.cycle / step)
        covered = (whole <= _MOST_STEPS_WITH_SHUTDOWNS) & (
            whole >= _FEWEST_STEPS_BETWEEN_SHUTDOWNS * max(shutdowns, 1)
        )
        grids["last_row"] = np.where(covered, whole, 1)
    grids["per_step"] = 1 / step
    grids["per_age"] = [1 / each.age_step for each in ages]
    grids["ages"] = [each.new_columns for each in ages]
    grids["columns"] = [len(each.expired) for each in ages]
    rows = grids["last_row"] + 1
    sizes = rows * grids["columns"]
    grids["first_row"], grids["first_cell"] = np.cumsum(rows) - rows, np.cumsum(sizes) - sizes
    return (covered & (shutdowns > 0)).tolist()


def _blank_gains(plant: Plant, costs: Costs, grids: np.ndarray, calendar: Calendar, cycle: float) -> Gains:
    rows = grids["last_row"] + 1
    return Gains(
        grids=grids,
        cells=np.empty((rows * grids["columns"]).sum(), dtype=np.float32),
        cost_to_go=np.empty(rows.sum()),
        stop_age=np.empty(rows.sum()),
        opens=np.full(rows.sum(), -np.inf),
        shutdowns=np.concatenate([calendar.times, calendar.times[: int(cycle > 0)] + cycle, [np.inf]]),
        horizon=plant.horizon or math.inf,
        cycle=cycle,
        instant=plant.instant,
        exact_rows=plant.stops_take_time or not plant.horizon,
        delay_price=costs.delay_price,
        unit=float(costs.failure.max()) or 1.0,
    )


def _mark_shutdowns(
    gains: Gains, index: int, by_row: Floats, times: Floats, prices: Floats, frame: _Frame
) -> None:
    grid = gains.grids[index]
    steps = (times - grid["start"]) / (1 / grid["per_step"])
    rows = np.rint(steps).astype(int)
    np.minimum.at(by_row, rows, prices)
    if frame.cycle:
        by_row[0] = by_row[-1] = min(by_row[0], by_row[-1])
    if frame.between_shutdowns < math.inf:
        opens = np.where(rows > 0, steps - 2 * gains.instant * grid["per_step"], -np.inf)
        gains.opens[grid["first_row"] + rows[::-1]] = opens[
            ::-1
        ]  # the first shutdown of a row is written last


class _Worlds:
    """Makes the world of each component, with any of these shutdowns as opportunities that come by chance."""

    def __init__(self, plant: Plant, costs: Costs, shutdowns: list[Shutdown]) -> None:
        self._plant, self._costs, self._shutdowns = plant, costs, shutdowns
        self._in_shutdown = costs.in_shutdown(np.array([shutdown.duration for shutdown in shutdowns]))

    def of(self, index: int, ages: Ages, by_row: Floats, by_chance: list[Shutdown]) -> World:
        costs = self._costs
        kinds = list(zip(costs.prices[index].tolist(), costs.rates[index].tolist(), strict=True))
        for shutdown, period in zip(by_chance, periods_of(by_chance), strict=True):
            kinds.append((self._in_shutdown[index, self._shutdowns.index(shutdown)], 1 / period))
        prices: list[float] = []
        chances: list[float] = []
        rate_so_far = 0.0
        for price, rate in sorted(kinds):
            rate_so_far += rate
            prices.append(price)
            chances.append(-math.expm1(-rate_so_far * ages.step) - sum(chances))
        discount = math.exp(-self._plant.discount_intensity * ages.step)
        return World(np.array(prices), np.array(chances), by_row, float(costs.failure[index]), discount)


@lru_cache(maxsize=4096)
def _ages(component: Component, interval: float, frame: _Frame) -> Ages:
    lifetime, limit = component.lifetime, usable_life(component)

    def time_left(first_age: float) -> float:
        oldest = min(float(lifetime.age_at(lifetime.cumulative_hazard(first_age) + _TRACKED_HAZARD)), limit)
        return min(max(oldest - first_age, 0), frame.horizon)

    age_step = _usual_step(component, interval, frame)
    between = frame.uptime * frame.between_shutdowns
    age_step = min(age_step, max(between / _STEPS_BETWEEN_SHUTDOWNS, time_left(0.0) / (_MOST_AGES - 2)))
    fits_calendar = frame.uptime * frame.cycle >= age_step
    if fits_calendar:
        age_step = frame.uptime * frame.cycle / math.ceil(frame.uptime * frame.cycle / age_step - ROUNDING)
    elif limit < frame.horizon:
        age_step = limit / math.ceil(limit / age_step)

    def track(first_age: float) -> Floats:
        count = math.ceil(time_left(first_age) / age_step) + 2
        return first_age + age_step * np.arange(min(count, _MOST_AGES))

    tracks = [track(0.0)]
    if component.age:
        tracks.append(track(component.age))
    ages = np.concatenate(tracks)
    # A limit between two columns counts from the earlier, or the part would hope for a shutdown that it cannot reach.
    expired = ages >= limit * (1 - ROUNDING)
    if fits_calendar:
        expired = ages + age_step > limit * (1 + ROUNDING)
    chances = failure_chances(lifetime, ages, age_step, limit)
    return Ages(age_step / frame.uptime, age_step, len(tracks[0]), chances, expired, fits_calendar)


def _usual_step(component: Component, interval: float, frame: _Frame) -> float:
    cycle = max(service_curve(component.lifetime).roughly(interval), _SHORTEST_CYCLE * frame.span)
    early, late = component.lifetime.age_at(_EARLY_AND_LATE)
    spread = max(late - early, _NO_SPREAD)
    sharpness = min(max(cycle / spread, 1), _MOST_SHARPNESS)
    return float(min(frame.horizon / _STEPS_IN_HORIZON, cycle / (_STEPS_IN_CYCLE * sharpness)))
