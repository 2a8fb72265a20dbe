"""The rules for mending a failed part, each stated once, as in `stop_rules.py`."""

from collections.abc import Iterable

from omopt.compiling.jit import shared
from omopt.plant.durations import Timing
from omopt.plant.hazard_curves import life_after_repair
from omopt.policies.rules import Rules, is_taken_in_shutdown
from omopt.simulation.engines.extras import Extras
from omopt.simulation.engines.state import MENDING, REPAIRS, Parts, Totals
from omopt.simulation.engines.stop_rules import Occasion, charge_work, has_failed, is_due


@shared
def may_be_mended(extras: Extras, parts: Parts, i: int, stop: Occasion) -> bool:
    """Whether the part is mended, unless the plan or other work has it replaced."""
    return extras.repairs.mendable[i] and has_failed(parts, i, stop) and not is_due(parts, i, stop)


@shared
def would_go_if_working(rules: Rules, parts: Parts, i: int, stop: Occasion) -> bool:
    in_shutdown = is_taken_in_shutdown(rules, i, parts.installed[i], parts.rescheduled[i], stop.edge)
    return parts.ready[i] <= stop.edge or (stop.in_shutdown and in_shutdown)


@shared
def with_repairs(
    timing: Timing, extras: Extras, renewed: Iterable[int], longest: float, total: float
) -> tuple[float, float]:
    """The longest job and the sum of all, with the repairs of the parts that are not renewed after all."""
    for i in range(len(extras.roster.mended)):
        if extras.roster.mended[i] and not _is_among(i, renewed):
            longest, total = max(longest, timing.repair_duration[i]), total + timing.repair_duration[i]
    return longest, total


@shared
def _is_among(i: int, components: Iterable[int]) -> bool:
    found = False
    for other in components:
        found |= other == i
    return found


@shared
def charge_repairs(extras: Extras, totals: Totals, renewed: Iterable[int], stop: Occasion) -> float:
    """Settle which parts are mended, and count that. Returns the cost of the work, which is paid with the stop."""
    for i in renewed:
        extras.roster.mended[i] = False
    cost = 0.0
    for i in range(len(extras.roster.mended)):
        if extras.roster.mended[i]:
            cost += extras.repairs.cost[i]
            charge_work(totals, i, extras.repairs.cost[i], stop)
            totals.by_node[REPAIRS][i] += stop.tally
    totals.overhead[MENDING] += stop.weight * cost
    return cost


@shared
def mend(extras: Extras, parts: Parts, i: int, now: float, life_if_new: float) -> None:
    """Kijima's type II. The part's age runs on, and so its due time stands."""
    wear = (now - extras.roster.unworn[i]) * extras.repairs.wear_left[i]
    extras.roster.unworn[i] = now - wear
    parts.fails[i] = now + life_after_repair(extras.repairs.curves, i, wear, life_if_new)
    parts.broken[i] = False
