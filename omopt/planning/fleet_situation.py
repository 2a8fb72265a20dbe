"""A real fleet as it stands today, as the start of a history."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from omopt.planning.outset import Shared, outset_of
from omopt.planning.rest_of_life import FirstLives
from omopt.planning.situation import Situation, span_from
from omopt.plant.plant import Plant
from omopt.plant.warnings import warn
from omopt.policies.fleet import never_calls_a_campaign
from omopt.policies.plan import Plan
from omopt.simulation.fleet.assembly import Outset
from omopt.simulation.fleet.log import FleetLog
from omopt.simulation.fleet.start import FleetStart, UnitStart, pace_of


class FleetSituation(NamedTuple):
    """Its times are on the meter of its plant, and those of each unit on that unit's."""

    plant: Plant
    plan: Plan
    units: Mapping[str, Situation]  # by name, in the plant's order
    outset: Outset

    @property
    def now(self) -> float:
        return self.outset.time

    def pace(self, unit: str) -> float:
        return pace_of(self.units[unit].plant, self.plant)

    def shown(self, unit: str) -> str | None:
        """A fleet of one has no use for the name."""
        return unit if len(self.units) > 1 else None

    def log(self, length: float = 0.0) -> FleetLog:
        """As `Situation.stepper`."""
        units = [UnitStart(each.plant, each.plan, each.start) for each in self.units.values()]
        start = FleetStart(self.plant, self.plan, units, self.outset)
        return start.log_without_failures(span_from(self.plant, self.now, length))

    def with_failures(self, plant_of: Callable[[str], Plant]) -> FleetStart:
        """Each unit is run as that plant. The first is the fleet's too, but for its usage."""
        units = [
            UnitStart(plant_of(name), each.plan, each.start, FirstLives(each.levels, each.hidden))
            for name, each in self.units.items()
        ]
        horizon = (units[0].plant.horizon or 0.0) / pace_of(units[0].plant, self.plant)
        return FleetStart(self.plant.replace(horizon=horizon, discount_rate=0), self.plan, units, self.outset)


def fleet_situation(
    plant: Plant, plan: Plan, units: Mapping[str, Situation], shared: Shared
) -> FleetSituation:
    first = next(iter(units.values()))
    assert plan.fleet
    if never_calls_a_campaign(plant, plan.fleet):
        warn(
            "campaign_after",
            "it is more than the units, so this plan calls no campaign, and a unit that fails waits for ever. "
            "Lower it, or give a campaign_wait.",
        )
    now = first.known.now / pace_of(first.plant, plant)
    return FleetSituation(plant, plan, units, outset_of(plant, plan.fleet, now, shared))
