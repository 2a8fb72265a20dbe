"""How gains decide a stop. The kernel and the Python loop both call these compiled functions."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from omopt.arrays import Flags, Floats, Ints
from omopt.compiling import compiled, inlined
from omopt.plant.pricing import Pricer, price_set
from omopt.plant.subsets import SubsetTable

# A part whose gain is below this fraction of its cheapest arc is not considered, even as a way to others.
_WORTH_CONSIDERING = 0.5

GRID = np.dtype(
    [
        ("start", "f8"),  # the time of row 0, which also serves all earlier times
        ("per_step", "f8"),  # steps in one unit of time
        ("last_row", "i8"),
        ("ages", "i8"),  # columns for parts put in new
        ("columns", "i8"),  # the rest follow the part that was there at time 0
        ("first_cell", "i8"),
        ("first_row", "i8"),
        ("first_due", "f8"),  # when the part that was there at time 0 calls its own stop
        ("work", "f8"),
        ("call", "f8"),  # what a stop of its own adds to the work
        ("rate", "f8"),
        ("cheapest_arc", "f8"),
    ]
)


class Gains(NamedTuple):
    """What each component, solved alone, gains from being renewed at any time and age."""

    grids: NDArray[np.void]  # one GRID a component
    cells: NDArray[np.float32]  # the gains: row by row in time, component after component
    cost_to_go: Floats  # by row: the expected cost from then on, for a new part
    stop_age: Floats  # by row: the age at which a part put in then calls its own stop
    shutdowns: Floats
    horizon: float
    unit: float  # the cost that 1 in `cells` stands for


@compiled
def own_stop_time(gains: Gains, index: int, installed: float) -> float:
    grid = gains.grids[index]
    if installed < 0:
        return grid["first_due"]
    return installed + gains.stop_age[grid["first_row"] + _row(gains, index, installed)]


@compiled
def gain_at(gains: Gains, index: int, time: float, installed: float) -> float:
    grid = gains.grids[index]
    if installed < 0:
        column, last = grid["ages"] + time * grid["per_step"], grid["columns"] - 1
    else:
        column, last = (time - installed) * grid["per_step"], grid["ages"] - 1
    column = min(column, last)
    below = min(int(column), last - 1)
    cell = grid["first_cell"] + _row(gains, index, time) * grid["columns"] + below
    return gains.unit * (gains.cells[cell] + (column - below) * (gains.cells[cell + 1] - gains.cells[cell]))


@compiled
def inspected_gain(gains: Gains, index: int, time: float, installed: float, safe_until: float, then_due: bool) -> float:
    """The gain for a part that is known to last until `safe_until`, and may have to go then."""
    grid = gains.grids[index]
    saved_by_waiting = _cost_to_go(gains, index, time) - _cost_to_go(gains, index, safe_until)
    if safe_until >= gains.horizon * (1 - 1e-9):
        return -saved_by_waiting
    no_other_stop = math.exp(-grid["rate"] * (safe_until - time))
    shutdown = np.searchsorted(gains.shutdowns, time + 1e-9 * gains.horizon)
    if gains.shutdowns[shutdown] <= safe_until:
        no_other_stop = 0.0
    later = grid["work"] + grid["call"] * no_other_stop
    if not then_due:
        later = min(later, gain_at(gains, index, safe_until, installed))
    return later - saved_by_waiting


@inlined
def _row(gains: Gains, index: int, time: float) -> int:
    grid = gains.grids[index]
    return int(min(max((time - grid["start"]) * grid["per_step"] + 0.5, 0), grid["last_row"]))


@inlined
def _cost_to_go(gains: Gains, index: int, time: float) -> float:
    grid = gains.grids[index]
    row = min((time - grid["start"]) * grid["per_step"], grid["last_row"])
    # Before row 0 the cost goes on at the rate that it has over the first half of the grid.
    below = min(max(int(row), 0), grid["last_row"] - 1)
    span = 1 if row >= 0 else grid["last_row"] // 2
    here, there = gains.cost_to_go[grid["first_row"] + below], gains.cost_to_go[grid["first_row"] + below + span]
    return here + (row - below) * (there - here) / span


@compiled
def choose_by_table(gains: Gains, table: SubsetTable, gain: Floats, chosen: Flags) -> None:
    """Add to `chosen` the set with the greatest gain less work cost, found one change at a time.

    The search starts from every part that gains more than its cheapest arc, so that it finds parts which
    pay only together.
    """
    forced = considered = best = 0
    for i in range(len(gain)):
        arc = gains.grids[i]["cheapest_arc"]
        forced |= chosen[i] << i
        considered |= (gain[i] > _WORTH_CONSIDERING * arc) << i
        best |= (gain[i] > arc) << i
    considered &= ~forced
    best |= forced
    most, improved = _net_by_table(table, gain, best), True
    while improved:
        improved, rest = False, considered
        while rest:
            bit = rest & -rest
            rest ^= bit
            net = _net_by_table(table, gain, best ^ bit)
            if net > most:
                most, best, improved = net, best ^ bit, True
    if most > _net_by_table(table, gain, forced):
        for i in range(len(gain)):
            chosen[i] = best >> i & 1


@inlined
def _net_by_table(table: SubsetTable, gain: Floats, mask: int) -> float:
    net, renewed = -table.cost[mask], table.renewed[mask]
    for i in range(len(gain)):
        net += gain[i] * (renewed >> i & 1)
    return net


@compiled
def choose_by_pricer(gains: Gains, pricer: Pricer, gain: Floats, chosen: Flags, members: Ints) -> None:
    """The same search for a plant with no table. `members` is working space."""
    forced = 0
    for i in range(len(gain)):
        members[forced] = i
        forced += chosen[i]
    bare, count = _net_by_pricer(pricer, gain, members[:forced]), forced
    for i in range(len(gain)):
        if not chosen[i] and gain[i] > gains.grids[i]["cheapest_arc"]:
            members[count] = i
            count += 1
    most, improved = _net_by_pricer(pricer, gain, members[:count]), True
    while improved:
        improved = False
        for i in range(len(gain)):
            if chosen[i] or gain[i] <= _WORTH_CONSIDERING * gains.grids[i]["cheapest_arc"]:
                continue
            members[count], place = i, forced
            while members[place] != i:
                place += 1
            flipped = count + 1 if place == count else count - 1
            if place < count:
                members[place], members[flipped] = members[flipped], i
            net = _net_by_pricer(pricer, gain, members[:flipped])
            if net > most + 1e-12 * abs(most):
                most, count, improved = net, flipped, True
    for i in members[: count if most > bare else 0]:
        chosen[i] = True


@inlined
def _net_by_pricer(pricer: Pricer, gain: Floats, members: Ints) -> float:
    cost, count = price_set(pricer, members)
    net = -cost
    for v in pricer.renewed[:count]:
        net += gain[v] if v < len(gain) else 0.0
    return net
