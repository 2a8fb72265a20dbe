"""The shelves of spares: the claims on them, the orders, and the deliveries."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Flags, Floats, Ints, Places
from omopt.compiling.jit import helper, inlined
from omopt.plant.plant import Plant
from omopt.plant.store import NO_SHELF
from omopt.plant.weights import weights_at
from omopt.policies.fleet import FleetRules
from omopt.simulation.engine.accounts import CLAIMS, ORDERING, ORDERING_COST, ORDERS, STOCK_OUTS
from omopt.simulation.fleet.board import BROKEN, DUE, HAS_DELIVERED, HAS_ORDERED, Board, charge_now, tell

_SHELVES_WITH_A_BIT = 62
NEVER_EMPTY = 1 << _SHELVES_WITH_A_BIT


class OpenOrder(NamedTuple):
    """One that was placed before the history begins."""

    arrives: float
    shelf: int
    spares: int


@dataclass
class Shelves:
    stocked: Places  # the components that have a shelf
    shelf_of: Ints  # by component
    mendable: Flags
    bits_tell_all: bool  # whether a unit lacks a spare only if a shelf with a bit is empty
    # By shelf:
    node: Ints  # the component under which its figures are kept
    lead_time: Floats
    holding_cost: Floats
    order_cost: Floats
    stock: Ints
    batch: Ints
    at_first: Ints
    on_shelf: Ints
    on_order: Ints
    claims: Ints
    wanted: Ints  # working space
    # Shelf s keeps its orders in a ring, in the places up to first[s + 1]. They arrive in turn.
    first: Ints
    placed: Ints
    arrived: Ints
    arrival: Floats
    size: Ints
    # The open orders, by their arrival, which an infinite one closes:
    open_arrival: Floats
    open_shelf: Ints
    open_size: Ints
    next_open: int = 0
    next_delivery: float = math.inf


def new_shelves(
    plant: Plant, rules: FleetRules, on_shelf: Ints | None = None, open_orders: Sequence[OpenOrder] = ()
) -> Shelves:
    store = plant.sharing.store
    stocked, spares = np.flatnonzero(store.shelf_of != NO_SHELF), store.shelves.values()
    _, firsts, parts = np.unique(store.shelf_of[stocked], return_index=True, return_counts=True)
    most_orders = (rules.stock + plant.sharing.units * parts) // rules.batch + 1
    first, orders = np.cumsum([0, *most_orders]), sorted(open_orders)
    held, on_order, claims, wanted, placed, arrived = np.zeros((6, len(spares)), np.int64)
    return Shelves(
        stocked=stocked.astype(np.uint32),
        shelf_of=store.shelf_of,
        mendable=plant.mendable,
        bits_tell_all=len(stocked) == len(spares) <= _SHELVES_WITH_A_BIT,
        node=stocked[firsts],
        lead_time=np.array([each.lead_time for each in spares], float),
        holding_cost=np.array([each.holding_cost for each in spares], float),
        order_cost=np.array([each.order_cost for each in spares], float),
        stock=rules.stock,
        batch=rules.batch,
        at_first=rules.stock if on_shelf is None else on_shelf,
        on_shelf=held,
        on_order=on_order,
        claims=claims,
        wanted=wanted,
        first=first,
        placed=placed,
        arrived=arrived,
        arrival=np.zeros(first[-1]),
        size=np.zeros(first[-1], np.int64),
        open_arrival=np.array([*(order.arrives for order in orders), math.inf]),
        open_shelf=np.array([order.shelf for order in orders], np.int64),
        open_size=np.array([order.spares for order in orders], np.int64),
    )


@inlined
def fill(shelves: Shelves) -> None:
    """As a history begins."""
    for s in range(len(shelves.stock)):
        shelves.on_shelf[s], shelves.on_order[s], shelves.claims[s] = shelves.at_first[s], 0, 0
        shelves.placed[s] = shelves.arrived[s] = 0
    for order in range(len(shelves.open_shelf)):
        shelves.on_order[shelves.open_shelf[order]] += shelves.open_size[order]
    shelves.next_open, shelves.next_delivery = 0, shelves.open_arrival[0]


@inlined
def is_claim(shelves: Shelves, i: int, needs: int) -> bool:
    """A failed part that is mended needs no spare."""
    return bool(needs & DUE) or must_have_spare(shelves, i, needs)


@inlined
def must_have_spare(shelves: Shelves, i: int, needs: int) -> bool:
    return bool(needs & BROKEN) and not shelves.mendable[i]


@helper
def set_needs(board: Board, shelves: Shelves, i: int, needs: int) -> None:
    """Of a part in the unit that takes its step. A claim is made or given up with them."""
    s, before = shelves.shelf_of[i], board.needs[board.unit, i]
    board.needs[board.unit, i] = needs
    if s == NO_SHELF:
        return
    more = int(is_claim(shelves, i, needs)) - int(is_claim(shelves, i, before))
    if more > 0 and board.totals.split:
        count_weight = weights_at(board.weights, board.time)[1]
        board.totals.by_node[CLAIMS, shelves.node[s]] += count_weight
        board.totals.by_node[STOCK_OUTS, shelves.node[s]] += count_weight * (free_spares(shelves, s) <= 0)
    shelves.claims[s] += more


@inlined
def free_spares(shelves: Shelves, s: int) -> int:
    return shelves.on_shelf[s] - shelves.claims[s]


@inlined
def shelf_bit(s: int) -> int:
    """For a set of shelves as one number. All that have no bit of their own are taken never to be empty."""
    return 1 << s if 0 <= s < _SHELVES_WITH_A_BIT else NEVER_EMPTY


@inlined
def empty_shelves(shelves: Shelves) -> int:
    bits = 0
    for s in range(min(len(shelves.stock), _SHELVES_WITH_A_BIT)):
        bits |= (shelves.on_shelf[s] == 0) << s
    return bits


@inlined
def covers_failures(board: Board, shelves: Shelves, unit: int) -> bool:
    """Whether there is a spare for each failed part of the unit."""
    for i in shelves.stocked:
        shelves.wanted[shelves.shelf_of[i]] = 0
    for i in shelves.stocked:
        if must_have_spare(shelves, i, board.needs[unit, i]):
            s = shelves.shelf_of[i]
            shelves.wanted[s] += 1
            if shelves.wanted[s] > shelves.on_shelf[s]:
                return False
    return True


@inlined
def covers_a_due_part(board: Board, shelves: Shelves, unit: int) -> bool:
    for i, s in enumerate(shelves.shelf_of):
        if board.needs[unit, i] & DUE and (s == NO_SHELF or shelves.on_shelf[s] > 0):
            return True
    return False


@inlined
def covers_a_listed_part(board: Board, shelves: Shelves, unit: int) -> bool:
    for i, s in enumerate(shelves.shelf_of):
        if board.is_listed[unit, i] and (s == NO_SHELF or free_spares(shelves, s) > 0):
            return True
    return False


@inlined
def reorder(board: Board, shelves: Shelves) -> None:
    for s in range(len(shelves.stock)):
        short = shelves.stock[s] - (free_spares(shelves, s) + shelves.on_order[s])
        if short >= shelves.batch[s]:
            _order(board, shelves, s, short)


@helper
def _order(board: Board, shelves: Shelves, s: int, size: int) -> None:
    place, arrival = _place(shelves, s, shelves.placed[s]), board.time + shelves.lead_time[s]
    shelves.arrival[place], shelves.size[place] = arrival, size
    shelves.placed[s] += 1
    shelves.on_order[s] += size
    shelves.next_delivery = min(shelves.next_delivery, arrival)
    before = board.totals.overhead[ORDERING]
    cost, count_weight = charge_now(board, ORDERING, shelves.order_cost[s])
    board.totals.by_node[ORDERS, shelves.node[s]] += count_weight
    board.totals.by_node[ORDERING_COST, shelves.node[s]] += board.totals.overhead[ORDERING] - before
    tell(board, HAS_ORDERED, s, size, cost)
    deliver(board, shelves)  # if it has no lead time


@helper
def deliver(board: Board, shelves: Shelves) -> None:
    edge = board.time + board.instant
    if shelves.next_delivery > edge:
        return
    while shelves.open_arrival[shelves.next_open] <= edge:
        _shelve(board, shelves, shelves.open_shelf[shelves.next_open], shelves.open_size[shelves.next_open])
        shelves.next_open += 1
    shelves.next_delivery = shelves.open_arrival[shelves.next_open]
    for s in range(len(shelves.stock)):
        while shelves.arrived[s] < shelves.placed[s]:
            place = _place(shelves, s, shelves.arrived[s])
            if shelves.arrival[place] > edge:
                shelves.next_delivery = min(shelves.next_delivery, shelves.arrival[place])
                break
            shelves.arrived[s] += 1
            _shelve(board, shelves, s, shelves.size[place])


@inlined
def _shelve(board: Board, shelves: Shelves, s: int, size: int) -> None:
    shelves.on_shelf[s] += size
    shelves.on_order[s] -= size
    tell(board, HAS_DELIVERED, s, size, 0.0)


@inlined
def _place(shelves: Shelves, s: int, order: int) -> int:
    return shelves.first[s] + order % (shelves.first[s + 1] - shelves.first[s])
