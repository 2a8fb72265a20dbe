"""What the units of a fleet share: the months, the shelves and the campaign."""

import calendar
import math
from collections import Counter

from tests.plain_simulator.history import DAYS


class Months:
    """They are counted from the January in or before which time 0 lies."""

    def __init__(self, plant, instant):
        self.seasons, self.instant, self.length, self.passed = plant.seasons, instant, math.inf, 0.0
        if plant.seasons:
            self.length = DAYS["month"] / DAYS[plant.time_unit.removesuffix("s")]
        if start := plant.start:
            self.passed = start.month - 1 + (start.day - 1) / calendar.monthrange(start.year, start.month)[1]

    def count(self, time):
        return math.floor((time + self.instant) / self.length + self.passed)

    def number(self, time):
        """January is 1."""
        return self.count(time) % 12 + 1

    def next_start(self, time):
        return (self.count(time) + 1 - self.passed) * self.length

    def is_closed(self, time):
        return bool(self.seasons) and self.number(time) in self.seasons.closed

    def factor(self, kind, time):
        return getattr(self.seasons, kind)[self.number(time) - 1] if self.seasons else 1.0

    def weighted_downtime(self, start, end):
        total = 0.0
        while start < end:
            until = min(self.next_start(start), end)
            total += self.factor("downtime", start) * (until - start)
            start = until
        return total


class Shelf:
    def __init__(self, spares, stock, batch):
        self.spares, self.stock, self.batch = spares, stock, batch
        self.on_hand, self.claims = stock, 0
        self.orders = []  # the date on which each arrives, and its size
        self.counts = Counter()

    @property
    def free(self):
        return self.on_hand - self.claims

    def claim(self):
        self.counts["claims"] += 1
        self.counts["stock_outs"] += self.free <= 0
        self.claims += 1

    def take(self, is_claim):
        """Whether there was one to take."""
        if (self.on_hand if is_claim else self.free) <= 0:
            return False
        self.on_hand -= 1
        self.claims -= is_claim
        self.counts["used"] += 1
        return True

    def order(self, now):
        """Whether it was time to."""
        position = self.free + sum(size for _, size in self.orders)
        if position > self.stock - self.batch:
            return False
        self.orders.append((now + self.spares.lead_time, self.stock - position))
        self.counts["orders"] += 1
        return True

    def next_delivery(self):
        return self.orders[0][0] if self.orders else math.inf

    def deliver(self):
        self.on_hand += self.orders.pop(0)[1]


def shelves_of(plant, parameters):
    """By their own names, and by the names of the components that they serve."""
    shelves, serving = {}, {}
    for component in plant.components:
        if component.spares:
            name = component.spares.shelf or component.name
            shelf = Shelf(component.spares, parameters[f"stock.{name}"], parameters[f"batch.{name}"])
            serving[component.name] = shelves.setdefault(name, shelf)
    return shelves, serving
