"""The general kernel: one history at a time, for any plant and any built-in plan.

It takes each stop through `stop_rules`, and adds only speed. numba drops the branches on an argument that is
None, so a small plant never compiles the code for a large one, nor a threshold plan the code for gains,
nor an ideal plant the code for downtime.
"""

from typing import NamedTuple

import numpy as np

from omopt.arrays import Flags, Floats, Ints
from omopt.compiling import compiled, inlined
from omopt.plant.cost_graph.pricer import Pricer, price_set
from omopt.plant.cost_graph.subset_table import SubsetTable
from omopt.plant.durations import Timing, job_time
from omopt.plant.plant import MAX_STOPS
from omopt.policies.best_set import Room, choose_by_pricer, choose_by_table
from omopt.policies.gains import Gains, gain_after_inspection, gain_at, own_stop_time
from omopt.policies.rules import Rules, due_by_rules, next_date
from omopt.simulation.engines.agenda import enter, list_until, new_agenda
from omopt.simulation.engines.downtime_rules import blame_downtime, charge_downtime, keep_date, length_of
from omopt.simulation.engines.state import Parts, Site, Supply, Totals
from omopt.simulation.engines.stop_rules import (
    Occasion,
    call_time,
    charge_failure,
    charge_stop,
    charge_work,
    count_replacement,
    expiry,
    first_occasion,
    goes_by_rules,
    has_failed,
    inspect,
    install,
    is_foreseen,
    must_go,
    next_occasion,
)
from omopt.simulation.engines.timed_ages import add_by_timed_ages


class Space(NamedTuple):
    """Working space, since compiled code cannot allocate."""

    used: Ints  # by component, the lifetimes taken in this history
    gain: Floats
    job: Floats  # how long its replacement would take
    chosen: Flags
    listed: Ints  # the components that a step of the stop works on
    calls: Floats  # an agenda of failures and due times
    concerns: Floats  # an agenda of the times from which a stop must look at the part


def new_space(components: int) -> Space:
    calls = new_agenda(components)
    return Space(
        used=np.zeros(components, np.int64),
        gain=np.zeros(components),
        job=np.zeros(components),
        chosen=np.zeros(components, np.bool_),
        listed=np.zeros(len(calls) + 2, np.int64),
        calls=calls,
        concerns=new_agenda(components),
    )


@compiled
def run_one_by_one(
    site: Site,
    rules: Rules,
    gains: Gains | None,
    timing: Timing | None,
    table: SubsetTable | None,
    pricer: Pricer | None,
    supply: Supply,
    parts: Parts,
    space: Space,
    totals: Totals,
) -> None:
    """Add every history's figures to `totals`. Exactly one of `table` and `pricer` is given."""
    components, listed = len(site.age), space.listed
    has_dates, has_timed_ages = False, False
    for i in range(components):
        has_dates |= rules.period[i] < np.inf
        has_timed_ages |= min(rules.in_shutdown[i], rules.fitting[i]) < np.inf
    for history in range(len(totals.cost)):
        lifetimes = supply.lifetimes[history // supply.width][history % supply.width :]
        stop, down = first_occasion(), 0.0
        for i in range(components):
            space.used[i] = 0
            _put_in(site, rules, gains, supply, lifetimes, parts, space, i, stop, site.age[i])
        for _ in range(MAX_STOPS + 1):
            stop = next_occasion(site, stop, down, _first_call(gains, parts, space))
            if stop.time >= site.end:
                break

            surplus, count = 0.0, 0
            for place in range(_list_concerned(gains, space, stop.edge + site.instant)):
                i = listed[place] if gains is None else place
                if has_failed(parts, i, stop):
                    surplus += charge_failure(site, totals, history, i, stop)
                elif inspect(site, rules, parts, i, stop):
                    _enter(rules, gains, parts, space, i)
                if gains is None:
                    listed[count] = i
                    count += goes_by_rules(parts, i, stop)
            if gains is not None:
                count = _choose_by_gains(site, rules, gains, timing, table, pricer, parts, space, stop)
            elif timing is not None and has_timed_ages:
                count = add_by_timed_ages(site, rules, timing, table, pricer, parts, listed, count, stop)

            work, count = _price(table, pricer, listed, count, totals, stop)
            charge_stop(site, totals, history, stop, work, surplus)
            if timing is not None:
                length = length_of(timing, parts, listed[:count], stop)
                charge_downtime(site, timing, totals, history, stop, length)
                if totals.split:
                    blame_downtime(site, totals, parts, listed[:count], stop, length)
                down += length
            for i in listed[:count]:
                count_replacement(totals, i, stop)
                _put_in(site, rules, gains, supply, lifetimes, parts, space, i, stop, 0.0)
            if timing is not None and has_dates:
                for i in range(components):
                    if keep_date(rules, parts, i, stop.clock, down):
                        _enter(rules, gains, parts, space, i)
        else:
            totals.stops[history] = np.inf
        for i in range(components):
            totals.parts_used[i] = max(totals.parts_used[i], space.used[i])


@inlined
def _put_in(
    site: Site,
    rules: Rules,
    gains: Gains | None,
    supply: Supply,
    lifetimes: Floats,
    parts: Parts,
    space: Space,
    i: int,
    stop: Occasion,
    age: float,
) -> None:
    """Install the component's next part."""
    row = min(supply.first_row[i] + space.used[i], supply.first_row[i + 1] - 1)
    space.used[i] += 1
    now = stop.clock
    installed = now - age
    parts.date[i] = next_date(rules, i, stop.time + site.instant)
    wanted = due_by_rules(rules, i, installed, parts.date[i] - stop.down)
    if gains is not None:
        wanted = min(wanted, own_stop_time(gains, i, installed, stop.down))
    install(site, rules, parts, i, now, installed, now + lifetimes[row * supply.width], wanted)
    _enter(rules, gains, parts, space, i)


# A plan with gains weighs every component at every stop, so it has no use for the agendas.


@inlined
def _enter(rules: Rules, gains: Gains | None, parts: Parts, space: Space, i: int) -> None:
    if gains is None:
        call = call_time(parts, i)
        enter(space.calls, i, call)
        enter(space.concerns, i, min(parts.ready[i], call - rules.t_insp))


@inlined
def _first_call(gains: Gains | None, parts: Parts, space: Space) -> float:
    if gains is None:
        return space.calls[1]
    earliest = np.inf
    for i in range(len(parts.due)):
        earliest = min(earliest, call_time(parts, i))
    return earliest


@inlined
def _list_concerned(gains: Gains | None, space: Space, time: float) -> int:
    """Count the components that a stop must look at, and list them unless that is all."""
    if gains is None:
        return list_until(space.concerns, time, space.listed)
    return len(space.used)


@inlined
def _choose_by_gains(
    site: Site,
    rules: Rules,
    gains: Gains,
    timing: Timing | None,
    table: SubsetTable | None,
    pricer: Pricer | None,
    parts: Parts,
    space: Space,
    stop: Occasion,
) -> int:
    """List the components to replace, and count them."""
    reach = stop.clock + rules.t_insp
    for i in range(len(parts.due)):
        installed = parts.installed[i]
        if rules.t_insp > 0:
            ends = is_foreseen(site, rules, parts, i, stop) or expiry(site, parts, i) <= reach
            gain = gain_after_inspection(gains, i, stop.time, stop.down, installed, reach, parts.due[i], ends)
        else:
            gain = gain_at(gains, i, stop.time, stop.down, installed)
        space.chosen[i] = must_go(parts, i, stop)
        space.gain[i] = 0.0 if space.chosen[i] else gain
        if timing is not None:
            space.job[i] = job_time(timing, i, has_failed(parts, i, stop))
    room = Room(space.job, stop.in_shutdown, stop.free_time)
    if table is not None:
        choose_by_table(gains, timing, room, table, space.gain, space.chosen)
    if pricer is not None:
        choose_by_pricer(gains, timing, room, pricer, space.gain, space.chosen, space.listed)
    count = 0
    for i in range(len(parts.due)):
        space.listed[count] = i
        count += space.chosen[i]
    return count


@inlined
def _price(
    table: SubsetTable | None, pricer: Pricer | None, listed: Ints, count: int, totals: Totals, stop: Occasion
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
        if totals.split:
            for node in range(table.paid.shape[1]):
                charge_work(totals, node, table.paid[mask, node], stop)
    if pricer is not None:
        work, nodes = price_set(pricer, listed[:count])
        for node in pricer.renewed[:nodes]:
            charge_work(totals, node, pricer.forest.paid[node], stop)
            listed[renewed] = node
            renewed += node < pricer.components
    return work, renewed
