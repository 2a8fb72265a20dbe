"""The work cost of one set of components in a plant too large for a table of all sets.

Groups of nodes that no dependency joins are priced apart. Within a group, the set-ups and (for a set
with no arborescence) the extra components are a Steiner problem: every combination is tried when there
are at most `MOST_OPTIONAL` of them, and beyond that a local search takes over.
"""

from typing import NamedTuple

import numpy as np

from omopt.arrays import Flags, Floats, Ints
from omopt.compiling import compiled, helper
from omopt.plant.cost_graph.arborescence import Arcs, Forest, new_forest, tree_cost
from omopt.plant.cost_graph.subset_table import TIE

MOST_OPTIONAL = 8


class Pricer(NamedTuple):
    """A cost graph with working space, for one thread."""

    arcs: Arcs
    forest: Forest
    components: int
    group: Ints
    by_name: Ints  # each node's place among the sorted names, which breaks ties
    renewed: Ints  # the result: the nodes worked on, set-ups included
    nodes: Ints  # the group being priced: its members, then the optional nodes
    listed: Flags
    group_head: Ints  # the members of a group form a list: group_head, next_member[group_head], ..., -1
    next_member: Ints
    distance: Floats
    toward: Ints
    promise: Floats  # by component, for a caller that searches among sets


def new_pricer(arcs: Arcs, components: int, group: Ints, by_name: Ints) -> Pricer:
    size = len(arcs.first)
    renewed, nodes, group_head, next_member, toward = (np.full(size, -1) for _ in range(5))
    listed = np.arange(size) == size - 1
    space = (renewed, nodes, listed, group_head, next_member, np.zeros(size), toward, np.zeros(components))
    return Pricer(arcs, new_forest(arcs), components, group, by_name, *space)


@compiled
def price_set(pricer: Pricer, members: Ints) -> tuple[float, int]:
    """The work cost, and how many nodes it covers. They are listed in `pricer.renewed`."""
    for may_add_components in (False, True):
        total, count = 0.0, 0
        for v in members:
            pricer.next_member[v], pricer.group_head[pricer.group[v]] = pricer.group_head[pricer.group[v]], v
        for member in members:
            size, v = 0, pricer.group_head[pricer.group[member]]
            pricer.group_head[pricer.group[member]] = -1
            while v >= 0:
                pricer.nodes[size], pricer.listed[v], pricer.forest.present[v] = v, True, True
                size, v = size + 1, pricer.next_member[v]
            if size:
                size = _list_required(pricer, size, may_add_components)
                nodes = pricer.nodes[: _list_optional(pricer, size, may_add_components)]
                total += _price_group(pricer, nodes, size, may_add_components)
                for v in nodes:
                    pricer.renewed[count] = v
                    count += pricer.forest.present[v]
                    pricer.listed[v] = pricer.forest.present[v] = False
        if total < np.inf:
            break
    return total, count


@helper
def _list_required(pricer: Pricer, size: int, may_add_components: bool) -> int:
    """Append to `pricer.nodes` the source of every arc that is the only one into a member."""
    arcs, place = pricer.arcs, 0
    while place < size:
        v = pricer.nodes[place]
        place += 1
        u, only = arcs.source[arcs.first[v]], arcs.first[v + 1] - arcs.first[v] == 1
        if only and not pricer.listed[u] and (may_add_components or u >= pricer.components):
            pricer.nodes[size], pricer.listed[u], pricer.forest.present[u] = u, True, True
            size += 1
    return size


@helper
def _list_optional(pricer: Pricer, members: int, may_add_components: bool) -> int:
    """Append to `pricer.nodes` whatever could make the members cheaper or possible."""
    arcs, size, place = pricer.arcs, members, 0
    while place < size:
        v = pricer.nodes[place]
        place += 1
        for arc in range(arcs.first[v], arcs.first[v + 1]):
            u = arcs.source[arc]
            if u == len(arcs.first) - 1:
                break  # dearer arcs than the root's are never used
            if not pricer.listed[u] and (may_add_components or u >= pricer.components):
                pricer.nodes[size], pricer.listed[u] = u, True
                size += 1
    return size


@helper
def _price_group(pricer: Pricer, nodes: Ints, members: int, may_add_components: bool) -> float:
    optional, present = nodes[members:], pricer.forest.present
    if len(optional) > MOST_OPTIONAL:
        for v in optional:
            present[v] = v >= pricer.components and not may_add_components
        while may_add_components and tree_cost(pricer.arcs, pricer.forest, nodes) == np.inf:
            _connect_stranded(pricer, nodes)
        _improve_one_by_one(pricer, nodes, members)
    elif len(optional):
        _try_all(pricer, nodes, members)
    return tree_cost(pricer.arcs, pricer.forest, nodes)


@helper
def _try_all(pricer: Pricer, nodes: Ints, members: int) -> None:
    optional, present = nodes[members:], pricer.forest.present
    least, best, best_rank = np.inf, 0, 0
    for mask in range(1 << len(optional)):
        rank = 0  # fewer components first, then earlier names
        for bit in range(len(optional)):
            present[optional[bit]] = mask >> bit & 1
            if mask >> bit & 1 and optional[bit] < pricer.components:
                rank += (1 << 32) + pricer.by_name[optional[bit]]
        cost = tree_cost(pricer.arcs, pricer.forest, nodes)
        if cost < least * (1 - TIE) or (cost <= least * (1 + TIE) and rank < best_rank):
            least, best, best_rank = cost, mask, rank
    for bit in range(len(optional)):
        present[optional[bit]] = best >> bit & 1


@helper
def _improve_one_by_one(pricer: Pricer, nodes: Ints, members: int) -> None:
    """Add or drop one optional node at a time, for as long as that is cheaper."""
    arcs, present = pricer.arcs, pricer.forest.present
    least, improved = tree_cost(arcs, pricer.forest, nodes), True
    while improved and least < np.inf:
        improved = False
        for v in nodes:  # only a node with an arc into the tree can make it cheaper
            pricer.toward[v] = present[v]
        for v in nodes:
            for arc in range(arcs.first[v], arcs.first[v + 1] if present[v] else 0):
                pricer.toward[arcs.source[arc]] = 1
        for v in nodes[members:]:
            if pricer.toward[v]:
                present[v] = not present[v]
                cost = tree_cost(arcs, pricer.forest, nodes)
                if cost < least * (1 - TIE):
                    least, improved = cost, True
                else:
                    present[v] = not present[v]


@helper
def _connect_stranded(pricer: Pricer, nodes: Ints) -> None:
    """Add the cheapest chain that joins the stranded node to the root or to the rest (Dijkstra, backwards)."""
    arcs, forest, distance = pricer.arcs, pricer.forest, pricer.distance
    root = len(arcs.first) - 1
    distance[root] = np.inf
    for v in nodes:
        distance[v] = 0.0 if forest.outermost[v] == forest.stranded[0] else np.inf
        pricer.toward[v] = -1
    while True:
        nearest = root
        forest.effort[0] += len(nodes) // 8
        for v in nodes:
            if 0 <= distance[v] < distance[nearest]:
                nearest = v
        if forest.present[nearest] and pricer.toward[nearest] >= 0 and distance[nearest] < np.inf:
            break
        for arc in range(arcs.first[nearest], arcs.first[nearest + 1]):
            u = arcs.source[arc]
            if pricer.listed[u] and distance[nearest] + arcs.cost[arc] < distance[u]:
                distance[u], pricer.toward[u] = distance[nearest] + arcs.cost[arc], nearest
        distance[nearest] = -1.0  # settled
    while nearest >= 0:
        forest.present[nearest] = True
        nearest = pricer.toward[nearest]
