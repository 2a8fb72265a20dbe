"""The rules of a stop, each stated once.

They are plain functions over plain arrays. The general kernel compiles them, and the stepwise engine calls
them as they are. A stop goes through them from the top of this file to the bottom; between `inspect` and
`charge_stop` the plan chooses its parts, and the cost graph prices them.

Parts keep *running time*, which is the calendar's time less `down`, the downtime so far. The rules for stops that
take time are in `downtime_rules.py`, and those for groups, repairs and rounds are listed in `extras.py`.
"""

import math
from typing import NamedTuple

from omopt.compiling.jit import shared
from omopt.policies.rules import Rules, ready_by_rules
from omopt.simulation.engines.state import (
    FAILURES,
    FIXED,
    INSPECTION,
    REPLACEMENTS,
    SURPLUS,
    WORK,
    Parts,
    PlantArrays,
    Totals,
)
from omopt.simulation.engines.weights import weights_at


class Occasion(NamedTuple):
    """When a stop happens, and what follows from that alone."""

    time: float  # by the calendar
    down: float
    clock: float  # in running time
    edge: float  # whatever happens by this running time shares the stop
    in_shutdown: bool
    next_shutdown: int  # its number
    fixed_cost: float
    free_time: float  # for which a shutdown keeps the plant down in any case
    discount: float
    weight: float  # of its costs
    tally: float  # the weight of its other figures


@shared
def call_time(parts: Parts, i: int) -> float:
    """When a part stops the plant, unless it is replaced before."""
    return min(parts.fails[i], parts.due[i])


@shared
def first_occasion() -> Occasion:
    """Time 0, which is no stop."""
    return Occasion(0.0, 0.0, 0.0, 0.0, False, 0, 0.0, 0.0, 1.0, 1.0, 1.0)


@shared
def next_occasion(site: PlantArrays, last: Occasion, down: float, first_call: float) -> Occasion:
    """The stop for the first part that calls one, or for the next shutdown. None starts before the last is over."""
    shutdown = last.next_shutdown
    clock = max(min(first_call, site.shutdown_time[shutdown] - down), last.clock)
    time, edge = clock + down, clock + site.instant
    fixed_cost, free_time = 0.0, 0.0
    while site.shutdown_time[shutdown] - down <= edge < math.inf:
        fixed_cost = max(fixed_cost, site.shutdown_cost[shutdown])
        free_time = max(free_time, site.shutdown_duration[shutdown])
        shutdown += 1
    in_shutdown = shutdown > last.next_shutdown
    if not in_shutdown:
        fixed_cost = site.fixed_cost

    discount, count, weight = weights_at(site.weights, time)
    return Occasion(
        time, down, clock, edge, in_shutdown, shutdown, fixed_cost, free_time, discount, weight, count
    )


@shared
def is_due(parts: Parts, i: int, stop: Occasion) -> bool:
    return parts.due[i] <= stop.edge


@shared
def has_failed(parts: Parts, i: int, stop: Occasion) -> bool:
    """A part that would fail at the very instant at which it is due counts as planned."""
    return parts.broken[i] | ((parts.fails[i] <= stop.edge) & (not is_due(parts, i, stop)))


@shared
def charge_failure(site: PlantArrays, totals: Totals, history: int, i: int, stop: Occasion) -> float:
    """Count a failure. Returns its surplus, which is paid with the stop."""
    totals.failures[history] += stop.tally
    totals.by_node[FAILURES][i] += stop.tally
    totals.by_node[SURPLUS][i] += stop.weight * site.surplus[i]
    return site.surplus[i]


@shared
def is_foreseen(site: PlantArrays, parts: Parts, i: int, stop: Occasion) -> bool:
    """Whether an inspection shows the part's coming failure."""
    return (
        site.reach[i] > 0 and parts.shows[i] and parts.fails[i] <= stop.clock + site.reach[i] + site.instant
    )


@shared
def inspect(site: PlantArrays, rules: Rules, parts: Parts, i: int, stop: Occasion) -> bool:
    """Inspect a part that has not failed, if the plan does so. Returns whether that has set its due time."""
    if site.reach[i] == 0 or is_due(parts, i, stop):
        return False
    reach = stop.clock + site.reach[i]
    if is_foreseen(site, parts, i, stop):
        reschedule(site, rules, parts, i, max(parts.fails[i] - site.margin, stop.clock))
        return True
    # It is sound for longer than the plan would have kept it.
    if site.never_misses[i] and parts.due[i] < reach - site.instant:
        reschedule(site, rules, parts, i, reach)
        return True
    return False


@shared
def reschedule(site: PlantArrays, rules: Rules, parts: Parts, i: int, due: float) -> None:
    """Give a part the due time that an inspection found for it."""
    parts.date[i] = math.inf
    set_due(rules, parts, i, min(due, expiry(site, parts, i)), True)


@shared
def expiry(site: PlantArrays, parts: Parts, i: int) -> float:
    """When a part reaches its life limit."""
    return parts.installed[i] + site.life_limit[i]


@shared
def must_go(parts: Parts, i: int, stop: Occasion) -> bool:
    """Whether a part is replaced whatever the plan chooses."""
    return call_time(parts, i) <= stop.edge


@shared
def goes_by_rules(parts: Parts, i: int, stop: Occasion) -> bool:
    """Whether a part must go, or the plan's ages take the opportunity."""
    return min(parts.fails[i], parts.ready[i]) <= stop.edge


@shared
def charge_work(totals: Totals, node: int, paid: float, stop: Occasion) -> None:
    """Put a share of a stop's work down to a component or a set-up."""
    totals.by_node[WORK][node] += stop.weight * paid


@shared
def charge_stop(
    site: PlantArrays, totals: Totals, history: int, stop: Occasion, work: float, surplus: float
) -> float:
    """Count a stop, and add its cost to the history's. Returns that cost, without its weight."""
    cost = stop.fixed_cost + site.inspection_price + work + surplus
    totals.cost[history] += stop.weight * cost
    totals.stops[history] += stop.tally
    totals.overhead[FIXED] += stop.weight * stop.fixed_cost
    totals.overhead[INSPECTION] += stop.weight * site.inspection_price
    return cost


@shared
def count_replacement(totals: Totals, history: int, i: int, stop: Occasion) -> None:
    if len(totals.replaced):
        totals.replaced[history][i] += 1
    totals.by_node[REPLACEMENTS][i] += stop.tally


@shared
def install(
    site: PlantArrays,
    rules: Rules,
    parts: Parts,
    i: int,
    now: float,
    installed: float,
    fails: float,
    wanted: float,
) -> None:
    """Put a part in place. It is due when the plan wants it, within its life limit, and not in the past."""
    parts.installed[i] = installed
    parts.fails[i] = fails
    parts.broken[i] = False
    set_due(rules, parts, i, max(now, min(wanted, expiry(site, parts, i))), False)


@shared
def set_due(rules: Rules, parts: Parts, i: int, due: float, rescheduled: bool) -> None:
    parts.due[i] = due
    parts.rescheduled[i] = rescheduled
    parts.ready[i] = min(ready_by_rules(rules, i, parts.installed[i], due, rescheduled), due)
