"""The work cost of a large plant's sets, as a sum over small pieces of its graph that each have a table.

A piece is a lone component, or the nodes that a cycle or a set-up joins. What its own nodes cost depends only on
which of them are in the set, and which of the components that have an arc into it.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from omopt.common.arrays import Flags, Floats, Ints, Places
from omopt.compiling.jit import compiled, inlined
from omopt.plant.cost_graph.pricer import Pricer, price_set

MOST_IN_A_PIECE = 14  # components, with those that have an arc into it


class Pieces(NamedTuple):
    """Each `first_` array has an entry for every piece or component, and one more for the end."""

    first_member: Ints
    members: Ints  # a piece's own components, and then those with an arc into it. The k-th is bit k of a set
    first_node: Ints
    nodes: Ints  # its own components and set-ups
    first_set: Ints
    cost: Floats  # by set, of its own nodes
    first_paid: Ints
    paid: Floats  # the same for each node, set after set
    home: Ints  # by component, its piece
    first_touched: Ints
    touched: Ints  # by component, the pieces that it is a member of
    present: Flags  # working space, by component: the set that is being priced
    priced: Flags  # by piece


def pieces_of(network: nx.DiGraph, components: int, new_pricer: Callable[[], Pricer]) -> Pieces | None:
    """For a graph in which every component can be replaced alone. None if a piece is too large."""
    root = len(network) - 1
    links = nx.empty_graph(root, create_using=nx.DiGraph)
    for source, target, cost in network.edges(data="weight"):
        if source != root and cost < network[root][target]["weight"]:
            links.add_edge(source, target)
            if source >= components:  # those who can share a set-up decide on it together
                links.add_edge(target, source)
    nodes = sorted(
        sorted(piece) for piece in nx.strongly_connected_components(links) if min(piece) < components
    )
    members = []
    for own in nodes:
        outside = {source for node in own for source in links.predecessors(node)}.difference(own)
        members.append([node for node in own if node < components] + sorted(outside))
    if max(map(len, members)) > MOST_IN_A_PIECE:
        return None

    tables = [_table(network, own, listed, new_pricer) for own, listed in zip(nodes, members, strict=True)]
    home = np.zeros(components, np.int64)
    touched: list[list[int]] = [[] for _ in range(components)]
    for piece, listed in enumerate(members):
        home[[node for node in nodes[piece] if node < components]] = piece
        for component in listed:
            touched[component].append(piece)
    return Pieces(
        *_joined(members),
        *_joined(nodes),
        *_joined([table.sum(axis=1) for table in tables]),
        *_joined([table.ravel() for table in tables]),
        home,
        *_joined(touched),
        present=np.zeros(components, np.bool_),
        priced=np.zeros(len(nodes), np.bool_),
    )


def _joined(rows: list[Any]) -> tuple[Ints, Any]:
    return np.cumsum([0, *map(len, rows)]), np.concatenate(rows)


def _table(
    network: nx.DiGraph, nodes: list[int], members: list[int], new_pricer: Callable[[], Pricer]
) -> Floats:
    """[set, node]: what each of a piece's own nodes pays."""
    paid = np.zeros((1 << len(members), len(nodes)))
    if len(nodes) > 1:
        _fill_by_pricer(
            new_pricer(), np.array(nodes), np.array(members), np.zeros(len(members), np.uint32), paid
        )
        return paid
    cheapest = np.array([network[len(network) - 1][nodes[0]]["weight"]])
    for source in members[1:]:
        cheapest = np.concatenate([cheapest, np.minimum(cheapest, network[source][nodes[0]]["weight"])])
    paid[1::2, 0] = cheapest
    return paid


@compiled
def _fill_by_pricer(pricer: Pricer, nodes: Ints, members: Ints, listed: Places, paid: Floats) -> None:
    for mask in range(len(paid)):
        count = 0
        for component in range(pricer.components):  # in the plant's order, which settles ties as in any stop
            for bit in range(len(members)):
                if members[bit] == component and mask >> bit & 1:
                    listed[count] = component
                    count += 1
        _, worked = price_set(pricer, listed[:count])
        for node in pricer.renewed[:worked]:
            for place in range(len(nodes)):
                if nodes[place] == node:
                    paid[mask, place] = pricer.forest.paid[node]


@inlined
def set_in(pieces: Pieces, piece: int) -> int:
    """The bit mask of the piece's members that are present."""
    mask, first = 0, pieces.first_member[piece]
    for bit in range(pieces.first_member[piece + 1] - first):
        mask |= pieces.present[pieces.members[first + bit]] << bit
    return mask


@inlined
def cost_of_flip(pieces: Pieces, i: int) -> float:
    """What the work rises by if component `i` joins those present, or leaves them if it is there."""
    touched = pieces.touched[pieces.first_touched[i] : pieces.first_touched[i + 1]]
    change = 0.0
    for sign in (-1.0, 1.0):
        for piece in touched:
            change += sign * pieces.cost[pieces.first_set[piece] + set_in(pieces, piece)]
        pieces.present[i] = not pieces.present[i]
    return change
