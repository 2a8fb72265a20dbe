"""The model in plain Python, on the same random numbers as the kernels.

It runs the policies that users write, gives the event log, and is what the kernels are tested against.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache

from omopt.errors import InputError
from omopt.plant.plant import MAX_STOPS, Plant
from omopt.policies.plan import Plan
from omopt.policies.stop import Stop
from omopt.schema import as_number
from omopt.simulation.engines.state import (
    FAILURES,
    FIXED,
    INSPECTION,
    REPLACEMENTS,
    SURPLUS,
    WORK,
    Totals,
    new_totals,
)
from omopt.simulation.streams import Stream, draw_lifetimes

_PAGE = 32  # lifetimes drawn at a time


@dataclass(frozen=True)
class Event:
    """One stop. The amounts are not discounted; `cost` is."""

    time: float
    shutdown: bool
    reasons: dict[str, str]  # for each component replaced: failed, due, foreseen, opportunity or needed
    paid: dict[int, float]  # the work, by node of the cost graph
    fixed: float
    inspection: float
    work: float
    surplus: float
    weight: float

    @property
    def cost(self) -> float:
        return self.weight * (self.fixed + self.inspection + self.work + self.surplus)


class History:
    """The parts in place, and what a plan does with them at a stop."""

    def __init__(self, plant: Plant, plan: Plan) -> None:
        self.plant, self.plan = plant, plan
        self.installed = {component.name: 0.0 - component.age for component in plant.components}
        self.due_times: dict[str, float] = {}
        self.rescheduled: set[str] = set()
        self.stop = Stop(
            plan.plant, plan.parameters, plan.rules, plan.gains, 0.0, self.installed, self.due_times
        )

    def schedule(self, name: str, installed: float) -> float:
        """When the plan wants a part replaced, within its life limit."""
        answer = self.plan.policy.due_time(name, installed, self.stop)
        due = as_number(answer)
        if math.isnan(due):
            raise InputError(
                f"{self.plan.policy.name}.due_time: expected a time or math.inf, got {answer!r}."
            )
        return max(self.stop.time, min(due, installed + self.plant.life_limits[self.plant.positions[name]]))

    def attend(self, now: float, fails: Mapping[str, float], shutdown_cost: float | None) -> Event:
        """Inspect, decide, price and replace."""
        plant, t_insp, edge = self.plant, self.plan.rules.t_insp, now + self.plant.instant
        due = frozenset(name for name in plant.names if self.due_times[name] <= edge)
        failed = frozenset(name for name in plant.names if fails[name] <= edge) - due
        visible = edge + t_insp if t_insp else -math.inf
        foreseen = {
            name: fails[name] for name in plant.names if fails[name] <= visible and name not in failed
        }
        for name in set(plant.names) - due - failed if t_insp else ():
            self._inspect(name, now, foreseen.get(name))
        seen = (
            failed,
            due,
            foreseen,
            frozenset(self.rescheduled),
            shutdown_cost is not None,
            self.stop.memory,
        )
        self.stop = Stop(
            self.plan.plant,
            self.plan.parameters,
            self.plan.rules,
            self.plan.gains,
            now,
            dict(self.installed),
            dict(self.due_times),
            *seen,
        )

        wanted = {*failed, *(name for name in plant.names if self.due_times[name] <= edge)}
        wanted.update(self.plan.policy.choose(self.stop) or ())
        work = plant.graph.price([plant.index_of(name) for name in wanted])
        replaced = [plant.names[v] for v in work.paid if v < len(plant.names)]
        next_due = {name: self.schedule(name, now) for name in replaced}
        self.due_times.update(next_due)
        self.installed.update(dict.fromkeys(replaced, now))
        self.rescheduled.difference_update(replaced)

        causes = {"failed": failed, "due": due, "foreseen": wanted & foreseen.keys(), "opportunity": wanted}
        return Event(
            time=now,
            shutdown=shutdown_cost is not None,
            reasons={
                name: next((why for why in causes if name in causes[why]), "needed") for name in replaced
            },
            paid=work.paid,
            fixed=plant.fixed_cost if shutdown_cost is None else shutdown_cost,
            inspection=plant.inspection.price_at(t_insp),
            work=work.cost,
            surplus=sum((c.failure_surplus for c in plant.components if c.name in failed), 0.0),
            weight=math.exp(-plant.discount_intensity * now),
        )

    def _inspect(self, name: str, now: float, failure: float | None) -> None:
        reach = now + self.plan.rules.t_insp
        if failure is not None or self.due_times[name] < reach - self.plant.instant:
            moved = reach if failure is None else max(failure - self.plant.inspection.margin, now)
            self.due_times[name] = min(
                moved, self.installed[name] + self.plant.life_limits[self.plant.positions[name]]
            )
            self.rescheduled.add(name)


def events(plant: Plant, plan: Plan, lifetime: Callable[[str, int], float]) -> Iterator[Event]:
    """The stops of one history, in which part k of a component lasts `lifetime(name, k)`."""
    history = History(plant, plan)
    history.due_times.update({name: history.schedule(name, history.installed[name]) for name in plant.names})
    used = dict.fromkeys(plant.names, 0)
    fails = {name: lifetime(name, 0) for name in plant.names}
    calendar = zip(*(column.tolist() for column in plant.calendar), strict=True)
    shutdown, shutdown_cost = next(calendar, (math.inf, 0.0))
    for _ in range(MAX_STOPS + 1):
        now = min(*fails.values(), *history.due_times.values(), shutdown)
        if now >= plant.horizon - plant.instant:
            return
        event = history.attend(now, fails, shutdown_cost if shutdown <= now + plant.instant else None)
        if event.shutdown:
            shutdown, shutdown_cost = next(calendar, (math.inf, 0.0))
        for name in event.reasons:
            used[name] += 1
            fails[name] = now + lifetime(name, used[name])
        yield event
    raise too_many_stops()


def too_many_stops(
    cause: str = "", remedy: str = "Check the units of the horizon, the lifetimes and the intervals."
) -> InputError:
    return InputError(
        f"{cause or 'this plan'} would stop the plant more than {MAX_STOPS:,} times in one history. {remedy}"
    )


def event_logs(
    plant: Plant, plan: Plan, seed: int, stream: Stream, histories: range
) -> Iterator[Iterator[Event]]:
    @cache
    def page(name: str, number: int) -> list[list[float]]:
        parts = range(number * _PAGE, (number + 1) * _PAGE)
        return draw_lifetimes(
            plant.components[plant.positions[name]], seed, stream, histories, parts
        ).tolist()

    for column in range(len(histories)):
        yield events(plant, plan, lambda name, k, r=column: page(name, k // _PAGE)[k % _PAGE][r])  # type: ignore[misc]


def run_in_python(plant: Plant, plan: Plan, seed: int, stream: Stream, histories: range) -> Totals:
    totals = new_totals(plant, len(histories), split=True)
    by_node = totals.by_node.tolist()
    for history, log in enumerate(event_logs(plant, plan, seed, stream, histories)):
        for event in log:
            totals.cost[history] += event.cost
            totals.stops[history] += 1
            totals.overhead[FIXED] += event.weight * event.fixed
            totals.overhead[INSPECTION] += event.weight * event.inspection
            for node, paid in event.paid.items():
                by_node[WORK][node] += event.weight * paid
            for name, reason in event.reasons.items():
                node = plant.positions[name]
                by_node[REPLACEMENTS][node] += 1
                if reason == "failed":
                    totals.failures[history] += 1
                    by_node[FAILURES][node] += 1
                    by_node[SURPLUS][node] += event.weight * plant.components[node].failure_surplus
    totals.by_node[:] = by_node
    return totals
