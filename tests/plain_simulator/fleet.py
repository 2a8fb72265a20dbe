"""A fleet, one instant after another. From docs/model-fleet.md."""

import math
from collections import Counter

from tests.plain_simulator.shared import Months, shelves_of
from tests.plain_simulator.unit import PlainUnit


class PlainFleet:
    """One plan on one fleet. The arguments are those of `ConditionSimulator`.

    After a history, `costs` has what the fleet as a whole has paid, and `waited` the time that units were down
    and waiting, by its cause.
    """

    def __init__(self, plant, policy, parameters, seed, **more):
        self.plant, self.parameters = plant, parameters
        size = len(plant.fleet.names) if plant.fleet else 1
        self.units = [PlainUnit(plant, policy, parameters, seed, **more) for _ in range(size)]
        self.bays = (plant.fleet and plant.fleet.bays) or size
        self.campaign = plant.fleet and plant.fleet.campaign
        first = self.units[0]
        self.instant, self.horizon, self.discount = first.instant, first.horizon, first.discount
        self.months = Months(plant, self.instant)

    def history(self, number):
        """Pairs of a unit's number and what happens to it."""
        self.shelves, serving = shelves_of(self.plant, self.parameters)
        for place, unit in enumerate(self.units):
            unit.join(self.months, serving, number * len(self.units) + place)
        self.now, self.called_at, self.under_way = 0.0, None, False
        self.costs, self.waited, self.campaigns, self.bay_time = Counter(), Counter(), 0, 0.0
        while self.now + self.instant < self.horizon:
            self.events = []
            self.go_through_instant()
            yield from ((self.units.index(unit), event) for unit, event in self.events)
            if (wait := self.time_to_next()) > self.instant:
                self.pass_time(min(wait, self.horizon - self.now))

    def has_come(self, date):
        return date <= self.now + self.instant

    def go_through_instant(self):
        """What that leaves to happen at the same instant comes in the next turn."""
        self.deliver()
        for unit in self.units:
            self.note(unit, unit.catch_up(self.now))
        self.order()
        self.call_campaign()
        self.stop_those_that_ask()
        for unit in self.units:
            if unit.runs and unit.has_shutdown(self.now) and not unit.has_just_stopped:
                self.stop(
                    unit, may_work=self.has_room() and self.has_campaign() and unit.has_spares_for_failed()
                )
            else:
                self.note(unit, unit.run_on(self.now))
        self.stop_those_that_are_listed()
        if self.under_way and not any(unit.holds_bay or unit.has_event(self.now) for unit in self.units):
            self.end_campaign()
            self.call_campaign()

    def note(self, unit, events):
        self.events += [(unit, event) for event in events]

    def pay(self, kind, cost):
        self.costs[kind] += cost * self.discount(self.now)

    # The steps of an instant

    def deliver(self):
        for shelf in self.shelves.values():
            while self.has_come(shelf.next_delivery()):
                shelf.deliver()

    def order(self):
        for shelf in self.shelves.values():
            if shelf.order(self.now):
                self.pay("orders", shelf.spares.order_cost)
        self.deliver()

    def date_of_call(self):
        if not self.campaign or self.called_at is not None:
            return math.inf
        asked = [unit.asked_at for unit in self.units if unit.asked_at is not None]
        if len(asked) >= self.parameters["campaign_after"]:
            return self.now
        return min(asked, default=math.inf) + self.parameters["campaign_wait"]

    def call_campaign(self):
        if self.has_come(self.date_of_call()):
            self.called_at = self.now

    def date_of_arrival(self):
        return math.inf if self.called_at is None else self.called_at + self.campaign.delay

    def queue(self):
        """Those that are down by their failures, and then the others by when they asked."""
        asking = [unit for unit in self.units if unit.asked_at is not None and not unit.present_stop]
        down = sorted((unit for unit in asking if not unit.runs), key=lambda unit: unit.failed_at)
        return down + sorted((unit for unit in asking if unit.runs), key=lambda unit: unit.asked_at)

    def has_room(self):
        return not self.months.is_closed(self.now) and sum(unit.holds_bay for unit in self.units) < self.bays

    def has_campaign(self):
        """Or needs none."""
        return self.under_way or not self.campaign

    def stop_those_that_ask(self):
        while self.has_room() and (self.has_campaign() or self.has_come(self.date_of_arrival())):
            ready = [unit for unit in self.queue() if unit.has_spares()]
            if not ready:
                return
            if not self.has_campaign():
                self.begin_campaign()
            self.stop(ready[0], may_work=True)

    def stop_those_that_are_listed(self):
        while self.has_room():
            quiet = [unit for unit in self.units if unit.runs and unit.asked_at is None]
            ready = [
                unit for unit in quiet if unit.has_listed_part_with_spare() and unit.has_spares_for_failed()
            ]
            if not ready:
                return
            self.stop(ready[0], may_work=True)

    def stop(self, unit, may_work):
        self.note(unit, unit.make_stop(self.now, may_work))
        self.order()

    def begin_campaign(self):
        self.under_way = True
        self.campaigns += 1
        self.pay("campaigns", self.campaign.cost * self.months.factor("cost", self.now))
        for unit in self.units:
            unit.list_parts()

    def end_campaign(self):
        self.under_way, self.called_at = False, None
        for unit in self.units:
            for part in unit.parts.values():
                part.is_listed = False

    # Between the instants

    def time_to_next(self):
        dates = [self.months.next_start(self.now), self.date_of_call(), self.date_of_arrival()]
        dates += [shelf.next_delivery() for shelf in self.shelves.values()]
        waits = [date - self.now for date in dates if not self.has_come(date)]
        return min(waits + [unit.time_to_next(self.now) for unit in self.units])

    def cause_of_wait(self, unit):
        if self.months.is_closed(self.now):
            return "season"
        if not unit.has_spares():
            return "spare"
        return "campaign" if self.campaign and not self.under_way else "bay"

    def pass_time(self, wait):
        force = -math.log(self.discount(1.0))
        discounted = -math.expm1(-force * wait) / force if force else wait
        for shelf in self.shelves.values():
            shelf.counts["time_on_shelf"] += shelf.on_hand * wait
            self.pay("holding", shelf.on_hand * shelf.spares.holding_cost * discounted)
        if self.under_way:
            self.pay("campaigns", self.campaign.running_cost * discounted)
        for unit in self.units:
            if unit.failed_at is not None:
                self.waited[self.cause_of_wait(unit)] += wait
                self.pay(
                    "waiting",
                    self.plant.downtime_cost * self.months.factor("downtime", self.now) * discounted,
                )
            self.bay_time += unit.holds_bay * wait
            unit.go_on(self.now, wait)
        self.now += wait
