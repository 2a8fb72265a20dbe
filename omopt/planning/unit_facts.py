"""What a user says of the parts of a fleet, divided among its units. A part is named as in "T07/engine"."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from omopt.common.errors import InputError, placed
from omopt.common.schema import show
from omopt.planning.facts import Facts
from omopt.planning.fleet_today import FleetToday
from omopt.planning.today import Today

_BY_PART = ("ages", "findings", "due", "out", "levels", "tested")
_OF_NAMES = ("failed", "waiting")


def part_of(unit: str | None, name: str) -> str:
    """Its name in the fleet."""
    return name if unit is None else f"{unit}/{name}"


def facts_by_unit(today: FleetToday, facts: Facts, unit: str | None) -> dict[str, Facts]:
    """With what the files tell. A part that is named alone is of this `unit`."""
    by_unit = dict.fromkeys(today.units, facts)
    if today.plant.fleet:
        by_unit = _divided(today, facts, unit if len(by_unit) > 1 else next(iter(by_unit)))
    for name, problem in today.unlogged.items():
        if not {*by_unit[name].ages, *today.units[name].ages} >= set(today.plant.names):
            raise InputError(problem)
    return {name: _with_files(own, today.units[name]) for name, own in by_unit.items()}


def _with_files(facts: Facts, today: Today) -> Facts:
    """What is given by hand goes first."""
    told, failed = today.told, [facts.failed] if isinstance(facts.failed, str) else list(facts.failed)
    fails_on_standby = [each.name for each in today.plant.components if each.dormant_life]
    gone = [*(facts.out or ()), *(name for name in failed if name not in fails_on_standby)]
    return replace(
        facts,
        ages={**today.ages, **facts.ages},
        readings=today.readings,
        failed=failed,
        tested={**told.tested, **(facts.tested or {})},
        due={**told.due, **(facts.due or {})},
        waiting=facts.waiting or [name for name in told.waiting if name not in gone],
    )


def _divided(today: FleetToday, facts: Facts, unit: str | None) -> dict[str, Facts]:
    found: dict[str, dict[str, Any]] = {
        name: {key: {} for key in _BY_PART + _OF_NAMES} for name in today.units
    }
    for key in _BY_PART + _OF_NAMES:
        with placed(key):
            for its_unit, name, value in _entries(today, getattr(facts, key) or {}, key in _OF_NAMES, unit):
                if found[its_unit][key].setdefault(name, value) != value:
                    raise InputError(f"{part_of(its_unit, name)} is given twice. Keep one.")
    return {name: replace(facts, **own) for name, own in found.items()}


def _entries(
    today: FleetToday, given: Any, are_names: bool, unit: str | None
) -> Iterator[tuple[str, str, Any]]:
    """Each with its unit, its part and its value. A mapping may also have an entry for each unit."""
    if not isinstance(given, Mapping):
        given = dict.fromkeys([given] if isinstance(given, str) else given)
    for label, value in given.items():
        if isinstance(value, Mapping) or (are_names and value is not None):
            yield from _entries(today, value, are_names, today.unit_named(label))
        else:
            yield *_unit_and_part(today, str(label), unit), value


def _unit_and_part(today: FleetToday, label: str, unit: str | None) -> tuple[str, str]:
    """Either name may hold a slash itself."""
    plant = today.plant
    if label in plant.positions and unit is None:
        example = part_of(next(iter(today.units)), label)
        raise InputError(f"every unit has a part {show(label)}. Say whose, as in {show(example)}.")
    if unit is not None and (label in plant.positions or "/" not in label):
        return unit, plant.names[plant.index_of(label)]
    cuts = [
        (label[:place], label[place + 1 :].strip()) for place, letter in enumerate(label) if letter == "/"
    ]
    if not cuts:
        example = part_of(next(iter(today.units)), plant.names[0])
        raise InputError(f"expected a unit and its part, as in {show(example)}, got {show(label)}.")
    its_unit, name = next((cut for cut in cuts if cut[1] in plant.positions), cuts[-1])
    return today.unit_named(its_unit), plant.names[plant.index_of(name)]
