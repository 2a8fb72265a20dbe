"""One stop after another, on the calendar."""

import math
from collections import Counter
from functools import partial
from itertools import count, pairwise

from omopt.simulation.streams import Stream, draw_hidden, draw_lifetimes
from tests.plain_simulator.groups import able, enough_again, is_short, start_members
from tests.plain_simulator.parts import PlainPlan
from tests.plain_simulator.prices import WorkPrices
from tests.plain_simulator.programs import PlainGrouping, PlainLookahead, PlainRisk
from tests.plain_simulator.stops import Calendar, Stop, without_stop

DAYS = {"hour": 1 / 24, "day": 1, "week": 7, "month": 365.25 / 12, "quarter": 365.25 / 4, "year": 365.25}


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

    def begin(self, number):
        self.lives = {name: self.lifetimes(name, number) for name in self.components}
        self.parts = parts = {}
        self.down, self.lives_used = 0.0, Counter()
        for name, component in self.components.items():
            parts[name] = self.install(name, 0.0, component.age)
            parts[name].state = "waiting" if name in self.members else "running"
        for group in self.groups:
            start_members(group, parts, self.instant)

    def history(self, number):
        """What happens in the history that `omopt.simulate` gives this number. With no horizon it never ends."""
        self.begin(number)
        calendar, now, rounds = Calendar(self.plant.shutdowns), 0.0, 1
        while True:
            self.plan.plan_ahead(now)
            wait = self.time_to_next_event(now, min(calendar.next_date(), rounds * self.t_round))
            self.pass_time(now, wait)
            now += wait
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

    def time_to_next_event(self, now, next_date):
        """A date that has passed is now."""
        waits = [next_date - now, *self.more_waits()]
        waits += [0.0 for group in self.groups if is_short(group, self.parts)]
        for name, part in self.parts.items():
            if part.state == "out":
                waits.append(part.since - now)
                continue
            if part.state == "running" and not self.waits_to_fail(name):
                waits.append(part.life_left)
            if self.is_due(name, now):
                if self.acts_on_due(name):
                    waits.append(0.0)
            else:
                waits.append(part.due_in(now) if part.state == "running" else part.due_date - now)
        return max(0.0, min(waits))

    def acts_on_due(self, name):
        return name not in self.online or self.can_spare(name)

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
        just_failed = {name for name in names if self.has_failed(name, now)} | self.found_failed()
        failed = just_failed | {name for name in names if parts[name].state == "failed"}
        lost = [group for group in self.groups if is_short(group, parts)]
        wait = max((enough_again(group, parts) - now for group in lost if group.online), default=0.0)
        self.inspect(now)
        wanted = self.with_fitting(self.wanted(now, shutdown, failed), failed, shutdown, wait)
        work, replaced = self.prices.price(wanted)
        just_failed |= self.unseen_failures(replaced)
        failed |= just_failed
        length, mended = max(self.length(replaced, failed, shutdown), wait), failed - replaced
        downtime = min(length, self.horizon - now)
        cost = work + sum(self.components[name].repair.cost for name in mended)
        cost += self.overhead(just_failed, shutdown, downtime) + sum(group.failure_surplus for group in lost)
        self.renew(replaced, mended, now)
        cost *= self.discount(now)
        return Stop(
            now, replaced, failed - mended, shutdown, cost, length, downtime, mended, len(just_failed)
        )

    def wanted(self, now, shutdown, failed):
        """What must go, and what the plan adds."""
        wanted = {name for name in failed if not self.components[name].repair} | self.on_condition(now)
        for name in self.parts.keys() - self.online:
            goes_early = self.plan.goes_early(name, self.parts[name], now, shutdown is not None)
            if goes_early or self.is_due(name, now):
                wanted.add(name)
        return wanted | self.plan.also_chosen(now, shutdown, wanted, failed)

    def with_fitting(self, wanted, failed, shutdown, least_length):
        def length_for(names):
            return max(self.length(self.prices.price(names)[1], failed, shutdown), least_length)

        others = self.parts.keys() - self.online - wanted - failed
        for name in sorted(others, key=lambda name: (self.components[name].duration, name)):
            fits = length_for(wanted | {name}) <= length_for(wanted) + self.instant
            if fits and self.plan.goes_if_it_fits(name, self.parts[name]) and self.take_free_spare(name):
                wanted = wanted | {name}
        return wanted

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
        for name in replaced | mended:
            if self.parts[name].state == "failed":
                self.parts[name].state, self.parts[name].since = "waiting", now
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

    # What `ConditionSimulator` and `PlainUnit` add to.

    def waits_to_fail(self, name):
        return False

    def take_free_spare(self, name):
        return True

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
