"""The fleet's calendar: from one instant at which anything happens to the next, and who then gets a stop.

It knows a unit only by its row on the board, and by the calls that make it take a step.
"""

import math
from typing import NamedTuple

from omopt.common.arrays import Floats, Ints, Places
from omopt.compiling.calls import call_each
from omopt.compiling.jit import helper, inlined, step
from omopt.compiling.primitives import stretch
from omopt.plant.seasons import MONTHS, month_count, month_start
from omopt.plant.weights import weights_between
from omopt.policies.state import Listing, listed
from omopt.simulation.engine.accounts import (
    BAY_TIME,
    CAMPAIGNING,
    HOLDING,
    HOLDING_COST,
    LOST_PRODUCTION,
    ON_SHELF,
    WAIT_BAY,
    WAIT_CAMPAIGN,
    WAIT_SEASON,
    WAIT_SPARE,
)
from omopt.simulation.engine.agenda import enter, list_until
from omopt.simulation.fleet.board import DOWN, RUNS, Board
from omopt.simulation.fleet.campaigns import (
    Campaigns,
    begin_campaign,
    call_if_wanted,
    end_campaign,
    is_ready,
    list_parts,
    next_deadline,
)
from omopt.simulation.fleet.queue import (
    NOBODY,
    Queue,
    down_for_spares,
    empty,
    first_listed,
    first_with_spares,
    has_room,
    line_up,
)
from omopt.simulation.fleet.shelves import Shelves, covers_failures, deliver, fill, reorder

BEGIN, ATTEND, WAIT, STOP, FINISH = range(5)  # the steps of `unit.py`


class FleetLoop(NamedTuple):
    board: Board
    shelves: Shelves
    queue: Queue
    campaigns: Campaigns
    steps: Ints  # [unit, step]: the addresses of its calls
    histories: int
    rows: int  # of the totals, for each history
    first_time: float
    downtime_cost: float
    events: Floats  # an agenda of the units' next events
    stop_ends: Floats  # and one of the ends of their stops
    found: Places  # working space for those
    fresh: Listing  # the units that are, in their order


@step
def run(fleet: FleetLoop) -> None:
    """Add every history's figures to the totals. One that has too many events ends the run."""
    board = fleet.board
    for number in range(fleet.histories):
        board.history = number
        begin(fleet)
        while board.time < board.end:
            gather(fleet)
            start_stops(fleet)
            if board.is_endless:
                board.totals.stops[board.row] = math.inf
                return
            _move_on(fleet)
        for unit in range(len(board.status)):
            _take(fleet, unit, FINISH)


@step
def begin(fleet: FleetLoop) -> None:
    board, campaigns = fleet.board, fleet.campaigns
    board.row, board.in_campaign = board.history * fleet.rows, campaigns.is_under_way_at_first
    campaigns.ready, fleet.fresh.count = campaigns.ready_at_first, 0
    _set_time(board, fleet.first_time)
    fill(fleet.shelves)
    empty(fleet.queue)
    for unit in range(len(board.status)):
        board.status[unit], board.listings[unit] = RUNS, 0
        for i in range(board.needs.shape[1]):
            board.needs[unit, i], board.is_listed[unit, i] = 0, False
        enter(fleet.stop_ends, unit, math.inf)
        _advance(fleet, unit, BEGIN)
    if board.in_campaign:
        list_parts(board, campaigns)


@step
def gather(fleet: FleetLoop) -> None:
    """All that comes before the stops of an instant: deliveries, the ends of stops, the units' events, and orders."""
    board, queue, edge = fleet.board, fleet.queue, fleet.board.time + fleet.board.instant
    deliver(board, fleet.shelves)
    if fleet.stop_ends[1] <= edge:
        for unit in stretch(fleet.found, 0, list_until(fleet.stop_ends, edge, fleet.found)):
            queue.bays_in_use -= queue.in_bay[unit]
            queue.in_stop[unit] = queue.in_bay[unit] = False
            enter(fleet.stop_ends, unit, math.inf)
    if fleet.events[1] <= edge:
        for unit in stretch(fleet.found, 0, list_until(fleet.events, edge, fleet.found)):
            _attend(fleet, unit, edge)
    reorder(board, fleet.shelves)


@inlined
def _attend(fleet: FleetLoop, unit: int, edge: float) -> None:
    board = fleet.board
    while board.next_event[unit] <= edge and not (board.is_fresh[unit] or board.is_endless):
        _take(fleet, unit, ATTEND)
        line_up(board, fleet.queue, fleet.shelves, unit)
    if board.is_fresh[unit]:
        fleet.fresh.entries[fleet.fresh.count] = unit
        fleet.fresh.count += 1
    else:
        enter(fleet.events, unit, board.next_event[unit])


@step
def start_stops(fleet: FleetLoop) -> None:
    """Of the units that ask, of those whose shutdown has come, and of those that a campaign has listed."""
    board, queue, shelves, campaigns = fleet.board, fleet.queue, fleet.shelves, fleet.campaigns
    call_if_wanted(board, campaigns, queue)
    while queue.length and (_may_work(fleet) or (is_ready(board, campaigns) and has_room(board, queue))):
        unit = first_with_spares(board, queue, shelves)
        if unit == NOBODY:
            break
        if campaigns.are_needed and not board.in_campaign:
            begin_campaign(board, campaigns)
        start_stop(fleet, unit, True)

    for unit in listed(fleet.fresh):
        if board.is_fresh[unit] and board.in_shutdown[unit] and board.status[unit] != DOWN:
            start_stop(fleet, unit, _may_work(fleet) and covers_failures(board, shelves, unit))
        elif board.is_fresh[unit]:
            _advance(fleet, unit, WAIT)
    fleet.fresh.count = 0

    while board.in_campaign and board.lists_parts and has_room(board, queue) and not board.is_endless:
        unit = first_listed(board, queue, shelves)
        if unit == NOBODY:
            break
        start_stop(fleet, unit, True)
    if board.in_campaign and not queue.bays_in_use and fleet.events[1] > board.time + board.instant:
        end_campaign(board)
        call_if_wanted(board, campaigns, queue)


@inlined
def _may_work(fleet: FleetLoop) -> bool:
    return has_room(fleet.board, fleet.queue) and (fleet.board.in_campaign or not fleet.campaigns.are_needed)


@helper
def start_stop(fleet: FleetLoop, unit: int, may_work: bool) -> None:
    board, queue = fleet.board, fleet.queue
    board.may_work = may_work
    _advance(fleet, unit, STOP)
    line_up(board, queue, fleet.shelves, unit)
    if board.stop_ends > board.time + board.instant:
        queue.in_stop[unit], queue.in_bay[unit] = True, board.has_worked
        queue.bays_in_use += board.has_worked
        enter(fleet.stop_ends, unit, board.stop_ends)
    reorder(board, fleet.shelves)


@inlined
def _take(fleet: FleetLoop, unit: int, its_step: int) -> None:
    fleet.board.unit = unit
    call_each(fleet.steps[unit, its_step])


@inlined
def _advance(fleet: FleetLoop, unit: int, its_step: int) -> None:
    """By a step that ends with the unit's next event."""
    _take(fleet, unit, its_step)
    enter(fleet.events, unit, fleet.board.next_event[unit])


@inlined
def _move_on(fleet: FleetLoop) -> None:
    """While any unit asks or may be listed, each new month is an instant, so that no wait spans two."""
    board = fleet.board
    time = min(min(fleet.events[1], fleet.stop_ends[1]), fleet.shelves.next_delivery)
    if fleet.queue.length:
        time = min(time, next_deadline(board, fleet.campaigns, fleet.queue))
    if board.has_seasons and (fleet.queue.length or board.in_campaign):
        month = month_count(board.months, board.time + board.instant)
        time = min(time, month_start(board.months, month + 1))
    time = min(max(time, board.time), board.end + board.instant)
    _accrue(fleet, time)
    _set_time(board, time)


@inlined
def _set_time(board: Board, time: float) -> None:
    board.time = time
    if board.has_seasons:
        board.month = month_count(board.months, time + board.instant) % MONTHS


@inlined
def _accrue(fleet: FleetLoop, until: float) -> None:
    """What goes by the hour: spares on the shelf, units that are down and wait, and a campaign."""
    board, shelves, totals, down = fleet.board, fleet.shelves, fleet.board.totals, fleet.queue.down
    holding, running = 0.0, fleet.campaigns.running_cost * board.in_campaign
    for s in range(len(shelves.stock)):
        holding += shelves.holding_cost[s] * shelves.on_shelf[s]
    if not (holding or running or down or totals.split):
        return
    discounted, count, weight = weights_between(board.weights, board.time, until)
    waiting = down * fleet.downtime_cost * board.downtime_factor[board.month]
    totals.cost[board.row] += weight * (holding + running + waiting)
    totals.downtime[board.row] += count * down
    board.news.accrued += discounted * (holding + running + waiting)
    if totals.split:
        totals.overhead[HOLDING] += weight * holding
        totals.overhead[CAMPAIGNING] += weight * running
        totals.overhead[LOST_PRODUCTION] += weight * waiting
        totals.overhead[BAY_TIME] += count * fleet.queue.bays_in_use
        for s, node in enumerate(shelves.node):
            totals.by_node[ON_SHELF, node] += count * shelves.on_shelf[s]
            totals.by_node[HOLDING_COST, node] += weight * shelves.holding_cost[s] * shelves.on_shelf[s]
        _blame_waits(fleet, count)


@inlined
def _blame_waits(fleet: FleetLoop, time: float) -> None:
    """On the first that applies: a closed month, a missing spare, no campaign under way, or no free bay."""
    board, overhead, down = fleet.board, fleet.board.totals.overhead, fleet.queue.down
    if board.is_closed[board.month]:
        overhead[WAIT_SEASON] += time * down
        return
    lacking = down_for_spares(board, fleet.queue, fleet.shelves)
    overhead[WAIT_SPARE] += time * lacking
    needs_campaign = fleet.campaigns.are_needed and not board.in_campaign
    overhead[WAIT_CAMPAIGN if needs_campaign else WAIT_BAY] += time * (down - lacking)
