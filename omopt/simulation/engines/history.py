"""One history in plain Python, a stop at a time. It asks the policy itself, so it serves those that users write."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from omopt.errors import InputError
from omopt.plant.plant import MAX_STOPS, Plant
from omopt.policies.plan import Plan
from omopt.policies.policy import Policy
from omopt.policies.rules import next_date
from omopt.policies.stop import Stop
from omopt.schema import as_number
from omopt.simulation.engines import downtime_rules, stop_rules
from omopt.simulation.engines.state import Totals, new_parts, new_totals, site_of
from omopt.simulation.engines.stop_rules import Occasion
from omopt.simulation.stop_counts import too_many_stops

NextLifetime = Callable[[int], float]  # for a component's index: how long its next part lasts
Arrays = TypeVar("Arrays", bound=Any)


@dataclass(frozen=True)
class Event:
    """One stop. `cost` is discounted, and the amounts that make it up are not."""

    time: float
    shutdown: bool
    reasons: dict[str, str]  # for each component replaced: failed, due, foreseen, opportunity or needed
    fixed: float
    inspection: float
    work: float
    surplus: float
    lost_production: float
    cost: float
    duration: float


def with_lists(arrays: Arrays) -> Arrays:
    """A named tuple with lists in place of its arrays. Python reads and writes those several times faster."""
    fields = [field.tolist() if isinstance(field, np.ndarray) else field for field in arrays]
    return type(arrays)(*fields)


class Setting:
    """What all the histories of a plan share. Their figures are added to `totals`."""

    def __init__(self, plant: Plant, plan: Plan, span: float, histories: int = 1) -> None:
        self.plant, self.plan = plant, plan
        self.site = with_lists(site_of(plant, plan.rules.t_insp, span))
        self.timing = with_lists(plant.timing) if plant.has_durations else None
        self.rules = with_lists(plan.rules)
        self.totals: Totals = with_lists(new_totals(plant, histories, split=True))


class History:
    """The parts in place, and what a plan does with them at a stop.

    Attributes:
        parts: Their times, by component.
        seen: What the policy was shown at the last stop.
        down: The downtime so far.
    """

    def __init__(self, setting: Setting, installed: list[float], number: int = 0) -> None:
        self._setting, self._number = setting, number
        plan, names = setting.plan, setting.plant.names
        self.parts = with_lists(new_parts(len(names)))
        self.down = 0.0
        self.seen = Stop(
            plant=plan.plant,
            parameters=plan.parameters,
            _rules=setting.rules,
            _gains=plan.gains,
            time=0.0,
            installed=dict(zip(names, installed, strict=True)),
            due_times={},
        )

    def events(self, next_lifetime: NextLifetime) -> Iterator[Event]:
        """The stops from time 0 to the end of the history."""
        site, parts = self._setting.site, self.parts
        components = range(len(parts.due))
        for i, installed in enumerate(self.seen.installed.values()):
            self.put_in(i, installed, next_lifetime(i))
        stop = stop_rules.first_occasion()
        for _ in range(MAX_STOPS + 1):
            first_call = min([stop_rules.call_time(parts, i) for i in components])
            stop = stop_rules.next_occasion(site, stop, self.down, first_call)
            if stop.time >= site.end:
                return
            yield self.attend(stop, next_lifetime)
        raise too_many_stops(self._setting.plant)

    def put_in(self, i: int, installed: float, fails: float, now: float = 0.0) -> None:
        """Install a part at the running time `now`, which is that of `seen`, and ask the policy when it is due."""
        setting, policy, seen = self._setting, self._setting.plan.policy, self.seen
        name = setting.plant.names[i]
        answer = policy.due_time(name, installed + seen._down, seen)
        wanted = answer if type(answer) is float else as_number(answer)
        if math.isnan(wanted):
            raise InputError(f"{policy.name}.due_time: expected a time or math.inf, got {answer!r}.")
        date = next_date(setting.rules, i, seen.time + setting.site.instant)
        if date < math.inf and wanted != Policy.due_time(policy, name, installed + seen._down, seen):
            date = math.inf  # a user's policy has overruled the calendar
        self.parts.date[i] = date
        stop_rules.install(
            setting.site, setting.rules, self.parts, i, now, installed, fails, wanted - seen._down
        )

    def attend(self, stop: Occasion, next_lifetime: NextLifetime) -> Event:
        """Inspect, decide, charge and replace."""
        plant, site, totals = self._setting.plant, self._setting.site, self._setting.totals
        surplus = self._examine(stop)

        wanted = {i for i in range(len(plant.names)) if stop_rules.must_go(self.parts, i, stop)}
        for name in self._setting.plan.policy.choose(self.seen) or ():
            wanted.add(plant.index_of(name))
        work = plant.graph.price(wanted)
        cost = stop_rules.charge_stop(site, totals, self._number, stop, work.cost, surplus)
        for node, paid in work.paid.items():
            stop_rules.charge_work(totals, node, paid, stop)
        renewed = [node for node in work.paid if node < len(plant.names)]
        length, lost_production = self._take_time(renewed, stop)

        reasons = {}
        for i in renewed:
            reasons[plant.names[i]] = self._reason(plant.names[i], i in wanted)
            stop_rules.count_replacement(totals, i, stop)
            self.put_in(i, stop.clock, stop.clock + next_lifetime(i), stop.clock)
        if length:
            for i in range(len(plant.names)):
                downtime_rules.keep_date(self._setting.rules, self.parts, i, stop.clock, self.down)
        return Event(
            time=stop.time,
            shutdown=stop.in_shutdown,
            reasons=reasons,
            fixed=stop.fixed_cost,
            inspection=site.inspection_price,
            work=work.cost,
            surplus=surplus,
            lost_production=lost_production,
            cost=stop.discount * (cost + lost_production),
            duration=length,
        )

    def _take_time(self, renewed: list[int], stop: Occasion) -> tuple[float, float]:
        """Count the downtime of a stop. Returns its length and what that costs."""
        site, timing, totals = self._setting.site, self._setting.timing, self._setting.totals
        if timing is None:
            return 0.0, 0.0
        length = downtime_rules.length_of(timing, self.parts, renewed, stop)
        downtime_rules.blame_downtime(site, totals, self.parts, renewed, stop, length)
        self.down += length
        return length, downtime_rules.charge_downtime(site, timing, totals, self._number, stop, length)

    def _examine(self, stop: Occasion) -> float:
        """Count the failures, inspect the rest, and set `seen` to what was found. Returns the surplus."""
        site, rules, parts = self._setting.site, self._setting.rules, self.parts
        names = self._setting.plant.names
        surplus = 0.0
        failed, due, rescheduled, foreseen = [], [], [], {}
        for i, name in enumerate(names):
            if stop_rules.has_failed(parts, i, stop):
                failed.append(name)
                surplus += stop_rules.charge_failure(site, self._setting.totals, self._number, i, stop)
            else:
                if stop_rules.is_due(parts, i, stop):
                    due.append(name)
                if stop_rules.is_foreseen(site, rules, parts, i, stop):
                    foreseen[name] = parts.fails[i] + stop.down
                stop_rules.inspect(site, rules, parts, i, stop)
            if parts.rescheduled[i]:
                rescheduled.append(name)
        self.seen = Stop(
            plant=self.seen.plant,
            parameters=self.seen.parameters,
            _rules=rules,
            _gains=self.seen._gains,
            time=stop.time,
            installed=self._by_name(parts.installed, stop.down),
            due_times=self._by_name(parts.due, stop.down),
            failed=frozenset(failed),
            due=frozenset(due),
            foreseen=foreseen,
            rescheduled=frozenset(rescheduled),
            shutdown=stop.in_shutdown,
            memory=self.seen.memory,
            shutdown_duration=stop.free_time,
            _down=stop.down,
        )
        return surplus

    def _by_name(self, running_times: Iterable[float], down: float) -> dict[str, float]:
        """The times as a policy sees them."""
        times = [time + down for time in running_times] if down else running_times
        return dict(zip(self._setting.plant.names, times, strict=True))

    def _reason(self, name: str, wanted: bool) -> str:
        if name in self.seen.failed:
            return "failed"
        if name in self.seen.due:
            return "due"
        if not wanted:
            return "needed"
        return "foreseen" if name in self.seen.foreseen else "opportunity"
