"""The working space of the vectorised kernel, in which each history has a lane of every vector."""

from typing import Any, NamedTuple

import numpy as np

from omopt.common.arrays import Floats, Ints
from omopt.compiling.jit import inlined
from omopt.compiling.primitives import LINE_NUMBERS
from omopt.simulation.engine.accounts import NODE_ROWS, OVERHEADS
from omopt.simulation.simd.vectors import LANES, Vector, load, store

_LINE_BYTES = 8 * LINE_NUMBERS


class Lanes(NamedTuple):
    """Working space. A row is a vector, and most arrays have one for each component."""

    fails: Floats
    due: Floats
    ready: Floats  # from when the part is replaced at a stop; never later than `due`
    expires: Floats
    installed: Floats  # infinite once an inspection has set its due time, since its age then does not count
    date: Floats
    born: Floats  # when the part was new, if it is scored
    hazard: Floats  # what it has accumulated since, times its multiple
    cursor: Ints  # where its next lifetime lies in the block
    furthest: Ints  # that any block's cursor has come
    lane: Ints  # one row: 0, 1, 2, ...
    weight: Floats  # one row
    by_node: Floats  # as in Totals, flattened
    overhead: Floats


def new_lanes(components: int, nodes: int) -> Lanes:
    rows = {
        **dict.fromkeys(
            ("fails", "due", "ready", "expires", "installed", "date", "born", "hazard", "cursor", "furthest"),
            components,
        ),
        "lane": 1,
        "weight": 1,
        "overhead": OVERHEADS,
        "by_node": NODE_ROWS * nodes,
    }
    # All in one block that starts on a cache line, so that no vector straddles more lines than it must.
    size = sum(rows.values()) * LANES
    space = np.zeros(size + LINE_NUMBERS)
    first = -space.ctypes.data % _LINE_BYTES // space.itemsize
    free = space[first : first + size].reshape(-1, LANES)
    arrays: dict[str, Any] = {}
    for name, count in rows.items():
        arrays[name], free = free[:count], free[count:]
    for name in ("cursor", "furthest", "lane"):
        arrays[name] = arrays[name].view(np.int64)
    arrays["lane"][:] = np.arange(LANES)
    return Lanes(**arrays)


@inlined
def add_by_node(lanes: Lanes, kind: int, node: int, amount: Vector) -> None:
    row = kind * (len(lanes.by_node) // NODE_ROWS) + node
    store(lanes.by_node, row, load(lanes.by_node, row) + amount)


@inlined
def add_overhead(lanes: Lanes, kind: int, amount: Vector) -> None:
    store(lanes.overhead, kind, load(lanes.overhead, kind) + amount)
