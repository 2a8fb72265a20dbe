"""The keys of a state file: what is in place in a real plant, each fact with the day on which it held."""

import datetime
import math
from typing import Annotated, Any

from pydantic import Field, PlainValidator, model_validator

from omopt.common.errors import FieldError
from omopt.common.schema import FROM_ZERO, Bounds, Flag, Name, Number, Record, as_number, show
from omopt.plant.date_values import as_date
from omopt.plant.times import as_time
from omopt.tables.cells import same_name_key

AGE_KEYS = ("installed", "age", "put_in_at")  # three ways to say the same


def _day(value: object) -> datetime.date:
    date = as_date(value)
    if date is None:
        raise ValueError(f"expected a date as YYYY-MM-DD, got {show(value)}.")
    return date.date() if isinstance(date, datetime.datetime) else date


def _amount(value: object) -> float | str:
    """One with a unit stays a text, until it meets its plant."""
    if not FROM_ZERO.accept(as_time(value)):
        raise ValueError(f'expected a number, 0 or more, as in 120 or "4 months", got {show(value)}.')
    return str(value) if math.isnan(as_number(value)) else as_number(value)


def _day_or_time(value: object) -> datetime.date | float | str:
    return _day(value) if as_date(value) or math.isnan(as_time(value)) else _amount(value)


Day = Annotated[datetime.date, PlainValidator(_day)]
Amount = Annotated[float | str, PlainValidator(_amount)]
DayOrTime = Annotated[datetime.date | float | str, PlainValidator(_day_or_time)]
Pieces = Annotated[int, Bounds("a whole number, 0 or more", 0, most=1e6, is_whole=True).check()]


class PartState(Record):
    installed: Day | None = None
    age: Amount | None = None
    put_in_at: Amount | None = None  # the meter's reading then
    on: Day | None = None  # when one of those three was last known to hold
    level: Number | None = None
    read: Day | None = None
    tested: DayOrTime | None = None
    waiting: Flag = False
    due: Amount | None = None

    @model_validator(mode="after")
    def _one_age(self) -> "PartState":
        given = [key for key in AGE_KEYS if getattr(self, key) is not None]
        if given[1:]:
            raise FieldError((given[1],), "the part's age is given in two ways. Keep one.")
        return self


class UnitState(Record):
    meter: Amount | None = None
    meter_read: Day | None = None
    parts: dict[str, PartState] = Field(default_factory=dict)


class OrderState(Record):
    count: Pieces
    arrives: DayOrTime


class ShelfState(Record):
    count: Pieces | None = None
    counted: Day | None = None
    orders: tuple[OrderState, ...] = ()


class State(UnitState):
    """A single plant has its meter and its parts here, and a fleet under `units`."""

    on: Day  # of any fact that has no day of its own
    start: Day | None = None  # of a plant that has none
    time: Amount | None = None  # today, for a plant that has no calendar
    records: Any = None
    readings: Any = None
    unit: Name | None = None  # which unit of those files a single plant is
    units: dict[str, UnitState] = Field(default_factory=dict)
    shelves: dict[str, ShelfState] = Field(default_factory=dict)

    def as_of_a_fleet(self) -> "State":
        """Once a plant has become a fleet, its entries are those of the unit that it was."""
        own = UnitState(meter=self.meter, meter_read=self.meter_read, parts=self.parts)
        if self.unit is None or self.unit in self.units:
            return self
        units = self.units | ({self.unit: own} if own != UnitState() else {})
        return self.replace(unit=None, units=units, **dict(UnitState()))

    def is_of_another_unit(self, unit: str | None) -> bool:
        return bool(unit and self.unit and same_name_key(str(unit)) != same_name_key(self.unit))
