"""A part, and what a plan does with it."""

import math
from dataclasses import dataclass
from itertools import count

SEASONAL = "interval", "opportunity", "fitting", "in_shutdown", "in_campaign"


@dataclass
class Part:
    """Its times are running time, but for `due_date`."""

    age: float
    life_left: float
    due_age: float
    max_age: float
    due_date: float = math.inf  # on the calendar, under `block`
    rescheduled: bool = False  # by an inspection, so that its age no longer decides
    shows: bool = True  # whether its failure can be seen coming
    wear: float = 0.0
    state: str = "running"  # or waiting, failed, out
    since: float = 0.0  # the date from which it waits, or on which it is back
    # For `ConditionSimulator`:
    path: object = None
    reading: tuple[float, float] | None = None  # the last one, and its date
    sensor_age: float = math.inf  # at which a sensor raises the alarm
    alarmed: bool = False
    dies_at: float | None = None  # unseen, in the plant's running time
    is_found: bool = False
    is_struck: bool = False
    fails_to_start: bool = False
    follows_failure: bool = False  # whether it is out after one
    # For `PlainUnit`:
    came_due: bool = False
    is_overdue: bool = False  # whether its unit has run on since then
    is_claim: bool = False
    is_listed: bool = False

    def run(self, time):
        self.wear += time
        self.age += time
        self.life_left -= time

    def due_in(self, now):
        """If it runs from now on. It is negative if the part is overdue."""
        return min(self.due_age - self.age, self.due_date - now, 0.0 if self.came_due else math.inf)

    def reschedule(self, due_in):
        self.due_age = min(self.age + due_in, self.max_age)
        self.due_date = math.inf
        self.rescheduled = True


class PlainPlan:
    """`policy` is a name, and `parameters` are flat."""

    def __init__(self, policy, parameters, instant):
        self.policy, self.parameters, self.instant = policy, parameters, instant
        self.limits = {}  # of the lives of the components that have been installed
        self.reach = parameters["t_insp"]
        self.factor = 1.0  # of the month

    def within(self, time, limit):
        return time <= limit + self.instant

    def age(self, kind, name):
        """Infinite if there is none."""
        return self.parameters.get(f"{kind}.{name}", math.inf) * (self.factor if kind in SEASONAL else 1.0)

    def install(self, component, now, age, life):
        """`now` is the start of the stop."""
        max_age = self.limits[component.name] = component.max_age or math.inf
        part = Part(age, life[0], min(self.age("interval", component.name), max_age), max_age)
        part.shows, part.wear = life[1], age
        if self.policy == "block":
            cycle = self.parameters[f"every.{component.name}"] * self.parameters["period"]
            offset = self.parameters.get("offset", 0.0)
            dates = (offset + k * cycle for k in count(max(int((now - offset) / cycle), 0)))
            part.due_date = next(date for date in dates if not self.within(date, now))
        return part

    def plan_ahead(self, now):
        """Before the plant runs on."""

    def also_chosen(self, now, shutdown, wanted, failed):
        return set()

    def inspect(self, part, now, margin, warning, detection):
        reach = self.reach if warning is None else min(self.reach, warning)
        if reach == 0 or self.within(part.due_in(now), 0):
            return
        if part.shows and self.within(part.life_left, reach):
            part.reschedule(max(0.0, part.life_left - margin))
        elif detection == 1 and not self.within(reach, part.due_in(now)):
            part.reschedule(reach)

    def goes_early(self, name, part, now, in_shutdown):
        opportunity = self.opportunity_age(name)
        if part.rescheduled:
            window = 0.0
            if opportunity < math.inf:
                window = self.interval(name) - opportunity
            return self.within(part.due_in(now), window)
        if in_shutdown and self.within(self.age("in_shutdown", name), part.age):
            return True
        return self.within(opportunity, part.age)

    def goes_if_it_fits(self, name, part):
        return not part.rescheduled and self.within(self.age("fitting", name), part.age)

    def interval(self, name):
        """That which opportunities go by."""
        return min(self.age("interval", name), self.factor * self.limits[name])

    def opportunity_age(self, name):
        """Infinite if there is none."""
        interval, age = self.interval(name), math.inf
        if self.policy == "thresholds":
            age = self.age("opportunity", name)
        if self.policy == "opportunistic" and interval < math.inf:
            age = (1 - self.parameters["p"]) * interval
        return age if age < interval else math.inf
