"""The rules for stops that take time, each stated once, as in `stop_rules.py`."""

from collections.abc import Iterable

from omopt.compiling.jit import shared
from omopt.plant.durations import Timing, job_time, stop_length
from omopt.policies.rules import Rules
from omopt.simulation.engines.extras import Extras
from omopt.simulation.engines.group_rules import wait_for_members
from omopt.simulation.engines.repair_rules import with_repairs
from omopt.simulation.engines.state import (
    DOWN_FAILED,
    DOWN_OVERRUN,
    DOWN_PLANNED,
    DOWN_SHUT,
    DOWNTIME,
    LOST_PRODUCTION,
    Parts,
    PlantArrays,
    Totals,
)
from omopt.simulation.engines.stop_rules import Occasion, has_failed, is_due, set_due


@shared
def jobs_of(
    timing: Timing, extras: Extras | None, parts: Parts, renewed: Iterable[int], stop: Occasion
) -> tuple[float, float]:
    """The longest of the jobs in a stop that renews these components, and the sum of them all."""
    longest, total = 0.0, 0.0
    for i in renewed:
        job = job_time(timing, i, has_failed(parts, i, stop))
        longest = max(longest, job)
        total += job
    if extras is not None:
        longest, total = with_repairs(timing, extras, renewed, longest, total)
    return longest, total


@shared
def length_of(
    timing: Timing, extras: Extras | None, parts: Parts, renewed: Iterable[int], stop: Occasion
) -> float:
    """How long a stop lasts in which these components are renewed."""
    longest, total = jobs_of(timing, extras, parts, renewed, stop)
    length = stop_length(timing, longest, total, stop.in_shutdown, stop.free_time)
    if extras is not None:
        length = max(length, wait_for_members(extras, stop))
    return length


@shared
def charge_downtime(
    site: PlantArrays, timing: Timing, totals: Totals, history: int, stop: Occasion, length: float
) -> float:
    """Count a stop's length, and charge what a shutdown does not cover. Returns that cost, without its weight."""
    counted = min(length, site.horizon - stop.time)
    cost = timing.downtime_cost * max(counted - stop.free_time, 0.0)
    totals.downtime[history] += stop.tally * counted
    totals.cost[history] += stop.weight * cost
    totals.overhead[LOST_PRODUCTION] += stop.weight * cost
    return cost


@shared
def blame_downtime(
    site: PlantArrays, totals: Totals, parts: Parts, renewed: Iterable[int], stop: Occasion, length: float
) -> None:
    """Put a stop's length down to the shutdown, or else to the parts that failed, or else to those that were due."""
    failed, due = 0, 0
    for i in renewed:
        failed += has_failed(parts, i, stop)
        due += is_due(parts, i, stop)
    left = blame_kind_of_stop(site, totals, stop, length, failed > 0)
    for i in renewed:
        if has_failed(parts, i, stop) or (is_due(parts, i, stop) and not failed):
            totals.by_node[DOWNTIME][i] += left / (failed or due)


@shared
def blame_kind_of_stop(
    site: PlantArrays, totals: Totals, stop: Occasion, length: float, after_failure: bool
) -> float:
    """Count a stop's length under its cause. Returns what of it is down to components, weighted."""
    counted = min(length, site.horizon - stop.time)
    if stop.in_shutdown:
        totals.overhead[DOWN_SHUT] += stop.tally * min(counted, stop.free_time)
        totals.overhead[DOWN_OVERRUN] += stop.tally * max(counted - stop.free_time, 0.0)
        return 0.0
    totals.overhead[DOWN_FAILED if after_failure else DOWN_PLANNED] += stop.tally * counted
    return stop.tally * counted


@shared
def keep_date(rules: Rules, parts: Parts, i: int, clock: float, down: float) -> bool:
    """After a stop, a date is nearer in running time, and one that has passed is now. Returns whether it moved."""
    due = max(parts.date[i] - down, clock)
    if due >= parts.due[i]:
        return False
    set_due(rules, parts, i, due, False)
    return True
