"""The set of components whose gains most exceed the work of replacing them together."""

import numpy as np

from omopt.arrays import Flags, Floats, Ints
from omopt.compiling import compiled, inlined, trailing_zeros
from omopt.plant.cost_graph.pricer import Pricer, price_set
from omopt.plant.cost_graph.subset_table import SubsetTable
from omopt.policies.gains import Gains

_TIE = 1e-10


@compiled
def choose_by_table(gains: Gains, table: SubsetTable, gain: Floats, chosen: Flags) -> None:
    """Add to `chosen`, whose own gains are 0, the set with the greatest gain less work cost.

    From a first guess, it makes the best change of one component for as long as that helps.
    """
    forced = considered = best = 0
    gained = 0.0
    for i in range(len(gain)):
        guessed = gain[i] > gains.grids[i]["guessed_from"]
        forced |= chosen[i] << i
        considered |= (gain[i] > gains.grids[i]["considered_from"]) << i
        best |= (chosen[i] | guessed) << i
        gained += gain[i] * guessed
    most = gained + _net_of_work(table, gain, best)
    while True:
        rest, flip, to_beat = considered & ~forced, -1, most + _TIE * gains.unit
        while rest:
            i = trailing_zeros(rest)
            rest &= rest - 1
            net = gained + gain[i] * (1 - 2 * (best >> i & 1)) + _net_of_work(table, gain, best ^ 1 << i)
            flip, to_beat = (i, net) if net > to_beat else (flip, to_beat)
        if flip < 0:
            break
        most, gained, best = to_beat, gained + gain[flip] * (1 - 2 * (best >> flip & 1)), best ^ 1 << flip
    if most > _net_of_work(table, gain, forced):
        for i in range(len(gain)):
            chosen[i] = best >> i & 1


@inlined
def _net_of_work(table: SubsetTable, gain: Floats, mask: int) -> float:
    """The gains of whatever a set cannot be replaced without, less the work."""
    net, needed = -table.cost[np.uint64(mask)], table.renewed[np.uint64(mask)] ^ mask
    while needed:
        net += gain[trailing_zeros(needed)]
        needed &= needed - 1
    return net


@compiled
def choose_by_pricer(gains: Gains, pricer: Pricer, gain: Floats, chosen: Flags, members: Ints) -> None:
    """The same for a plant with no table. `members` is working space.

    Pricing is slow here, so each round goes on through all the changes that looked good, best first.
    """
    forced = 0
    for i in range(len(gain)):
        members[forced] = i
        forced += chosen[i]
    bare, count = _net_by_pricer(pricer, gain, members[:forced]), forced
    for i in range(len(gain)):
        members[count] = i
        count += gain[i] > gains.grids[i]["guessed_from"]
    most = _net_by_pricer(pricer, gain, members[:count])
    promise, tie, improved = pricer.promise, _TIE * gains.unit, True
    while improved:
        for i in range(len(gain)):
            promise[i] = 0.0
            if gain[i] > gains.grids[i]["considered_from"] and not chosen[i]:
                promise[i] = _net_by_pricer(pricer, gain, members[: _flip(members, forced, count, i)]) - most
        improved = False
        while True:
            flip = _place_of_largest(promise)
            if promise[flip] <= tie:
                break
            promise[flip], flipped = 0.0, _flip(members, forced, count, flip)
            net = _net_by_pricer(pricer, gain, members[:flipped])
            if net > most + tie:
                most, count, improved = net, flipped, True
    for i in members[: count if most > bare else 0]:
        chosen[i] = True


@inlined
def _place_of_largest(values: Floats) -> int:
    """numba's own argmax needs its runtime."""
    best = 0
    for place in range(len(values)):
        best = place if values[place] > values[best] else best
    return best


@inlined
def _flip(members: Ints, first: int, count: int, i: int) -> int:
    """Order the list so that its start lacks `i` if it had it, and else has it. Returns that start's length."""
    members[count], place = i, first
    while members[place] != i:
        place += 1
    if place == count:
        return count + 1
    members[place], members[count - 1] = members[count - 1], i
    return count - 1


@inlined
def _net_by_pricer(pricer: Pricer, gain: Floats, members: Ints) -> float:
    cost, count = price_set(pricer, members)
    net = -cost
    for v in pricer.renewed[:count]:
        net += gain[v] if v < len(gain) else 0.0
    return net
