"""Units that take turns in one loop. A loop for each would take longer to put together than a search's trial runs.

All that a loop keeps from one event to the next is marked `Kept`. That memory is put aside for the unit whose turn
ends, and fetched for the next.
"""

import ctypes
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from omopt.common.arrays import Ints
from omopt.common.errors import InputError
from omopt.compiling.blocks import kept_memory
from omopt.compiling.jit import inlined
from omopt.compiling.primitives import copy_bytes

_MOST_BYTES = 2**28


@dataclass
class Turns:
    address: Ints  # of each stretch of that memory
    length: Ints
    aside: NDArray[np.uint8]
    first_address: int  # of that array
    stride: int  # from one unit's to the next
    unit: int = 0


def new_turns(units: int, *records: object) -> Turns:
    """Without any records, the unit has its loop to itself."""
    address, length = np.array(kept_memory(*records), np.int64).reshape(-1, 2).T.copy()
    stride = int(length.sum())
    if units * stride > _MOST_BYTES:
        raise InputError(
            f"{units:,} units would need {units * stride / 2**20:,.0f} MB for their state, and may have "
            f"{_MOST_BYTES // 2**20} MB. Plan fewer at once, or lower the memory_size of a policy of your own."
        )
    aside = np.zeros(units * stride, np.uint8)
    turns = Turns(address, length, aside, aside.ctypes.data, stride)
    place = 0
    for start, count in zip(address.tolist(), length.tolist(), strict=True):
        aside.reshape(units, stride)[:, place : place + count] = np.frombuffer(
            ctypes.string_at(start, count), np.uint8
        )
        place += count
    return turns


@inlined
def take_turn(turns: Turns, unit: int) -> None:
    if unit == turns.unit:
        return
    old, new = turns.first_address + turns.unit * turns.stride, turns.first_address + unit * turns.stride
    for number, address in enumerate(turns.address):
        length = turns.length[number]
        copy_bytes(old, address, length)
        copy_bytes(address, new, length)
        old, new = old + length, new + length
    turns.unit = unit
