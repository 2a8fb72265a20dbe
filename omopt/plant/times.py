"""Times and rates that may carry a unit, as "6 h" and "4000 per h" do.

A key of a plant that has the type `Time`, `PositiveTime` or `PerTime` needs nothing more: it takes such a text,
the plant converts it to its own unit, and it is scaled when that unit changes. It goes by the calendar, unless
its record lists it in `meter_keys`.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from types import UnionType
from typing import Annotated, Any, Self, Union, get_args, get_origin

from pydantic import PlainValidator

from omopt.common.errors import FieldError, Location
from omopt.common.periods import period_in
from omopt.common.schema import ABOVE_ZERO, FROM_ZERO, Bounds, Record, as_number, show
from omopt.common.text import plural
from omopt.common.time_units import NO_UNIT, conversion, time_unit_of

TIME, PER_TIME = 1, -1  # the power of time in a value
Converter = Callable[[object, str, int | None], float]  # takes the last three arguments of `time_in`

_NUMBER_AND_UNIT = re.compile(
    r"(?P<number>[-+]?[\d._]+(?:e[-+]?\d+)?) ?(?P<per>per |an? |/ ?)?(?P<unit>\D+)", re.IGNORECASE
)


class WithUnit(float):
    """A number that keeps the unit in which it was given, until it meets the plant that it is for."""

    unit: str
    power: int

    def __new__(cls, value: float, unit: str, power: int = TIME) -> Self:
        number = super().__new__(cls, value)
        number.unit = unit
        number.power = power
        return number

    def __reduce__(self) -> tuple[Any, ...]:
        return WithUnit, (float(self), self.unit, self.power)

    def __mul__(self, factor: float) -> float:
        if not isinstance(factor, int | float):
            return NotImplemented
        return WithUnit(float(self) * float(factor), self.unit, self.power)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, WithUnit) and str(self) == str(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(str(self))

    def __str__(self) -> str:
        number = repr(float(self)).removesuffix(".0")
        if self.power == PER_TIME:
            return f"{number} per {self.unit}"
        return f"{number} {self.unit if number == '1' else plural(self.unit)}"

    def __repr__(self) -> str:
        return repr(str(self))


def as_time(value: object, power: int | None = TIME) -> float:
    """As `as_number`, but a text may have a unit. `power` is 0 for no time, and None if it is not known."""
    if isinstance(value, str):
        value = _parsed(value)
    if not isinstance(value, WithUnit):
        return as_number(value)
    return value if power in (None, value.power) else math.nan


def _parsed(text: str) -> WithUnit | str:
    if period := period_in(text):
        return WithUnit(as_number(period.length) / period.times, period.unit)
    parts = _NUMBER_AND_UNIT.fullmatch(" ".join(text.split()))
    if parts is None:
        return text
    unit = time_unit_of(parts["unit"])
    if unit is None:
        return text
    return WithUnit(as_number(parts["number"]), unit, PER_TIME if parts["per"] else TIME)


def as_written(value: float) -> float | str:
    """What a file must hold for the value to be read back."""
    return str(value) if isinstance(value, WithUnit) else value


def time_in(unit: str, value: object, place: str = "", power: int | None = TIME) -> float:
    """The value in a plant's unit, which a plain number is in already; NaN if it is no such value.

    Raises:
        FieldError: If the value's unit cannot be converted. The message starts with `place`.
    """
    time = as_time(value, power)
    if not isinstance(time, WithUnit):
        return time
    if unit == NO_UNIT:
        problem = (
            f'"{time}" has a unit, but the plant states none to convert it to. '
            "Say which unit the plant's other times are in, with --time-unit or the key time_unit."
        )
        raise FieldError((), problem, place)
    factor = conversion(time.unit, unit)
    if factor is None:
        problem = f'"{time}" cannot be turned into {plural(unit)}, the unit of the plant. Give it in those.'
        raise FieldError((), problem, place)
    return float(time) * factor**time.power


@dataclass(frozen=True)
class _Dimension:
    """Marks the type of a key whose value depends on the time unit."""

    power: int


def _checked(bounds: Bounds, power: int) -> PlainValidator:
    def check(value: object) -> float:
        time = as_time(value, power)
        if bounds.accept(time):
            return time
        hint = ""
        if isinstance(value, str) and math.isnan(time):
            example = "1.5 years" if power == TIME else "4000 per h"
            hint = f' With a unit, write it as in "{example}".'
        raise ValueError(f"expected {bounds.expected}, got {show(value)}.{hint}")

    return PlainValidator(check)


Time = Annotated[float, _Dimension(TIME), _checked(FROM_ZERO, TIME), FROM_ZERO.schema("time", "string")]
PositiveTime = Annotated[
    float, _Dimension(TIME), _checked(ABOVE_ZERO, TIME), ABOVE_ZERO.schema("time", "string")
]
PerTime = Annotated[
    float, _Dimension(PER_TIME), _checked(FROM_ZERO, PER_TIME), FROM_ZERO.schema("money per time", "string")
]


def has_units(value: object) -> bool:
    """Whether a record or a value still holds a time with a unit. Its times cannot be compared until none does."""
    if isinstance(value, Record):
        return any(has_units(getattr(value, key)) for key in type(value).model_fields)
    if isinstance(value, tuple):
        return any(map(has_units, value))
    return isinstance(value, WithUnit)


def all_in(value: Any, as_times: Converter, as_ages: Converter, location: Location = ()) -> Any:
    """The record, tuple or number with every time inside it in the plant's units."""
    if not has_units(value):
        return value
    if isinstance(value, tuple):
        return tuple(
            all_in(entry, as_times, as_ages, (*location, index)) for index, entry in enumerate(value)
        )
    changes = {}
    if isinstance(value, Record):
        for key in type(value).model_fields:
            convert = as_ages if key in value.meter_keys else as_times
            changes[key] = all_in(getattr(value, key), convert, as_ages, (*location, key))
    try:
        return value.replace(**changes) if changes else as_times(value, "", None)
    except FieldError as error:
        raise FieldError(location + error.location, error.problem) from None


def scaled_keys(record: Record, factor: float, age_factor: float) -> dict[str, Any]:
    """The record's keys, with every time inside them multiplied by `factor` and every rate divided by it.

    What is on the meter has a factor of its own.
    """
    keys = {}
    for key, field in type(record).model_fields.items():
        own = age_factor if key in record.meter_keys else factor
        keys[key] = _scaled(getattr(record, key), field.rebuild_annotation(), own, age_factor)
    return keys


def _scaled(value: Any, annotation: Any, factor: float, age_factor: float) -> Any:
    arguments = get_args(annotation)
    if value is None or factor == age_factor == 1:
        return value
    if hasattr(value, "scaled"):  # a lifetime, which may be one of scipy's
        return value.scaled(factor)
    if isinstance(value, Record):
        return value.replace(**scaled_keys(value, factor, age_factor))
    if get_origin(annotation) in (Union, UnionType):  # a type, or None
        return _scaled(value, arguments[0], factor, age_factor)
    if get_origin(annotation) is tuple:
        if arguments[-1] is Ellipsis:
            arguments = arguments[:1] * len(value)
        entries = zip(value, arguments, strict=True)
        return tuple(_scaled(entry, kind, factor, age_factor) for entry, kind in entries)
    if get_origin(annotation) is not Annotated:
        return value
    for argument in arguments:
        if isinstance(argument, _Dimension):
            return value * factor**argument.power
    return _scaled(value, arguments[0], factor, age_factor)
