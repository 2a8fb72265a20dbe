"""The general kernel: one history at a time, for any plant and any built-in plan.

numba drops the branches on an argument that is None, so a small plant never compiles the code for a large
one, nor a threshold plan the code for gains.
"""

import math
from typing import NamedTuple

import numpy as np

from omopt.arrays import Flags, Floats, Ints
from omopt.compiling import compiled, inlined
from omopt.plant.cost_graph.pricer import Pricer, price_set
from omopt.plant.cost_graph.subset_table import SubsetTable
from omopt.plant.plant import MAX_STOPS
from omopt.policies.best_set import choose_by_pricer, choose_by_table
from omopt.policies.gains import (
    Gains,
    gain_at,
    inspected_gain,
    own_stop_time,
)
from omopt.policies.rules import Rules
from omopt.simulation.engines.agenda import enter, list_until, new_agenda
from omopt.simulation.engines.state import (
    FAILURES,
    FIXED,
    INSPECTION,
    REPLACEMENTS,
    SURPLUS,
    WORK,
    Site,
    Supply,
    Totals,
)


class Parts(NamedTuple):
    """The state of one history, by component, and working space."""

    installed: Floats
    fails: Floats
    due: Floats
    ready: Floats  # from when the part is replaced at a stop; never later than `due`
    gain: Floats
    used: Ints
    chosen: Flags
    listed: Ints
    calls: Floats  # an agenda of failures and due times
    concerns: Floats  # an agenda of the times from which a stop must look at the part


def new_parts(components: int) -> Parts:
    installed, fails, due, ready, gain = np.zeros((5, components))
    calls, concerns = new_agenda(components), new_agenda(components)
    used, chosen = np.zeros(components, np.int64), np.zeros(components, np.bool_)
    return Parts(
        installed, fails, due, ready, gain, used, chosen, np.zeros(len(calls) + 2, np.int64), calls, concerns
    )


@compiled
def run_one_by_one(
    site: Site,
    rules: Rules,
    gains: Gains | None,
    table: SubsetTable | None,
    pricer: Pricer | None,
    supply: Supply,
    parts: Parts,
    totals: Totals,
) -> None:
    """Exactly one of `table` and `pricer` is given."""
    components, listed = len(site.age), parts.listed
    for history in range(len(totals.cost)):
        lifetimes = supply.lifetimes[history // supply.width][history % supply.width :]
        for i in range(components):
            parts.used[i] = 0
            _install(site, rules, gains, supply, lifetimes, parts, i, 0.0, site.age[i])
        total, stops, failures, shutdown = 0.0, 0, 0, 0
        while stops <= MAX_STOPS:
            now = min(_next_call(gains, parts), site.shutdown_time[shutdown])
            if now >= site.end:
                break
            fixed, edge = site.fixed_cost, now + site.instant
            if site.shutdown_time[shutdown] <= edge:
                fixed, shutdown = site.shutdown_cost[shutdown], shutdown + 1
            weight = math.exp(-site.discount_intensity * now) if site.discount_intensity else 1.0

            surplus, count = 0.0, 0
            for place in range(_list_concerned(gains, parts, edge + site.instant)):
                i = listed[place]
                if parts.fails[i] <= edge < parts.due[i]:
                    surplus, failures = surplus + site.surplus[i], failures + 1
                    totals.by_node[FAILURES, i] += 1
                    totals.by_node[SURPLUS, i] += weight * site.surplus[i]
                elif rules.t_insp > 0 and parts.due[i] > edge:
                    _inspect(site, rules, gains, parts, i, now)
                listed[count] = i
                count += min(parts.fails[i], parts.ready[i]) <= edge
            if gains is not None:
                count = _choose_by_gains(site, rules, gains, table, pricer, parts, now)

            work, count = _price(table, pricer, listed, count, totals, weight)
            total += weight * (fixed + site.inspection_price + work + surplus)
            totals.overhead[FIXED] += weight * fixed
            totals.overhead[INSPECTION] += weight * site.inspection_price
            stops += 1
            for i in listed[:count]:
                totals.by_node[REPLACEMENTS, i] += 1
                _install(site, rules, gains, supply, lifetimes, parts, i, now, 0.0)
        totals.cost[history], totals.stops[history], totals.failures[history] = total, stops, failures
        for i in range(components):
            totals.parts_used[i] = max(totals.parts_used[i], parts.used[i])


@inlined
def _install(
    site: Site,
    rules: Rules,
    gains: Gains | None,
    supply: Supply,
    lifetimes: Floats,
    parts: Parts,
    i: int,
    now: float,
    age: float,
) -> None:
    row, installed = min(supply.first_row[i] + parts.used[i], supply.first_row[i + 1] - 1), now - age
    parts.used[i] += 1
    parts.fails[i] = now + lifetimes[row * supply.width]
    due = installed + rules.interval[i]
    if rules.period[i] < np.inf:
        due = min(due, rules.period[i] * (np.floor((now + site.instant) / rules.period[i]) + 1))
    if gains is not None:
        due = min(due, own_stop_time(gains, i, installed))
    parts.installed[i], parts.due[i] = installed, max(due, now)
    parts.ready[i] = min(installed + rules.opportunity[i], parts.due[i])
    _enter(rules, gains, parts, i)


@inlined
def _inspect(site: Site, rules: Rules, gains: Gains | None, parts: Parts, i: int, now: float) -> None:
    reach = now + rules.t_insp
    foreseen = parts.fails[i] <= reach + site.instant
    if foreseen or parts.due[i] < reach - site.instant:
        moved = max(parts.fails[i] - site.margin, now) if foreseen else reach
        parts.due[i] = min(moved, parts.installed[i] + site.life_limit[i])
        parts.ready[i] = parts.due[i] - rules.window[i]
        _enter(rules, gains, parts, i)


# A plan with gains weighs every component at every stop, so it has no use for the agendas.


@inlined
def _enter(rules: Rules, gains: Gains | None, parts: Parts, i: int) -> None:
    if gains is None:
        call = min(parts.fails[i], parts.due[i])
        enter(parts.calls, i, call)
        enter(parts.concerns, i, min(parts.ready[i], call - rules.t_insp))


@inlined
def _next_call(gains: Gains | None, parts: Parts) -> float:
    if gains is None:
        return parts.calls[1]
    earliest = np.inf
    for i in range(len(parts.due)):
        earliest = min(earliest, min(parts.fails[i], parts.due[i]))
    return earliest


@inlined
def _list_concerned(gains: Gains | None, parts: Parts, time: float) -> int:
    if gains is None:
        return list_until(parts.concerns, time, parts.listed)
    for i in range(len(parts.due)):
        parts.listed[i] = i
    return len(parts.due)


@inlined
def _choose_by_gains(
    site: Site,
    rules: Rules,
    gains: Gains,
    table: SubsetTable | None,
    pricer: Pricer | None,
    parts: Parts,
    now: float,
) -> int:
    reach = now + rules.t_insp
    for i in range(len(parts.due)):
        installed = parts.installed[i]
        parts.chosen[i] = min(parts.fails[i], parts.due[i]) <= now + site.instant
        if rules.t_insp > 0:
            then_due = parts.fails[i] <= reach + site.instant or installed + site.life_limit[i] <= reach
            gain = inspected_gain(gains, i, now, installed, parts.due[i] if then_due else reach, then_due)
        else:
            gain = gain_at(gains, i, now, installed)
        parts.gain[i] = 0.0 if parts.chosen[i] else gain
    if table is not None:
        choose_by_table(gains, table, parts.gain, parts.chosen)
    if pricer is not None:
        choose_by_pricer(gains, pricer, parts.gain, parts.chosen, parts.listed)
    count = 0
    for i in range(len(parts.due)):
        parts.listed[count] = i
        count += parts.chosen[i]
    return count


@inlined
def _price(
    table: SubsetTable | None, pricer: Pricer | None, listed: Ints, count: int, totals: Totals, weight: float
) -> tuple[float, int]:
    """The work cost. `listed` becomes the components that are renewed, and they are counted."""
    work, renewed = 0.0, 0
    if table is not None:
        mask = 0
        for i in listed[:count]:
            mask |= 1 << i
        work, renewed = table.cost[mask], count
        if table.renewed[mask] != mask:
            renewed = 0
            for i in range(len(totals.parts_used)):
                listed[renewed] = i
                renewed += table.renewed[mask] >> i & 1
        for v in range(table.paid.shape[1] if totals.split else 0):
            totals.by_node[WORK, v] += weight * table.paid[mask, v]
    if pricer is not None:
        work, nodes = price_set(pricer, listed[:count])
        for v in pricer.renewed[:nodes]:
            totals.by_node[WORK, v] += weight * pricer.forest.paid[v]
            listed[renewed] = v
            renewed += v < pricer.components
    return work, renewed
