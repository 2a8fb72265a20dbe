"""A plant that was read from tables, as a TOML file that needs no other."""

import tomllib
from contextlib import suppress
from typing import Any

import tomli_w

from omopt.common.errors import InputError
from omopt.common.schema import validate
from omopt.common.time_units import conversion
from omopt.files.plants import ReadPlant
from omopt.plant.abstract_lifetime import Lifetime
from omopt.plant.plant import Plant
from omopt.plant.times import PER_TIME, TIME

# A job of 10 h is 0.41666666666666663 days, which nobody wants to read.
_USUAL_UNITS = {
    **dict.fromkeys(("duration", "failure_duration", "stop_duration"), ("hour", TIME)),
    "downtime_cost": ("hour", PER_TIME),
    "holding_cost": ("year", PER_TIME),
}
_DECIMALS = 4


def plant_text(read: ReadPlant, records: dict[str, Any] | None = None) -> str:
    """It loads to the same plant. `records` is that key, for a plant whose lifetimes were fitted."""
    keys = _verified_keys(read)
    if records:
        entries = [entry for entry in read.keys["components"] if isinstance(entry, dict)]
        fitted = {entry["name"] for entry in entries if isinstance(entry["lifetime"], Lifetime)}
        for component in keys["components"]:
            if component["name"] in fitted:
                del component["lifetime"]
        keys["records"] = records
    return tomli_w.dumps(keys)


def _verified_keys(read: ReadPlant) -> dict[str, Any]:
    """The tables' own, such as quantities and dates, if they give the same plant."""
    plant = read.plant
    whole = plant.model_dump(exclude_none=True, by_alias=True)
    own = read.keys | {key: whole[key] for key in ("fleet",) if key in whole}
    own = {key: own[key] for key in Plant.model_fields if key in own}
    for keys, unit in ((own, plant.time_unit), (own, None), (whole, plant.time_unit)):
        with suppress(InputError, TypeError):  # the latter for the entries that a change of unit leaves
            written = tomllib.loads(tomli_w.dumps(_tidied(keys, "", unit)))
            if validate(Plant, written, "") == plant:
                return written
    return whole


def _tidied(value: Any, key: str, unit: str | None) -> Any:
    if isinstance(value, Lifetime):
        value = value.model_dump(exclude_none=True)
    if isinstance(value, dict):
        return {key: _tidied(each, key, unit) for key, each in value.items() if each not in (None, [], ())}
    if isinstance(value, list | tuple):
        return [_tidied(each, key, unit) for each in value]
    if unit and key in _USUAL_UNITS and isinstance(value, int | float):
        usual, power = _USUAL_UNITS[key]
        factor = (conversion(usual, unit) or 1) ** power
        short = round(value / factor, _DECIMALS)
        if value != round(value, _DECIMALS) and factor != 1 and short * factor == value:
            return f"{short:.15g} {'per ' * (power == PER_TIME)}{usual.replace('hour', 'h')}"
    return value
