"""What the work of a stop costs, by trying every way to do it."""

import math
from itertools import combinations, product

import networkx as nx

ROOT = None  # of the cost graph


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
