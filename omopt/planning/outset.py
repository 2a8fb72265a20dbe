"""What a user says of the things that a fleet shares today: the shelves, the open orders and a campaign."""

import datetime
import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from omopt.common.arrays import Ints
from omopt.common.errors import InputError, placed, suggest
from omopt.common.schema import as_number, show
from omopt.plant.date_values import as_date
from omopt.plant.dates import date_of, time_of
from omopt.plant.plant import Plant
from omopt.plant.warnings import warn
from omopt.policies.fleet import FleetRules
from omopt.simulation.fleet.assembly import Outset
from omopt.simulation.fleet.shelves import OpenOrder
from omopt.tables.cells import same_name_key
from omopt.tables.table import listed

_MOST_SPARES = 1_000_000
_UNDER_WAY = ("now", "under way", "under-way", "underway")

When = float | str | datetime.date


class Shared(NamedTuple):
    """The arguments of `advise` and `schedule`."""

    shelf: Mapping[str, int] | None
    on_order: Mapping[str, Any] | None
    campaign: When | bool | None

    def refuse_if_idle(self, plant: Plant) -> None:
        for key, given in (("shelf", self.shelf), ("on_order", self.on_order)):
            if given and not plant.sharing.store.shelves:
                raise InputError(
                    f"{key}: no component of the plant has spares. Give it those, or leave this out."
                )
            if given and not isinstance(given, Mapping):
                raise InputError(f"{key}: expected a mapping from the names of shelves, got {show(given)}.")
        if self.campaign is not None and self.campaign is not False and not plant.sharing.campaign:
            raise InputError(
                "campaign: this plant has none. Give it a campaign under [fleet], or leave this out."
            )


def outset_of(plant: Plant, rules: FleetRules, now: float, shared: Shared) -> Outset:
    """It warns of what it has to assume."""
    with placed("shelf"):
        on_shelf = _on_shelf(plant, rules, shared)
    with placed("on_order"):
        orders = [
            OpenOrder(_from_now_on(plant, now, when), _place_of(plant, name), _count(name, count, least=1))
            for name, given in (shared.on_order or {}).items()
            for count, when in _orders(name, given)
        ]
    outset, campaign = Outset(now, on_shelf, sorted(orders)), shared.campaign
    if campaign is None or campaign is False:
        return outset
    if campaign is True or str(campaign).strip().casefold() in _UNDER_WAY:
        return outset._replace(in_campaign=True)
    with placed('campaign (which is "now", or when it can begin)'):
        return outset._replace(campaign_ready=_from_now_on(plant, now, campaign))


def _on_shelf(plant: Plant, rules: FleetRules, shared: Shared) -> Ints:
    counts, told = np.array(rules.stock), dict[int, str]()
    for name, count in (shared.shelf or {}).items():
        s = _place_of(plant, name)
        if told.setdefault(s, name) != name:
            raise InputError(f"{show(name)} and {show(told[s])} are one shelf. Give its count once.")
        counts[s] = _count(name, count, least=0)
    shelves = enumerate(plant.sharing.store.shelves)
    if assumed := [f"{name} {counts[s]}" for s, name in shelves if s not in told]:
        orders = ", and nothing is on order" if not shared.on_order else ""
        warn(
            "shelf",
            f"no count is given, so the plan's stock is taken to be there today: {listed(assumed)}{orders}. "
            f"To say otherwise, give --shelf{' and --on-order' * bool(orders)}.",
        )
    return counts


def _place_of(plant: Plant, name: str) -> int:
    """A shelf goes by its own name, or by that of a component which it serves."""
    store = plant.sharing.store
    places = {plant.names[i]: s for s, shelf in enumerate(store.shelves) for i in store.served_by(shelf)}
    places |= {shelf: s for s, shelf in enumerate(store.shelves)}
    place = places.get(
        name, {same_name_key(own): s for own, s in places.items()}.get(same_name_key(str(name)))
    )
    if place is not None:
        return place
    if name in plant.positions:
        raise InputError(f"{show(name)} has no spares, so it always has one at hand. Leave it out.")
    raise InputError(f"unknown shelf {show(name)}. {suggest(str(name), store.shelves)}")


def _count(name: str, value: object, least: int) -> int:
    count = as_number(value)
    if not (least <= count <= _MOST_SPARES and count % 1 == 0):
        raise InputError(
            f"{name}: expected a whole number from {least} to {_MOST_SPARES:,}, got {show(value)}."
        )
    return int(count)


def _orders(name: str, given: Any) -> Iterator[tuple[object, Any]]:
    """Each count, with its arrival: from a mapping of arrivals to counts, or from texts such as "2@2027-03-01"."""
    if isinstance(given, Mapping):
        yield from ((count, when) for when, count in given.items())
        return
    for text in given if isinstance(given, list | tuple) else [given]:
        count, _, when = text.partition("@") if isinstance(text, str) else ("", "", "")
        if not when.strip():
            raise InputError(
                f'{name}: expected a count and its arrival, as in "2@2027-03-01", got {show(text)}.'
            )
        yield count.strip(), when.strip()


def _from_now_on(plant: Plant, now: float, when: Any) -> float:
    """A date, or a time from time 0."""
    if date := as_date(when):
        time = time_of(plant, date)
        time = max(time, now) if date_of(plant, time) == date_of(plant, now) else time
    else:
        time = plant.clocks.from_calendar(when)
    if not now - plant.instant <= time < math.inf:
        today = date_of(plant, now) if date else f"{plant.clocks.on_calendar(now):g}"
        raise InputError(f"expected a date or a time from today on, {today}, got {show(str(when))}.")
    return max(time, now)
