"""What histories cost, and what for."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Floats, Ints
from omopt.compiling.jit import inlined
from omopt.plant.plant import Plant
from omopt.policies.state import Event, State, listed

# The rows of `Totals.by_node`, and the entries of `Totals.overhead`.
NODE_ROWS, OVERHEADS = 25, 19
REPLACEMENTS, FAILURES, WORK, SURPLUS, DOWNTIME, REPAIRS, CONTROL_VARIATE, HAZARD = range(8)
# Of a group whose loss is rare, at its members: see `features/group_losses.py`.
LOSSES, LOSSES_BEHIND, LIKELY_LOSSES, LOSS_SURPLUS, LOSS_PRODUCTION, LEVEL_HAZARD = range(8, 14)
# Its readings or tests, with and without weights, the parts that a reading has had replaced, and what it has
# cost by staying failed.
CHECKS, PLAIN_CHECKS, ON_CONDITION, FAILED_COST = range(14, 18)
# Of a shelf, at the first component that it serves.
CLAIMS, STOCK_OUTS, ORDERS, ORDERING_COST, ON_SHELF, HOLDING_COST = range(18, 24)
TIMES_LOST = 24  # of any group, at its first member
FIXED, INSPECTION, LOST_PRODUCTION, DOWN_FAILED, DOWN_PLANNED, DOWN_SHUT, DOWN_OVERRUN, MENDING = range(8)
READING, TESTING, STAYING_FAILED = range(8, 11)
HOLDING, ORDERING, CAMPAIGNING, WAIT_BAY, WAIT_SPARE, WAIT_CAMPAIGN, WAIT_SEASON, BAY_TIME = range(
    11, OVERHEADS
)
# The overheads that are times.
TIMES = [
    DOWN_FAILED,
    DOWN_PLANNED,
    DOWN_SHUT,
    DOWN_OVERRUN,
    WAIT_BAY,
    WAIT_SPARE,
    WAIT_CAMPAIGN,
    WAIT_SEASON,
    BAY_TIME,
]


@dataclass
class Bill:
    """The amounts of the present event, without its weight."""

    work: float = 0.0
    repairs: float = 0.0
    surplus: float = 0.0
    lost_production: float = 0.0
    checks: float = 0.0  # readings and tests
    staying_failed: float = 0.0  # since the last event. Unlike the rest, it is discounted
    length: float = 0.0
    is_round: bool = False


class Totals(NamedTuple):
    """What a kernel writes. `by_node` and `overhead` are sums over histories, kept only if `split`.

    Every figure is weighted as `weights.py` says. A history that has too many stops has infinitely many.
    """

    cost: Floats
    stops: Floats
    failures: Floats
    downtime: Floats
    control_variate: Floats
    campaigns: Floats  # it is empty unless the plant is a fleet
    unavailable: Floats  # [history, safeguard]: for so much of the running time
    split: bool
    by_node: Floats
    overhead: Floats
    replaced: Floats  # [history, component]. It has no rows unless it is asked for
    parts_used: Ints  # by component, the most in one history; if that is all there were, the rest is void
    pricing_steps: Ints  # one entry, for a plant with no table: a measure of the time taken


def new_totals(plant: Plant, histories: int, split: bool, counts: bool = False) -> Totals:
    return Totals(
        cost=np.zeros(histories),
        stops=np.zeros(histories),
        failures=np.zeros(histories),
        downtime=np.zeros(histories),
        control_variate=np.zeros(histories),
        campaigns=np.zeros(histories if plant.sharing.is_fleet else 0),
        unavailable=np.zeros((histories, len(plant.condition.safeguards))),
        split=split,
        by_node=np.zeros((NODE_ROWS, plant.graph.root)),
        overhead=np.zeros(OVERHEADS),
        replaced=np.zeros((histories if counts else 0, len(plant.names))),
        parts_used=np.zeros(len(plant.names), np.int64),
        pricing_steps=np.zeros(1, np.int64),
    )


def copy_into(whole: Totals, part: Totals, first: int) -> None:
    """Put the totals of some histories in their place among all."""
    place = slice(first, first + len(part.cost))
    whole.cost[place] = part.cost
    whole.stops[place] = part.stops
    whole.failures[place] = part.failures
    whole.downtime[place] = part.downtime
    whole.control_variate[place] = part.control_variate
    whole.unavailable[place] = part.unavailable
    if len(whole.campaigns):
        whole.campaigns[place] = part.campaigns
    if len(whole.replaced):
        whole.replaced[place] = part.replaced
    whole.by_node[:] += part.by_node
    whole.overhead[:] += part.overhead
    whole.pricing_steps[:] += part.pricing_steps
    np.maximum(whole.parts_used, part.parts_used, out=whole.parts_used)


def unavailabilities(plant: Plant, totals: Totals) -> Floats:
    """[history, safeguard], as shares of the mean running time. Their mean is the share of all that time."""
    running = plant.sharing.units * plant.reporting_period - plant.clocks.pace * float(totals.downtime.mean())
    return totals.unavailable / max(running, plant.instant)


@inlined
def charge_failures(state: State, totals: Totals, i: int, count: int) -> float:
    """One or none, which is quicker to count than to branch on. Returns the surplus, for the event's bill."""
    count_failures(state, totals, i, count)
    return charge_surplus(state, totals, i, count)


@inlined
def count_failures(state: State, totals: Totals, i: int, count: int) -> None:
    event = state.event
    totals.failures[event.history] += count * event.count_weight
    if totals.split:
        totals.by_node[FAILURES, i] += count * event.count_weight


@inlined
def charge_surplus(state: State, totals: Totals, i: int, count: int) -> float:
    event, surplus = state.event, count * state.plant.surplus[i]
    if totals.split:
        totals.by_node[SURPLUS, i] += event.weight * event.price * surplus
    return surplus


@inlined
def charge_work(event: Event, totals: Totals, node: int, paid: float) -> None:
    """Put a share of the work down to a component or a set-up."""
    totals.by_node[WORK, node] += event.weight * event.price * paid


@inlined
def charge_check(event: Event, totals: Totals, bill: Bill, i: int, kind: int, cost: float) -> None:
    """A reading or a test."""
    bill.checks += cost
    totals.cost[event.history] += event.weight * cost
    totals.overhead[kind] += event.weight * cost
    totals.by_node[CHECKS, i] += event.count_weight
    totals.by_node[PLAIN_CHECKS, i] += 1


@inlined
def charge_stop(state: State, totals: Totals, bill: Bill) -> None:
    """Count a stop, and add its cost to the history's, but for its downtime."""
    event, inspection = state.event, state.plant.inspection_price
    cost = event.fixed_cost + inspection + (bill.work + bill.repairs) + bill.surplus
    totals.cost[event.history] += event.weight * cost
    totals.stops[event.history] += event.count_weight
    if totals.split:
        totals.overhead[FIXED] += event.weight * event.fixed_cost
        totals.overhead[INSPECTION] += event.weight * inspection


@inlined
def count_replacements(state: State, totals: Totals) -> None:
    if totals.split or len(totals.replaced):
        for i in listed(state.renewed):
            if len(totals.replaced):
                totals.replaced[state.event.history, i] += 1
            totals.by_node[REPLACEMENTS, i] += state.event.count_weight
