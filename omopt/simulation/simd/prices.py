"""The work of a stop, in the vectorised kernel. A set of components is a bit mask in each lane."""

from omopt.compiling.jit import inlined
from omopt.plant.cost_graph.pieces import Pieces
from omopt.plant.cost_graph.subset_table import SubsetTable
from omopt.simulation.engine.accounts import WORK
from omopt.simulation.simd.lanes import Lanes, add_by_node
from omopt.simulation.simd.vectors import Vector, gather, spread, where


@inlined
def price_by_table(table: SubsetTable, lanes: Lanes, replaced: Vector, weight: Vector, split: bool) -> Vector:
    if split:
        nodes = table.paid.shape[1]
        for node in range(nodes):
            add_by_node(lanes, WORK, node, weight * gather(table.paid, replaced * nodes + node))
    return gather(table.cost, replaced)


@inlined
def price_by_pieces(pieces: Pieces, lanes: Lanes, replaced: Vector, weight: Vector, split: bool) -> Vector:
    work = spread(0.0)
    for piece in range(len(pieces.priced)):
        members = pieces.members[pieces.first_member[piece] : pieces.first_member[piece + 1]]
        nodes = pieces.nodes[pieces.first_node[piece] : pieces.first_node[piece + 1]]
        mask = spread(0)
        if len(members) == 1:  # a choice is far quicker than a look-up
            cost = where((replaced & 1 << members[0]) != 0, pieces.cost[pieces.first_set[piece] + 1], 0.0)
        else:
            for bit in range(len(members)):
                mask |= where((replaced & 1 << members[bit]) != 0, 1 << bit, 0)
            cost = gather(pieces.cost, mask + pieces.first_set[piece])
        work += cost
        if split and len(nodes) == 1:
            add_by_node(lanes, WORK, nodes[0], weight * cost)
        elif split:
            if len(members) == 1:
                mask = where((replaced & 1 << members[0]) != 0, 1, 0)
            for place in range(len(nodes)):
                paid = gather(pieces.paid, mask * len(nodes) + (pieces.first_paid[piece] + place))
                add_by_node(lanes, WORK, nodes[place], weight * paid)
    return work
