"""How long a history must be, for a plant that has no horizon, so that its start and end leave no mark.

A long-run rate is a mean over a history, weighted by the averaging window. What remains of the start is the weight that
has accrued while the start is remembered: until each part's first life is over, and until cycles that can share
stops have lost step. The span is the shortest in which that is negligible.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Floats
from omopt.plant.abstract_lifetime import Lifetime
from omopt.plant.averaging_window import Waits, joined
from omopt.plant.calendar import periods_of
from omopt.plant.durations import Timing
from omopt.plant.entries import Component
from omopt.plant.lifetimes import Exponential, Fixed, Weibull
from omopt.plant.mending import settled_wear
from omopt.plant.service import service_curve
from omopt.plant.shutdowns import Shutdown

# Each is a share of a mean. They are estimated on the high side, by a factor of about ten.
USUAL_BIAS = 2e-5  # a tenth of the half-width of a usual interval
_BIAS_OF_A_PLAN = 3e-4  # before a plan gets longer histories than the plant's
_WORST_BIAS = 1e-3  # where the usual one would take too many stops
_MANY_STOPS = 1e5  # in a history
_MANY_STOPS_FOR_A_PLAN = 3e4

WINDOW_EFFICIENCY = 429 / 700  # the share of a history that would be as precise, if it were weighted evenly
_GROWTH = 2**0.25
_LEAST_UPTIME = 0.05
_WIDEST_RATIO = 1e30  # of two cycles; a plant that has such is refused for its number of stops
_MULTIPLES_OF_A_MEAN = np.arange(0.25, 25, 0.25)


class Outline(NamedTuple):
    """What the span of a plant depends on."""

    components: Sequence[Component]
    shutdowns: Sequence[Shutdown]
    timing: Timing
    planned_costs: Floats  # of a stop for each component alone, without the downtime
    stretch: Floats  # by component, how many times longer its cycle may be for its being in a group


class _Cycles:
    """What repeats in a plant, if each component is replaced by itself at some age or by some calendar."""

    def __init__(self, plant: Outline, intervals: Floats, periods: Floats) -> None:
        self._ages = np.minimum(intervals, periods)
        self._lifetimes = [
            _renewed_after(*pair) for pair in zip(plant.components, self._ages.tolist(), strict=True)
        ]
        self._stretch = plant.stretch
        self._stays_failed = [component.hidden for component in plant.components]
        self._periods = periods
        self._shutdown_periods = np.array(periods_of(plant.shutdowns))
        lives = list(zip(self._lifetimes, self._ages.tolist(), strict=True))
        served = np.array([service_curve(lifetime).roughly(age) for lifetime, age in lives])
        self._served = np.maximum(served, served.max() / _WIDEST_RATIO or 1.0)
        failing = [1.0 if age == math.inf else 1 - float(life.survival(age)) for life, age in lives]
        self._failure_rates = failing / self._served
        planned_rates = 1 / self._served - self._failure_rates

        timing = plant.timing
        downtime = planned_rates * (timing.stop_duration + timing.duration)
        downtime += self._failure_rates * (timing.stop_duration + timing.failure_duration)
        cost = plant.planned_costs / self._served
        cost += self._failure_rates * [component.failure_surplus for component in plant.components]
        cost += timing.downtime_cost * downtime
        figures = (1 / self._served, self._failure_rates, downtime, cost)
        self._shares = np.max([figure / figure.sum() for figure in figures if figure.any()], axis=0)

        shut = sum(shutdown.duration / shutdown.every for shutdown in plant.shutdowns if shutdown.every)
        self._uptime = max(1 - shut, _LEAST_UPTIME) / (1 + downtime.sum())
        self.stop_rate = float(self._uptime * (1 / self._served).sum() + (1 / self._shutdown_periods).sum())

    def own_waits(self) -> Waits:
        """For the end of each life, and for the next date of each calendar."""
        on_calendar = np.isfinite(self._periods)
        waits = [
            Waits(np.array([1 / self.stop_rate]), np.ones(1)),
            Waits(self._shutdown_periods, np.full(len(self._shutdown_periods), 1 / 2)),
            Waits(self._periods[on_calendar], (self._shares * self._served / self._periods)[on_calendar]),
        ]
        for lifetime, age, share, stretch, stays_failed in zip(
            self._lifetimes, self._ages, self._shares, self._stretch, self._stays_failed, strict=True
        ):
            if stays_failed:
                share = 1.0  # its unavailability is a figure by itself
            elif age == math.inf and stretch == 1 and _is_memoryless(lifetime):
                continue
            curve = service_curve(lifetime)
            served = np.minimum(curve.means, curve.roughly(age))
            if served[-1] > 0:
                left = stretch * np.minimum(curve.ages[1:], age)
                waits.append(Waits(left / self._uptime, share * np.diff(served) / served[-1]))
        return joined(*waits)

    def waits_in_step(self, longest: float) -> Waits:
        """Parts that are replaced on time stay in step with each other, or with a calendar, until one fails.

        A wait whose mean is beyond `longest` is left out: such parts are taken to stay in step.
        """
        rates = np.append(self._failure_rates, 0.0 if len(self._shutdown_periods) else np.inf)
        slowest, next_slowest = np.sort(rates)[:2]
        rate_of_another = np.where(self._failure_rates == slowest, next_slowest, slowest)
        parting = self._uptime * (self._failure_rates + rate_of_another)
        by_age = np.isfinite(self._ages) & np.isinf(self._periods) & (parting > 1 / longest)
        chances = -np.diff(np.exp(-_MULTIPLES_OF_A_MEAN), prepend=1.0)
        times = np.outer(1 / parting[by_age], _MULTIPLES_OF_A_MEAN)
        twice_on_time = (1 - self._failure_rates * self._served) ** 2  # or the life's own wait covers it
        return Waits(times.ravel(), np.outer((self._shares * twice_on_time)[by_age], chances).ravel())


def _renewed_after(component: Component, age: float) -> Lifetime:
    """How long it takes a part to forget its start. One that is mended does so as its wear settles."""
    if component.repair is None:
        return component.lifetime
    settled = settled_wear(component)
    if age < settled:
        return Fixed(life=age) if age else component.lifetime
    if settled == math.inf:
        return component.lifetime
    return component.lifetime.scaled(settled / float(component.lifetime.age_at(1.0)))


def _is_memoryless(lifetime: Lifetime) -> bool:
    if lifetime.shortest:
        return False
    return isinstance(lifetime, Exponential) or (isinstance(lifetime, Weibull) and lifetime.shape == 1)


def settling_time(shutdowns: Sequence[Shutdown]) -> float:
    """When the last shutdown that does not recur is over, and those that do have begun.

    Long-run rates are weighted from then on.
    """
    ends = [max(shutdown.at) + shutdown.duration for shutdown in shutdowns if shutdown.at]
    late_starts = [
        shutdown.first - shutdown.every for shutdown in shutdowns if shutdown.first and shutdown.every
    ]
    return max([0.0, *ends, *late_starts])


def span_of_plant(plant: Outline, life_limits: Floats) -> float:
    """The length of a history in which parts run to failure, or to their life limits."""
    cycles = _Cycles(plant, life_limits, np.full(len(life_limits), np.inf))
    waits = cycles.own_waits()
    needed = waits.span_for(_WORST_BIAS, 1 / cycles.stop_rate, _GROWTH)
    wanted = min(waits.span_for(USUAL_BIAS, needed, _GROWTH), _MANY_STOPS / cycles.stop_rate)
    return settling_time(plant.shutdowns) + max(needed, wanted)


def span_of_cycles(plant: Outline, plants_span: float, intervals: Floats, periods: Floats) -> float:
    """The same under a plan's intervals and calendars. It is the plant's, doubled as often as they need."""
    cycles = _Cycles(plant, intervals, periods)
    shortest = plants_span - settling_time(plant.shutdowns)
    waits = cycles.own_waits()
    span = waits.span_for(_WORST_BIAS, shortest, 2)
    affordable = _MANY_STOPS_FOR_A_PLAN / cycles.stop_rate
    waits = joined(waits, cycles.waits_in_step(affordable))
    span = waits.doubled(span, _BIAS_OF_A_PLAN, affordable)
    return plants_span + (span - shortest)
