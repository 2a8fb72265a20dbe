"""What is valid in a fleet, its spares or its seasons, but probably not what its author meant."""

import math
from collections.abc import Iterator

from omopt.common.text import number
from omopt.common.time_units import unit_name
from omopt.plant.plant import Plant
from omopt.plant.seasons import MONTHS
from omopt.plant.service import service_curve
from omopt.tables.table import counted, listed

_Warning = tuple[str, str]  # the key, and what to say of it

_FULL = 0.9  # of the bays' time; queues grow long well before all of it is asked for
_DEAR_HOLDING = 2.0  # a year, in prices of the part; a fifth of one is usual
_LARGE_FACTOR = 10.0


def warnings_of_sharing(plant: Plant) -> list[_Warning]:
    plant = plant.on_meter
    kinds = _of_waiting, _of_bays, _of_campaigns, _of_holding, _of_seasons
    return [warning for kind in kinds for warning in kind(plant)]


def stops_take_time(plant: Plant) -> bool:
    return bool(plant.timing.jobs_take_time or plant.stop_duration > 0)


def can_wait(plant: Plant) -> bool:
    return plant.sharing.may_wait or (stops_take_time(plant) and plant.sharing.bays < plant.sharing.units)


def _of_waiting(plant: Plant) -> Iterator[_Warning]:
    if can_wait(plant) and not plant.downtime_cost:
        yield (
            "downtime_cost",
            "there is none, so waiting costs nothing, and the cheapest plan may leave a failed unit standing for "
            "long. Give --downtime-cost or the key downtime_cost.",
        )


def _of_bays(plant: Plant) -> Iterator[_Warning]:
    if plant.fleet is None or plant.fleet.bays is None:
        return
    bays, units = counted(plant.fleet.bays, "bay"), counted(plant.sharing.units, "unit")
    if plant.fleet.bays > plant.sharing.units:
        yield "fleet.bays", f"there are {bays} for {units}, so some are never used. Are the two swapped?"
    elif plant.fleet.bays == plant.sharing.units:
        return
    elif not stops_take_time(plant) and not any(shutdown.duration for shutdown in plant.shutdowns):
        yield "fleet.bays", "has no effect, since no stop takes time. Give the components a duration."
    elif (load := _load_asked_for(plant)) >= _FULL:
        yield (
            "fleet.bays",
            f"{bays} can hardly keep up with {units}: with a stop for each part, the work would take about "
            f"{load:.0%} of the time that there is. Units will stand in a queue. Check the bays and the durations.",
        )


def _load_asked_for(plant: Plant) -> float:
    """Were no unit to wait, with each part used for its whole life, and the shorter stop where it can be planned."""
    stopped, intervals = 0.0, plant.intervals()  # for each unit of running time
    for component, is_online in zip(plant.components, plant.online, strict=True):
        if is_online or component.hidden:
            continue
        length = plant.stop_length(failed=[component.name])
        if intervals[component.name] < math.inf:
            length = min(length, plant.stop_length([component.name]))
        life = service_curve(component.lifetime).roughly(component.max_age or math.inf)
        stopped += length / life if life else 0.0
    open_share = 1 - len(set(plant.seasons.closed)) / MONTHS if plant.seasons else 1.0
    return plant.sharing.units * stopped / (1 + stopped) / (plant.sharing.bays * open_share)


def _of_campaigns(plant: Plant) -> Iterator[_Warning]:
    if plant.sharing.campaign and plant.sharing.campaign.running_cost and not stops_take_time(plant):
        yield (
            "fleet.campaign.running_cost",
            "is hardly ever paid, since no job takes time. Give the components a duration.",
        )


def _of_holding(plant: Plant) -> Iterator[_Warning]:
    plant = plant.on_calendar
    store, year = plant.sharing.store, plant.clocks.times_a_year or 0.0
    if free := [shelf for shelf, spares in store.shelves.items() if not spares.holding_cost]:
        yield (
            f"spares of {listed(free)}",
            "with no holding_cost, stock is free, so no amount of it is too much. Give what a spare costs to keep, "
            'as in "600 per year". That is often a fifth of its price.',
        )
    for shelf, spares in store.shelves.items() if year > 1 else ():
        price = max(plant.components[index].preventive_cost or 0.0 for index in store.served_by(shelf))
        if price and spares.holding_cost * year > _DEAR_HOLDING * price:
            yield (
                f"spares of {shelf}",
                f"a holding_cost of {number(spares.holding_cost)} per {unit_name(plant.time_unit)} is "
                f"{number(spares.holding_cost * year)} a year, for a part whose replacement costs {number(price)}. "
                f'If it is meant for a year, write "{spares.holding_cost:.10g} per year".',
            )


def _of_seasons(plant: Plant) -> Iterator[_Warning]:
    if plant.seasons is None:
        return
    if set(plant.seasons.downtime) != {1} and not plant.downtime_cost:
        yield "seasons.downtime", "has no effect, since it multiplies a downtime_cost of 0. Give one."
    for key, factors in (("downtime", plant.seasons.downtime), ("cost", plant.seasons.cost)):
        if (mean := sum(factors) / MONTHS) > _LARGE_FACTOR:
            yield (
                f"seasons.{key}",
                f"these multiply the cost, by {number(mean)} on average. If they are percentages or prices, write "
                "factors, as in 1.3 for 130%.",
            )
