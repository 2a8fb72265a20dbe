"""The general kernel: one history at a time, for any plant and any built-in plan.

It takes each stop through `stop_rules`, and adds only speed. numba drops the branches on an argument that is
None, so a small plant never compiles the code for a large one, nor a threshold plan the code for gains,
nor an ideal plant the code for downtime or for groups.
"""

import numpy as np

from omopt.common.arrays import Ints
from omopt.compiling.jit import compiled, inlined
from omopt.plant.cost_graph.pieces import Pieces
from omopt.plant.cost_graph.pricer import Pricer
from omopt.plant.cost_graph.subset_table import SubsetTable
from omopt.plant.durations import Timing
from omopt.plant.plant import MAX_STOPS
from omopt.policies.grouping.penalties import Penalties
from omopt.policies.lookahead.gains import Gains, own_stop_time
from omopt.policies.rules import Rules, due_by_rules, next_date
from omopt.simulation.engines.agenda import enter, list_until
from omopt.simulation.engines.choosing import choose_by_gains, choose_by_rules, price_listed
from omopt.simulation.engines.control_variate import Scoring, begin_life, end_history, end_life
from omopt.simulation.engines.downtime_rules import blame_downtime, charge_downtime, keep_date, length_of
from omopt.simulation.engines.extras import Extras
from omopt.simulation.engines.grouping_rules import bring_forward, plan_next_group
from omopt.simulation.engines.moments import (
    MOMENTS_A_STOP,
    arrive,
    blame_callers,
    examine,
    is_stop,
    make_round,
    next_moment,
    restart,
    start_roster,
)
from omopt.simulation.engines.repair_rules import charge_repairs, mend
from omopt.simulation.engines.space import Agendas, Space
from omopt.simulation.engines.state import LifetimeDraws, Parts, PlantArrays, Totals
from omopt.simulation.engines.stop_rules import (
    Occasion,
    call_time,
    charge_failure,
    charge_stop,
    count_replacement,
    first_occasion,
    goes_by_rules,
    has_failed,
    inspect,
    install,
    next_occasion,
)
from omopt.simulation.engines.timed_ages import add_by_timed_ages
from omopt.simulation.engines.weights import weights_at
from omopt.simulation.simd.vectors import LANES


@compiled
def run_one_by_one(
    site: PlantArrays,
    rules: Rules,
    gains: Gains | None,
    penalties: Penalties | None,
    timing: Timing | None,
    extras: Extras | None,
    table: SubsetTable | None,
    pieces: Pieces | None,
    pricer: Pricer | None,
    agendas: Agendas | None,
    supply: LifetimeDraws,
    scoring: Scoring,
    parts: Parts,
    space: Space,
    totals: Totals,
) -> None:
    """Add every history's figures to `totals`.

    Exactly one of `table`, `pieces` and `pricer` is given. `extras` come with `timing`. `agendas` are for a
    plan that has no gains, penalties or extras.
    """
    components, listed = len(site.age), space.listed
    has_dates, has_timed_ages = False, False
    for i in range(components):
        has_dates |= rules.period[i] < np.inf
        has_timed_ages |= min(rules.in_shutdown[i], rules.fitting[i]) < np.inf
    for history in range(len(totals.cost)):
        stop, down = first_occasion(), 0.0
        if extras is not None:
            start_roster(site, rules, extras)
        for i in range(components):
            space.used[i] = 0
            _put_in(site, rules, gains, extras, agendas, supply, history, parts, space, i, stop, site.age[i])
            begin_life(scoring, parts, i, 0.0, site.age[i], weights_at(site.weights, 0.0)[2])
        for _ in range(MAX_STOPS + 1 if extras is None else MOMENTS_A_STOP * MAX_STOPS):
            if penalties is not None:
                plan_next_group(rules, penalties, space.jobs, extras, parts, stop.clock, down)
            last = stop
            if extras is None:
                stop = next_occasion(site, last, down, _first_call(agendas, parts))
            else:
                stop = next_moment(site, extras, parts, last, down)
            if stop.time >= site.end:
                end_history(site, scoring, extras, parts, totals, history, last.clock, down)
                break

            surplus, count = 0.0, 0
            if extras is None:
                surplus, count = _examine(site, rules, agendas, parts, space, totals, history, stop)
            elif timing is not None:
                count = arrive(site, rules, timing, extras, parts, totals, history, last, stop, down, listed)[
                    0
                ]
                for i in listed[:count]:
                    end_life(site, scoring, parts, totals, history, i, stop.clock)
                    _put_in(site, rules, gains, extras, agendas, supply, history, parts, space, i, stop, 0.0)
                    begin_life(scoring, parts, i, stop.clock, 0.0, stop.weight)
                if not is_stop(rules, extras, parts, stop, down):
                    make_round(site, rules, extras, parts, totals, history, stop, down)
                    continue
                surplus = examine(site, rules, extras, parts, totals, history, stop)

            if penalties is not None:
                bring_forward(penalties, space.jobs, extras, parts, stop)
            if gains is not None:
                count = choose_by_gains(site, gains, timing, table, pieces, pricer, parts, space, stop)
            elif agendas is None:
                count = choose_by_rules(rules, extras, parts, listed, stop)
            if gains is None and timing is not None and has_timed_ages:
                count = add_by_timed_ages(
                    site, rules, timing, extras, table, pricer, parts, listed, count, stop
                )

            work, count = price_listed(table, pieces, pricer, listed, count, totals, stop)
            if extras is not None:
                work += charge_repairs(extras, totals, listed[:count], stop)
            charge_stop(site, totals, history, stop, work, surplus)
            if timing is not None:
                down += _take_time(site, rules, timing, extras, parts, totals, history, listed[:count], stop)
            for i in listed[:count]:
                count_replacement(totals, history, i, stop)
                end_life(site, scoring, parts, totals, history, i, stop.clock)
                _put_in(site, rules, gains, extras, agendas, supply, history, parts, space, i, stop, 0.0)
                begin_life(scoring, parts, i, stop.clock, 0.0, stop.weight)
            if extras is not None:
                _mend_marked(site, extras, supply, scoring, parts, space, totals, history, stop)
                restart(site, rules, extras, stop, down - stop.down)
            elif timing is not None and has_dates:
                for i in range(components):
                    if keep_date(rules, parts, i, stop.clock, down):
                        _enter(rules, agendas, parts, i)
        else:
            totals.stops[history] = np.inf
        for i in range(components):
            totals.parts_used[i] = max(totals.parts_used[i], space.used[i])


@inlined
def _examine(
    site: PlantArrays,
    rules: Rules,
    agendas: Agendas | None,
    parts: Parts,
    space: Space,
    totals: Totals,
    history: int,
    stop: Occasion,
) -> tuple[float, int]:
    """Count the failures, and inspect the rest. Returns the surplus.

    With agendas it also lists the parts that go by the rules, and returns their count.
    """
    concerned, listed = len(parts.due), space.listed
    if agendas is not None:
        concerned = list_until(agendas.concerns, stop.edge + site.instant, listed)
    surplus, count = 0.0, 0
    for place in range(concerned):
        i = place if agendas is None else listed[place]
        if has_failed(parts, i, stop):
            surplus += charge_failure(site, totals, history, i, stop)
        elif rules.t_insp > 0 and inspect(site, rules, parts, i, stop):
            _enter(rules, agendas, parts, i)
        if agendas is not None:
            listed[count] = i
            count += goes_by_rules(parts, i, stop)
    return surplus, count


@inlined
def _take_time(
    site: PlantArrays,
    rules: Rules,
    timing: Timing,
    extras: Extras | None,
    parts: Parts,
    totals: Totals,
    history: int,
    renewed: Ints,
    stop: Occasion,
) -> float:
    """Count the downtime of a stop, and return its length."""
    length = length_of(timing, extras, parts, renewed, stop)
    charge_downtime(site, timing, totals, history, stop, length)
    if totals.split:
        if extras is None:
            blame_downtime(site, totals, parts, renewed, stop, length)
        else:
            blame_callers(site, rules, extras, parts, totals, stop, length)
    return length


@inlined
def _next_life(supply: LifetimeDraws, history: int, parts: Parts, space: Space, i: int) -> float:
    """Take the component's next lifetime, and note whether the failure that ends it shows."""
    row = min(supply.first_row[i] + space.used[i], supply.first_row[i + 1] - 1)
    space.used[i] += 1
    block, place = history, row
    if supply.width > 1:
        block, place = history // LANES, row * LANES + history % LANES
    parts.shows[i] = supply.hidden.shape[1] == 0 or not supply.hidden[block, place]
    return supply.lifetimes[block, place]


@inlined
def _put_in(
    site: PlantArrays,
    rules: Rules,
    gains: Gains | None,
    extras: Extras | None,
    agendas: Agendas | None,
    supply: LifetimeDraws,
    history: int,
    parts: Parts,
    space: Space,
    i: int,
    stop: Occasion,
    age: float,
) -> None:
    """Install the component's next part."""
    now = stop.clock
    installed = now - age
    parts.date[i] = next_date(rules, i, stop.time + site.instant)
    wanted = due_by_rules(rules, i, installed, parts.date[i] - stop.down)
    if gains is not None:
        wanted = min(wanted, own_stop_time(gains, i, installed, stop.down))
    install(site, rules, parts, i, now, installed, now + _next_life(supply, history, parts, space, i), wanted)
    if extras is not None:
        extras.roster.unworn[i] = installed
    _enter(rules, agendas, parts, i)


@inlined
def _mend_marked(
    site: PlantArrays,
    extras: Extras,
    supply: LifetimeDraws,
    scoring: Scoring,
    parts: Parts,
    space: Space,
    totals: Totals,
    history: int,
    stop: Occasion,
) -> None:
    for i in range(len(parts.due)):
        if extras.roster.mended[i]:
            end_life(site, scoring, parts, totals, history, i, stop.clock)
            mend(extras, parts, i, stop.clock, _next_life(supply, history, parts, space, i))
            begin_life(scoring, parts, i, stop.clock, stop.clock - extras.roster.unworn[i], stop.weight)


@inlined
def _enter(rules: Rules, agendas: Agendas | None, parts: Parts, i: int) -> None:
    if agendas is not None:
        call = call_time(parts, i)
        enter(agendas.calls, i, call)
        enter(agendas.concerns, i, min(parts.ready[i], call - rules.t_insp))


@inlined
def _first_call(agendas: Agendas | None, parts: Parts) -> float:
    if agendas is not None:
        return agendas.calls[1]
    earliest = np.inf
    for i in range(len(parts.due)):
        earliest = min(earliest, call_time(parts, i))
    return earliest
