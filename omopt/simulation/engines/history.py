"""One history in plain Python, a stop at a time. It asks the policy itself, so it serves those that users write."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from omopt.errors import InputError
from omopt.plant.plant import MAX_STOPS, Plant
from omopt.policies.plan import Plan
from omopt.policies.stop import Stop
from omopt.schema import as_number
from omopt.simulation.engines import stop_rules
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
    cost: float


def with_lists(arrays: Arrays) -> Arrays:
    """A named tuple with lists in place of its arrays. Python reads and writes those several times faster."""
    fields = [field.tolist() if isinstance(field, np.ndarray) else field for field in arrays]
    return type(arrays)(*fields)


class Setting:
    """What all the histories of a plan share. Their figures are added to `totals`."""

    def __init__(self, plant: Plant, plan: Plan, histories: int = 1) -> None:
        self.plant, self.plan = plant, plan
        self.site = with_lists(site_of(plant, plan.rules.t_insp))
        self.rules = with_lists(plan.rules)
        self.totals: Totals = with_lists(new_totals(plant, histories, split=True))


class History:
    """The parts in place, and what a plan does with them at a stop.

    Attributes:
        parts: Their times, by component.
        seen: What the policy was shown at the last stop.
    """

    def __init__(self, setting: Setting, installed: list[float], number: int = 0) -> None:
        self._setting, self._number = setting, number
        plan, names = setting.plan, setting.plant.names
        self.parts = with_lists(new_parts(len(names)))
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
        """The stops from time 0 to the horizon."""
        site, parts = self._setting.site, self.parts
        components = range(len(parts.due))
        for i, installed in enumerate(self.seen.installed.values()):
            self.put_in(i, installed, next_lifetime(i))
        shutdown = 0
        for _ in range(MAX_STOPS + 1):
            first_call = min([stop_rules.call_time(parts, i) for i in components])
            stop = stop_rules.next_occasion(site, first_call, shutdown)
            if stop.time >= site.end:
                return
            shutdown += stop.in_shutdown
            yield self.attend(stop, next_lifetime)
        raise too_many_stops()

    def put_in(self, i: int, installed: float, fails: float) -> None:
        """Install a part at the time of `seen`, and ask the policy when it is due."""
        setting, policy = self._setting, self._setting.plan.policy
        answer = policy.due_time(setting.plant.names[i], installed, self.seen)
        wanted = answer if type(answer) is float else as_number(answer)
        if math.isnan(wanted):
            raise InputError(f"{policy.name}.due_time: expected a time or math.inf, got {answer!r}.")
        stop_rules.install(
            setting.site, setting.rules, self.parts, i, self.seen.time, installed, fails, wanted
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

        reasons = {}
        for node, paid in work.paid.items():
            stop_rules.charge_work(totals, node, paid, stop)
            if node < len(plant.names):
                reasons[plant.names[node]] = self._reason(plant.names[node], node in wanted)
                stop_rules.count_replacement(totals, node)
                self.put_in(node, stop.time, stop.time + next_lifetime(node))
        return Event(
            time=stop.time,
            shutdown=stop.in_shutdown,
            reasons=reasons,
            fixed=stop.fixed_cost,
            inspection=site.inspection_price,
            work=work.cost,
            surplus=surplus,
            cost=cost,
        )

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
                    foreseen[name] = parts.fails[i]
                stop_rules.inspect(site, rules, parts, i, stop)
            if parts.rescheduled[i]:
                rescheduled.append(name)
        self.seen = Stop(
            plant=self.seen.plant,
            parameters=self.seen.parameters,
            _rules=rules,
            _gains=self.seen._gains,
            time=stop.time,
            installed=dict(zip(names, parts.installed, strict=True)),
            due_times=dict(zip(names, parts.due, strict=True)),
            failed=frozenset(failed),
            due=frozenset(due),
            foreseen=foreseen,
            rescheduled=frozenset(rescheduled),
            shutdown=stop.in_shutdown,
            memory=self.seen.memory,
        )
        return surplus

    def _reason(self, name: str, wanted: bool) -> str:
        if name in self.seen.failed:
            return "failed"
        if name in self.seen.due:
            return "due"
        if not wanted:
            return "needed"
        return "foreseen" if name in self.seen.foreseen else "opportunity"
