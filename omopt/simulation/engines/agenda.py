"""A tournament tree of times, so that a stop of a large plant does not look at every component.

Entry 1 is the earliest time, the children of entry n are 2n and 2n + 1, and the second half holds the
components.
"""

import numpy as np

from omopt.common.arrays import Floats, Ints
from omopt.compiling.jit import inlined


def new_agenda(components: int) -> Floats:
    return np.full(2 << (components - 1).bit_length(), np.inf)


@inlined
def enter(agenda: Floats, index: int, time: float) -> None:
    one = np.uint64(1)  # unsigned, so that there is no test for a negative index
    entry = np.uint64(len(agenda) // 2 + index)
    agenda[entry] = time
    while entry > one:
        time = min(time, agenda[entry ^ one])
        entry >>= one
        agenda[entry] = time


@inlined
def list_until(agenda: Floats, time: float, found: Ints) -> int:
    """Put the components entered at `time` or before into `found`, in order, and count them.

    `found` is two entries longer than the agenda.
    """
    half, count = len(agenda) // 2, int(agenda[1] <= time)
    # Level by level and without a branch on the times, which a processor could not predict.
    here, there = found[: half + 1], found[half + 1 :]
    here[0], level = 1, 1
    while level < half:
        kept = 0
        for entry in here[:count]:
            for child in (2 * entry, 2 * entry + 1):
                there[kept] = child
                kept += agenda[child] <= time
        here, there, count, level = there, here, kept, 2 * level
    for place in range(count):
        found[place] = here[place] - half
    return count
