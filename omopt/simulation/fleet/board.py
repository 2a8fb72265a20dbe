"""What the units of a fleet and its loop both see. Times are those of the fleet's calendar."""

import math
from dataclasses import dataclass

import numpy as np

from omopt.common.arrays import Flags, Floats, Ints
from omopt.compiling.calls import Calls, call_each
from omopt.compiling.jit import inlined
from omopt.plant.plant import Plant
from omopt.plant.seasons import MONTHS, Months, Seasons
from omopt.plant.weights import Weights, weights_at, weights_of
from omopt.simulation.engine.accounts import Totals

RUNS, ASKS, DOWN = range(
    3
)  # a unit's status. One that asks runs on until its stop, and one that is down does not
# The bits of a part's `needs`. A failure is unpaid until a stop has booked its surplus.
DUE, BROKEN, UNPAID = 1, 2, 4
NEWS = ("asks", "down", "order", "delivery", "call", "campaign begins", "campaign ends")
HAS_ASKED, HAS_GONE_DOWN, HAS_ORDERED, HAS_DELIVERED, HAS_CALLED, HAS_BEGUN, HAS_ENDED = range(len(NEWS))


@dataclass
class News:
    """The last thing that has happened to the fleet, for a log."""

    listeners: Calls
    kind: int = 0
    subject: int = 0  # a unit or a shelf
    count: int = 0
    cost: float = 0.0  # discounted, as is the next
    accrued: float = 0.0  # by the hour, since a log last took it


@dataclass
class Board:
    end: float
    instant: float
    weights: Weights
    months: Months
    has_seasons: bool
    downtime_factor: Floats  # by month
    cost_factor: Floats
    is_closed: Flags
    totals: Totals
    news: News
    # By unit:
    pace: Floats  # of its clock, against the fleet's
    status: Ints
    is_called: Flags  # whether it asks for more than parts that are due
    in_shutdown: Flags  # whether one begins now
    is_fresh: Flags  # whether it has come to an event now, and still waits to hear if that is a stop
    next_event: Floats
    ages_from: Floats
    listings: Ints  # how many of its parts are listed
    # By unit and component:
    needs: Ints
    is_listed: Flags
    age: Floats  # this and the next are kept only if the plan lists parts
    is_ageing: Flags
    lists_parts: bool
    # Of the present instant:
    history: int = 0
    row: int = 0  # of the totals, for what no single unit pays
    time: float = 0.0
    month: int = 0  # January is 0
    in_campaign: bool = False
    is_endless: bool = False
    # Of the step that a unit is taking:
    unit: int = 0
    may_work: bool = False
    has_worked: bool = False
    stop_ends: float = 0.0


def new_board(
    plant: Plant, span: float, totals: Totals, pace: Floats, lists_parts: bool, news: News
) -> Board:
    units, seasons = len(pace), plant.seasons or Seasons()
    parts = (units, len(plant.names))
    return Board(
        end=span - plant.instant,
        instant=plant.instant,
        weights=weights_of(plant, span),
        months=plant.sharing.months,
        has_seasons=plant.seasons is not None,
        downtime_factor=np.array(seasons.downtime),
        cost_factor=np.array(seasons.cost),
        is_closed=np.isin(np.arange(1, MONTHS + 1), seasons.closed),
        totals=totals,
        news=news,
        pace=pace,
        status=np.zeros(units, np.int64),
        is_called=np.zeros(units, np.bool_),
        in_shutdown=np.zeros(units, np.bool_),
        is_fresh=np.zeros(units, np.bool_),
        next_event=np.full(units, math.inf),
        ages_from=np.zeros(units),
        listings=np.zeros(units, np.int64),
        needs=np.zeros(parts, np.int64),
        is_listed=np.zeros(parts, np.bool_),
        age=np.zeros(parts),
        is_ageing=np.zeros(parts, np.bool_),
        lists_parts=lists_parts,
    )


@inlined
def tell(board: Board, kind: int, subject: int, count: int, cost: float) -> None:
    news = board.news
    if news.listeners.address:
        news.kind, news.subject, news.count, news.cost = kind, subject, count, cost
        call_each(news.listeners)


@inlined
def charge_now(board: Board, overhead: int, amount: float) -> tuple[float, float]:
    """Returns the amount as discounted, and the weight of a count."""
    discount, count_weight, weight = weights_at(board.weights, board.time)
    board.totals.cost[board.row] += weight * amount
    board.totals.overhead[overhead] += weight * amount
    return discount * amount, count_weight


@inlined
def unlist(board: Board, unit: int, i: int) -> None:
    board.listings[unit] -= board.is_listed[unit, i]
    board.is_listed[unit, i] = False
