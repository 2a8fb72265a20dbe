"""One unit of a fleet: a plant that asks for its stops, and may have to wait. From docs/model-fleet.md."""

import math
from collections import Counter

from tests.plain_simulator.condition import ConditionSimulator
from tests.plain_simulator.groups import enough_again, is_short
from tests.plain_simulator.stops import Calendar, Stop, without_stop


class PlainUnit(ConditionSimulator):
    """It runs, is down and waits, or is in a stop."""

    def join(self, months, shelves, number):
        """`shelves` go by the components' names, and `number` is that of the single plant's history."""
        self.months, self.shelves = months, shelves
        self.now, self.plan.factor = 0.0, self.factor_at(0.0)
        self.leans = any(self.plan.parameters.get(f"season.{month}", 1) != 1 for month in range(1, 13))
        self.begin(number)
        self.calendar, self.rounds = Calendar(self.plant.shutdowns), 1
        self.asked_at = self.failed_at = self.present_stop = None
        self.holds_bay = self.calls_stop = self.has_just_stopped = self.must_look_again = False
        self.broken, self.lost = set(), []  # the parts and the groups for which it is down
        self.unpaid, self.waiting_tests = set(), []
        self.plan.plan_ahead(0.0)

    @property
    def runs(self):
        return self.present_stop is None and self.failed_at is None

    @property
    def in_stops(self):
        return [name for name in self.parts if name not in self.online]

    def today(self, now):
        """The date for `block`, whose dates wait while the unit does not run."""
        if self.present_stop:
            return self.present_stop.time
        return now if self.failed_at is None else self.failed_at

    # Time

    def has_event(self, now):
        return self.time_to_next(now) <= self.instant

    def time_to_next(self, now):
        if self.must_look_again:
            return 0.0
        if self.runs:
            return self.time_to_next_event(now, min(self.rounds * self.t_round, self.calendar.next_date()))
        dates = [part.since for part in self.parts.values() if part.state == "out"]
        if self.present_stop:
            dates.append(self.present_stop.time + self.present_stop.duration)
        return min(dates, default=math.inf) - now

    def acts_on_due(self, name):
        return not self.parts[name].came_due or (name in self.online and self.can_spare(name))

    def test_times(self):
        return [time for name, time in self.next_test.items() if name not in self.waiting_tests]

    def go_on(self, now, wait):
        if self.runs:
            self.pass_time(now, wait)
        else:
            self.down += wait

    def factor_at(self, now):
        return self.plan.parameters.get(f"season.{self.months.number(now)}", 1.0)

    def enter_month(self, now):
        """Whether that changes the plan's ages."""
        if self.plan.factor == self.factor_at(now):
            return False
        self.plan.factor = self.factor_at(now)
        self.set_due_ages()
        return True

    def set_due_ages(self):
        for name, part in self.parts.items():
            if not part.rescheduled and not part.came_due:
                part.due_age = min(self.plan.age("interval", name), part.max_age)

    def foresee_due_age(self, name):
        """With the factors of the months to come, for an inspection or an alarm that may set another."""
        part, date = self.parts[name], self.now
        interval = self.plan.parameters.get(f"interval.{name}", math.inf)
        if part.rescheduled or part.came_due or part.state != "running" or interval == math.inf:
            return
        while True:
            reaches = self.now + interval * self.factor_at(date) - part.age
            if reaches < self.months.next_start(date) - self.instant:
                break
            date = self.months.next_start(date)
        part.due_age = min(part.age + max(reaches, date) - self.now, part.max_age)

    def inspect(self, now):
        for name in self.parts if self.leans else ():
            self.foresee_due_age(name)
        super().inspect(now)
        if self.leans:
            self.set_due_ages()

    def raise_alarm(self, name):
        if self.leans:
            self.foresee_due_age(name)
        super().raise_alarm(name)

    # Failures and due times

    def has_failed(self, name, today):
        return super().has_failed(name, today) or (self.is_spent(name) and self.parts[name].is_overdue)

    def fails_of_itself(self, name, now):
        return super().fails_of_itself(name, now) or (self.is_spent(name) and self.parts[name].is_overdue)

    def waits_to_fail(self, name):
        """A life that ends as the part comes due ends in a failure only if no stop starts at this instant."""
        part = self.parts[name]
        return name in self.in_stops and self.is_spent(name) and part.came_due and not part.is_overdue

    def catch_up(self, now):
        """With all that comes before the stops of this instant."""
        self.now, self.has_just_stopped = now, False
        if self.present_stop and self.present_stop.time + self.present_stop.duration <= now + self.instant:
            self.end_stop(now)
        is_new_month = self.enter_month(now)
        while is_new_month or self.has_event(now):
            is_new_month = False
            yield from self.attend(now)
            if self.asked_at is not None or self.has_shutdown(now):
                return
            yield from self.run_on(now)

    def run_on(self, now):
        """If it has got no stop at this instant."""
        if not self.runs or self.has_just_stopped:
            return
        for name in self.in_stops:
            self.parts[name].is_overdue = self.parts[name].came_due
        if self.rounds * self.t_round <= now + self.instant:
            self.rounds += 1
            yield from self.make_round(now)
        self.plan.plan_ahead(now)

    def end_stop(self, now):
        stop, self.present_stop, self.holds_bay = self.present_stop, None, False
        self.skip_rounds(max(stop.time + self.instant, now - self.instant))
        self.plan.plan_ahead(now)
        self.must_look_again = bool(self.asked_at is not None or self.due_parts() or self.failed_parts())

    def skip_rounds(self, until):
        while self.rounds * self.t_round <= until:
            self.rounds += 1

    def attend(self, now):
        """To what happens to it at this instant, short of a stop."""
        if not self.runs:
            yield from self.tend_groups(now, self.today(now), plant_runs=False)
            self.note_claims(self.today(now))
            return
        self.must_look_again = False
        yield from self.arrive(now)
        self.waiting_tests = self.tests_due(needs_stop=True)
        self.unpaid = {name for name in self.in_stops if self.has_failed(name, now)}
        self.broken |= self.unpaid
        self.lost = [group for group in self.groups if is_short(group, self.parts)]
        for name in self.unpaid:
            self.parts[name].is_struck = True  # so it stays failed, though it may come due
        if self.broken or self.lost:
            self.failed_at = now
            yield without_stop(now, 0.0, failures=len(self.unpaid))
        self.note_claims(now)
        self.update_asking(now)

    def failed_parts(self):
        return self.broken | {name for name in self.in_stops if self.parts[name].state == "failed"}

    def due_parts(self):
        return {name for name in self.in_stops if self.parts[name].came_due}

    def beyond_repair(self):
        return {name for name in self.failed_parts() if not self.components[name].repair}

    def note_claims(self, today):
        for name, part in self.parts.items():
            part.came_due = self.is_due(name, today)
        for name in (self.due_parts() | self.beyond_repair()) & self.shelves.keys():
            if not self.parts[name].is_claim:
                self.parts[name].is_claim = True
                self.shelves[name].claim()

    # Asking

    def asks_for_more_than_due_parts(self):
        calls = any(
            sum(self.parts[name].state == "failed" for name in group.members)
            >= self.value("call", group.name)
            for group in self.groups
        )
        return self.failed_at is not None or calls or bool(self.waiting_tests)

    def update_asking(self, now):
        if not (self.due_parts() or self.asks_for_more_than_due_parts()):
            self.asked_at = None
        elif self.asked_at is None:
            self.asked_at = now

    def has_shutdown(self, now):
        return self.present_stop is None and self.calendar.next_date() <= now + self.instant

    def has_spares_for_failed(self):
        needed = Counter(self.shelves[name] for name in self.beyond_repair() & self.shelves.keys())
        return all(shelf.on_hand >= count for shelf, count in needed.items())

    def has_spares(self):
        """For the stop that it asks for."""
        at_hand = [name not in self.shelves or self.shelves[name].on_hand > 0 for name in self.due_parts()]
        return self.has_spares_for_failed() and (self.asks_for_more_than_due_parts() or any(at_hand))

    def list_parts(self):
        for name in self.in_stops:
            self.parts[name].is_listed = self.plan.within(
                self.value("in_campaign", name), self.parts[name].age
            )

    def has_listed_part_with_spare(self):
        listed = [name for name, part in self.parts.items() if part.is_listed]
        return any(name not in self.shelves or self.shelves[name].free > 0 for name in listed)

    # Stops

    def take_free_spare(self, name):
        return name not in self.shelves or self.shelves[name].take(is_claim=False)

    def with_spares(self, wanted):
        """Those of them that get one, which is then off its shelf."""

        def rank(name):
            part = self.parts[name]
            return name not in self.beyond_repair(), not part.is_claim, -round(part.age / self.instant), name

        return {
            name
            for name in sorted(wanted, key=rank)
            if name not in self.shelves or self.shelves[name].take(self.parts[name].is_claim)
        }

    def member_found_failed(self, name, now):
        """Its surplus is one of the stop's, unless it is replaced online."""
        event = super().member_found_failed(name, now)
        factor = 1.0 if name in self.online else self.months.factor("cost", now)
        return event._replace(cost=factor * event.cost)

    def make_stop(self, now, may_work):
        shutdown = self.calendar.take(now + self.instant)
        was_down = self.failed_at is not None
        if was_down and self.failed_at < now:  # the dates of `block` that have passed since
            yield from self.tend_groups(now, now, plant_runs=True)
            self.lost = [group for group in self.groups if group in self.lost or is_short(group, self.parts)]
        unpaid, self.unpaid = self.unpaid, set()
        yield from self.open_stop(now)
        self.waiting_tests = []
        found = self.found_failed() - self.broken
        self.broken |= found
        failed = self.failed_parts()
        self.inspect(now)
        for name in self.past_their_levels(now) - failed:
            self.parts[name].came_due = True
        self.note_claims(now)
        short = [group for group in self.lost if group.online and is_short(group, self.parts)]
        wait = max((enough_again(group, self.parts) - now for group in short), default=0.0)
        wanted, mended = set(), set()
        if may_work:
            listed = {name for name, part in self.parts.items() if part.is_listed}
            wanted = self.with_spares(self.wanted(now, shutdown, failed) | listed)
            failed -= self.beyond_repair() - wanted
            wanted = self.with_fitting(wanted, failed, shutdown, wait)
        work, replaced = self.prices.price(wanted)
        unseen = self.unseen_failures(replaced) - failed
        failed = failed | unseen if may_work else set()
        mended = failed - replaced
        length = max(self.length(replaced, failed, shutdown), wait)
        cost = self.price_of_stop(now, shutdown, length, work, mended, unpaid | found | unseen)
        downtime, failures = min(length, self.horizon - now), len(found | unseen)
        stop = Stop(now, replaced, failed - mended, shutdown, cost, length, downtime, mended, failures)
        self.renew(replaced, mended, now)
        self.broken, self.lost, self.failed_at = self.broken - failed, [], None
        self.present_stop, self.holds_bay = stop, bool(replaced or mended or not shutdown)
        if self.holds_bay or was_down or not (self.due_parts() or self.failed_parts()):
            self.asked_at = None
        self.has_just_stopped = True
        for name in self.in_stops:
            self.parts[name].is_overdue = self.parts[name].came_due
        yield stop
        if length > self.instant:
            yield from self.attend(now)
        else:
            self.end_stop(now)

    def price_of_stop(self, now, shutdown, length, work, mended, with_surplus):
        seasonal = work + (shutdown.fixed_cost if shutdown else self.plant.fixed_cost)
        seasonal += sum(self.components[name].repair.cost for name in mended)
        seasonal += sum(self.components[name].failure_surplus for name in with_surplus)
        seasonal += sum(group.failure_surplus for group in self.lost)
        charged = now + (shutdown.duration if shutdown else 0.0), min(now + length, self.horizon)
        lost_production = self.plant.downtime_cost * self.months.weighted_downtime(*charged)
        cost = self.months.factor("cost", now) * seasonal + self.inspection_price() + lost_production
        return cost * self.discount(now)
