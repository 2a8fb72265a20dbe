"""What a unit's stop can replace with the spares that there are, and what a campaign adds to it."""

import math
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Flags, Ints
from omopt.compiling.jit import helper, inlined, step
from omopt.plant.store import NO_SHELF
from omopt.policies.state import Parts
from omopt.simulation.fleet.board import BROKEN, DUE, Board
from omopt.simulation.fleet.shelves import Shelves, free_spares, must_have_spare, set_needs

_NOBODY = -1


class Rationing(NamedTuple):
    board: Board
    shelves: Shelves
    parts: Parts
    wanted: Flags
    is_asking: Flags  # working space, by component
    is_granted: Flags  # whether this stop has a spare for it
    left: Ints  # by shelf, the spares that this stop may still take


def new_rationing(board: Board, shelves: Shelves, parts: Parts, wanted: Flags) -> Rationing:
    is_asking, is_granted = np.zeros((2, len(wanted)), np.bool_)
    return Rationing(board, shelves, parts, wanted, is_asking, is_granted, np.zeros_like(shelves.stock))


@helper
def meet_claims(own: Rationing, in_stops: Flags) -> None:
    """Once a stop has been examined. What it has found is a claim too, and only a claim with a spare is `forced`."""
    board, shelves, parts = own.board, own.shelves, own.parts
    for i in range(len(in_stops)):
        if in_stops[i] and (parts.failed[i] or parts.forced[i]):
            is_due = parts.came_due[i] or not parts.failed[i]
            set_needs(board, shelves, i, board.needs[board.unit, i] | BROKEN * parts.failed[i] | DUE * is_due)
        if not board.may_work:
            parts.forced[i] = parts.to_mend[i] = False
    for s in range(len(own.left)):
        own.left[s] = shelves.on_shelf[s]
    for i in shelves.stocked:
        own.is_granted[i] = False
        own.is_asking[i] = parts.forced[i] and must_have_spare(shelves, i, board.needs[board.unit, i])
    _grant(own)
    for i in shelves.stocked:
        own.is_asking[i] = parts.forced[i] and not own.is_granted[i]
    _grant(own)
    for i in shelves.stocked:
        if parts.forced[i] and not own.is_granted[i]:
            parts.forced[i], parts.to_mend[i] = False, parts.failed[i] and shelves.mendable[i]
        own.is_granted[i] = False
    for s in range(len(own.left)):
        own.left[s] = free_spares(shelves, s)


@step
def ration(own: Rationing) -> None:
    """Add the listed parts to those that are `wanted`, and strike those that get no free spare.

    A policy may try one part after another. One that has been granted a spare keeps it while it is wanted.
    """
    board, shelves, wanted = own.board, own.shelves, own.wanted
    if board.listings[board.unit] or not board.may_work:
        for i in range(len(wanted)):
            wanted[i] = (wanted[i] or board.is_listed[board.unit, i]) and board.may_work
    for i in shelves.stocked:
        if own.is_granted[i] and not wanted[i]:
            own.is_granted[i] = False
            own.left[shelves.shelf_of[i]] += 1
        own.is_asking[i] = wanted[i] and not (own.parts.forced[i] or own.is_granted[i])
    _grant(own)
    for i in shelves.stocked:
        wanted[i] = own.is_granted[i]


@inlined
def _grant(own: Rationing) -> None:
    """Spares for those that ask, as far as they go: the oldest part first."""
    shelf_of = own.shelves.shelf_of
    for i in own.shelves.stocked:
        while own.is_asking[i] and own.left[shelf_of[i]] > 0:
            oldest = _oldest_asking(own, shelf_of[i])
            own.is_asking[oldest], own.is_granted[oldest] = False, True
            own.left[shelf_of[i]] -= 1


@inlined
def _oldest_asking(own: Rationing, s: int) -> int:
    oldest, installed = _NOBODY, math.inf
    for i in own.shelves.stocked:
        is_older = own.parts.installed[i] < installed - own.board.instant
        if own.is_asking[i] and own.shelves.shelf_of[i] == s and is_older:
            oldest, installed = i, own.parts.installed[i]
    return oldest


@inlined
def show_shelves(own: Rationing) -> None:
    """For a user's policy."""
    for i, s in enumerate(own.shelves.shelf_of):
        own.parts.shelf[i] = math.inf if s == NO_SHELF else own.shelves.on_shelf[s]
