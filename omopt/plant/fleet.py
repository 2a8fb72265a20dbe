"""The keys of a fleet: its units, its bays and its campaigns."""

from collections import Counter
from typing import Annotated, Any

from pydantic import PlainValidator, WithJsonSchema

from omopt.common.schema import Bounds, Cost, Record, as_name, as_number, key, show
from omopt.plant.times import PerTime, Time

MAX_UNITS = 1000
MAX_PARTS = 50_000  # in all the units together

_UNITS = Bounds(
    f"a whole number from 1 to {MAX_UNITS:,}, or a list of names", 1, most=MAX_UNITS, is_whole=True
)
_BAYS = Bounds(
    "a whole number from 1, since with no bay no unit is ever worked on", 1, is_whole=True, most=2**53
)
_Bays = Annotated[int, _BAYS.check(), _BAYS.schema()]


def _units(value: Any) -> int | tuple[str, ...]:
    if not isinstance(value, list | tuple):
        if as_number(value) > MAX_UNITS:
            raise ValueError(_too_many(show(value)))
        if not _UNITS.accept(as_number(value)):
            raise ValueError(f"expected {_UNITS.expected}, got {show(value)}.")
        return int(as_number(value))
    if len(value) > MAX_UNITS:
        raise ValueError(_too_many(f"{len(value):,} names"))
    if not value:
        raise ValueError(f"expected {_UNITS.expected}, got an empty list.")
    names = tuple(map(as_name, value))
    [(commonest, count)] = Counter(names).most_common(1)
    if count > 1:
        raise ValueError(f"duplicate name {show(commonest)}. Give each unit its own.")
    return names


def _too_many(given: str) -> str:
    return f"a fleet may have {MAX_UNITS:,} units, got {given}. Plan each site or workshop by itself."


_Units = Annotated[
    Any,
    PlainValidator(_units),
    WithJsonSchema(
        {"type": ["integer", "array"], "minimum": 1, "maximum": MAX_UNITS, "items": {"type": "string"}}
    ),
]


class Campaign(Record):
    """A crane, a vessel or a contractor's visit, without which no stop can start.

    Args: the keys.
    """

    cost: Cost = key("What it costs as it begins.", 0.0)
    delay: Time = key('From its call until it can begin, such as "30 days".', 0.0)
    running_cost: PerTime = key('What it costs while it lasts, such as "60000 per day".', 0.0)


class Fleet(Record):
    """Copies of the plant under one plan. Each stops by itself, and they share bays, campaigns and spares.

    Args: the keys.
    """

    units: _Units = key("How many copies of the plant there are, or a list of their names.", 1)
    bays: _Bays | None = key("How many units can be worked on at once. By default all.", None)
    campaign: Campaign | None = key("A crane, a vessel or a contractor that every stop needs.", None)

    @property
    def names(self) -> tuple[str, ...]:
        """Units that are only counted go by their numbers, from 1."""
        if isinstance(self.units, tuple):
            return self.units
        return tuple(str(number) for number in range(1, self.units + 1))
