"""The vectorised kernel: histories in step, for threshold plans on plants with a table of all sets.

Each history has a lane of a vector, and each round takes every lane to its own next stop. It is a
shortcut: it states the rules again, for vectors, and the general kernel takes over where it does not cover them.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from omopt.arrays import Floats, Ints
from omopt.compiling import COMPILES, compiled, inlined
from omopt.plant.cost_graph.subset_table import SubsetTable
from omopt.plant.coverage import IDEAL_PLANT, Coverage
from omopt.plant.plant import MAX_STOPS, Plant
from omopt.policies.plan import Plan
from omopt.policies.rules import Rules
from omopt.simulation.engines.state import (
    FAILURES,
    FIXED,
    INSPECTION,
    NODE_ROWS,
    OVERHEADS,
    REPLACEMENTS,
    SURPLUS,
    WORK,
    Site,
    Supply,
    Totals,
)
from omopt.simulation.engines.vectors import (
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
    prefetch,
    spread,
    store,
    where,
)

COVERAGE = Coverage("The vectorised kernel", handles=IDEAL_PLANT)
RULES_COVERED = ("interval", "opportunity", "window", "period", "t_insp")

_PREFETCHED = 2  # cache lines of the next block's lifetimes, for each component in each round
_LINE_BYTES, _LINE_NUMBERS = 64, 8  # in a cache line


def suits_plant(plant: Plant) -> bool:
    """Whether this kernel can run the plant. Its vectors exist only in compiled code."""
    return COMPILES and plant.graph.table is not None and COVERAGE.objection(plant.keys_in_use) is None


def suits_plan(plan: Plan) -> bool:
    return plan.gains is None


class Lanes(NamedTuple):
    """Working space. A row is a vector, and most arrays have one for each component."""

    fails: Floats
    due: Floats
    ready: Floats  # from when the part is replaced at a stop; never later than `due`
    expires: Floats
    cursor: Ints  # where its next lifetime lies in the block
    furthest: Ints  # that any block's cursor has come
    lane: Ints  # one row: 0, 1, 2, ...
    weight: Floats  # one row
    by_node: Floats  # as in Totals, flattened
    overhead: Floats


def new_lanes(components: int, nodes: int) -> Lanes:
    rows = {
        **dict.fromkeys(("fails", "due", "ready", "expires", "cursor", "furthest"), components),
        "lane": 1,
        "weight": 1,
        "overhead": OVERHEADS,
        "by_node": NODE_ROWS * nodes,
    }
    # All in one block that starts on a cache line, so that no vector straddles more lines than it must.
    size = sum(rows.values()) * LANES
    space = np.zeros(size + _LINE_NUMBERS)
    first = -space.ctypes.data % _LINE_BYTES // space.itemsize
    free = space[first : first + size].reshape(-1, LANES)
    arrays: dict[str, Any] = {}
    for name, count in rows.items():
        arrays[name], free = free[:count], free[count:]
    for name in ("cursor", "furthest", "lane"):
        arrays[name] = arrays[name].view(np.int64)
    arrays["lane"][:] = np.arange(LANES)
    return Lanes(**arrays)


@compiled
def run_in_step(
    site: Site, rules: Rules, table: SubsetTable, supply: Supply, lanes: Lanes, totals: Totals
) -> None:
    for block in range(len(supply.lifetimes)):
        first = block * LANES
        count = min(LANES, len(totals.cost) - first)
        cost, stops, failures = _run_block(site, rules, table, supply, block, count, lanes, totals.split)
        for lane in range(count):
            totals.cost[first + lane] = in_lane(cost, lane)
            totals.stops[first + lane] = in_lane(stops, lane)
            totals.failures[first + lane] = in_lane(failures, lane)
    nodes = totals.by_node.shape[1]
    for lane in range(LANES):
        for i in range(len(site.age)):
            used = lanes.furthest[i, lane] // LANES - supply.first_row[i]
            totals.parts_used[i] = max(totals.parts_used[i], used)
        for row in range(len(lanes.by_node)):
            totals.by_node[row // nodes, row % nodes] += lanes.by_node[row, lane]
        for kind in (FIXED, INSPECTION):
            totals.overhead[kind] += lanes.overhead[kind, lane]


@inlined
def _run_block(
    site: Site,
    rules: Rules,
    table: SubsetTable,
    supply: Supply,
    block: int,
    count: int,
    lanes: Lanes,
    split: bool,
) -> tuple[Vector, Vector, Vector]:
    components, lifetimes = len(site.age), supply.lifetimes[block]
    for i in range(components):
        store(lanes.cursor, i, supply.first_row[i] * LANES + load(lanes.lane, 0))
    cost, stops, failures, shutdown = spread(0.0), spread(0), spread(0), spread(0)
    now = spread(0.0)
    replaced = spread(-1)  # a bit for each component; time 0 puts every part in
    ahead = len(lifetimes)  # the start of the next block
    for rounds in range(MAX_STOPS + 1):
        upcoming = spread(np.inf)
        for i in range(components):
            new = (replaced & 1 << i) != 0
            age = site.age[i] if rounds == 0 else 0.0
            upcoming = minimum(upcoming, _renew(site, rules, supply, lifetimes, lanes, i, new, now, age))
            for _ in range(_PREFETCHED):
                prefetch(lifetimes, ahead)
                ahead += _LINE_NUMBERS
        now, fixed = upcoming, spread(site.fixed_cost)
        if len(site.shutdown_time) > 1:
            scheduled = gather(site.shutdown_time, shutdown)
            now = minimum(now, scheduled)
            shared = scheduled <= minimum(now + site.instant, site.end)
            fixed = where(shared, gather(site.shutdown_cost, shutdown), fixed)
            shutdown += shared
        running = (now < site.end) & (load(lanes.lane, 0) < count)
        if not in_any_lane(running):
            break
        edge = where(running, now + site.instant, np.nan)  # no time is before or after NaN

        replaced, surplus = spread(0), spread(0.0)
        weight = where(running, _discount(site, lanes, now), 0.0)
        for i in range(components):
            if rules.t_insp > 0:
                _inspect(site, rules, lanes, i, now, edge)
            fails = load(lanes.fails, i)
            failed = (fails <= edge) & (load(lanes.due, i) > edge)
            replaced = where(minimum(fails, load(lanes.ready, i)) <= edge, replaced | 1 << i, replaced)
            surplus = where(failed, surplus + site.surplus[i], surplus)
            failures = where(failed, failures + 1, failures)
            if split:
                _tally(lanes, FAILURES, i, where(failed, 1.0, 0.0))
                _tally(lanes, SURPLUS, i, where(failed, weight * site.surplus[i], 0.0))
        cost += weight * (fixed + site.inspection_price + gather(table.cost, replaced) + surplus)
        stops += running
        if table.has_supersets:
            replaced = gather(table.renewed, replaced)
        if split:
            _tally_stop(site, table, lanes, replaced, weight, fixed)
    for i in range(components):
        store(lanes.furthest, i, maximum(load(lanes.furthest, i), load(lanes.cursor, i)))
    return cost, stops, failures


@inlined
def _renew(
    site: Site,
    rules: Rules,
    supply: Supply,
    lifetimes: Floats,
    lanes: Lanes,
    i: int,
    new: Vector,
    now: Vector,
    age: float,
) -> Vector:
    """Put in a part in the lanes that are `new`. Returns when the component next calls a stop."""
    cursor, installed = load(lanes.cursor, i), now - age
    fails = where(new, now + gather_by_row(lifetimes, lanes.cursor, i), load(lanes.fails, i))
    due = where(new, maximum(installed + rules.interval[i], now), load(lanes.due, i))
    has_more = cursor < (supply.first_row[i + 1] - 1) * LANES
    store(lanes.cursor, i, where(new & has_more, cursor + LANES, cursor))
    store(lanes.fails, i, fails)
    store(lanes.due, i, due)
    store(lanes.ready, i, where(new, minimum(installed + rules.opportunity[i], due), load(lanes.ready, i)))
    if rules.period[i] < np.inf:
        next_multiple = rules.period[i] * (floor((now + site.instant) / rules.period[i]) + 1)
        due = where(new, minimum(due, next_multiple), due)
        store(lanes.due, i, due)
        store(lanes.ready, i, minimum(load(lanes.ready, i), due))
    if rules.t_insp > 0:
        store(lanes.expires, i, where(new, installed + site.life_limit[i], load(lanes.expires, i)))
    return minimum(fails, due)


@inlined
def _inspect(site: Site, rules: Rules, lanes: Lanes, i: int, now: Vector, edge: Vector) -> None:
    fails, due, reach = load(lanes.fails, i), load(lanes.due, i), now + rules.t_insp
    foreseen = fails <= reach + site.instant
    moves = (minimum(fails, due) > edge) & (foreseen | (due < reach - site.instant))
    moved = minimum(where(foreseen, maximum(fails - site.margin, now), reach), load(lanes.expires, i))
    store(lanes.due, i, where(moves, moved, due))
    store(lanes.ready, i, where(moves, moved - rules.window[i], load(lanes.ready, i)))


@inlined
def _discount(site: Site, lanes: Lanes, now: Vector) -> Vector:
    if site.discount_intensity == 0:
        return spread(1.0)
    store(lanes.weight, 0, now)
    for lane in range(LANES):
        lanes.weight[0, lane] = math.exp(-site.discount_intensity * lanes.weight[0, lane])
    return load(lanes.weight, 0)


@inlined
def _tally_stop(
    site: Site, table: SubsetTable, lanes: Lanes, replaced: Vector, weight: Vector, fixed: Vector
) -> None:
    nodes = table.paid.shape[1]
    store(lanes.overhead, FIXED, load(lanes.overhead, FIXED) + weight * fixed)
    store(lanes.overhead, INSPECTION, load(lanes.overhead, INSPECTION) + weight * site.inspection_price)
    for v in range(nodes):
        _tally(lanes, WORK, v, weight * gather(table.paid, replaced * nodes + v))
        _tally(lanes, REPLACEMENTS, v, where((replaced & 1 << v) != 0, 1.0, 0.0))


@inlined
def _tally(lanes: Lanes, kind: int, node: int, amount: Vector) -> None:
    row = kind * (len(lanes.by_node) // NODE_ROWS) + node
    store(lanes.by_node, row, load(lanes.by_node, row) + amount)
