"""The set of components whose gains most exceed the work, and the downtime, of replacing them together."""

from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Flags, Floats, Places
from omopt.compiling.jit import inlined
from omopt.compiling.primitives import trailing_zeros
from omopt.plant.cost_graph.pricer import Pricer, price_set
from omopt.plant.cost_graph.subset_table import SubsetTable
from omopt.plant.durations import Timing, stop_length
from omopt.policies.lookahead.gains import Gains

TIE = 1e-10  # of the gains' unit: a smaller improvement is only rounding


class Room(NamedTuple):
    """What the length of this stop depends on. It is read only where stops take time."""

    job: Floats  # by component
    jobs_by_set: Floats  # for a plant with a table of all sets
    in_shutdown: bool
    free_time: float


class _Base(NamedTuple):
    """A stop with only the jobs that must be done."""

    forced: int
    longest: float
    total: float
    room: Room


@inlined
def _base_of(timing: Timing | None, room: Room, forced: int) -> _Base:
    longest, total, rest = 0.0, 0.0, forced
    if timing is not None:
        while rest:
            job = room.job[trailing_zeros(rest)]
            longest, total = max(longest, job), total + job
            rest &= rest - 1
    return _Base(forced, longest, total, room)


@inlined
def choose_by_table(
    gains: Gains, timing: Timing | None, room: Room, table: SubsetTable, gain: Floats, chosen: Flags
) -> None:
    """Add to `chosen`, whose own gains are 0, the set with the greatest gain less work cost.

    From a first guess, it makes the best change of one component for as long as that helps. Sets are bit masks.
    """
    forced = considered = best = 0
    gained = 0.0
    for i in range(len(gain)):
        guessed = gain[i] > gains.grids[i]["guessed_from"]
        forced |= chosen[i] << i
        considered |= (gain[i] > gains.grids[i]["considered_from"]) << i
        best |= (chosen[i] | guessed) << i
        gained += gain[i] * guessed
    if considered | best == forced:
        return
    base = _base_of(timing, room, forced)
    most = gained + _net_of_work(gains, timing, base, table, gain, best)
    if timing is not None:
        # Long jobs may pay only together, which no one change finds. So the guess is cut off at each length.
        guesses, guess, guess_gained = best & ~forced, forced, 0.0
        best, gained, most = forced, 0.0, _net_of_work(gains, timing, base, table, gain, forced)
        for i in timing.shortest_first:
            if guess & guesses == guesses:
                break
            if not guesses >> i & 1:
                continue
            guess |= 1 << i
            guess_gained += gain[i]
            net = guess_gained + _net_of_work(gains, timing, base, table, gain, guess)
            if net > most:
                best, gained, most = guess, guess_gained, net
    while True:
        untried = considered & ~forced
        flip, to_beat = -1, most + TIE * gains.unit
        while untried:
            i = trailing_zeros(untried)
            untried &= untried - 1
            net = (
                gained
                + _gain_of_flip(gain, best, i)
                + _net_of_work(gains, timing, base, table, gain, best ^ (1 << i))
            )
            if net > to_beat:
                flip, to_beat = i, net
        if flip < 0:
            break
        most = to_beat
        gained += _gain_of_flip(gain, best, flip)
        best ^= 1 << flip
    if most > _net_of_work(gains, timing, base, table, gain, forced):
        for i in range(len(gain)):
            chosen[i] = best >> i & 1


@inlined
def _gain_of_flip(gain: Floats, mask: int, i: int) -> float:
    """What a set gains by taking in component `i`, or by dropping it if it has it."""
    is_in = mask >> i & 1
    return gain[i] * (1 - 2 * is_in)


@inlined
def _net_of_work(
    gains: Gains, timing: Timing | None, base: _Base, table: SubsetTable, gain: Floats, mask: int
) -> float:
    """The gains of whatever a set cannot be replaced without, less the work and the downtime."""
    net = -table.cost[np.uint64(mask)]
    needed = table.renewed[np.uint64(mask)] ^ mask
    while needed:
        net += gain[trailing_zeros(needed)]
        needed &= needed - 1
    if timing is not None:
        added = np.uint64(table.renewed[np.uint64(mask)] ^ base.forced)
        room = base.room
        longest, total = (
            max(base.longest, room.jobs_by_set[added, 0]),
            base.total + room.jobs_by_set[added, 1],
        )
        net -= gains.delay_price * stop_length(timing, longest, total, room.in_shutdown, room.free_time)
    return net


@inlined
def choose_by_pricer(
    gains: Gains,
    timing: Timing | None,
    room: Room,
    pricer: Pricer,
    gain: Floats,
    chosen: Flags,
    members: Places,
) -> None:
    """The same for a plant with no table. `members` is working space.

    Pricing is slow here, so each round goes on through all the changes that looked good, best first.
    """
    forced = 0
    for i in range(len(gain)):
        members[forced] = i
        forced += chosen[i]
    bare = _net_by_pricer(gains, timing, room, pricer, gain, members[:forced])
    count, most = forced, bare
    if timing is None:
        for i in range(len(gain)):
            members[count] = i
            count += gain[i] > gains.grids[i]["guessed_from"]
        most = _net_by_pricer(gains, timing, room, pricer, gain, members[:count])
    else:
        guessed = forced
        for i in timing.shortest_first:
            if gain[i] > gains.grids[i]["guessed_from"]:
                members[guessed] = i
                guessed += 1
                net = _net_by_pricer(gains, timing, room, pricer, gain, members[:guessed])
                if net > most:
                    count, most = guessed, net
    promise = pricer.promise
    tie = TIE * gains.unit
    improved = True
    while improved:
        for i in range(len(gain)):
            promise[i] = 0.0
            if gain[i] > gains.grids[i]["considered_from"] and not chosen[i]:
                flipped = _flip(members, forced, count, i)
                promise[i] = _net_by_pricer(gains, timing, room, pricer, gain, members[:flipped]) - most
        improved = False
        while True:
            flip = place_of_largest(promise)
            if promise[flip] <= tie:
                break
            promise[flip] = 0.0
            flipped = _flip(members, forced, count, flip)
            net = _net_by_pricer(gains, timing, room, pricer, gain, members[:flipped])
            if net > most + tie:
                most, count, improved = net, flipped, True
    if most > bare:
        for i in members[:count]:
            chosen[i] = True


@inlined
def place_of_largest(values: Floats) -> int:
    """numba's own argmax needs its runtime."""
    best = 0
    for place in range(len(values)):
        if values[place] > values[best]:
            best = place
    return best


@inlined
def _flip(members: Places, first: int, count: int, i: int) -> int:
    """Order the list so that its start lacks `i` if it had it, and else has it. Returns that start's length."""
    members[count] = i
    place = first
    while members[place] != i:
        place += 1
    if place == count:
        return count + 1
    members[place], members[count - 1] = members[count - 1], i
    return count - 1


@inlined
def _net_by_pricer(
    gains: Gains, timing: Timing | None, room: Room, pricer: Pricer, gain: Floats, members: Places
) -> float:
    cost, count = price_set(pricer, members)
    net, longest, total = -cost, 0.0, 0.0
    for node in pricer.renewed[:count]:
        if node < pricer.components:
            net += gain[node]
            longest, total = max(longest, room.job[node]), total + room.job[node]
    if timing is not None:
        net -= gains.delay_price * stop_length(timing, longest, total, room.in_shutdown, room.free_time)
    return net
