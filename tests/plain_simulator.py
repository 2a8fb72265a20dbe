"""The model of docs/model.md in plain Python: the independent check on omopt's engines.

It was written from that page, not from the engines, and must stay so. It takes from omopt only a plant's
data, a plan's parameters and the drawn lifetimes. It is slow on purpose: a stop is priced by trying every way.
"""

import math
from dataclasses import dataclass
from itertools import combinations, count, pairwise, product
from typing import NamedTuple

import networkx as nx

from omopt.simulation.streams import Stream, draw_lifetimes

ROOT = None  # of the cost graph
DAYS = {"hour": 1 / 24, "day": 1, "week": 7, "month": 365.25 / 12, "quarter": 365.25 / 4, "year": 365.25}


class Stop(NamedTuple):
    time: float
    replaced: set[str]
    failed: set[str]
    cost: float


@dataclass
class Part:
    installed: float
    fails: float
    due: float
    limit: float  # the time at which it reaches its life limit
    rescheduled: bool = False  # by an inspection, so that its age no longer decides


def subsets(names):
    for size in range(len(names) + 1):
        yield from combinations(sorted(names), size)


def leads_to_root(node, parents):
    for _ in parents:
        node = parents[node]
        if node is ROOT:
            return True
    return False


class WorkPrices:
    """The cost graph. Groups of nodes with no arc between them are priced one by one, which changes no sum."""

    def __init__(self, plant):
        self.setups = {setup.name for setup in plant.setups}
        self.arcs_into = {setup.name: {ROOT: setup.cost} for setup in plant.setups}
        for component in plant.components:
            self.arcs_into[component.name] = {}
            if component.preventive_cost is not None:
                self.arcs_into[component.name][ROOT] = component.preventive_cost
        links = nx.empty_graph(self.arcs_into)
        for dependency in plant.dependencies:
            self.arcs_into[dependency.component][dependency.with_] = dependency.cost
            links.add_edge(dependency.component, dependency.with_)
        self.groups = list(nx.connected_components(links))
        self.known = {}

    def arborescence(self, nodes):
        """The weight of the lightest one, by trying every choice of parents. Infinite if there is none."""
        nodes = tuple(sorted(nodes))
        if nodes not in self.known:
            choices = [self.arcs_into[node].keys() & {ROOT, *nodes} for node in nodes]
            weights = [math.inf]
            for choice in product(*choices):
                parents = dict(zip(nodes, choice, strict=True))
                if all(leads_to_root(node, parents) for node in nodes):
                    weights.append(sum(self.arcs_into[node][parents[node]] for node in nodes))
            self.known[nodes] = min(weights)
        return self.known[nodes]

    def with_best_setups(self, names, group):
        return min(self.arborescence({*names, *setups}) for setups in subsets(group & self.setups))

    def price(self, wanted):
        """The work on a set of components, and the set that is then renewed."""
        work = sum(self.with_best_setups(wanted & group, group) for group in self.groups)
        if work < math.inf:
            return work, wanted
        work, renewed = 0.0, set()
        for group in self.groups:
            supersets = [wanted & group | set(more) for more in subsets(group - self.setups - wanted)]
            # They come by size and then by name, and `min` keeps the first of equals.
            cheapest = min(supersets, key=lambda names: self.with_best_setups(names, group))
            work += self.with_best_setups(cheapest, group)
            renewed |= cheapest
        return work, renewed


class PlainSimulator:
    """One plan on one plant. `policy` is a name, and `parameters` are flat and complete."""

    def __init__(self, plant, policy, parameters, seed):
        self.plant, self.policy, self.parameters, self.seed = plant, policy, parameters, seed
        self.components = {component.name: component for component in plant.components}
        self.prices = WorkPrices(plant)
        self.instant = 1e-9 * plant.horizon
        self.reach = parameters["t_insp"]

    def history(self, number):
        """The stops of the history that `omopt.simulate` gives this number."""
        lives = {name: self.lifetimes(name, number) for name in self.components}
        parts = {}
        for name, component in self.components.items():
            parts[name] = self.install(name, 0.0, component.age, next(lives[name]))
        shutdowns, stops = self.shutdowns(), []
        while True:
            calls = [min(part.fails, part.due) for part in parts.values()]
            now = max(0.0, min(calls + [time for time, _ in shutdowns]))
            if self.reached(self.plant.horizon, now):
                return stops
            fixed_costs = [cost for time, cost in shutdowns if self.reached(time, now)]
            shutdowns = [(time, cost) for time, cost in shutdowns if not self.reached(time, now)]

            wanted, failed = self.decide(parts, now)
            work, replaced = self.prices.price(wanted)
            cost = max(fixed_costs, default=self.plant.fixed_cost) + work + self.inspection_price()
            cost += sum(self.components[name].failure_surplus for name in failed)
            stops.append(Stop(now, replaced, failed, cost * self.discount(now)))
            for name in replaced:
                parts[name] = self.install(name, now, 0.0, next(lives[name]))

    def reached(self, time, now):
        return time <= now + self.instant

    def decide(self, parts, now):
        """The names that the plan replaces, and those among them that have failed."""
        wanted, failed = set(), set()
        for name, part in parts.items():
            if self.reached(part.due, now):
                wanted.add(name)
            elif self.reached(part.fails, now):
                wanted.add(name)
                failed.add(name)
            else:
                self.inspect(part, now)
                if self.goes_early(name, part, now):
                    wanted.add(name)
        return wanted, failed

    def inspect(self, part, now):
        if self.reach == 0:
            return
        seen_until = now + self.reach
        if self.reached(part.fails, seen_until):
            due = max(now, part.fails - self.plant.inspection.margin)
        elif not self.reached(seen_until, part.due):
            due = seen_until
        else:
            return
        part.due = min(due, part.limit)
        part.rescheduled = True

    def goes_early(self, name, part, now):
        opportunity = self.opportunity_age(name)
        if not part.rescheduled:
            return self.reached(part.installed + opportunity, now)
        window = 0.0
        if opportunity < math.inf:
            window = self.interval(name) - opportunity
        return self.reached(part.due, now + window)

    def interval(self, name):
        return self.parameters.get(f"interval.{name}", math.inf)

    def opportunity_age(self, name):
        """Infinite if there is none."""
        interval, age = self.interval(name), math.inf
        if self.policy == "thresholds":
            age = self.parameters[f"opportunity.{name}"]
        if self.policy == "opportunistic" and interval < math.inf:
            age = (1 - self.parameters["p"]) * interval
        return age if age < interval else math.inf

    def install(self, name, now, age, life_left):
        installed = now - age
        due = installed + self.interval(name)
        if self.policy == "block":
            cycle = self.parameters[f"every.{name}"] * self.parameters["period"]
            due = next(k * cycle for k in count(1) if not self.reached(k * cycle, now))
        limit = installed + (self.components[name].max_age or math.inf)
        return Part(installed, now + life_left, min(due, limit), limit)

    def lifetimes(self, name, history):
        """How long each part lasts. For the first, that is from time 0."""
        histories, at_once = range(history, history + 1), 32
        for first in count(0, at_once):
            parts = range(first, first + at_once)
            drawn = draw_lifetimes(self.components[name], self.seed, Stream.REPORT, histories, parts)
            yield from drawn[:, 0].tolist()

    def shutdowns(self):
        """Pairs of a time and a fixed cost."""
        pairs = []
        for shutdown in self.plant.shutdowns:
            times = shutdown.at
            if shutdown.every:
                times = [k * shutdown.every for k in range(1, int(self.plant.horizon / shutdown.every) + 1)]
            pairs += [(time, shutdown.fixed_cost) for time in times]
        return pairs

    def inspection_price(self):
        corners = {0.0: 0.0} | dict(self.plant.inspection.price)
        for (near, low), (far, high) in pairwise(corners.items()):
            if near < self.reach <= far:
                return low + (high - low) * (self.reach - near) / (far - near)
        return 0.0

    def discount(self, time):
        if self.plant.discount_rate == 0:
            return 1.0
        years = time * DAYS[self.plant.time_unit.removesuffix("s")] / DAYS["year"]
        return (1 + self.plant.discount_rate) ** -years
