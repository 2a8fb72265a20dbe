"""The units that ask for a stop, in the order in which they get one, and the bays that they wait for."""

import math
from dataclasses import dataclass

import numpy as np

from omopt.common.arrays import Flags, Floats, Ints, Places
from omopt.compiling.jit import expanded, helper, inlined
from omopt.compiling.primitives import stretch
from omopt.simulation.fleet.board import DOWN, DUE, HAS_ASKED, HAS_GONE_DOWN, RUNS, Board, tell
from omopt.simulation.fleet.shelves import (
    NEVER_EMPTY,
    Shelves,
    covers_a_due_part,
    covers_a_listed_part,
    covers_failures,
    empty_shelves,
    must_have_spare,
    shelf_bit,
)

NOBODY = -1


@dataclass
class Queue:
    bays: int
    units: Places  # the first `length`, of which the first `down` are down
    # By unit:
    status: Ints  # as of which it has its place
    asked: Floats  # when it first did
    since: Floats  # when it got its status
    # A long queue is gone through at every instant, so what a unit waits for is also kept as sets of shelves:
    needs_all: Ints
    needs_one: Ints
    in_stop: Flags
    in_bay: Flags
    length: int = 0
    down: int = 0
    bays_in_use: int = 0


def new_queue(units: int, bays: int) -> Queue:
    (asked, since), (in_stop, in_bay) = np.zeros((2, units)), np.zeros((2, units), np.bool_)
    status, needs_all, needs_one = np.zeros((3, units), np.int64)
    return Queue(
        bays, np.zeros(units, np.uint32), status, asked, since, needs_all, needs_one, in_stop, in_bay
    )


@inlined
def empty(queue: Queue) -> None:
    queue.length = queue.down = queue.bays_in_use = 0
    for unit in range(len(queue.status)):
        queue.status[unit], queue.in_stop[unit], queue.in_bay[unit] = RUNS, False, False


@helper
def line_up(board: Board, queue: Queue, shelves: Shelves, unit: int) -> None:
    """Give a unit the place that goes with its status."""
    before, status = queue.status[unit], board.status[unit]
    if status != RUNS:
        _note_needs(board, queue, shelves, unit)
    if status == before:
        return
    if before == RUNS:
        queue.asked[unit] = board.time
    else:
        _leave(queue, unit)
    queue.status[unit], queue.since[unit] = status, board.time
    if status != RUNS:
        _join(board, queue, unit)
        tell(board, HAS_GONE_DOWN if status == DOWN else HAS_ASKED, unit, 0, 0.0)


@inlined
def _note_needs(board: Board, queue: Queue, shelves: Shelves, unit: int) -> None:
    needs_all, needs_one = 0, NEVER_EMPTY * board.is_called[unit]
    for i, s in enumerate(shelves.shelf_of):
        needs_all |= shelf_bit(s) * must_have_spare(shelves, i, board.needs[unit, i])
        needs_one |= shelf_bit(s) * bool(board.needs[unit, i] & DUE)
    queue.needs_all[unit], queue.needs_one[unit] = needs_all, needs_one


@inlined
def _leave(queue: Queue, unit: int) -> None:
    place = 0
    while queue.units[place] != unit:
        place += 1
    queue.length -= 1
    queue.down -= queue.status[unit] == DOWN
    for later in range(place, queue.length):
        queue.units[later] = queue.units[later + 1]


@inlined
def _join(board: Board, queue: Queue, unit: int) -> None:
    place = queue.length
    while place and _goes_before(board, queue, unit, queue.units[place - 1]):
        queue.units[place] = queue.units[place - 1]
        place -= 1
    queue.units[place] = unit
    queue.length += 1
    queue.down += queue.status[unit] == DOWN


@inlined
def _goes_before(board: Board, queue: Queue, newcomer: int, other: int) -> bool:
    if queue.status[newcomer] != queue.status[other]:
        return queue.status[newcomer] == DOWN
    return queue.since[other] >= board.time - board.instant and newcomer < other


@expanded
def asking(queue: Queue) -> Places:
    return stretch(queue.units, 0, queue.length)


@inlined
def first_asked(queue: Queue) -> float:
    time = math.inf
    for unit in asking(queue):
        time = min(time, queue.asked[unit])
    return time


@inlined
def has_room(board: Board, queue: Queue) -> bool:
    """Whether a bay is free, in a month that is open."""
    return queue.bays_in_use < queue.bays and not board.is_closed[board.month]


@helper
def first_with_spares(board: Board, queue: Queue, shelves: Shelves) -> int:
    missing = empty_shelves(shelves)
    for unit in asking(queue):
        if (queue.needs_all[unit] & missing != 0) | (queue.needs_one[unit] & ~missing == 0):
            continue
        has_a_job = board.is_called[unit] or covers_a_due_part(board, shelves, unit)
        if has_a_job and not queue.in_stop[unit] and covers_failures(board, shelves, unit):
            return int(unit)
    return NOBODY


@inlined
def down_for_spares(board: Board, queue: Queue, shelves: Shelves) -> int:
    """How many units lack one for a failed part."""
    missing, count = empty_shelves(shelves), 0
    if shelves.bits_tell_all and not missing:
        return 0
    for unit in stretch(queue.units, 0, queue.down):
        if queue.needs_all[unit] & missing:
            count += 1
        elif not shelves.bits_tell_all:
            count += not covers_failures(board, shelves, unit)
    return count


@helper
def first_listed(board: Board, queue: Queue, shelves: Shelves) -> int:
    """Among the units that run and do not ask."""
    for unit in range(len(board.listings)):
        is_candidate = board.listings[unit] > 0 and board.status[unit] == RUNS and not queue.in_stop[unit]
        if (
            is_candidate
            and covers_a_listed_part(board, shelves, unit)
            and covers_failures(board, shelves, unit)
        ):
            return unit
    return NOBODY
