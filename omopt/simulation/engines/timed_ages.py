"""The general kernel's way through the ages `in_shutdown` and `fitting`."""

from omopt.common.arrays import Ints
from omopt.compiling.jit import inlined
from omopt.plant.cost_graph.pricer import Pricer, price_set
from omopt.plant.cost_graph.subset_table import SubsetTable
from omopt.plant.durations import Timing, stop_length
from omopt.policies.rules import Rules, is_taken_in_shutdown, may_fit
from omopt.simulation.engines.downtime_rules import jobs_of
from omopt.simulation.engines.extras import Extras
from omopt.simulation.engines.group_rules import wait_for_members
from omopt.simulation.engines.state import Parts, PlantArrays
from omopt.simulation.engines.stop_rules import Occasion, goes_by_rules


@inlined
def add_by_timed_ages(
    site: PlantArrays,
    rules: Rules,
    timing: Timing,
    extras: Extras | None,
    table: SubsetTable | None,
    pricer: Pricer | None,
    parts: Parts,
    listed: Ints,
    count: int,
    stop: Occasion,
) -> int:
    """Add to the `count` components in `listed`, which go by the other rules. Returns the new count."""
    if stop.in_shutdown:
        for i in range(len(parts.due)):
            listed[count] = i
            count += _goes_in_shutdown(rules, parts, i, stop) & (not goes_by_rules(parts, i, stop))

    longest, total = _jobs(site, timing, extras, table, pricer, parts, listed, count, stop)
    wait = 0.0
    if extras is not None:
        wait = wait_for_members(extras, stop)
    length = max(stop_length(timing, longest, total, stop.in_shutdown, stop.free_time), wait)
    longest_fitting = length + site.instant - (0.0 if stop.in_shutdown else timing.stop_duration)
    for i in timing.shortest_first:
        job = timing.duration[i]
        if job > longest_fitting:
            break
        if not may_fit(rules, i, parts.installed[i], parts.rescheduled[i], stop.edge):
            continue
        if goes_by_rules(parts, i, stop) or (stop.in_shutdown and _goes_in_shutdown(rules, parts, i, stop)):
            continue
        listed[count] = i
        new_longest, new_total = max(longest, job), total + job
        if site.has_supersets:
            new_longest, new_total = _jobs(
                site, timing, extras, table, pricer, parts, listed, count + 1, stop
            )
        new_length = stop_length(timing, new_longest, new_total, stop.in_shutdown, stop.free_time)
        if new_length <= length + site.instant:
            longest, total, length = new_longest, new_total, max(new_length, wait)
            count += 1
    return count


@inlined
def _goes_in_shutdown(rules: Rules, parts: Parts, i: int, stop: Occasion) -> bool:
    return is_taken_in_shutdown(rules, i, parts.installed[i], parts.rescheduled[i], stop.edge)


@inlined
def _jobs(
    site: PlantArrays,
    timing: Timing,
    extras: Extras | None,
    table: SubsetTable | None,
    pricer: Pricer | None,
    parts: Parts,
    listed: Ints,
    count: int,
    stop: Occasion,
) -> tuple[float, float]:
    """As `jobs_of`, with whatever the listed components cannot be replaced without. It lists those behind them."""
    if not site.has_supersets:
        return jobs_of(timing, extras, parts, listed[:count], stop)
    components = len(parts.due)
    renewed, size = listed[components:], 0
    if table is not None:
        mask = 0
        for i in listed[:count]:
            mask |= 1 << i
        for i in range(components):
            renewed[size] = i
            size += table.renewed[mask] >> i & 1
    if pricer is not None:
        _, nodes = price_set(pricer, listed[:count])
        for node in pricer.renewed[:nodes]:
            renewed[size] = node
            size += node < components
    return jobs_of(timing, extras, parts, renewed[:size], stop)
