"""A plant and its plan, with today as their time 0."""

from collections.abc import Mapping

from omopt.plant.entries import Shutdown
from omopt.plant.plant import Plant
from omopt.policies.block import Block
from omopt.policies.plan import Plan, make_plan
from omopt.policies.policy import Policy

_JUST_AFTER = 2  # instants


def restarted(plant: Plant, policy: Policy, now: float, ages: Mapping[str, float]) -> Plan:
    """Its `plant` has these ages, and what is left of the horizon and the shutdowns."""
    components = [component.replace(age=ages[component.name]) for component in plant.components]
    shutdowns = (
        [later for shutdown in plant.shutdowns if (later := _from(shutdown, now, plant.instant))]
        if now
        else plant.shutdowns
    )
    horizon = plant.horizon and plant.horizon - now
    today = plant.replace(components=components, shutdowns=shutdowns, horizon=horizon, start=None)
    policy = make_plan(policy, plant).pinned()
    if isinstance(policy, Block) and now:
        # A date that is today has not passed, unless its part is new.
        is_done = min(ages.values()) == 0
        offset = policy.parameters.get("offset", 0.0) - now
        policy = policy.with_parameters(
            {"offset": offset if is_done else offset + _JUST_AFTER * today.instant}
        )
    return make_plan(policy, today)


def _from(shutdown: Shutdown, now: float, instant: float) -> Shutdown | None:
    if shutdown.every:
        first = (shutdown.every if shutdown.first is None else shutdown.first) - now
        return shutdown.replace(
            first=max((first + instant) % shutdown.every - instant, 0.0) if first < 0 else first
        )
    times = [max(time - now, 0.0) for time in shutdown.at or () if time >= now - instant]
    return shutdown.replace(at=times) if times else None
