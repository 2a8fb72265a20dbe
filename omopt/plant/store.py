"""The store: a shelf for each kind of spare, which all units share."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np

from omopt.common.arrays import Ints
from omopt.common.errors import FieldError
from omopt.common.schema import show
from omopt.plant.entries import Component, Dependency, Spares
from omopt.plant.groups import Group

NO_SHELF = -1


class Store(NamedTuple):
    shelves: dict[str, Spares]  # by the names that `stock` and `batch` go by
    shelf_of: Ints  # by component, its place among those; or NO_SHELF, if it has any number of spares

    def served_by(self, shelf: str) -> list[int]:
        """The components that take their spares from it."""
        return np.flatnonzero(self.shelf_of == list(self.shelves).index(shelf)).tolist()


def store_of(components: Sequence[Component]) -> Store:
    shelves: dict[str, Spares] = {}
    places: dict[str, int] = {}
    shelf_of = np.full(len(components), NO_SHELF)
    for index, component in enumerate(components):
        if component.spares is None:
            continue
        name = component.spares.shelf or component.name
        spares = component.spares.replace(shelf=name)
        if shelves.setdefault(name, spares) != spares:
            first = components[int(np.flatnonzero(shelf_of == places[name])[0])].name
            raise FieldError(
                ("components", index, "spares"),
                f"shares the shelf {show(name)} with {show(first)}, but not its lead time and costs. "
                "Make them the same, or give it a shelf of its own.",
            )
        shelf_of[index] = places.setdefault(name, len(places))
    return Store(shelves, shelf_of)


def check_spares(
    components: Sequence[Component], groups: Sequence[Group], dependencies: Sequence[Dependency]
) -> None:
    """Only a stop can wait for a spare, and only for that of a part which it is free to leave in place."""
    if not any(component.spares for component in components):
        return
    online = {name: group.name for group in groups if group.online for name in group.members}
    needed_by = _needed_by(components, dependencies)
    for index, component in enumerate(components):
        if component.spares is None:
            continue
        if component.name in online:
            problem = f"a member of the online group {show(online[component.name])} is replaced at once"
            remedy = "Remove its spares, or set online = false."
        elif component.hidden and component.test and not component.test.needs_stop:
            problem = "a hidden part whose test needs no stop is replaced at once"
            remedy = "Remove its spares, or give its test needs_stop = true."
        elif component.name in needed_by:
            other = show(needed_by[component.name])
            problem = f"{other} cannot be replaced alone, so this part may have to go with it at once"
            remedy = f"Remove these spares, or give {other} a preventive_cost."
        else:
            continue
        raise FieldError(("components", index, "spares"), f"{problem}, and cannot wait for a spare. {remedy}")


def _needed_by(components: Sequence[Component], dependencies: Sequence[Dependency]) -> dict[str, str]:
    """For each part that a stop may have to renew for the sake of another, the name of that other."""
    arcs = nx.DiGraph((dependency.with_, dependency.component) for dependency in dependencies)
    bound = [each.name for each in components if each.preventive_cost is None and each.name in arcs]
    cheapening = dict.fromkeys(_worth_adding(components, dependencies), bound[0]) if bound else {}
    return cheapening | {source: name for name in bound for source in nx.ancestors(arcs, name)}


def _worth_adding(components: Sequence[Component], dependencies: Sequence[Dependency]) -> list[str]:
    """The parts that can save more on others than they cost, so that the cheapest superset may have them."""
    alone = {each.name: each.preventive_cost for each in components if each.preventive_cost is not None}
    least_cost, savings = dict(alone), defaultdict[str, float](float)
    for link in dependencies:
        least_cost[link.component] = min(least_cost.get(link.component, math.inf), link.cost)
        savings[link.with_] += max(alone.get(link.component, 0.0) - link.cost, 0.0)
    return [name for name, cost in least_cost.items() if savings[name] > cost]
