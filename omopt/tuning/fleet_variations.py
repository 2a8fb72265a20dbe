"""The keys of a fleet, its spares and its seasons, under the names by which studies and options change them."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from omopt.common.errors import FieldError
from omopt.plant.entries import Spares
from omopt.plant.fleet import Campaign
from omopt.plant.plant import Plant
from omopt.plant.seasons import Seasons
from omopt.plant.times import PER_TIME, TIME

EVERY = "*"  # in place of a component's name
_TIME_POWERS = {"lead_time": TIME, "delay": TIME, "holding_cost": PER_TIME, "running_cost": PER_TIME}


class FleetKey(NamedTuple):
    path: tuple[str, ...]  # in a plant file; or in each of the `components`, if there are any
    components: tuple[int, ...] = ()

    @property
    def time_power(self) -> int:
        return _TIME_POWERS.get(self.path[-1], 0)


def fleet_keys(plant: Plant) -> dict[str, FleetKey]:
    """By each of their names, those that the plant has and those that it could have.

    Only a fleet has the short names, such as `units`, which a user's policy may have given to a parameter.
    """
    paths = [("fleet", "units"), ("fleet", "bays")]
    keys = {name: FleetKey(path) for path in paths for name in (".".join(path), path[1])}
    for key in Campaign.model_fields:
        names = f"fleet.campaign.{key}", f"campaign.{key}", f"campaign_{key}"
        keys |= dict.fromkeys(names, FleetKey(("fleet", "campaign", key)))
    keys |= {f"seasons.{key}": FleetKey(("seasons", key)) for key in Seasons.model_fields}
    for key in Spares.model_fields:
        for owner, components in _owners(plant, whole_shelves=key != "shelf"):
            names_of_key = [f"{owner}.{key}", f"{owner}.spares.{key}"]
            if plant.sharing.is_fleet:
                names_of_key += [key, f"spares.{key}"] if owner == EVERY else [f"{key}.{owner}"]
            keys |= dict.fromkeys(names_of_key, FleetKey(("spares", key), components))
    return {name: key for name, key in keys.items() if "." in name or plant.sharing.is_fleet}


def _owners(plant: Plant, whole_shelves: bool) -> Iterator[tuple[str, tuple[int, ...]]]:
    """The names that may stand before a key of spares, each with its components. Of two alike, the later counts."""
    store = plant.sharing.store
    shelves = {shelf: tuple(store.served_by(shelf)) for shelf in store.shelves}
    stocked = tuple(index for index, component in enumerate(plant.components) if component.spares)
    yield EVERY, stocked or tuple(range(len(plant.components)))
    like = _numbered(plant, range(len(plant.names)))
    named = like | {name: [index] for index, name in enumerate(plant.names)}
    shelf_mates = {index: served for served in shelves.values() for index in served if whole_shelves}
    yield from shelves.items()
    for name, indices in named.items():
        yield name, tuple(sorted({mate for index in indices for mate in shelf_mates.get(index, [index])}))


def swept_keys(plant: Plant) -> dict[str, FleetKey]:
    """The numbers that the plant has. A new shelf or campaign would bring parameters that its plans lack."""

    def has(key: FleetKey) -> bool:
        if key.components:
            return key.path[-1] != "shelf" and all(plant.components[index].spares for index in key.components)
        return key.path[0] == "fleet" and bool("campaign" not in key.path or plant.sharing.campaign)

    return (
        {name: key for name, key in fleet_keys(plant).items() if has(key)} if plant.sharing.is_fleet else {}
    )


def with_fleet_values(plant: Plant, values: Mapping[str, Any]) -> Plant:
    """The plant with these of its `fleet_keys` changed. One component's value goes before that of all."""
    if not values:
        return plant
    keys, given = fleet_keys(plant), dict[FleetKey, str]()
    changes: dict[str, Any] = {"fleet": plant.fleet, "seasons": plant.seasons}
    components = list(plant.components)
    for name in sorted(values, key=lambda name: -len(keys[name].components)):
        key = keys[name]
        if (other := given.setdefault(key, name)) != name:
            raise FieldError((), f"{other} and {name} are the same value. Keep one.")
        try:
            for index in key.components:
                components[index] = components[index].replace(
                    spares=_with(components[index].spares, key.path[1:], values[name])
                )
        except FieldError as error:
            raise FieldError((name,), error.problem, name) from None
        if not key.components:
            changes = _with(changes, key.path, values[name])
    try:
        return plant.replace(components=_on_shared_shelves(plant, components, given), **changes)
    except FieldError as error:
        raise FieldError(error.location, error.problem, ", ".join(values)) from None


def _on_shared_shelves(plant: Plant, components: list[Any], given: Mapping[FleetKey, str]) -> list[Any]:
    """Like parts that get their spares together share a shelf, as those of a `quantity` do."""
    for key, name in given.items():
        for stem, numbered in _numbered(plant, key.components).items():
            new = [
                index
                for index in numbered
                if not (plant.components[index].spares or components[index].spares.shelf)
            ]
            # A `*` does not say that "pump 1" and "pump 2" are one kind of part, so they must show it.
            is_one_kind = EVERY not in name or _are_one_kind(stem, plant, [components[i] for i in new])
            for index in new if len(new) > 1 and is_one_kind else ():
                spares = components[index].spares.replace(shelf=stem)
                components[index] = components[index].replace(spares=spares)
    return components


def _are_one_kind(stem: str, plant: Plant, parts: list[Any]) -> bool:
    traits = {(part.lifetime, part.preventive_cost, part.spares) for part in parts}
    return len(traits) == 1 and stem not in plant.positions


def _numbered(plant: Plant, components: Iterable[int]) -> dict[str, list[int]]:
    """Those with names such as "roller 2", by what stands before the number."""
    by_stem: dict[str, list[int]] = {}
    for index in components:
        stem, _, number = plant.names[index].rpartition(" ")
        if stem and number.isdigit():
            by_stem.setdefault(stem, []).append(index)
    return by_stem


def _with(record: Any, path: tuple[str, ...], value: object) -> Any:
    """The keys of a record, which may not be there yet, with one value changed."""
    if not path:
        return value
    keys = dict(record or {})
    return keys | {path[0]: _with(keys.get(path[0]), path[1:], value)}
