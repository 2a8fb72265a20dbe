"""What a component pays when it is solved alone: `lookahead`'s parameters, turned into prices and rates."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Floats
from omopt.plant.calendar import periods_of
from omopt.plant.plant import Plant
from omopt.plant.service import service_curve
from omopt.policies.ranges import by_component

# Other stops are sorted by the share of a component's job that would lengthen them.
_KINDS_OF_STOP = np.array([1e-9, 1 / 3, 2 / 3])
_PLANNED_STOPS_KEPT = 0.3  # of those that the components would call alone; a good plan shares the rest
_LEAST_UPTIME = 0.05


class _Alone(NamedTuple):
    """How often each component would stop the plant if it were maintained by itself."""

    stops: Floats
    failures: Floats

    @property
    def planned(self) -> Floats:
        return _PLANNED_STOPS_KEPT * (self.stops - self.failures)


@dataclass(frozen=True)
class Costs:
    """What the lone component pays, with one entry or row for each."""

    plant: Plant
    work: Floats  # to be replaced at an opportunity that it does not lengthen
    call: Floats  # besides, for a stop of its own
    failure: Floats  # in all, when it fails
    prices: Floats  # to be replaced at each kind of ordinary stop
    rates: Floats  # of those kinds
    usual: Floats  # the mean of its prices
    guessed_from: Floats  # the gain from which it is in the first guess at a stop
    delay_price: float  # of making a stop longer
    delay_share: float  # of that, which a lone component expects to bear
    crowding: float

    def in_shutdown(self, durations: Floats) -> Floats:
        """[component, shutdown]: what a replacement costs in shutdowns of these lengths."""
        lengths, which = np.unique(durations, return_inverse=True)
        delays = np.zeros((len(self.work), len(lengths)))
        if self.plant.stops_take_time:
            for column, length in enumerate(lengths.tolist()):
                delays[:, column] = _delays_in_shutdown(self.plant, length, self.crowding)
        return self.work[:, None] + self.delay_share * self.delay_price * delays[:, which]


def costs_of(plant: Plant, parameters: Mapping[str, float]) -> Costs:
    cheapest, timing = plant.graph.cheapest_arcs, plant.timing
    shareable = np.array(plant.graph.alone) - cheapest
    work = cheapest + parameters["work_level"] * shareable
    work -= parameters["credit"] * np.minimum(plant.graph.most_saved, work)
    work *= by_component("work_factor", plant, parameters)

    delay_price = plant.downtime_cost + parameters["downtime_premium"] * _price_of_time(plant)
    borne = parameters["delay_share"] * delay_price
    # A stop of its own also forgoes some of what other work would have made cheaper.
    stop = plant.fixed_cost + plant.inspection.price_at(parameters["t_insp"]) + shareable / 2
    stop += delay_price * plant.stop_duration
    call = parameters["planned_share"] * stop + parameters["own_delay_share"] * delay_price * timing.duration
    failure = (
        work + plant.surpluses + parameters["failure_share"] * (stop + delay_price * timing.failure_duration)
    )

    own_rate = lone_stop_rates(plant)
    rate = parameters["rate"] * (1 - own_rate / own_rate.sum())
    delays, odds = _delays_in_stops(plant, parameters["crowding"])
    return Costs(
        plant=plant,
        work=work,
        call=call * by_component("call_factor", plant, parameters),
        failure=parameters["failure_weight"] * failure,
        prices=work[:, None] + borne * delays,
        rates=rate[:, None] * odds,
        usual=work + borne * (odds * delays).sum(axis=1),
        guessed_from=cheapest + (1 - parameters["boldness"]) * shareable,
        delay_price=parameters["delay_weight"] * delay_price,
        delay_share=parameters["delay_share"] / parameters["delay_weight"],
        crowding=parameters["crowding"],
    )


def lone_stop_rates(plant: Plant) -> Floats:
    return _alone(plant).stops


@lru_cache(maxsize=8)
def _alone(plant: Plant) -> _Alone:
    lives = list(zip(plant.components, plant.intervals().values(), strict=True))
    cycles = [service_curve(component.lifetime).roughly(interval) for component, interval in lives]
    failing = [
        1.0 if age == math.inf else 1 - float(component.lifetime.survival(age)) for component, age in lives
    ]
    stops = 1 / np.maximum(cycles, plant.instant)
    return _Alone(stops, failing * stops)


def _downtime_rate(plant: Plant) -> float:
    """Roughly, the time in unscheduled stops for each unit of running time."""
    alone, timing = _alone(plant), plant.timing
    lengths = alone.failures @ timing.failure_duration + alone.planned @ timing.duration
    return float(lengths + (alone.failures + alone.planned).sum() * plant.stop_duration)


def usual_uptime(plant: Plant) -> float:
    """Roughly, the share of the calendar's time in which parts age."""
    if not plant.stops_take_time:
        return 1.0
    shut = sum(shutdown.duration / shutdown.every for shutdown in plant.shutdowns if shutdown.every)
    return max((1 - shut) / (1 + _downtime_rate(plant)), _LEAST_UPTIME)


def _price_of_time(plant: Plant) -> float:
    """A price at which the downtime would cost about as much as all the rest. It gives the premium its scale."""
    if not plant.stops_take_time or not _downtime_rate(plant):
        return 0.0
    alone = _alone(plant)
    spending = (
        alone.stops @ (plant.fixed_cost + np.array(plant.graph.alone)) + alone.failures @ plant.surpluses
    )
    return plant.downtime_cost + float(spending) / _downtime_rate(plant)


def _delays_in_stops(plant: Plant, crowding: float) -> tuple[Floats, Floats]:
    """[component, kind of stop]: how much its job would lengthen the others' stops, and the share of each kind."""
    size, timing, alone = len(plant.names), plant.timing, _alone(plant)
    if not plant.stops_take_time:
        return np.zeros((size, 1)), np.ones((size, 1))
    job = timing.duration[:, None]
    room = np.concatenate([timing.failure_duration, timing.duration])
    delay = np.maximum(job - room, (room + job) / timing.crews - room)
    delay = np.maximum(delay, crowding * job / timing.crews)
    rates = np.concatenate([alone.failures, alone.planned]) * np.tile(1 - np.eye(size), 2)
    kind = np.searchsorted(_KINDS_OF_STOP, delay / np.where(job > 0, job, 1.0))

    delays, odds = np.zeros((2, size, len(_KINDS_OF_STOP) + 1))
    for number in range(len(_KINDS_OF_STOP) + 1):
        of_kind = rates * (kind == number)
        odds[:, number] = of_kind.sum(axis=1)
        delays[:, number] = (of_kind * delay).sum(axis=1)
    np.divide(delays, odds, out=delays, where=odds > 0)
    total = odds.sum(axis=1, keepdims=True)
    return delays, np.divide(odds, total, out=odds, where=total > 0)


def _delays_in_shutdown(plant: Plant, length: float, crowding: float) -> Floats:
    """By component, how much its job is expected to lengthen a shutdown, beside the jobs of the others."""
    timing = plant.timing
    period = min(periods_of(plant.shutdowns), default=plant.span / max(len(plant.calendar.times), 1))
    present = np.minimum(period * lone_stop_rates(plant), 1.0) / 2  # the other half goes at other stops
    # The overrun is the time beyond the shutdown for which its own job goes on, and no other does.
    ends = np.unique(np.append(np.maximum(timing.duration, length), length))
    going_on = timing.duration[:, None] >= ends[1:]
    none_goes_on = np.where(going_on, 1 - present[:, None], 1.0).prod(axis=0)
    overrun = (going_on * none_goes_on) @ np.diff(ends) / (1 - present)

    load = 2 * float(present @ timing.duration) / timing.crews
    busy = min(load / length, 1.0) ** 2 if length else 1.0
    return np.maximum(overrun, min(2 * crowding, 1.0) * busy * timing.duration / timing.crews)
