"""The rules for the members of groups, each stated once, as in `stop_rules.py`."""

import math

from omopt.common.arrays import Ints
from omopt.compiling.jit import shared
from omopt.plant.durations import Timing, job_time
from omopt.policies.rules import Rules
from omopt.simulation.engines.extras import FAILED, OUT, RUNNING, WAITING, Extras
from omopt.simulation.engines.state import SURPLUS, Parts, PlantArrays, Totals
from omopt.simulation.engines.stop_rules import (
    Occasion,
    charge_failure,
    charge_work,
    count_replacement,
    has_failed,
    is_due,
    must_go,
)

_NOBODY = -1


@shared
def _places(extras: Extras, group: int) -> slice:
    """Of its members. Compiled code cannot return the array itself."""
    return slice(extras.groups.first[group], extras.groups.first[group + 1])


@shared
def count_on(extras: Extras, group: int, duty: int) -> int:
    count = 0
    for i in extras.groups.members[_places(extras, group)]:
        count += extras.roster.duty[i] == duty
    return count


@shared
def to_spare(extras: Extras, group: int) -> int:
    """How many more members are able to run than are needed. It is negative if the plant must stop."""
    able = 0
    for i in extras.groups.members[_places(extras, group)]:
        able += extras.roster.duty[i] <= WAITING
    return able - extras.groups.needed[group]


@shared
def calls_stop(rules: Rules, extras: Extras, group: int) -> bool:
    able, failed = 0, 0
    for i in extras.groups.members[_places(extras, group)]:
        able += extras.roster.duty[i] <= WAITING
        failed += extras.roster.duty[i] == FAILED
    return (able < extras.groups.needed[group]) | (failed >= rules.call[group])


@shared
def join_waiting(extras: Extras, i: int, time: float) -> None:
    extras.roster.duty[i], extras.roster.since[i] = WAITING, time


@shared
def take_over(site: PlantArrays, extras: Extras, group: int) -> None:
    """Start members until enough run: the one that has waited longest, and the first listed among equals."""
    roster = extras.roster
    for _ in range(extras.groups.running[group] - count_on(extras, group, RUNNING)):
        next_up, since = _NOBODY, math.inf
        for i in extras.groups.members[_places(extras, group)]:
            if roster.duty[i] == WAITING and roster.since[i] < since - site.instant:
                next_up, since = i, roster.since[i]
        if next_up == _NOBODY:
            return
        roster.duty[next_up] = RUNNING


@shared
def hold_still(extras: Extras, parts: Parts, elapsed: float) -> None:
    """The plant has run for so long, and the members that did not run have not aged."""
    for i in extras.groups.members:
        if extras.roster.duty[i] != RUNNING:
            parts.installed[i] += elapsed
            parts.fails[i] += elapsed
            parts.due[i] += elapsed
            parts.ready[i] += elapsed
            extras.roster.unworn[i] += elapsed


@shared
def tend_group(
    site: PlantArrays,
    timing: Timing,
    extras: Extras,
    parts: Parts,
    totals: Totals,
    history: int,
    group: int,
    now: Occasion,
    can_fail: bool,
    renewed: Ints,
    count: int,
) -> tuple[int, float, float]:
    """Members come back, fail, are taken out because they are due, and take over, in that order.

    The online members that need a new part are added to the `count` in `renewed`. Returns the new count, and the
    work and the surplus that were charged.
    """
    roster, first = extras.roster, count
    is_concerned = False
    for i in extras.groups.members[_places(extras, group)]:
        if roster.duty[i] == OUT and roster.since[i] <= now.time + site.instant:
            roster.duty[i], is_concerned = WAITING, True
        is_concerned |= (roster.duty[i] <= WAITING) & must_go(parts, i, now)
    if not is_concerned:
        return count, 0.0, 0.0

    surplus = 0.0
    while True:
        i, failed = _next_to_leave(extras, parts, group, now, can_fail)
        if i == _NOBODY:
            break
        if failed:
            surplus += charge_failure(site, totals, history, i, now)
            roster.last_failed[group] = i
            roster.failures[i] += 1
        if extras.groups.online[i]:
            _take_out(timing, extras, parts, i, now, failed)
            renewed[count] = i
            count += 1
        else:
            roster.duty[i], parts.broken[i], parts.fails[i] = FAILED, True, -math.inf
    take_over(site, extras, group)

    work = 0.0
    for i in renewed[first:count]:
        work += extras.groups.work[i]
        charge_work(totals, i, extras.groups.work[i], now)
        count_replacement(totals, history, i, now)
    totals.cost[history] += now.weight * (work + surplus)
    return count, work, surplus


@shared
def _next_to_leave(
    extras: Extras, parts: Parts, group: int, now: Occasion, can_fail: bool
) -> tuple[int, bool]:
    """A member that leaves its place, and whether it has failed. One that is due fails only if it cannot be spared."""
    duty, online = extras.roster.duty, extras.groups.online
    for i in extras.groups.members[_places(extras, group)]:
        if can_fail and duty[i] == RUNNING and has_failed(parts, i, now):
            return i, True
    i = spared_member(extras, parts, group, now)
    if i != _NOBODY:
        return i, False
    for i in extras.groups.members[_places(extras, group)]:
        if can_fail and online[i] and duty[i] == RUNNING and parts.fails[i] <= now.edge:
            return i, True
    return _NOBODY, False


@shared
def spared_member(extras: Extras, parts: Parts, group: int, now: Occasion) -> int:
    """The first listed online member that is due, if the group can spare it. Otherwise it is negative."""
    for i in extras.groups.members[_places(extras, group)]:
        if extras.groups.online[i] and extras.roster.duty[i] <= WAITING and is_due(parts, i, now):
            return i if to_spare(extras, group) > 0 else _NOBODY
    return _NOBODY


@shared
def _take_out(timing: Timing, extras: Extras, parts: Parts, i: int, now: Occasion, failed: bool) -> None:
    job = job_time(timing, i, failed)
    join_waiting(extras, i, now.time + job)
    if failed or job > 0:
        extras.roster.duty[i] = OUT
    parts.due[i], parts.broken[i] = math.inf, False  # until its new part is put in


@shared
def charge_lost_groups(extras: Extras, totals: Totals, stop: Occasion) -> float:
    """The surplus of the groups that have too few members, which is paid with the stop."""
    surplus = 0.0
    for group in range(len(extras.groups.needed)):
        if to_spare(extras, group) < 0:
            surplus += extras.groups.surplus[group]
            totals.by_node[SURPLUS][extras.roster.last_failed[group]] += (
                stop.weight * extras.groups.surplus[group]
            )
    return surplus


@shared
def wait_for_members(extras: Extras, stop: Occasion) -> float:
    """How long it is until every online group has enough members again."""
    roster, end = extras.roster, stop.time
    for group in range(len(extras.groups.needed)):
        missing = -to_spare(extras, group)
        if missing <= 0:
            continue
        for i in extras.groups.members[_places(extras, group)]:
            if roster.duty[i] != OUT:
                continue
            back_before = 0
            for other in extras.groups.members[_places(extras, group)]:
                back_before += roster.duty[other] == OUT and roster.since[other] < roster.since[i]
            if back_before < missing:
                end = max(end, roster.since[i])
    return end - stop.time
