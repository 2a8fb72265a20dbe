"""One stop after another, on the calendar."""

import math
from itertools import count, pairwise
from typing import NamedTuple

from omopt.simulation.streams import Stream, draw_lifetimes
from tests.plain_simulator.parts import PlainPlan
from tests.plain_simulator.prices import WorkPrices

DAYS = {"hour": 1 / 24, "day": 1, "week": 7, "month": 365.25 / 12, "quarter": 365.25 / 4, "year": 365.25}


class Shutdown(NamedTuple):
    fixed_cost: float
    duration: float


class Stop(NamedTuple):
    time: float
    replaced: set[str]
    failed: set[str]
    shutdown: Shutdown | None
    cost: float  # discounted
    duration: float
    downtime: float  # the part of it before the horizon


class Calendar:
    """The shutdowns that are still to come."""

    def __init__(self, shutdowns):
        self.series = []
        for shutdown in shutdowns:
            dates = self.dates(shutdown)
            self.series.append([next(dates), dates, shutdown])

    @staticmethod
    def dates(shutdown):
        if shutdown.every:
            return (k * shutdown.every for k in count(1))
        return iter([*sorted(shutdown.at), math.inf])

    def next_date(self):
        return min((date for date, _, _ in self.series), default=math.inf)

    def take(self, until):
        """The one shutdown that all those up to this date make, or None."""
        taken = []
        for entry in self.series:
            _, dates, shutdown = entry
            while entry[0] <= until:
                taken.append(shutdown)
                entry[0] = next(dates)
        if not taken:
            return None
        return Shutdown(max(one.fixed_cost for one in taken), max(one.duration for one in taken))


class PlainSimulator:
    """One plan on one plant. `policy` is a name, and `parameters` are flat."""

    def __init__(self, plant, policy, parameters, seed):
        self.plant, self.seed = plant, seed
        self.components = {component.name: component for component in plant.components}
        self.prices = WorkPrices(plant)
        self.horizon = plant.horizon or math.inf
        self.instant = 1e-9 * (plant.horizon or plant.span)
        self.plan = PlainPlan(policy, parameters, self.instant)

    def history(self, number):
        """The stops of the history that `omopt.simulate` gives this number. With no horizon they never end."""
        lives = {name: self.lifetimes(name, number) for name in self.components}
        parts = {}
        for name, component in self.components.items():
            parts[name] = self.plan.install(component, 0.0, component.age, next(lives[name]))
        calendar, now = Calendar(self.plant.shutdowns), 0.0
        while True:
            now = self.run_until_stopped(parts, now, calendar)
            if self.horizon <= now + self.instant:
                return
            shutdown = calendar.take(now + self.instant)
            wanted, failed = self.decide(parts, now, shutdown)
            wanted = self.with_what_fits(parts, wanted, failed, shutdown)
            work, replaced = self.prices.price(wanted)
            length = self.length(replaced, failed, shutdown)
            downtime = min(length, self.horizon - now)
            cost = work + self.overhead(failed, shutdown, downtime)
            yield Stop(now, replaced, failed, shutdown, cost * self.discount(now), length, downtime)
            for name in replaced:
                parts[name] = self.plan.install(self.components[name], now, 0.0, next(lives[name]))
            now += length  # and no part ages

    def run_until_stopped(self, parts, now, calendar):
        """The date of the next stop, to which the parts have aged. A date that has passed calls one at once."""
        waits = [min(part.life_left, part.due_in(now)) for part in parts.values()]
        wait = max(0.0, min(*waits, calendar.next_date() - now))
        for part in parts.values():
            part.run(wait)
        return now + wait

    def decide(self, parts, now, shutdown):
        """The names that the plan replaces however long it takes, and those among them that have failed."""
        wanted, failed = set(), set()
        for name, part in parts.items():
            if part.due_in(now) <= self.instant:
                wanted.add(name)
            elif part.life_left <= self.instant:
                wanted.add(name)
                failed.add(name)
            else:
                self.plan.inspect(part, now, self.plant.inspection.margin)
                if self.plan.goes_early(name, part, now, shutdown is not None):
                    wanted.add(name)
        return wanted, failed

    def with_what_fits(self, parts, wanted, failed, shutdown):
        def length_for(names):
            return self.length(self.prices.price(names)[1], failed, shutdown)

        for name in sorted(parts.keys() - wanted, key=lambda name: (self.components[name].duration, name)):
            if not self.plan.goes_if_it_fits(name, parts[name]):
                continue
            if length_for(wanted | {name}) <= length_for(wanted) + self.instant:
                wanted = wanted | {name}
        return wanted

    def job(self, name, has_failed):
        component = self.components[name]
        if has_failed and component.failure_duration is not None:
            return component.failure_duration
        return component.duration

    def length(self, replaced, failed, shutdown):
        jobs = [self.job(name, name in failed) for name in replaced]
        work_time = max([*jobs, math.fsum(jobs) / (self.plant.crews or math.inf)])
        if shutdown:
            return max(shutdown.duration, work_time)
        return self.plant.stop_duration + work_time

    def overhead(self, failed, shutdown, downtime):
        """All that a stop costs but the work."""
        fixed_cost, charged = self.plant.fixed_cost, downtime
        if shutdown:
            fixed_cost, charged = shutdown.fixed_cost, max(0.0, downtime - shutdown.duration)
        surplus = sum(self.components[name].failure_surplus for name in failed)
        return fixed_cost + surplus + self.inspection_price() + self.plant.downtime_cost * charged

    def lifetimes(self, name, history):
        """How long each part runs. For the first, that is from time 0."""
        histories, at_once = range(history, history + 1), 32
        for first in count(0, at_once):
            parts = range(first, first + at_once)
            drawn = draw_lifetimes(self.components[name], self.seed, Stream.REPORT, histories, parts)
            yield from drawn[:, 0].tolist()

    def inspection_price(self):
        reach = self.plan.reach
        corners = {0.0: 0.0} | dict(self.plant.inspection.price)
        for (near, low), (far, high) in pairwise(corners.items()):
            if near < reach <= far:
                return low + (high - low) * (reach - near) / (far - near)
        return 0.0

    def discount(self, time):
        if self.plant.discount_rate == 0:
            return 1.0
        years = time * DAYS[self.plant.time_unit.removesuffix("s")] / DAYS["year"]
        return (1 + self.plant.discount_rate) ** -years
