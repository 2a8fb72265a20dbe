"""What a plant's units share, worked out from its keys. A single plant is a fleet of one."""

from typing import NamedTuple

from omopt.common.errors import FieldError
from omopt.common.schema import show
from omopt.common.time_units import UNITS_A_YEAR
from omopt.plant.fleet import MAX_PARTS, Campaign, Fleet
from omopt.plant.plant_keys import PlantKeys
from omopt.plant.seasons import MONTHS, Months, Seasons, months_of
from omopt.plant.store import Store, check_spares, store_of
from omopt.plant.usage import Clocks

# A long-run history is so many times longer than each of these, which then leaves a mark of about 3 in 100,000.
WAITS_IN_A_SPAN = 32
_YEARS_IN_A_SPAN = 16


class Sharing(NamedTuple):
    is_fleet: bool  # whether it has any of the keys `fleet`, `spares` and `seasons`
    names: tuple[str, ...]  # of the units
    bays: int  # at most one for each unit
    campaign: Campaign | None
    store: Store
    seasons: Seasons | None
    months: Months

    @property
    def units(self) -> int:
        return len(self.names)

    @property
    def may_wait(self) -> bool:
        """Whether a unit can be down though no job takes any time."""
        return bool(self.campaign or self.store.shelves or (self.seasons and self.seasons.closed))

    @property
    def longest_wait(self) -> float:
        """For a spare, and then for a campaign."""
        lead_time = max((spares.lead_time for spares in self.store.shelves.values()), default=0.0)
        return lead_time + (self.campaign.delay if self.campaign else 0.0)

    @property
    def shortest_span(self) -> float:
        """Of a history from which the long run is estimated."""
        years = _YEARS_IN_A_SPAN * MONTHS * self.months.length if self.seasons else 0.0
        return max(WAITS_IN_A_SPAN * self.longest_wait, years)


def sharing_of(plant: PlantKeys, clocks: Clocks) -> Sharing:
    fleet, store = plant.fleet or Fleet(), store_of(plant.components)
    return Sharing(
        is_fleet=bool(plant.fleet or plant.seasons or store.shelves),
        names=fleet.names,
        bays=min(fleet.bays or len(fleet.names), len(fleet.names)),
        campaign=fleet.campaign,
        store=store,
        seasons=plant.seasons,
        months=months_of(clocks.times_a_year, plant.start),
    )


def check_sharing(plant: PlantKeys, sharing: Sharing, clocks: Clocks) -> None:
    check_spares(plant.components, plant.groups, plant.dependencies)
    if (parts := sharing.units * len(plant.components)) > MAX_PARTS:
        raise FieldError(
            ("fleet", "units"),
            f"{sharing.units:,} units of {len(plant.components):,} components are {parts:,} parts, and a fleet may "
            f"have {MAX_PARTS:,}. Plan each site by itself, or leave out the parts that share nothing.",
        )
    if plant.seasons and not clocks.times_a_year:
        problem = f"seasons go by the month, so they need one of {', '.join(UNITS_A_YEAR)}, or a usage"
        raise FieldError(("time_unit",), f"{problem}; got {show(clocks.time_unit)}.")
