"""What a plan says of stock and campaigns, in a storekeeper's and a planner's words."""

import math
from collections.abc import Iterator, Mapping

from omopt.common.text import number
from omopt.plant.plant import Plant
from omopt.policies.description import Description
from omopt.policies.fleet import fleet_rules, never_calls_a_campaign
from omopt.tables.table import counted
from omopt.wording.checks import shown_time
from omopt.wording.labels import what_stops
from omopt.wording.months import joined

WHAT_IS_COUNTED = (
    "The count is what is on the shelf and on order, less one for each part that has failed or is due."
)


def waits_for_ever(plant: Plant, plan: Description) -> bool:
    return never_calls_a_campaign(plant, fleet_rules(plant, plan.parameters))


def on_waiting_for_ever(plant: Plant, subject: str = "this plan") -> str:
    return (
        f"Warning: {subject} never calls a campaign, so nothing is ever replaced, and a {what_stops(plant)} that "
        f"fails waits for ever. Lower campaign_after to {plant.sharing.units:,} or less, or set campaign_wait."
    )


def reordering(stock: float, batch: float) -> str:
    """When to order, and how many."""
    if stock == 0:
        return "order one when a part fails or comes due"
    if batch == 1:
        return "order one for each that is needed"
    if batch > stock:
        return f"when a part needs one and none is left, order {batch:,.0f}, and one more for each other that does"
    return (
        f"when the count is down to {stock - batch:,.0f}, order back up to {stock:,.0f}, usually {batch:,.0f}"
    )


def fleet_in_general(plant: Plant, plan: Description) -> list[str]:
    """The lines on waiting, campaigns and stock."""
    return [*_waiting(plant), *_campaigns(plant, plan), *_stock(plant, plan.parameters)]


def _waiting(plant: Plant) -> Iterator[str]:
    sharing = plant.sharing
    needs = {
        "a bay": sharing.bays < sharing.units,
        "a spare": sharing.store.shelves,
        "a campaign": sharing.campaign,
        "an open month": sharing.seasons and sharing.seasons.closed,
    }
    if waits := [need for need, applies in needs.items() if applies]:
        order = " Units that are down go first." if sharing.units > 1 else ""
        yield (
            f"A stop may have to wait for {joined(waits, 'or')}. Until then the {what_stops(plant)} runs on, also "
            f"with a part that is past its age, unless a failure has stopped it.{order}"
        )


def _campaigns(plant: Plant, plan: Description) -> Iterator[str]:
    if plant.sharing.campaign is None:
        return
    if waits_for_ever(plant, plan):
        yield on_waiting_for_ever(plant)
        return
    after, wait = plan.parameters["campaign_after"], plan.parameters["campaign_wait"]
    one = "a unit" if plant.sharing.units > 1 else "the plant"
    if after == 1 or wait == 0:
        when = f"as soon as {one} needs a stop"
    elif after > plant.sharing.units:
        when = f"when {one} has needed a stop for {shown_time(plant, wait)}"
    else:
        when = f"when {counted(int(after), 'unit')} need a stop"
        if wait < math.inf:
            when += f", or one has needed it for {shown_time(plant, wait)}"
    yield f"Call a campaign {when}. Work that is due counts, as well as a failure."
    if any(plan.parameters.get(f"in_campaign.{name}", math.inf) < math.inf for name in plant.names):
        yield (
            f"A part joins a campaign by its age as that begins, and the {what_stops(plant)} is stopped for it "
            "if need be."
        )


def _stock(plant: Plant, parameters: Mapping[str, float]) -> Iterator[str]:
    shelves = plant.sharing.store.shelves
    for shelf in shelves:
        stock, batch = parameters[f"stock.{shelf}"], parameters[f"batch.{shelf}"]
        held = f"{'up to ' * (batch > 1)}{number(stock)}" if stock else "none"
        rule = reordering(stock, batch)
        if not stock and (lead_time := plant.on_calendar.sharing.store.shelves[shelf].lead_time):
            rule += f", and replace the part once it has come, {shown_time(plant, lead_time)} later"
        yield f"Spares of {shelf}: hold {held}; {rule}."
    if any(parameters[f"batch.{shelf}"] > 1 for shelf in shelves):
        yield WHAT_IS_COUNTED
    if shelves:
        yield (
            "A part needs its spare from when it fails or comes due. Replace one early only with a spare that "
            "no other needs."
        )
