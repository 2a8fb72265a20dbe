"""Readings, hidden failures, tests and damages, from docs/model-condition.md."""

import math
from functools import partial

from omopt.plant.service import service_curve
from tests.plain_simulator.chance import Chance, Path
from tests.plain_simulator.groups import start_members
from tests.plain_simulator.history import PlainSimulator
from tests.plain_simulator.stops import without_stop


class ConditionSimulator(PlainSimulator):
    """After a history, `unavailable` has the running time for which each safeguard had failed.

    `choose` is a user's policy. It gets the date and each part's last reading with its date, and gives names.
    """

    def __init__(self, plant, policy, parameters, seed, choose=None, gains=None):
        super().__init__(plant, policy, parameters, seed, gains)
        self.choose, self.value = choose, self.plan.age
        hidden = [name for name, component in self.components.items() if component.hidden]
        self.groups = [group for group in plant.groups if group.members[0] not in hidden]
        self.members -= set(hidden)
        self.safeguards = {name: ([name], 1, 0.0) for name in hidden}
        for group in plant.groups:
            if group not in self.groups:
                self.safeguards[group.name] = group.members, group.needed, group.failed_cost
        self.read = [
            name
            for name, component in self.components.items()
            if component.reading
            and (choose or min(self.value("alarm", name), self.value("watch", name)) < math.inf)
        ]
        self.sensors = [name for name in self.read if self.components[name].reading.continuous]
        self.tested = [name for name, component in self.components.items() if component.test]
        self.rounds_inspect = plant.inspection.running and parameters["t_insp"] > 0
        has_rounds = self.rounds_inspect or set(self.read) - set(self.sensors)
        self.t_round = parameters.get("t_round", math.inf) if has_rounds else math.inf

    def begin(self, number):
        self.chance, self.clock, self.staying_failed = Chance(self.seed, number), 0.0, 0.0
        self.unavailable = dict.fromkeys(self.safeguards, 0.0)
        self.last_test = dict.fromkeys(self.tested, 0.0)
        self.next_test = {name: self.value("first_test", name) for name in self.tested}
        self.next_test |= {n: self.value("test", n) for n in self.tested if self.next_test[n] == math.inf}
        self.next_cause = {g.name: self.wait_for_cause(g) for g in self.plant.groups if g.common_cause}
        super().begin(number)

    def own_share(self, name):
        return 1 - sum(group.common_cause for group in self.plant.groups if name in group.members)

    def wait_for_cause(self, group):
        mean_life = service_curve(self.components[group.members[0]].lifetime).roughly(math.inf)
        return self.chance.exponential("common cause", group.name, mean_life / group.common_cause)

    def install(self, name, now, age=0.0):
        part, component = super().install(name, now, age), self.components[name]
        if name in self.read:
            has_level = self.lives_used[name] == 1 and component.level is not None
            start = (age, component.lifetime.share(component.level)) if has_level else ()
            uniform = partial(self.chance.following, "wear", name, self.lives_used[name])
            part.path = Path(component.lifetime, uniform, age + part.life_left, *start)
            if name in self.sensors and self.choose:
                part.reading = part.path.level(age), now
            if name in self.sensors and self.value("alarm", name) < math.inf:
                part.sensor_age = part.path.age_on_reaching(self.value("alarm", name))
        return part

    # While the plant runs

    def more_waits(self):
        self.draw_waits()
        waits = [time - self.clock for time in (*self.test_times(), *self.next_cause.values())]
        for part in self.parts.values():
            if part.state == "running" and not part.alarmed:
                waits.append(part.sensor_age - part.age)
        return waits

    def test_times(self):
        return self.next_test.values()

    def draw_waits(self):
        for name, part in self.parts.items():
            component = self.components[name]
            can_fail = component.dormant_life or component.start_failure
            if can_fail and part.state == "waiting" and part.dies_at is None:
                part.dies_at = self.clock + self.chance.exponential(
                    "standby", name, component.dormant_life or math.inf
                )
                part.fails_to_start = self.chance.following("standby", name) < component.start_failure

    def pass_time(self, now, wait):
        length = min(wait, self.horizon - now)
        for name, part in self.parts.items():
            if part.state == "failed" or (part.state == "out" and part.follows_failure):
                self.pay(self.components[name].failed_cost, now, now + length)
            elif part.dies_at is not None:
                dies = now + max(part.dies_at - self.clock, 0.0)
                self.pay(self.components[name].failed_cost, dies, now + length)
        for name, (members, needed, cost) in self.safeguards.items():
            if sum(not self.is_dead(member) for member in members) < needed:
                self.unavailable[name] += max(length, 0.0)
                self.pay(cost, now, now + length)
        self.clock += wait
        super().pass_time(now, wait)

    def pay(self, rate, start, end):
        if start < end:
            force = -math.log(self.discount(1.0))
            years = -math.expm1(-force * (end - start)) / force if force else end - start
            self.staying_failed += rate * self.discount(start) * years

    def is_dead(self, name):
        """Whether it has failed, and nobody knows."""
        dies_at = self.parts[name].dies_at
        return dies_at is not None and dies_at <= self.clock + self.instant

    def arrive(self, now):
        self.strike(now)
        for name, part in self.parts.items():
            if self.components[name].hidden and self.has_failed(name, now):
                part.dies_at, part.life_left, part.is_struck = self.clock, math.inf, False
        for name in self.tests_due(needs_stop=False):
            yield from self.test_while_running(name, now)
        yield from self.tend_groups(now, now, plant_runs=True)
        self.calls_stop = bool(self.tests_due(needs_stop=True))

    def fails_of_itself(self, name, now):
        """An online member that is overdue runs on, and may."""
        due_in = self.parts[name].due_in(now)
        is_overdue = name in self.online and due_in < -self.instant
        return self.is_spent(name) and (due_in > self.instant or is_overdue)

    def strike(self, now):
        struck = [
            damage.component
            for damage in self.plant.damages
            if self.fails_of_itself(damage.by, now)
            and self.chance.uniform("damage", repr((damage.by, damage.component)), self.lives_used[damage.by])
            < damage.chance
        ]
        for group in self.plant.groups:
            if self.next_cause.get(group.name, math.inf) <= self.clock + self.instant:
                self.next_cause[group.name] = self.clock + self.wait_for_cause(group)
                struck += group.members
        for name in struck:
            if self.parts[name].state in ("running", "waiting") and not self.is_dead(name):
                self.parts[name].life_left, self.parts[name].is_struck = 0.0, True

    def start_members(self, group, now, can_fail_to_start):
        """One after another, until enough run."""
        while called := start_members(group, self.parts, self.instant, most=1):
            part = self.parts[called[0]]
            if self.is_dead(called[0]) or (part.fails_to_start and can_fail_to_start):
                yield self.member_leaves(called[0], now, has_failed=True)
            part.dies_at, part.fails_to_start = None, False

    def member_leaves(self, name, now, has_failed):
        has_failed = has_failed or self.is_dead(name)
        self.parts[name].dies_at, self.parts[name].fails_to_start = None, False
        event = super().member_leaves(name, now, has_failed)
        self.parts[name].follows_failure = has_failed
        return event

    def tend_groups(self, now, today, plant_runs):
        if not plant_runs:
            self.draw_waits()  # a wait that ends within the stop has used its random numbers too
        yield from super().tend_groups(now, today, plant_runs)
        for name, part in self.parts.items():
            if (
                part.state == "running"
                and not self.is_spent(name)
                and part.sensor_age <= part.age + self.instant
            ):
                self.raise_alarm(name)
        if not plant_runs:
            self.draw_waits()

    # Tests

    def can_be_tested(self, name):
        part = self.parts[name]
        is_unseen = self.components[name].hidden and not part.is_found
        return is_unseen or (part.state == "waiting" and not part.is_struck)

    def tests_due(self, needs_stop):
        """Those of members that do not wait are skipped."""
        due = []
        for name in self.tested:
            if (
                self.components[name].test.needs_stop == needs_stop
                and self.next_test[name] <= self.clock + self.instant
            ):
                if self.can_be_tested(name):
                    due.append(name)
                else:
                    self.next_test[name] = self.clock + self.value("test", name)
        return due

    def test(self, name):
        """Whether it finds a failure."""
        self.last_test[name], self.next_test[name] = self.clock, self.clock + self.value("test", name)
        return self.is_dead(name) and self.parts[name].shows

    def test_while_running(self, name, now):
        component = self.components[name]
        yield without_stop(now, component.test.cost * self.discount(now))
        if not self.test(name):
            return
        if component.hidden:
            self.parts[name] = self.install(name, now)
            cost = component.preventive_cost + component.failure_surplus
            yield without_stop(now, cost * self.discount(now), failures=1)
        else:
            self.parts[name].life_left, self.parts[name].is_struck = 0.0, True

    def must_stop(self, now):
        return self.calls_stop or super().must_stop(now)

    def open_stop(self, now):
        for name in self.tested:
            test, since = self.components[name].test, self.clock - self.last_test[name]
            is_time = self.next_test[name] <= self.clock + self.instant
            is_time |= self.value("test_opportunity", name) <= since + self.instant
            if not (test.needs_stop and is_time and self.can_be_tested(name)):
                continue
            yield without_stop(now, test.cost * self.discount(now))
            if self.test(name):
                if self.components[name].hidden:
                    self.parts[name].is_found = True
                else:
                    yield self.member_found_failed(name, now)
        yield from self.take_readings(now, self.read)

    def member_found_failed(self, name, now):
        return self.member_leaves(name, now, has_failed=True)

    def found_failed(self):
        return {name for name, part in self.parts.items() if part.is_found}

    def unseen_failures(self, replaced):
        return {name for name in replaced if self.is_dead(name)}

    # Readings

    def is_inspected(self, name):
        component = self.components[name]
        return not component.hidden and component.lifetime.distribution != "gamma_process"

    def make_round(self, now):
        if self.rounds_inspect:
            yield from super().make_round(now)
        yield from self.take_readings(now, [name for name in self.read if name not in self.sensors])

    def take_readings(self, now, names):
        for name in names:
            part, reading = self.parts[name], self.components[name].reading
            if part.state != "running" or self.is_spent(name) or self.is_due(name, now) or part.alarmed:
                continue
            wear = self.components[name].lifetime
            error = self.chance.normal(name, self.lives_used[name]) if reading.noise else 0.0
            error *= math.copysign(reading.noise, wear.limit - wear.new)
            part.reading = part.path.level(part.age) + error, now
            yield without_stop(now, reading.cost * self.discount(now))
            if self.has_reached(name, "alarm"):
                self.raise_alarm(name)

    def has_reached(self, name, kind):
        wear, level = self.components[name].lifetime, self.value(kind, name)
        return level < math.inf and (self.parts[name].reading[0] - level) * (wear.limit - wear.new) >= 0

    def raise_alarm(self, name):
        part = self.parts[name]
        if not part.alarmed:
            part.alarmed = part.rescheduled = True
            part.due_age = min(part.due_age, part.age + self.components[name].reading.delay)

    def readings(self):
        return {name: part.reading for name, part in self.parts.items() if part.reading}

    def past_their_levels(self, now):
        readings = self.readings()
        wanted = {name for name, part in self.parts.items() if part.alarmed}
        just_read = [
            n for n, (_, date) in readings.items() if date == now and self.parts[n].state == "running"
        ]
        wanted |= {name for name in just_read if self.has_reached(name, "watch")}
        return wanted - self.online

    def on_condition(self, now):
        chosen = set(self.choose(now, self.readings()) if self.choose else ())
        return self.past_their_levels(now) | (chosen - self.online)
