"""One stop after another, on the calendar."""

import math
from collections import Counter
from functools import partial
from itertools import count, pairwise
from typing import NamedTuple

from omopt.simulation.streams import Stream, draw_hidden, draw_lifetimes
from tests.plain_simulator.groups import able, enough_again, is_short, start_members
from tests.plain_simulator.parts import PlainPlan
from tests.plain_simulator.prices import WorkPrices
from tests.plain_simulator.programs import PlainGrouping, PlainLookahead, PlainRisk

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
    mended: frozenset[str] = frozenset()
    failures: int = 0  # that happened just now
    is_stop: bool = True


def without_stop(time, cost, failures=0):
    return Stop(time, set(), set(), None, cost, 0.0, 0.0, failures=failures, is_stop=False)


class Calendar:
    """The shutdowns that are still to come."""

    def __init__(self, shutdowns):
        self.series = []
        for shutdown in shutdowns:
            dates = self.dates(shutdown)
            self.series.append([next(dates), dates, shutdown])

    @staticmethod
    def dates(shutdown):
        if shutdown.first is not None:
            return (shutdown.first + k * shutdown.every for k in count())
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

    def __init__(self, plant, policy, parameters, seed, gains=None):
        self.plant, self.seed = plant, seed
        self.components = {component.name: component for component in plant.components}
        self.prices = WorkPrices(plant)
        self.horizon = plant.horizon or math.inf
        self.instant = 1e-9 * (plant.horizon or plant.span)
        self.groups = plant.groups
        self.members = {name for group in plant.groups for name in group.members}
        self.online = {name for group in plant.groups if group.online for name in group.members}
        self.t_round = parameters.get("t_round", math.inf) if parameters["t_insp"] else math.inf
        programs = {
            "risk": PlainRisk,
            "grouping": PlainGrouping,
            "lookahead": partial(PlainLookahead, gains=gains),
        }
        self.plan = (
            programs[policy](self, parameters)
            if policy in programs
            else PlainPlan(policy, parameters, self.instant)
        )

    def history(self, number):
        """What happens in the history that `omopt.simulate` gives this number. With no horizon it never ends."""
        self.lives = {name: self.lifetimes(name, number) for name in self.components}
        self.parts = parts = {}
        self.down, self.lives_used = 0.0, Counter()
        for name, component in self.components.items():
            parts[name] = self.install(name, 0.0, component.age)
            parts[name].state = "waiting" if name in self.members else "running"
        for group in self.groups:
            start_members(group, parts, self.instant)
        calendar, now, rounds = Calendar(self.plant.shutdowns), 0.0, 1
        while True:
            self.plan.plan_ahead(now)
            now = self.run_until_something_happens(now, min(calendar.next_date(), rounds * self.t_round))
            if self.horizon <= now + self.instant:
                return
            yield from self.arrive(now)
            shutdown = calendar.take(now + self.instant)
            if shutdown or self.must_stop(now):
                yield from self.open_stop(now)
                stop = self.stop(now, shutdown)
                yield stop
                yield from self.online_work_during(stop)
                now += stop.duration  # and no part ages
                self.down += stop.duration
                while rounds * self.t_round <= max(stop.time + self.instant, now - self.instant):
                    rounds += 1
            elif rounds * self.t_round <= now + self.instant:
                rounds += 1
                yield from self.make_round(now)

    def install(self, name, now, age=0.0):
        return self.plan.install(self.components[name], now, age, self.next_life(name))

    def next_life(self, name):
        self.lives_used[name] += 1
        return next(self.lives[name])

    def arrive(self, now):
        return self.tend_groups(now, now, plant_runs=True)

    def make_round(self, now):
        self.inspect(now)
        yield without_stop(now, self.inspection_price() * self.discount(now))

    def run_until_something_happens(self, now, next_date):
        """The date to which the running parts have then aged. A date that has passed is now."""
        waits = [next_date - now, *self.more_waits()]
        waits += [0.0 for group in self.groups if is_short(group, self.parts)]
        for name, part in self.parts.items():
            if part.state == "out":
                waits.append(part.since - now)
                continue
            if part.state == "running":
                waits.append(part.life_left)
            if self.is_due(name, now):
                if name not in self.online or self.can_spare(name):
                    waits.append(0.0)
            else:
                waits.append(part.due_in(now) if part.state == "running" else part.due_date - now)
        wait = max(0.0, min(waits))
        self.pass_time(now, wait)
        return now + wait

    def pass_time(self, now, wait):
        for part in self.parts.values():
            if part.state == "running":
                part.run(wait)

    def can_spare(self, name):
        group = next(group for group in self.groups if name in group.members)
        return len(able(group, self.parts)) > group.needed

    def is_due(self, name, today):
        return self.parts[name].due_in(today) <= self.instant

    def is_spent(self, name):
        part = self.parts[name]
        can_fail = part.state == "running" or (part.state == "waiting" and part.is_struck)
        return can_fail and part.life_left <= self.instant

    def has_failed(self, name, today):
        return self.is_spent(name) and (self.parts[name].is_struck or not self.is_due(name, today))

    def tend_groups(self, now, today, plant_runs):
        """`today` is the date for `block`, whose dates within a stop wait for its end."""
        for group in self.groups:
            for name in group.members:
                if self.parts[name].state == "out" and self.parts[name].since <= now + self.instant:
                    self.parts[name].state = "waiting"
            before = {name: self.parts[name] for name in able(group, self.parts)}
            for name in group.members:
                if plant_runs and self.has_failed(name, today):
                    yield self.member_leaves(name, now, has_failed=True)
            for name in able(group, self.parts) if group.online else ():
                if self.is_due(name, today) and len(able(group, self.parts)) > group.needed:
                    yield self.member_leaves(name, now, has_failed=False)
            for name in group.members:
                if plant_runs and group.online and self.is_spent(name):
                    yield self.member_leaves(name, now, has_failed=True)
            has_left = any(self.parts[n] is not part or part.state == "failed" for n, part in before.items())
            yield from self.start_members(group, now, can_fail_to_start=plant_runs and has_left)

    def start_members(self, group, now, can_fail_to_start):
        start_members(group, self.parts, self.instant)
        return ()

    def member_leaves(self, name, now, has_failed):
        component = self.components[name]
        cost = component.failure_surplus if has_failed else 0.0
        if name in self.online:
            cost += component.preventive_cost
            part = self.parts[name] = self.install(name, now)
            part.since = now + self.job(name, has_failed)
            part.state = "out" if has_failed or part.since > now else "waiting"
        else:
            self.parts[name].state = "failed"
        return without_stop(now, cost * self.discount(now), failures=int(has_failed))

    def online_work_during(self, stop):
        now = stop.time
        while now < stop.time + stop.duration - self.instant and now + self.instant < self.horizon:
            yield from self.tend_groups(now, stop.time, plant_runs=False)
            now = min((part.since for part in self.parts.values() if part.state == "out"), default=math.inf)

    def must_stop(self, now):
        for group in self.groups:
            failed = sum(self.parts[name].state == "failed" for name in group.members)
            if is_short(group, self.parts) or failed >= self.plan.parameters.get(
                f"call.{group.name}", math.inf
            ):
                return True
        return any(self.is_due(name, now) or self.is_spent(name) for name in self.parts.keys() - self.online)

    def inspect(self, now):
        for name, part in self.parts.items():
            if part.state == "running" and not self.is_spent(name) and self.is_inspected(name):
                warning, margin = self.components[name].warning, self.plant.inspection.margin
                self.plan.inspect(part, now, margin, warning, self.detection(name))

    def detection(self, name):
        own = self.components[name].detection
        return self.plant.inspection.detection if own is None else own

    def stop(self, now, shutdown):
        parts, names = self.parts, self.parts.keys() - self.online
        due = {name for name in names if self.is_due(name, now)}
        just_failed = {name for name in names if self.has_failed(name, now)} | self.found_failed()
        failed = just_failed | {name for name in names if parts[name].state == "failed"}
        lost = [group for group in self.groups if is_short(group, parts)]
        wait = max((enough_again(group, parts) - now for group in lost if group.online), default=0.0)
        self.inspect(now)
        wanted = due | {name for name in failed if not self.components[name].repair}
        wanted |= self.on_condition(now)
        for name in names:
            if self.is_due(name, now) or self.plan.goes_early(name, parts[name], now, shutdown is not None):
                wanted.add(name)
        wanted |= self.plan.also_chosen(now, shutdown, wanted, failed)

        def length_for(names):
            return max(self.length(self.prices.price(names)[1], failed, shutdown), wait)

        for name in sorted(names - wanted - failed, key=lambda name: (self.components[name].duration, name)):
            may_go = self.plan.goes_if_it_fits(name, parts[name])
            if may_go and length_for(wanted | {name}) <= length_for(wanted) + self.instant:
                wanted = wanted | {name}

        work, replaced = self.prices.price(wanted)
        just_failed |= self.unseen_failures(replaced)
        failed |= just_failed
        length, mended = length_for(wanted), failed - replaced
        downtime = min(length, self.horizon - now)
        cost = work + sum(self.components[name].repair.cost for name in mended)
        cost += self.overhead(just_failed, shutdown, downtime) + sum(group.failure_surplus for group in lost)
        self.renew(replaced, mended, now)
        cost *= self.discount(now)
        return Stop(
            now, replaced, failed - mended, shutdown, cost, length, downtime, mended, len(just_failed)
        )

    def renew(self, replaced, mended, now):
        for name in replaced:
            old = self.parts[name]
            self.parts[name] = self.install(name, now)
            self.parts[name].state, self.parts[name].since = old.state, old.since
        for name in mended:
            part, component = self.parts[name], self.components[name]
            part.wear *= 1 - component.repair.restoration
            life_if_new, part.shows = self.next_life(name)
            hazard = sum(component.lifetime.cumulative_hazard([part.wear, life_if_new]))
            part.life_left, part.is_struck = float(component.lifetime.age_at(hazard)) - part.wear, False
        for part in self.parts.values():
            if part.state == "failed":
                part.state, part.since = "waiting", now
        for group in self.groups:
            start_members(group, self.parts, self.instant)

    def length(self, replaced, failed, shutdown):
        jobs = [self.job(name, name in failed) for name in replaced]
        jobs += [self.components[name].repair.duration for name in failed - replaced]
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
        """How long each part runs, and whether its failure shows. For the first, that is from time 0."""
        histories, at_once = range(history, history + 1), 32
        for first in count(0, at_once):
            parts = range(first, first + at_once)
            which = self.seed, Stream.REPORT, histories, parts
            drawn = draw_lifetimes(self.components[name], *which, self.own_share(name))
            hidden = draw_hidden(name, self.detection(name), *which)
            yield from zip(drawn[:, 0].tolist(), (~hidden[:, 0]).tolist(), strict=True)

    def job(self, name, has_failed):
        component = self.components[name]
        if has_failed and component.failure_duration is not None:
            return component.failure_duration
        return component.duration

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

    # What `ConditionSimulator` adds to.

    def own_share(self, name):
        return 1.0

    def more_waits(self):
        return []

    def is_inspected(self, name):
        return True

    def open_stop(self, now):
        return ()

    def found_failed(self):
        return set()

    def on_condition(self, now):
        return set()

    def unseen_failures(self, replaced):
        return set()
