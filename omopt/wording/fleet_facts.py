"""What there is to say about a fleet, its spares and its seasons before anything is simulated."""

from typing import Any

from omopt.common.text import duration, number, plural
from omopt.common.time_units import unit_name
from omopt.plant.plant import Plant
from omopt.plant.seasons import MONTH_NAMES
from omopt.tables.table import counted, listed
from omopt.wording.labels import money_title, with_currency
from omopt.wording.listings import Listing
from omopt.wording.months import months_in_words

_MOST_NAMED = 6


def fleet_facts(plant: Plant) -> dict[str, Any]:
    """For JSON: those of `fleet`, `spares` and `seasons` that the plant has."""
    sharing = plant.on_calendar.sharing
    facts: dict[str, Any] = {}
    if plant.fleet:
        campaign = sharing.campaign and sharing.campaign.model_dump()
        facts["fleet"] = {
            "units": sharing.units,
            "names": list(sharing.names),
            "bays": sharing.bays,
            "campaign": campaign,
        }
    if sharing.store.shelves:
        facts["spares"] = {
            shelf: spares.model_dump(include={"lead_time", "holding_cost", "order_cost"})
            | {"components": _served_by(plant, shelf)}
            for shelf, spares in sharing.store.shelves.items()
        }
    if seasons := sharing.seasons:
        facts["seasons"] = {"downtime": seasons.downtime, "cost": seasons.cost, "closed": seasons.closed}
    return facts


def _served_by(plant: Plant, shelf: str) -> list[str]:
    return [plant.names[index] for index in plant.sharing.store.served_by(shelf)]


def sharing_in_words(plant: Plant) -> list[str]:
    """A line on what a stop needs, unless it can always start."""
    plant = plant.on_calendar
    sharing, sentences = plant.sharing, []
    if sharing.bays < sharing.units:
        sentences.append(f"The units share {counted(sharing.bays, 'bay')}.")
    if campaign := sharing.campaign:
        cost = with_currency(plant, number(campaign.cost))
        if campaign.running_cost:
            cost += f", and {number(campaign.running_cost)} per {unit_name(plant.time_unit)} while it lasts"
        when = f"{duration(campaign.delay, plant.time_unit)} after its call" if campaign.delay else "at once"
        sentences.append(f"Every stop needs a campaign, which can begin {when}. It costs {cost}.")
    if sharing.store.shelves:
        sentences.append(f"Spares of {listed(sharing.store.shelves, _MOST_NAMED)} come from a store.")
    if seasons := sharing.seasons:
        if seasons.closed:
            sentences.append(f"No stop starts in {months_in_words(seasons.closed)}.")
        if set(seasons.downtime) != {1} or set(seasons.cost) != {1}:
            sentences.append("Prices go by the month.")
    return [" ".join(sentences)] if sentences else []


def units_in_words(plant: Plant) -> list[str]:
    """Their names, if they have any."""
    if plant.fleet is None or isinstance(plant.fleet.units, int):
        return []
    return [f"The units are {listed(plant.sharing.names)}."]


def shelves_table(plant: Plant) -> Listing:
    """Holding is given for a year where there is one, since a wrong unit then shows."""
    plant = plant.on_calendar
    year = plant.clocks.times_a_year
    per = "a year" if year else f"per {unit_name(plant.time_unit)}"
    header = [
        "Shelf",
        f"Lead time ({plural(plant.time_unit)})",
        money_title(plant, f"Holding one, {per}"),
        money_title(plant, "An order"),
        "For",
    ]
    rows = []
    for shelf, spares in plant.sharing.store.shelves.items():
        amounts = spares.lead_time, spares.holding_cost * (year or 1), spares.order_cost
        rows.append([shelf, *map(number, amounts), listed(_served_by(plant, shelf), _MOST_NAMED)])
    return Listing(header, rows)


def seasons_table(plant: Plant) -> Listing:
    seasons, rows = plant.seasons, []
    assert seasons is not None
    for month, name in enumerate(MONTH_NAMES, 1):
        factors = seasons.downtime[month - 1], seasons.cost[month - 1]
        rows.append([name, *map(number, factors), "closed" if month in seasons.closed else ""])
    return Listing(["Month", "Factor on downtime_cost", "Factor on other costs", "For stops"], rows)
