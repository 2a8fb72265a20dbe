"""What renewing a part would gain, read from the tables that `lookahead` makes.

`time` is by the calendar. The times of a part are running times, which are less by `down`, the downtime so far.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from omopt.common.arrays import Floats
from omopt.compiling.jit import shared

_INSIDE = 1e-9  # keeps a column short of the last, so that it has a neighbour to interpolate with

GRID = np.dtype(
    [
        ("start", "f8"),  # the time of row 0, which also serves all earlier times
        ("per_step", "f8"),  # steps in one unit of time
        ("per_age", "f8"),  # steps in one unit of age, which is more if the plant is sometimes down
        ("last_row", "i8"),
        ("ages", "i8"),  # columns for parts put in new
        ("columns", "i8"),  # the rest follow the part that was there at time 0
        ("first_cell", "i8"),
        ("first_row", "i8"),
        ("first_due", "f8"),  # when the part that was there at time 0 calls its own stop
        ("work", "f8"),
        ("usual", "f8"),  # the work and the downtime that it adds to an ordinary stop
        ("in_shutdown", "f8"),  # the same in the longest shutdown
        ("call", "f8"),  # what a stop of its own adds to the work
        ("rate", "f8"),
        ("considered_from", "f8"),  # with less gain it is not tried, even as a way to others
        ("guessed_from", "f8"),  # with more gain it is in the first guess
    ]
)


class Gains(NamedTuple):
    """What each component, solved alone, gains from being renewed at any time and age."""

    grids: NDArray[np.void]  # one GRID a component
    cells: NDArray[np.float32]  # the gains: row by row in time, component after component
    cost_to_go: Floats  # by row: the expected cost from then on, for a new part
    stop_age: Floats  # by row: the age at which a part put in then calls its own stop
    opens: Floats  # by row: before so many steps the row before serves, since this one comes after a shutdown
    shutdowns: Floats
    horizon: float  # infinite if there is none; each component's rows then repeat
    cycle: float  # after which `shutdowns` repeat, if they do
    instant: float
    exact_rows: bool  # whether rows repeat, or `opens` has anything to say
    delay_price: float  # of making a stop longer by one unit of time
    unit: float  # the cost that 1 in `cells` stands for


@shared
def own_stop_time(gains: Gains, index: int, installed: float, down: float) -> float:
    """When a part that has just been put in calls a stop of its own."""
    grid = gains.grids[index]
    if installed < 0:
        return grid["first_due"]
    return installed + gains.stop_age[grid["first_row"] + _row(gains, index, installed + down)]


@shared
def gain_after_inspection(
    gains: Gains,
    index: int,
    time: float,
    down: float,
    installed: float,
    reach: float,
    due: float,
    must_go_by_due: bool,
) -> float:
    """The gain for a part that was inspected as far as the running time `reach`.

    `must_go_by_due` says that its failure or its life limit lies within that reach.
    """
    safe_until = due if must_go_by_due else reach
    return _gain_if_safe(gains, index, time, down, installed, safe_until + down, must_go_by_due)


@shared
def gain_at(gains: Gains, index: int, time: float, down: float, installed: float) -> float:
    """The gain for a part of which only the age is known."""
    grid = gains.grids[index]
    first, last = 0, grid["ages"] - 1
    if installed < 0:
        first, last = grid["ages"], grid["columns"] - 1
    time_in_place = time - down - max(installed, 0.0)
    column = min(first + time_in_place * grid["per_age"], last - _INSIDE)
    # Unsigned, so that there is no test for a negative index.
    cell = np.uint64(grid["first_cell"] + _row(gains, index, time) * grid["columns"] + int(column))
    below, above = gains.cells[cell], gains.cells[cell + np.uint64(1)]
    return gains.unit * (below + (column - np.floor(column)) * (above - below))


@shared
def _gain_if_safe(
    gains: Gains, index: int, time: float, down: float, installed: float, safe_until: float, then_due: bool
) -> float:
    """The gain for a part that is known to last until the time `safe_until`, and may have to go then."""
    grid = gains.grids[index]
    saved_by_waiting = _cost_to_go(gains, index, time) - _cost_to_go(gains, index, safe_until)
    if safe_until >= gains.horizon - gains.instant:
        return -saved_by_waiting
    no_other_stop = math.exp(-grid["rate"] * (safe_until - time))
    cycle_start = gains.cycle * math.floor(time / gains.cycle) if gains.cycle else 0.0
    shutdown = np.searchsorted(gains.shutdowns, time - cycle_start + gains.instant)
    if cycle_start + gains.shutdowns[shutdown] <= safe_until:
        no_other_stop = 0.0
    later = grid["usual"] + (grid["call"] - (grid["usual"] - grid["work"])) * no_other_stop
    if not then_due:
        later = min(later, gain_at(gains, index, safe_until, down, installed))
    return later - saved_by_waiting


@shared
def _row(gains: Gains, index: int, time: float) -> int:
    """The row that is nearest to a time."""
    grid = gains.grids[index]
    steps = (time - grid["start"]) * grid["per_step"]
    if not gains.exact_rows:
        return int(min(max(steps + 0.5, 0), grid["last_row"]))
    if gains.horizon == math.inf:
        steps -= grid["last_row"] * math.floor(steps / grid["last_row"])
    row = int(min(max(steps + 0.5, 0), grid["last_row"]))
    return row - (steps < gains.opens[grid["first_row"] + row])


@shared
def _cost_to_go(gains: Gains, index: int, time: float) -> float:
    grid = gains.grids[index]
    row, passed = (time - grid["start"]) * grid["per_step"], 0.0
    if gains.horizon == math.inf:
        # The cost to go is endless, so only its differences count. Row 0 has the cost of one round of the rows.
        rounds = math.floor(row / grid["last_row"])
        row, passed = row - rounds * grid["last_row"], rounds * gains.cost_to_go[grid["first_row"]]
    row = min(row, grid["last_row"])
    # Before row 0 the cost goes on at the rate that it has over the first half of the grid.
    below = min(max(int(row), 0), grid["last_row"] - 1)
    span = 1 if row >= 0 else max(grid["last_row"] // 2, 1)
    here = gains.cost_to_go[grid["first_row"] + below]
    there = gains.cost_to_go[grid["first_row"] + below + span]
    return here + (row - below) * (there - here) / span - passed
