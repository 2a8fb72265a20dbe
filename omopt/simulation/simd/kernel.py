"""The vectorised kernel: histories in step, for threshold plans on plants whose work is in tables.

Each history has a lane of a vector, and each round takes every lane to its own next stop. It is a
shortcut: it states the rules again, for vectors, and the event loop takes over where it does not cover them.
"""

import math

import numpy as np

from omopt.common.arrays import Floats
from omopt.compiling.jit import COMPILES, compiled, inlined
from omopt.compiling.primitives import LINE_NUMBERS, prefetch
from omopt.plant.arrays import PlantArrays
from omopt.plant.cost_graph.pieces import Pieces
from omopt.plant.cost_graph.subset_table import SubsetTable
from omopt.plant.coverage import (
    CONDITION,
    COVERED_BY_ALL,
    DURATIONS,
    FLEET,
    GROUPS_AND_REPAIR,
    IDEAL_PLANT,
    LOCATION,
    MONITORING,
    Coverage,
)
from omopt.plant.durations import Timing
from omopt.plant.plant import MAX_STOPS, Plant
from omopt.plant.weights import long_run_weights
from omopt.policies.plan import Plan
from omopt.policies.rules import Rules
from omopt.simulation.draws import LifetimeDraws
from omopt.simulation.engine.accounts import (
    FAILURES,
    FIXED,
    INSPECTION,
    LOST_PRODUCTION,
    REPLACEMENTS,
    SURPLUS,
    Totals,
)
from omopt.simulation.engine.control_variate import Scoring
from omopt.simulation.simd.control_variate import hazard_between, scored_failures, scores_any
from omopt.simulation.simd.downtime import blame_downtime, with_fitting_parts, with_needed_jobs
from omopt.simulation.simd.lanes import Lanes, add_by_node, add_overhead
from omopt.simulation.simd.prices import price_by_pieces, price_by_table
from omopt.simulation.simd.vectors import (
    LANES,
    Vector,
    floor,
    gather,
    gather_by_row,
    in_any_lane,
    in_lane,
    load,
    maximum,
    minimum,
    spread,
    store,
    where,
)

COVERAGE = Coverage(
    "The vectorised kernel",
    handles=IDEAL_PLANT | DURATIONS | COVERED_BY_ALL | LOCATION,
    leaves_out=GROUPS_AND_REPAIR | dict.fromkeys(MONITORING, "condition monitoring") | CONDITION | FLEET,
)
RULES_COVERED = ("interval", "opportunity", "window", "period", "t_insp", "in_shutdown", "fitting", "offset")
# They have no effect on a plant that it covers:
RULES_OF_OTHER_PLANTS = ("t_round", "call", "stated_interval")

MOST_COMPONENTS = 64  # a set is the bits of one number
_PREFETCHED = 2  # cache lines of the next block's lifetimes, for each component in each round


def suits_plant(plant: Plant) -> bool:
    """Whether this kernel can run the plant. Its vectors exist only in compiled code."""
    is_small_enough = len(plant.names) <= MOST_COMPONENTS and plant.graph.is_tabulated
    return COMPILES and is_small_enough and COVERAGE.objection(plant.keys_in_use) is None


def suits_plan(plant: Plant, plan: Plan) -> bool:
    """Whether a part fits a stop is left to the event loop, if it may bring others with it."""
    fits_supersets = plant.graph.has_supersets and plan.rules.fitting.min() < np.inf
    skips_parts = plan.rules.t_insp > 0 and not plant.pf_intervals.all()  # as it does those that degrade
    return not (plan.needs_a_program or fits_supersets or skips_parts)


@compiled
def run_in_step(
    plant: PlantArrays,
    rules: Rules,
    timing: Timing | None,
    table: SubsetTable | None,
    pieces: Pieces | None,
    draws: LifetimeDraws,
    scoring: Scoring,
    lanes: Lanes,
    totals: Totals,
) -> None:
    for block in range(len(draws.lifetimes)):
        first = block * LANES
        count = min(LANES, len(totals.cost) - first)
        cost, stops, failures, downtime, control_variate = _run_block(
            plant, rules, timing, table, pieces, draws, scoring, block, count, lanes, totals.split
        )
        for lane in range(count):
            totals.cost[first + lane] = in_lane(cost, lane)
            totals.stops[first + lane] = in_lane(stops, lane)
            totals.failures[first + lane] = in_lane(failures, lane)
            totals.downtime[first + lane] = in_lane(downtime, lane)
            totals.control_variate[first + lane] = in_lane(control_variate, lane)
    nodes = totals.by_node.shape[1]
    for lane in range(LANES):
        for i in range(len(plant.age)):
            used = lanes.furthest[i, lane] // LANES - draws.first_row[i]
            totals.parts_used[i] = max(totals.parts_used[i], used)
        for row in range(len(lanes.by_node)):
            totals.by_node[row // nodes, row % nodes] += lanes.by_node[row, lane]
        for kind in range(len(lanes.overhead)):
            totals.overhead[kind] += lanes.overhead[kind, lane]


@inlined
def _run_block(
    plant: PlantArrays,
    rules: Rules,
    timing: Timing | None,
    table: SubsetTable | None,
    pieces: Pieces | None,
    draws: LifetimeDraws,
    scoring: Scoring,
    block: int,
    histories: int,
    lanes: Lanes,
    split: bool,
) -> tuple[Vector, Vector, Vector, Vector, Vector]:
    """Each lane's cost, stops, failures, downtime and control variate. `now` is running time."""
    components, lifetimes = len(plant.age), draws.lifetimes[block]
    for i in range(components):
        store(lanes.cursor, i, draws.first_row[i] * LANES + load(lanes.lane, 0))
    cost, stops, failures, downtime = spread(0.0), spread(0.0), spread(0.0), spread(0.0)
    now, time, down = spread(0.0), spread(0.0), spread(0.0)
    shutdown, shutdown_time = spread(0), spread(plant.shutdown_time[0])
    replaced = spread(-1)  # a bit for each component; time 0 puts every part in
    running = load(lanes.lane, 0) < histories
    control_variate, (_, weight) = spread(0.0), _weights(plant, lanes, time, running)
    is_scored = scores_any(scoring)
    ahead = len(lifetimes)  # the start of the next block
    for rounds in range(MAX_STOPS + 1):
        upcoming = shutdown_time - down
        for i in range(components):
            new = (replaced & 1 << i) != 0
            age = plant.age[i] if rounds == 0 else 0.0
            call = _renew(plant, rules, timing, draws, lifetimes, lanes, i, new, now, time, down, age)
            upcoming = minimum(upcoming, call)
            for _ in range(_PREFETCHED):
                prefetch(lifetimes, ahead)
                ahead += LINE_NUMBERS
        if is_scored:
            until = maximum(minimum(upcoming, plant.end - down), now)
            control_variate -= weight * hazard_between(
                plant, scoring, lanes, replaced, rounds == 0, now, until
            )
        last_weight = weight
        now = maximum(upcoming, now)
        time = now + down
        running &= time < plant.end
        if not in_any_lane(running):
            break
        edge = where(running, now + plant.instant, np.nan)  # no time is before or after NaN

        in_shutdown = shares_stop = shutdown_time - down <= edge
        fixed, free_time = where(in_shutdown, 0.0, plant.fixed_cost), spread(0.0)
        while in_any_lane(shares_stop):
            fixed = where(shares_stop, maximum(fixed, gather(plant.shutdown_cost, shutdown)), fixed)
            if timing is not None:
                free_time = where(
                    shares_stop, maximum(free_time, gather(plant.shutdown_duration, shutdown)), free_time
                )
            shutdown += shares_stop
            shutdown_time = gather(plant.shutdown_time, shutdown)
            shares_stop = shutdown_time - down <= edge
        count, weight = _weights(plant, lanes, time, running)

        # Each choice rests on one comparison. Without AVX-512, joining flags costs more than comparing.
        replaced, surplus, broken = spread(0), spread(0.0), spread(0.0)
        longest_job, all_jobs = spread(0.0), spread(0.0)
        outside_shutdown = where(in_shutdown, 0.0, np.inf)
        for i in range(components):
            if rules.t_insp > 0:
                _inspect(plant, rules, timing, lanes, i, now, edge)
            fails = load(lanes.fails, i)
            failed = where(load(lanes.due, i) > edge, fails, np.inf) <= edge
            goes_from = minimum(fails, load(lanes.ready, i))
            if timing is not None:
                if rules.in_shutdown[i] < np.inf:
                    goes_from = minimum(
                        goes_from, load(lanes.installed, i) + rules.in_shutdown[i] + outside_shutdown
                    )
                job = where(
                    failed, timing.failure_duration[i], where(goes_from <= edge, timing.duration[i], 0.0)
                )
                longest_job = maximum(longest_job, job)
                all_jobs += job
            replaced |= where(goes_from <= edge, 1 << i, 0)
            surplus += where(failed, plant.surplus[i], 0.0)
            broken += where(failed, 1.0, 0.0)
            if split:
                add_by_node(lanes, FAILURES, i, where(failed, count, 0.0))
                add_by_node(lanes, SURPLUS, i, where(failed, weight * plant.surplus[i], 0.0))
        failures += count * broken
        if is_scored:
            control_variate += last_weight * scored_failures(scoring, lanes, edge)

        if timing is not None:
            if table is not None and table.has_supersets:
                renewed = gather(table.renewed, replaced)
                longest_job, all_jobs = with_needed_jobs(timing, replaced, renewed, longest_job, all_jobs)
            room = maximum(maximum(longest_job, all_jobs / timing.crews), free_time)
            replaced = with_fitting_parts(
                rules, timing, lanes, replaced, all_jobs, room + plant.instant, edge
            )
            length = where(in_shutdown, room, room + timing.stop_duration)
            counted = where(running, minimum(length, plant.horizon - time), 0.0)
            lost_production = weight * timing.downtime_cost * maximum(counted - free_time, 0.0)
            cost += lost_production
            downtime += count * counted
            down += length
            if split:
                add_overhead(lanes, LOST_PRODUCTION, lost_production)
                blame_downtime(lanes, in_shutdown, free_time, counted, count, broken, edge)
        work = spread(0.0)
        if pieces is not None:
            work = price_by_pieces(pieces, lanes, replaced, weight, split)
        if table is not None:
            work = price_by_table(table, lanes, replaced, weight, split)
            if table.has_supersets:
                replaced = gather(table.renewed, replaced)
        cost += weight * (fixed + plant.inspection_price + work + surplus)
        stops += count
        if split:
            _count_stop(plant, lanes, replaced, count, weight, fixed)
    for i in range(components):
        store(lanes.furthest, i, maximum(load(lanes.furthest, i), load(lanes.cursor, i)))
    return cost, where(running, np.inf, stops), failures, downtime, control_variate


@inlined
def _renew(
    plant: PlantArrays,
    rules: Rules,
    timing: Timing | None,
    draws: LifetimeDraws,
    lifetimes: Floats,
    lanes: Lanes,
    i: int,
    new: Vector,
    now: Vector,
    time: Vector,
    down: Vector,
    age: float,
) -> Vector:
    """Put in a part in the lanes that are `new`. Returns when the component next calls a stop."""
    cursor, installed = load(lanes.cursor, i), now - age
    fails = where(new, now + gather_by_row(lifetimes, lanes.cursor, i), load(lanes.fails, i))
    due = where(new, maximum(installed + rules.interval[i], now), load(lanes.due, i))
    last_row = (draws.first_row[i + 1] - 1) * LANES + load(lanes.lane, 0)
    store(lanes.cursor, i, minimum(cursor + where(new, LANES, 0), last_row))
    store(lanes.fails, i, fails)
    store(lanes.due, i, due)
    store(lanes.ready, i, where(new, minimum(installed + rules.opportunity[i], due), load(lanes.ready, i)))
    if rules.period[i] < np.inf:
        periods = floor((time + plant.instant - rules.offset) / rules.period[i]) + 1
        date = rules.offset + rules.period[i] * maximum(periods, 0.0)
        if timing is None:
            due = where(new, minimum(due, date), due)
        else:
            store(lanes.date, i, where(new, date, load(lanes.date, i)))
            due = minimum(due, maximum(load(lanes.date, i) - down, now))
        store(lanes.due, i, due)
        store(lanes.ready, i, minimum(load(lanes.ready, i), due))
    if rules.t_insp > 0:
        store(lanes.expires, i, where(new, installed + plant.life_limit[i], load(lanes.expires, i)))
    if timing is not None and min(rules.in_shutdown[i], rules.fitting[i]) < np.inf:
        store(lanes.installed, i, where(new, installed, load(lanes.installed, i)))
    return minimum(fails, due)


@inlined
def _inspect(
    plant: PlantArrays, rules: Rules, timing: Timing | None, lanes: Lanes, i: int, now: Vector, edge: Vector
) -> None:
    fails, due, reach = load(lanes.fails, i), load(lanes.due, i), now + rules.t_insp
    foreseen = fails <= reach + plant.instant
    moves = (minimum(fails, due) > edge) & (foreseen | (due < reach - plant.instant))
    moved = minimum(where(foreseen, maximum(fails - plant.margin, now), reach), load(lanes.expires, i))
    store(lanes.due, i, where(moves, moved, due))
    store(lanes.ready, i, where(moves, moved - rules.window[i], load(lanes.ready, i)))
    if timing is not None:
        store(lanes.installed, i, where(moves, np.inf, load(lanes.installed, i)))
        store(lanes.date, i, where(moves, np.inf, load(lanes.date, i)))


@inlined
def _weights(plant: PlantArrays, lanes: Lanes, time: Vector, running: Vector) -> tuple[Vector, Vector]:
    """The weight of a count and that of a cost."""
    weights = plant.weights
    count, weight = spread(1.0), spread(1.0)
    if weights.discount_intensity:
        store(lanes.weight, 0, time)
        for lane in range(LANES):
            lanes.weight[0, lane] = math.exp(-weights.discount_intensity * lanes.weight[0, lane])
        weight = load(lanes.weight, 0)
    if weights.goes_on:
        x = minimum(maximum((time - weights.start) * weights.per_time, 0.0), 1.0)
        count, weight = long_run_weights(weights, x, weight)
    return where(running, count, 0.0), where(running, weight, 0.0)


@inlined
def _count_stop(
    plant: PlantArrays, lanes: Lanes, replaced: Vector, count: Vector, weight: Vector, fixed: Vector
) -> None:
    add_overhead(lanes, FIXED, weight * fixed)
    add_overhead(lanes, INSPECTION, weight * plant.inspection_price)
    for i in range(len(plant.age)):
        add_by_node(lanes, REPLACEMENTS, i, where((replaced & 1 << i) != 0, count, 0.0))
