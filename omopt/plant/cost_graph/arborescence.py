"""Edmonds' minimum arborescence, compiled, on a few nodes of a large graph."""

from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Flags, Floats, Ints
from omopt.compiling.jit import helper, inlined

_NEW, _ON_PATH, _ROOTED = 0, 1, 2


class Arcs(NamedTuple):
    """The arcs into node v are `first[v]` to `first[v + 1]`, cheapest first. The root is the last node."""

    first: Ints
    source: Ints
    target: Ints
    cost: Floats


class Forest(NamedTuple):
    """Working space. A cycle is contracted into a new node, numbered after the root."""

    present: Flags  # the nodes that may be used; the root always is
    paid: Floats  # the result: the cost of the arc into each node
    reduced: Floats  # what has been taken off every arc into a node
    outermost: Ints  # the contracted node that an original one now lies in
    parent: Ints
    head: Ints  # the original nodes inside a node form a list: head, following[head], ..., -1
    following: Ints
    entering: Ints
    state: Ints
    path: Ints
    stranded: Ints  # one entry: after a failure, a node that no arc enters
    effort: Ints  # one entry: how many nodes and arcs have been looked at


def new_forest(arcs: Arcs) -> Forest:
    nodes = len(arcs.first)
    root = nodes - 1
    room = 2 * nodes  # each contraction leaves at least one node fewer, so there are fewer cycles than nodes
    forest = Forest(
        present=np.zeros(nodes, dtype=np.bool_),
        paid=np.zeros(nodes),
        reduced=np.zeros(nodes),
        outermost=np.zeros(room, dtype=np.int64),
        parent=np.zeros(room, dtype=np.int64),
        head=np.zeros(room, dtype=np.int64),
        following=np.zeros(room, dtype=np.int64),
        entering=np.zeros(room, dtype=np.int64),
        state=np.zeros(room, dtype=np.int64),
        path=np.zeros(room, dtype=np.int64),
        stranded=np.zeros(1, dtype=np.int64),
        effort=np.zeros(1, dtype=np.int64),
    )
    forest.present[root] = True
    forest.outermost[root] = root
    forest.state[root] = _ROOTED
    return forest


@helper
def tree_cost(arcs: Arcs, forest: Forest, nodes: Ints) -> float:
    """The cost of the cheapest tree over those of `nodes` that are present; infinite if there is none."""
    first_cycle = next_cycle = len(arcs.first)
    forest.effort[0] += len(nodes)
    for v in nodes:
        forest.outermost[v] = forest.head[v] = v
        forest.following[v] = -1
        forest.state[v] = _NEW
        forest.reduced[v] = forest.paid[v] = 0.0

    # From each node, follow the cheapest arcs backwards to the rooted part, and contract any cycle on the way.
    for start in nodes:
        node = forest.outermost[start]
        depth = 0
        while forest.present[start] and forest.state[node] == _NEW:
            if not _enter(arcs, forest, node):
                forest.stranded[0] = node
                return np.inf
            forest.state[node] = _ON_PATH
            forest.path[depth] = node
            depth += 1
            node = forest.outermost[arcs.source[forest.entering[node]]]
            if forest.state[node] == _ON_PATH:
                depth = _contract(forest, node, depth, next_cycle)
                node = next_cycle
                next_cycle += 1
        for step in range(depth):
            forest.state[forest.path[step]] = _ROOTED

    # Open the cycles from the outside in: the arc that enters one displaces the inner arcs to its target.
    for cycle in range(next_cycle - 1, first_cycle - 1, -1):
        arc = forest.entering[cycle]
        inner = arcs.target[arc]
        while forest.parent[inner] != cycle:
            inner = forest.parent[inner]
        forest.entering[inner] = arc
    total = 0.0
    for v in nodes:
        if forest.present[v]:
            forest.paid[v] = arcs.cost[forest.entering[v]]
            total += forest.paid[v]
            forest.effort[0] += arcs.first[v + 1] - arcs.first[v]
    return total


@inlined
def _enter(arcs: Arcs, forest: Forest, node: int) -> bool:
    """Pick the cheapest arc into `node` from outside it, if there is one."""
    least = np.inf
    v = forest.head[node]
    while v >= 0:
        for arc in range(arcs.first[v], arcs.first[v + 1]):
            source = arcs.source[arc]
            if forest.present[source] and forest.outermost[source] != node:
                cost = arcs.cost[arc] - forest.reduced[v]
                if cost < least:
                    least = cost
                    forest.entering[node] = arc
                break
        v = forest.following[v]
    v = forest.head[node]
    while v >= 0:
        forest.reduced[v] += least
        v = forest.following[v]
    return least < np.inf


@inlined
def _contract(forest: Forest, closing: int, depth: int, cycle: int) -> int:
    """Merge the end of the path, back to `closing`, into the node `cycle`. Returns the depth left."""
    forest.head[cycle] = -1
    forest.state[cycle] = _NEW
    while True:
        depth -= 1
        inner = forest.path[depth]
        forest.parent[inner] = cycle
        v = forest.head[inner]
        while v >= 0:
            following = forest.following[v]
            forest.outermost[v] = cycle
            forest.following[v] = forest.head[cycle]
            forest.head[cycle] = v
            v = following
        if inner == closing:
            return depth
