"""The general kernel's choice of the parts to replace in a stop, and its price."""

from omopt.common.arrays import Ints
from omopt.compiling.jit import inlined
from omopt.plant.cost_graph.pieces import Pieces, set_in
from omopt.plant.cost_graph.pricer import Pricer, price_set
from omopt.plant.cost_graph.subset_table import SubsetTable
from omopt.plant.durations import Timing, job_time
from omopt.policies.lookahead.best_set import Room, choose_by_pricer, choose_by_table
from omopt.policies.lookahead.best_set_by_pieces import choose_by_pieces
from omopt.policies.lookahead.gains import Gains, gain_after_inspection, gain_at
from omopt.policies.rules import Rules
from omopt.simulation.engines.extras import Extras
from omopt.simulation.engines.repair_rules import may_be_mended, would_go_if_working
from omopt.simulation.engines.space import Space
from omopt.simulation.engines.state import Parts, PlantArrays, Totals
from omopt.simulation.engines.stop_rules import (
    Occasion,
    charge_work,
    expiry,
    goes_by_rules,
    has_failed,
    is_foreseen,
    must_go,
)


@inlined
def choose_by_rules(rules: Rules, extras: Extras | None, parts: Parts, listed: Ints, stop: Occasion) -> int:
    """List the components to replace, and count them. Those to mend are marked."""
    count = 0
    for i in range(len(parts.due)):
        goes = goes_by_rules(parts, i, stop)
        if extras is not None:
            mended = may_be_mended(extras, parts, i, stop) and not would_go_if_working(rules, parts, i, stop)
            extras.roster.mended[i] = mended
            goes &= not (mended or extras.groups.online[i])
        listed[count] = i
        count += goes
    return count


@inlined
def choose_by_gains(
    site: PlantArrays,
    gains: Gains,
    timing: Timing | None,
    table: SubsetTable | None,
    pieces: Pieces | None,
    pricer: Pricer | None,
    parts: Parts,
    space: Space,
    stop: Occasion,
) -> int:
    """List the components to replace, and count them."""
    for i in range(len(parts.due)):
        installed, reach = parts.installed[i], stop.clock + site.reach[i]
        foreseen = is_foreseen(site, parts, i, stop)
        if foreseen or (site.reach[i] > 0 and site.never_misses[i]):
            ends = foreseen or expiry(site, parts, i) <= reach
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
    if pieces is not None:
        choose_by_pieces(gains, timing, room, pieces, space.gain, space.chosen, space.promise)
    if pricer is not None:
        choose_by_pricer(gains, timing, room, pricer, space.gain, space.chosen, space.listed)
    count = 0
    for i in range(len(parts.due)):
        space.listed[count] = i
        count += space.chosen[i]
    return count


@inlined
def price_listed(
    table: SubsetTable | None,
    pieces: Pieces | None,
    pricer: Pricer | None,
    listed: Ints,
    count: int,
    totals: Totals,
    stop: Occasion,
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
    if pieces is not None:
        work, renewed = _price_by_pieces(pieces, listed[:count], totals, stop), count
    if pricer is not None:
        work, nodes = price_set(pricer, listed[:count])
        for node in pricer.renewed[:nodes]:
            charge_work(totals, node, pricer.forest.paid[node], stop)
            listed[renewed] = node
            renewed += node < pricer.components
    return work, renewed


@inlined
def _price_by_pieces(pieces: Pieces, members: Ints, totals: Totals, stop: Occasion) -> float:
    for i in members:
        pieces.present[i] = True
    work = 0.0
    for i in members:
        piece = pieces.home[i]
        if pieces.priced[piece]:
            continue
        pieces.priced[piece] = True
        mask = set_in(pieces, piece)
        work += pieces.cost[pieces.first_set[piece] + mask]
        if totals.split:
            first, size = pieces.first_node[piece], pieces.first_node[piece + 1] - pieces.first_node[piece]
            for place in range(size):
                paid = pieces.paid[pieces.first_paid[piece] + mask * size + place]
                charge_work(totals, pieces.nodes[first + place], paid, stop)
    for i in members:
        pieces.present[i] = pieces.priced[pieces.home[i]] = False
    return work
