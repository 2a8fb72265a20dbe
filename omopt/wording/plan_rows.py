"""The ages that a plan applies to each component."""

import math
from dataclasses import dataclass

from omopt.plant.entries import Component
from omopt.plant.plant import Plant
from omopt.policies.description import Description
from omopt.policies.fleet import SEASON_KEYS


@dataclass(frozen=True)
class PlanRow:
    """What a plan does with one component. Infinite means none, or none that is reached within the horizon."""

    component: str
    interval: float
    opportunity: float
    period: float
    in_shutdown: float = math.inf
    fitting: float = math.inf
    in_campaign: float = math.inf


def plan_rows(plant: Plant, plan: Description) -> list[PlanRow]:
    """A row for each component. A policy of the user's has none."""
    if plan.written_in_python:
        return []
    parameters = plan.parameters | (plan.usual_ages or plan.ages or {})
    return [_row(plant, component, plan.policy, parameters) for component in plant.components]


def _row(plant: Plant, component: Component, policy: str, parameters: dict[str, float]) -> PlanRow:
    name = component.name
    interval = min(parameters.get(f"interval.{name}", math.inf), component.max_age or math.inf)
    opportunity = parameters.get(f"opportunity.{name}", math.inf)
    if policy == "opportunistic" and interval < math.inf:
        opportunity = (1 - parameters["p"]) * interval
    is_online = plant.online[plant.positions[name]]
    period = math.inf
    if policy == "block":
        period = parameters[f"every.{name}"] * parameters["period"]
    first_date = plant.clocks.pace * parameters.get("offset", 0.0) or period
    end = plant.horizon or math.inf
    # A month's factor can bring an age within the horizon or the life limit, which no factor moves.
    factor = min(1.0, *(parameters[key] for key in SEASON_KEYS)) if plant.seasons else 1.0
    oldest = (end + component.age) / factor
    latest = min(interval / factor if interval == component.max_age else interval, oldest)
    gone = min(latest, opportunity)
    in_shutdown = parameters.get(f"in_shutdown.{name}", math.inf) if plant.shutdowns else math.inf
    in_campaign = parameters.get(f"in_campaign.{name}", math.inf)
    if is_online:
        return PlanRow(name, _none_from(oldest, interval), math.inf, _none_from(end - plant.instant, period))
    return PlanRow(
        component=name,
        interval=_none_from(oldest, interval),
        opportunity=_none_from(latest, opportunity),
        period=period if first_date < end - plant.instant else math.inf,
        in_shutdown=_none_from(gone, in_shutdown),
        fitting=_none_from(gone, parameters.get(f"fitting.{name}", math.inf)),
        in_campaign=_none_from(oldest if parameters["t_insp"] else latest, in_campaign),
    )


def _none_from(limit: float, time: float) -> float:
    return time if time < limit else math.inf
