"""The search of `best_set.choose_by_pricer`, step for step, where a change costs only a look at a few pieces."""

from omopt.common.arrays import Flags, Floats
from omopt.compiling.jit import inlined
from omopt.plant.cost_graph.pieces import Pieces, cost_of_flip
from omopt.plant.durations import Timing, stop_length
from omopt.policies.lookahead.best_set import TIE, Room, place_of_largest
from omopt.policies.lookahead.gains import Gains


@inlined
def choose_by_pieces(
    gains: Gains,
    timing: Timing | None,
    room: Room,
    pieces: Pieces,
    gain: Floats,
    chosen: Flags,
    promise: Floats,
) -> None:
    """Add to `chosen`, whose own gains are 0. `promise` is working space."""
    present, tie = pieces.present, TIE * gains.unit
    for i in range(len(gain)):
        present[i] = chosen[i]
    net = _first_guess(gains, timing, room, pieces, gain)
    improved = True
    while improved:
        jobs, promising = _jobs(timing, room, present, -1), False
        for i in range(len(gain)):
            promise[i] = 0.0
            if gain[i] > gains.grids[i]["considered_from"] and not chosen[i]:
                promise[i] = _net_of_flip(gains, timing, room, pieces, gain, jobs, i)
                promising |= promise[i] > tie
        improved = False
        while promising:
            flip = place_of_largest(promise)
            if promise[flip] <= tie:
                break
            promise[flip] = 0.0
            change = _net_of_flip(gains, timing, room, pieces, gain, jobs, flip)
            if change > tie:
                present[flip] = not present[flip]
                net, jobs, improved = net + change, _jobs(timing, room, present, -1), True
    for i in range(len(gain)):
        chosen[i] |= present[i] and net > 0
        present[i] = False


@inlined
def _first_guess(gains: Gains, timing: Timing | None, room: Room, pieces: Pieces, gain: Floats) -> float:
    """Make it present, and return what it gains over what must go. Where stops take time, it is cut off at a length."""
    net = 0.0
    if timing is None:
        for i in range(len(gain)):
            if gain[i] > gains.grids[i]["guessed_from"]:
                net += gain[i] - cost_of_flip(pieces, i)
                pieces.present[i] = True
        return net
    longest, total = _jobs(timing, room, pieces.present, -1)
    most, kept = 0.0, 0
    for place in range(len(gain)):
        i = timing.shortest_first[place]
        if gain[i] > gains.grids[i]["guessed_from"]:
            net += _net_of_flip(gains, timing, room, pieces, gain, (longest, total), i)
            pieces.present[i] = True
            longest, total = max(longest, room.job[i]), total + room.job[i]
            if net > most:
                most, kept = net, place + 1
    for i in timing.shortest_first[kept:]:
        if gain[i] > gains.grids[i]["guessed_from"]:
            pieces.present[i] = False
    return most


@inlined
def _net_of_flip(
    gains: Gains,
    timing: Timing | None,
    room: Room,
    pieces: Pieces,
    gain: Floats,
    jobs: tuple[float, float],
    i: int,
) -> float:
    """What taking in component `i` gains, or dropping it if it is present. `jobs` are those of the present set."""
    is_in = pieces.present[i]
    net = (-gain[i] if is_in else gain[i]) - cost_of_flip(pieces, i)
    if timing is not None:
        longest, total = jobs
        before = stop_length(timing, longest, total, room.in_shutdown, room.free_time)
        if not is_in:
            longest, total = max(longest, room.job[i]), total + room.job[i]
        elif room.job[i] < longest:
            total -= room.job[i]
        else:
            longest, total = _jobs(timing, room, pieces.present, i)
        net -= gains.delay_price * (
            stop_length(timing, longest, total, room.in_shutdown, room.free_time) - before
        )
    return net


@inlined
def _jobs(timing: Timing | None, room: Room, present: Flags, but_for: int) -> tuple[float, float]:
    """The longest job of those present, and their sum."""
    longest, total = 0.0, 0.0
    if timing is not None:
        for i in range(len(present)):
            job = room.job[i] * (present[i] & (i != but_for))
            longest, total = max(longest, job), total + job
    return longest, total
