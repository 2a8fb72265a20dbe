"""A history with groups, repairs or rounds, from one *moment* to the next. Each rule is stated once.

A moment is any time at which something happens. Only some are stops. An engine goes through this file from the top
to the bottom, and puts in the new parts, since that takes the plan and the random numbers.
"""

import math

from omopt.common.arrays import Ints
from omopt.compiling.jit import shared
from omopt.plant.durations import Timing
from omopt.policies.rules import Rules
from omopt.simulation.engines.downtime_rules import blame_kind_of_stop, keep_date
from omopt.simulation.engines.extras import FAILED, NO_GROUP, OUT, RUNNING, Extras
from omopt.simulation.engines.group_rules import (
    calls_stop,
    charge_lost_groups,
    hold_still,
    join_waiting,
    spared_member,
    take_over,
    tend_group,
)
from omopt.simulation.engines.state import DOWNTIME, INSPECTION, Parts, PlantArrays, Totals
from omopt.simulation.engines.stop_rules import (
    Occasion,
    call_time,
    charge_failure,
    has_failed,
    inspect,
    is_due,
    next_occasion,
)
from omopt.simulation.engines.weights import weights_at

MOMENTS_A_STOP = 4  # the limit on a history's moments is so many times that on its stops


@shared
def start_roster(site: PlantArrays, rules: Rules, extras: Extras) -> None:
    """Time 0."""
    roster = extras.roster
    for i in range(len(roster.duty)):
        roster.duty[i], roster.unworn[i], roster.mended[i] = RUNNING, -site.age[i], False
    for i in extras.groups.members:
        join_waiting(extras, i, 0.0)
    for group in range(len(extras.groups.needed)):
        take_over(site, extras, group)
    roster.next_round[0] = rules.t_round


@shared
def next_moment(site: PlantArrays, extras: Extras, parts: Parts, last: Occasion, down: float) -> Occasion:
    """Work on online members goes on during a stop, so the next moment may lie within the last one's."""
    roster, online = extras.roster, extras.groups.online
    first_call, online_work = roster.next_round[0] - down, math.inf
    for i in range(len(roster.duty)):
        if roster.duty[i] == OUT:
            online_work = min(online_work, roster.since[i])
        elif not is_due(parts, i, last):
            own_call = call_time(parts, i) if roster.duty[i] == RUNNING else math.inf
            first_call = min(first_call, own_call, parts.date[i] - down)
        elif not online[i]:
            first_call = last.clock
        else:
            if roster.duty[i] == RUNNING:
                first_call = min(first_call, parts.fails[i])
            if spared_member(extras, parts, extras.groups.of[i], last) >= 0:
                online_work = last.time
    if online_work >= last.clock + down - site.instant:
        return next_occasion(site, last, down, min(first_call, online_work - down))
    discount, count, weight = weights_at(site.weights, online_work)
    down_by_then = online_work - last.clock
    return Occasion(
        online_work,
        down_by_then,
        last.clock,
        last.edge,
        False,
        last.next_shutdown,
        0.0,
        0.0,
        discount,
        weight,
        count,
    )


@shared
def is_within_stop(now: Occasion, down: float) -> bool:
    return now.down < down


@shared
def arrive(
    site: PlantArrays,
    rules: Rules,
    timing: Timing,
    extras: Extras,
    parts: Parts,
    totals: Totals,
    history: int,
    last: Occasion,
    now: Occasion,
    down: float,
    renewed: Ints,
) -> tuple[int, float, float]:
    """All that happens to the groups by now, whether the plant stops or not.

    The online members that need a new part are put in `renewed`. Returns their count, the work and the surplus.
    """
    hold_still(extras, parts, now.clock - last.clock)
    runs = not is_within_stop(now, down)
    for i in range(len(parts.due)):
        if runs and parts.date[i] < math.inf:
            keep_date(rules, parts, i, now.clock, down)
    count, work, surplus = 0, 0.0, 0.0
    for group in range(len(extras.groups.needed)):
        count, its_work, its_surplus = tend_group(
            site, timing, extras, parts, totals, history, group, now, runs, renewed, count
        )
        work, surplus = work + its_work, surplus + its_surplus
    return count, work, surplus


@shared
def is_stop(rules: Rules, extras: Extras, parts: Parts, now: Occasion, down: float) -> bool:
    if is_within_stop(now, down):
        return False
    called = now.in_shutdown
    for i in range(len(parts.due)):
        called |= _calls_by_failing(extras, parts, i, now) | _calls_by_being_due(extras, parts, i, now)
    for group in range(len(extras.groups.needed)):
        called |= calls_stop(rules, extras, group)
    return called


@shared
def _calls_by_failing(extras: Extras, parts: Parts, i: int, now: Occasion) -> bool:
    return (extras.groups.of[i] == NO_GROUP) & has_failed(parts, i, now)


@shared
def _calls_by_being_due(extras: Extras, parts: Parts, i: int, now: Occasion) -> bool:
    return (not extras.groups.online[i]) & is_due(parts, i, now)


@shared
def make_round(
    site: PlantArrays,
    rules: Rules,
    extras: Extras,
    parts: Parts,
    totals: Totals,
    history: int,
    now: Occasion,
    down: float,
) -> bool:
    """Inspect the running parts if it is time for a round, at a moment that is no stop. Returns whether it was."""
    if is_within_stop(now, down) or extras.roster.next_round[0] > now.time + site.instant:
        return False
    for i in range(len(parts.due)):
        if extras.roster.duty[i] == RUNNING:
            inspect(site, rules, parts, i, now)
    totals.cost[history] += now.weight * site.inspection_price
    totals.overhead[INSPECTION] += now.weight * site.inspection_price
    _skip_rounds(rules, extras, now.time + site.instant)
    return True


@shared
def _skip_rounds(rules: Rules, extras: Extras, until: float) -> None:
    if rules.t_round < math.inf:
        extras.roster.next_round[0] = rules.t_round * (math.floor(until / rules.t_round) + 1)


@shared
def examine(
    site: PlantArrays,
    rules: Rules,
    extras: Extras,
    parts: Parts,
    totals: Totals,
    history: int,
    stop: Occasion,
) -> float:
    """At a stop, count the failures that are news, and inspect the running parts. Returns the surplus."""
    surplus = charge_lost_groups(extras, totals, stop)
    for i in range(len(parts.due)):
        if _calls_by_failing(extras, parts, i, stop):
            surplus += charge_failure(site, totals, history, i, stop)
        elif extras.roster.duty[i] == RUNNING:
            inspect(site, rules, parts, i, stop)
    return surplus


@shared
def blame_callers(
    site: PlantArrays,
    rules: Rules,
    extras: Extras,
    parts: Parts,
    totals: Totals,
    stop: Occasion,
    length: float,
) -> None:
    """As `blame_downtime`. Of a group that called the stop, the member that failed last bears its share."""
    failed, due = 0, 0
    for i in range(len(parts.due)):
        failed += _stopped_by_failing(rules, extras, parts, i, stop)
        due += _calls_by_being_due(extras, parts, i, stop)
    left = blame_kind_of_stop(site, totals, stop, length, failed > 0)
    for i in range(len(parts.due)):
        if _stopped_by_failing(rules, extras, parts, i, stop) or (
            _calls_by_being_due(extras, parts, i, stop) and not failed
        ):
            totals.by_node[DOWNTIME][i] += left / (failed or due)


@shared
def _stopped_by_failing(rules: Rules, extras: Extras, parts: Parts, i: int, stop: Occasion) -> bool:
    group = extras.groups.of[i]
    if group == NO_GROUP:
        return has_failed(parts, i, stop)
    return extras.roster.last_failed[group] == i and calls_stop(rules, extras, group)


@shared
def restart(site: PlantArrays, rules: Rules, extras: Extras, stop: Occasion, length: float) -> None:
    """After a stop, in which every failed member was replaced or mended."""
    for i in extras.groups.members:
        if extras.roster.duty[i] == FAILED:
            join_waiting(extras, i, stop.time)
    for group in range(len(extras.groups.needed)):
        take_over(site, extras, group)
    _skip_rounds(rules, extras, stop.time + max(length - site.instant, site.instant))
