"""A plant's two clocks: the calendar, and the meter on which its parts age at the pace of its `usage`.

The model has one clock. It runs `Plant.on_meter`, which has every time on the meter, and turns times of the
calendar into that and back with `Clocks.from_calendar` and `Clocks.on_calendar`.
"""

import math
import re
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator

from omopt.common.errors import FieldError
from omopt.common.schema import ABOVE_ZERO, Record, as_number, show
from omopt.common.text import plural
from omopt.common.time_units import NO_UNIT, UNITS_A_YEAR, conversion, time_unit_of, unit_name
from omopt.plant.times import TIME, WithUnit, as_time, scaled_keys, time_in

_AMOUNT_PER_TIME = re.compile(
    r"(?P<amount>[-+]?[\d._]+(?:e[-+]?\d+)?) ?(?P<unit>[^\d/,]+?)(?: (?:per|an?|each) | ?/ ?)(?P<per>\D+)",
    re.IGNORECASE,
)
_OF_THE_CALENDAR_ALONE = ("week", "month", "quarter", "year")  # nobody counts running time in these
_ROUNDING = 1e-9
_UNLIKE = 1.2  # so many times more or less use
_HOURS_A_DAY = 24.0
_CARELESS = 0.05  # by so much can readings with no time of day overstate the use


class Usage(NamedTuple):
    amount: float
    unit: str
    per: str

    def __str__(self) -> str:
        unit = "h" if self.unit == "hour" else plural(self.unit)
        return f"{self.amount!r}".removesuffix(".0") + f" {unit} per {self.per}"

    @property
    def a_day(self) -> float:
        return self.amount * (units_a_day(self.per) or math.nan)


def units_a_day(time_unit: str) -> float | None:
    """None for a unit such as "cycle" or "operating hour", of which a day has no fixed number."""
    if len(time_unit.split()) > 1 or time_unit_of(time_unit) is None:
        return None
    return conversion("day", time_unit)


def usage_of(value: object) -> Usage:
    parts = _AMOUNT_PER_TIME.fullmatch(" ".join(value.split())) if isinstance(value, str) else None
    per = parts and time_unit_of(parts["per"])
    if not (parts and per and units_a_day(per) and ABOVE_ZERO.accept(as_number(parts["amount"]))):
        raise ValueError(f'expected a pace such as "14 h per day" or "300 km per day", got {show(value)}.')
    usage = Usage(float(parts["amount"]), time_unit_of(parts["unit"]) or _singular(parts["unit"]), per)
    if usage.a_day > (units_a_day(usage.unit) or math.inf) * (1 + _ROUNDING):
        raise ValueError(f"{show(value)} is more than all the time. Check its units.")
    return usage


def usage_text(a_day: float, unit: str) -> str | None:
    """So much on a meter each day, rounded. None if a day is too short for it, since the meter is then no clock."""
    if hours := conversion(unit, "hour"):
        a_day, unit = a_day * hours, "hour"
        if a_day > _HOURS_A_DAY * (1 + _CARELESS):
            return None
        a_day = min(a_day, _HOURS_A_DAY)
    return str(Usage(float(f"{a_day:.3g}"), unit, "day"))


def _singular(unit: str) -> str:
    return unit.strip().casefold().removesuffix("s")


UsageText = Annotated[str, BeforeValidator(lambda value: str(usage_of(value)))]


class Clocks(NamedTuple):
    """The units of a plant's ages and of its other times. Without a usage, they are the same."""

    time_unit: str
    usage: Usage | None = None

    @classmethod
    def of(cls, time_unit: str, usage: str | None) -> "Clocks":
        return cls(time_unit, None if usage is None else usage_of(usage))

    @property
    def is_on_meter(self) -> bool:
        """Whether all times are on the meter, as they are in a unit such as "km" or "running hour"."""
        return self.usage is None or units_a_day(self.time_unit) is None

    @property
    def age_unit(self) -> str:
        if self.usage is None or self.is_on_meter:
            return self.time_unit
        return f"running {time_unit_of(self.time_unit)}" if units_a_day(self.usage.unit) else self.usage.unit

    @property
    def calendar_unit(self) -> str:
        """Of downtime, and of the times that a user gives and gets."""
        if self.usage is None or not self.is_on_meter:
            return self.time_unit
        return (time_unit_of(self.time_unit) or "") if units_a_day(self.usage.unit) else self.usage.per

    @property
    def ages_a_day(self) -> float | None:
        if self.usage is None:
            return units_a_day(self.time_unit)
        return self.usage.a_day * (_same_meter(self.usage.unit, self.age_unit) or math.nan)

    @property
    def times_a_day(self) -> float | None:
        return self.ages_a_day if self.is_on_meter else units_a_day(self.time_unit)

    @property
    def times_a_year(self) -> float | None:
        if self.usage is None:
            return UNITS_A_YEAR.get(unit_name(self.time_unit))
        return UNITS_A_YEAR["day"] * (self.times_a_day or math.nan)

    @property
    def pace(self) -> float:
        """The age that a running part gains in one `calendar_unit`."""
        if self.usage is None:
            return 1.0
        return (self.ages_a_day or math.nan) / (units_a_day(self.calendar_unit) or math.nan)

    def is_about(self, usage: str) -> bool:
        """Whether parts age at much this pace."""
        other = usage_of(usage)
        ratio = (
            other.a_day * (_same_meter(other.unit, self.age_unit) or math.nan) / (self.ages_a_day or math.nan)
        )
        return 1 / _UNLIKE < ratio < _UNLIKE

    def check(self) -> None:
        if self.usage is None or not math.isnan(self.pace):
            return
        has = "states none" if self.time_unit == NO_UNIT else f"has {show(self.time_unit)}"
        meter = self.usage.unit
        raise ValueError(
            f"{show(str(self.usage))} needs a time_unit such as "
            f"{' or '.join(dict.fromkeys([meter, 'day']))}, and the plant {has}. Give it one."
        )

    def require_dates(self, start: object) -> None:
        if start is not None and self.times_a_day is None:
            raise ValueError(
                f"dates need a time_unit from hour to year, and the plant's is {show(self.time_unit)}. Give it one"
                + ("." if self.time_unit == NO_UNIT else ', or a usage such as "300 km per day".')
            )

    def keys_on_other_clock(self, plant: Record) -> dict[str, Any]:
        """Of a plant with a usage: from the calendar to the meter, or back."""
        if self.is_on_meter:
            return scaled_keys(plant, 1 / self.pace, 1.0) | {"time_unit": self.calendar_unit}
        keys = scaled_keys(plant, self.pace, 1.0) | {"time_unit": self.age_unit}
        per = time_unit_of(self.time_unit) or ""
        if self.usage and not units_a_day(self.usage.unit) and self.usage.per != per:
            keys["usage"] = str(Usage(self.pace, self.usage.unit, per))  # it keeps the calendar's unit
        return keys

    def age(self, value: object, place: str = "", power: int | None = TIME) -> float:
        """As `time_in`, for what is on the meter. A year is one of the calendar, and 4000 h are on the meter."""
        given = as_time(value, power)
        if self.usage is None or not isinstance(given, WithUnit):
            return time_in(self.time_unit, given, place, power)
        factor = self.ages_in(given.unit)
        if factor is None:
            problem = f'"{given}" cannot be turned into {plural(self.age_unit)}, the unit of the meter.'
            raise FieldError((), f"{problem} Give it in those.", place)
        return float(given) * factor**given.power

    def ages_in(self, unit: str) -> float | None:
        """The age that one of this unit stands for, or None if it stands for none."""
        if self.usage is None:
            return conversion(unit, self.time_unit)
        on_meter, a_day = _same_meter(unit, self.age_unit), units_a_day(unit)
        if a_day and (on_meter is None or time_unit_of(unit) in _OF_THE_CALENDAR_ALONE):
            return (self.ages_a_day or math.nan) / a_day
        return on_meter

    def ages_in_records(self, unit: str | None, by_the_calendar: bool) -> float | None:
        """The same for the unit of a log, whose ages are either spans between dates or readings of the meter."""
        if unit is None:
            return 1.0
        if self.usage and by_the_calendar:
            return (self.ages_a_day or math.nan) / (units_a_day(unit) or math.nan)
        return _same_meter(unit, self.age_unit) or self.ages_in(unit)

    def time(self, value: object, place: str = "", power: int | None = TIME) -> float:
        """As `time_in`, for what goes by the calendar. A distance is the time that it takes."""
        given = as_time(value, power)
        if self.usage is None or not isinstance(given, WithUnit):
            return time_in(self.time_unit, given, place, power)
        a_day = units_a_day(given.unit) or (self.ages_a_day or math.nan) / self.age(f"1 {given.unit}", place)
        return float(given) * ((self.times_a_day or math.nan) / a_day) ** given.power

    def from_calendar(self, value: object, place: str = "", power: int = TIME) -> float:
        """A time that a user gives, in the plant's unit. A plain number is in the `calendar_unit`."""
        given = as_time(value, power)
        if isinstance(given, WithUnit) or not self.is_on_meter:
            return self.time(given, place, power)
        return given * self.pace**power

    def on_calendar(self, time: float) -> float:
        """A time of the plant, in the `calendar_unit`."""
        return time / self.pace if self.is_on_meter else time


def _same_meter(unit: str, other: str) -> float | None:
    """The factor between two units that one meter may count in."""
    return conversion(unit, other) or (1.0 if _singular(unit) == _singular(other) else None)
