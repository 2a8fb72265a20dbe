"""The parameters that every policy takes for a fleet: its stock, its campaigns, and its ages by the season."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Floats, Ints
from omopt.common.errors import FieldError, suggest
from omopt.common.schema import show
from omopt.plant.plant import Plant
from omopt.plant.seasons import MONTHS
from omopt.policies.ranges import AGE, POSITIVE, WHOLE, Domain, stem_of

MOST_STOCK = 10_000
SEASON_KEYS = tuple(f"season.{month}" for month in range(1, MONTHS + 1))

_STOCK = Domain(f"a whole number from 0 to {MOST_STOCK:,}", lambda x: 0 <= x <= MOST_STOCK and x % 1 == 0)
_BATCH = Domain("a whole number from 1", lambda x: 1 <= x < math.inf and x % 1 == 0)
_WAIT = AGE._replace(expected="a time, 0 or more, or inf for never")
_DOMAINS = {
    "stock": _STOCK,
    "batch": _BATCH,
    "campaign_after": WHOLE,
    "campaign_wait": _WAIT,
    "in_campaign": AGE,
    "season": POSITIVE,
}
FLEET_STEMS = tuple(_DOMAINS)


class FleetRules(NamedTuple):
    """Infinite means none."""

    stock: Ints  # by shelf
    batch: Ints
    campaign_after: float
    campaign_wait: float
    in_campaign: Floats  # by component
    season: Floats  # by month, January first

    @property
    def leans_on_seasons(self) -> bool:
        return bool((self.season != 1).any())


def fleet_defaults(plant: Plant) -> dict[str, float]:
    sharing = plant.sharing
    defaults = {f"{stem}.{shelf}": 1.0 for stem in ("stock", "batch") for shelf in sharing.store.shelves}
    if sharing.campaign:
        defaults |= {"campaign_after": 1.0, "campaign_wait": math.inf}
        in_stops = [name for name, online in zip(plant.names, plant.online, strict=True) if not online]
        defaults |= {f"in_campaign.{name}": math.inf for name in in_stops}
    if sharing.seasons:
        defaults |= dict.fromkeys(SEASON_KEYS, 1.0)
    return defaults


def fleet_domain(key: str, plant: Plant) -> Domain | None:
    """None for any other key. Where the plant has no use for one of these names, a user's policy may have."""
    is_ours = plant.sharing.is_fleet and stem_of(key) in _DOMAINS and key in fleet_defaults(plant)
    return _DOMAINS[stem_of(key)] if is_ours else None


def why_no_use_in_fleet(key: str, plant: Plant) -> str | None:
    """Why this plant does not take one of these parameters, if it is one."""
    stem, _, name = key.partition(".")
    sharing, store = plant.sharing, plant.sharing.store
    if stem in ("stock", "batch") and name in plant.positions:
        if not plant.components[plant.positions[name]].spares:
            return f"{show(name)} has no spares. Give it those in the plant, or leave this out."
        shelf = list(store.shelves)[store.shelf_of[plant.positions[name]]]
        return f"{show(name)} shares the shelf {show(shelf)}. Write {stem}.{shelf}."
    if stem in ("stock", "batch") and name and store.shelves:
        return f"unknown shelf {show(name)}. {suggest(name, store.shelves)}"
    if stem in ("campaign_after", "campaign_wait", "in_campaign") and not sharing.campaign:
        return "this plant has no campaigns. Give it a campaign under [fleet], or leave this out."
    if stem == "in_campaign" and name in plant.positions:
        return f"{show(name)} is an online member, which no stop replaces. Leave this out."
    if stem == "in_campaign" and name:
        return f"unknown component {show(name)}. {suggest(name, plant.names)}"
    if stem == "season" and not sharing.seasons:
        return "this plant has no seasons. Give it [seasons], or leave this out."
    if stem == "season":
        return "expected the number of a month, as in season.1 to season.12."
    return None


def fleet_rules(plant: Plant, parameters: Mapping[str, float]) -> FleetRules | None:
    """None for a plant that has no fleet, no spares and no seasons."""
    if not plant.sharing.is_fleet:
        return None
    values = {key: parameters[key] for key in fleet_defaults(plant)}
    for key, value in values.items():
        if not _DOMAINS[stem_of(key)].accepts(value):
            raise FieldError((key,), f"expected {_DOMAINS[stem_of(key)].expected}, got {value:g}.", key)
    shelves = plant.sharing.store.shelves
    for shelf in shelves:
        _check_batch(shelf, values[f"stock.{shelf}"], values[f"batch.{shelf}"])
    return FleetRules(
        stock=np.array([values[f"stock.{shelf}"] for shelf in shelves], np.int64),
        batch=np.array([values[f"batch.{shelf}"] for shelf in shelves], np.int64),
        campaign_after=float(values.get("campaign_after", 1.0)),
        campaign_wait=plant.clocks.pace * values.get("campaign_wait", math.inf),
        in_campaign=np.array([values.get(f"in_campaign.{name}", math.inf) for name in plant.names], float),
        season=np.array([values.get(key, 1.0) for key in SEASON_KEYS], float),
    )


def _check_batch(shelf: str, stock: float, batch: float) -> None:
    if batch > stock + 1:
        key = f"batch.{shelf}"
        raise FieldError(
            (key,),
            f"with a stock of {stock:g}, a batch of {batch:g} can leave a failed part waiting with nothing on "
            f"order. Lower it to {stock + 1:g}, or raise stock.{shelf} to {batch - 1:g}.",
            key,
        )


def never_calls_a_campaign(plant: Plant, rules: FleetRules | None) -> bool:
    """Every unit then waits for ever, from its first failure on."""
    if rules is None or plant.sharing.campaign is None:
        return False
    return rules.campaign_after > plant.sharing.units and rules.campaign_wait == math.inf
