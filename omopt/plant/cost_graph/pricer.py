"""The work cost of one set of components in a plant too large for a table of all sets.

Groups of nodes that no dependency joins are priced apart. Within a group, the set-ups and (for a set
with no arborescence) the extra components are a Steiner problem: every combination is tried when there
are at most `MOST_OPTIONAL` of them, and beyond that a local search takes over.
"""

from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Flags, Floats, Ints, Places
from omopt.compiling.jit import compiled, helper, inlined
from omopt.plant.cost_graph.arborescence import Arcs, Forest, new_forest, tree_cost
from omopt.plant.cost_graph.subset_table import TIE

MOST_OPTIONAL = 8  # 256 combinations
_RANK_OF_A_COMPONENT = 1 << 32  # more than any sum of places among the names
_SETTLED = -1.0  # in place of a distance that is final
_SCANS_PER_EFFORT = 8  # comparing a distance is that much less work than looking at an arc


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
    listed = np.zeros(size, dtype=np.bool_)
    listed[-1] = True  # the root, which is thus never added to a group
    return Pricer(
        arcs=arcs,
        forest=new_forest(arcs),
        components=components,
        group=group,
        by_name=by_name,
        renewed=np.full(size, -1),
        nodes=np.full(size, -1),
        listed=listed,
        group_head=np.full(size, -1),
        next_member=np.full(size, -1),
        distance=np.zeros(size),
        toward=np.full(size, -1),
        promise=np.zeros(components),
    )


@compiled
def price_set(pricer: Pricer, members: Places) -> tuple[float, int]:
    """The work cost, and how many nodes it covers. They are listed in `pricer.renewed`."""
    for may_add_components in (False, True):
        total = 0.0
        count = 0
        _sort_into_groups(pricer, members)
        for member in members:
            size = _list_members(pricer, pricer.group[member])
            if size == 0:  # the group has been priced with an earlier member
                continue
            required = _list_required(pricer, size, may_add_components)
            listed = _list_optional(pricer, required, may_add_components)
            nodes = pricer.nodes[:listed]
            total += _price_group(pricer, nodes, required, may_add_components)
            count = _move_to_renewed(pricer, nodes, count)
        if total < np.inf:
            break
    return total, count


@inlined
def _sort_into_groups(pricer: Pricer, members: Places) -> None:
    for v in members:
        group = pricer.group[v]
        pricer.next_member[v] = pricer.group_head[group]
        pricer.group_head[group] = v


@inlined
def _list_members(pricer: Pricer, group: int) -> int:
    """Move the members of a group to `pricer.nodes`. Returns how many there are."""
    size = 0
    v = pricer.group_head[group]
    pricer.group_head[group] = -1
    while v >= 0:
        pricer.nodes[size] = v
        pricer.listed[v] = pricer.forest.present[v] = True
        size += 1
        v = pricer.next_member[v]
    return size


@inlined
def _move_to_renewed(pricer: Pricer, nodes: Ints, count: int) -> int:
    """Append the nodes that are worked on to the `count` in `pricer.renewed`, and clear the group's marks."""
    for v in nodes:
        if pricer.forest.present[v]:
            pricer.renewed[count] = v
            count += 1
        pricer.listed[v] = pricer.forest.present[v] = False
    return count


@helper
def _list_required(pricer: Pricer, size: int, may_add_components: bool) -> int:
    """Append to `pricer.nodes` the source of every arc that is the only one into a member."""
    arcs = pricer.arcs
    place = 0
    while place < size:
        v = pricer.nodes[place]
        place += 1
        u = arcs.source[arcs.first[v]]
        only = arcs.first[v + 1] - arcs.first[v] == 1
        if only and not pricer.listed[u] and (may_add_components or u >= pricer.components):
            pricer.nodes[size] = u
            pricer.listed[u] = pricer.forest.present[u] = True
            size += 1
    return size


@helper
def _list_optional(pricer: Pricer, members: int, may_add_components: bool) -> int:
    """Append to `pricer.nodes` whatever could make the members cheaper or possible."""
    arcs = pricer.arcs
    root = len(arcs.first) - 1
    size = members
    place = 0
    while place < size:
        v = pricer.nodes[place]
        place += 1
        for arc in range(arcs.first[v], arcs.first[v + 1]):
            u = arcs.source[arc]
            if u == root:
                break  # dearer arcs than the root's are never used
            if not pricer.listed[u] and (may_add_components or u >= pricer.components):
                pricer.nodes[size] = u
                pricer.listed[u] = True
                size += 1
    return size


@helper
def _price_group(pricer: Pricer, nodes: Ints, members: int, may_add_components: bool) -> float:
    """Choose among the optional nodes, which follow the first `members`, and price the tree."""
    optional = nodes[members:]
    present = pricer.forest.present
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
    """Leave present the cheapest combination of the optional nodes."""
    optional = nodes[members:]
    present = pricer.forest.present
    least, best, best_rank = np.inf, 0, 0
    for mask in range(1 << len(optional)):
        rank = 0  # fewer components first, then earlier names
        for bit in range(len(optional)):
            v = optional[bit]
            present[v] = mask >> bit & 1
            if present[v] and v < pricer.components:
                rank += _RANK_OF_A_COMPONENT + pricer.by_name[v]
        cost = tree_cost(pricer.arcs, pricer.forest, nodes)
        cheaper = cost < least * (1 - TIE)
        tied = cost <= least * (1 + TIE)
        if cheaper or (tied and rank < best_rank):
            least, best, best_rank = cost, mask, rank
    for bit in range(len(optional)):
        present[optional[bit]] = best >> bit & 1


@helper
def _improve_one_by_one(pricer: Pricer, nodes: Ints, members: int) -> None:
    """Add or drop one optional node at a time, for as long as that is cheaper."""
    arcs, present = pricer.arcs, pricer.forest.present
    least = tree_cost(arcs, pricer.forest, nodes)
    improved = True
    while improved and least < np.inf:
        improved = False
        for v in nodes:  # only a node with an arc into the tree can make it cheaper
            pricer.toward[v] = present[v]
        for v in nodes:
            if present[v]:
                for arc in range(arcs.first[v], arcs.first[v + 1]):
                    pricer.toward[arcs.source[arc]] = 1
        for v in nodes[members:]:
            if pricer.toward[v]:
                present[v] = not present[v]
                cost = tree_cost(arcs, pricer.forest, nodes)
                if cost < least * (1 - TIE):
                    least = cost
                    improved = True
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
        forest.effort[0] += len(nodes) // _SCANS_PER_EFFORT
        for v in nodes:
            if 0 <= distance[v] < distance[nearest]:
                nearest = v
        if forest.present[nearest] and pricer.toward[nearest] >= 0 and distance[nearest] < np.inf:
            break
        for arc in range(arcs.first[nearest], arcs.first[nearest + 1]):
            u = arcs.source[arc]
            through_nearest = distance[nearest] + arcs.cost[arc]
            if pricer.listed[u] and through_nearest < distance[u]:
                distance[u] = through_nearest
                pricer.toward[u] = nearest
        distance[nearest] = _SETTLED
    while nearest >= 0:
        forest.present[nearest] = True
        nearest = pricer.toward[nearest]
