"""The exact work cost of every set of components of a small plant. A set is a bit mask."""

from itertools import product
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Floats, Ints

TIE = 1e-12  # costs this close, relatively, differ only by rounding


class SubsetTable(NamedTuple):
    renewed: Ints  # the set itself, or its cheapest superset if it has no arborescence
    cost: Floats
    paid: Floats  # [set, node]: the arc into each component and set-up
    has_supersets: bool  # whether any set differs from its `renewed`


def tabulate(arcs: Floats, names: list[str]) -> SubsetTable:
    """`arcs[u, v]` is infinite where there is no arc. Components come first, then set-ups, then the root."""
    count, nodes = len(names), len(arcs) - 1
    masks = np.arange(1 << count)
    layers = [masks[np.bitwise_count(masks) == size] for size in range(1, count + 1)]
    from_members = _cheapest_arcs(arcs[:count, :count])
    cost = np.full(len(masks), np.inf)
    paid = np.zeros((len(masks), nodes))
    root = nodes
    for opened in product((False, True), repeat=nodes - count):
        setups = count + np.flatnonzero(opened)
        from_outside = arcs[[*setups, root], :count].min(axis=0)
        into = np.minimum(from_members, from_outside[:, None])
        tree_cost, leaf = _grow_trees(into, layers)
        tree_cost += arcs[root, setups].sum()
        cheaper = masks[tree_cost < cost * (1 - TIE)]
        cost[cheaper] = tree_cost[cheaper]
        paid[cheaper] = 0
        paid[np.ix_(cheaper, setups)] = arcs[root, setups]
        _pay_leaf_by_leaf(paid, cheaper, into, leaf)
    has_tree = np.isfinite(cost)
    renewed = np.where(has_tree, masks, _cheapest_supersets(cost, names))
    return SubsetTable(renewed, cost[renewed], paid[renewed], has_supersets=not has_tree.all())


def _pay_leaf_by_leaf(paid: Floats, sets: Ints, into: Floats, leaf: Ints) -> None:
    """Take the tree of each set apart, and enter in `paid` the arc into each leaf that comes off."""
    rest = sets
    while rest.any():
        unfinished = rest > 0
        sets, rest = sets[unfinished], rest[unfinished]
        leaves = leaf[rest]
        paid[sets, leaves] = into[leaves, rest]
        rest = rest ^ (1 << leaves)


def _cheapest_arcs(arcs: Floats) -> Floats:
    """[v, set]: the cheapest arc into v from a member of the set."""
    cheapest = np.full((len(arcs), 1), np.inf)
    for from_one in arcs:
        cheapest = np.hstack([cheapest, np.minimum(cheapest, from_one[:, None])])
    return cheapest


def _grow_trees(into: Floats, layers: list[Ints]) -> tuple[Floats, Ints]:
    """Every tree has a leaf, so a set's cheapest tree is a smaller set's plus one arc."""
    cost = np.full(into.shape[1], np.inf)
    leaf = np.zeros(into.shape[1], dtype=np.int64)
    cost[0] = 0
    bits = 1 << np.arange(len(into))[:, None]
    for sets in layers:
        # Flipping the bit of a non-member gives a larger set, whose cost is still infinite.
        options = cost[sets ^ bits] + into[:, sets]
        cost[sets] = options.min(axis=0)
        leaf[sets] = options.argmin(axis=0)
    return cost, leaf


def _cheapest_supersets(cost: Floats, names: list[str]) -> Ints:
    """Ties go to the smaller set, then to the names that sort first, whatever the plant's order."""
    masks = np.arange(len(cost))
    rank = np.bitwise_count(masks).astype(np.int64) << len(names)
    for place, name in enumerate(sorted(names)):
        is_member = (masks >> names.index(name)) & 1
        rank += is_member << place
    best = masks.copy()
    for bit in range(len(names)):
        without = masks[(masks >> bit) & 1 == 0]
        held = best[without]
        other = best[without | (1 << bit)]
        cheaper = cost[other] < cost[held] * (1 - TIE)
        tied = cost[other] <= cost[held] * (1 + TIE)
        better = cheaper | (tied & (rank[other] < rank[held]))
        best[without] = np.where(better, other, held)
    return best
