"""One history as a list of plain dictionaries. Each has only the keys that its plant has a use for."""

import math
from collections.abc import Iterable
from typing import Any

from omopt.plant.plant import Plant
from omopt.policies.plan import Plan
from omopt.simulation.fleet.log import fleet_log
from omopt.simulation.log import Entry, event_log
from omopt.simulation.settling import span_of
from omopt.simulation.streams import Stream


def entries_of(plant: Plant, plan: Plan, seed: int, stream: Stream, history: int) -> Iterable[Entry]:
    log = fleet_log if plan.fleet else event_log
    return log(plant, plan, span_of(plant, plan), seed, stream, history)


def traced(plant: Plant, plan: Plan, entry: Entry) -> dict[str, Any]:
    stop = {
        "time": plant.clocks.on_calendar(float(entry.time)),
        "cost": entry.cost + entry.staying_failed + entry.accrued,
        "shutdown": entry.shutdown,
        "replaced": entry.reasons,
    }
    if plant.has_durations:
        stop["duration"] = plant.clocks.on_calendar(entry.duration)
    if plant.mendable.any():
        stop["mended"] = list(entry.mended)
    if plant.condition.has_events:
        stop |= {"read": entry.read, "tested": list(entry.tested), "failed_cost": entry.staying_failed}
    if plant.groups or plant.condition.has_events or plan.rules.t_round < math.inf or plan.fleet:
        stop["stop"] = entry.is_stop
    if plant.groups:
        stop["left_failed"] = list(entry.left_failed)
    if plan.rules.t_round < math.inf:
        stop |= {"round": entry.found is not None, "found": list(entry.found or ())}
    if plan.fleet:
        stop |= {"unit": entry.unit, "event": entry.news, "spares": entry.spares, "accrued": entry.accrued}
    return stop
