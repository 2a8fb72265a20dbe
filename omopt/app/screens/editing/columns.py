"""The editor's columns and settings, with their labels, units and help. All follow from the schema."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from omopt.common.errors import Location
from omopt.common.text import plural
from omopt.common.time_units import NO_UNIT
from omopt.files.plant_layouts import option_for
from omopt.plant.entries import Component, Inspection
from omopt.plant.keys import Key, keys_of
from omopt.plant.lifetimes import FAMILIES
from omopt.plant.usage import Clocks

PARTS, SETTINGS = "components", ""
LISTS = {key.name: key for key in keys_of() if key.schema.get("type") == "array"}
# The cells that name a part or a set-up.
REFERENCES = {"dependencies": ("component", "with"), "groups": ("members",), "damages": ("by", "component")}
# Keys of which either will do.
STAND_INS = {"failure_surplus": "corrective_cost", "scale": "mean"}

# Where a key's own name would not be understood.
_LABELS = {
    "components": "parts",
    "setups": "set-ups",
    "component": "part",
    "current_interval": "today's interval",
    "max_age": "life limit",
    "mean": "mean life",
    "life": "fixed life",
    "new": "level when new",
    "limit": "level at failure",
    "level": "level now",
    "modes": "failure modes",
}
_ON_METER = {PARTS: Component.meter_keys, "inspection": Inspection.meter_keys}
# What a remedy offers besides the page's own fields.
_OTHER_WAY = re.compile(
    r''' or the key \w+|, or put (?:it among the settings|\w+ in the file)|[,;] or say so with --read "[^"]*"'''
)
_KEY_IN_TEXT = re.compile(r'"[^"]*"|`(?P<marked>\w+)`|(?P<bare>\b[a-z]+(?:_[a-z]+)+\b)')


@dataclass(frozen=True)
class Column:
    """One key of a list's entries, or a setting."""

    path: tuple[str, ...]  # from the entry, or from the plant
    schema: Mapping[str, Any] = field(default_factory=dict)  # empty if omopt knows no such key
    default: Any = None
    meanings: dict[str, str] = field(default_factory=dict)  # by the kind of record that has it
    is_on_meter: bool = False

    @property
    def label(self) -> str:
        steps = self.path[1:] if self.path[0] in ("lifetime", "fleet") and self.path[1:] else self.path
        return ": ".join(map(label_of, steps)).capitalize() if self.schema else ".".join(self.path)

    @property
    def types(self) -> list[str]:
        types = self.schema.get("type", [])
        return [types] if isinstance(types, str) else list(types)

    @property
    def item(self) -> "Column":
        """What each entry is, if it holds a list."""
        return Column(self.path, self.schema.get("items") or self.schema.get("prefixItems", [{}])[0])

    def unit(self, clocks: Clocks, currency: str) -> str:
        if self.types == ["boolean"]:
            return "yes or no"
        time = clocks.age_unit if self.is_on_meter else clocks.time_unit
        times = "" if time == NO_UNIT else plural(time)
        units = {
            "money": currency,
            "money per time": f"{currency} per {time}".strip(),
            "time": times,
            "time or date": f"{times or 'time'}, or a date",
            "date": "YYYY-MM-DD",
        }
        return units.get(self.schema.get("unit") or self.item.schema.get("unit", ""), "")

    def help(self, distributions: set[str]) -> str:
        """A lifetime's keys mean what they do in the `distributions` that are in use."""
        if "const" in self.schema:
            return f"One of: {', '.join(FAMILIES)}."
        in_use = {
            name: self.meanings[family.__name__]
            for name, family in FAMILIES.items()
            if name in distributions and family.__name__ in self.meanings
        }
        if len(set(in_use.values())) > 1:
            return " ".join(f"For {name}: {with_labels(text)}" for name, text in in_use.items())
        return with_labels(next(iter((in_use or self.meanings).values()), ""))


def label_of(key: str) -> str:
    return _LABELS.get(key, key.replace("_", " "))


def setting_at(key: str) -> Column:
    """By a key such as "fleet.units"."""
    return column_at(tuple(key.split(".")))


def with_labels(text: str) -> str:
    """A description or a message, with its keys called what the page calls them. What it quotes stays."""

    def called(match: re.Match[str]) -> str:
        key = match["marked"] or match["bare"]
        return label_of(key) if key in _all_keys() else key or match[0]

    return _KEY_IN_TEXT.sub(called, _OTHER_WAY.sub("", text)).replace(
        "expected true or false", "expected yes or no"
    )


@cache
def columns_of(section: str) -> dict[Location, Column]:
    """Those of one of the `LISTS`, or the `SETTINGS`."""
    columns: dict[Location, Column] = {}
    for path, record, key in _leaves(LISTS[section].holds if section else ("Plant",)):
        owner, own, *_ = (section, *path) if section else (*path, "")
        column = Column(path, key.schema, key.default, {}, own in _ON_METER.get(owner, ()))
        columns.setdefault(path, column).meanings[record] = key.description
    return columns


def column_at(cell: Location) -> Column:
    section, path = (str(cell[0]), cell[2:]) if cell[0] in LISTS else (SETTINGS, cell)
    return columns_of(section).get(path) or Column(tuple(map(str, path)))


def _leaves(
    records: tuple[str, ...], above: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], str, Key]]:
    for record in records:
        for key in keys_of(record):
            if key.holds and key.schema.get("type") != "array":
                yield from _leaves(key.holds, (*above, key.name))
            elif key.name not in LISTS:
                yield (*above, key.name), record, key


@cache
def labels_of_flags() -> dict[str, str]:
    """For the settings that a message may name by their options."""
    return {option_for(".".join(column.path)): column.label for column in columns_of(SETTINGS).values()}


@cache
def _all_keys() -> set[object]:
    return {step for section in (SETTINGS, *LISTS) for path in columns_of(section) for step in path}
